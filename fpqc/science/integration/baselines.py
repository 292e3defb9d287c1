"""The two baselines. Both follow the trace where it is at rest, and bridge the groups of peaks between."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from fpqc.science.integration.detection import Candidate
from fpqc.science.integration.grid import Mask, line
from fpqc.science.integration.scales import Scale
from fpqc.science.trace import Floats

# The envelope stays under any group of fused peaks up to this many peak widths long.
_HUMP_IN_WIDTHS = 12
# How long the trace must be quiet, in peak widths, for a straight baseline to come up to it.
_REST_IN_WIDTHS = 3


@dataclass(frozen=True)
class Group:
    """Peaks with no rest between them, from sample `start` to `end` inclusive."""

    start: int
    end: int
    members: list[Candidate]

    @property
    def width(self) -> int:
        return sorted(member.width for member in self.members)[len(self.members) // 2]

    @property
    def level(self) -> int:
        return sorted(member.level for member in self.members)[(len(self.members) - 1) // 2]


def group_candidates(candidates: list[Candidate], rest_in_widths: float = 0) -> list[Group]:
    groups: list[Group] = []
    for candidate in candidates:
        start, end, members = candidate.start, candidate.end, [candidate]
        while groups and start - groups[-1].end <= rest_in_widths * candidate.width:
            earlier = groups.pop()
            start, end, members = min(start, earlier.start), max(end, earlier.end), earlier.members + members
        groups.append(Group(start, end, members))
    return groups


def envelope(candidates: list[Candidate], scales: list[Scale], noise: float) -> tuple[Floats, list[Group]]:
    signal = scales[0].smooth
    groups = group_candidates(candidates)
    at_rest = _at_rest(groups, len(signal))
    baseline = _resting_trace(groups, scales, at_rest)
    for group in groups:
        inside = slice(group.start, group.end + 1)
        bridge = _curved_bridge(group, signal, at_rest, noise)
        if bridge is None:
            bridge = _chord(group, scales, at_rest)
        excess = scales[group.level].smooth[inside] - bridge
        baseline[inside] = bridge + _kept_under(excess, _hump_knots(group, excess, scales), noise)
    return baseline, groups


def straight(
    candidates: list[Candidate], scales: list[Scale], noise: float, first: int, last: int
) -> tuple[Floats, list[Group]]:
    """Drawn from the samples `first` to `last` alone."""
    groups = [
        Group(max(group.start, first), min(group.end, last), members)
        for group in group_candidates(candidates, _REST_IN_WIDTHS)
        if (members := [member for member in group.members if first < member.apex < last])
    ]
    at_rest = _at_rest(groups, len(scales[0].smooth))
    baseline = _resting_trace(groups, scales, at_rest)
    at_rest[:first] = at_rest[last + 1 :] = False
    for group in groups:
        inside = slice(group.start, group.end + 1)
        chord = _chord(group, scales, at_rest)
        excess = scales[group.level].smooth[inside] - chord
        baseline[inside] = chord + _kept_under(excess, {0: 0.0, len(excess) - 1: 0.0}, noise)
    return baseline, groups


def _at_rest(groups: list[Group], count: int) -> Mask:
    at_rest = np.ones(count, dtype=bool)
    for group in groups:
        at_rest[group.start + 1 : group.end] = False
    return at_rest


def _resting_trace(groups: list[Group], scales: list[Scale], at_rest: Mask) -> Floats:
    levels = sorted(group.level for group in groups) or [len(scales) // 2]
    return scales[min(levels[len(levels) // 2] + 1, len(scales) - 1)].smooth.copy()


def _chord(group: Group, scales: list[Scale], at_rest: Mask) -> Floats:
    smooth = scales[group.level].smooth
    return line(smooth[group.start], smooth[group.end], group.end - group.start + 1)


def _curved_bridge(group: Group, signal: Floats, at_rest: Mask, noise: float) -> Floats | None:
    """A cubic through the resting trace on both sides, if it fits that to within the noise."""
    length = group.end - group.start
    middle = (group.start + group.end) / 2
    for reach in (3 * length, length, length // 2):
        first = max(group.start - reach, 0)
        resting = first + at_rest[first : group.end + reach + 1].nonzero()[0]
        before = int(resting.searchsorted(middle))
        if min(before, len(resting) - before) < max(length // 4, 4):
            return None
        unit = length / 2 + reach
        powers = np.vander((resting - middle) / unit, 4)
        values = signal[resting]
        terms = np.linalg.solve(powers.T @ powers, values @ powers)
        misfit = values - powers @ terms
        if misfit @ misfit <= (1.25 * noise) ** 2 * len(resting):
            return np.vander((np.arange(group.start, group.end + 1) - middle) / unit, 4) @ terms
    return None


def _hump_knots(group: Group, excess: Floats, scales: list[Scale]) -> dict[int, float]:
    """Heights at which the baseline passes the valleys of a long group, which stands on a hump."""
    knots = {0: 0.0}
    longest = _HUMP_IN_WIDTHS * group.width
    if len(excess) > longest:
        for before, after in pairwise(group.members):
            first, last = before.back - group.start, after.front - group.start
            valley = first + int(excess[first : last + 1].argmin())
            scale = scales[min(before.level, after.level)]
            curvature = -2 * scale.bulge[group.start + valley] / scale.span**2
            # A sharp valley is high because two peaks overlap in it, and tells nothing of a hump.
            overlap = 2 * curvature * (max(before.width, after.width) / 2) ** 2
            if excess[valley] > overlap or excess[valley] < 0:
                knots[valley] = float(excess[valley])
    knots[len(excess) - 1] = 0.0
    places, heights = list(knots), list(knots.values())
    for left in range(len(places) - 2):
        for right in range(left + 2, len(places)):
            if places[right] - places[left] > longest:
                break
            slope = (heights[right] - heights[left]) / (places[right] - places[left])
            for place in places[left + 1 : right]:
                knots[place] = min(knots[place], heights[left] + slope * (place - places[left]))
    return knots


def _kept_under(excess: Floats, knots: dict[int, float], noise: float) -> Floats:
    """Straight lines between the knots, bent down wherever they would cut through the trace."""
    lines = np.empty(len(excess))
    pending = list(pairwise(knots.items()))
    while pending:
        (left, left_height), (right, right_height) = pending.pop()
        lines[left : right + 1] = line(left_height, right_height, right - left + 1)
        clearance = excess[left + 1 : right] - lines[left + 1 : right]
        if clearance.size and clearance.min() < -3.3 * noise:
            lowest = left + 1 + int(clearance.argmin())
            knot = lowest, float(excess[lowest])
            pending += [((left, left_height), knot), (knot, (right, right_height))]
    return lines
