"""Where the trace is at rest: as in a data system, where it lies level, or drifts evenly for a while.

Slopes are in signal per peak width, so that they do not depend on the rate of sampling.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np

from fpqc.science.integration.grid import valley_depths
from fpqc.science.integration.groups import Group, scale_for
from fpqc.science.integration.noise import Noise
from fpqc.science.integration.scales import Scale
from fpqc.science.integration.tops import Top, usual_width
from fpqc.science.trace import Floats, Mask

# The trace is level where its slope stays under this many deviations of the noise for this share of a width.
# They and the next are fitted to where LabSolutions rests in nine teas and ten standards.
_SLOPE_IN_NOISE, _LEVEL_IN_WIDTHS = 16, 0.8
# A falling trace is still a tail until it falls by under this share of that slope.
_FALL_IN_SLOPE = 0.35
# But that slope is at most this share of the tallest peak, or a weak trace would rest between fused peaks.
_SLOPE_IN_TALLEST = 2e-3
# Noise that is ill known must not move the rests. The slope is then at most what it comes to in a strong
# extract, and must last long enough that a chance pause on a hump does not count.
_UNSURE_SLOPE_IN_TALLEST, _UNSURE_LEVEL_IN_WIDTHS = 8e-5, 2
# A slope is measured across this share of a width: enough to tame the noise, too little to hide a valley.
_SLOPE_OVER_WIDTHS = 0.25
# A peak never rests within this many of its widths from its inflections, which is two deviations from its apex.
_FLANK_IN_WIDTHS = 0.5
# A drifting trace is never level. It rests if it has no peak for this many widths and bends less than the slope
# above; or for the longer stretch, however it bends.
_STRAIGHT_IN_WIDTHS, _EMPTY_IN_WIDTHS = 3, 15
# A group is followed this many widths beyond its feet, down to where the trace runs straight.
_SETTLING_IN_WIDTHS = 5


@dataclass(frozen=True, eq=False)
class _Rests:
    """`slope` and `length` make a stretch level, and `bend` makes it straight."""

    smooth: Floats
    usual_width: int
    slope: float
    length: float
    bend: float

    @classmethod
    def of(cls, tops: list[Top], scales: list[Scale], noise: Noise) -> Self:
        usual, tallest = round(usual_width(tops)), max(top.height for top in tops)
        smooth, slope = scales[scale_for(usual, scales)].smooth, _SLOPE_IN_NOISE * noise.deviation
        if noise.is_sure:
            return cls(smooth, usual, min(slope, _SLOPE_IN_TALLEST * tallest), _LEVEL_IN_WIDTHS, slope)
        slope = min(slope, _UNSURE_SLOPE_IN_TALLEST * tallest)
        return cls(smooth, usual, slope, _UNSURE_LEVEL_IN_WIDTHS, slope)

    def width_between(self, before: Top, after: Top) -> int:
        return max(self.usual_width, min(before.width, after.width))

    def level_place(self, before: Top, after: Top) -> int | None:
        """A place between two tops about which the trace is level."""
        smooth, width = self.smooth, self.width_between(before, after)
        reach, step = (max(round(share * width / 2), 1) for share in (self.length, _SLOPE_OVER_WIDTHS))
        first = max(before.back + round(_FLANK_IN_WIDTHS * before.width), reach + step)
        last = min(after.front - round(_FLANK_IN_WIDTHS * after.width), len(smooth) - 1 - reach - step)
        if last < first:
            return None
        around = smooth[first - reach - step : last + reach + step + 1]
        slopes = (around[2 * step :] - around[: -2 * step]) * width / (2 * step)
        # The crown of a hump is level too, but the trace falls away on both sides of it.
        is_crown = valley_depths(-smooth[first : last + 1]) > self.slope
        return _middle(
            _throughout((-_FALL_IN_SLOPE * self.slope < slopes) & (slopes < self.slope), reach) & ~is_crown,
            first,
        )

    def drifting_place(self, earlier: Group, later: Group) -> int | None:
        """A place between two groups about which the trace drifts evenly."""
        first, last, width = earlier.end, later.start, self.width_between(earlier.tops[-1], later.tops[0])
        if last - first > _EMPTY_IN_WIDTHS * width:
            return (first + last) // 2
        if last - first < _STRAIGHT_IN_WIDTHS * width:
            return None
        reach = (_STRAIGHT_IN_WIDTHS - 2) * width // 2
        is_straight = _bends(self.smooth[first : last + 1], width) < self.bend
        if is_straight.all():
            return (first + last) // 2
        return _middle(_throughout(is_straight, reach), first + width + reach)

    def settled(self, foot: int, limit: int, width: int) -> int:
        """The first sample from the end of a foot towards `limit`, where the trace runs straight or level."""
        direction = 1 if limit > foot else -1
        count = min(abs(limit - foot) + 1, _SETTLING_IN_WIDTHS * width)
        outward = self.smooth[foot::direction][: count + 2 * width]
        if len(outward) <= 2 * width:
            return foot
        step = max(round(_SLOPE_OVER_WIDTHS * width), 1)
        falls = (outward[:-step] - outward[step:])[: len(outward) - 2 * width] * width / step
        ends = np.flatnonzero((_bends(outward, width) < self.bend) | (falls < _FALL_IN_SLOPE * self.slope))
        return foot + direction * int(ends[0] if ends.size else len(falls) - 1)


def between_rests(groups: list[Group], scales: list[Scale], noise: Noise) -> list[Group]:
    """The same tops, grouped so that the trace rests between groups and nowhere inside one."""
    tops = [top for group in groups for top in group.tops]
    if not tops:
        return []
    rests = _Rests.of(tops, scales, noise)
    owners = [group for group in groups for _ in group.tops]
    regrouped, members = [], tops[:1]
    start = rests.settled(groups[0].start, 0, rests.usual_width)
    for (before, after), (earlier, later) in zip(pairwise(tops), pairwise(owners), strict=True):
        rest = rests.level_place(before, after)
        if rest is None and earlier is not later:
            rest = rests.drifting_place(earlier, later)
        if rest is not None:
            end = next_start = rest
            if earlier is not later:
                rest, width = min(max(rest, earlier.end), later.start), rests.width_between(before, after)
                end, next_start = (rests.settled(foot, rest, width) for foot in (earlier.end, later.start))
            regrouped.append(Group(start, end, members))
            start, members = next_start, []
        members.append(after)
    end = rests.settled(groups[-1].end, len(rests.smooth) - 1, rests.usual_width)
    return [*regrouped, Group(start, end, members)]


def joined_across_unrest(groups: list[Group], scales: list[Scale], noise: Noise) -> list[Group]:
    """Joins groups whose feet end a little apart on a tail or a hump, where the trace does not rest."""
    if not groups:
        return []
    rests = _Rests.of([top for group in groups for top in group.tops], scales, noise)
    joined = groups[:1]
    for later in groups[1:]:
        earlier = joined[-1]
        if rests.drifting_place(earlier, later) or rests.level_place(earlier.tops[-1], later.tops[0]):
            joined.append(later)
        else:
            joined[-1] = Group(earlier.start, later.end, earlier.tops + later.tops)
    return joined


def _bends(smooth: Floats, width: int) -> Floats:
    """How much the slope changes from one width to the next, from `width` samples inside either end."""
    return np.abs(smooth[: -2 * width] - 2 * smooth[width:-width] + smooth[2 * width :])


def _throughout(holds: Mask, reach: int) -> Mask:
    """Whether it holds for `reach` samples on both sides, from that many inside either end."""
    return np.correlate(holds, np.ones(2 * reach + 1)) > 2 * reach


def _middle(is_rest: Mask, first: int) -> int | None:
    places = is_rest.nonzero()[0]
    return first + int(places[len(places) // 2]) if places.size else None
