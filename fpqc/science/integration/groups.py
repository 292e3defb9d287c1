"""Where the trace leaves rest for a group of peaks, and where it returns."""

import math
from bisect import bisect_left
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from operator import attrgetter

from fpqc.science.integration.noise import Noise
from fpqc.science.integration.scales import Scale
from fpqc.science.integration.tops import Top, usual_width
from fpqc.science.trace import Floats, Indices
from fpqc.science.versions import CalculationRules

# A foot has ended when it bends less than this share of its deepest; under 0.05 % of the area lies beyond.
_END_OF_FOOT = 2e-4
# But it has only paused, at a kink or a shoulder, if it soon bends by this share of its deepest again.
_MORE_OF_FOOT = 0.02
# Only a tail that falls without a pause may go on past the first of these lengths.
_FOOT_IN_WIDTHS, _LONGEST_FOOT_IN_WIDTHS = 14, 25
# A peak this many times as tall and as narrow hides a foot: the bends beyond it are not that foot's.
_HIDING_HEIGHT, _HIDING_NARROWNESS = 10, 3
# Where feet stop at neighbours, any peak of this share of the height does: its own foot covers what is beyond.
_NEIGHBOUR_HEIGHT = 0.5
# A foot that goes on must also bend by this many deviations, which noise does once in 30,000 samples.
_MORE_OF_FOOT_IN_NOISE = 4
# A pause of more widths than this is a rest, and what follows belongs to something else.
_LONGEST_PAUSE_IN_WIDTHS = 2.5
# A tail that noise has hidden is followed for at most this many widths more, since its rate is a guess.
_UNSEEN_TAIL_IN_WIDTHS = 4
# Ground lower by this share of a peak's height than any on its other side is more than drift explains.
_BELOW_GROUND = 0.05
# Smoothing over a sixth of a top's width lowers it by a few percent. The hundredth keeps 6, 12 and 24 off the edge.
_WIDTH_IN_SPANS = 6.01

_APEX = attrgetter("apex")


@dataclass(frozen=True)
class Group:
    """Peaks with no rest between them, from sample `start` to `end` inclusive."""

    start: int
    end: int
    tops: list[Top]

    @cached_property
    def width(self) -> float:
        return usual_width(self.tops) if len(self.tops) > 1 else self.tops[0].width


def scale_for(width: float, scales: list[Scale]) -> int:
    """The level that smooths most without blurring a top of this width."""
    return min(max(math.ceil(math.log2(width / _WIDTH_IN_SPANS)), 0), len(scales) - 1)


def group_tops(
    tops: list[Top], scales: list[Scale], noise: Noise, rules: CalculationRules, rest_in_widths: float
) -> list[Group]:
    """Tops are apart when the trace rests between their feet for longer than `rest_in_widths`."""
    groups: list[Group] = []
    for top in tops:
        level = max(scale_for(top.width, scales), top.level)
        bulge, smooth = scales[level].bulge, scales[level].smooth
        reach = _LONGEST_FOOT_IN_WIDTHS * top.width
        before = slice(top.front, top.front - reach if top.front >= reach else None, -1)
        after = slice(top.back, top.back + reach)
        local = noise.by_scale[level] * noise.gain.item(top.apex)
        start = top.front - _foot_length(top, -bulge[before], smooth[before], smooth[after], local)
        end = top.back + _foot_length(top, -bulge[after], smooth[after], smooth[before], local)
        start, end = max(start, 0), min(end, len(bulge) - 1)
        start, end = _short_of_hiding_peaks(top, tops, start, end, rules)
        members = [top]
        while groups and start - groups[-1].end <= rest_in_widths * top.width:
            earlier = groups.pop()
            start, end, members = min(start, earlier.start), max(end, earlier.end), earlier.tops + members
        groups.append(Group(start, end, members))
    return groups


def _short_of_hiding_peaks(
    top: Top, tops: list[Top], start: int, end: int, rules: CalculationRules
) -> tuple[int, int]:
    """Or a faint, broad top would join all the peaks in its reach into one group, under one chord."""
    for other in tops[bisect_left(tops, start, key=_APEX) : bisect_left(tops, end, key=_APEX)]:
        if rules.feet_stop_at_neighbours:
            hides = other is not top and other.height > _NEIGHBOUR_HEIGHT * top.height
        else:
            hides = (
                other.height > _HIDING_HEIGHT * top.height and other.width * _HIDING_NARROWNESS < top.width
            )
        if hides:
            if other.apex < top.apex:
                start = max(start, min(other.apex, top.front - top.width))
            else:
                end = min(end, max(other.apex, top.back + top.width))
    return start, end


def _foot_length(top: Top, hollow: Floats, flank: Floats, other_flank: Floats, noise: float) -> int:
    """How far a foot reaches. The arrays run outwards from the edges of the top."""
    width = top.width
    deepest = int(hollow[: 2 * width].argmax())
    depth = hollow.item(deepest)
    negligible = _END_OF_FOOT * depth
    least = max(negligible, noise)
    if depth <= least:
        return 2 * width
    bent = hollow[deepest : _FOOT_IN_WIDTHS * width] >= min(
        max(_MORE_OF_FOOT * depth, _MORE_OF_FOOT_IN_NOISE * noise), depth
    )
    last_marked = deepest + _last_of_foot(top, bent.nonzero()[0], flank[deepest:], other_flank)
    ended = last_marked + int((hollow[last_marked:] <= least).argmax())
    if hollow.item(ended) > least:
        return min(len(hollow), _FOOT_IN_WIDTHS * width)
    # A tail goes on after noise has hidden it: follow it at the rate at which it was dying away.
    unseen = math.log(least / negligible) / math.log(depth / least)
    return ended + round(min(unseen, 1.0) * min(ended - deepest, _UNSEEN_TAIL_IN_WIDTHS * width))


def _last_of_foot(top: Top, marked: Indices, flank: Floats, other_flank: Floats) -> int:
    """The last of the `marked` samples of `flank`, which all bend strongly, that is still this foot's."""
    if marked.item(-1) >= len(marked):  # there is a pause among them
        pauses = (marked[1:] - marked[:-1] > 1).nonzero()[0].tolist()
        # What leads below the ground on the peak's other side is a step or a dip, and no part of its foot.
        beside = other_flank[: _FOOT_IN_WIDTHS * top.width]
        ground = beside.item(beside.argmin()) - _BELOW_GROUND * top.height
        for pause, next_pause in pairwise([*pauses, -1]):
            is_long = marked.item(pause + 1) - marked.item(pause) > _LONGEST_PAUSE_IN_WIDTHS * top.width
            if is_long or flank.item(marked.item(next_pause)) < ground:
                return marked.item(pause)
    return marked.item(-1)
