"""Charts of a reference: its chromatogram, and its batches as a scatter and as a dendrogram."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from django.utils.translation import gettext as _

from analyses.admin.base import charts
from analyses.calculation.plot_data import Drawing
from analyses.models.methods import MethodVersion
from fpqc.science.batch_choice import Clustering
from fpqc.science.peak import Peak
from fpqc.science.reference import CommonPeak


def reference_figure(version: MethodVersion, numbered: Sequence[CommonPeak]) -> charts.Figure | None:
    stored = version.reference
    if stored is None or (drawing := Drawing.from_bytes(stored.drawing)) is None:
        return None
    y, times = drawing.signal * version.nominal_load, [peak.rt_min for peak in numbered]
    curve = charts.line(_("Reference"), drawing.time_min, y, charts.SAMPLE)
    marks = charts.apexes(_("Common peaks"), drawing, y, times, range(1, len(times) + 1), charts.SAMPLE)
    if (guide := stored.reference.guide) is None:
        return charts.chromatogram([curve, marks], stored.unit, version)
    peaks = [Peak(peak.rt_min, 0, start_min=peak.start_min, end_min=peak.end_min) for peak in guide.peaks]
    lines = charts.peak_bounds(_("Baseline and bounds"), replace(drawing, signal=y), peaks, charts.REFERENCE)
    return charts.chromatogram([curve, marks, lines], stored.unit, version)


def scatter(groups: Sequence[tuple[Any, Sequence[dict[str, Any]]]]) -> charts.Figure:
    """Two named groups of batches, each batch with its `name` and `measures`."""
    data = []
    styles = ((charts.SAMPLE, "circle"), (charts.REFERENCE, "diamond"))
    for (name, batches), (colour, symbol) in zip(groups, styles, strict=True):
        shown = [one for one in batches if one.get("measures") and one["measures"].s_m is not None]
        x, y = ([getattr(one["measures"], key) for one in shown] for key in ("p_m", "s_m"))
        marks = charts.points(name, x, y, colour, (one["name"] for one in shown))
        # The names of a tight cluster would hide each other, so they wait for the pointer.
        mode = "markers" if colour == charts.SAMPLE else "markers+text"
        data.append({**marks, "mode": mode, "marker": {"size": 9, "color": colour, "symbol": symbol}})
    # An axis fitted to the points would blow up differences in the fourth decimal.
    lowest = min([0.95, *(s_m for marks in data for s_m in marks["y"])])
    axis = {"range": [lowest - 0.01, 1.005]}
    return charts.figure(data, "Pm (%)", "Sm", height=340, showlegend=True, yaxis=axis)


def dendrogram(clustering: Clustering, names: Sequence[str]) -> charts.Figure:
    clusters = [clustering.clusters[leaf] for leaf in clustering.leaves]
    data = []
    for link in clustering.links:
        sides = {clusters[round(x)] for x in link.x}
        colour = charts.QUIET if len(sides) > 1 else charts.SAMPLE if sides == {1} else charts.REFERENCE
        data.append({**charts.line("", link.x, link.y, colour, width=1.8), "hoverinfo": "y"})
    ticks = {
        "tickvals": list(range(len(names))),
        "ticktext": [charts.plain(names[leaf]) for leaf in clustering.leaves],
        "showgrid": False,
        "range": [-0.5, len(names) - 0.5],
    }
    return charts.figure(data, "", _("Distance"), height=340, xaxis=ticks, showlegend=False)
