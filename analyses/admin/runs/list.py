"""Every run that was ever imported, used or not, and its raw file."""

from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from analyses.admin.base import charts
from analyses.calculation.outline import outline_of
from analyses.models.runs import Run
from analyses.services.runs import upload as runs
from fpqc.audit.errors import Refusal
from fpqc.audit.models import User
from fpqc.messages import InputError
from fpqc.web.base.downloads import raw_download
from fpqc.web.base.model_admin import RecordAdmin
from fpqc.web.base.pages import RecordPage, cause_of, page_of, panel
from fpqc.web.site import Section


class UseFilter(admin.SimpleListFilter):
    title = _("use")
    parameter_name = "use"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, Any]]:
        return [("none", _("In no sequence or method"))]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Run]) -> QuerySet[Run]:
        return queryset.filter(pk__in=runs.unused_runs().values("pk")) if self.value() else queryset


@admin.register(Run)
class RunAdmin(RecordAdmin):
    menu = (Section.TESTING, 30)
    list_display = ["file_name", "sample_name", "format", "acquired_at", "imported_at"]
    list_filter = [UseFilter, "imported_at"]
    search_fields = ["file_name", "sample_name", "=sha256"]
    detail_fields = (
        *("sample_name", "format", "acquired_at", "acquired", "imported_at"),
        *("reader_version", "read_options", "warnings", "sha256"),
    )


@page_of(Run, "download")
class DownloadPage(RecordPage[Run]):
    title = _("Download the raw file")

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        return raw_download(self.record.file_name, self.record.raw_file.content())


@panel("analyses/runs/run_channels.html")
def channels(run: Run, user: User) -> dict[str, Any]:
    try:
        outline = outline_of(run)
    except (InputError, Refusal) as error:
        return {"problem": cause_of(error)}
    traces = [channel for channel in outline["channels"] if channel["points"]]
    lines = [charts.line(trace["name"], trace["time_min"], trace["signal"]) for trace in traces]
    units = ", ".join(sorted({trace["unit"] for trace in traces if trace["unit"]}))
    return {
        **outline,
        "figure": lines and charts.chromatogram(lines, units, None),
        "injections": run.injections.all(),
    }
