"""Flags the peaks that stand on a step or a narrow hump, where the trace does not show the baseline.

Either the baseline cuts across the step or hump, and so meets the resting trace at an angle; or it passes
beneath, and the peak has a pedestal.
"""

from bisect import bisect_left, bisect_right
from operator import attrgetter

from fpqc.science.integration.bounds import Bounds
from fpqc.science.integration.groups import Group
from fpqc.science.integration.noise import Noise
from fpqc.science.integration.tops import Top
from fpqc.science.peak import PeakFlag
from fpqc.science.trace import Floats

# In a crowd every baseline bends. It is judged under this few peaks, with this many widths of rest each side.
_MOST_PEAKS, _REST_IN_WIDTHS = 2, 2
# The share of a peak's area that may hang on how the baseline bends under it.
_DOUBTFUL_AREA = 0.05
# A trace at rest bends by up to this many deviations of its noise.
_BEND_IN_NOISE = 7
# Four deviations from its apex a peak has come down, on one side at least, to under this share of its height.
_PEDESTAL = 0.025
# Noise may add this many deviations to the lowest sample there.
_PEDESTAL_IN_NOISE = 2
# Those four deviations lie three beyond each inflection.
_FLANK_IN_DEVIATIONS = 3
# A top this many times as wide as the peak on its flank is a hump to that peak.
_HUMP_IN_WIDTHS = 2.2

_APEX, _HEIGHT = attrgetter("apex"), attrgetter("height")


def flag_uncertain_baselines(
    groups: list[Group],
    divided: list[list[Bounds]],
    baseline: Floats,
    above: Floats,
    noise: Noise,
    first: int,
    last: int,
) -> None:
    """Flags in place. `divided` holds each group's peaks; the baseline counts from sample `first` to `last`."""
    ends = [first, *(max(group.end, first) for group in groups)]
    starts = [*(min(group.start, last) for group in groups), last]
    for number, (group, peaks) in enumerate(zip(groups, divided, strict=True)):
        rest = min(group.start - ends[number], starts[number + 1] - group.end)
        for bounds in peaks:
            if (top := _tallest_top(group.tops, bounds)) is None:
                continue
            local = noise.at(top.apex)
            in_the_open = len(peaks) <= _MOST_PEAKS and rest >= _REST_IN_WIDTHS * top.width
            cuts_across = in_the_open and _bends_under(bounds, group, top.width, baseline, above, local)
            passes_beneath = _has_pedestal(top, above, local) and (
                (in_the_open and _owns_its_flanks(top, bounds)) or _leans_on_hump(top, group)
            )
            if cuts_across or passes_beneath:
                bounds.flags += (PeakFlag.UNCERTAIN_BASELINE,)


def _tallest_top(tops: list[Top], bounds: Bounds) -> Top | None:
    if len(tops) == 1:
        return tops[0]
    inside = slice(bisect_left(tops, bounds.start, key=_APEX), bisect_right(tops, bounds.end, key=_APEX))
    return max(tops[inside], key=_HEIGHT, default=None)


def _bends_under(
    bounds: Bounds, group: Group, width: int, baseline: Floats, above: Floats, noise: float
) -> bool:
    """Whether the baseline meets the resting trace at such angles that a smooth one would give another area."""
    angles = 0.0
    for end in (group.start, group.end):
        bend = baseline.item(end - width) - 2 * baseline.item(end) + baseline.item(end + width)
        angles += max(abs(bend) - _BEND_IN_NOISE * noise, 0) / width
    # A cubic that leaves a chord at these angles lies this far from it, on average.
    gap = angles * (group.end - group.start) / 12
    return gap > 0 and gap > _DOUBTFUL_AREA * float(above[bounds.start : bounds.end + 1].mean())


def _flanks(top: Top) -> tuple[int, int]:
    """The samples four deviations of a Gaussian before and after its apex."""
    reach = _FLANK_IN_DEVIATIONS * (top.width + 1) // 2  # a width is in whole samples, and may be one short
    return top.front - reach, top.back + reach


def _has_pedestal(top: Top, above: Floats, noise: float) -> bool:
    start, end = _flanks(top)
    least = _PEDESTAL * above.item(top.apex) + _PEDESTAL_IN_NOISE * noise
    # The first sample alone settles it for most peaks.
    if start < 0 or end >= len(above) or above.item(start) <= least:
        return False
    return bool(above[start : end + 1].min() > least)


def _owns_its_flanks(top: Top, bounds: Bounds) -> bool:
    """If not, it may be a neighbour that keeps the trace up."""
    start, end = _flanks(top)
    return bounds.start < start and end < bounds.end


def _leans_on_hump(top: Top, group: Group) -> bool:
    return any(
        other.width > _HUMP_IN_WIDTHS * top.width
        and other.front - other.width < top.apex < other.back + other.width
        for other in group.tops
    )
