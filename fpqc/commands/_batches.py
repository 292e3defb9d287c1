"""One file as the batches in it: a run is one, and a table of areas has one in each row."""

import argparse
import math
import re
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path

from fpqc.commands._files import load, read_options
from fpqc.commands._processing import integrate_run
from fpqc.formats import AreaTable, Chromatogram
from fpqc.formats.names import label_key
from fpqc.messages import InputError, Message, about_file, naming_file
from fpqc.science.integration import Integration
from fpqc.science.peak import Peak
from fpqc.science.trace import Trace

_PLOTTED_POINTS = 6000
_LEAST_OVERLAP_MIN = 0.2  # with less of the window, a run has nothing to integrate


@dataclass(frozen=True, eq=False)
class Batch:
    """The three dictionaries are a table's, and share their keys; `times_min` may be empty.

    A table's row has `peaks` only if its headings are times. `span_min` is the time that was recorded.
    """

    file: str
    name: str
    peaks: tuple[Peak, ...] = ()
    unit: str | None = None
    span_min: tuple[float, float] = (-math.inf, math.inf)
    trace: Trace | None = None
    warnings: tuple[Message, ...] = ()
    areas: dict[str, float] = field(default_factory=dict)
    headings: dict[str, str] = field(default_factory=dict)
    times_min: dict[str, float] = field(default_factory=dict)
    free: Integration | None = None  # where a trace was integrated, and is to be guided
    wavelength_nm: float | None = None
    above_baseline: Trace | None = None  # kept only for a reference file

    @property
    def integration(self) -> Integration:
        return self.free or Integration(self.peaks, None, None, 0.0)


def load_batches(path: str, options: argparse.Namespace, keep_trace: bool = False) -> list[Batch]:
    try:
        batches = []
        for entry, found in load(path, read_options(options)):
            if isinstance(found, AreaTable):
                batches += _rows(path, found, options.window)
            else:
                with naming_file(entry) if entry else nullcontext():
                    batches.append(_run(path, entry, found, options, keep_trace))
        return batches
    except InputError as error:
        raise InputError(about_file(path, error.message)) from error


def _run(
    path: str, entry: str | None, run: Chromatogram, options: argparse.Namespace, keep_trace: bool
) -> Batch:
    name = run.sample or (re.sub(r"\.\w+(?= #\d+$|$)", "", Path(entry).name) if entry else Path(path).stem)
    times = [channel.trace.time_min for channel in run.channels if channel.trace]
    if options.window and times:
        first, last = float(min(time[0] for time in times)), float(max(time[-1] for time in times))
        if min(last, options.window[1]) - max(first, options.window[0]) < _LEAST_OVERLAP_MIN:
            return Batch(path, name, unit=run.channel(options.channel).unit, span_min=(first, last))
    channel, integration = integrate_run(run, options)
    first, last = channel.trace.time_min[[0, -1]].tolist() if channel.trace else (-math.inf, math.inf)
    trace = integration.trace.thinned(_PLOTTED_POINTS) if keep_trace and integration.trace else None
    warnings = (*run.warnings, *integration.warnings)
    free = None if integration.baseline is None or options.integration == "free" else integration
    batch = Batch(path, name, integration.peaks, channel.unit, (first, last), trace, warnings, free=free)
    above = _above_baseline(integration) if getattr(options, "save_reference", None) else None
    return replace(batch, wavelength_nm=channel.wavelength_nm, above_baseline=above)


def _above_baseline(integration: Integration) -> Trace | None:
    if (trace := integration.trace) is None:
        return None
    signal = trace.signal if integration.baseline is None else trace.signal - integration.baseline
    return Trace(trace.time_min, signal).thinned(_PLOTTED_POINTS)


def _rows(path: str, table: AreaTable, window: tuple[float, float] | None) -> list[Batch]:
    keys = [label_key(label) for label in table.peaks]
    if repeated := [label for key, label in zip(keys, table.peaks, strict=True) if keys.count(key) > 1]:
        raise InputError("More than one column has the heading “%(label)s”.", label=repeated[0])
    headings = dict(zip(keys, table.peaks, strict=True))
    times_min = dict(zip(keys, table.rt_min, strict=True)) if table.rt_min else {}
    warnings = table.warnings
    if window and times_min:
        times_min = {key: time for key, time in times_min.items() if window[0] <= time <= window[1]}
        headings = {key: headings[key] for key in times_min}
        if not headings:
            raise InputError("The table has no peak inside the window.")
    elif window:
        warnings += (Message("The table gives no times, so the window was not applied."),)
    batches = []
    for name, row in zip(table.names, table.areas.tolist(), strict=True):
        areas = {key: area for key, area in zip(keys, row, strict=True) if key in headings}
        peaks = tuple(Peak(time, areas[key]) for key, time in times_min.items() if areas[key])
        batches.append(
            Batch(path, name, peaks, warnings=warnings, areas=areas, headings=headings, times_min=times_min)
        )
        warnings = ()  # they concern the file, and are said once
    return batches
