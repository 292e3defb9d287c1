"""Whose changes, outside a batch's own records, its result rests on. They do not sign for it."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import timedelta

from django.utils.translation import gettext as _

from analyses.calculation.validity.qualification_dates import Use
from analyses.models.batches import Batch
from analyses.models.fact_corrections import FactCorrection
from analyses.models.sequences import Sequence
from fpqc.audit import editing, history
from fpqc.audit.models import Entry, Role, User


def own_changes(user: User, batch: Batch) -> list[str]:
    return changes_behind(user, batch.sequences())


def changes_behind(user: User, sequences: Iterable[Sequence]) -> list[str]:
    """Why this person may not sign. A routine requalification, which made nothing valid, is no cause."""
    labels = (
        label for one in sequences for label in (*_lifted_dates(user, one), *_corrected_lots(user, one))
    )
    return [
        _("The result rests on your change to %(record)s, so someone else must sign.") % {"record": label}
        for label in dict.fromkeys(labels)
    ]


def _lifted_dates(user: User, sequence: Sequence) -> Iterable[str]:
    checked = sequence.suitability_checks.values_list("dates", flat=True)
    for use in dict.fromkeys(Use(**row) for rows in checked for row in rows):
        record_type, record_id = use.record.split(":")
        for entry in Entry.objects.filter(record_type=record_type, record_id=int(record_id), user=user):
            # The day of the work began up to 14 hours before it did in UTC.
            is_since = (entry.at + timedelta(hours=14)).date().isoformat() >= use.used_on
            if is_since and use.field in entry.old and replace(use, date=entry.old[use.field]).is_barred:
                yield use.name


def _corrected_lots(user: User, sequence: Sequence) -> Iterable[str]:
    if not (lots := sequence.reference_lot_records()):
        return
    since = Entry.objects.filter(user=user, role=Role.ANALYST, at__gte=sequence.imported_at)
    amended = since.filter(history.about(lots), action=editing.AMEND.code)
    yield from (entry.record_label for entry in amended if "purity_percent" in entry.old)
    signed = FactCorrection.objects.filter(
        history.about(lots), field="purity_percent", state=FactCorrection.State.MADE
    )
    yield from (one.record_label for one in signed if since.filter(history.about([one])).exists())
