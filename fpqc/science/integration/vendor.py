"""The data system's own peak table, brought to signal × seconds."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from statistics import median

from fpqc.messages import Message
from fpqc.science.integration.automatic import integrate
from fpqc.science.integration.notices import peak_warnings
from fpqc.science.integration.result import Integration
from fpqc.science.integration.settings import Baseline, IntegrationSettings, select_peaks
from fpqc.science.integration.window import inside_window, window_warnings
from fpqc.science.peak import Peak, PeakFlag
from fpqc.science.trace import Trace

# Two integrators agree on the large peaks well within this ratio; round factors are 1.67 or more apart.
_SAME_SCALE = 1.2
# The scale is taken from the five largest of the table's ten largest peaks that we find too, and from none 20
# times smaller than the first: the smaller a peak, the more its area depends on the baseline.
_PEAKS_TRIED, _PEAKS_COMPARED, _MOST_SMALLER = 10, 5, 20


def adopt_vendor_peaks(
    peaks: Iterable[Peak], trace: Trace | None, settings: IntegrationSettings
) -> Integration:
    """The table as an integration. It has no baseline, because files do not say where theirs lay."""
    stated = sorted(peaks, key=lambda peak: peak.rt_min)
    table = [peak for peak in stated if peak.area > 0]
    warnings = []
    if len(table) < len(stated):
        warnings.append(
            Message(
                "Peaks with no area were left out of the table: %(count)d.", count=len(stated) - len(table)
            )
        )
    if trace is None:
        return Integration(select_peaks(table, settings), None, None, 0.0, tuple(warnings))
    shown = inside_window(trace, settings)
    own = integrate(trace, IntegrationSettings(baseline=Baseline.STRAIGHT, version=settings.version))
    table, doubts = _scaled(table, own.peaks, trace)
    selected = select_peaks(_with_clipping(table, own.peaks), settings)
    warnings += window_warnings(trace, settings) + doubts + peak_warnings(selected)
    return Integration(selected, shown, None, own.noise, tuple(warnings))


def _with_clipping(table: list[Peak], own: Sequence[Peak]) -> list[Peak]:
    """A table does not say that the detector was at its ceiling, but the trace shows it."""
    clipped = []
    for ours in own:
        if PeakFlag.CLIPPED in ours.flags:
            under = [peak for peak in table if (ours.start_min or 0) <= peak.rt_min <= (ours.end_min or 0)]
            clipped.append(max(under, key=lambda peak: peak.area, default=None))
    return [replace(peak, flags=(PeakFlag.CLIPPED,)) if peak in clipped else peak for peak in table]


def _scaled(table: list[Peak], own: Sequence[Peak], trace: Trace) -> tuple[list[Peak], list[Message]]:
    if not table:
        return table, []
    pairs = _largest_in_common(table, own, trace)
    if not pairs:
        return table, [
            Message(
                "The peak table does not match the trace, so its areas are as stated, in an unknown unit."
            )
        ]
    warnings = []
    measured = median(ours.area / theirs.area for theirs, ours in pairs)
    area_factor = _round_factor(measured, (1, 60))
    if area_factor is None:
        area_factor = measured
        warnings.append(
            Message(
                "No usual unit fits the areas of the peak table. They were multiplied by %(factor).4g to "
                "agree with the trace.",
                factor=measured,
            )
        )
    ratios = [
        ours.height / theirs.height
        for theirs, ours in pairs
        if ours.height and theirs.height and theirs.height > 0
    ]
    height_factor = (_round_factor(median(ratios), (1,)) or median(ratios)) if ratios else None
    return [
        replace(
            peak,
            area=peak.area * area_factor,
            height=peak.height * height_factor if height_factor and peak.height and peak.height > 0 else None,
        )
        for peak in table
    ], warnings


def _largest_in_common(table: list[Peak], own: Sequence[Peak], trace: Trace) -> list[tuple[Peak, Peak]]:
    """The largest peaks of the table, to which baselines matter least, each with ours at that time."""
    step_min = float(trace.time_min[-1] - trace.time_min[0]) / len(trace.time_min)
    pairs: list[tuple[Peak, Peak]] = []
    for theirs in sorted(table, key=lambda peak: -peak.area)[:_PEAKS_TRIED] if own else ():
        ours = min(own, key=lambda peak: abs(peak.rt_min - theirs.rt_min))
        width_min = ours.area / 60 / (ours.height or math.inf)
        if abs(ours.rt_min - theirs.rt_min) <= max(width_min / 2, 2 * step_min):
            pairs.append((theirs, ours))
    return [pair for pair in pairs[:_PEAKS_COMPARED] if pair[0].area >= pairs[0][0].area / _MOST_SMALLER]


def _round_factor(measured: float, multiples: tuple[int, ...]) -> float | None:
    """The power of ten, times one of `multiples`, that `measured` stands for."""
    for multiple in multiples:
        factor = multiple * 10.0 ** round(math.log10(measured / multiple))
        if 1 / _SAME_SCALE < measured / factor < _SAME_SCALE:
            return factor
    return None
