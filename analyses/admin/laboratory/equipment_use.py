"""What was done with an instrument, a column or a reference lot, and how a column has worn."""

from collections import defaultdict
from typing import Any

from django.core.paginator import Paginator
from django.http import HttpRequest
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from analyses.admin.base import charts
from analyses.admin.base.batch_lists import BatchListPage
from analyses.calculation.validity.qualification_dates import Dated
from analyses.models.laboratory import Column, Instrument
from analyses.models.sequences import Injection
from analyses.models.standards import ReferenceLot
from analyses.models.suitability import SuitabilityCheck
from analyses.services.laboratory.equipment import batches_tested_with
from fpqc.audit.models import User
from fpqc.web.base.downloads import table_download
from fpqc.web.base.pages import RecordPage, page_of, panel

_SHOWN, _PLOTTED, _A_PAGE = 10, 200, 100


class _AffectedBatchesPage(BatchListPage):
    title = _("Affected batches")
    batches_of = staticmethod(batches_tested_with)


_PAGES: dict[type, Any] = {
    model: page_of(model, "batches")(type("AffectedBatchesPage", (_AffectedBatchesPage,), {}))
    for model in (Instrument, Column, ReferenceLot)
}


@panel("analyses/laboratory/affected_batches.html")
def affected_batches(record: Dated, user: User) -> dict[str, Any]:
    shown: dict[str, Any] = _PAGES[type(record)].first_few(record)
    return shown


@page_of(Column, "injections")
class ColumnInjectionsPage(RecordPage[Column]):
    template_name = "analyses/laboratory/column_injections_page.html"
    title = _("Injections")
    has_button = False

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        links = ("run", "batch__product", "standard")
        injections = _injections_on(self.record).select_related(*links).order_by("-sequence", "-position")
        if kind := request.GET.get("export"):
            header = [_("Sequence"), _("File"), _("Day of the test"), _("Purpose"), _("Sample"), _("Voided")]
            rows = (
                [
                    *(
                        f"SEQ-{one.sequence_id}",
                        one.run.file_name,
                        one.run.acquired_on,
                        one.get_purpose_display(),
                    ),
                    *(str(one.batch or one.standard or ""), gettext("Yes") if one.voided else gettext("No")),
                ]
                for one in injections.iterator(2000)
            )
            return table_download(f"{self.record} {self.title}", kind, header, rows)
        page = Paginator(injections, _A_PAGE).get_page(request.GET.get("page"))
        return self.render_to_response(self.get_context_data(page=page))


@panel("analyses/laboratory/column_use.html")
def column_use(column: Column, user: User) -> dict[str, Any] | None:
    count = _injections_on(column).count()
    if not count:
        return None
    sequences = list(column.sequences.select_related("version__method__product")[:_PLOTTED])
    last = {check.sequence_id: check for check in SuitabilityCheck.objects.filter(sequence__in=sequences)}
    checks = [(sequence, last[sequence.pk]) for sequence in sequences if sequence.pk in last]
    counting = [check for sequence, check in reversed(checks) if not sequence.voided]
    return {
        "injection_count": count,
        "injections_url": ColumnInjectionsPage.url(column),
        "checks": checks[:_SHOWN],
        "plates": _over_time(counting, "plates", gettext("Plates")),
        "tailing": _over_time(counting, "tailing", gettext("Tailing")),
    }


def _injections_on(column: Column) -> Any:
    return Injection.objects.filter(sequence__column=column)


def _over_time(checks: list[SuitabilityCheck], key: str, title: str) -> charts.Figure | None:
    """The mean of each sequence's suitability injections, on the day of the work."""
    series: dict[str, list[tuple[str, float]]] = defaultdict(list)
    for check in sorted(checks, key=_day_of_work):
        for peak in check.peaks:
            means = [f["mean"] for f in peak["figures"] if f["key"] == key and f["mean"] is not None]
            series[peak["name"]] += [(_day_of_work(check), mean) for mean in means]
    data = [
        charts.points(name, [day for day, _y in own], [y for _day, y in own]) | {"mode": "lines+markers"}
        for name, own in series.items()
        if own
    ]
    axes = {
        "xaxis": {"type": "category", "categoryorder": "category ascending"},
        "yaxis": {"rangemode": "tozero"},
    }
    return charts.figure(data, "", title, height=280, showlegend=True, **axes) if data else None


def _day_of_work(check: SuitabilityCheck) -> str:
    """The earliest, since one sample without a date moves the column's own day to that of the import."""
    return min(row["used_on"] for row in check.dates)
