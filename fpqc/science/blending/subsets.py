"""Which few lots are worth solving for, when a blend may use no more than some number."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from fpqc.science.blending.solvers import Mixture, least_squares
from fpqc.science.trace import Floats

Subset = tuple[int, ...]
_TRY_ALL_UP_TO = 300
_SWAP_ROUNDS, _NEWCOMERS = 10, 12


def candidate_subsets(mixture: Mixture, most_lots: int, weightings: Sequence[Floats]) -> list[Subset]:
    """All of them while they are few; otherwise the best met by swapping one lot at a time."""
    count = len(mixture.caps)
    if math.comb(count, most_lots) <= _TRY_ALL_UP_TO or most_lots == 1:
        return [lots for lots in combinations(range(count), most_lots) if _enough(mixture, lots)]
    found: dict[Subset, None] = {}
    for weights in weightings:
        tried = _swap_search(mixture, most_lots, weights)
        found |= dict.fromkeys(sorted(tried, key=tried.__getitem__)[: _TRY_ALL_UP_TO // len(weightings)])
    return list(found)


def _enough(mixture: Mixture, lots: Sequence[int]) -> bool:
    return bool(mixture.caps[list(lots)].sum() >= 1 - 1e-9)


def _swap_search(mixture: Mixture, most_lots: int, weights: Floats) -> dict[Subset, float]:
    tried: dict[Subset, float] = {}

    def distance(lots: Subset) -> float:
        if lots not in tried:
            tried[lots] = least_squares(mixture.among(lots), weights)[1]
        return tried[lots]

    fullest = tuple(sorted(np.argsort(-mixture.caps, kind="stable")[:most_lots].tolist()))
    for best in {_thinned(mixture, most_lots, weights) or fullest, fullest}:
        for _ in range(_SWAP_ROUNDS):
            better = min([best, *_swaps(mixture, best, weights)], key=distance)
            if better == best:
                break
            best = better
    return tried


def _thinned(mixture: Mixture, most_lots: int, weights: Floats) -> Subset | None:
    """The free solution, less its smallest shares one by one."""
    lots = np.arange(len(mixture.caps))
    while _enough(mixture, lots.tolist()):
        shares = least_squares(mixture.among(lots.tolist()), weights)[0]
        ranked = lots[np.argsort(-shares, kind="stable")]
        if np.count_nonzero(shares) <= most_lots:
            return tuple(sorted(ranked[:most_lots].tolist()))
        lots = ranked[: np.count_nonzero(shares) - 1]
    return None


def _swaps(mixture: Mixture, lots: Subset, weights: Floats) -> Iterator[Subset]:
    """In place of each lot, the newcomers that do most for the blend of the rest."""
    misses = (mixture.areas - mixture.reference) * weights
    shares = least_squares(mixture.among(lots), weights)[0]
    for leaving in np.argsort(shares)[:8]:
        rest, kept = np.delete(lots, leaving), np.delete(shares, leaving)
        miss = kept @ misses[rest] / kept.sum() if kept.any() else misses[rest].mean(axis=0)
        towards = misses - miss
        step = np.clip(-(towards @ miss) / np.maximum((towards**2).sum(axis=1), 1e-300), 0, mixture.caps)
        remaining = np.linalg.norm(miss + step[:, None] * towards, axis=1)
        usable = mixture.caps + mixture.caps[rest].sum() >= 1 - 1e-9
        usable[list(lots)] = False
        for newcomer in np.flatnonzero(usable)[np.argsort(remaining[usable])[:_NEWCOMERS]]:
            yield tuple(sorted([*rest.tolist(), int(newcomer)]))
