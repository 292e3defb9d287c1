"""The workbench's list, and a comparison's page with its changes and exports."""

from collections.abc import Iterator
from typing import Any

from django.contrib import admin, messages
from django.http import Http404, HttpRequest
from django.shortcuts import redirect
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from analyses.admin.base.jobs import job_progress
from analyses.features.workbench import calculation, charts, documents, dropping, forms, services, tables
from analyses.features.workbench.admin_start import TakeRunsPage
from analyses.features.workbench.models import Comparison, ComparisonResult
from analyses.features.workbench.patterns import find_patterns
from analyses.features.workbench.results import Results
from fpqc.audit.errors import Refusal
from fpqc.audit.models import Role
from fpqc.formats.size_limits import MAX_FILE_BYTES
from fpqc.messages import InputError
from fpqc.web.base.downloads import download
from fpqc.web.base.model_admin import RecordAdmin
from fpqc.web.base.pages import Page, RecordPage, cause_of, page_of
from fpqc.web.site import Section

# Tables with a row or a column for each of more batches than this are left to the workbook.
_MOST_ON_THE_PAGE = 40


class PutAwayFilter(admin.SimpleListFilter):
    title, parameter_name = _("state"), "put_away"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, Any]]:
        return [("yes", _("Put away"))]

    def choices(self, changelist: Any) -> Iterator[Any]:
        usual, *others = super().choices(changelist)
        yield from ({**usual, "display": _("In use")}, *others)

    def queryset(self, request: HttpRequest, queryset: Any) -> Any:
        return queryset.filter(is_put_away=bool(self.value()))


@admin.register(Comparison)
class ComparisonAdmin(RecordAdmin):
    menu = (Section.METHODS, 0)
    editor = None
    change_list_template = "analyses/workbench/list.html"
    list_display = ["name", "run_count", "started_by", "started_at"]
    list_filter = [PutAwayFilter]
    list_select_related = ["started_by"]
    search_fields = ["name"]

    @admin.display(description=_("runs"))
    def run_count(self, comparison: Comparison) -> int:
        return len(comparison.setup["entries"])

    def get_queryset(self, request: HttpRequest) -> Any:
        return super().get_queryset(request).defer("earlier_setups", "runs_seen")

    def pages(self) -> list[type[Page]]:
        return [page for page in super().pages() if page.slug != "view" or page is ComparisonPage]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> Any:
        may_start = TakeRunsPage.admits(request.user)  # type: ignore[arg-type]
        drop = {"take_url": may_start and TakeRunsPage.url(), "most_bytes": MAX_FILE_BYTES}
        return super().changelist_view(request, {"title": gettext("Similarity workbench"), **drop})


@admin.register(ComparisonResult)
class ComparisonResultAdmin(RecordAdmin):
    editor = None


@page_of(Comparison, "view")
class ComparisonPage(RecordPage[Comparison]):
    template_name = "analyses/workbench/comparison.html"

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        comparison, is_reading = self.record, dropping.is_reading(self.record)
        results = None if is_reading else services.results_of(comparison)
        is_analyst = AdjustPage.admits(self.user)
        context = super().get_context_data(
            title=comparison.name,
            is_analyst=is_analyst,
            may_change=is_analyst and not comparison.is_put_away,
            adjust_url=AdjustPage.url(comparison),
            take_url=f"{TakeRunsPage.url()}?to={comparison.pk}",
            most_bytes=MAX_FILE_BYTES,
            results=results,
            not_added=dropping.remarks_of(comparison),
        )
        if results is None:
            return context | (job_progress(comparison, self.user) or {})
        runs_form = forms.RunsForm(comparison)
        context |= {
            "overlay": charts.overlay(results, calculation.version_for(results.setup)),
            "is_overlay_cut": len(results.runs) > calculation.MOST_DRAWN,
            "most_drawn": calculation.MOST_DRAWN,
            "view_form": forms.ViewForm(comparison),
            "settings_form": forms.SettingsForm(comparison),
            "run_rows": [
                {
                    "label": one.label,
                    "remarks": list(tables.remarks_on(results, one)),
                    **runs_form.row(one.entry.run),
                }
                for one in results.runs
            ],
            "ungraded": [one for one in results.runs if "problem" in one.found],
        }
        return context | (self._figures(results) if results.graded else {})

    def _figures(self, results: Results) -> dict[str, Any]:
        (patterns, remarks), is_small = find_patterns(results), len(results.graded) <= _MOST_ON_THE_PAGE
        similarity, peaks = tables.similarity(results), tables.peaks(results)
        peaks_form = forms.PeaksForm(self.record, results=results)
        return {
            "export_url": ExportPage.url(self.record),
            "definition": tables.definition(results),
            "similarity": similarity,
            "similarity_rows": list(zip(similarity.rows, results.gradings, strict=True)),
            "anomalies": tables.anomalies(results),
            "pairs": is_small and tables.pairs(results),
            "by_batch": tables.by_batch(results) if is_small else [],
            "peaks": peaks,
            "peaks_form": peaks_form,
            "peak_rows": [
                {
                    "cells": cells,
                    "index": index,
                    "name": peaks_form[f"peak-{index}"],
                    "is_marker": at == results.marker,
                }
                for at, (cells, index) in enumerate(zip(peaks.rows, results.counted, strict=True))
            ],
            "pattern_remarks": remarks,
            "pattern_charts": patterns and charts.pattern_charts(results, patterns),
            "components": patterns and tables.components(results, patterns),
        }


@page_of(Comparison, "adjust")
class AdjustPage(RecordPage[Comparison]):
    """Takes every form of the comparison's page, and leads back there."""

    roles = (Role.ANALYST,)

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        return redirect(self.record)

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        if form_class := forms.FORMS.get(request.POST.get("do", "")):
            form = form_class(self.record, request.POST)
            try:
                if form.is_valid():
                    form.perform(self.user)
            except (Refusal, InputError) as refusal:
                form.add_error(None, cause_of(refusal))
            for name, causes in form.errors.items():
                label = f"{form[name].label}: " if name in form.fields else ""
                messages.error(request, label + " ".join(map(str, causes)))
        return redirect(self.record)


@page_of(Comparison, "export")
class ExportPage(RecordPage[Comparison]):
    """`?as=` gives the kind of file."""

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        if (kind := request.GET.get("as", "docx")) not in documents.KINDS:
            raise Http404
        name, results = self.record.name, services.results_of(self.record)
        try:
            if results is None or not results.graded:
                raise Refusal(gettext("This comparison has no results yet."))
            content = documents.document(kind, name, results, calculation.version_for(results.setup))
        except (Refusal, InputError) as refusal:
            messages.error(request, cause_of(refusal))
            return redirect(self.record)
        return download(f"{name}.{kind}", content)
