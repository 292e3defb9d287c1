"""A stored verdict beside what the raw bytes give by the versions that made it."""

from functools import partial

from analyses.models.results import Fingerprint, Verdict
from analyses.models.sequences import Injection
from analyses.services.calculation.bench import Bench
from analyses.services.calculation.comparing import differing_values
from analyses.services.calculation.fingerprints import fingerprint
from analyses.services.calculation.verdicts import injections_behind, inputs_of, judge
from fpqc.messages import Message


def laid_out_for(verdict: Verdict, known: Bench | None = None) -> Bench:
    """Its sequence under its own dates and version of the decision. `known` is used again if it is that."""
    dates = verdict.details["suitability"]["dates"]
    wanted = (verdict.sequence_id, dates, verdict.decision_version)
    if known and (known.sequence.pk, known.stored_dates, known.decision_version) == wanted:
        return known
    return Bench(verdict.sequence.reread(), stored_dates=dates, decision_version=verdict.decision_version)


def can_recompute(verdict: Verdict, known: Bench | None = None) -> bool:
    """False once something that it was calculated from has been corrected."""
    return verdict.inputs == inputs_of(laid_out_for(verdict, known), verdict.batch)


def differences(verdict: Verdict, known: Bench | None = None) -> list[Message]:
    """Empty if the verdict, its suitability and its fingerprints come out the same.

    Call it where `can_recompute(verdict)`.
    """
    bench = laid_out_for(verdict, known)
    found = differing_values(verdict, judge(bench, verdict.batch).values())
    owners = bench.once("fingerprint owners", partial(_owners_of_fingerprints, bench))
    behind = {injection.pk: injection for injection in injections_behind(bench, verdict.batch)}
    for pk in verdict.fingerprints:
        if injection := behind.get(owners.get(pk, 0)):
            found += bench.once(("compared", pk), partial(_fingerprint_differences, bench, injection, pk))
    return found


def _owners_of_fingerprints(bench: Bench) -> dict[int, int]:
    return dict(Fingerprint.objects.filter(injection__sequence=bench.sequence).values_list("pk", "injection"))


def _fingerprint_differences(bench: Bench, injection: Injection, pk: int) -> list[Message]:
    stored = Fingerprint.objects.defer("drawing").get(pk=pk)
    return differing_values(stored, fingerprint(bench, injection).values())
