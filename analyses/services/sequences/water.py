"""A lot's water: entered once, before or after its runs, and kept on each of its injections."""

from decimal import Decimal

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from analyses.models.batches import Batch
from analyses.models.sequences import Injection, Sequence
from analyses.services.sequences import corrections
from analyses.services.sequences.lot_water import tested_water
from fpqc.audit import history
from fpqc.audit.errors import Refusal
from fpqc.audit.models import User


def on_dried_basis() -> QuerySet[Injection]:
    """The sample injections that count, and that need a water."""
    return Injection.objects.filter(
        voided=False, sequence__voided=False, sequence__version__dried_basis=True, batch__voided=False
    )


def awaiting_water() -> QuerySet[Injection]:
    return on_dried_basis().filter(moisture_percent=None)


def known_water(batch: Batch) -> Decimal | None:
    """By its test, or else as it was last entered under any method."""
    if (water := tested_water(batch)) is not None:
        return water
    entered = on_dried_basis().filter(batch=batch).exclude(moisture_percent=None)
    return entered.order_by("pk").values_list("moisture_percent", flat=True).last()


@history.writing()
def enter_water(user: User, batch: Batch, percent: Decimal, reason: str = "") -> None:
    """For every test of the lot. Changing a water that was entered before is a correction like any other."""
    samples = list(on_dried_basis().filter(batch=batch).select_related("sequence"))
    if not samples:
        raise Refusal(_("%(batch)s has no test on the dried basis.") % {"batch": batch})
    by_sequence: dict[Sequence, list[corrections.Change]] = {}
    for sample in (sample for sample in samples if sample.moisture_percent != percent):
        change = corrections.Change(sample, {"moisture_percent": percent})
        by_sequence.setdefault(sample.sequence, []).append(change)
    for sequence, changes in by_sequence.items():
        corrections.correct_sequence(user, sequence, changes, reason)
