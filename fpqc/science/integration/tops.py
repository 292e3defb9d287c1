"""Finds peaks by their shape: a rounded top between two hollow feet.

Curvature ignores drift, shows a shoulder that has no maximum, and tells a peak from a gradient step,
which has one foot only.
"""

import math
from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field
from operator import attrgetter

import numpy as np

from fpqc.science.integration.grid import line, runs, valley_depths
from fpqc.science.integration.noise import Noise
from fpqc.science.integration.scales import Scale, widest_top
from fpqc.science.versions import CalculationRules

# --- What makes a top
# It bulges by this many deviations of the bulge's noise, which chance does about once in 50 million samples;
# and by this share of the trace's own deviation, since filtered noise is nearly absent from the finest scales.
_TOP_IN_NOISE, _LEAST_BULGE_IN_NOISE = 5.5, 0.3
# A hollow of this many deviations parts two tops. A shallower one could be noise on a single top.
_FOOT_IN_NOISE = 2.2
# A top's height is only an estimate, so this lies a little under the limit of detection that is applied later.
_LEAST_HEIGHT_IN_NOISE = 6.5
# Its edges are where its bulge falls to this share of the greatest: close to the inflections, but above noise.
_EDGE_OF_BULGE = 0.1
# A top more spans wide than this is left to a coarser scale, which sees it with less noise.
_WIDEST_TOP_IN_SPANS = 16
# A Gaussian rises by this share of its height above the line between its inflections.
_CAP_OF_GAUSSIAN = 0.39
# A Gaussian's feet are 0.45 as hollow as its top is round. A foot under this share is no foot.
_LEAST_FOOT = 0.05
# A top has a crest of its own if the trace falls by this share of its height on both sides.
_OWN_CREST = 0.25

# --- What makes it the corner of a step
# The trace before it is followed for up to the second of these widths, and cannot be judged with under the first.
_LEAST_UPHILL_IN_WIDTHS, _UPHILL_IN_WIDTHS = 4, 12
# It is a peak after all if the trace falls on its uphill side by this share of the drop, or of its own height.
_FALL_OF_NO_CORNER = 0.4

# --- What makes it a ripple
# Finer tops on a broad one are ripples when they, and the valleys between them, are under these shares of it.
_RIPPLE_HEIGHT, _RIPPLE_VALLEY = 0.45, 0.15
# A top of no more samples than this is too narrow to be told from noise by its shape.
_RIPPLE_SAMPLES = 3
# Such a top is noise if it is this many times narrower than usual, and under this share of the tallest.
_RIPPLE_NARROWNESS, _RIPPLE_IN_TALLEST = 4, 0.01
# Noise grows with the signal. Within this many widths of a peak, a top this many times narrower is a ripple
# if it is under the first share of that peak's height; or under the second, if it has only one or two samples.
_NEAR_IN_WIDTHS, _NEAR_NARROWNESS, _NEAR_HEIGHT, _NEAR_HEIGHT_OF_BLIP = 3, 3, 0.03, 0.15

# --- What makes it a hump
# Peaks of one run seldom differ this much in width, so a top that much broader than what it carries is a hump:
# if that is over this share of its height, or is like later peaks and stands this many deviations clear.
_CARRIER_BREADTH, _CARRIED_HEIGHT, _CARRIED_IN_NOISE = 8, 0.04, 10
# A top this many times broader than usual must show a crest of its own, this many scales finer than found it.
_SUSPECT_BREADTH, _CREST_SCALES_FINER = 2.5, 3
# Or it must be taller than both neighbours, and this share of the tallest: large enough to be an adulterant.
_TOWERING_HEIGHT = 0.01
# Neither that nor a maximum in a crowd excuses a top that is this many times broader than usual.
_MOST_BREADTH = 6
# Peaks broaden with time. So it is a hump if a later peak is this many times narrower and this many steeper,
_DWARFING_NARROWNESS, _DWARFING_STEEPNESS = 5, 100
# or if two later peaks are this many times narrower, and no more than this many times lower.
_LATER_NARROWNESS, _LATER_LOWNESS = 20, 5
# A maximum is in a crowd if it has a neighbour within this many usual widths on each side. It must rise by
# this share of its top's height, which the brow of a step on a slight drift does not.
_CROWD_GAP_IN_WIDTHS, _LEAST_CREST = 6, 0.03

_FRONT, _BACK, _HEIGHT = map(attrgetter, ("front", "back", "height"))


@dataclass(frozen=True, slots=True)
class Top:
    """The samples from one inflection to the other. `height` is that of a Gaussian with such a top."""

    front: int
    apex: int
    back: int
    height: float
    level: int  # the scale that found it
    width: int = field(init=False)  # two standard deviations of a Gaussian

    def __post_init__(self) -> None:
        object.__setattr__(self, "width", self.back - self.front + 1)


def find_tops(
    scales: list[Scale], noise: Noise, step_min: float, rules: CalculationRules, *, every_crest: bool
) -> list[Top]:
    """In order of time. What is broad and carries narrower peaks is a hump, and is left to the baseline.

    A straight baseline does not take up small humps and corners, and would add them to the peaks beside them.
    So with `every_crest`, those that have a maximum of their own count as peaks, as in a data system.
    """
    widest = widest_top(len(scales[0].bulge), step_min)
    tops: list[Top] = []
    for level, scale in enumerate(scales):
        for front, back, bulge in _bends(scale, level, noise):
            under = slice(bisect_left(tops, front, key=_BACK), bisect_right(tops, back, key=_FRONT))
            finer = max(map(_HEIGHT, tops[under]), default=0.0)
            # The first test spares the work for a peak that is only being seen again.
            if finer > bulge or back - front > widest:
                continue
            top = _top(scale, level, front, back, bulge)
            if top and (not finer or _outweighs(top, tops[under], tops, scales, noise.at(top.apex))):
                tops[under] = [top]
    tops = [top for top in tops if top.height > _LEAST_HEIGHT_IN_NOISE * noise.at(top.apex)]
    tops = _without_ripples(tops)
    kept = [top for top in _without_humps(tops, scales, rules) if not _is_corner(top, scales[top.level])]
    if every_crest and tops:
        return sorted([*kept, *_crests_in_crowds(tops, set(kept), scales, noise)], key=_FRONT)
    return kept


def _crests_in_crowds(tops: list[Top], kept: set[Top], scales: list[Scale], noise: Noise) -> set[Top]:
    """The tops that were not kept, but have a maximum of their own and a neighbour on each side."""
    usual, crests = usual_width(tops), set()
    for before, top, after in zip(tops, tops[1:], tops[2:], strict=False):
        gap = max(top.front - before.back, after.front - top.back)
        if top in kept or top.width > _MOST_BREADTH * usual or gap > _CROWD_GAP_IN_WIDTHS * usual:
            continue
        fall = _fall(top, scales[max(top.level - 1, 0)])
        if fall > max(_LEAST_HEIGHT_IN_NOISE * noise.at(top.apex), _LEAST_CREST * top.height):
            crests.add(top)
    return crests


def _bends(scale: Scale, level: int, noise: Noise) -> list[tuple[int, int, float]]:
    """The stretches between feet that bulge clear of the noise, each with its greatest bulge."""
    bulge = scale.bulge
    least = max(_TOP_IN_NOISE * noise.by_scale[level], _LEAST_BULGE_IN_NOISE * noise.deviation)
    if bulge.max() <= least:
        return []
    evened = bulge / noise.gain if noise.is_uneven else bulge
    starts, stops = runs(evened >= -_FOOT_IN_NOISE * noise.by_scale[level])
    highest = np.maximum.reduceat(bulge, starts)
    clear = (np.maximum.reduceat(evened, starts) if noise.is_uneven else highest) > least
    starts, stops, highest = starts[clear], stops[clear], highest[clear]
    edges = np.zeros(2 * len(starts) + 2, dtype=np.intp)
    edges[1:-1:2], edges[2:-1:2], edges[-1] = starts, stops, len(bulge)
    bars = np.full(len(edges) - 1, np.inf)
    bars[1::2] = _EDGE_OF_BULGE * highest
    bent = (bulge > bars.repeat(edges[1:] - edges[:-1])).nonzero()[0]
    fronts, backs = bent[bent.searchsorted(starts)], bent[bent.searchsorted(stops) - 1]
    widths = backs - fronts + 1
    seen = (widths <= _WIDEST_TOP_IN_SPANS * scale.span) & (
        np.maximum(fronts - starts, stops - 1 - backs) <= widths
    )
    return list(zip(fronts[seen].tolist(), backs[seen].tolist(), highest[seen].tolist(), strict=True))


def _top(scale: Scale, level: int, front: int, back: int, bulge: float) -> Top | None:
    """None for a bend that lacks a foot and does not fall away on both sides: the corner of a step."""
    if front == 0 or back == len(scale.smooth) - 1:
        return None
    cap = scale.smooth[front - 1 : back + 2]
    cap = cap - line(cap.item(0), cap.item(-1), len(cap))
    apex = int(cap[1:-1].argmax())
    top = Top(front, front + apex, back, float(cap[apex + 1]) / _CAP_OF_GAUSSIAN, level)
    reach = 2 * top.width
    before, after = scale.bulge[max(front - reach, 0) : front], scale.bulge[back + 1 : back + 1 + reach]
    feet = before.item(before.argmin()), after.item(after.argmin())
    if top.height > 0 and (-max(feet) > _LEAST_FOOT * bulge or _fall(top, scale) > _OWN_CREST * top.height):
        return top
    return None


def _fall(top: Top, scale: Scale) -> float:
    """How far the trace drops on the side where it drops less."""
    smooth, reach = scale.smooth, top.width
    crest = top.front + int(smooth[top.front : top.back + 1].argmax())
    before, after = smooth[max(top.front - reach, 0) : crest + 1], smooth[crest : top.back + 1 + reach]
    return float(smooth[crest] - max(before.min(), after.min()))


def _is_corner(top: Top, scale: Scale) -> bool:
    """Whether this is the brow of a gradient step, which has borrowed a foot from a peak beside it.

    Beyond it the trace sinks below all that came before, and faster than it had been sinking.
    """
    smooth, width = scale.smooth, top.width
    if smooth[top.front] >= smooth[top.back]:
        uphill, downhill = smooth[top.front :: -1], smooth[top.front :]
    else:
        uphill, downhill = smooth[top.back :], smooth[top.back :: -1]
    far = min(2 * width, len(downhill) - 1)
    drop = float(uphill[0] - downhill[far])
    if drop < top.height or len(uphill) < _LEAST_UPHILL_IN_WIDTHS * width:
        return False
    rises = uphill[width : _UPHILL_IN_WIDTHS * width] - uphill[0]
    if rises.min() < -_FALL_OF_NO_CORNER * drop or _fall(top, scale) > _FALL_OF_NO_CORNER * top.height:
        return False
    # The slope is taken from clear of the top, whose own rise would flatten it.
    slope = float(((rises[2 * width :] - rises[0]) / np.arange(2 * width, len(rises))).min())
    sinking = float(uphill[width] - downhill[far]) - (far + width) * max(slope, 0)
    return sinking > max(top.height, drop / 2)


def _outweighs(top: Top, carried: list[Top], tops: list[Top], scales: list[Scale], noise: float) -> bool:
    """Whether a broad top is the peak and the finer ones that it carries are ripples, not the reverse."""
    tallest = max(carried, key=_HEIGHT)
    if tallest.height > _RIPPLE_HEIGHT * top.height:
        return False
    valley = float(valley_depths(scales[tallest.level].smooth[top.front : top.back + 1]).max())
    if valley > _RIPPLE_VALLEY * top.height:
        return False
    if tallest.width <= _RIPPLE_SAMPLES or top.width < _CARRIER_BREADTH * tallest.width:
        return True
    # So much broader, it is a hump if what it carries is of some size, or is like the peaks that follow.
    alike = [
        other
        for other in tops
        if other.front > top.back + 2 * top.width
        and other.height > tallest.height
        and other.width < 2 * tallest.width
    ]
    return tallest.height < _CARRIED_HEIGHT * top.height and not (
        len(alike) > 1 and valley > _CARRIED_IN_NOISE * noise
    )


def usual_width(tops: list[Top]) -> float:
    """A mean in which the tall ones count for more."""
    weights = [math.sqrt(top.height) for top in tops]
    logs = sum(weight * math.log(top.width) for weight, top in zip(weights, tops, strict=True))
    return math.exp(logs / sum(weights))


def _without_ripples(tops: list[Top]) -> list[Top]:
    """What is far lower and narrower than the peak beside it is no peak."""
    if len(tops) < 2:
        return tops
    apexes, widths, heights = np.array([(top.apex, top.width, top.height) for top in tops]).T
    ripples = (widths <= min(_RIPPLE_SAMPLES, usual_width(tops) / _RIPPLE_NARROWNESS)) & (
        heights < _RIPPLE_IN_TALLEST * heights.max()
    )
    narrowest = float(widths.min())
    for top in tops:
        if top.width >= _NEAR_NARROWNESS * narrowest:
            reach = _NEAR_IN_WIDTHS * top.width
            near = slice(*apexes.searchsorted([top.front - reach, top.back + reach]))
            share = np.where(widths[near] < _RIPPLE_SAMPLES, _NEAR_HEIGHT_OF_BLIP, _NEAR_HEIGHT)
            ripples[near] |= (widths[near] * _NEAR_NARROWNESS <= top.width) & (
                heights[near] < share * top.height
            )
    return [top for top, ripple in zip(tops, ripples, strict=True) if not ripple]


def _has_own_crest(top: Top, scales: list[Scale]) -> bool:
    """Judged on a finer scale than found it, where the peaks beside it are not smeared into it."""
    smooth, quarter = scales[max(top.level - _CREST_SCALES_FINER, 0)].smooth, top.width // 4
    crest = top.front + quarter + int(smooth[top.front + quarter : top.back - quarter + 1].argmax())
    before = smooth[max(top.front - 2 * quarter, 0) : crest + 1]
    after = smooth[crest : top.back + 2 * quarter + 1]
    return bool(smooth[crest] - max(before.min(), after.min()) > _OWN_CREST * top.height)


def _without_humps(tops: list[Top], scales: list[Scale], rules: CalculationRules) -> list[Top]:
    """Peaks broaden as a run goes on, so a top is judged against those that elute after it."""
    if len(tops) < 2:
        return tops
    widths, heights = np.array([(top.width, top.height) for top in tops]).T
    usual = usual_width(tops)
    kept = []
    for number, top in enumerate(tops):
        if top.width > _SUSPECT_BREADTH * usual:
            beside = heights[max(number - 1, 0) : number + 2]
            towers = (
                top.height >= max(beside.max(), _TOWERING_HEIGHT * heights.max())
                and top.width < _MOST_BREADTH * usual
            )
            if not (_has_own_crest(top, scales) or (rules.towering_tops and towers)):
                continue
            later = slice(number + 1, None)
            dwarfing = (widths[later] * _DWARFING_NARROWNESS < top.width) & (
                heights[later] * top.width > _DWARFING_STEEPNESS * top.height * widths[later]
            )
            far_narrower = (widths[later] * _LATER_NARROWNESS < top.width) & (
                heights[later] > top.height / _LATER_LOWNESS
            )
            if dwarfing.any() or far_narrower.sum() > 1:
                continue
        kept.append(top)
    return kept
