"""Which specification a lot is held to, and the water that it gives the lot's injections."""

from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from analyses.calculation.context import SequenceContext
from analyses.calculation.verdict import inputs_of
from analyses.models.batches import Batch
from analyses.models.specifications import Specification, in_force_for, specifications_of
from analyses.services.verdicts import retest_guards
from analyses.services.verdicts.batch_standing import HOLD_TO, standing_of, update_summary
from analyses.services.verdicts.process_sequence import calculate_again
from analyses.services.verdicts.second_tests import refuse_while_suspect
from fpqc.audit import history
from fpqc.audit.actions import Action
from fpqc.audit.actors import WORKER, Actor, authorise
from fpqc.audit.errors import Refusal, refuse_any
from fpqc.audit.models import Role, User

MOVE = Action("batch.move_specification", gettext_noop("Moved to another specification"))
FEED_WATER = Action("injection.lot_water", gettext_noop("Took the lot's water"), is_own_reason=True)


def take_up(actor: Actor, specification: Specification) -> None:
    """Call in the transaction that approves it. Lots in test that have none are held to it from now on."""
    unheld = specification.product.batches.filter(state=Batch.State.IN_TEST, voided=False, specification=None)
    for batch in unheld:
        hold_to_specification(actor, batch)


def hold_to_specification(actor: Actor, batch: Batch) -> None:
    """As `update_summary`, for a lot that may have verdicts from before it had a specification."""
    if batch.specification_id is None and (found := _in_force(batch)):
        history.change(WORKER, HOLD_TO, batch, {"specification": found})
        _judge_again(actor, batch, HOLD_TO.label)
    update_summary(actor, batch)


def move_obstacles(batch: Batch) -> list[str]:
    if batch.voided or batch.state != Batch.State.IN_TEST:
        return [_("This can be done only while the batch is in test.")]
    if (found := _in_force(batch)) is None:
        return [
            _("No specification is in force for this strength: “%(strength)s”.")
            % {"strength": batch.strength}
        ]
    return [_("The lot is held to the specification in force.")] if found == batch.specification else []


@history.writing()
def move_to_specification_in_force(user: User, batch: Batch, reason: str) -> None:
    """What was typed is judged again wherever the test is the same. No failure is left behind."""
    batch.refresh_from_db()
    actor = authorise(user, Role.ANALYST)
    refuse_any(move_obstacles(batch))
    refuse_any(retest_guards.obstacles_to_change(batch))
    refuse_while_suspect(batch)
    history.change(actor, MOVE, batch, {"specification": _in_force(batch)}, reason)
    _judge_again(actor, batch, reason)
    update_summary(actor, batch)
    feed_water(actor, batch, reason)


def follow_strength(user: User, batch: Batch, reason: str) -> None:
    """Call in the transaction that changed the lot's strength."""
    if batch.specification is None:
        if batch.state == Batch.State.IN_TEST:
            hold_to_specification(authorise(user, Role.ANALYST), batch)
    elif not batch.specification.is_for(batch.strength, specifications_of(batch.product_id)):
        move_to_specification_in_force(user, batch, reason)


def feed_water(actor: Actor, batch: Batch, reason: str) -> None:
    """Call in the transaction that may have changed the lot's water. A new one passes the guards of a correction."""
    if (water := standing_of(batch).items.water) is None:
        return
    samples = batch.injections.filter(
        voided=False, sequence__voided=False, sequence__version__dried_basis=True
    )
    differing = [one for one in samples.select_related("sequence") if one.moisture_percent != water]
    for sample in differing:
        before = sample.reread()
        try:
            history.change(actor, FEED_WATER, sample, {"moisture_percent": water}, reason)
            if before.moisture_percent is not None:
                retest_guards.check_change(before, sample)
        except Refusal as refusal:
            raise Refusal(f"{sample}: {refusal}") from None
    for sequence in dict.fromkeys(sample.sequence for sample in differing):
        calculate_again(actor, sequence, reason)


def _in_force(batch: Batch) -> Specification | None:
    return in_force_for(specifications_of(batch.product_id), batch.strength)


def _judge_again(actor: Actor, batch: Batch, reason: str) -> None:
    last = {verdict.sequence: verdict for verdict in batch.verdicts.filter(sequence__voided=False)}
    for sequence, verdict in last.items():
        if verdict.inputs != inputs_of(SequenceContext(sequence), batch):
            calculate_again(actor, sequence, reason)
