"""Results that are less certain than they look."""

from collections.abc import Iterator
from typing import Any

from analyses import installed
from analyses.models.batches import Outcome
from analyses.models.investigations import Judged
from analyses.services.batches.review_warnings.base import ReviewContext, ReviewWarning, facts_of, listed
from analyses.services.runs import inbox
from fpqc.messages import Message
from fpqc.science.peak import PeakFlag

_POOR_GRADE = 6


def open_questions(review: ReviewContext) -> Iterator[ReviewWarning]:
    if guessed := [injection.run for injection in review.counted if injection.run.questions]:
        message = Message(
            "Files were read on an assumption that nobody confirmed: %(files)s.", files=listed(guessed)
        )
        yield ReviewWarning.of("assumed", [run.pk for run in guessed], message)


def files_that_grew(review: ReviewContext) -> Iterator[ReviewWarning]:
    if files := list(inbox.cut_off_among([injection.run.sha256 for injection in review.counted])):
        message = Message(
            "%(files)s grew after it was imported, so a run that was judged is cut off. Import the sequence again "
            "with the whole run from the inbox.",
            files=listed(dict.fromkeys(map(str, files))),
        )
        yield ReviewWarning.of("grew", [file.pk for file in files], message)


def clipped_signals(review: ReviewContext) -> Iterator[ReviewWarning]:
    found = {one: review.fingerprints[one.pk] for one in review.counted if one.pk in review.fingerprints}
    if clipped := [one for one in found if any(PeakFlag.CLIPPED in p["flags"] for p in found[one].peaks)]:
        message = Message(
            "The detector's signal is clipped, so areas are too low, in %(injections)s.",
            injections=listed(clipped),
        )
        yield ReviewWarning.of("clipped", [injection.pk for injection in clipped], message)


def uncertain_baselines(review: ReviewContext) -> Iterator[ReviewWarning]:
    """Only under peaks that a result rests on: many real runs have a small one on a hump."""
    for verdict in review.standing.current:
        peaks = (peak for find in installed.load(installed.MEASURED_PEAKS) for peak in find(verdict))
        if names := dict.fromkeys(name for name, flags in peaks if PeakFlag.UNCERTAIN_BASELINE in flags):
            message = Message(
                "%(verdict)s: the baseline is uncertain under these peaks, so their areas may be far out: %(peaks)s.",
                verdict=str(verdict),
                peaks=", ".join(names),
            )
            yield ReviewWarning.of("baseline", [verdict.pk], message)


def marginal_results(review: ReviewContext) -> Iterator[ReviewWarning]:
    for verdict in review.standing.all_current:
        for position, check in enumerate(verdict.checks):
            if check["marginal"]:
                message = Message(
                    "%(verdict)s: %(quantity)s is %(value).6g, within rounding of its limit, %(limit)s.",
                    verdict=str(verdict),
                    quantity=Message.from_json(check["label"]),
                    value=check["value"],
                    limit=check["limit"],
                )
                yield ReviewWarning.of("marginal", [*facts_of(verdict), position], message)


def poor_grades(review: ReviewContext) -> Iterator[ReviewWarning]:
    """A limit on the cosine alone lets a lot of any strength pass."""
    for verdict in review.standing.current:
        if verdict.outcome == Outcome.PASS and (verdict.grade or 0) >= _POOR_GRADE:
            message = Message(
                "%(verdict)s meets the method's limits, but its grade is only %(grade)s.",
                verdict=str(verdict),
                grade=verdict.get_grade_display(),
            )
            yield ReviewWarning.of("poor_grade", [verdict.pk], message)


def passing_means(review: ReviewContext) -> Iterator[ReviewWarning]:
    for verdict in review.standing.all_current:
        for check in verdict.checks:
            if check["passed"] and check.get("singles_outside"):
                yield passing_mean(verdict, check, check["singles_outside"])


def passing_mean(verdict: Judged, check: dict[str, Any], outside: list[str]) -> ReviewWarning:
    message = Message(
        "%(verdict)s: %(quantity)s meets its limit, %(limit)s, as a mean, but not in every preparation: %(values)s.",
        verdict=str(verdict),
        quantity=Message.from_json(check["label"]),
        limit=check["limit"],
        values=", ".join(outside),
    )
    return ReviewWarning.of("passing_mean", [*facts_of(verdict), check["key"]], message)
