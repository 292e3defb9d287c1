"""A stored verdict beside what the raw bytes give by the versions that made it."""

from functools import partial

from analyses.calculation.comparing import differing_values
from analyses.calculation.context import SequenceContext
from analyses.calculation.details import SUITABILITY
from analyses.calculation.peaks.fingerprints import fingerprint
from analyses.calculation.verdict import injections_behind, inputs_of, judge
from analyses.models.results import Fingerprint, Verdict
from analyses.models.sequences import Injection
from fpqc.messages import Message


def laid_out_for(verdict: Verdict, known: SequenceContext | None = None) -> SequenceContext:
    """Its sequence under its own dates and version of the decision. `known` is used again if it is that."""
    dates = SUITABILITY.of(verdict)["dates"]
    wanted = (verdict.sequence_id, dates, verdict.decision_version)
    if known and (known.sequence.pk, known.stored_dates, known.decision_version) == wanted:
        return known
    return SequenceContext(
        verdict.sequence.reread(), stored_dates=dates, decision_version=verdict.decision_version
    )


def can_recompute(verdict: Verdict, known: SequenceContext | None = None) -> bool:
    """False once something that it was calculated from has been corrected."""
    return verdict.inputs == inputs_of(laid_out_for(verdict, known), verdict.batch)


def differences(verdict: Verdict, known: SequenceContext | None = None) -> list[Message]:
    """Empty if the verdict, its suitability and its fingerprints come out the same.

    Call it where `can_recompute(verdict)`.
    """
    context = laid_out_for(verdict, known)
    found = differing_values(verdict, judge(context, verdict.batch).values())
    owners = context.cached("fingerprint owners", partial(_owners_of_fingerprints, context))
    behind = {injection.pk: injection for injection in injections_behind(context, verdict.batch)}
    for pk in verdict.fingerprints:
        if injection := behind.get(owners.get(pk, 0)):
            found += context.cached(
                ("compared", pk), partial(_fingerprint_differences, context, injection, pk)
            )
    return found


def _owners_of_fingerprints(context: SequenceContext) -> dict[int, int]:
    return dict(
        Fingerprint.objects.filter(injection__sequence=context.sequence).values_list("pk", "injection")
    )


def _fingerprint_differences(context: SequenceContext, injection: Injection, pk: int) -> list[Message]:
    stored = Fingerprint.objects.defer("drawing").get(pk=pk)
    return differing_values(stored, fingerprint(context, injection).values())
