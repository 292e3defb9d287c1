"""A product's trends: a summary, control charts, its suppliers and origins side by side, and the same as a workbook."""

from typing import Any

from django import forms
from django.http import HttpRequest
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from analyses.features.trends import figures, tables
from analyses.features.trends.selection import Dating, Period
from analyses.features.trends.services import Series, Trend, trends_of
from analyses.models.laboratory import Product
from analyses.models.methods import Method
from fpqc.audit.errors import Refusal
from fpqc.exports.spreadsheet import xlsx_bytes
from fpqc.science.control_charts import FEWEST_VALUES
from fpqc.web.base.downloads import download
from fpqc.web.base.history_search import DayField
from fpqc.web.base.pages import RecordPage, page_of

_LATEST, _MOST_DRAWN, MOST_EXPORTED = 100, 500, 20_000


class PeriodForm(forms.Form):
    by = forms.ChoiceField(label=_("Go by"), choices=Dating, required=False)
    first_day = DayField(label=_("From"), required=False)
    last_day = DayField(label=_("To"), required=False)

    def clean(self) -> None:
        first_day, last_day = (self.cleaned_data.get(name) for name in ("first_day", "last_day"))
        if first_day and last_day and last_day < first_day:
            self.add_error("last_day", gettext("The period ends before it begins."))

    def period(self) -> Period:
        typed = self.cleaned_data
        return Period(typed["first_day"], typed["last_day"], typed["by"] or Dating.TESTED)


class TrendsForm(PeriodForm):
    method = forms.ModelChoiceField(
        Method.objects.none(), label=_("Method"), required=False, empty_label=_("All tests")
    )
    compare = forms.ChoiceField(
        label=_("Compare by"),
        choices=lambda: [("", "—"), *((name, tables.name_of(name)) for name in tables.GROUPINGS)],
        required=False,
    )

    def __init__(self, data: Any, product: Product) -> None:
        super().__init__(data)
        methods: Any = self.fields["method"]
        methods.queryset, methods.label_from_instance = product.methods.order_by("pk"), lambda one: one.name


@page_of(Product, "trends")
class TrendsPage(RecordPage[Product]):
    template_name = "analyses/trends/trends.html"
    title = _("Trends")
    is_main_step = True

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        form = TrendsForm(request.GET, self.record)
        if not form.is_valid():
            return self.render_to_response(self.get_context_data(form=form))
        period, is_export = form.period(), "export" in request.GET
        most = MOST_EXPORTED if is_export else _LATEST if period.is_open else _MOST_DRAWN
        trends = trends_of(self.record, period, most, form.cleaned_data["method"], with_peaks=True)
        if is_export:
            refuse_if_cut(trends)
            listed = [*tables.all_of(trends), *filter(None, map(tables.peak_ratios, trends))]
            return download(f"{self.record} {self.title}.xlsx", xlsx_bytes(table.sheet() for table in listed))
        shown = {
            "trends": [_shown(trend, period.by, form.cleaned_data["compare"]) for trend in trends],
            "is_cut": any(trend.is_cut for trend in trends),
            "undated": undated_lots(trends, period),
        }
        return self.render_to_response(
            self.get_context_data(form=form, fewest=FEWEST_VALUES, most=most, **shown)
        )


def refuse_if_cut(trends: list[Trend]) -> None:
    if any(trend.is_cut for trend in trends):
        cause = gettext("An export holds at most %(count)d rows. Narrow the list first.")
        raise Refusal(cause % {"count": MOST_EXPORTED})


def undated_lots(trends: list[Trend], period: Period) -> int:
    lots = {one.batch.pk for trend in trends for one in trend.findings if not one.batch.made_on}
    return len(lots) if period.by == Dating.MADE else 0


def _shown(trend: Trend, by: str, grouping: str) -> dict[str, Any]:
    summary = tables.summary(trend).without(*tables.control_names())
    rows = zip(trend.series, summary.texts(), strict=True)
    return {
        "title": summary.title,
        "header": summary.header,
        "series": [{"cells": cells, **_drawn(series, by, grouping)} for series, cells in rows],
        "heat_map": figures.heat_map(trend, by),
        "is_heat_map_cut": len(trend.peak_ratios()) < len(trend.findings),
    }


def _drawn(series: Series, by: str, grouping: str) -> dict[str, Any]:
    return {
        "name": series.name,
        "has_failures": not all(point.passed for point in series.points),
        "chart": figures.control_chart(series, by) if series.charted else None,
        "uncharted": len(series.points) - len(series.charted),
        "signals": tables.signals(series),
        "comparison": tables.comparison(series, grouping) if grouping else None,
        "groups": figures.groups_chart(series, grouping) if grouping and series.charted else None,
    }
