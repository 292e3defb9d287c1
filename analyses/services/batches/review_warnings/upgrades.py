"""An upgrade outdates nothing, but a signer is told where today's rules would give another result."""

from collections.abc import Iterator
from copy import copy
from functools import lru_cache
from typing import Any

from analyses.calculation.comparing import says_the_same
from analyses.calculation.context import SequenceContext
from analyses.calculation.details import SUITABILITY
from analyses.calculation.verdict import judge
from analyses.decisions import DECISIONS
from analyses.models.batches import Outcome
from analyses.models.methods import MethodVersion
from analyses.models.results import Verdict
from analyses.services.batches.review_warnings.base import UNDECIDED, ReviewContext, ReviewWarning
from analyses.services.methods.references import calculate_reference
from fpqc.formats.versions import READERS
from fpqc.messages import InputError, Message
from fpqc.science.versions import CALCULATIONS

_OUTCOMES = {
    Outcome.PASS: Message("Pass"),
    Outcome.FAIL: Message("Fail"),
    Outcome.INVALID: Message("Invalid"),
}


def newer_rules(review: ReviewContext) -> Iterator[ReviewWarning]:
    if review.batch.state not in UNDECIDED:
        return
    for verdict in review.standing.current:
        if verdict.sequence not in review.standing.pending:
            read_by = min(
                one.run.reader_version for one in review.injections if one.sequence_id == verdict.sequence_id
            )
            newest = (READERS.newest, CALCULATIONS.newest, DECISIONS.newest)
            if newest != (read_by, verdict.calculation_version, verdict.decision_version):
                yield from _warnings_about(verdict, verdict.inputs["typed"], read_by, newest)


@lru_cache(maxsize=1000)
def _warnings_about(
    verdict: Verdict, _inputs: str, read_by: int, _newest: tuple[int, ...]
) -> list[ReviewWarning]:
    """Kept, because it takes a whole calculation, and one signing asks several times."""
    found = []
    if read_by < READERS.newest and (
        outcome := _other_result(verdict, verdict.decision_version, READERS.newest)
    ):
        message = Message(
            "%(verdict)s: fpqc now reads its files differently, and the result would change (outcome: %(outcome)s). "
            "To use the new reading, import the files again.",
            verdict=str(verdict),
            outcome=outcome,
        )
        found.append(ReviewWarning.of("newer_reader", [verdict.pk, READERS.newest], message))
    if verdict.decision_version < DECISIONS.newest and (outcome := _other_result(verdict, DECISIONS.newest)):
        message = Message(
            "%(verdict)s: fpqc now judges a test differently, and the result would change (outcome: %(outcome)s). "
            "To use the new rules, reprocess the sequence.",
            verdict=str(verdict),
            outcome=outcome,
        )
        found.append(ReviewWarning.of("newer_decision", [verdict.pk, DECISIONS.newest], message))
    if verdict.calculation_version < CALCULATIONS.newest and (outcome := _outcome_if_revised(verdict)):
        message = Message(
            "%(verdict)s: its method uses an earlier version of the calculation, and the newest would give "
            "another outcome: %(outcome)s. To use it, revise the method.",
            verdict=str(verdict),
            outcome=outcome,
        )
        found.append(ReviewWarning.of("newer_calculation", [verdict.pk, CALCULATIONS.newest], message))
    return found


def _other_result(
    verdict: Verdict, decision_version: int, reader_version: int | None = None
) -> Message | None:
    """The outcome, if it differs, or the grade does, or a value as it is reported. A check may have been added."""
    now = _judged(verdict, decision_version=decision_version, reader_version=reader_version)
    then = {"outcome": verdict.outcome, "grade": verdict.grade, "checks": verdict.checks}
    return None if says_the_same(_as_reported(then), _as_reported(now)) else _OUTCOMES[now["outcome"]]


def _as_reported(values: dict[str, Any]) -> list[Any]:
    return [
        values["outcome"],
        values["grade"],
        {check["key"]: check["reported"] for check in values["checks"]},
    ]


def _outcome_if_revised(verdict: Verdict) -> Message | None:
    """Another integration moves every last digit, so only the outcome counts."""
    try:
        revised = _under_newest_calculation(verdict.sequence.version, verdict.sequence.submission_key)
    except InputError:
        return _OUTCOMES[Outcome.INVALID]
    outcome = _judged(verdict, version=revised, decision_version=verdict.decision_version)["outcome"]
    return None if outcome == verdict.outcome else _OUTCOMES[outcome]


@lru_cache(maxsize=20)
def _under_newest_calculation(version: MethodVersion, _sequence: str) -> MethodVersion:
    """Made once for all batches of a sequence."""
    revised = copy(version)
    revised.take_newest_calculation()
    if revised.reference:
        revised.reference = calculate_reference(revised)
    return revised


def _judged(verdict: Verdict, **choices: Any) -> dict[str, Any]:
    context = SequenceContext(verdict.sequence, stored_dates=SUITABILITY.of(verdict)["dates"], **choices)
    return judge(context, verdict.batch).values()
