"""A characteristic chromatogram: typing it into a draft, and showing how a batch met it."""

from decimal import Decimal
from typing import Any

from django import forms
from django.http import HttpRequest
from django.shortcuts import redirect
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from analyses.admin.base import charts
from analyses.admin.base.drafts import DraftPage
from analyses.admin.base.fields import PeakSumField
from analyses.calculation.plot_data import Drawing
from analyses.features.characteristic.details import CHARACTERISTIC
from analyses.features.characteristic.models import (
    CharacteristicAreaLimit,
    CharacteristicPeak,
    CharacteristicSizeRule,
    markers_of,
    peak_names,
)
from analyses.models.limits import NamedPeak, counted_peaks
from analyses.models.methods import MethodVersion
from analyses.models.results import Fingerprint, Verdict
from analyses.services.methods import reference_choice
from fpqc.audit import editing
from fpqc.audit.models import User
from fpqc.science.versions import CALCULATIONS
from fpqc.web.base.forms import without_voided
from fpqc.web.base.formset_page import PartsPage
from fpqc.web.base.pages import page_of, panel


@page_of(MethodVersion, "add-marker")
class AddMarkerPage(DraftPage):
    title = submit_label = _("Add a marker")
    explanation = _(
        "A characteristic chromatogram goes by a marker, the S peak. Give its usual time on your column. With its "
        "reference substance, a standard in the sequence tells which peak it is; without, it must lie in this window."
    )
    has_button = False
    form_class = forms.modelform_factory(NamedPeak, fields=["name", "rt_min", "window_min", "substance"])

    def get_form(self, form_class: Any = None) -> Any:
        form = super().get_form(form_class)
        form.instance.version, form.instance.is_marker = self.record, True
        without_voided(form.fields["substance"])
        return form

    def perform(self, form: Any) -> Any:
        editing.register(self.user, form.instance)
        return CharacteristicPage.url(self.record)


@page_of(MethodVersion, "characteristic")
class CharacteristicPage(PartsPage[MethodVersion]):
    template_name = "analyses/characteristic/characteristic_peaks.html"
    title = _("Characteristic chromatogram")
    explanation = _(
        "One row for each peak other than a marker, as the monograph gives it. Every injection of a batch must show "
        "every peak. Afterwards, add a few genuine runs, so that the peaks' sizes are judged too."
    )
    group = _("Set up")
    link = "version"
    empty_rows = 6
    row_form = forms.modelform_factory(
        CharacteristicPeak,
        fields=["name", "marker", "relative_retention", "tolerance_percent", "is_exempt", "floor_percent"],
    )

    def load(self) -> None:
        super().load()
        self.markers = list(markers_of(self.record))

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        if not self.markers and not self.record.reference_id and not self.parts().exists():
            return redirect(AddMarkerPage.url(self.record))
        return super().get(request, *args, **kwargs)

    def prepare_row(self, row: Any) -> None:
        markers = row.fields["marker"].queryset = markers_of(self.record)
        if not row.initial.get("marker") and len(markers) == 1:
            row.initial["marker"] = markers[0].pk

    def suggested_rows(self) -> list[dict[str, Any]]:
        """Each common peak, relative to the marker that is nearest to it."""
        stored, named = self.record.reference, reference_choice.names_by_common_peak(self.record)
        markers = [index for index, peak in named.items() if peak.is_marker]
        if self.request.GET.get("preset") != "reference" or not stored or not markers:
            return []
        common, known, rows = stored.reference.common_peaks, {part.name for part in self.parts()}, []
        for number, index in enumerate(counted_peaks(self.record, common), start=1):
            time_min = common[index].rt_min
            marker = min(markers, key=lambda at: abs(common[at].rt_min - time_min))
            name = named[index].name if index in named else gettext("Peak %(number)d") % {"number": number}
            if index != marker and name not in known:
                relative = Decimal(f"{time_min / common[marker].rt_min:.3f}")
                rows.append({"name": name, "marker": named[marker].pk, "relative_retention": relative})
        return rows

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        can_suggest = self.record.reference_id and self.markers
        presets = [("reference", _("The common peaks of the reference"))] if can_suggest else []
        return super().get_context_data(markers=self.markers, presets=presets, **extra)


class AreaLimitForm(forms.ModelForm):
    above = PeakSumField(label=_("Area of"), required=False, max_length=2000)
    below = PeakSumField(label=_("Divided by the area of"), required=False, max_length=2000)

    class Meta:
        model = CharacteristicAreaLimit
        fields = ["kind", "above", "below", "low", "high", "strict"]

    def _post_clean(self) -> None:
        # A model form would keep the saved peaks where a cell was emptied.
        for side in ("above", "below"):
            setattr(self.instance, side, self.cleaned_data.get(side, []))
        if not self.errors:
            super()._post_clean()  # type: ignore[misc]


@page_of(MethodVersion, "area-limits")
class AreaLimitsPage(PartsPage[MethodVersion]):
    title = _("Limits on areas")
    explanation = _("Write the names of characteristic peaks or markers. Join several with a plus sign.")
    group = _("Set up")
    link = "version"
    row_form = AreaLimitForm

    @classmethod
    def is_offered(cls, record: MethodVersion, user: User) -> bool:
        kinds = (record.characteristic_peaks, record.characteristic_area_limits)
        return super().is_offered(record, user) and any(
            parts.filter(voided=False).exists() for parts in kinds
        )

    def prepare_row(self, row: Any) -> None:
        row.fields["above"].names = row.fields["below"].names = peak_names(self.record)


@page_of(MethodVersion, "peak-sizes")
class SizeRulePage(PartsPage[MethodVersion]):
    title = _("Sizes of characteristic peaks")
    explanation = _(
        "A peak with less than the least share of the sample's area does not count as present. A peak whose share "
        "is far from that in the genuine runs is unusual. That is a warning to the signers, unless you make it a failure here."
    )
    has_button = False
    link = "version"
    empty_rows = 0
    row_form = forms.modelform_factory(CharacteristicSizeRule, fields=["floor_percent", "unusual_fails"])

    def suggested_rows(self) -> list[dict[str, Any]]:
        return [] if self.parts().exists() else [{}]


@panel("analyses/characteristic/method_characteristic.html")
def requirements(version: MethodVersion, user: User) -> dict[str, Any] | None:
    peaks = list(version.characteristic_peaks.filter(voided=False).select_related("marker"))
    if not peaks:
        return None
    judges_sizes = CALCULATIONS[version.calculation_version].sizes_of_characteristic_peaks
    rows = [(peak.usual_min, peak, None) for peak in peaks] + [
        (m.rt_min, None, m) for m in markers_of(version)
    ]
    return {
        "rows": sorted(rows, key=lambda row: row[0]),
        "size_rule": CharacteristicSizeRule.of(version) if judges_sizes else None,
        "area_limits": version.characteristic_area_limits.filter(voided=False),
    }


@panel("analyses/characteristic/verdict_characteristic.html")
def findings(verdict: Verdict, user: User) -> dict[str, Any] | None:
    injections = CHARACTERISTIC.find(verdict)
    if not injections:
        return None
    # The injection that has most missing or unusual peaks is the one to look at.
    shown = max(
        injections, key=lambda one: sum(not p["rt_min"] or p.get("unusual", False) for p in one["peaks"])
    )
    stored = Fingerprint.objects.filter(pk__in=verdict.fingerprints, injection=shown["injection"]).first()
    figure = None
    if stored and (drawing := Drawing.from_bytes(stored.drawing)):
        y, data = drawing.above_baseline, []
        found = [peak for peak in shown["peaks"] if peak["rt_min"] and not peak.get("unusual")]
        unusual = [peak for peak in shown["peaks"] if peak.get("unusual")]
        missing = [peak for peak in shown["peaks"] if not peak["rt_min"] and peak["expected_min"]]
        for title, peaks, colour in (
            (_("Found"), found, charts.SAMPLE),
            (_("Unusual peaks"), unusual, charts.ALARM),
            (_("Missing peaks"), missing, charts.ALARM),
        ):
            times = [peak["rt_min"] or peak["expected_min"] or 0 for peak in peaks]
            data.append(
                charts.apexes(str(title), drawing, y, times, (peak["name"] for peak in peaks), colour)
            )
        curve = charts.line(shown["name"], drawing.time_min, y, charts.SAMPLE)
        figure = charts.chromatogram([curve, *data], stored.unit, verdict.sequence.version, height=340)
    return {
        "figure": figure,
        "injections": injections,
        "rows": list(zip(*(one["peaks"] for one in injections), strict=True)),
    }
