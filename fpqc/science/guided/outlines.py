"""Peaks whose areas and tops do not agree, as when something else lies beneath, beside or upon them.

A top's crest grows with its own compound, and hardly with a broader peak under it or with one on its flank.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fpqc.science.anomalies import ENLARGED_FACTOR
from fpqc.science.guided.placing import Placing
from fpqc.science.matching.guide import Guide
from fpqc.science.matching.pattern import MAIN_PEAK
from fpqc.science.peak import Peak, PeakFlag
from fpqc.science.trace import Floats, Mask

# One foreign peak, with its tail, reaches the peaks within this many usual widths of a place.
_REACH_IN_WIDTHS = 3
# A stretch has changed its shape if this share of the whole area is unaccounted for there. That is a third of an
# addition of 10 %, since the rest of it may raise a crest.
_OF_ALL = 0.03
# It must also be this share of the stretch's own area. Load and wear widen one peak against the others by less.
_OF_STRETCH = 0.15
# A peak with less than this share of what is unaccounted for only happens to be near.
_TAKES_PART = 0.1
# A narrower peak on a broad one trebles the crest long before the area. It then accounts for this many times the area.
_SHARPENED = 1.2
# A top under a fifth of its usual crest, with three times the area that it accounts for, is a kink in what the
# neighbours have left between the lines.
_FAINT, _MERE_PEDESTAL = 1 / 5, 3


def is_mere_kink(guide: Guide, placing: Placing, areas: Floats) -> Mask:
    """For each of the guide's peaks, with these areas. Only main peaks have so little pedestal that it tells."""
    crest, width_min, per_crest = np.array([(p.crest, p.width_min, p.area_per_crest) for p in guide.peaks]).T
    is_main = (crest * width_min > MAIN_PEAK * (crest @ width_min)) & (per_crest > 0)
    is_faint = placing.crest < _FAINT * placing.strength * crest
    return is_main & is_faint & (areas > _MERE_PEDESTAL * per_crest * placing.crest)


def with_changed_shapes(
    guide: Guide, placing: Placing, peaks: Sequence[Peak], indices: Sequence[int | None]
) -> list[Peak]:
    """Flags the peaks of each such stretch. `indices` has each guide peak's place among `peaks`."""
    rt_min, area = np.array([(peak.rt_min, peak.area) for peak in peaks]).reshape(-1, 2).T
    accounted, width_min = np.zeros((2, len(peaks)))
    has_trebled = np.zeros(len(peaks), bool)
    for number, index in enumerate(indices):
        if index is not None:
            per_crest = guide.peaks[number].area_per_crest
            can_tell = per_crest and PeakFlag.CLIPPED not in peaks[index].flags
            accounted[index] = per_crest * placing.crest[number] if can_tell else area[index]
            highest = placing.strength * guide.peaks[number].highest_crest
            has_trebled[index] = 0 < ENLARGED_FACTOR * highest < placing.crest[number]
            width_min[index] = placing.width_min[number]
    is_main = (accounted > 0) & (area > MAIN_PEAK * area.sum())
    if not is_main.any():
        return list(peaks)
    # A worn column widens every peak, and that is no change of one.
    widening = max(float(np.median(area[is_main] / accounted[is_main])), 1.0)
    beyond = (area - widening * accounted).clip(0)
    is_near = np.abs(rt_min[:, None] - rt_min) < _REACH_IN_WIDTHS * np.median(width_min[is_main])
    together = is_near @ beyond
    has_changed = together > np.maximum(_OF_ALL * area.sum(), _OF_STRETCH * (is_near @ area))
    is_flagged = is_main & has_trebled & (accounted > _SHARPENED * area)
    for centre in np.flatnonzero(has_changed):
        own = np.flatnonzero(is_near[centre] & (beyond > _TAKES_PART * together[centre]))
        if width_min[own].any():
            is_flagged[own[0] : own[-1] + 1] = True
    return [
        replace(peak, flags=(*peak.flags, PeakFlag.CHANGED_SHAPE)) if flagged else peak
        for peak, flagged in zip(peaks, is_flagged.tolist(), strict=True)
    ]
