"""The stretch and shift that a whole run shares, as on another column or with another dwell volume."""

from collections.abc import Iterator

import numpy as np

from fpqc.science.matching.pattern import MISSING, Pattern, rough_strength, usable_widths
from fpqc.science.trace import Floats, Indices

MAX_SHIFT_MIN = 1.5
# Columns of one model differ by a few percent, and dwell volumes by up to 2 mL. A method that allows less
# drift than `MAX_SHIFT_MIN` gets less of both, in proportion.
MAX_STRETCH, MAX_DELAY_MIN = 0.08, 2.0

# Only the largest peaks vote, since among small ones some pair fits every line.
_VOTERS, _CANDIDATES = 12, 20
# A peak votes for a line that passes within this many widths: drift is seldom quite straight.
_REACH_IN_WIDTHS = 2.0
# Main peaks differ between batches by about this much in log area.
_SCATTER = 0.8
# Two peaks fit some line by construction.
_FEWEST_VOTES = 3
_STRETCH_STEPS = 33
# A line whose voters are mostly matched already has nothing new to say.
_KNOWN_ALREADY = 0.85


def overall_shifts(
    reference: Pattern, sample: Pattern, partner: Indices, max_shift_min: float
) -> Iterator[Floats]:
    """Each reference peak's shift along the line that most large peaks fit, unless `partner` has them so."""
    allowed = min(1.0, max_shift_min / MAX_SHIFT_MIN)
    own = np.argsort(-(reference.size + 4 * np.log(reference.share)), kind="stable")[:_VOTERS]
    its = np.argsort(-sample.size, kind="stable")[:_CANDIDATES]
    strength, matched = rough_strength(reference, sample), own[partner[own] != MISSING]
    is_alike = np.abs(sample.size[partner[matched]] - reference.size[matched] - strength) < _SCATTER
    if is_alike.sum() >= _KNOWN_ALREADY * len(own):
        return
    rt_min = reference.rt_min[own]
    reach_min = _REACH_IN_WIDTHS * float(np.median(usable_widths(reference, sample)))
    change = sample.size[its] - reference.size[own, None] - strength
    likeness = np.exp(-0.5 * (change / _SCATTER) ** 2)
    shift_min = sample.rt_min[its] - rt_min[:, None]
    near = np.abs(shift_min) <= allowed * (MAX_STRETCH * np.abs(rt_min[:, None]) + MAX_DELAY_MIN) + reach_min
    i, j = np.nonzero(near & (np.abs(change) < 2.5 * _SCATTER))
    voters, starts = np.unique(i, return_index=True)
    if len(voters) < _FEWEST_VOTES:
        return
    # Every stretch is tried with the delay that each pair then asks for. Axes: stretch, that pair, voting pair.
    stretches = allowed * np.linspace(-MAX_STRETCH, MAX_STRETCH, _STRETCH_STEPS)
    asked_min = shift_min[i, j] - stretches[:, None] * rt_min[i]
    delays_min = asked_min.clip(-allowed * MAX_DELAY_MIN, allowed * MAX_DELAY_MIN)
    votes = likeness[i, j] * (1 - np.abs(asked_min[:, None] - delays_min[..., None]) / reach_min).clip(0)
    totals = np.maximum.reduceat(votes, starts, axis=2).sum(axis=2)
    stretch, pair = np.unravel_index(totals.argmax(), totals.shape)
    cast = np.zeros(likeness.shape)
    cast[i, j] = votes[stretch, pair]
    weight, chosen = cast.max(axis=1), its[cast.argmax(axis=1)]
    is_news = weight[partner[own] == chosen].sum() < _KNOWN_ALREADY * weight.sum()
    if is_news and np.count_nonzero(weight) >= _FEWEST_VOTES:
        yield stretches[stretch] * reference.rt_min + delays_min[stretch, pair]
