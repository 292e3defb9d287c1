"""The arithmetic of manual correction."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from fpqc.messages import InputError
from fpqc.science.integration.bounds import Bounds
from fpqc.science.integration.figures import measure
from fpqc.science.integration.grid import even_grid, line
from fpqc.science.integration.result import Integration
from fpqc.science.integration.settings import IntegrationSettings, finite_number
from fpqc.science.integration.surroundings import relate
from fpqc.science.peak import Peak, PeakFlag
from fpqc.science.trace import Floats, Trace

_NEEDED_TIMES = {
    "move": ("at_min", "start_min", "end_min"),
    "split": ("at_min",),
    "merge": ("start_min", "end_min"),
    "add": ("start_min", "end_min"),
    "remove": ("at_min",),
}
# These tell of the signal, and so outlast a change of bounds.
_LASTING_FLAGS = (PeakFlag.CLIPPED, PeakFlag.CUT_OFF, PeakFlag.SKIMMED, PeakFlag.UNCERTAIN_BASELINE)


@dataclass(frozen=True)
class Correction:
    """One change by hand. Times fall on the nearest sample.

    move: the peak that holds `at_min` runs from `start_min` to `end_min`; a neighbour in the way yields.
    split: the peak that holds `at_min` is cut there.
    merge: the peaks with apexes from `start_min` to `end_min` become one.
    add: a new peak runs from `start_min` to `end_min`; a neighbour in the way yields.
    remove: the peak that holds `at_min` is dropped.
    """

    kind: Literal["move", "split", "merge", "add", "remove"]
    at_min: float | None = None
    start_min: float | None = None
    end_min: float | None = None

    def __post_init__(self) -> None:
        if self.kind not in _NEEDED_TIMES:
            raise InputError("“%(kind)s” is not a kind of correction.", kind=str(self.kind))
        needed = _NEEDED_TIMES[self.kind]
        if "at_min" in needed and self.at_min is None:
            raise InputError("This correction needs a time inside the peak.")
        if "start_min" in needed and (self.start_min is None or self.end_min is None):
            raise InputError("This correction needs a start and an end.")
        for name in needed:
            object.__setattr__(self, name, finite_number(getattr(self, name)))
        if "start_min" in needed and (self.start_min or 0) >= (self.end_min or 0):
            raise InputError("The end must come after the start.")


def apply_corrections(integration: Integration, corrections: Iterable[Correction]) -> Integration:
    """A new integration with the corrections made in turn. Peaks that they change are flagged as manual."""
    corrections = tuple(corrections)
    if not corrections:
        return integration
    if integration.trace is None or integration.baseline is None:
        raise InputError("The data system's own peak table cannot be corrected here: correct it there.")
    table = _Table(integration, integration.trace, integration.baseline)
    for correction in corrections:
        getattr(table, correction.kind)(
            *(getattr(correction, name) for name in _NEEDED_TIMES[correction.kind])
        )
    return table.result()


def _with_neighbours(peaks: Sequence[Peak]) -> list[tuple[Peak | None, Peak, Peak | None]]:
    return list(zip([None, *peaks], peaks, [*peaks[1:], None], strict=False))


@dataclass(eq=False)
class _Row:
    peak: Peak
    bounds: Bounds


class _Table:
    """The peaks while they are being corrected. Their bounds never overlap, so no area counts twice."""

    def __init__(self, integration: Integration, trace: Trace, baseline: Floats) -> None:
        self.original, self.trace = integration, trace
        self.rules = (integration.settings or IntegrationSettings()).rules
        self.grid = even_grid(trace)
        self.first_baseline = np.interp(self.grid.time_min, trace.time_min, baseline)
        self.baseline = self.first_baseline.copy()
        self.rows = [self._row_of(peak) for peak in integration.peaks]

    def move(self, at_min: float, start_min: float, end_min: float) -> None:
        row = self._holding(at_min)
        start, end = self._samples(start_min, end_min)
        if end <= row.bounds.start or start >= row.bounds.end:
            raise InputError("The new bounds lie outside the peak at %(time).3f min.", time=row.peak.rt_min)
        self.rows.remove(row)
        self._make_room(start, end)
        tail = row.bounds.tail if end >= row.bounds.end else 0.0
        self._insert(Bounds(start, end, row.peak.flags, tail))

    def split(self, at_min: float) -> None:
        row = self._holding(at_min)
        cut = self.grid.nearest(at_min)
        self.rows.remove(row)
        self._insert(Bounds(row.bounds.start, cut, row.peak.flags))
        self._insert(Bounds(cut, row.bounds.end, row.peak.flags, row.bounds.tail))

    def merge(self, start_min: float, end_min: float) -> None:
        merged = [row for row in self.rows if start_min <= row.peak.rt_min <= end_min]
        if len(merged) < 2:
            raise InputError(
                "A merge needs at least two peaks with apexes between %(start)g and %(end)g min.",
                start=start_min,
                end=end_min,
            )
        self.rows = [row for row in self.rows if row not in merged]
        flags = tuple(flag for row in merged for flag in row.peak.flags if flag is not PeakFlag.SKIMMED)
        tail = sum(row.bounds.tail for row in merged)
        self._insert(Bounds(merged[0].bounds.start, merged[-1].bounds.end, flags, tail))

    def add(self, start_min: float, end_min: float) -> None:
        start, end = self._samples(start_min, end_min)
        self._make_room(start, end)
        self._insert(Bounds(start, end))

    def remove(self, at_min: float) -> None:
        self.rows.remove(self._holding(at_min))

    def result(self) -> Integration:
        peaks = [row.peak for row in self.rows]
        related = relate(peaks, self.grid, self.grid.signal - self.baseline, self.original.noise)
        # Peaks that the settings left out are unknown here, so figures away from any change stay as they were.
        undisturbed = set(_with_neighbours(self.original.peaks))
        kept = [
            trio[1] if trio in undisturbed else peak
            for trio, peak in zip(_with_neighbours(peaks), related, strict=True)
        ]
        change = np.interp(self.trace.time_min, self.grid.time_min, self.baseline - self.first_baseline)
        assert self.original.baseline is not None
        return replace(self.original, peaks=tuple(kept), baseline=self.original.baseline + change)

    def _row_of(self, peak: Peak) -> _Row:
        assert peak.start_min is not None
        assert peak.end_min is not None
        start, end = self.grid.nearest(peak.start_min), self.grid.nearest(peak.end_min)
        inside = np.trapezoid(self.grid.signal[start : end + 1] - self.baseline[start : end + 1])
        return _Row(peak, Bounds(start, end, peak.flags, peak.area / 60 / self.grid.step_min - float(inside)))

    def _holding(self, at_min: float) -> _Row:
        holding = [row for row in self.rows if (row.peak.start_min or 0) <= at_min <= (row.peak.end_min or 0)]
        if not holding:
            raise InputError("There is no peak at %(time)g min.", time=at_min)
        return min(holding, key=lambda row: abs(row.peak.rt_min - at_min))

    def _samples(self, start_min: float, end_min: float) -> tuple[int, int]:
        first, last = map(float, self.grid.time_min[[0, -1]])
        if start_min < first - self.grid.step_min or end_min > last + self.grid.step_min:
            raise InputError(
                "A peak must lie inside the integrated part of the run, from %(first).3f to %(last).3f min.",
                first=first,
                last=last,
            )
        return self.grid.nearest(start_min), self.grid.nearest(end_min)

    def _make_room(self, start: int, end: int) -> None:
        for row in [row for row in self.rows if row.bounds.start < end and row.bounds.end > start]:
            apex = self.grid.nearest(row.peak.rt_min)
            if start <= apex <= end:
                raise InputError(
                    "These bounds take in the apex of the peak at %(time).3f min: merge or remove it first.",
                    time=row.peak.rt_min,
                )
            self.rows.remove(row)
            self._insert(replace(row.bounds, end=start) if apex < start else replace(row.bounds, start=end))
        # At rest the baseline follows the trace, and would leave nothing of a peak that was overlooked.
        under = self.baseline[start : end + 1]
        np.minimum(under, line(under[0], under[-1], len(under)), out=under)

    def _insert(self, bounds: Bounds) -> None:
        start_min, end_min = map(float, self.grid.time_min[[bounds.start, bounds.end]])
        if bounds.end - bounds.start < 2:
            raise InputError(
                "A peak from %(start).3f to %(end).3f min would have fewer than three points.",
                start=start_min,
                end=end_min,
            )
        flags = (*(flag for flag in _LASTING_FLAGS if flag in bounds.flags), PeakFlag.MANUAL)
        peak = measure(
            self.grid,
            self.grid.signal - self.baseline,
            replace(bounds, flags=flags),
            self.rules,
        )
        if peak is None:
            raise InputError(
                "There is no area above the baseline from %(start).3f to %(end).3f min.",
                start=start_min,
                end=end_min,
            )
        self.rows.append(_Row(peak, replace(bounds, flags=flags)))
        self.rows.sort(key=lambda row: row.bounds.start)
