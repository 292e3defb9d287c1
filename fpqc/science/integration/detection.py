"""Finds peaks by their shape: a rounded top between two hollow feet.

Curvature ignores drift, shows a shoulder that has no maximum, and tells a peak from a gradient step,
which has one foot only.
"""

import math
from dataclasses import dataclass

import numpy as np

from fpqc.science.integration.grid import runs
from fpqc.science.integration.noise import Noise
from fpqc.science.integration.scales import Scale

_TOP_IN_NOISE = 5.5
_FOOT_IN_NOISE = 2.2
_WIDEST_TOP_IN_SPANS = 7
# A foot has ended when it bends less than this share of the top; under 0.05 % of the area lies beyond.
_END_OF_FOOT = 1e-4


@dataclass(frozen=True, slots=True)
class Candidate:
    """In samples: the trace leaves rest at `start`, bends over from `front` to `back`, and rests at `end`.

    `level` is the scale that suits its width, and `bulge` its greatest there.
    """

    start: int
    front: int
    apex: int
    back: int
    end: int
    level: int
    bulge: float

    @property
    def width(self) -> int:
        """Between the inflections: two standard deviations of a Gaussian."""
        return self.back - self.front + 1


def find_candidates(scales: list[Scale], noise: Noise, step_min: float) -> list[Candidate]:
    """In order of time. What is broad and has narrower peaks on it is a hump, and is left to the baseline."""
    count = len(scales[0].bulge)
    taken = np.zeros(count, dtype=bool)
    widest = min(count / 5, max(3 / step_min, count / 25))
    tops = []
    for level, scale in enumerate(scales):
        for front, back in _tops(scale, noise.by_scale[level], noise.deviation):
            if back - front <= widest and not taken[front : back + 1].any():
                taken[front : back + 1] = True
                tops.append((front, back, level))
    return [_with_feet(front, back, level, scales, noise) for front, back, level in sorted(tops)]


def _tops(scale: Scale, noise: float, deviation: float) -> list[tuple[int, int]]:
    """The first and last sample of each top that this scale sees well."""
    bulge = scale.bulge
    least_top = max(_TOP_IN_NOISE * noise, 0.3 * deviation)
    foot_starts, foot_stops = runs(bulge < -_FOOT_IN_NOISE * noise)
    if len(foot_starts) < 2:
        return []
    highest = np.maximum.reduceat(bulge, foot_stops[:-1])
    highest[-1] = bulge[foot_stops[-2] : foot_starts[-1]].max()
    tops = []
    for gap in np.flatnonzero(highest > least_top).tolist():
        after_foot, next_foot = int(foot_stops[gap]), int(foot_starts[gap + 1])
        bent = (bulge[after_foot:next_foot] > 0.1 * highest[gap]).nonzero()[0]
        front, back = after_foot + int(bent[0]), after_foot + int(bent[-1])
        width = back - front + 1
        if width > _WIDEST_TOP_IN_SPANS * scale.span or max(front - after_foot, next_foot - back - 1) > width:
            continue
        feet = bulge[max(front - 2 * width, 0) : front].min(), bulge[back + 1 : back + 1 + 2 * width].min()
        if -max(feet) > 0.03 * highest[gap]:
            tops.append((front, back))
    return tops


def _with_feet(front: int, back: int, found_at: int, scales: list[Scale], noise: Noise) -> Candidate:
    bulge = scales[found_at].bulge
    apex = front + int(bulge[front : back + 1].argmax())
    width = back - front + 1
    least = _END_OF_FOOT * bulge[apex], noise.by_scale[found_at]
    start = front - _foot_length(bulge[front::-1], width, *least)
    end = back + _foot_length(bulge[back:], width, *least)
    return Candidate(max(start, 0), front, apex, back, min(end, len(bulge) - 1), found_at, float(bulge[apex]))


def _foot_length(outward: np.ndarray, width: int, negligible: float, noise: float) -> int:
    """How far a foot reaches along `outward`, the bulge from the edge of the top onwards."""
    hollow = -outward[: 12 * width]
    least = max(negligible, noise)
    begun = int((hollow > least).argmax())
    over = hollow[begun:] <= least
    ended = begun + (int(over.argmax()) if over.any() else len(over))
    if ended == begun:
        return width
    deepest = begun + int(hollow[begun:ended].argmax())
    # A tail goes on after noise has hidden it: follow it at the rate at which it was dying away.
    unseen = math.log(least / negligible) / max(math.log(hollow[deepest] / least), 1e-9)
    return ended + round(min(unseen, 1.0) * (ended - deepest))
