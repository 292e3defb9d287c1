"""Standard solutions that are made together with the sequence that injects them."""

from collections.abc import Sequence as Many
from dataclasses import dataclass
from typing import Any

from django.db.models import Q
from django.utils.translation import gettext as _

from analyses.models.methods import MethodVersion
from analyses.models.sequences import Sequence
from analyses.models.standards import ReferenceLot, StandardComponent, StandardSolution, Substance
from analyses.services.sequences import editing as sequences
from analyses.services.sequences.idempotent_import import import_from_page
from fpqc.audit import editing, history
from fpqc.audit.errors import Refusal
from fpqc.audit.models import User


@dataclass(frozen=True)
class NewSolution:
    """Nothing of it is saved yet."""

    solution: StandardSolution
    weighings: list[StandardComponent]


def substances_of(version: MethodVersion | None) -> list[Substance]:
    """Those of its named peaks, and any other that it asks for, such as a reference herb."""
    linked = (getattr(part, "substance", None) for part in (version.parts() if version else ()))
    return [substance for substance in dict.fromkeys(linked) if substance and not substance.voided]


def lots_of(substance: Substance) -> list[ReferenceLot]:
    """Its own, and those of extracts that are labelled with it."""
    lots = ReferenceLot.objects.filter(Q(substance=substance) | ~Q(labelled_contents=[]), voided=False)
    return [lot for lot in lots if substance.pk in lot.percent_by_substance]


@history.writing()
def import_with_solutions(
    user: User, sequence: Sequence, rows: Many[sequences.Row], new: Many[NewSolution]
) -> Sequence:
    """Whole or not at all. A row whose standard is not saved means the new solution of that name."""
    earlier = Sequence.objects.filter(submission_key=sequence.submission_key, analyst=user).first()
    made = {one.solution.name: _made_by(earlier, one) or _register(user, one) for one in new}
    for injection in (row.injection for row in rows):
        if injection.standard and injection.standard.pk is None:
            injection.standard = made[injection.standard.name]
    return import_from_page(user, sequence, rows)


def _register(user: User, new: NewSolution) -> StandardSolution:
    if not new.weighings:
        raise Refusal(_("Give the weighing of %(solution)s.") % {"solution": new.solution.name})
    solution = editing.register(user, new.solution)
    for weighing in new.weighings:
        history.refuse_voided(weighing.lot)
        weighing.solution = solution
        editing.register(user, weighing)
    return solution


def _made_by(earlier: Sequence | None, new: NewSolution) -> StandardSolution | None:
    """A repeated request makes no second solution."""
    if earlier is None:
        return None
    named = StandardSolution.objects.filter(injections__sequence=earlier, name=new.solution.name)
    return next(
        (one for one in named if _weighed(list(one.components.all())) == _weighed(new.weighings)), None
    )


def _weighed(weighings: Many[StandardComponent]) -> list[Any]:
    return [(one.lot_id, one.weighed_mg, one.volume_ml, one.dilution) for one in weighings]
