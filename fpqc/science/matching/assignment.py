"""The last step: which peak is which, once the drift is known."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fpqc.science.matching.anchors import find_anchors
from fpqc.science.matching.drift import fit_drift, no_drift
from fpqc.science.matching.pattern import (
    MISSING,
    Indices,
    Pattern,
    rough_strength,
    size_evidence,
    usable_widths,
)
from fpqc.science.trace import Floats


@dataclass(frozen=True, eq=False)
class Assignment:
    """For each reference peak: the sample's peak or `MISSING`, and the shift expected there."""

    partner: Indices
    doubtful: np.ndarray
    shift_min: Floats
    strength: float
    aligned: bool


def assign(reference: Pattern, sample: Pattern, pins: Mapping[int, int], max_shift_min: float) -> Assignment:
    count = len(reference)
    if not len(sample):
        return Assignment(np.full(count, MISSING), np.zeros(count, bool), np.zeros(count), 0.0, False)
    width_min = usable_widths(reference, sample)
    shift_min = sample.rt_min - reference.rt_min[:, None]
    allowed = np.abs(shift_min) <= max_shift_min
    for i, j in pins.items():
        allowed[i] = False
        if j != MISSING:
            allowed[:i, j:] = allowed[i:, : j + 1] = False
    pinned = np.array([i for i, j in pins.items() if j != MISSING], dtype=np.intp)
    partners = [pins[i] for i in pinned]
    allowed[pinned, partners] = True

    strength = rough_strength(reference, sample)
    sizes = size_evidence(reference, sample, strength)
    anchors = find_anchors(reference, sample, width_min, sizes, allowed, pinned)
    aligned = anchors.evidence > 0
    drift = no_drift(width_min)
    if aligned:
        pairs = anchors.reference, anchors.sample
        drift = fit_drift(reference.rt_min, width_min, anchors.reference, shift_min[pairs])
        strength = float(np.median(sample.size[anchors.sample] - reference.size[anchors.reference]))
        sizes = size_evidence(reference, sample, strength)

    tolerance = np.maximum(4.5 * drift.error_min, 0.6 * width_min)
    off = np.abs(shift_min - drift.shift_min[:, None]) / tolerance[:, None]
    gain = np.maximum(0.1, 8 + sizes + 2 * np.log(reference.share)[:, None] - 3 * np.log1p(6 * off**2))
    gain[~allowed | (off > 1)] = -np.inf
    gain[pinned, partners] = 1e4
    partner = _best_in_order(gain)
    doubtful = (partner != MISSING) & ((off[np.arange(count), partner] > 0.8) | (not aligned))
    doubtful[list(pins)] = False
    return Assignment(partner, doubtful, drift.shift_min, strength, aligned)


def _best_in_order(gain: Floats) -> Indices:
    """The one-to-one pairing in elution order with the greatest total gain."""
    rows, columns = gain.shape
    total = np.zeros((rows + 1, columns + 1))
    for i in range(rows):
        np.maximum.accumulate(np.maximum(total[i, 1:], total[i, :-1] + gain[i]), out=total[i + 1, 1:])
    partner = np.full(rows, MISSING)
    i, j = rows, columns
    while i and j:
        if total[i, j] == total[i - 1, j]:
            i -= 1
        elif total[i, j] == total[i, j - 1]:
            j -= 1
        else:
            i, j = i - 1, j - 1
            partner[i] = j
    return partner
