"""A product's trends: control charts, a heat map of its peaks, and the same as a workbook."""

from collections.abc import Iterator
from typing import Any

from django import forms
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from analyses.admin.base import charts
from analyses.features.trends.services import Series, Trend, trend_of
from analyses.models.laboratory import Product
from analyses.models.methods import Method
from analyses.templatetags.laboratory import unit_in_words
from fpqc.audit.errors import Refusal
from fpqc.exports.spreadsheet import Sheet, xlsx_bytes
from fpqc.science.control_charts import FEWEST_VALUES, RunRule
from fpqc.translation import translate
from fpqc.web.base.downloads import download
from fpqc.web.base.history_search import DayField
from fpqc.web.base.pages import RecordPage, page_of

_LATEST, _MOST_DRAWN, _MOST_EXPORTED = 100, 500, 20_000
RULES = {
    RunRule.BEYOND_LIMITS: _("beyond the control limits"),
    RunRule.SHIFT: _("nine in a row on one side"),
    RunRule.DRIFT: _("six in a row rising or falling"),
    RunRule.ALTERNATION: _("fourteen up and down in turn"),
    RunRule.TWO_OF_THREE: _("two of three beyond 2σ"),
    RunRule.FOUR_OF_FIVE: _("four of five beyond 1σ"),
    RunRule.HUGGING: _("fifteen in a row within 1σ"),
    RunRule.MIXTURE: _("eight in a row beyond 1σ"),
}


class PeriodForm(forms.Form):
    method = forms.ModelChoiceField(
        Method.objects.none(), label=_("Method"), required=False, empty_label=None
    )
    first_day = DayField(label=_("From"), required=False)
    last_day = DayField(label=_("To"), required=False)


@page_of(Product, "trends")
class TrendsPage(RecordPage[Product]):
    template_name = "analyses/trends/trends.html"
    title = _("Trends")
    is_main_step = True

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        form, methods = PeriodForm(request.GET), self.record.methods.select_related("product").order_by("pk")
        form.fields["method"].queryset = methods  # type: ignore[attr-defined]
        if not form.is_valid() or not (method := form.cleaned_data["method"] or methods.first()):
            return self.render_to_response(self.get_context_data(form=form))
        period = form.cleaned_data["first_day"], form.cleaned_data["last_day"]
        if "export" in request.GET:
            return download(f"{method}.xlsx", _workbook(trend_of(method, *period, _MOST_EXPORTED)))
        trend = trend_of(method, *period, _MOST_DRAWN if any(period) else _LATEST)
        drawn = [(_name(one), _control_chart(trend, one), _signals(trend, one)) for one in trend.series]
        shown = {"trend": trend, "charts": drawn, "heat_map": _heat_map(trend), "fewest": FEWEST_VALUES}
        return self.render_to_response(self.get_context_data(form=form, **shown))


def _name(series: Series) -> str:
    return " ".join(
        filter(
            None, [translate(series.label), series.symbol, series.unit and f"({unit_in_words(series.unit)})"]
        )
    )


def _signals(trend: Trend, series: Series) -> dict[int, tuple[Any, str]]:
    rules = zip(series.values, series.control.signals, strict=True) if series.control else ()
    return {
        at: (trend.verdicts[at].batch, "; ".join(str(RULES[r]) for r in broken))
        for at, broken in rules
        if broken
    }


def _lots_axis(trend: Trend) -> dict[str, Any]:
    """By position, since a batch that was retested appears twice."""
    ticks = range(0, len(trend.verdicts), 1 + len(trend.verdicts) // 40)
    return {
        "tickvals": list(ticks),
        "ticktext": [charts.plain(trend.verdicts[at].batch.lot_number) for at in ticks],
    }


def _control_chart(trend: Trend, series: Series) -> charts.Figure:
    def marked(name: str, positions: Any, colour: str, **marker: Any) -> dict[str, Any]:
        dots = charts.points(name, list(positions), [series.values[at] for at in positions], colour)
        lots = [charts.plain(trend.verdicts[at].batch.lot_number) for at in positions]
        return {
            **dots,
            "marker": {"color": colour, "size": 6, **marker},
            "hovertext": lots,
            "hoverinfo": "y+text",
        }

    failed = [at for at, check in series.checks.items() if not check["passed"]]
    data = [
        {
            **marked(gettext("Result"), series.values, charts.SAMPLE),
            "mode": "lines+markers",
            "line": {"width": 1},
        },
        marked(gettext("Run rule"), _signals(trend, series), charts.REFERENCE, size=13, symbol="circle-open"),
        marked(gettext("Not met"), failed, charts.ALARM, size=10, symbol="x"),
        *_limit_lines(trend, series),
    ]
    return charts.figure(
        data, "", unit_in_words(series.unit), height=300, xaxis=_lots_axis(trend), **_change_marks(trend)
    )


def _limit_lines(trend: Trend, series: Series) -> Iterator[dict[str, Any]]:
    x: list[float | None] = []
    y: list[float | None] = []
    for side in ("low", "high"):
        for at, check in series.checks.items():
            x += [at - 0.5, at + 0.5]
            y += [check[side] and float(check[side])] * 2
        x, y = [*x, None], [*y, None]
    if series.checks:
        yield {**charts.line(gettext("Specification"), [], [], charts.ALARM), "x": x, "y": y}
    if control := series.control:
        levels = (control.lower, control.centre, control.upper)
        ends = {
            "x": [-0.5, len(trend.verdicts) - 0.5, None] * 3,
            "y": [v for at in levels for v in (at, at, None)],
        }
        yield {**charts.line(gettext("Mean and control limits"), [], [], charts.QUIET, dash="dash"), **ends}


def _change_marks(trend: Trend) -> dict[str, Any]:
    upright = {
        "type": "line",
        "yref": "paper",
        "y0": 0,
        "y1": 1,
        "line": {"color": charts.QUIET, "dash": "dot"},
    }
    label = {"yref": "paper", "y": 1, "xanchor": "left", "yanchor": "top", "showarrow": False}
    changes = trend.changes().items()
    return {
        "shapes": [{**upright, "x0": at - 0.5, "x1": at - 0.5} for at, _name in changes],
        "annotations": [{**label, "x": at - 0.5, "text": charts.plain(name)} for at, name in changes],
    }


def _heat_map(trend: Trend) -> charts.Figure | None:
    if not (ratios := trend.peak_ratios()):
        return None
    by_peak = [[ratio and round(ratio, 1) for ratio in row] for row in zip(*ratios.values(), strict=True)]
    cells = {
        "type": "heatmap",
        "x": list(ratios),
        "y": list(range(1, len(by_peak) + 1)),
        "z": by_peak,
        "zmin": 50,
        "zmax": 150,
        "colorscale": [[0, "#2166ac"], [0.5, "#f2f2f2"], [1, "#b35806"]],
        "colorbar": {"title": {"text": "%"}},
    }
    return charts.figure([cells], "", gettext("Common peak"), xaxis=_lots_axis(trend), **_change_marks(trend))


def _workbook(trend: Trend) -> bytes:
    if trend.is_cut:
        raise Refusal(
            gettext("An export holds at most %(count)d rows. Narrow the list first.")
            % {"count": _MOST_EXPORTED}
        )
    table, names = trend.table(), [_name(series) for series in trend.series]
    about = [
        _("Lot number"),
        _("State"),
        _("Calculated"),
        _("Version"),
        _("Instrument"),
        _("Column"),
        _("Outcome"),
        _("Grade"),
    ]
    results = (
        [
            *(
                one.batch.lot_number,
                one.batch.get_state_display(),
                timezone.localdate(one.made_at).isoformat(),
            ),
            *(one.sequence.version.number, one.sequence.instrument.name, one.sequence.column.name),
            *(one.get_outcome_display(), one.get_grade_display(), *values),
        ]
        for one, values in zip(trend.verdicts, table.to_numpy().tolist(), strict=True)
    )
    statistics = [_("Count"), _("Mean"), _("Standard deviation"), _("Lowest"), _("Highest")]
    judged = [_("Lower control limit"), _("Upper control limit"), _("Not met"), _("Run rule")]
    summary = (
        [
            name,
            *table[number].agg(["count", "mean", "std", "min", "max"]).tolist(),
            *((series.control.lower, series.control.upper) if series.control else (None, None)),
            sum(not check["passed"] for check in series.checks.values()),
            len(_signals(trend, series)),
        ]
        for number, (name, series) in enumerate(zip(names, trend.series, strict=True))
    )
    ratios = trend.peak_ratios()
    peaks = range(1, 1 + max(map(len, ratios.values()), default=0))
    return xlsx_bytes(
        [
            Sheet(gettext("Results"), [*map(str, about), *names], results),
            Sheet(gettext("Summary"), [gettext("Quantity"), *map(str, statistics + judged)], summary),
            Sheet(
                gettext("Against the reference (%)"),
                [gettext("Lot number"), *map(str, peaks)],
                ([trend.verdicts[at].batch.lot_number, *row] for at, row in ratios.items()),
            ),
        ]
    )
