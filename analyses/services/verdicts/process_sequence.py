"""The worker's job for a sequence: calculate everything, then store what is new in one transaction."""

from collections.abc import Mapping
from typing import Any, TypeVar

from django.db.models import Max
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from analyses.calculation.comparing import differing_values
from analyses.calculation.context import SequenceContext
from analyses.calculation.peaks.fingerprints import fingerprint
from analyses.calculation.validity.suitability import check_sequence
from analyses.calculation.verdict import batches_of, injections_behind, inputs_of, judge
from analyses.calculation.water import waits_for_water
from analyses.models.batches import Batch
from analyses.models.methods import MethodVersion
from analyses.models.results import Fingerprint, Result, Verdict
from analyses.models.sequences import Injection, Sequence
from analyses.models.suitability import SuitabilityCheck
from analyses.services.jobs import queue as jobs
from analyses.services.verdicts.batch_standing import update_summaries
from fpqc.audit import history
from fpqc.audit.actions import Action
from fpqc.audit.actors import WORKER, Actor
from fpqc.audit.errors import Refusal

R = TypeVar("R", bound=Result)

FINGERPRINT = Action("fingerprint.calculate", gettext_noop("Calculated a fingerprint"))
SUITABILITY = Action("suitability.calculate", gettext_noop("Checked system suitability"))
VERDICT = Action("verdict.calculate", gettext_noop("Calculated a verdict"))


def calculate_again(actor: Actor, sequence: Sequence, reason: str = "", again: bool = False) -> None:
    """Call in the transaction that changed what the sequence's results rest on."""
    if not sequence.voided:
        jobs.queue(PROCESS, sequence, reason=reason, again=again)
    context = SequenceContext(sequence)
    update_summaries(actor, batches_of(context), context)


def _calculate(
    sequence: Sequence, progress: jobs.Progress, reason: str = "", again: bool = False
) -> jobs.Store:
    """With `again`, every batch that is not signed gets a new verdict, even one that reads the same."""
    # A version that was retired since the import still serves its own sequences.
    if sequence.version.state not in (MethodVersion.State.APPROVED, MethodVersion.State.RETIRED):
        raise Refusal(_("%(version)s is not approved.") % {"version": sequence.version})
    context = SequenceContext(sequence)
    batches = batches_of(context)
    inputs = {batch: inputs_of(context, batch) for batch in batches}
    steps, fingerprints, verdicts = len(context.injections) + 1, {}, {}
    for done, injection in enumerate(context.injections):
        progress(done, steps)
        corrections = [correction.pk for correction in context.corrections_of(injection)]
        fingerprints[injection] = {**fingerprint(context, injection).values(), "corrections": corrections}
    suitability = check_sequence(context).values()
    for batch in batches:
        progress(steps - 1, steps)
        if not waits_for_water(context, batch):
            verdicts[batch] = {**judge(context, batch).values(), "inputs": inputs[batch]}

    def store() -> None:
        now = SequenceContext(sequence.reread())
        if now.sequence.voided:
            return
        stored_batches = batches_of(now)
        if {batch: inputs_of(now, batch) for batch in stored_batches} != inputs:
            raise jobs.InputsChanged
        check = sequence.suitability_checks.last()
        if _differs(check, suitability) and not now.sequence.lock_reason():
            new_check = _next(SuitabilityCheck(sequence=sequence, **suitability), check, context, reason)
            history.create(WORKER, SUITABILITY, new_check, reason)
        latest = _store_fingerprints(now, fingerprints, reason)
        unsigned = {one: verdicts[one] for one in stored_batches if one in verdicts and not one.is_signed}
        _store_verdicts(now, unsigned, latest, reason, again)
        # `now` has not seen the new results.
        update_summaries(WORKER, stored_batches, SequenceContext(now.sequence))

    return store


PROCESS = jobs.JobKind("process_sequence", gettext_noop("Process a sequence"), _calculate)


def _differs(stored: Result | None, values: Mapping[str, Any]) -> bool:
    return stored is None or any(getattr(stored, name) != value for name, value in values.items())


def _is_outdated(verdict: Verdict | None, values: Mapping[str, Any]) -> bool:
    """New wording alone makes no new verdict, which its signer would be warned of as reprocessing."""
    return verdict is None or verdict.inputs != values["inputs"] or bool(differing_values(verdict, values))


def _store_fingerprints(
    now: SequenceContext, calculated: Mapping[Injection, Mapping[str, Any]], reason: str
) -> dict[int, Fingerprint]:
    """Returns the latest of each injection, by its id. `now` was read under the lock."""
    stored = Fingerprint.objects.filter(injection__in=now.injections)
    last_ids = stored.order_by().values("injection").annotate(last=Max("pk")).values("last")
    latest = {one.injection_id: one for one in Fingerprint.objects.filter(pk__in=last_ids)}
    new = [
        _next(Fingerprint(injection=one, **calculated[one]), latest.get(one.pk), now, reason)
        for one in now.injections
        if _differs(latest.get(one.pk), calculated[one]) and not one.lock_reason_with(one.batch)
    ]
    history.create_all(WORKER, FINGERPRINT, new, reason)
    return latest | {one.injection_id: one for one in new}


def _store_verdicts(
    now: SequenceContext,
    calculated: Mapping[Batch, Mapping[str, Any]],
    fingerprints: Mapping[int, Fingerprint],
    reason: str,
    again: bool,
) -> None:
    """Of batches that are not signed."""
    earlier = list(Verdict.objects.filter(batch__in=calculated))
    last = {one.batch_id: one for one in earlier}
    own = {one.batch_id: one for one in earlier if one.sequence_id == now.sequence.pk}
    new = []
    for batch, values in calculated.items():
        if again or _is_outdated(own.get(batch.pk), values):
            behind = (fingerprints.get(one.pk) for one in injections_behind(now, batch))
            verdict = Verdict(
                batch=batch, sequence=now.sequence, decision_version=now.decision_version, **values
            )
            verdict.fingerprints = [one and one.pk for one in behind]
            new.append(_next(verdict, last.get(batch.pk), now, reason))
    history.create_all(WORKER, VERDICT, new, reason)


def _next(result: R, last: R | None, context: SequenceContext, reason: str) -> R:
    result.number, result.made_at, result.reason = last.number + 1 if last else 1, timezone.now(), reason
    result.calculation_version = context.version.calculation_version
    history.validate(result, against_others=False)
    return result
