"""The freely integrated peaks that the guide's lines would misjudge. They keep their own bounds."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fpqc.science.guided.placing import USUAL_SHARE, Alignment, Placing
from fpqc.science.guided.profile import Profile
from fpqc.science.matching.guide import Guide
from fpqc.science.matching.pattern import MAIN_PEAK, MISSING
from fpqc.science.peak import Peak
from fpqc.science.trace import Floats

# A free peak is the guide's if its apex lies within this many widths of it, as in matching.
_SAME_IN_WIDTHS = 0.6
# Genuine batches seldom hold more than this many times a peak's usual size.
_OUTGROWN = 5
# A main peak this many times as wide as usual, by overload or on a worn column, would spill over its lines.
_WIDENED = 1.3
# It does so if a line cuts its flank at this share of its height, which loses about 1 % of a Gaussian.
_SPILLS = 0.05
# A peak with this share of the area could be an anomaly, so it is never shared out among the guide's peaks.
_LARGE = 0.02
# A shoulder comes and goes, so it must be an anomaly by itself. A smaller one shows in the shape of its host.
_LARGE_SHOULDER = 0.05
# A smaller one is cut out of a guide peak if it has a top of its own, which falls by this share of its height
# and this many deviations of the noise on both sides. Mere shoulders come and go, and would take areas with them.
_OWN_TOP, _OWN_TOP_IN_NOISE = 0.1, 30
# It must also matter: with this share of the peak whose lines it is in, or this share of the whole area.
_OF_HOST, _OF_ALL = 0.25, 0.002
# This many widths from its apex, a Gaussian has fallen to a five-hundredth.
_CORE_IN_WIDTHS = 1.5


@dataclass(frozen=True)
class Stranger:
    """`guide_peak` is the one that it is, grown out of its lines, or None if it is foreign."""

    index: int
    guide_peak: int | None
    core_min: tuple[float, float]
    is_large: bool


def find_strangers(
    guide: Guide, peaks: Sequence[Peak], profile: Profile, alignment: Alignment, placing: Placing
) -> list[Stranger]:
    """`peaks` are the free peaks by their own shapes."""
    rt_min, start_min, end_min, area, width_min = np.array(
        [(p.rt_min, p.start_min, p.end_min, p.area, p.half_width_min) for p in peaks], dtype=float
    ).T
    top, *feet = np.interp([rt_min, start_min, end_min], profile.grid.time_min, profile.grid.signal)
    share, fall, height = area / area.sum(), top - np.max(feet, axis=0), top - np.min(feet, axis=0)

    apexes_min, starts_min, ends_min = placing.warp(
        np.array([(p.rt_min, p.start_min, p.end_min) for p in guide.peaks]).T
    )
    apart = np.abs(rt_min[:, None] - apexes_min) / np.maximum(placing.width_min, width_min[:, None] / 2)
    nearest, is_there = apart.argmin(axis=1), apart.min(axis=1) < _SAME_IN_WIDTHS
    usual_crest = placing.strength * np.array([peak.crest for peak in guide.peaks])[nearest]
    crest = profile.bulge(rt_min, np.maximum(placing.width_min[nearest], width_min))
    usual_area, usual_min = _usual_sizes(alignment, len(peaks))
    is_usual = (is_there & (crest < _OUTGROWN * usual_crest)) | (area < _OUTGROWN * usual_area)

    is_large = (share > np.where(fall > 0, _LARGE, _LARGE_SHOULDER)) & ~is_usual
    is_widened = is_there & (share > MAIN_PEAK) & (width_min > _WIDENED * usual_min)
    at_lines = np.interp([starts_min[nearest], ends_min[nearest]], profile.grid.time_min, profile.grid.signal)
    is_widened &= (at_lines - feet).max(axis=0) > _SPILLS * height
    # It only looks wide if it is two of the guide's peaks that the free integration did not part.
    is_widened &= (np.abs(rt_min[:, None] - placing.top_min[placing.is_present]) < width_min[:, None]).sum(
        axis=1
    ) < 2
    # A top that the detector has cut flat, or that is far broader than usual, does not bulge where it should.
    is_flat = is_there & (share > _LARGE) & ~placing.is_present[nearest] & (fall > usual_crest)
    host = np.maximum(starts_min.searchsorted(rt_min) - 1, 0)
    host = np.where(rt_min < ends_min[host], host, nearest)
    host_area = 60 * (placing.crest * placing.width_min)[host]
    stands_apart = (
        ~is_there
        & ~is_usual
        & (fall > np.maximum(_OWN_TOP * height, _OWN_TOP_IN_NOISE * profile.noise_at(rt_min)))
    )
    stands_apart &= (area > _OF_HOST * host_area) | (share > _OF_ALL)

    strangers, taken = [], set()
    chosen = np.flatnonzero(is_large | is_widened | is_flat | stands_apart)
    for index in sorted(chosen.tolist(), key=lambda index: -area[index]):
        guide_peak = int(nearest[index]) if is_there[index] and nearest[index] not in taken else None
        taken.add(guide_peak)
        reach_min = _CORE_IN_WIDTHS * width_min[index]
        core_min = (
            max(rt_min[index] - reach_min, start_min[index]),
            min(rt_min[index] + reach_min, end_min[index]),
        )
        strangers.append(Stranger(index, guide_peak, core_min, bool(share[index] > _LARGE)))
    return strangers


def _usual_sizes(alignment: Alignment, count: int) -> tuple[Floats, Floats]:
    """For each free peak, the area and width that it has in most reference runs; NaN if they lack it."""
    usual, sizes = alignment.usual, np.full((2, count), np.nan)
    known = (alignment.partner != MISSING) & (usual.share >= USUAL_SHARE)
    sizes[:, alignment.partner[known]] = (
        np.exp(usual.size + alignment.found.strength)[known],
        usual.width_min[known],
    )
    return sizes[0], sizes[1]
