"""The two baselines. Both follow the trace where it is at rest, and bridge the groups of peaks between."""

from itertools import pairwise

import numpy as np

from fpqc.science.integration.grid import line
from fpqc.science.integration.groups import Group, group_tops, scale_for
from fpqc.science.integration.noise import NOISE_REACH, Noise
from fpqc.science.integration.rests import between_rests, joined_across_unrest
from fpqc.science.integration.scales import Scale
from fpqc.science.integration.tops import Top
from fpqc.science.trace import Floats, Mask
from fpqc.science.versions import CalculationRules

# The envelope stays under any group of fused peaks up to this many peak widths long.
_HUMP_IN_WIDTHS = 20
# Without level rests, a straight baseline comes up wherever feet are this many peak widths apart.
_REST_IN_WIDTHS = 1
# How far beside a group, in its own lengths, the resting trace is fitted; and in how many bins a side.
_BRIDGE_REACHES, _BINS = np.array([3, 1, 0.5]), 12
_BIN_EDGES = np.linspace(0, 1, _BINS + 1)
# A cubic is trusted if the trace rests on each side for a quarter of the group's length and at least 4 samples,
# and in more bins than it has terms, with two to spare.
_GROUP_IN_RESTS, _FEWEST_RESTING, _FEWEST_BINS, _CUBIC_TERMS = 4, 4, 6, 4
# It fits if it misses the resting trace by under three quarters of a deviation; this is that, squared.
_MISFIT_IN_VARIANCE = 0.56
# A straight baseline never lies above the trace, so it bends at a third of the dip that the envelope allows.
_STRAIGHT_STRICTNESS = 3
# Where the run or the window cuts a peak, the ground is sought this many widths from its apex on the other side.
_GROUND_IN_WIDTHS = 4


def envelope(
    tops: list[Top], scales: list[Scale], noise: Noise, rules: CalculationRules
) -> tuple[Floats, list[Group]]:
    signal = scales[0].smooth
    groups = group_tops(tops, scales, noise, rules, rest_in_widths=0)
    if rules.level_rests:
        groups = joined_across_unrest(groups, scales, noise)
    at_rest = np.ones(len(signal), dtype=bool)
    for group in groups:
        at_rest[group.start + 1 : group.end] = False
    baseline = _resting_trace(groups, scales, noise)
    for group, bridge in zip(groups, _curved_bridges(groups, signal, at_rest, noise.local), strict=True):
        floor = _floor(group, scales, noise)
        if bridge is None:
            bridge = _chord(group, floor)
        excess, local = floor - bridge, noise.between(group.start, group.end)
        if len(group.tops) > 1 or (excess < -NOISE_REACH * local).any():
            bridge += _kept_under(excess, _hump_knots(group, excess, scales), local)
        baseline[group.start : group.end + 1] = bridge
    return baseline, groups


def straight(
    tops: list[Top], scales: list[Scale], noise: Noise, rules: CalculationRules, first: int, last: int
) -> tuple[Floats, list[Group]]:
    """Drawn from the samples `first` to `last` alone."""
    if rules.level_rests:
        whole_run = between_rests(group_tops(tops, scales, noise, rules, rest_in_widths=0), scales, noise)
    else:
        whole_run = group_tops(tops, scales, noise, rules, _REST_IN_WIDTHS)
    groups = [
        Group(max(group.start, first), min(group.end, last), inside)
        for group in whole_run
        if (inside := [top for top in group.tops if first < top.apex < last])
    ]
    baseline = _resting_trace(groups, scales, noise)
    for group in groups:
        floor = _floor(group, scales, noise)
        chord = _chord(group, floor)
        ends = {0: 0.0, len(chord) - 1: 0.0}
        baseline[group.start : group.end + 1] = chord + _kept_under(
            floor - chord, ends, noise.between(group.start, group.end) / _STRAIGHT_STRICTNESS
        )
    return baseline, groups


def _resting_trace(groups: list[Group], scales: list[Scale], noise: Noise) -> Floats:
    widths = sorted(group.width for group in groups) or [len(scales[0].smooth) / 100]
    smooth = scales[scale_for(2 * widths[len(widths) // 2], scales)].smooth
    return np.minimum(smooth, scales[0].smooth + NOISE_REACH * noise.local)


def _floor(group: Group, scales: list[Scale], noise: Noise) -> Floats:
    """The trace without its noise, and without the filling of valleys that smoothing brings."""
    inside = slice(group.start, group.end + 1)
    smooth = scales[scale_for(group.width, scales)].smooth[inside]
    return np.minimum(smooth, scales[0].smooth[inside] + NOISE_REACH * noise.between(group.start, group.end))


def _chord(group: Group, floor: Floats) -> Floats:
    """From end to end; but level where the run or the window stops halfway up a peak."""
    left, right = float(floor[0]), float(floor[-1])
    first, last = group.tops[0], group.tops[-1]
    cut_before, cut_after = first.front - group.start < first.width, group.end - last.back < last.width
    if cut_before:
        left = min(left, float(floor[first.apex - group.start :][: _GROUND_IN_WIDTHS * first.width].min()))
    if cut_after:
        right = min(
            right, float(floor[: last.apex - group.start + 1][-_GROUND_IN_WIDTHS * last.width :].min())
        )
    return line(left, right, len(floor))


def _curved_bridges(groups: list[Group], signal: Floats, at_rest: Mask, noise: Floats) -> list[Floats | None]:
    """For each group, a cubic through the resting trace on both sides, if it fits that to within the noise.

    The widest stretch that fits is used. Stretches are averaged in bins, so that all are solved at once.
    """
    if not groups:
        return []
    starts, ends = np.array([(group.start, group.end) for group in groups]).T[:, :, None, None]
    lengths, middles = ends - starts, (starts + ends) / 2
    outward = np.rint(lengths * _BRIDGE_REACHES[:, None] * _BIN_EDGES).astype(np.intp)
    # Axes: group, reach, bin. The middle bin is the group itself, where nothing rests.
    edges = np.concatenate([starts + 1 - outward[..., ::-1], ends + outward], axis=2).clip(0, len(signal))
    resting = np.flatnonzero(at_rest)
    ranks = resting.searchsorted(edges)
    counts = np.diff(ranks)
    places, values = (
        np.diff(np.concatenate([[0.0], each.cumsum()])[ranks]) / np.maximum(counts, 1)
        for each in (resting, signal[resting])
    )
    along = (places - middles) / lengths
    powers = np.stack([np.ones_like(along), along, along * along, along * along * along], axis=-1)
    weighted = (powers * counts[..., None]).swapaxes(-1, -2)
    either_side = np.minimum(counts[..., :_BINS].sum(axis=2), counts[..., _BINS:].sum(axis=2))
    filled_bins = np.count_nonzero(counts, axis=2)
    usable = (either_side >= np.maximum(lengths[..., 0] // _GROUP_IN_RESTS, _FEWEST_RESTING)) & (
        filled_bins >= _FEWEST_BINS
    )
    normal = np.where(usable[..., None, None], weighted @ powers, np.eye(_CUBIC_TERMS))
    terms = np.linalg.solve(normal, weighted @ values[..., None])
    misfit = (counts * (values - (powers @ terms)[..., 0]) ** 2).sum(axis=2)
    variances = np.maximum(noise[starts], noise[ends])[..., 0] ** 2
    fits = usable & (misfit <= variances * (_MISFIT_IN_VARIANCE * counts.sum(axis=2) + filled_bins))
    cubics = terms[np.arange(len(groups)), fits.argmax(axis=1), :, 0].tolist()
    return [
        _drawn(cubic, group) if fit else None
        for group, cubic, fit in zip(groups, cubics, fits.any(axis=1), strict=True)
    ]


def _drawn(cubic: list[float], group: Group) -> Floats:
    x, (a, b, c, d) = line(-1 / 2, 1 / 2, group.end - group.start + 1), cubic
    return a + x * (b + x * (c + x * d))


def _hump_knots(group: Group, excess: Floats, scales: list[Scale]) -> dict[int, float]:
    """Heights at which the baseline passes the valleys of a long group, which stands on a hump.

    It comes up to a valley unless a line of limited length between two others passes below.
    """
    last = len(excess) - 1
    if last <= _HUMP_IN_WIDTHS * group.width:
        return {0: 0.0, last: 0.0}
    knots, places = {0: 0.0}, [0]
    tallest = [group.tops[0]]  # between each place and the next
    for before, after in pairwise(group.tops):
        first = before.apex - group.start
        valley = first + int(excess[first : after.apex - group.start + 1].argmin())
        if before.apex < group.start + valley < after.apex:
            places.append(valley)
            tallest.append(after)
            if not 0 <= excess[valley] <= _overlap(group.start + valley, before, after, scales):
                knots[valley] = float(excess[valley])
        elif after.height > tallest[-1].height:
            tallest[-1] = after
    heights = [0.0, *excess[places[1:]].tolist(), 0.0]
    places.append(last)
    knots[last] = 0.0
    for left in range(len(places) - 2):
        spanned = tallest[left]
        for right in range(left + 2, len(places)):
            if tallest[right - 1].height > spanned.height:
                spanned = tallest[right - 1]
            longest = _HUMP_IN_WIDTHS * max(group.width, spanned.width) * (2 if right == left + 2 else 1)
            if places[right] - places[left] > longest:
                break
            slope = (heights[right] - heights[left]) / (places[right] - places[left])
            for place in places[left + 1 : right]:
                if place in knots:
                    knots[place] = min(knots[place], heights[left] + slope * (place - places[left]))
    return knots


def _overlap(valley: int, before: Top, after: Top, scales: list[Scale]) -> float:
    """The most that two overlapping peaks would raise a valley this sharp. A higher one shows a hump."""
    scale = scales[scale_for(min(before.width, after.width), scales)]
    curvature = -2 * float(scale.bulge[valley]) / scale.span**2
    return 2 * curvature * (max(before.width, after.width) / 2) ** 2


def _kept_under(excess: Floats, knots: dict[int, float], noise: Floats) -> Floats:
    """Straight lines between the knots, bent down wherever they would cut through the trace."""
    lines = np.empty(len(excess))
    pending = list(pairwise(knots.items()))
    while pending:
        (left, left_height), (right, right_height) = pending.pop()
        lines[left : right + 1] = line(left_height, right_height, right - left + 1)
        clearance = excess[left + 1 : right] - lines[left + 1 : right]
        if clearance.size and (clearance < -NOISE_REACH * noise[left + 1 : right]).any():
            lowest = left + 1 + int(clearance.argmin())
            knot = lowest, float(excess[lowest])
            pending += [((left, left_height), knot), (knot, (right, right_height))]
    return lines
