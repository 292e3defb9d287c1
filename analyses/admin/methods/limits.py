"""A draft's limits and named peaks."""

from decimal import Decimal
from typing import Any

from django import forms
from django.http import HttpRequest
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _

from analyses import installed
from analyses.models.limits import Limit, NamedPeak
from analyses.models.methods import MethodVersion
from fpqc.audit.models import User
from fpqc.science.anomalies import MEASURE_OF, MOST_PERCENT
from fpqc.web.base.formset_page import PartsPage
from fpqc.web.base.pages import page_of, panel

PRESETS: dict[str, tuple[Any, list[tuple[str, str | None, str | None]]]] = {
    "pharmacopoeia": (_("Pharmacopoeia: cosine of at least 0.90"), [("s_f", "0.90", None)]),
    "sun-2009": (
        _("Sun 2009: pattern, content and evenness"),
        [("s_m", "0.84", None), ("p_m", "80", "125"), ("alpha", None, "0.25")],
    ),
    "zhou-2012": (
        _("Cosine, extent and number similarity"),
        [("s_f", "0.90", None), ("extent", "0.75", None), ("number", "0.80", None)],
    ),
    "grades": (_("The eight grades: III or better"), [("grade", None, "3")]),
}
# Part of every preset, because no similarity above sees a foreign peak.
ANOMALY_LIMITS = [(key, None, f"{MOST_PERCENT[kind]:.1f}") for kind, key in MEASURE_OF.items()]


def _preset_pages() -> dict[str, Any]:
    return dict(zip(installed.PRESET_PAGES, installed.load(installed.PRESET_PAGES.values()), strict=True))


@page_of(MethodVersion, "specification")
class LimitsPage(PartsPage[MethodVersion]):
    title = _("Limits")
    explanation = _("Limits are inclusive, and their last digit counts: 0.896 meets 0.90, but not 0.900.")
    group = _("Set up")
    link = "version"
    row_form = forms.modelform_factory(Limit, fields=["quantity", "peak", "low", "high", "strict"])

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        if page := _preset_pages().get(request.GET.get("preset", "")):
            return redirect(f"{page.url(self.record)}?preset=reference")
        return super().get(request, *args, **kwargs)

    def prepare_row(self, row: Any) -> None:
        row.fields["peak"].queryset = self.record.named_peaks.filter(voided=False)

    def suggested_rows(self) -> list[dict[str, Any]]:
        _title, limits = PRESETS.get(self.request.GET.get("preset", ""), ("", []))
        known = set(self.parts().values_list("quantity", flat=True))
        return [
            {"quantity": quantity, "low": low and Decimal(low), "high": high and Decimal(high)}
            for quantity, low, high in (limits and [*limits, *ANOMALY_LIMITS])
            if quantity not in known
        ]

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        presets = [(key, title) for key, (title, _limits) in PRESETS.items()]
        return super().get_context_data(
            presets=[*presets, *((key, page.title) for key, page in _preset_pages().items())], **extra
        )


@page_of(MethodVersion, "peaks")
class NamedPeaksPage(PartsPage[MethodVersion]):
    title = _("Named peaks")
    explanation = _(
        "Name a peak by its time, to set a limit on it or to leave it out, as for a solvent front."
    )
    group = _("Set up")
    link = "version"
    row_form = forms.modelform_factory(
        NamedPeak,
        fields=[
            "name",
            "rt_min",
            "window_min",
            "relative_to",
            "relative_retention",
            "tolerance_percent",
            "substance",
            "channel",
            "is_marker",
            "left_out",
            "follows_standard",
        ],
    )

    def prepare_row(self, row: Any) -> None:
        row.fields["relative_to"].queryset = self.record.named_peaks.filter(voided=False)


@panel("analyses/methods/method_limits.html")
def limits(version: MethodVersion, user: User) -> dict[str, Any]:
    return {
        "limits": version.limits.filter(voided=False).select_related("peak"),
        "named_peaks": version.named_peaks.filter(voided=False).select_related("substance"),
    }
