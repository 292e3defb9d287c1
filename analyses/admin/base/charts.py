"""Plotly figures as plain data. `charts.js` draws them, and resolves colours named as CSS variables."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

import numpy as np
from django.utils.translation import gettext as _
from numpy.typing import ArrayLike

from analyses.calculation.plot_data import Drawing
from analyses.models.methods import MethodVersion
from fpqc.science.peak import Peak
from fpqc.science.trace import Trace

Figure = dict[str, Any]
SAMPLE, REFERENCE, ALARM, QUIET = (
    f"var(--chart-{name})" for name in ("sample", "reference", "alarm", "quiet")
)


def plain(text: object) -> str:
    """Plotly reads a few HTML tags in any text; users' text must stay text."""
    return escape(str(text), quote=False)


def line(name: str, x: ArrayLike, y: ArrayLike, colour: str | None = None, **style: Any) -> dict[str, Any]:
    return {
        "type": "scatter",
        "mode": "lines",
        "name": plain(name),
        "x": _short(x),
        "y": _short(y),
        "line": {"width": 1.2, "color": colour, **style},
    }


def points(
    name: str, x: Sequence[Any], y: Sequence[Any], colour: str | None = None, labels: Iterable[object] = ()
) -> dict[str, Any]:
    text = [plain(label) for label in labels]
    return {
        "type": "scatter",
        "mode": "markers+text" if text else "markers",
        "name": plain(name),
        "x": list(x),
        "y": list(y),
        "text": text,
        "textposition": "top center",
        "textfont": {"size": 11, "color": colour},
        "marker": {"size": 5, "color": colour},
        "cliponaxis": False,
    }


def figure(data: Iterable[dict[str, Any]], x_title: str, y_title: str, **layout: Any) -> Figure:
    axes = {"xaxis": {"title": {"text": plain(x_title)}}, "yaxis": {"title": {"text": plain(y_title)}}}
    for name, axis in axes.items():
        axis.update(layout.pop(name, {}))
    return {"data": list(data), "layout": {"height": 420, **axes, **layout}}


def chromatogram(
    data: Iterable[dict[str, Any]], unit: str, version: MethodVersion | None, **layout: Any
) -> Figure:
    """Signal against time, with the method's inhibited ranges shaded."""
    shade = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "fillcolor": QUIET, "opacity": 0.2}
    ranges = version.inhibited_min if version else []
    shapes = [{**shade, "x0": float(start), "x1": float(end), "line": {"width": 0}} for start, end in ranges]
    y_title = f"{_('Signal')} ({unit})" if unit else _("Signal")
    return figure(data, _("Time (min)"), y_title, shapes=shapes + layout.pop("shapes", []), **layout)


def apexes(
    name: str, drawing: Drawing, y: Any, times_min: Sequence[float], labels: Iterable[object], colour: str
) -> dict[str, Any]:
    """Labels on a curve `y` that is drawn at the drawing's times."""
    return points(name, times_min, np.interp(times_min, drawing.time_min, y).tolist(), colour, labels)


def peak_bounds(name: str, drawing: Drawing, peaks: Iterable[Peak], colour: str) -> dict[str, Any]:
    """Each peak's baseline, with a drop line at both ends."""
    x: list[float | None] = []
    y: list[float | None] = []
    for peak in peaks:
        if peak.start_min is not None and peak.end_min is not None:
            along = np.linspace(peak.start_min, peak.end_min, 5)
            tops = np.interp(along[[0, -1]], drawing.time_min, drawing.signal)
            x += [*_short([along[0], *along, along[-1]]), None]
            y += [*_short([tops[0], *np.interp(along, drawing.time_min, drawing.baseline), tops[1]]), None]
    return {**line(name, [], [], colour), "x": x, "y": y, "hoverinfo": "skip"}


def outline(trace: Trace) -> str:
    """The points of an SVG polyline in a box of 200 by 40."""
    x = 200 * (trace.time_min - trace.time_min[0]) / np.ptp(trace.time_min)
    y = 39 - 38 * (trace.signal - trace.signal.min()) / (np.ptp(trace.signal) or 1)
    return " ".join(f"{a:.1f},{b:.1f}" for a, b in zip(x, y, strict=True))


def _short(values: ArrayLike) -> list[float]:
    return [float(f"{value:.6g}") for value in np.asarray(values, dtype=float).tolist()]
