"""Shewhart's chart for individual values, with limits from the moving range, Nelson's eight run rules, and Ppk."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from fpqc.messages import InputError
from fpqc.science.limits import Bounds
from fpqc.science.trace import Floats

# Fewer values estimate the spread too badly to judge any of them by it.
FEWEST_VALUES = 8
# The mean distance between two normal values, in standard deviations: 1.128.
_D2 = 2 / np.sqrt(np.pi)


class RunRule(IntEnum):
    """Numbered as Nelson numbered them. σ is the standard deviation that the moving range gives."""

    BEYOND_LIMITS = 1  # one value more than 3 σ from the centre
    SHIFT = 2  # nine in a row on one side
    DRIFT = 3  # six in a row, all rising or all falling
    ALTERNATION = 4  # fourteen in a row, up and down in turn
    TWO_OF_THREE = 5  # beyond 2 σ, on one side
    FOUR_OF_FIVE = 6  # beyond 1 σ, on one side
    HUGGING = 7  # fifteen in a row within 1 σ
    MIXTURE = 8  # eight in a row beyond 1 σ, on both sides


@dataclass(frozen=True)
class ControlChart:
    """`signals` has, for each value, the rules whose pattern it completes."""

    centre: float
    sigma: float
    signals: tuple[tuple[RunRule, ...], ...]

    @property
    def lower(self) -> float:
        return self.centre - 3 * self.sigma

    @property
    def upper(self) -> float:
        return self.centre + 3 * self.sigma


def individuals_chart(values: Sequence[float]) -> ControlChart | None:
    """Of values in the order of production. None if they are too few, or all the same."""
    x = np.asarray(values, dtype=float)
    if not np.isfinite(x).all():
        raise InputError("A control chart needs finite values.")
    if len(x) < FEWEST_VALUES:
        return None
    centre, sigma = float(x.mean()), float(np.abs(np.diff(x)).mean() / _D2)
    if sigma <= 1e-12 * abs(centre):
        return None
    return ControlChart(centre, sigma, run_rule_signals((x - centre) / sigma))


def performance_index(values: Sequence[float], limit: Bounds) -> float | None:
    """Ppk: from the mean to the nearer limit, in three sample standard deviations. Below zero outside the limit.

    None if the values are too few, or all the same.
    """
    x = np.asarray(values, dtype=float)
    if not np.isfinite(x).all():
        raise InputError("A control chart needs finite values.")
    if len(x) < FEWEST_VALUES:
        return None
    mean, deviation = float(x.mean()), float(x.std(ddof=1))
    if deviation <= 1e-12 * abs(mean):
        return None
    sides = ((limit.low, -1), (limit.high, 1))
    return min(sign * (float(end) - mean) for end, sign in sides if end is not None) / (3 * deviation)


def run_rule_signals(z: Floats) -> tuple[tuple[RunRule, ...], ...]:
    """`z` is each value's distance from the centre, in σ."""
    step = np.sign(np.diff(z, prepend=z[:1]))
    turns = step * np.concatenate([[0], step[:-1]]) < 0

    def on_one_side(beyond: float, count: int, among: int) -> np.ndarray:
        return np.any(
            [side & (_among_last(side, among) >= count) for side in (z > beyond, z < -beyond)], axis=0
        )

    above, below = _among_last(z > 1, 8), _among_last(z < -1, 8)
    broken = {
        RunRule.BEYOND_LIMITS: np.abs(z) > 3,
        RunRule.SHIFT: on_one_side(0, 9, 9),
        RunRule.DRIFT: np.abs(_among_last(step, 5)) == 5,
        RunRule.ALTERNATION: _among_last(turns, 12) == 12,
        RunRule.TWO_OF_THREE: on_one_side(2, 2, 3),
        RunRule.FOUR_OF_FIVE: on_one_side(1, 4, 5),
        RunRule.HUGGING: _among_last(np.abs(z) < 1, 15) == 15,
        RunRule.MIXTURE: (above + below == 8) & (above > 0) & (below > 0),
    }
    return tuple(tuple(rule for rule, hits in broken.items() if hits[at]) for at in range(len(z)))


def _among_last(marks: np.ndarray, count: int) -> np.ndarray:
    """At each place, the sum of the last `count` marks up to it."""
    return np.convolve(marks.astype(int), np.ones(count, dtype=int))[: len(marks)]
