"""One run's peaks between the guide's lines, together with the free peaks that the guide lacks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fpqc.science.guided.baseline import Polyline, curve_under_lone_peaks, draw_baseline
from fpqc.science.guided.outlines import is_mere_kink, with_changed_shapes
from fpqc.science.guided.placing import Alignment, Placing, place
from fpqc.science.guided.profile import Profile
from fpqc.science.guided.shapes import FreeRun
from fpqc.science.guided.strangers import Stranger, find_strangers
from fpqc.science.integration import Integration, IntegrationSettings
from fpqc.science.integration.bounds import Bounds
from fpqc.science.integration.figures import measure
from fpqc.science.integration.grid import line
from fpqc.science.integration.settings import select_peaks
from fpqc.science.integration.surroundings import relate
from fpqc.science.matching.guide import Guide
from fpqc.science.peak import Peak, PeakFlag
from fpqc.science.trace import Floats, Mask

# These tell of the signal and not of the bounds, so a guided peak takes them from the free one at its apex.
_OF_THE_SIGNAL = (
    PeakFlag.CLIPPED,
    PeakFlag.CUT_OFF,
    PeakFlag.SPLIT,
    PeakFlag.SHOULDER,
    PeakFlag.UNCERTAIN_BASELINE,
)
# A peak keeps this many widths on each side of its top when a stranger presses on it.
_KEPT_IN_WIDTHS = 0.5
# However the baseline runs, a peak has at least this share of its bulge times its width: a fifth of a Gaussian's
# area. It is common only with twice as much, since otherwise its area tells of the baseline and not of the peak.
_LEAST_OF_BULGE = 0.3
# Nor is a ripple on a hump common: one that has under 6 % of its area in itself. It comes and goes, and
# would take its whole pedestal into the missing area.
_MOST_OF_BULGE = 25
# A neighbour's flank makes a peak's shape understate its area, but not by more than this factor.
_MOST_OF_SHAPE = 1.5
# A free peak whose area agrees this well has the same shape, so its figures need not be measured again.
_SAME_AREA = 0.01
# A highest point further than this many widths from the top is on a neighbour's flank, and no apex.
_APEX_IN_WIDTHS = 1.0


@dataclass(frozen=True, eq=False)
class Measured:
    """`indices` has, for each of the guide's peaks, its index in the integration, or None if it is absent."""

    integration: Integration
    indices: list[int | None]
    expected_min: Floats
    is_clear: Mask
    crest: Floats


def measure_run(guide: Guide, run: FreeRun, alignment: Alignment) -> Measured:
    free, profile = run.integration, run.profile
    placing = place(guide, profile, alignment.warp)
    strangers = find_strangers(guide, run.shapes, profile, alignment, placing)
    covered_min = [stranger.core_min for stranger in strangers if stranger.is_large]
    table = _Table(guide, free, profile, placing, draw_baseline(guide, profile, placing, covered_min))
    cut_out = []
    for stranger in strangers:
        peak = free.peaks[stranger.index]
        if stranger.is_large:
            table.drop_under(stranger)
            table.yield_to(peak.rt_min, peak.start_min or 0, peak.end_min or 0)
        elif part := table.cut_out(run.shapes[stranger.index]):
            cut_out.append(part)
        else:
            table.yield_to(peak.rt_min, *stranger.core_min)
    found: dict[Peak, int | None] = dict(table.guided_peaks())
    found |= dict.fromkeys(filter(None, (table.on_its_chord(*one) for one in cut_out)))
    grown = {stranger.index: stranger.guide_peak for stranger in strangers}
    for index, peak in enumerate(free.peaks):
        if kept := table.outside_the_lines(peak):
            found[kept] = grown.get(index)
    peaks = select_peaks(sorted(found, key=lambda peak: peak.rt_min), free.settings or IntegrationSettings())
    index_of = {found[peak]: index for index, peak in enumerate(peaks)}
    is_kink = is_mere_kink(guide, placing, table.areas)
    # A top that the detector has cut flat has no crest either.
    clipped = (found[peak] for peak in peaks if PeakFlag.CLIPPED in peak.flags)
    is_kink[[number for number in clipped if number is not None]] = False
    indices = [None if is_kink[number] else index_of.get(number) for number in range(len(guide.peaks))]
    is_clear = placing.is_clear & (table.areas > 2 * table.least_areas)
    is_clear &= table.areas < _MOST_OF_BULGE * 60 * placing.crest * placing.width_min
    is_clear[[number for number in grown.values() if number is not None]] = True
    assert free.trace is not None
    related = relate(
        peaks, profile.grid, profile.grid.signal - table.drawn, free.noise, table.undisturbed(peaks)
    )
    drawn = np.interp(free.trace.time_min, profile.grid.time_min, table.drawn)
    return Measured(
        replace(free, peaks=tuple(with_changed_shapes(guide, placing, related, indices)), baseline=drawn),
        indices,
        table.apex_min,
        is_clear,
        placing.crest,
    )


class _Table:
    """The guide's lines in one run. `drawn` is the guide's baseline between them, and the free one elsewhere."""

    def __init__(
        self, guide: Guide, free: Integration, profile: Profile, placing: Placing, baseline: Polyline
    ) -> None:
        self.free, self.profile, self.placing, self.baseline = free, profile, placing, baseline
        carried = placing.warp(np.array([(p.rt_min, p.start_min, p.end_min) for p in guide.peaks]).T)
        self.apex_min = carried[0]
        self.start_min, self.end_min = carried[1:].clip(profile.first_min, profile.last_min)
        self.is_rider = np.array([peak.is_rider for peak in guide.peaks])
        self.parent = np.maximum.accumulate(np.where(self.is_rider, 0, np.arange(len(guide.peaks))))
        self.is_present = placing.is_present.copy()
        self.drawn = profile.free_baseline.copy()
        self.shown_min = np.array([np.full(len(guide.peaks), -np.inf), np.full(len(guide.peaks), np.inf)])
        self.areas = np.zeros(len(guide.peaks))
        self.least_areas = 60 * _LEAST_OF_BULGE * placing.crest * placing.width_min
        self.free_min = np.array([peak.rt_min for peak in free.peaks])
        self.is_taken = np.zeros(len(self.drawn), bool)

    def drop_under(self, stranger: Stranger) -> None:
        """The guide's peaks whose tops are only this stranger's."""
        if stranger.guide_peak is not None:
            self.is_present[stranger.guide_peak] = False
        first_min, last_min = stranger.core_min
        self.is_present &= (self.placing.top_min < first_min) | (self.placing.top_min > last_min)

    def yield_to(self, apex_min: float, from_min: float, to_min: float) -> None:
        """Draws the lines back from a stranger that reaches between these times."""
        top_min, kept_min = self.placing.top_min, _KEPT_IN_WIDTHS * self.placing.width_min
        halfway_min = (top_min + apex_min) / 2
        last_min = np.maximum(from_min, np.minimum(top_min + kept_min, halfway_min))
        first_min = np.minimum(to_min, np.maximum(top_min - kept_min, halfway_min))
        self.end_min = np.where(top_min < apex_min, np.minimum(self.end_min, last_min), self.end_min)
        self.start_min = np.where(top_min > apex_min, np.maximum(self.start_min, first_min), self.start_min)

    def cut_out(self, shape: Peak) -> tuple[Bounds, float] | None:
        """Takes a small stranger's own area from the peak whose lines it is in. That keeps what lies beneath."""
        reach_min = (shape.half_width_min or 0) / 2
        holds = (
            self.is_present
            & (self.start_min < shape.rt_min - reach_min)
            & (shape.rt_min + reach_min < self.end_min)
        )
        holds &= (self.shown_min[0] < shape.rt_min) & (shape.rt_min < self.shown_min[1])
        if not holds.any():
            return None
        host, grid = int(np.flatnonzero(holds)[-1]), self.profile.grid
        is_after, halfway_min = (
            self.placing.top_min[host] < shape.rt_min,
            (self.placing.top_min[host] + shape.rt_min) / 2,
        )
        first_min = max(
            shape.start_min or 0,
            self.start_min[host],
            self.shown_min[0, host],
            halfway_min if is_after else -np.inf,
        )
        last_min = min(
            shape.end_min or 0,
            self.end_min[host],
            self.shown_min[1, host],
            np.inf if is_after else halfway_min,
        )
        bounds = Bounds(grid.nearest(first_min), grid.nearest(last_min), (PeakFlag.SKIMMED,))
        lines_min = np.array([first_min, last_min])
        foot = float((grid.signal[[bounds.start, bounds.end]] - self.baseline(lines_min)).clip(0).min())
        area = self._between(lines_min[:1], lines_min[1:]).item() - 60 * foot * (last_min - first_min)
        area = min(area, _MOST_OF_SHAPE * shape.area)
        if bounds.end - bounds.start < 2 or area <= 0:
            return None
        self.shown_min[int(is_after), host] = first_min if is_after else last_min
        self.areas[host] -= area
        return bounds, area

    def on_its_chord(self, bounds: Bounds, area: float) -> Peak | None:
        grid, inside = self.profile.grid, slice(bounds.start, bounds.end + 1)
        chord = line(
            grid.signal.item(bounds.start), grid.signal.item(bounds.end), bounds.end - bounds.start + 1
        )
        self.drawn[inside][1:-1], self.is_taken[inside] = chord[1:-1], True
        peak = measure(grid, grid.signal - self.drawn, bounds)
        return peak and replace(peak, area=area)

    def guided_peaks(self) -> list[tuple[Peak, int]]:
        grid, start_min, end_min = self.profile.grid, self.start_min, self.end_min
        areas = self.areas
        areas += self._between(start_min, end_min)
        shown_min = np.array(
            [np.maximum(start_min, self.shown_min[0]), np.minimum(end_min, self.shown_min[1])]
        )
        starts, ends = np.rint((shown_min - grid.time_min[0]) / grid.step_min).astype(int)
        curve, under = curve_under_lone_peaks(self.free, self.profile, self.baseline, start_min, end_min)
        level = self.baseline(grid.time_min) + curve
        areas -= under
        rides = self.is_rider & self.is_present[self.parent] & (start_min < end_min[self.parent])
        for number in np.flatnonzero(rides & self.is_present & (ends - starts > 2)).tolist():
            tail, parent = self._tail_under(number, ends[number] - starts[number] + 1), self.parent[number]
            level[starts[number] + 1 : ends[number]] += tail[1:-1]
            areas[number] -= 60 * float(np.trapezoid(tail)) / (len(tail) - 1) * (end_min - start_min)[number]
            areas[parent] -= max(areas[number], 0)
            ends[parent] = min(ends[parent], starts[number])
        above, found = grid.signal - level, []
        firsts, lasts = self.free_min.searchsorted(shown_min).tolist()
        for number in np.flatnonzero(self.is_present).tolist():
            start, end = int(starts[number]), int(ends[number])
            area = float(max(areas[number], self.least_areas[number]))
            inside = self.free.peaks[firsts[number] : lasts[number]]
            flags = self._flags(number, inside) + ((PeakFlag.SKIMMED,) if rides[number] else ())
            if len(inside) == 1 and abs(inside[0].area - area) < _SAME_AREA * area and end - start > 1:
                peak: Peak | None = replace(
                    inside[0], area=area, start_min=grid.time_min.item(start), end_min=grid.time_min.item(end)
                )
            else:
                peak = self._peak(number, above, Bounds(start, end, flags), area)
            if peak:
                found.append((peak, number))
                own = slice(grid.nearest(start_min[number]), grid.nearest(end_min[number]) + 1)
                self.drawn[own], self.is_taken[own] = level[own], True
        return found

    def outside_the_lines(self, peak: Peak) -> Peak | None:
        """What the guided peaks leave of a free one: nothing, if they hold its apex."""
        grid = self.profile.grid
        if self.is_taken[apex := grid.nearest(peak.rt_min)]:
            return None
        start, end = grid.nearest(peak.start_min or 0), grid.nearest(peak.end_min or 0)
        taken = start + np.flatnonzero(self.is_taken[start : end + 1])
        first, last = int(taken[taken < apex].max(initial=start)), int(taken[taken > apex].min(initial=end))
        if (first, last) == (start, end):
            return peak
        above = grid.signal[start : end + 1] - self.profile.free_baseline[start : end + 1]
        lost = np.trapezoid(above) - np.trapezoid(above[first - start : last - start + 1])
        area = peak.area - 60 * grid.step_min * float(lost)
        bounds_min = {"start_min": grid.time_min.item(first), "end_min": grid.time_min.item(last)}
        return replace(peak, area=area, **bounds_min) if area > 0 and last - first > 1 else None  # type: ignore[arg-type]

    def undisturbed(self, peaks: Sequence[Peak]) -> set[int]:
        """The indices of those that the free integration has too, between the same neighbours."""
        then, now = (
            [None, *((peak.rt_min, peak.height) for peak in own), None] for own in (self.free.peaks, peaks)
        )
        trios = set(zip(then, then[1:], then[2:], strict=False))
        return {index for index in range(len(peaks)) if tuple(now[index : index + 3]) in trios}

    def _between(self, start_min: Floats, end_min: Floats) -> Floats:
        return 60 * (self.profile.integral(start_min, end_min) - self.baseline.integral(start_min, end_min))

    def _tail_under(self, rider: int, count: int) -> Floats:
        """An exponential between the rider's lines, above the baseline."""
        lines_min = np.array([self.start_min[rider], self.end_min[rider]])
        feet = self.profile.smooth(lines_min, self.placing.width_min[rider]) - self.baseline(lines_min)
        first, last = np.log(np.maximum(feet, 1e-3 * max(feet.max(), self.profile.noise, 1e-300))).tolist()
        return np.exp(line(first, last, count))

    def _flags(self, number: int, inside: Sequence[Peak]) -> tuple[PeakFlag, ...]:
        apex_min, reach_min = (
            self.apex_min.item(number),
            _APEX_IN_WIDTHS * self.placing.width_min.item(number),
        )
        flags = {
            flag
            for peak in inside
            for flag in peak.flags
            if flag is PeakFlag.CLIPPED or abs(peak.rt_min - apex_min) < reach_min
        }
        return tuple(flag for flag in _OF_THE_SIGNAL if flag in flags)

    def _peak(self, number: int, above: Floats, bounds: Bounds, area: float) -> Peak | None:
        grid, apex_min = self.profile.grid, self.apex_min.item(number)
        if bounds.end - bounds.start < 2:
            return None
        peak = measure(grid, above, bounds)
        reach_min = _APEX_IN_WIDTHS * self.placing.width_min.item(number)
        if peak and (abs(peak.rt_min - apex_min) < reach_min or PeakFlag.CLIPPED in peak.flags):
            return replace(peak, area=area)
        start_min, end_min = grid.time_min[[bounds.start, bounds.end]].tolist()
        apex = min(max(grid.nearest(apex_min), bounds.start + 1), bounds.end - 1)
        height = max(above.item(apex), self.placing.crest.item(number))
        return Peak(grid.time_min.item(apex), area, height, start_min, end_min, flags=bounds.flags)
