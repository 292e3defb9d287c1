"""Which peak is which: the drift is found first, and then each peak is sought close to its place."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from fpqc.science._elution_order import best_totals
from fpqc.science.matching.anchors import Anchors, find_anchors
from fpqc.science.matching.drift import Drift, fit_drift
from fpqc.science.matching.overall import overall_shifts
from fpqc.science.matching.pattern import MISSING, Pattern, size_evidence, usable_widths
from fpqc.science.matching.reuniting import reunited
from fpqc.science.trace import Floats, Indices, Mask
from fpqc.science.versions import CalculationRules

_CONVINCING = 4.0  # log odds against chance

_STANDARD_ERRORS = 4.0
_NEAR, _OVERLAPPING = 0.6, 1.0  # in widths
_OUT_OF_SCALE = np.log(30)
_CLOSE_CALL = 1.5  # log odds
_FORCED = 1e4
# Some fifty stretches and shifts can be told apart, and chance gets a try at each: this is the log of that.
_COST_OF_SEARCH = 4.0
# A weak run loses its small peaks in the noise. Those above this share of the area then get a second try alone.
_LARGER_PEAK = 0.005
# An overloaded peak keeps one foot in place and widens, so its apex moves by 2 to 3 times its gain in width.
_APEX_MOVE_IN_WIDENINGS = 3.5
# Less than this is how widths differ between injections and columns, with no overload.
_LEAST_WIDENING = 1.15


@dataclass(frozen=True, eq=False)
class Assignment:
    """For each reference peak: the sample's peak or `MISSING`, and the shift expected there.

    `strength` is the log of the usual ratio of areas; `evidence` the log odds that the alignment is real.
    """

    partner: Indices
    doubtful: Mask
    shift_min: Floats
    strength: float
    evidence: float
    aligned: bool


def assign(
    reference: Pattern,
    sample: Pattern,
    pins: Mapping[int, int],
    max_shift_min: float,
    rules: CalculationRules,
) -> Assignment:
    """`pins` maps reference peaks to sample peaks or `MISSING`, and must keep elution order."""
    count = len(reference)
    if not len(sample):
        return Assignment(np.full(count, MISSING), np.zeros(count, bool), np.zeros(count), 0.0, 0.0, False)
    best = _assign_near(reference, sample, pins, max_shift_min, rules)
    if not rules.finds_overall_drift:
        return best
    for shift_min in overall_shifts(reference, sample, best.partner, max_shift_min):
        moved = replace(reference, rt_min=reference.rt_min + shift_min)
        found = _assign_near(moved, sample, pins, max_shift_min, rules)
        # It must beat chance, or the alignment without it, as convincingly as any alignment beats chance.
        if (evidence := found.evidence - _COST_OF_SEARCH) > max(best.evidence, 0) + _CONVINCING:
            best = replace(found, shift_min=found.shift_min + shift_min, evidence=evidence)
    return best


def _assign_near(
    reference: Pattern,
    sample: Pattern,
    pins: Mapping[int, int],
    max_shift_min: float,
    rules: CalculationRules,
) -> Assignment:
    count = len(reference)
    width_min = usable_widths(reference, sample)
    shift_min = sample.rt_min - reference.rt_min[:, None]
    pinned = np.array(sorted(i for i, j in pins.items() if j != MISSING), dtype=np.intp)
    marks = pinned, np.array([pins[i] for i in pinned], dtype=np.intp)
    marked_shift_min = np.zeros(count)
    if pinned.size:
        marked_shift_min = np.interp(reference.rt_min, reference.rt_min[pinned], shift_min[marks])
    allowed = np.minimum(np.abs(shift_min), np.abs(shift_min - marked_shift_min[:, None])) <= max_shift_min
    _obey(pins, allowed)

    anchors = find_anchors(reference, sample, width_min, allowed, pinned)
    # A handful of peaks can never be as convincing as many.
    aligned = anchors.evidence > min(_CONVINCING, (count - 6) / 2)
    larger = np.count_nonzero(reference.area_shares > _LARGER_PEAK)
    if not aligned and rules.aligns_on_larger_peaks and 0 < larger < count:
        few = find_anchors(reference, sample, width_min, allowed, pinned, int(larger))
        if (evidence := few.evidence - _COST_OF_SEARCH) > _CONVINCING:
            anchors, aligned = replace(few, evidence=evidence), True
    if aligned:
        anchor_shift_min = shift_min[anchors.reference, anchors.sample]
        steady = reference.leeway_min[anchors.reference] == 0
        if not rules.strays_leave_drift_alone or steady.sum() < 2:
            steady[:] = True
        drift = fit_drift(reference.rt_min, width_min, anchors.reference[steady], anchor_shift_min[steady])
    else:
        # Something unlike the reference is never warped to fit it.
        drift = Drift(marked_shift_min, np.zeros(count))

    leeway_min = reference.leeway_min[:, None]
    if rules.follows_overloaded_peaks and aligned:
        leeway_min = np.maximum(leeway_min, _room_for_overload(reference, sample, anchors))
    gain, weak, near_miss = _weigh_pairs(reference, sample, width_min, leeway_min, anchors, drift, aligned)
    gain[~allowed] = -np.inf
    gain[marks] = _FORCED
    partner, contested = _best_in_order(gain)

    if rules.reunites_large_peaks and aligned:
        miss_min = np.abs(shift_min - drift.shift_min[:, None])
        change = sample.size - reference.size[:, None] - anchors.strength
        partner, before = reunited(reference, width_min, partner, miss_min, change, allowed), partner
        contested |= partner != before

    unclaimed = ~np.isin(np.arange(len(sample)), partner)
    doubtful = contested | np.where(
        partner == MISSING,
        (near_miss & allowed & unclaimed).any(axis=1),
        weak[np.arange(count), partner] | (anchors.evidence < _CONVINCING),
    )
    doubtful[list(pins)] = False
    return Assignment(partner, doubtful, drift.shift_min, anchors.strength, anchors.evidence, aligned)


def _obey(pins: Mapping[int, int], allowed: Mask) -> None:
    for i, j in pins.items():
        allowed[i] = False
        if j != MISSING:
            allowed[:i, j:] = allowed[i:, : j + 1] = False
            allowed[i, j] = True


def _room_for_overload(reference: Pattern, sample: Pattern, anchors: Anchors) -> Floats:
    """Shape (reference, sample): how far apart two main peaks may lie, if one is wider than the other.

    Never beyond two of the greater width, so that the one still covers the other's place.
    """
    ratios = sample.width_min[anchors.sample] / reference.width_min[anchors.reference]
    ratios = ratios[np.isfinite(ratios)]
    # A worn column widens every peak, and moves none.
    own_min = reference.width_min[:, None] * (np.median(ratios) if ratios.size else 1)
    its_min = sample.width_min
    wider_min, narrower_min = np.maximum(own_min, its_min), np.minimum(own_min, its_min)
    overloaded = reference.is_main[:, None] & sample.is_main & (wider_min > _LEAST_WIDENING * narrower_min)
    room_min = _NEAR * wider_min + _APEX_MOVE_IN_WIDENINGS * (wider_min - narrower_min)
    return np.where(overloaded, np.minimum(room_min, 2 * wider_min), 0.0)


def _weigh_pairs(
    reference: Pattern,
    sample: Pattern,
    width_min: Floats,
    leeway_min: Floats,
    anchors: Anchors,
    drift: Drift,
    aligned: bool,
) -> tuple[Floats, Mask, Mask]:
    """Shape (reference, sample): each pair's gain, the pairs barely acceptable, and those nearly so.

    Time decides which pairs are acceptable; size mostly chooses among them. Every acceptable pair gains
    something, so a peak that has grown or shrunk is still matched, and the change is seen.
    """
    width_min, error_min = width_min[:, None], drift.error_min[:, None]
    miss_min = np.abs(sample.rt_min - (reference.rt_min + drift.shift_min)[:, None])
    off = miss_min / np.maximum(np.maximum(_STANDARD_ERRORS * error_min, _NEAR * width_min), leeway_min)
    change = sample.size - reference.size[:, None] - anchors.strength
    sizes = size_evidence(change, sample, anchors.scatter, np.arange(len(sample)))
    mere_trace = change < -_OUT_OF_SCALE

    # A trace where a large peak should be must sit exactly there; one of the right size need only overlap.
    acceptable = off <= np.where(mere_trace, 0.5, 1)
    acceptable |= aligned & (sizes > 0) & (miss_min <= _OVERLAPPING * width_min)
    gain = np.maximum(0.1, 9 + sizes + 2 * np.log(reference.share)[:, None] - 3 * np.log1p(6 * off**2))
    weak = (off > 0.8) | (np.abs(change) > _OUT_OF_SCALE)
    weak |= np.hypot(miss_min, error_min) > np.maximum(1.2 * width_min, 1.5 * leeway_min)
    return np.where(acceptable, gain, -np.inf), weak, (off <= 2) & ~mere_trace


def _best_in_order(gain: Floats) -> tuple[Indices, Mask]:
    """The one-to-one pairing in elution order with the greatest total gain.

    Also, for each row, whether a pairing almost as good treats it otherwise.
    """
    ahead, behind = best_totals(gain), best_totals(gain[::-1, ::-1])[::-1, ::-1]
    partner = np.full(len(gain), MISSING)
    i, j = gain.shape
    while i and j:
        if ahead[i, j] == ahead[i - 1, j]:
            i -= 1
        elif ahead[i, j] == ahead[i, j - 1]:
            j -= 1
        else:
            i, j = i - 1, j - 1
            partner[i] = j
    rivals = ahead[:-1, :-1] + gain + behind[1:, 1:] > ahead[-1, -1] - _CLOSE_CALL
    found = np.flatnonzero(partner != MISSING)
    rivals[found, partner[found]] = False
    contested = rivals.any(axis=1)
    contested[found] |= rivals.any(axis=0)[partner[found]]
    return partner, contested
