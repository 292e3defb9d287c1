"""The stacked overlay of batches, with their common peaks marked."""

from typing import TYPE_CHECKING

import numpy as np

from fpqc.exports.batches import BatchComparison, ComparedBatch
from fpqc.exports.figures import drawable, new_figure
from fpqc.science.anomalies import AnomalyKind
from fpqc.science.grades import NUMERALS
from fpqc.science.trace import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_BATCHES = 40
_TALLEST_ROWS = 3.0  # the tallest peak reaches over this many rows, so that small ones show
_COLOURS = ("#1f5fa8", "#b5651d", "#2a7f62", "#7a4fa3", "#56707f")
_ALERT = "#d01c1c"


def overlay_figure(comparison: BatchComparison) -> "Figure":
    """The first `MOST_BATCHES` on one scale, from the bottom up. A batch without a trace shows bars."""
    batches, common = comparison.batches[:MOST_BATCHES], comparison.common_peaks
    timed = all(peak.rt_min is not None for peak in common)
    places = np.array([peak.rt_min for peak in common] if timed else range(len(common)), dtype=float)
    figure = new_figure(14, max(5.5, 2.6 + 0.5 * len(batches)))
    top, axes = figure.subplots(2, sharex=True, height_ratios=(2.4, max(6, len(batches) + 2)))

    tallest = max((np.ptp(batch.trace.signal) for batch in batches if batch.trace), default=0) or 1.0
    largest = max(batch.areas.max() for batch in batches) or 1.0
    marks = np.array(
        [
            _draw_batch(axes, row, batch, places, timed, _TALLEST_ROWS / tallest, 0.9 / largest)
            for row, batch in enumerate(batches)
        ]
    )
    feet = np.broadcast_to(np.arange(len(batches))[:, None], marks.shape[:2])
    axes.plot(marks[..., 0], feet, color="0.72", linewidth=0.5, zorder=0)
    axes.set_yticks(range(len(batches)), [_caption(batch) for batch in batches])
    axes.set_xlabel("Time (min)" if timed else "Peak")
    axes.margins(x=0.01, y=0.03)
    if not timed:
        axes.set_xticks([])
    _draw_reference(top, comparison, places, axes.get_xlim())

    title = f"{len(common)} common peaks.   • matched   ○ doubtful   × missing   ▲ foreign   ■ enlarged"
    if len(batches) < len(comparison.batches):
        title += f"   (the first {len(batches)} of {len(comparison.batches)} batches)"
    top.set_title(title, loc="left", fontsize=10)
    for panel in (top, axes):
        panel.spines[["top", "right"]].set_visible(False)
    return figure


def _draw_batch(
    axes: "Axes",
    row: int,
    batch: ComparedBatch,
    places: Floats,
    timed: bool,
    per_signal: float,
    per_area: float,
) -> Floats:
    """Returns where each common peak was marked, shape (peaks, 2), with NaN for a missing one."""
    colour = _COLOURS[row % len(_COLOURS)]
    found, doubtful = batch.areas > 0, np.array(batch.doubtful)
    x = np.array([peak.rt_min if peak else None for peak in batch.peaks], dtype=float) if timed else places
    x = np.where(found, x, np.nan)
    if batch.trace:
        level = row + (batch.trace.signal - np.percentile(batch.trace.signal, 10)) * per_signal
        axes.plot(batch.trace.time_min, level, color=colour, linewidth=0.7)
        y = np.interp(x, batch.trace.time_min, level)
    else:
        y = row + batch.areas * per_area
        axes.axhline(row, color=colour, linewidth=0.5)
        axes.vlines(x[found], row, y[found], color=colour, linewidth=2)
    axes.plot(x, y, ".", color=colour, markersize=4.5)
    axes.plot(
        x[doubtful], y[doubtful], "o", color=_ALERT, fillstyle="none", markersize=7, markeredgewidth=0.7
    )
    axes.plot(places[~found], np.full((~found).sum(), row), "x", color=_ALERT, markersize=5)
    _mark_anomalies(axes, row, batch, places, timed)
    return np.c_[x, y]


def _mark_anomalies(axes: "Axes", row: int, batch: ComparedBatch, places: Floats, timed: bool) -> None:
    """At the foot of the peak, in the batch's own row. Without times, a foreign peak stands after the last."""
    for anomaly in batch.anomalies:
        if anomaly.kind is AnomalyKind.MISSING:
            continue  # every missing peak has its cross already
        is_foreign = anomaly.kind is AnomalyKind.FOREIGN
        place = anomaly.rt_min if timed else len(places) + anomaly.index if is_foreign else anomaly.index
        if place is not None:
            axes.plot(place, row, "^" if is_foreign else "s", color=_ALERT, markersize=6)
            size = f"{anomaly.percent:.0f} %"
            axes.annotate(size, (place, row), (5, -9), textcoords="offset points", color=_ALERT, fontsize=8)


def _draw_reference(
    axes: "Axes", comparison: BatchComparison, places: Floats, ends: tuple[float, float]
) -> None:
    """Bars of area, with the labels set in tiers so that neighbours do not overprint."""
    areas = comparison.reference_areas
    axes.vlines(places, 0, areas / areas.max(), color="black", linewidth=1.2)
    letter = (ends[1] - ends[0]) / 190
    tier_ends = np.full(4, -np.inf)
    for place, label in zip(places, comparison.labels, strict=True):
        text = _shortened(label, 12)
        half = letter * (len(text.encode("gbk", "replace")) + 0.5) / 2
        clear = tier_ends < place - half
        tier = int(clear.argmax() if clear.any() else tier_ends.argmin())
        tier_ends[tier] = place + half
        axes.plot([place, place], [0, 1.05 + 0.22 * tier], color="0.82", linewidth=0.5, zorder=0)
        axes.text(place, 1.05 + 0.22 * tier, text, ha="center", va="bottom", fontsize=7)
    axes.set_ylim(0, 2)
    axes.set_yticks([0], ["Reference"])


def _caption(batch: ComparedBatch) -> str:
    return f"{drawable(_shortened(batch.name, 28))} ({NUMERALS[batch.grade - 1]})"


def _shortened(text: str, longest: int) -> str:
    text = " ".join(text.split())
    return text if len(text) <= longest else f"{text[: longest // 2]}…{text[1 - longest // 2 :]}"
