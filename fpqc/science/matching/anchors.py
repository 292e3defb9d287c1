"""The first step: a chain of pairs along which the shift changes gently."""

from dataclasses import dataclass

import numpy as np

from fpqc.science.matching.pattern import Indices, Pattern
from fpqc.science.trace import Floats

JITTER = 0.15  # how far a peak strays from its neighbours' drift, in widths
_SLOPE = 0.03  # the usual change of shift, in minutes a minute
_MOST_ANCHORS = 70
_LOOK_BACK = 16  # reference peaks that a chain may pass over at once
_PINNED = 1e4


@dataclass(frozen=True, eq=False)
class Anchors:
    """Pairs of indices, and the log odds that the chain is no accident."""

    reference: Indices
    sample: Indices
    evidence: float


def find_anchors(
    reference: Pattern,
    sample: Pattern,
    width_min: Floats,
    size_evidence: Floats,
    allowed: np.ndarray,
    pinned: Indices,
) -> Anchors:
    """The likeliest chain among the `allowed` pairs, by dynamic programming over the larger peaks."""
    prominence = reference.size + 4 * np.log(reference.share)
    rows = np.union1d(np.argsort(-prominence, kind="stable")[:_MOST_ANCHORS], pinned)
    row, j = np.nonzero(allowed[rows])
    if not row.size:
        return Anchors(row, j, 0.0)
    i = rows[row]
    time, shift = reference.rt_min[i], sample.rt_min[j] - reference.rt_min[i]
    found = 0.85 * reference.share
    gain = np.log(found / (1 - found))[i] + size_evidence[i, j] - np.log(_crowding(sample, width_min))[j]
    gain += _PINNED * np.isin(i, pinned)
    jitter, reach = (JITTER * width_min[i]) ** 2, 3 * np.median(width_min)

    score = gain + _log_density(shift, reach**2)
    before = np.full(len(i), -1)
    starts = np.searchsorted(row, np.arange(len(rows) + 1))
    occupied = np.unique(starts)
    for step in range(1, len(occupied) - 1):
        now = slice(occupied[step], occupied[step + 1])
        past = slice(occupied[max(0, step - _LOOK_BACK)], now.start)
        wander = np.minimum(_SLOPE * (time[now.start] - time[past]), reach) ** 2
        links = score[past] + _log_density(
            shift[now, None] - shift[past], wander + jitter[past] + jitter[now.start]
        )
        links[j[now, None] <= j[past]] = -np.inf
        linked = links.max(axis=1) + gain[now]
        before[now] = np.where(linked > score[now], past.start + links.argmax(axis=1), -1)
        score[now] = np.maximum(linked, score[now])

    chain = [int(score.argmax())]
    while before[chain[-1]] >= 0:
        chain.append(before[chain[-1]])
    chain.reverse()
    return Anchors(i[chain], j[chain], float(score.max() + np.log(1 - found[rows]).sum()))


def _crowding(sample: Pattern, width_min: Floats) -> Floats:
    """Peaks a minute around each of the sample's: where they crowd, one fits anywhere by chance."""
    reach = 15 * np.median(width_min)
    times = sample.rt_min
    return (np.searchsorted(times, times + reach) - np.searchsorted(times, times - reach)) / (2 * reach)


def _log_density(step: Floats, variance: Floats | float) -> Floats:
    """Student's t with three degrees of freedom, whose tails forgive a rare jump."""
    return -1.0 - 0.5 * np.log(variance) - 2 * np.log1p(step**2 / (3 * variance))
