"""The worker's job for a sequence: calculate everything, then store what is new in one transaction."""

from collections.abc import Mapping
from functools import partial
from typing import Any, TypeVar

from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from analyses.calculation.comparing import differing_values
from analyses.calculation.context import SequenceContext
from analyses.calculation.peaks.fingerprints import fingerprint
from analyses.calculation.validity.suitability import check_sequence
from analyses.calculation.verdict import batches_of, injections_behind, inputs_of, judge
from analyses.calculation.water import waits_for_water
from analyses.models.methods import MethodVersion
from analyses.models.results import Fingerprint, Result, Verdict
from analyses.models.sequences import Sequence
from analyses.models.suitability import SuitabilityCheck
from analyses.services.jobs import queue as jobs
from analyses.services.verdicts.batch_standing import update_summary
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
    for batch in batches_of(context := SequenceContext(sequence)):
        update_summary(actor, batch, context)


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

    add = partial(_add, calculation_version=sequence.version.calculation_version)

    def store() -> None:
        now = SequenceContext(sequence.reread())
        if now.sequence.voided:
            return
        if {batch: inputs_of(now, batch) for batch in batches_of(now)} != inputs:
            raise jobs.InputsChanged
        check = sequence.suitability_checks.last()
        if _differs(check, suitability) and not now.sequence.lock_reason():
            add(SUITABILITY, SuitabilityCheck(sequence=sequence, **suitability), check, reason)
        latest = {}
        for injection in now.injections:
            last, values = injection.fingerprints.last(), fingerprints[injection]
            if _differs(last, values) and not injection.lock_reason():
                last = add(FINGERPRINT, Fingerprint(injection=injection, **values), last, reason)
            latest[injection] = last and last.pk
        for batch in (batch for batch in batches_of(now) if batch in verdicts):
            values = {
                **verdicts[batch],
                "fingerprints": [latest[one] for one in injections_behind(now, batch)],
            }
            earlier = list(batch.verdicts.all())
            previous = next((one for one in reversed(earlier) if one.sequence_id == sequence.pk), None)
            if not batch.is_signed and (again or _is_outdated(previous, verdicts[batch])):
                verdict = Verdict(
                    batch=batch, sequence=sequence, decision_version=context.decision_version, **values
                )
                add(VERDICT, verdict, earlier[-1] if earlier else None, reason)
        stored = SequenceContext(now.sequence)  # `now` has not seen the new results
        for batch in batches:
            update_summary(WORKER, batch, stored)

    return store


PROCESS = jobs.JobKind("process_sequence", gettext_noop("Process a sequence"), _calculate)


def _differs(stored: Result | None, values: Mapping[str, Any]) -> bool:
    return stored is None or any(getattr(stored, name) != value for name, value in values.items())


def _is_outdated(verdict: Verdict | None, values: Mapping[str, Any]) -> bool:
    """New wording alone makes no new verdict, which its signer would be warned of as reprocessing."""
    return verdict is None or verdict.inputs != values["inputs"] or bool(differing_values(verdict, values))


def _add(action: Action, result: R, last: R | None, reason: str, calculation_version: int) -> R:
    result.number, result.made_at, result.reason = last.number + 1 if last else 1, timezone.now(), reason
    result.calculation_version = calculation_version
    return history.create(WORKER, action, result, reason)
