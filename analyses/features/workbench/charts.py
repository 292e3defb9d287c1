"""The workbench's figures on the page."""

from collections import defaultdict
from typing import Any

import numpy as np
from django.utils.translation import gettext as _

from analyses.admin.base import charts
from analyses.admin.methods.reference_charts import dendrogram
from analyses.features.workbench.patterns import Patterns
from analyses.features.workbench.results import ComparedRun, Results
from analyses.features.workbench.tables import REFERENCE, peak_labels
from analyses.models.methods import MethodVersion
from fpqc.exports.stacked import row_height
from fpqc.science.trace import Trace

_INK = "var(--body-fg)"
_POINTS = 2500
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "cross", "x", "star", "triangle-down")


def drawn_rows(results: Results) -> list[tuple[ComparedRun | None, Trace]]:
    """From the bottom up, each as for the usual amount. The reference comes last, as None."""
    rows: list[tuple[ComparedRun | None, Trace]] = [
        (one, Trace(one.trace.time_min, one.trace.signal * results.factor(one)))
        for one in results.runs
        if one.trace
    ]
    if results.file and (trace := results.file.trace):
        rows.append((None, Trace(trace.time_min, trace.signal * results.file.load)))
    return rows


def counted_part(trace: Trace, version: MethodVersion) -> Trace:
    """Inside the window, and with a straight line across each range that is cut out."""
    settings, time_min = version.integration_settings(), trace.time_min
    start, end = settings.window_min
    kept = (time_min >= (-np.inf if start is None else start)) & (
        time_min <= (np.inf if end is None else end)
    )
    for start, end in settings.inhibited_min:
        kept &= (time_min < start) | (time_min > end)
    return Trace(time_min[kept], trace.signal[kept]) if kept.sum() > 1 else trace


def overlay(results: Results, version: MethodVersion) -> charts.Figure | None:
    """Each point tells the page's script its run in `meta`, or else in `customdata`; the reference has none."""
    if not (rows := drawn_rows(results)):
        return None
    counted = [counted_part(trace, version) for _one, trace in rows]
    step = row_height(counted)
    rows = [(one, Trace(trace.time_min, trace.signal + row * step)) for row, (one, trace) in enumerate(rows)]
    data = [_curve(one, trace.thinned(_POINTS)) for one, trace in rows]
    if results.file:
        data += _peak_marks(
            results, [(one, trace) for one, trace in rows if one is None or one in results.graded]
        )
    first, last = min(trace.time_min[0] for _o, trace in rows), max(trace.time_min[-1] for _o, trace in rows)
    start, end = version.integration_settings().window_min
    outside = [ends for ends in ((first, start), (end, last)) if None not in ends]
    shade = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "fillcolor": charts.QUIET, "opacity": 0.2}
    top = max(float(trace.signal.max()) + row * step for row, trace in enumerate(counted))
    return charts.chromatogram(
        data,
        "",
        version,
        shapes=[{**shade, "x0": x0, "x1": x1, "line": {"width": 0}} for x0, x1 in outside],
        height=min(900, max(480, 200 + 18 * len(rows))),
        showlegend=False,
        uirevision="kept",
        selectdirection="h",
        margin={"l": 40, "r": 8, "t": 24, "b": 40},
        xaxis={"range": [first, last], "showgrid": False},
        yaxis={
            "title": None,
            "range": [-0.6 * step, 1.06 * top],
            "tickvals": [row * step for row in range(len(rows))],
            "ticktext": [one.label if one else REFERENCE for one, _trace in rows],
            "showgrid": False,
        },
    )


def pattern_charts(results: Results, patterns: Patterns) -> dict[str, charts.Figure]:
    labels, found = [one.label for one in results.graded], patterns.components
    figures = {
        "dendrogram": dendrogram(patterns.clustering, labels),
        "heat_map": _heat_map(results, patterns),
    }
    if len(found.eigenvalues) < 2:
        return figures
    titles = [f"PC{at + 1} ({percent:.1f} %)" for at, percent in enumerate(found.explained_percent[:2])]
    groups, grouped = defaultdict(list), any(one.entry.group for one in results.graded)
    for at, (one, cluster) in enumerate(zip(results.graded, patterns.clustering.clusters, strict=True)):
        groups[(one.entry.group or "–") if grouped else f"{_('Cluster')} {cluster}"].append(at)
    scores = [
        charts.points(
            name,
            found.scores[rows, 0].tolist(),
            found.scores[rows, 1].tolist(),
            labels=[labels[at] for at in rows],
        )
        | {"marker": {"size": 9, "symbol": _SYMBOLS[number % len(_SYMBOLS)]}}
        for number, (name, rows) in enumerate(sorted(groups.items()))
    ]
    loadings = charts.points(
        "",
        found.loadings[0].tolist(),
        found.loadings[1].tolist(),
        colour=charts.SAMPLE,
        labels=peak_labels(results),
    )
    axes = {"height": 340, "xaxis": {"zeroline": True}, "yaxis": {"zeroline": True}}
    return figures | {
        "scores": charts.figure(scores, titles[0], titles[1], showlegend=True, **axes),
        "loadings": charts.figure([loadings], titles[0], titles[1], **axes),
    }


def _curve(one: ComparedRun | None, trace: Trace) -> dict[str, Any]:
    colour = charts.REFERENCE if one is None else charts.SAMPLE if one.entry.in_reference else charts.QUIET
    name = f"{one.label} {one.entry.name}" if one else _("Reference")
    curve = charts.line(name, trace.time_min, trace.signal, colour, width=1)
    return curve | {"meta": one.key if one else "", "hoverinfo": "x+name"}


def _peak_marks(results: Results, rows: list[tuple[ComparedRun | None, Trace]]) -> list[dict[str, Any]]:
    """A thread through each common peak, a stronger one through each marked peak, and the numbers on top."""
    assert results.file
    threads = []
    for index, usual in enumerate(results.file.reference.common_peaks):
        peaks = ((one, trace, one.peak(index) if one else usual) for one, trace in rows)
        threads.append(
            [
                (
                    peak.rt_min,
                    float(np.interp(peak.rt_min, trace.time_min, trace.signal)),
                    one.key if one else "",
                )
                for one, trace, peak in peaks
                if peak
            ]
        )
    data = []
    for is_marked, colour, size, width in ((False, charts.QUIET, 3, 0.4), (True, charts.ALARM, 7, 1.2)):
        chosen = (thread for index, thread in enumerate(threads) if (index in results.marked) == is_marked)
        if joined := [point for thread in chosen for point in (*thread, (None, None, ""))]:
            x, y, keys = zip(*joined, strict=True)
            style = {
                "line": {"width": width, "dash": "dot", "color": colour},
                "marker": {"size": size, "color": colour},
            }
            data.append(
                charts.points(_("Marked peaks") if is_marked else _("Common peaks"), x, y, colour)
                | {"mode": "lines+markers", "customdata": keys, "hoverinfo": "x", "cliponaxis": True, **style}
            )
    tops = [
        (*threads[index][-1][:2], f"{label} {results.names.get(index, '')}".strip())
        for label, index in zip(peak_labels(results), results.counted, strict=True)
        if threads[index]
    ]
    numbers = charts.points("", [t[0] for t in tops], [t[1] for t in tops], _INK, [t[2] for t in tops])
    # Plotly would fade what a drag did not cover.
    unfaded = {"unselected": {"marker": {"opacity": 1}, "textfont": {"color": _INK}}}
    return [marks | unfaded for marks in (*data, numbers | {"mode": "text", "hoverinfo": "skip"})]


def _heat_map(results: Results, patterns: Patterns) -> charts.Figure:
    order = list(patterns.clustering.leaves)
    cells = {
        "type": "heatmap",
        "x": peak_labels(results),
        "y": [results.graded[at].label for at in order],
        "z": patterns.scaled.values[order].round(2).tolist(),
        "zmid": 0,
        "colorscale": [[0, "#2166ac"], [0.5, "#f7f7f7"], [1, "#b2182b"]],
        "colorbar": {"thickness": 12},
        "hovertemplate": "%{y}, %{x}: %{z}<extra></extra>",
    }
    axis, height = {"type": "category", "showgrid": False}, min(800, max(340, 100 + 14 * len(order)))
    return charts.figure([cells], _("Peak"), "", height=height, xaxis=axis, yaxis=axis)
