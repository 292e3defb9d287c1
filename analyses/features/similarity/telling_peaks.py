"""Which doubts about common peaks are worth a signer's comment. Nearly every real run has a small doubtful peak."""

from collections.abc import Iterator, Sequence

from django.utils.translation import gettext as _

from analyses.calculation.details import SIMILARITY, ComparedPeak
from analyses.models.methods import MethodVersion
from analyses.models.results import Verdict, bounds_of
from analyses.quantities import PEAK_RATIO
from fpqc.science.anomalies import ANOMALY_MEASURES
from fpqc.science.grades import assign_grade
from fpqc.science.similarity import measure_similarity

# A peak with this share of the common area is always worth a look.
_LARGE = 0.02
# How far out an area may be: a wrong match can hide a missing peak, and a wrong baseline cannot.
WRONG_MATCH, WRONG_BASELINE = (0.0, 2.0), (0.5, 2.0)


def telling(verdict: Verdict, doubted: list[ComparedPeak], factors: Sequence[float]) -> list[ComparedPeak]:
    """Large peaks, those with a limit of their own, and the others if together they could turn a check."""
    if not doubted:
        return []
    rows, keys = SIMILARITY.of(verdict)["peaks"], {check["key"] for check in verdict.checks}
    small = [
        row for row in doubted if _share(row, rows) < _LARGE and f"{PEAK_RATIO}:{row['name']}" not in keys
    ]
    if small and any(_would_turn(verdict, rows, small, factor) for factor in factors):
        return doubted
    return [row for row in doubted if row not in small]


def usually_uncertain_min(version: MethodVersion) -> list[float]:
    """The times of the common peaks whose baseline was uncertain in at least half of the reference runs."""
    if version.reference is None:
        return []
    members = version.reference.members
    return [
        peak.rt_min
        for index, peak in enumerate(version.reference.reference.common_peaks)
        if 2 * sum(index in member.get("uncertain", ()) for member in members) >= len(members) > 0
    ]


def doubts(version: MethodVersion) -> Iterator[str]:
    """What is true of the method is put to its approver, and not to the signers of every lot."""
    if times := usually_uncertain_min(version):
        yield _(
            "In the reference runs the baseline is usually uncertain under the peaks at %(times)s min. "
            "Approving accepts this, and batches will not be warned of it."
        ) % {"times": ", ".join(f"{time:.2f}" for time in times)}


def _share(row: ComparedPeak, rows: list[ComparedPeak]) -> float:
    """In the sample or in the reference, whichever is more."""
    in_sample = row["area"] / (sum(one["area"] for one in rows) or 1)
    return max(in_sample, row["reference_area"] / sum(one["reference_area"] for one in rows))


def _would_turn(
    verdict: Verdict, rows: list[ComparedPeak], changed: list[ComparedPeak], factor: float
) -> bool:
    version, usual = verdict.sequence.version, [row["reference_area"] for row in rows]
    areas = [
        factor * (row["area"] or row["reference_area"]) if row in changed else row["area"] for row in rows
    ]
    measured = measure_similarity(areas, usual)
    then, now = measure_similarity([row["area"] for row in rows], usual).as_dict(), measured.as_dict()
    shifts = {key: now[key] - was for key, was in then.items() if was is not None and now[key] is not None}  # type: ignore[operator]
    # These count peaks outside the common ones, which a verdict does not keep in full.
    percent = 100 * abs(1 - factor) * sum(_share(row, rows) for row in changed)
    shifts |= dict.fromkeys(("non_common_area", *ANOMALY_MEASURES), percent)
    values = {
        key: value + shifts[key]
        for key, value in verdict.measures.items()
        if value is not None and key in shifts
    }
    values |= {
        "grade": assign_grade(measured, version.scale(), version.rounding_rule),
        "missing_peaks": areas.count(0),
    }
    return any(
        bounds_of(check).judge(values[check["key"]], version.rounding_rule).passed != check["passed"]
        for check in verdict.checks
        if check["key"] in values
    )
