"""The reference runs' mean trace, integrated once: the drop lines and baseline anchors of a guide."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from fpqc.messages import InputError
from fpqc.science.guided.baseline import settled
from fpqc.science.guided.placing import Warp
from fpqc.science.guided.profile import Profile
from fpqc.science.integration import Integration
from fpqc.science.integration.settings import finite_number
from fpqc.science.matching.guide import BaselineAnchor, GuidePeak
from fpqc.science.peak import Peak, PeakFlag
from fpqc.science.trace import Floats, Trace

# The widths that are tried on each peak, in widths of a Gaussian with its area and height.
_TRIED_WIDTHS = np.geomspace(0.2, 1.5, 12)
# Nothing narrower than this many samples can be told from noise, or survives a lower sampling rate.
_NARROWEST_IN_STEPS = 3
# A top closer than this many widths to a drop line belongs to the neighbour.
_TOP_INSIDE_IN_WIDTHS = 0.3
# The baseline touches the trace where it passes within this many deviations of the noise, or within this share
# of the nearest peak's crest, since smoothing lifts a valley a little.
_TOUCH_IN_NOISE, _TOUCH_OF_CREST = 4, 0.02
# An anchor stays this many widths from a top, where a Gaussian has fallen to a five-hundredth.
_CLEAR_OF_TOP_IN_WIDTHS = 1.5
# Where the trace only comes near the baseline, an anchor lifts that a little. It must mend this many times as much.
_MENDS_MORE_THAN_HARMS = 5
# Anchors closer than this many widths would settle on the same point.
_SAME_ANCHOR_IN_WIDTHS = 0.25
# A click this many widths from an anchor still means it.
_CLICK_IN_WIDTHS = 2


@dataclass(frozen=True)
class AnchorChange:
    """add: the baseline comes up to the trace at `at_min`. remove: it passes by the anchor nearest to that."""

    kind: Literal["add", "remove"]
    at_min: float

    def __post_init__(self) -> None:
        if self.kind not in ("add", "remove"):
            raise InputError("“%(kind)s” is not a kind of correction.", kind=str(self.kind))
        object.__setattr__(self, "at_min", finite_number(self.at_min))


def mean_trace(traces: Sequence[Trace], warps: Sequence[Warp], loads: Sequence[float]) -> Trace:
    """On the reference's times, for each unit of load. The order of the runs changes only the last digit."""
    spans = np.array(
        [Warp(w.run_min, w.reference_min)(t.time_min[[0, -1]]) for t, w in zip(traces, warps, strict=True)]
    )
    step_min = float(np.median([np.ptp(trace.time_min) / (len(trace.time_min) - 1) for trace in traces]))
    # A run that stops early stays level from there, and does not cut the others short.
    first_min, last_min = np.median(spans, axis=0).tolist()
    time_min = first_min + step_min * np.arange(int((last_min - first_min) / step_min + 1e-6) + 1)
    total = np.zeros(len(time_min))
    for trace, warp, load in zip(traces, warps, loads, strict=True):
        total += np.interp(warp(time_min), trace.time_min, trace.signal) / load
    return Trace(time_min, total / len(traces))


def guide_peaks(mean: Integration, profile: Profile) -> tuple[GuidePeak, ...]:
    """Each peak is tested at the width at which it stands out best, which a pedestal does not change."""
    rt_min, start_min, end_min, area, height = np.array(
        [(p.rt_min, p.start_min, p.end_min, p.area, p.height) for p in mean.peaks], dtype=float
    ).T
    tried_min = np.maximum(
        np.minimum(area / 60 / height, end_min - start_min)[:, None] * _TRIED_WIDTHS,
        _NARROWEST_IN_STEPS * profile.grid.step_min,
    )
    count = len(_TRIED_WIDTHS)
    every_min = tried_min.ravel()
    inset_min = _TOP_INSIDE_IN_WIDTHS * every_min
    tops = profile.tops(
        rt_min.repeat(count),
        every_min,
        start_min.repeat(count) + inset_min,
        end_min.repeat(count) - inset_min,
    )
    crests, tops_min = tops.crest.reshape(-1, count), tops.rt_min.reshape(-1, count)
    best = np.arange(len(rt_min)), ((crests - profile.noise) / tried_min**0.75).argmax(axis=1)
    peaks: list[GuidePeak] = []
    for peak, top_min, width_min, crest in zip(
        mean.peaks, tops_min[best].tolist(), tried_min[best].tolist(), crests[best].tolist(), strict=True
    ):
        first_min, last_min = peak.start_min or 0.0, peak.end_min or 0.0
        hair_min = profile.grid.step_min / 4
        top_min = min(max(top_min, first_min + hair_min), last_min - hair_min)
        crest = max(crest, profile.noise, 1e-6 * (peak.height or 1))
        # One whose parent was removed by hand must not be given to an earlier peak.
        follows = bool(peaks) and (
            peaks[-1].is_rider or first_min - peaks[-1].end_min < 2 * profile.grid.step_min
        )
        rides = follows and PeakFlag.SKIMMED in peak.flags
        peaks.append(GuidePeak(peak.rt_min, first_min, last_min, top_min, width_min, crest, is_rider=rides))
    return _with_tails(peaks, profile)


def _with_tails(peaks: list[GuidePeak], profile: Profile) -> tuple[GuidePeak, ...]:
    """A peak that bears riders goes on beneath them, until the trace comes down or another peak starts."""
    grid, parent = profile.grid, 0
    is_down = grid.signal - _under_riders(peaks, profile) <= profile.noise
    for number, peak in enumerate(peaks):
        if not peak.is_rider:
            parent = number
            continue
        stop = grid.nearest(peaks[number + 1].start_min) if number + 1 < len(peaks) else len(is_down) - 1
        after = min(grid.nearest(peak.end_min) + 1, stop)
        end = after + int(np.r_[is_down[after:stop], True].argmax())
        peaks[parent] = replace(peaks[parent], end_min=max(grid.time_min.item(end), peak.end_min))
    return tuple(peaks)


def anchor_times(peaks: Sequence[GuidePeak], profile: Profile) -> list[float]:
    """The drop lines at which the baseline touches the trace, and the places between them where it bends."""
    lines_min, width_min, crest = np.array(
        [(at, p.width_min, p.crest) for p in peaks if not p.is_rider for at in (p.start_min, p.end_min)]
    ).T
    baseline = _under_riders(peaks, profile)
    above = np.interp(lines_min, profile.grid.time_min, profile.grid.signal - baseline)
    shared = np.abs(lines_min[:, None] - lines_min) < profile.grid.step_min / 2
    slack = np.maximum(
        _TOUCH_IN_NOISE * profile.noise, _TOUCH_OF_CREST * np.where(shared, crest, np.inf).min(axis=1)
    )
    # An end that has no neighbour is at rest, unless the run or the window stops halfway up the peak.
    at_edge = (lines_min <= profile.first_min + width_min) | (lines_min >= profile.last_min - width_min)
    touches = (above <= slack) | ((shared.sum(axis=1) == 1) & ~at_edge & (above <= 5 * slack))
    at_lines = lines_min[touches].tolist() or [profile.grid.time_min.item(profile.grid.signal.argmin())]
    return at_lines + _bends(at_lines, peaks, profile, baseline)


def _under_riders(peaks: Sequence[GuidePeak], profile: Profile) -> Floats:
    """The free baseline, carried on beneath the riders. What is drawn there is their parent's tail."""
    grid, is_own = profile.grid, np.ones(len(profile.free_baseline), bool)
    for rider in (peak for peak in peaks if peak.is_rider):
        is_own[max(grid.nearest(rider.start_min), 1) : grid.nearest(rider.end_min) + 1] = False
    return np.interp(grid.time_min, grid.time_min[is_own], profile.free_baseline[is_own])


def _bends(
    anchors_min: list[float], peaks: Sequence[GuidePeak], profile: Profile, baseline: Floats
) -> list[float]:
    """Further anchors, as many as straight lines need to follow the baseline.

    A run that is cut to its window may have no drop line at rest, and would get a level baseline without these.
    """
    time_min = profile.grid.time_min
    top_min, width_min = np.array([(peak.top_min, peak.width_min) for peak in peaks]).T
    nearest = ((top_min[1:] + top_min[:-1]) / 2).searchsorted(time_min)
    is_open = np.abs(time_min - top_min[nearest]) > _CLEAR_OF_TOP_IN_WIDTHS * width_min[nearest]
    is_open &= (time_min > peaks[0].start_min) & (time_min < max(peak.end_min for peak in peaks))
    places_min, heights, bends_min = time_min[is_open], baseline[is_open], list[float]()
    harm = np.abs(profile.smooth(places_min, width_min[nearest[is_open]]) - heights)
    while places_min.size:
        known_min = np.sort(anchors_min + bends_min)
        miss = np.abs(heights - np.interp(places_min, known_min, np.interp(known_min, time_min, baseline)))
        gain = miss - _MENDS_MORE_THAN_HARMS * harm
        if gain.max() <= _TOUCH_IN_NOISE * profile.noise:
            break
        bends_min.append(places_min.item(gain.argmax()))
    return bends_min


def outside_of(times_min: Sequence[float], peaks: Sequence[Peak]) -> list[float]:
    """Those that no peak holds whose bounds were set by hand."""
    by_hand = [(p.start_min or 0.0, p.end_min or 0.0) for p in peaks if PeakFlag.MANUAL in p.flags]
    return [time for time in times_min if not any(start < time < end for start, end in by_hand)]


def guide_anchors(
    times_min: Sequence[float], changes: Sequence[AnchorChange], peaks: Sequence[GuidePeak], profile: Profile
) -> tuple[BaselineAnchor, ...]:
    def width_at(time_min: float) -> float:
        nearest = sorted(peaks, key=lambda p: min(abs(p.start_min - time_min), abs(p.end_min - time_min)))
        return min(peak.width_min for peak in nearest[:2])

    kept: list[float] = []
    for time_min in sorted(times_min):
        if not kept or time_min - kept[-1] > _SAME_ANCHOR_IN_WIDTHS * width_at(time_min):
            kept.append(time_min)
    for change in changes:
        if change.kind == "add":
            if not profile.first_min <= change.at_min <= profile.last_min:
                raise InputError("The mean trace does not reach %(time)g min.", time=change.at_min)
            kept = sorted({*kept, change.at_min})
            continue
        meant = min(kept, key=lambda time_min: abs(time_min - change.at_min))
        if abs(meant - change.at_min) > _CLICK_IN_WIDTHS * width_at(meant):
            raise InputError("The baseline has no anchor at %(time)g min.", time=change.at_min)
        if len(kept) == 1:
            raise InputError("The baseline needs at least one anchor.")
        kept.remove(meant)
    width_min: Floats = np.array([width_at(time_min) for time_min in kept])
    at_min, height = settled(profile, np.array(kept), width_min)
    rise = (height - profile.ground(at_min, width_min)).clip(0)
    return tuple(map(BaselineAnchor, kept, width_min.tolist(), rise.tolist()))
