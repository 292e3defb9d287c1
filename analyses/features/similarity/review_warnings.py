"""What a signer should know of a comparison with the reference."""

from collections.abc import Iterator

from analyses.calculation.details import SIMILARITY, ComparedPeak, StandardDetails
from analyses.calculation.peaks.anomalies import anomalies_of, in_one_message
from analyses.features.similarity.details import BRIDGE
from analyses.features.similarity.telling_peaks import (
    WRONG_BASELINE,
    WRONG_MATCH,
    telling,
    usually_uncertain_min,
)
from analyses.models.results import Verdict
from analyses.services.batches.review_warnings.base import ReviewContext, ReviewWarning
from fpqc.messages import Message
from fpqc.science.anomalies import AnomalyKind
from fpqc.science.peak import PeakFlag


def anomalies(review: ReviewContext) -> Iterator[ReviewWarning]:
    """Under every method, whether or not it has limits on them."""
    for verdict in review.standing.current:
        found = anomalies_of(verdict)
        for kind in AnomalyKind:
            if own := [anomaly for anomaly in found if anomaly["kind"] == kind]:
                message = Message("%(verdict)s: %(cause)s", verdict=str(verdict), cause=in_one_message(own))
                yield ReviewWarning.of(f"{kind}_peak", [verdict.pk], message)


def doubtful_matches(review: ReviewContext) -> Iterator[ReviewWarning]:
    for verdict in review.standing.current:
        doubted = [row for row in _common_peaks(verdict) if row["doubtful"]]
        if numbers := [row["number"] for row in telling(verdict, doubted, WRONG_MATCH)]:
            message = Message(
                "%(verdict)s: the match of these common peaks is doubtful: %(peaks)s.",
                verdict=str(verdict),
                peaks=", ".join(map(str, numbers)),
            )
            yield ReviewWarning.of("doubtful", [verdict.pk], message)


def measured_peaks(verdict: Verdict) -> Iterator[tuple[str, list[str]]]:
    """Of the common peaks, only those whose uncertain baseline is this lot's own, and tells."""
    doubted = [row for row in _common_peaks(verdict) if PeakFlag.UNCERTAIN_BASELINE in row["flags"]]
    usual_min = usually_uncertain_min(verdict.sequence.version) if doubted else []
    doubted = [row for row in doubted if row["reference_rt_min"] not in usual_min]
    yield from (
        (row["name"] or str(row["number"]), row["flags"]) for row in telling(verdict, doubted, WRONG_BASELINE)
    )
    yield from ((one["name"], row["flags"]) for one in standards_used(verdict) for row in one["injections"])


def standards_used(verdict: Verdict) -> list[StandardDetails]:
    return [bridge] if (bridge := BRIDGE.find(verdict)) else []


def _common_peaks(verdict: Verdict) -> list[ComparedPeak]:
    return details["peaks"] if (details := SIMILARITY.find(verdict)) else []
