"""The first step: a chain of pairs along which the shift changes gently."""

from dataclasses import dataclass

import numpy as np

from fpqc.science.matching.pattern import Pattern, rough_strength, size_evidence
from fpqc.science.trace import Floats, Indices, Mask

JITTER = 0.15  # how far a peak strays from its neighbours' drift, in widths

# Every slope is tried with every kinship, and the likeliest chain of all is kept. A slope is the usual
# change of shift, in minutes a minute. A kinship is the part of the reference's peaks that the sample has,
# and the scatter of their log areas: another batch, a depleted one, a related material.
_SLOPES = np.array([0.01, 0.04, 0.16])
_RECOVERIES, _SCATTERS = np.array([0.9, 0.5, 0.7]), (0.3, 0.4, 1.0)

_USUAL_SHIFT_MIN = 0.35
_MOST_ANCHORS = 70
_LOOK_BACK = 20  # reference peaks that a chain may pass over at once
_FORCED, _PIN_EVIDENCE = 1e4, 3.0


@dataclass(frozen=True, eq=False)
class Anchors:
    """Pairs of indices, and the log odds that the chain is no accident.

    `strength` and `scatter` are the middle and the spread of the pairs' log ratios of area.
    """

    reference: Indices
    sample: Indices
    evidence: float
    strength: float
    scatter: float


def find_anchors(
    reference: Pattern,
    sample: Pattern,
    width_min: Floats,
    allowed: Mask,
    pinned: Indices,
    most: int = _MOST_ANCHORS,
) -> Anchors:
    """The likeliest chain among the `allowed` pairs. The larger peaks are enough to show the drift."""
    prominence = reference.size + 4 * np.log(reference.share)
    rows = np.union1d(np.argsort(-prominence, kind="stable")[:most], pinned)
    row, j = np.nonzero(allowed[rows])
    i, strength = rows[row], rough_strength(reference, sample)
    if not i.size:
        return Anchors(i, j, -np.inf, strength, _SCATTERS[0])
    ratio = sample.size[j] - reference.size[i]
    found = _RECOVERIES[:, None] * reference.share
    odds = np.log(found / (1 - found))[:, i] - np.log(_crowding(sample, width_min))[j]
    forced = np.isin(i, pinned)
    jitter_min = np.maximum(JITTER * width_min, reference.leeway_min / 3)

    def best_at(strength: float) -> Anchors:
        sizes = np.array([size_evidence(ratio - strength, sample, scatter, j) for scatter in _SCATTERS])
        score, before = _chain_scores(
            odds + sizes + _FORCED * forced, j, reference.rt_min[i], sample.rt_min[j], jitter_min[i], i
        )
        score += np.log(1 - found[:, rows]).sum(axis=1)[:, None, None]
        kinship, slope, last = np.unravel_index(score.argmax(), score.shape)
        chain = [last]
        while (link := before[kinship, slope, chain[0]]) >= 0:
            chain.insert(0, link)
        evidence = score.max() - (_FORCED - _PIN_EVIDENCE) * forced[chain].sum()
        return Anchors(
            i[chain], j[chain], float(evidence), float(np.median(ratio[chain])), _SCATTERS[kinship]
        )

    first = best_at(strength)
    # Missing main peaks spoil the rough strength, and the chain then knows better.
    if abs(first.strength - strength) > _SCATTERS[0]:
        return max(first, best_at(first.strength), key=lambda anchors: anchors.evidence)
    return first


def _chain_scores(
    gain: Floats, j: Indices, from_min: Floats, to_min: Floats, jitter_min: Floats, i: Indices
) -> tuple[Floats, Indices]:
    """Dynamic programming over the pairs (i, j), which are sorted by i; `gain` is (kinships, pairs).

    Gives the score of the best chain that ends in each pair, and the pair before it or -1, both of
    shape (kinships, slopes, pairs).
    """
    shift_min, slopes = to_min - from_min, _SLOPES[:, None, None]
    score = (gain + _log_density(shift_min, _USUAL_SHIFT_MIN**2))[:, None].repeat(len(_SLOPES), axis=1)
    before = np.full(score.shape, -1)
    starts = np.r_[np.unique(i, return_index=True)[1], len(i)]
    for step in range(1, len(starts) - 1):
        now, past = (
            slice(starts[step], starts[step + 1]),
            slice(starts[max(0, step - _LOOK_BACK)], starts[step]),
        )
        wander_min = np.minimum(slopes * (from_min[now.start] - from_min[past]), _USUAL_SHIFT_MIN)
        variance = wander_min**2 + jitter_min[past] ** 2 + jitter_min[now.start] ** 2
        smoothness = _log_density(shift_min[now, None] - shift_min[past], variance)
        links = score[:, :, None, past] + np.where(j[now, None] > j[past], smoothness, -np.inf)
        linked = links.max(axis=-1) + gain[:, None, now]
        before[..., now] = np.where(linked > score[..., now], past.start + links.argmax(axis=-1), -1)
        score[..., now] = np.maximum(linked, score[..., now])
    return score, before


def _crowding(sample: Pattern, width_min: Floats) -> Floats:
    """Peaks a minute around each of the sample's: where they crowd, one fits anywhere by chance."""
    reach = 15 * np.median(width_min)
    times = sample.rt_min
    return (np.searchsorted(times, times + reach) - np.searchsorted(times, times - reach)) / (2 * reach)


def _log_density(step: Floats, variance: Floats | float) -> Floats:
    """Student's t with three degrees of freedom, whose tails forgive a rare jump."""
    return -1.0 - 0.5 * np.log(variance) - 2 * np.log1p(step**2 / (3 * variance))
