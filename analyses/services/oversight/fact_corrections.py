"""Correcting a fact that is locked. An analyst proposes, a reviewer signs, and signed records keep what was signed."""

from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from analyses.calculation import recompute
from analyses.calculation.verdict import judge
from analyses.models.batches import Batch
from analyses.models.fact_corrections import CORRECTABLE, FactCorrection
from analyses.models.laboratory import Product
from analyses.models.standards import ReferenceLot
from analyses.services.batches.lot_specification import hold_to_specification
from analyses.services.batches.release import REOPEN
from analyses.services.jobs import queue as jobs
from analyses.services.laboratory import equipment
from analyses.services.verdicts.batch_standing import standing_of
from fpqc.audit import history
from fpqc.audit.actions import Action
from fpqc.audit.actors import WORKER, Actor, authorise
from fpqc.audit.errors import Refusal, refuse_any
from fpqc.audit.models import Record, Role, User
from fpqc.audit.signing import Meaning, Signing, signed

PROPOSE = Action("fact.propose", gettext_noop("Proposed a correction"))
CORRECT = Action("fact.correct", gettext_noop("Corrected a registered fact"))
ASSESSED = Action(
    "fact.assess", gettext_noop("Worked out the results after a correction"), is_own_reason=True
)
CORRECTION = Meaning(
    "fact.correct",
    gettext_noop("The old value was recorded wrongly, and I approve the new one."),
    Role.REVIEWER,
)
RELEASED = (Batch.State.RELEASED, Batch.State.WITHDRAWN)


@history.writing()
def propose(user: User, record: Record, field: str, value: Any, reason: str) -> FactCorrection:
    actor = authorise(user, Role.ANALYST)
    if field not in CORRECTABLE.get(type(record), ()):
        raise Refusal(_("This cannot be corrected after a signature."))
    old = record.reread().snapshot()[field]
    with transaction.atomic():  # tried and undone, so that nobody is asked to sign what would be refused
        tried = history.change(
            actor, CORRECT, record.reread(), {field: value}, reason, is_signed_correction=True
        )
        transaction.set_rollback(True)
    if (new := tried.snapshot()[field]) == old:
        raise Refusal(_("The new value is the same as the old one."))
    about = {"record_type": record._meta.label_lower, "record_id": record.pk, "record_label": str(record)}
    proposal = FactCorrection(**about, field=field, old=old, new=new, reason=reason.strip())
    return history.create(actor, PROPOSE, proposal, reason)


def obstacles(correction: FactCorrection) -> list[str]:
    if correction.voided or correction.state != FactCorrection.State.PROPOSED:
        return [_("This correction does not wait for a signature.")]
    if correction.record.snapshot()[correction.field] != correction.old:
        return [_("The value has changed since this was proposed. Void the proposal, and make it again.")]
    return []


def sign_correction(signing: Signing, correction: FactCorrection) -> None:
    with signed(signing, CORRECTION, correction) as actor:
        refuse_any(obstacles(correction))
        record, reason = correction.record, correction.reason
        history.change(
            actor, CORRECT, record, {correction.field: correction.new}, reason, is_signed_correction=True
        )
        history.change(actor, CORRECT, correction, {"state": FactCorrection.State.MADE}, reason)
        _reopen_and_calculate(actor, record, reason)
        if correction.field == "purity_percent":
            jobs.queue(ASSESS, correction)


def batches_behind(record: Any) -> QuerySet[Batch]:
    batches = record.batches.all() if isinstance(record, Product) else equipment.batches_tested_with(record)
    return batches.filter(voided=False).select_related("product")


def _reopen_and_calculate(actor: Actor, record: Any, reason: str) -> None:
    """A review covers the old value, so a batch that waits for its release needs a new one."""
    reviewed = list(batches_behind(record).filter(state=Batch.State.REVIEWED))
    for batch in reviewed:
        history.change(actor, REOPEN, batch, {"state": Batch.State.IN_TEST}, reason)
    if not isinstance(record, Product):
        equipment.calculate_users(actor, record, reason)
    for batch in reviewed:
        hold_to_specification(actor, batch)


def _assess(correction: FactCorrection, progress: jobs.Progress) -> jobs.Store:
    """By each verdict's own rules and dates, so that only the corrected value differs."""
    lot: ReferenceLot = correction.record
    batches = list(batches_behind(lot).filter(state__in=RELEASED).order_by("pk"))
    using = set(equipment.sequences_using(lot).values_list("pk", flat=True))
    results, context = [], None
    for done, batch in enumerate(batches):
        progress(done, len(batches))
        for verdict in (one for one in standing_of(batch).current if one.sequence_id in using):
            context = recompute.laid_out_for(verdict, context)
            now = judge(context, batch).values()
            results.append({"verdict": verdict.pk, "outcome": now["outcome"], "checks": now["checks"]})

    def store() -> None:
        history.change(WORKER, ASSESSED, correction, {"results": results})

    return store


ASSESS = jobs.JobKind("assess_correction", gettext_noop("Work out the results after a correction"), _assess)
