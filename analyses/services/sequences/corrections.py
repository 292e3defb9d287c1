"""Many changes to a sequence's injections at once: one reason, one calculation, and so one new verdict."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from analyses.models.sequences import Injection, Sequence
from analyses.services.sequences import editing as sequences
from analyses.services.sequences.lot_water import with_lot_water
from analyses.services.verdicts.process_sequence import calculate_again
from fpqc.audit import history
from fpqc.audit.actions import Action
from fpqc.audit.actors import Actor, authorise
from fpqc.audit.errors import Refusal
from fpqc.audit.models import Role, User

WATER = Action("injection.water", gettext_noop("Entered the water"), is_own_reason=True)


@dataclass(frozen=True)
class Change:
    """`lot_number`, if it is given, replaces the batch. It is empty for what is no longer a sample."""

    injection: Injection
    values: Mapping[str, Any] = field(default_factory=dict)
    lot_number: str | None = None
    voids: bool = False


@history.writing()
def correct_sequence(user: User, sequence: Sequence, changes: Iterable[Change], reason: str) -> None:
    """Whole or not at all. Each change passes the guards that it would pass alone."""
    actor, sequence = authorise(user, Role.ANALYST), sequence.reread()
    history.refuse_voided(sequence)
    has_changed = False
    for change in changes:
        try:
            has_changed |= _apply(user, actor, sequence, change, reason)
        except Refusal as refusal:
            raise Refusal(f"{change.injection.run}: {refusal}") from None
    if not has_changed:
        raise Refusal(_("Nothing was changed."))
    calculate_again(actor, sequence, reason)


def _apply(user: User, actor: Actor, sequence: Sequence, change: Change, reason: str) -> bool:
    injection = sequence.injections.get(pk=change.injection.pk)
    if change.voids:
        sequences.apply_voiding(user, injection, reason)
        return True
    values = dict(change.values)
    if change.lot_number is not None:
        values["batch"] = (
            sequences.batch_of_lot(actor, sequence, change.lot_number) if change.lot_number else None
        )
    values = {name: value for name, value in values.items() if value != getattr(injection, name)}
    if set(values) == {"moisture_percent"} and _awaits_water(injection):
        history.change(actor, WATER, injection, with_lot_water(injection, values), reason)
        return True
    return bool(values) and sequences.apply_amendment(user, injection, values, reason)


def _awaits_water(injection: Injection) -> bool:
    """Then this test of its lot has no result yet that the water could turn."""
    judged = injection.sequence.verdicts.filter(batch=injection.batch_id)
    return injection.moisture_percent is None and injection.batch_id is not None and not judged.exists()
