"""What people did to the results: weighings, retests, reprocessing, manual integration and voiding."""

from collections.abc import Iterator
from decimal import Decimal

from analyses.models.batches import Outcome
from analyses.models.investigations import Judged
from analyses.models.sequences import PeakCorrection
from analyses.models.suitability import SuitabilityCheck
from analyses.services.batches.investigations import PLAN_APPROVAL
from analyses.services.batches.review_warnings.base import ReviewContext, ReviewWarning, facts_of, listed
from analyses.services.batches.review_warnings.timing import CLOCK_TOLERANCE
from analyses.services.verdicts.second_tests import earlier_pass
from fpqc.audit.signing import signatures_of
from fpqc.messages import Message

# What the Pharmacopoeia's general notices allow for an amount that is "about" so much.
_ABOUT = Decimal("0.1")
_PRESCRIBED = {
    "amount": Message("amount taken"),
    "final_volume_ml": Message("final volume (mL)"),
    "dilution": Message("dilution factor"),
    "injection_volume_ul": Message("injected (µL)"),
    "tablet_mass_g": Message("mean mass of a tablet or other unit (g, or mL)"),
}


def invalidated_failures(review: ReviewContext) -> Iterator[ReviewWarning]:
    for investigation in (case.investigation for case in review.standing.cases):
        if investigation.is_invalidated:
            message = Message(
                "The batch failed, and %(record)s invalidated that result.", record=str(investigation)
            )
            yield ReviewWarning.of("invalidated", [investigation.pk], message)


def retests(review: ReviewContext) -> Iterator[ReviewWarning]:
    for case in review.standing.cases:
        if not (case.counted and (failure := case.investigation.verdict)):
            continue
        approval = signatures_of(case.investigation).filter(meaning=PLAN_APPROVAL.code).first()
        failed = review.sequences[failure.sequence_id]
        for sequence in filter(None, (result.retest.sequence for result in case.counted)):
            runs = (one.run for one in review.samples if one.sequence_id == sequence.pk)
            times = [run.acquired_at or run.imported_at for run in runs]
            if approval and times and min(times) < approval.at - CLOCK_TOLERANCE:
                message = Message(
                    "The retest %(sequence)s was run before its plan was signed.", sequence=str(sequence)
                )
                yield ReviewWarning.of("early_retest", [sequence.pk], message)
            if sequence.version_id != failed.version_id:
                message = Message(
                    "The retest %(sequence)s was judged by another method version than the failure.",
                    sequence=str(sequence),
                )
                yield ReviewWarning.of("retest_version", [sequence.pk], message)


def second_tests(review: ReviewContext) -> Iterator[ReviewWarning]:
    standing = review.standing
    planned = {result.retest.sequence_id for case in standing.cases for result in case.retests}
    held = sorted({sample.sequence_id for sample in review.samples})
    for sequence in (review.sequences[pk] for pk in held[1:] if pk not in planned):
        if earlier := earlier_pass(review.batch, sequence):
            message = Message(
                "The lot had passed in %(verdict)s, and %(sequence)s replaces that result. Reason: %(reason)s",
                verdict=str(earlier),
                sequence=str(sequence),
                reason=sequence.retest_reason or "–",
            )
            yield ReviewWarning.of("second_test", [sequence.pk], message)


def reprocessing(review: ReviewContext) -> Iterator[ReviewWarning]:
    for sequence in review.sequences.values():
        verdicts = [verdict for verdict in review.standing.verdicts if verdict.sequence_id == sequence.pk]
        if len(verdicts) < 2:
            continue
        *earlier, last = verdicts
        if last.outcome == Outcome.PASS and any(verdict.outcome == Outcome.FAIL for verdict in earlier):
            message = Message(
                "Reprocessing of %(sequence)s turned a failure into a pass.", sequence=str(sequence)
            )
            yield ReviewWarning.of("failure_to_pass", [last.pk], message)
        else:
            message = Message(
                "%(sequence)s was reprocessed, and gave this batch %(count)d verdicts.",
                sequence=str(sequence),
                count=len(verdicts),
            )
            yield ReviewWarning.of("reprocessed", [last.pk], message)


def manual_integration(review: ReviewContext) -> Iterator[ReviewWarning]:
    corrections = list(PeakCorrection.objects.filter(injection__in=review.counted, voided=False))
    for injection in review.counted:
        if own := [correction.pk for correction in corrections if correction.injection_id == injection.pk]:
            message = Message("The peaks of %(injection)s were corrected by hand.", injection=str(injection))
            yield ReviewWarning.of("manual", own, message)


def unusual_preparations(review: ReviewContext) -> Iterator[ReviewWarning]:
    """Every content is in proportion to these figures, so a slip in one can make a weak batch pass."""
    for sample in review.samples:
        version = review.sequences[sample.sequence_id].version
        for name, label in _PRESCRIBED.items():
            typed, usual = getattr(sample, name), getattr(version, name)
            if name == "dilution" and version.is_self_dilution(typed):
                usual = version.self_dilution
            if name == "tablet_mass_g" and (specification := review.batch.specification):
                usual = specification.tablet_mass_g or usual
            if typed and usual and abs(typed / usual - 1) > _ABOUT:
                message = Message(
                    "%(injection)s: %(quantity)s is %(typed)s, where the method has %(usual)s.",
                    injection=str(sample),
                    quantity=label,
                    typed=f"{typed:f}",
                    usual=f"{usual:f}",
                )
                yield ReviewWarning.of("unusual", [sample.pk, name, f"{typed:f}"], message, f"unusual {name}")


def earlier_invalid_verdicts(review: ReviewContext) -> Iterator[ReviewWarning]:
    standing = review.standing
    results: list[Judged] = [*standing.verdicts, *standing.items.results]
    for verdict in results:
        if verdict.outcome != Outcome.INVALID or verdict in standing.all_current:
            continue
        values = {"verdict": str(verdict)}
        if not verdict.is_suspect:
            message = Message("An earlier verdict, %(verdict)s, was not valid.", **values)
        else:
            message = Message("An earlier verdict, %(verdict)s, was not valid, and missed a limit.", **values)
        yield ReviewWarning.of("invalid", facts_of(verdict), message, "suspect" if verdict.is_suspect else "")


def voided_injections(review: ReviewContext) -> Iterator[ReviewWarning]:
    for sequence in review.sequences.values():
        if sequence.voided:
            message = Message("%(sequence)s held this batch, and was voided.", sequence=str(sequence))
            yield ReviewWarning.of("voided_sequence", [sequence.pk], message)
        elif voided := [one for one in review.injections if one.voided and one.sequence_id == sequence.pk]:
            message = Message("Injections were voided: %(injections)s.", injections=listed(voided))
            yield ReviewWarning.of("voided", [injection.pk for injection in voided], message)


def unsuitable_runs_imported_again(review: ReviewContext) -> Iterator[ReviewWarning]:
    """A new sequence knows nothing of the bad injection or the expired date that counted against the old one."""
    last = {one.sequence_id: one for one in SuitabilityCheck.objects.filter(sequence__in=review.sequences)}
    for check in (check for check in last.values() if not check.passed):
        signals = {one.run.signal_digest for one in review.injections if one.sequence_id == check.sequence_id}
        again = (one.sequence_id for one in review.samples if one.run.signal_digest in signals)
        for sequence in sorted({pk for pk in again if pk > check.sequence_id}):
            message = Message(
                "%(sequence)s uses runs of %(earlier)s again, whose system was not suitable. %(cause)s",
                sequence=str(review.sequences[sequence]),
                earlier=str(review.sequences[check.sequence_id]),
                cause=Message.from_json(check.problems[0]),
            )
            yield ReviewWarning.of("unsuitable_again", [sequence, check.pk], message)
