"""A sample's peaks against the reference fingerprint: matched, then measured."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

from numpy.typing import ArrayLike

from fpqc.messages import InputError
from fpqc.science.anomalies import Anomaly, ChangedShape, PeakSizes
from fpqc.science.matching import MAX_SHIFT_MIN, Matching, match_peaks
from fpqc.science.peak import Peak, PeakFlag
from fpqc.science.reference import Reference
from fpqc.science.similarity import Measures, measure_similarity


@dataclass(frozen=True)
class Comparison:
    """`areas` has one for each common peak, 0 if it is missing; `other_areas` are the non-common peaks'.

    Both are divided by the load.
    """

    matching: Matching
    areas: tuple[float, ...]
    other_areas: tuple[float, ...]
    measures: Measures
    changed_shapes: tuple[ChangedShape, ...] = ()


def compare_peaks(
    reference: Reference,
    peaks: Sequence[Peak],
    *,
    load: float = 1.0,
    pins: Mapping[int, int | None] | None = None,
    expected_rt_min: Sequence[float] | None = None,
    max_shift_min: float = MAX_SHIFT_MIN,
    member_areas: ArrayLike | None = None,
    matching: Matching | None = None,
) -> Comparison:
    """`member_areas` is as in `measure_similarity`; the other options after `load` are those of `match_peaks`.

    Give the `matching` where the peaks have one already, as those from `integrate_guided` do.
    """
    if not 0 < load < math.inf:
        raise InputError("A load must be a finite number above zero.")
    matching = matching or match_peaks(
        reference, peaks, pins=pins, expected_rt_min=expected_rt_min, max_shift_min=max_shift_min
    )
    areas = tuple(0.0 if index is None else peaks[index].area / load for index in matching.indices)
    others = tuple(peak.area / load for peak in other_peaks(matching, peaks))
    wanted, changed = [peak.area for peak in reference.common_peaks], tuple(_changed_shapes(matching, peaks))
    measures = measure_similarity(areas, wanted, others, member_areas, changed)
    return Comparison(matching, areas, others, measures, changed)


def _changed_shapes(matching: Matching, peaks: Sequence[Peak]) -> Iterator[ChangedShape]:
    taken = {*matching.indices, *matching.left_out}
    others = [index for index in range(len(peaks)) if index not in taken]
    for is_flagged, run in groupby(range(len(peaks)), lambda at: PeakFlag.CHANGED_SHAPE in peaks[at].flags):
        if is_flagged:
            own = set(run)
            yield ChangedShape(
                tuple(number for number, index in enumerate(matching.indices) if index in own),
                tuple(number for number, index in enumerate(others) if index in own),
            )


def other_peaks(matching: Matching, peaks: Sequence[Peak]) -> list[Peak]:
    """The sample's non-common peaks, without those that the reference leaves out."""
    taken = {*matching.indices, *matching.left_out}
    return [peak for index, peak in enumerate(peaks) if index not in taken]


def find_anomalies(
    reference: Reference, comparison: Comparison, peaks: Sequence[Peak], member_areas: ArrayLike | None = None
) -> tuple[Anomaly, ...]:
    """At their times in the sample, whose `peaks` gave the comparison. A missing one is where it was expected."""
    matching, wanted = comparison.matching, [peak.area for peak in reference.common_peaks]
    common_min = [
        expected if index is None else peaks[index].rt_min
        for index, expected in zip(matching.indices, matching.expected_rt_min, strict=True)
    ]
    sizes = PeakSizes.of(
        comparison.areas, wanted, comparison.other_areas, member_areas, comparison.changed_shapes
    )
    return sizes.anomalies(common_min, [peak.rt_min for peak in other_peaks(matching, peaks)])
