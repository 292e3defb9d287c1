"""A sample's peaks against those of a standard or a reference herb that was injected in the same sequence."""

import math
from collections.abc import Sequence

import numpy as np

from fpqc.science._elution_order import assign_in_order
from fpqc.science.characteristic.usual import UNUSUAL_FACTOR
from fpqc.science.peak import Peak

# A peak that is 50 times smaller weighs as much against a choice as lying at the edge of the window.
_COST_OF_SMALLNESS = 1 / math.log(50)


def sizeable(peaks: Sequence[Peak], least_area_percent: float) -> list[Peak]:
    """In elution order. A real trace has some small peak at any time, which proves nothing."""
    least_area = least_area_percent / 100 * sum(peak.area for peak in peaks)
    return sorted((p for p in peaks if p.area > 0 and p.area >= least_area), key=lambda p: p.rt_min)


def deviation_percent(time_min: float, reference_min: float) -> float:
    return 100 * abs(time_min - reference_min) / reference_min


def pick_by_relative_times(
    peaks: Sequence[Peak], marker: Peak, relative_times: Sequence[float], within_percent: float
) -> list[Peak | None]:
    """The peaks that a method means by its approximate, rising times: near them, and large.

    `peaks` are in elution order, and hold `marker`, whose relative time is 1.
    """
    misfit = np.full((len(relative_times), len(peaks)), np.inf)
    largest = max(peak.area for peak in peaks)
    for row, relative in enumerate(relative_times):
        for column, peak in enumerate(peaks):
            off = deviation_percent(peak.rt_min, relative * marker.rt_min) / within_percent
            if off <= 1 and (peak is marker) == (relative == 1):
                misfit[row, column] = off**2 + _COST_OF_SMALLNESS * math.log(largest / peak.area)
    anchors = [row for row, relative in enumerate(relative_times) if relative == 1]
    return [None if one.peak is None else peaks[one.peak] for one in assign_in_order(misfit, anchors)]


def correspond(
    peaks: Sequence[Peak], reference_min: Sequence[float], tolerance_percent: float
) -> dict[float, Peak | None]:
    """The peak at each time, one to one, so that a neighbour cannot stand in. `peaks` are in elution order."""
    times = sorted(reference_min)
    off = np.array([[deviation_percent(p.rt_min, time) for p in peaks] for time in times])
    choices = assign_in_order(np.where(off <= tolerance_percent, off**2, np.inf))
    return {t: None if one.peak is None else peaks[one.peak] for t, one in zip(times, choices, strict=True)}


def far_smaller(
    peak: Peak, among: Sequence[Peak], usual: Peak, usual_among: Sequence[Peak]
) -> tuple[float, float] | None:
    """Both peaks' percentages of their run's area, where the first is too small to be taken on trust."""
    share, usual_share = (
        100 * one.area / sum(other.area for other in run)
        for one, run in ((peak, among), (usual, usual_among))
    )
    return (share, usual_share) if share < usual_share / UNUSUAL_FACTOR else None
