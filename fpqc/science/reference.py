"""The reference fingerprint: the peaks that chosen batches have in common."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from enum import StrEnum
from itertools import pairwise
from typing import Any

import numpy as np

from fpqc.messages import InputError, Message
from fpqc.science.matching import MAX_SHIFT_MIN
from fpqc.science.matching.consensus import Run, find_consensus
from fpqc.science.matching.guide import Guide
from fpqc.science.matching.marks import marked_peaks
from fpqc.science.matching.pattern import MAIN_PEAK, MISSING, pattern_of
from fpqc.science.peak import Peak
from fpqc.science.trace import Floats, Indices, Mask
from fpqc.science.versions import CALCULATIONS, newest_calculation

ADVISED_BATCHES = 10
ADVISED_LEAST_PERCENT = 0.2
_ROLES = ("common_peaks", "landmarks", "left_out")


class Statistic(StrEnum):
    MEAN = "mean"
    MEDIAN = "median"


@dataclass(frozen=True)
class CommonPeak:
    """A peak of the reference. Time and area are enough; the rest only helps matching.

    `share` is the part of the reference's batches that have the peak. `typical_area` is its area in
    those, with their strengths evened out. `leeway_min` widens the search for a peak that is known to
    stray from its neighbours' drift.
    """

    rt_min: float
    area: float
    half_width_min: float | None = None
    share: float = 1.0
    typical_area: float | None = None
    leeway_min: float = 0.0

    def __post_init__(self) -> None:
        amounts = (self.area, self.half_width_min, self.typical_area)
        if not math.isfinite(self.rt_min) or not all(x is None or 0 < x < math.inf for x in amounts):
            raise InputError("A reference peak needs a finite time, and an area and width above zero.")
        if not 0 <= self.leeway_min < math.inf:
            raise InputError("A peak's leeway must be a finite time, zero or more.")
        _check_share(self.share)


@dataclass(frozen=True)
class Reference:
    """Samples are measured on `common_peaks`, which are in elution order.

    `landmarks` are peaks of some batches only. They are matched too, so that none is taken for a common
    peak, and count as non-common. Peaks in `left_out` are matched and then count as nothing.
    Samples are matched by the `version` of the calculation that made the reference. With a `guide`, their
    areas must come from `integrate_guided`, as the reference's own did.
    """

    common_peaks: tuple[CommonPeak, ...]
    landmarks: tuple[CommonPeak, ...] = ()
    left_out: tuple[CommonPeak, ...] = ()
    version: int = field(default_factory=newest_calculation)
    guide: Guide | None = None

    def __post_init__(self) -> None:
        CALCULATIONS.check(self.version)
        if not self.common_peaks:
            raise InputError("A reference needs at least one common peak.")
        if any(first.rt_min > second.rt_min for first, second in pairwise(self.common_peaks)):
            raise InputError("The common peaks must be in elution order.")

    def without(self, indices: Iterable[int]) -> "Reference":
        """Leaves these common peaks, such as a solvent front, out of every comparison."""
        dropped = set(indices)
        if unknown := dropped - set(range(len(self.common_peaks))):
            raise InputError("The reference has no common peak %(number)d.", number=min(unknown) + 1)
        return replace(
            self,
            common_peaks=tuple(peak for i, peak in enumerate(self.common_peaks) if i not in dropped),
            left_out=(*self.left_out, *(self.common_peaks[i] for i in sorted(dropped))),
        )

    def to_json(self) -> dict[str, Any]:
        """The peaks, and the guide if there is one. Keep the version beside them."""
        peaks = {role: list(map(asdict, getattr(self, role))) for role in _ROLES}
        return {**peaks, "guide": self.guide.to_json()} if self.guide else peaks

    @classmethod
    def from_json(cls, stored: dict[str, Any], version: int | None = None) -> "Reference":
        common, landmarks, left_out = (
            tuple(CommonPeak(**peak) for peak in stored.get(role, ())) for role in _ROLES
        )
        guide = Guide.from_json(stored["guide"]) if "guide" in stored else None
        return cls(common, landmarks, left_out, version or newest_calculation(), guide)


@dataclass(frozen=True)
class ReferenceBuild:
    """`members[run][common peak]` is the index into that run's peaks, or None where it lacks the peak.

    `pinned` gives the common peak that each pin became, or None if too few runs have it.
    """

    reference: Reference
    members: tuple[tuple[int | None, ...], ...]
    warnings: tuple[Message, ...] = ()
    pinned: tuple[int | None, ...] = ()


def build_reference(
    runs: Sequence[Sequence[Peak]],
    *,
    loads: Sequence[float] | None = None,
    statistic: Statistic = Statistic.MEAN,
    share: float = 1.0,
    least_percent: float = 0.0,
    pins: Sequence[Sequence[float | None]] = (),
    max_shift_min: float = MAX_SHIFT_MIN,
    version: int | None = None,
) -> ReferenceBuild:
    """The mean or median of area / load, for each peak that at least `share` of the runs have.

    A run that lacks a peak counts with 0. A peak with less than `least_percent` of the area is not common.
    Each pin gives one peak's time in every run, or None where a run lacks it. The order of the runs changes
    nothing. `version` is that of the calculation, by default the newest.
    """
    loads = [1.0] * len(runs) if loads is None else loads
    _check_settings(len(runs), loads, share)
    patterns, orders = zip(*map(pattern_of, runs, loads), strict=True)
    if sum(bool(len(pattern)) for pattern in patterns) < share * len(runs) - 1e-9:
        raise InputError(
            "The runs have no peak in common: run %(run)d has no peaks at all.",
            run=1 + [len(pattern) for pattern in patterns].index(0),
        )
    marked = [
        Run(pattern, np.array([MISSING if j == MISSING else order.tolist().index(j) for j in marks], np.intp))
        for pattern, order, marks in zip(patterns, orders, marked_peaks(runs, pins), strict=True)
    ]
    version = version or newest_calculation()
    template, assignments = find_consensus(marked, share, max_shift_min, CALCULATIONS[version])
    members = [
        [None if j == MISSING else int(order[j]) for j in found.partner]
        for order, found in zip(orders, assignments, strict=True)
    ]
    areas = np.array(
        [
            [0.0 if index is None else run[index].area / load for index in row]
            for run, load, row in zip(runs, loads, members, strict=True)
        ]
    )
    common_areas = reference_areas(areas, statistic, share, least_percent)
    columns = np.flatnonzero(common_areas)
    peaks = list(map(_reference_peak, template.pattern.rows().tolist(), common_areas.tolist()))
    reference = Reference(
        common_peaks=tuple(peaks[i] for i in columns),
        landmarks=tuple(peak for peak, area in zip(peaks, common_areas, strict=True) if not area),
        version=version,
    )
    aligned, doubtful = [one.aligned for one in assignments], np.array([one.doubtful for one in assignments])
    return ReferenceBuild(
        reference,
        tuple(tuple(row[i] for i in columns) for row in members),
        reference_warnings(template.pattern.rt_min, areas, common_areas, aligned, doubtful),
        tuple(columns.tolist().index(i) if common_areas[i] else None for i in template.marks),
    )


def reference_areas(
    areas: Floats, statistic: Statistic = Statistic.MEAN, share: float = 1.0, least_percent: float = 0.0
) -> Floats:
    """From matched areas, shape (batches, peaks), each peak's reference area; 0 if it is not common."""
    _check_share(share)
    average = np.median if Statistic(statistic) is Statistic.MEDIAN else np.mean
    often_enough = np.count_nonzero(areas, axis=0) >= share * len(areas) - 1e-9
    # Sorted, so that not even the last digit depends on the order of the batches.
    result = np.where(often_enough, average(np.sort(areas, axis=0), axis=0), 0.0)
    if not 0 <= least_percent < 100:
        raise InputError("The least area percentage must lie between 0 and 100.")
    result[100 * result < least_percent * result.sum()] = 0
    if not result.any():
        raise InputError("The runs have no peak in common.")
    return result


def reference_warnings(
    rt_min: Floats, areas: Floats, common_areas: Floats, aligned: Sequence[bool], doubtful: Mask
) -> tuple[Message, ...]:
    """`areas` and `doubtful` have shape (batches, peaks), and cover the peaks that are not common too."""
    columns = np.flatnonzero(common_areas)
    return (
        *batch_count_warnings(len(areas)),
        *_trace_warnings(common_areas[columns]),
        *_matching_warnings(rt_min, areas, columns, aligned, doubtful[:, columns].sum(axis=0) > 0),
    )


def batch_count_warnings(count: int) -> list[Message]:
    if count >= ADVISED_BATCHES:
        return []
    return [
        Message(
            "The reference rests on fewer than %(advised)d batches: it has %(count)d.",
            advised=ADVISED_BATCHES,
            count=count,
        )
    ]


def _trace_warnings(areas: Floats) -> Iterator[Message]:
    if count := int(np.sum(100 * areas < ADVISED_LEAST_PERCENT * areas.sum())):
        yield Message(
            "Common peaks with under %(percent)g %% of the area: %(count)d. They weigh as much in Sm as the "
            "main peaks, and vary more. Consider a least share for common peaks.",
            percent=ADVISED_LEAST_PERCENT,
            count=count,
        )


def _check_settings(count: int, loads: Sequence[float], share: float) -> None:
    if not count:
        raise InputError("A reference needs at least one run.")
    if len(loads) != count or not all(0 < load < math.inf for load in loads):
        raise InputError("Each run needs a load, which is a finite number above zero.")
    _check_share(share)


def _check_share(share: float) -> None:
    if not 0 < share <= 1:
        raise InputError("The share of batches must be above 0 and at most 1.")


def _reference_peak(row: Sequence[float], area: float) -> CommonPeak:
    rt_min, size, width_min, share, leeway_min = row
    return CommonPeak(
        rt_min,
        area or math.exp(size),
        half_width_min=None if math.isnan(width_min) else width_min,
        share=share,
        typical_area=math.exp(size),
        leeway_min=leeway_min,
    )


def _matching_warnings(
    rt_min: Floats, areas: Floats, columns: Indices, aligned: Sequence[bool], doubtful: Mask
) -> Iterator[Message]:
    if len(areas) == 1:
        return
    if unlike := [number for number, is_aligned in enumerate(aligned, start=1) if not is_aligned]:
        yield Message(
            "These runs are too unlike the others to be aligned with them: %(runs)s.", runs=_listed(unlike)
        )
    if doubtful.any():
        yield Message(
            "These common peaks have a doubtful match in some run: %(peaks)s. Check them on the overlay.",
            peaks=_listed(np.flatnonzero(doubtful) + 1),
        )
    # A main peak that falls out of the reference would no longer be controlled in any batch.
    main = areas.mean(axis=0) > MAIN_PEAK * areas.mean(axis=0).sum()
    main[columns] = False
    for i in np.flatnonzero(main):
        yield Message(
            "The large peak at %(time).2f min is not common: only %(found)d of %(count)d runs have it.",
            time=float(rt_min[i]),
            found=int(np.count_nonzero(areas[:, i])),
            count=len(areas),
        )


def _listed(numbers: Iterable[int]) -> str:
    return ", ".join(map(str, numbers))
