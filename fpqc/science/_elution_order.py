"""Giving expected peaks their found peaks: one to one, and in elution order."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from fpqc.science.trace import Floats


@dataclass(frozen=True)
class Choice:
    """Indexes of found peaks. `rivals` would serve too, with no fewer peaks placed in all.

    `contested` says that the chosen peak could as well be another expected peak, leaving this one absent.
    """

    peak: int | None
    rivals: tuple[int, ...]
    contested: bool


def assign_in_order(misfit: Floats, anchors: Collection[int] = ()) -> list[Choice]:
    """Places as many expected peaks as it can, and among such placings takes the least total misfit.

    `misfit` has shape (expected, found), both in elution order, and is infinite where a pair is ruled out.
    The expected peaks in `anchors` are placed before all others.
    """
    rows, allowed = len(misfit), np.isfinite(misfit)
    worth = np.array([rows + 1.0 if row in anchors else 1.0 for row in range(rows)])
    placed = np.where(allowed, worth[:, None], -np.inf)
    # Scaled so that all the misfits together weigh less than one placed peak.
    costs = np.where(allowed, misfit, 0)
    chosen = _trace_back(best_totals(placed - costs / (1 + costs.max(initial=0) * (rows + 1))))
    before, after = best_totals(placed), best_totals(placed[::-1, ::-1])[::-1, ::-1]
    possible = before[:-1, :-1] + placed + after[1:, 1:] == before[-1, -1]
    may_be_absent = (before[:-1] + after[1:]).max(axis=1) == before[-1, -1]
    return [
        Choice(
            peak,
            rivals=tuple(int(other) for other in np.flatnonzero(possible[row]) if other != peak),
            contested=peak is not None and bool(may_be_absent[row]),
        )
        for row, peak in enumerate(chosen)
    ]


def best_totals(gain: Floats) -> Floats:
    """Cell (i, j) is the most that the first i expected peaks can gain from the first j found peaks."""
    totals = np.zeros((gain.shape[0] + 1, gain.shape[1] + 1))
    for row, gains in enumerate(gain):
        np.maximum.accumulate(np.maximum(totals[row, 1:], totals[row, :-1] + gains), out=totals[row + 1, 1:])
    return totals


def _trace_back(totals: Floats) -> list[int | None]:
    row, column = totals.shape[0] - 1, totals.shape[1] - 1
    chosen: list[int | None] = [None] * row
    while row and column:
        if totals[row, column] == totals[row, column - 1]:
            column -= 1
        elif totals[row, column] == totals[row - 1, column]:
            row -= 1
        else:
            row, column = row - 1, column - 1
            chosen[row] = column
    return chosen
