"""Large peaks that the assignment left apart, because chance matches of small ones had bent the drift."""

import numpy as np

from fpqc.science.matching.pattern import LARGE_PEAK, MISSING, Pattern
from fpqc.science.trace import Floats, Indices, Mask

# Their apexes may be this many widths apart. Beyond that, a foreign peak is resolved from the place it would take.
_REACH_IN_WIDTHS = 1.5
# Genuine batches seldom differ by more than this factor in one peak, for their strength.
_LIKE_SIZE = np.log(5)


def reunited(
    reference: Pattern, width_min: Floats, partner: Indices, miss_min: Floats, change: Floats, allowed: Mask
) -> Indices:
    """`partner`, with each large peak that had none, or only a trace, given a lone peak of its size close by.

    The last three have shape (reference, sample): the distance from the predicted place, the log of the ratio of
    areas for the sample's strength, and the pairs that drift and pins allow.
    """
    numbers, is_large = np.arange(len(reference)), reference.area_shares > LARGE_PEAK
    own_change = np.where(partner == MISSING, -np.inf, change[numbers, partner])
    lonely = np.flatnonzero(is_large & (own_change < -_LIKE_SIZE))
    partner, is_content = partner.copy(), np.abs(own_change) < _LIKE_SIZE
    for i in lonely[np.argsort(-reference.size[lonely], kind="stable")].tolist():
        held = np.flatnonzero(is_large & (partner != MISSING))
        first = partner[held[held < i]].max(initial=-1) + 1
        candidates = np.arange(first, partner[held[held > i]].min(initial=allowed.shape[1]))
        off = miss_min[i, candidates] / (_REACH_IN_WIDTHS * width_min[i])
        unlike = np.abs(change[i, candidates]) / _LIKE_SIZE
        fits = (off < 1) & (unlike < 1) & allowed[i, candidates] & ~np.isin(candidates, partner[is_content])
        if not fits.any():
            continue
        j = candidates[np.where(fits, off + unlike, np.inf).argmin()]
        partner[(partner - j) * (numbers - i) <= 0] = MISSING
        partner[i] = j
    return partner
