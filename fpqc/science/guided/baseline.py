"""One run's baseline, through the guide's anchors."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fpqc.science.guided.placing import Placing
from fpqc.science.guided.profile import Profile
from fpqc.science.integration import Baseline, Integration
from fpqc.science.matching.guide import Guide
from fpqc.science.trace import Floats

# An anchor settles within a quarter of a width: enough for the error of the drift, too little to leave its valley.
_SETTLING_OFFSETS = np.linspace(-0.25, 0.25, 7)
# An anchor that stands more than this many times as high above the ground as it does in the reference has a
# foreign peak over it, and is held down. Noise alone lifts it by up to the second figure, in deviations.
_MOST_RISE, _RISE_IN_NOISE = 3, 5
# A free peak that spans less than this share of the lines was bounded otherwise, and so was its baseline.
_FILLS_ITS_LINES = 0.5


@dataclass(frozen=True, eq=False)
class Polyline:
    """Straight between its corners, and level beyond them."""

    rt_min: Floats
    height: Floats

    def __call__(self, at_min: Floats) -> Floats:
        return np.interp(at_min, self.rt_min, self.height)

    def integral(self, start_min: Floats, end_min: Floats) -> Floats:
        times_min = np.unique(np.r_[self.rt_min, start_min, end_min])
        heights = self(times_min)
        sums = np.r_[0.0, np.cumsum(np.diff(times_min) * (heights[1:] + heights[:-1]) / 2)]
        return np.interp(end_min, times_min, sums) - np.interp(start_min, times_min, sums)


def settled(profile: Profile, at_min: Floats, width_min: Floats) -> tuple[Floats, Floats]:
    """The time and height of the lowest smoothed point close to each place."""
    times_min = np.clip(
        at_min[:, None] + width_min[:, None] * _SETTLING_OFFSETS, profile.first_min, profile.last_min
    )
    heights = profile.smooth(times_min, width_min[:, None])
    lowest = np.arange(len(at_min)), heights.argmin(axis=1)
    return times_min[lowest], heights[lowest]


def draw_baseline(
    guide: Guide, profile: Profile, placing: Placing, covered_min: Sequence[tuple[float, float]] = ()
) -> Polyline:
    """Anchors in the `covered_min` stretches lie under a peak that the guide lacks, and are passed over."""
    at_min, width_min, rise = np.array([(a.rt_min, a.width_min, a.rise) for a in guide.anchors]).T
    carried_min = placing.warp(at_min)
    at_min, height = settled(profile, carried_min, width_min)
    allowed = _MOST_RISE * placing.strength * rise + _RISE_IN_NOISE * profile.noise_at(at_min)
    height = np.minimum(height, profile.ground(at_min, width_min) + allowed)
    is_open = np.ones(len(at_min), bool)
    for start_min, end_min in covered_min:
        is_open &= (at_min < start_min) | (at_min > end_min)
    if not is_open.any():
        is_open[height.argmin()] = True
    order = np.flatnonzero(is_open)[np.argsort(at_min[is_open], kind="stable")]
    at_min, height, carried_min = at_min[order], height[order], carried_min[order]
    lines_min = placing.warp(np.array([(p.start_min, p.end_min) for p in guide.peaks]).ravel())
    feet_min, feet = settled(profile, lines_min, placing.width_min.repeat(2))
    pedestals = np.array([peak.pedestal for peak in guide.peaks])
    is_inside = (lines_min[::2] > profile.first_min) & (lines_min[::2] < profile.last_min)
    usual = pedestals[is_inside]
    if usual.any():
        # Where the run ends before an anchor, the trace still stands on what is left of its pedestal.
        own = (feet - Polyline(at_min, height)(feet_min))[::2][is_inside]
        scale = max(float(own @ usual / (usual @ usual)), 0.0)
        is_beyond = np.abs(carried_min - at_min) > width_min[order]
        height = height - is_beyond * scale * np.interp(at_min, np.sort(lines_min[::2]), pedestals)
    return _kept_under(Polyline(at_min, height), feet_min, feet)


def curve_under_lone_peaks(
    free: Integration, profile: Profile, baseline: Polyline, start_min: Floats, end_min: Floats
) -> tuple[Floats, Floats]:
    """How far the envelope arches above the `baseline`'s chords between these lines.

    It is given at each sample, and as each pair's area.
    It is 0 except where they hold one peak at rest on both sides. Under fused peaks the free envelope is not steady.
    """
    grid = profile.grid
    curve, areas = np.zeros(len(grid.signal)), np.zeros(len(start_min))
    if free.settings and free.settings.baseline is not Baseline.ENVELOPE:
        return curve, areas
    rt_min, from_min, to_min = np.array([(p.rt_min, p.start_min, p.end_min) for p in free.peaks], float).T
    has_gap = np.r_[True, from_min[1:] > to_min[:-1], True]
    is_lone = has_gap[:-1] & has_gap[1:] & np.array([not peak.flags for peak in free.peaks])
    firsts, lasts = rt_min.searchsorted([start_min, end_min])
    held = firsts.clip(max=len(rt_min) - 1)
    holds_one = (lasts - firsts == 1) & is_lone[held]
    holds_one &= (to_min - from_min)[held] > _FILLS_ITS_LINES * (end_min - start_min)
    lines_min = np.array([start_min[holds_one], end_min[holds_one]])
    corners_min = np.unique(np.concatenate([baseline.rt_min, *lines_min]))
    chords = Polyline(corners_min, np.interp(corners_min, grid.time_min, profile.free_baseline))
    arch = profile.free_baseline - chords(grid.time_min)
    for number, start, end in zip(
        np.flatnonzero(holds_one), *grid.time_min.searchsorted(lines_min), strict=True
    ):
        curve[start:end] = arch[start:end]
        areas[number] = 60 * grid.step_min * arch[start:end].sum()
    return curve, areas


def _kept_under(baseline: Polyline, at_min: Floats, height: Floats) -> Polyline:
    """Bent down to each of these points that it would pass above, the deepest first."""
    while (excess := baseline(at_min) - height).max(initial=0) > 0:
        stretch = baseline.rt_min.searchsorted(at_min)
        order = np.lexsort((-excess, stretch))
        deepest = order[np.unique(stretch[order], return_index=True)[1]]
        deepest = deepest[excess[deepest] > 0]
        baseline = Polyline(
            np.insert(baseline.rt_min, stretch[deepest], at_min[deepest]),
            np.insert(baseline.height, stretch[deepest], height[deepest]),
        )
        left = excess > 0
        left[deepest] = False
        at_min, height = at_min[left], height[left]
    return baseline
