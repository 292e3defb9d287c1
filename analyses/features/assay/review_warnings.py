"""What a signer should know of an assay."""

from collections.abc import Iterable, Iterator

from analyses.calculation.details import MeasuredPeak, StandardDetails
from analyses.features.assay.details import ASSAY, ContentDetails
from analyses.models.results import Verdict, bounds_of
from analyses.services.batches.review_warnings.base import ReviewContext, ReviewWarning
from analyses.services.batches.review_warnings.results import passing_mean
from fpqc.messages import Message
from fpqc.science.named_peaks import drift_on_one_column_min


def peaks_apart_from_their_standard(review: ReviewContext) -> Iterator[ReviewWarning]:
    """Where a sample lacks a compound, a neighbour inside its window is measured in its place."""
    for verdict in review.standing.current:
        in_samples = {row["name"]: _times(row.get("injections", ())) for row in _contents(verdict)}
        for standard in standards_used(verdict):
            name, times = standard["name"], _times(standard["injections"])
            first, last = min(times), max(times)
            reach = drift_on_one_column_min(last)
            if apart := [time for time in in_samples[name] if not first - reach <= time <= last + reach]:
                message = Message(
                    "%(verdict)s: the peak taken for %(name)s is at %(time).2f min, and its standard's at "
                    "%(standard).2f min. It may be another compound.",
                    verdict=str(verdict),
                    name=name,
                    time=apart[0],
                    standard=first if apart[0] < first else last,
                )
                yield ReviewWarning.of("apart", [verdict.pk, name], message)


def passing_means_of_version_1(review: ReviewContext) -> Iterator[ReviewWarning]:
    """Its checks did not say which preparations lie outside, but its details have their contents."""
    for verdict in (one for one in review.standing.current if one.decision_version == 1):
        rule = verdict.sequence.version.rounding_rule
        singles = {f"content:{row['name']}": row["by_preparation"] for row in _contents(verdict)}
        for check in (one for one in verdict.checks if one["passed"]):
            judged = (bounds_of(check).judge(value, rule) for value in singles.get(check["key"], ()))
            if outside := [f"{one.reported:f}" for one in judged if not one.passed]:
                yield passing_mean(verdict, check, outside)


def measured_peaks(verdict: Verdict) -> Iterator[tuple[str, list[str]]]:
    yield from (
        (one["name"], row["flags"]) for one in _contents(verdict) for row in one.get("injections", ())
    )
    yield from ((one["name"], row["flags"]) for one in standards_used(verdict) for row in one["injections"])


def standards_used(verdict: Verdict) -> list[StandardDetails]:
    return assay["standards"] if (assay := ASSAY.find(verdict)) else []


def _contents(verdict: Verdict) -> list[ContentDetails]:
    return assay["contents"] if (assay := ASSAY.find(verdict)) else []


def _times(peaks: Iterable[MeasuredPeak]) -> list[float]:
    return [row["rt_min"] for row in peaks if row["rt_min"] is not None]
