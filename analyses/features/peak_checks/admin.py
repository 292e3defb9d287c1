"""A table for each kind of check on peaks, and what the pages of a method and a verdict show of them."""

from typing import Any

from django import forms
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from analyses.admin.base.drafts import PeakRowsPage
from analyses.admin.base.fields import TimesField
from analyses.features.peak_checks import models
from analyses.features.peak_checks.details import PEAK_CHECKS
from analyses.models.methods import MethodVersion
from analyses.models.results import Verdict
from analyses.reports.blocks import field_value
from fpqc.audit.models import User
from fpqc.web.base.pages import page_of, panel


def _row_form(model: Any, fields: str) -> Any:
    return forms.modelform_factory(model, fields=fields.split())


class _ChecksPage(PeakRowsPage):
    group = _("Checks on peaks")
    empty_rows = 1


@page_of(MethodVersion, "standard-identity")
class IdentityPage(_ChecksPage):
    title = _("Identity by a standard's time")
    explanation = _(
        "The sample must have a peak at the time that the standard has in the same sequence. A peak with less "
        "than the least share of the sample's area does not count."
    )
    row_form = _row_form(models.StandardIdentity, "peak tolerance_percent least_area_percent")
    empty_rows = 3


class HerbRow(forms.ModelForm):
    relative_times = TimesField(
        label=_("Approximate relative times"),
        widget=forms.TextInput({"size": 28}),
        error_messages={"invalid": _("Write relative times like this: 0.62; 1.35; 2.10")},
    )

    class Meta:
        model = models.ReferenceHerb
        fields = [
            "substance",
            "marker",
            "relative_times",
            "search_percent",
            "tolerance_percent",
            "least_area_percent",
            "least_similarity",
        ]


@page_of(MethodVersion, "reference-herb")
class HerbPage(_ChecksPage):
    title = _("Reference herb or extract")
    explanation = _(
        "Register the herb as a reference substance, and inject it as a standard solution in each sequence. Say "
        "which of its peaks count by their times relative to the marker, such as 0.62; 1.35; 2.10. The marker "
        "counts too. The sample must have each of them at the time that it has in the herb."
    )
    row_form = HerbRow


@page_of(MethodVersion, "peak-ratios")
class RatiosPage(_ChecksPage):
    title = _("Ratios of heights or areas")
    explanation = _("Write the ratio with the names of the peaks, such as A / B or (A + B) / C.")
    row_form = _row_form(models.PeakRatio, "measure formula low high strict")


@page_of(MethodVersion, "pair-resolution")
class ResolutionPage(_ChecksPage):
    title = _("Resolution of a pair")
    explanation = _("Where the two peaks are not resolved, the test is invalid.")
    row_form = _row_form(models.PairResolution, "first second measured_in low strict")


@page_of(MethodVersion, "related-substances")
class RelatedPage(_ChecksPage):
    title = _("Related substances")
    explanation = _(
        "The limits are multiples of the main peak of a dilution of the sample: 100 times for a 1 % solution. "
        "Import that injection as a sample of the same lot and amount, with its dilution factor."
    )
    row_form = _row_form(
        models.RelatedSubstances, "peak dilution single_high total_high disregard_below run_to"
    )


@page_of(MethodVersion, "relative-threshold")
class ThresholdPage(_ChecksPage):
    title = _("Threshold relative to a peak")
    explanation = _(
        "In each run, peaks that are smaller than this share of the named peak are not integrated."
    )
    row_form = _row_form(models.RelativeThreshold, "peak height_percent area_percent")


@panel("analyses/peak_checks/method_peak_checks.html")
def checks_of_version(version: MethodVersion, user: User) -> dict[str, Any] | None:
    tables = []
    pages: list[Any] = [IdentityPage, HerbPage, RatiosPage, ResolutionPage, RelatedPage, ThresholdPage]
    for page in pages:
        model, names = page.row_form._meta.model, list(page.row_form._meta.fields or ())
        if parts := list(model._default_manager.filter(version=version, voided=False)):
            heads = [capfirst(model._meta.get_field(name).verbose_name) for name in names]
            tables.append(
                (page.title, heads, [[field_value(part, name) for name in names] for part in parts])
            )
    return {"tables": tables} if tables else None


@panel("analyses/peak_checks/verdict_peak_checks.html")
def working_of_verdict(verdict: Verdict, user: User) -> dict[str, Any] | None:
    worked = PEAK_CHECKS.find(verdict)
    return {"worked": worked} if worked else None
