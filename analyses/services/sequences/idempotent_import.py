"""Requests from programs and pages, which may come twice: the same again changes nothing, and anything else is a conflict."""

from collections.abc import Sequence as Many
from typing import Any

from django.utils.translation import gettext as _

from analyses.models.base.identity import identity_of
from analyses.models.base.preparation import SAMPLE_FIELDS
from analyses.models.batches import Batch
from analyses.models.runs import Run
from analyses.models.sequences import Sequence
from analyses.services.sequences import editing as sequences
from analyses.services.sequences.lot_water import tested_water
from fpqc.audit import editing, history
from fpqc.audit.actors import authorise
from fpqc.audit.errors import Conflict
from fpqc.audit.models import Entry, Record, Role, User

_OF_BATCH = ("made_on", "origin", "strength", "size", "supplier", "received_on", "sampled_on", "expires_on")
_OF_SEQUENCE = ("version", "instrument", "column")
_OF_INJECTION = ("purpose", "standard", "preparation", *SAMPLE_FIELDS)


@history.writing()
def register_batch(user: User, batch: Batch) -> tuple[Batch, bool]:
    """The batch, and whether it is new. What the request leaves empty contradicts nothing."""
    authorise(user, Role.ANALYST)
    history.refuse_voided(batch.product)
    known = batch.registered_already()
    if known is None:
        return editing.register(user, batch), True
    if any(getattr(batch, name) not in (None, "", getattr(known, name)) for name in _OF_BATCH):
        raise Conflict(_("%(record)s is registered already, with other particulars.") % {"record": known})
    return known, False


@history.writing()
def submit_sequence(
    user: User, sequence: Sequence, rows: Many[sequences.Row], can_ask: bool = True
) -> tuple[Sequence, bool]:
    """The sequence, and whether it is new."""
    authorise(user, Role.ANALYST)
    known = Sequence.objects.filter(submission_key=sequence.submission_key).first()
    if known is None:
        return sequences.import_sequence(user, sequence, rows, can_ask), True
    if known.analyst_id != user.pk or not _asks_the_same(known, sequence, rows):
        raise Conflict(
            _("This submission key belongs to %(record)s, whose content differs.") % {"record": known}
        )
    return known, False


def import_from_page(user: User, sequence: Sequence, rows: Many[sequences.Row]) -> Sequence:
    """After Back, the page sends its old key again, perhaps with other figures."""
    try:
        return submit_sequence(user, sequence, rows)[0]
    except Conflict:
        raise Conflict(
            _(
                "This form was imported already, as %(record)s, with other values. Nothing was changed: correct it there."
            )
            % {"record": Sequence.objects.get(submission_key=sequence.submission_key)}
        ) from None


def _asks_the_same(known: Sequence, sequence: Sequence, rows: Many[sequences.Row]) -> bool:
    """The import gave each lot the water of its test, whether or not the request had it."""
    batches = Batch.objects.filter(injections__sequence=known).distinct()
    tested = {identity_of(batch.lot_number) for batch in batches if tested_water(batch) is not None}
    submitted, asked = _as_submitted(known), _as_asked(sequence, rows)
    for _sha256, lot, values in (*submitted[1:], *asked[1:]):
        if lot in tested:
            values[_OF_INJECTION.index("moisture_percent")] = None
    return submitted == asked


def _as_asked(sequence: Sequence, rows: Many[sequences.Row]) -> list[Any]:
    return [
        _pick(sequence.snapshot(), _OF_SEQUENCE),
        *(
            (
                row.injection.run.sha256,
                identity_of(row.lot_number),
                _pick(row.injection.snapshot(), _OF_INJECTION),
            )
            for row in rows
        ),
    ]


def _as_submitted(sequence: Sequence) -> list[Any]:
    """From the history, since the sequence may have been amended after the request that is now repeated."""
    first, *injections = _first_values([sequence, *sequence.injections.all()])
    digests = dict(Run.objects.filter(injections__sequence=sequence).values_list("pk", "sha256"))
    lots = dict(
        Batch.objects.filter(pk__in=[one["batch"] for one in injections]).values_list("pk", "lot_number")
    )
    return [
        _pick(first, _OF_SEQUENCE),
        *(
            (digests[one["run"]], identity_of(lots.get(one["batch"], "")), _pick(one, _OF_INJECTION))
            for one in injections
        ),
    ]


def _first_values(records: list[Record]) -> list[dict[str, Any]]:
    created = history.entries_of(records).filter(kind=Entry.Kind.CREATE).order_by("number")
    return list(created.values_list("new", flat=True))


def _pick(values: dict[str, Any], names: tuple[str, ...]) -> list[Any]:
    return [values[name] for name in names]
