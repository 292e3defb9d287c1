"""The figure that papers print: S1 to Sn above each other, and R on top with its peaks numbered. All in black."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from fpqc.exports.figures import new_figure
from fpqc.science.trace import Trace

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_WIDTH_IN = 6.7  # 170 mm, a journal's page
_TALLEST_ROWS = 5.0  # the tallest peak reaches over this many rows, so that small ones show
_NUMBER_PT = 6.0


def row_height(traces: Sequence[Trace]) -> float:
    """The signal between one trace and the next."""
    return max(float(trace.signal.max()) for trace in traces) / _TALLEST_ROWS or 1.0


def stacked_figure(
    rows: Sequence[tuple[str, Trace]], peaks: Sequence[tuple[float, str]], time_title: str, signal_title: str
) -> "Figure":
    """`rows` go from the bottom up, each resting near 0. `peaks` are times and labels, for the last of them."""
    height_in = min(9.0, 2.4 + 0.22 * len(rows))
    figure = new_figure(_WIDTH_IN, height_in)
    axes, step = figure.subplots(), row_height([trace for _label, trace in rows])
    start_min, end_min = min(t.time_min[0] for _l, t in rows), max(t.time_min[-1] for _l, t in rows)
    top = 0.0
    for row, (label, trace) in enumerate(rows):
        level = trace.signal + row * step
        axes.plot(trace.time_min, level, color="black", linewidth=0.7 if row == len(rows) - 1 else 0.45)
        axes.annotate(
            label, (end_min, row * step), (3, 0), textcoords="offset points", va="center", fontsize=7
        )
        top = max(top, float(level.max()))
    # About how much of each axis a point of type takes.
    per_pt = (end_min - start_min) / (72 * (_WIDTH_IN - 0.9)), 1.1 * top / (72 * (height_in - 0.5))
    top = max(top, _number_peaks(axes, Trace(trace.time_min, level), peaks, *per_pt))
    axes.set(xlim=(start_min, end_min), ylim=(-0.5 * step, 1.02 * top))
    axes.set_xlabel(time_title, fontsize=8)
    axes.set_ylabel(signal_title, fontsize=8)
    axes.ticklabel_format(style="plain", useOffset=False)
    axes.tick_params(labelsize=7)
    axes.spines[["top", "right"]].set_visible(False)
    return figure


def _number_peaks(
    axes: "Axes", trace: Trace, peaks: Sequence[tuple[float, str]], min_per_pt: float, signal_per_pt: float
) -> float:
    """A number that would touch another moves up, on a dotted line. Returns the top of the highest."""
    tall = 1.15 * _NUMBER_PT * signal_per_pt
    placed: list[tuple[float, float, float]] = []
    apexes = np.interp([time for time, _label in peaks], trace.time_min, trace.signal).tolist()
    for apex, (time, label) in sorted(zip(apexes, peaks, strict=True)):
        half = (0.32 * len(label) + 0.1) * _NUMBER_PT * min_per_pt
        foot = apex + 0.3 * tall
        for other_foot, other_time, other_half in sorted(placed):
            if abs(other_time - time) < half + other_half and abs(other_foot - foot) < 0.99 * tall:
                foot = other_foot + tall
        placed.append((foot, time, half))
        axes.text(time, foot, label, ha="center", va="bottom", fontsize=_NUMBER_PT)
        if foot > apex + 0.7 * tall:
            axes.plot([time, time], [apex, foot], color="black", linewidth=0.3, linestyle=":")
    return max((foot + tall for foot, _time, _half in placed), default=0.0)
