"""A series as a control chart, for the screen and for print; its groups side by side; and the peaks as a heat map."""

from collections.abc import Iterable, Sequence
from typing import Any

from django.utils.translation import gettext as _

from analyses.admin.base import charts
from analyses.features.trends import tables
from analyses.features.trends.selection import Finding
from analyses.features.trends.services import Series, Trend
from analyses.templatetags.laboratory import unit_in_words
from fpqc.exports.figures import drawable, figure_bytes, new_figure
from fpqc.science.limits import Bounds

Line = tuple[list[float | None], list[float | None]]  # broken wherever it has None
_MOST_MARKS = 12  # two columns that are used in turn would fill the chart with them
_PRINTED = {
    charts.SAMPLE: "#1f66b0",
    charts.ALARM: "#a11919",
    charts.REFERENCE: "#b8700f",
    charts.QUIET: "#666666",
}


def control_chart(series: Series, by: str) -> charts.Figure:
    findings = [point.finding for point in series.charted]

    def marked(name: str, positions: Iterable[int], colour: str, **marker: Any) -> dict[str, Any]:
        x = list(positions)
        return {
            **charts.points(name, x, [series.values[at] for at in x], colour),
            "marker": {"color": colour, "size": 6, **marker},
            "hovertext": [
                charts.plain(f"{findings[at].batch.lot_number} · {findings[at].day(by)}") for at in x
            ],
            "hoverinfo": "y+text",
        }

    results = marked(_("Result"), range(len(findings)), charts.SAMPLE)
    data = [
        {**results, "mode": "lines+markers", "line": {"width": 1}},
        marked(_("Run rule"), series.signals, charts.REFERENCE, size=13, symbol="circle-open"),
        marked(_("Not met"), _failed(series), charts.ALARM, size=10, symbol="x"),
        *(
            {**charts.line(name, [], [], colour, dash=dash), "x": x, "y": y, "hoverinfo": "y"}
            for name, (x, y), colour, dash in _levels(series)
        ),
    ]
    upright = {
        "type": "line",
        "yref": "paper",
        "y0": 0,
        "y1": 1,
        "line": {"color": charts.QUIET, "dash": "dot"},
    }
    label = {"yref": "paper", "y": 0.9, "xanchor": "left", "yanchor": "top", "showarrow": False}
    marks = _marks(series).items()
    return charts.figure(
        data,
        "",
        unit_in_words(series.unit),
        height=300,
        xaxis=_lots_axis(findings, by),
        shapes=[{**upright, "x0": x, "x1": x} for x, _name in marks],
        annotations=[{**label, "x": x, "text": charts.plain(name)} for x, name in marks],
    )


def printed_chart(series: Series, by: str) -> str:
    """As SVG, with its letters as outlines."""
    figure = new_figure(6.85, 1.95)
    axes = figure.subplots()
    axes.plot(
        series.values, ".-", color=_PRINTED[charts.SAMPLE], linewidth=0.6, markersize=4, label=_("Result")
    )
    for name, positions, colour, marker in (
        (_("Run rule"), list(series.signals), charts.REFERENCE, "o"),
        (_("Not met"), _failed(series), charts.ALARM, "x"),
    ):
        if positions:
            values = [series.values[at] for at in positions]
            axes.plot(
                positions, values, marker, color=_PRINTED[colour], fillstyle="none", markersize=6, label=name
            )
    for name, line, colour, dash in _levels(series):
        x, y = ([float("nan") if one is None else one for one in side] for side in line)
        style = {"solid": "-", "dash": "--", "dashdot": "-."}[dash]
        axes.plot(x, y, style, color=_PRINTED[colour], linewidth=0.7, label=name)
    for x_at, name in _marks(series).items():
        axes.axvline(x_at, color=_PRINTED[charts.QUIET], linestyle=":", linewidth=0.6)
        axes.text(
            x_at,
            0.9,
            f" {name[:30]}",
            transform=axes.get_xaxis_transform(),
            va="top",
            fontsize=6,
            clip_on=True,
        )
    ticks = _ticks([point.finding for point in series.charted], by, most=7)
    axes.set_xticks(list(ticks), [drawable("\n".join(words)) for words in ticks.values()])
    axes.tick_params(labelsize=6, length=2)
    axes.ticklabel_format(axis="y", style="plain", useOffset=False)
    axes.set_title(series.name[:70], loc="left", fontsize=8)
    figure.legend(loc="outside lower center", ncols=6, fontsize=6, frameon=False)
    return figure_bytes(figure, "svg").decode()


def groups_chart(series: Series, field: str) -> charts.Figure:
    """Each lot as a dot, over a box of its group."""
    lots = tables.lot_means(series, field).dropna()
    boxes = {
        "type": "box",
        "x": [charts.plain(name) for name in lots["group"]],
        "y": lots["value"].tolist(),
        "text": [charts.plain(name) for name in lots["lot"]],
        "boxpoints": "all",
        "pointpos": 0,
        "hoveron": "points",
        "hoverinfo": "y+text",
        "marker": {"color": charts.SAMPLE},
        "line": {"width": 1},
    }
    unit = unit_in_words(series.unit)
    return charts.figure([boxes], "", unit, height=240, xaxis={"type": "category"}, margin={"t": 10, "b": 30})


def heat_map(trend: Trend, by: str) -> charts.Figure | None:
    if not (ratios := trend.peak_ratios()):
        return None
    findings, rows = zip(*ratios, strict=True)
    by_peak = [[ratio and round(ratio, 1) for ratio in row] for row in zip(*rows, strict=True)]
    cells = {
        "type": "heatmap",
        "x": list(range(len(rows))),
        "y": list(range(1, len(by_peak) + 1)),
        "z": by_peak,
        "zmin": 50,
        "zmax": 150,
        "colorscale": [[0, "#2166ac"], [0.5, "#f2f2f2"], [1, "#b35806"]],
        "colorbar": {"title": {"text": "%"}},
    }
    return charts.figure([cells], "", _("Common peak"), xaxis=_lots_axis(findings, by))


def _failed(series: Series) -> list[int]:
    return [at for at, point in enumerate(series.charted) if not point.passed]


def _marks(series: Series) -> dict[float, str]:
    changes = series.changes()
    return {at - 0.5: name for at, name in changes.items()} if len(changes) <= _MOST_MARKS else {}


def _levels(series: Series) -> list[tuple[str, Line, str, str]]:
    """Each with its name, colour and dash."""
    found = [
        (_("Limit"), _steps([point.limit for point in series.charted]), charts.ALARM, "solid"),
        (
            _("Internal limit"),
            _steps([point.internal for point in series.charted]),
            charts.REFERENCE,
            "dashdot",
        ),
    ]
    if control := series.control:
        levels = (control.lower, control.centre, control.upper)
        line: Line = [-0.5, len(series.values) - 0.5, None] * 3, [y for at in levels for y in (at, at, None)]
        found.append((_("Mean and control limits"), line, charts.QUIET, "dash"))
    return [level for level in found if any(y is not None for y in level[1][1])]


def _steps(limits: Sequence[Bounds | None]) -> Line:
    """Every point is drawn against the limit that it was judged by."""
    x: list[float | None] = []
    y: list[float | None] = []
    for side in ("low", "high"):
        for at, limit in enumerate(limits):
            end = getattr(limit, side, None)
            x += [at - 0.5, at + 0.5]
            y += [None if end is None else float(end)] * 2
        x, y = [*x, None], [*y, None]
    return x, y


def _ticks(findings: Sequence[Finding], by: str, most: int) -> dict[int, tuple[str, str]]:
    """By position, since a batch that was retested appears twice."""
    positions = range(0, len(findings), 1 + (len(findings) - 1) // most)
    return {at: (findings[at].batch.lot_number[:20], findings[at].day(by).isoformat()) for at in positions}


def _lots_axis(findings: Sequence[Finding], by: str) -> dict[str, Any]:
    ticks = _ticks(findings, by, most=10)
    return {
        "tickvals": list(ticks),
        "ticktext": ["<br>".join(map(charts.plain, one)) for one in ticks.values()],
    }
