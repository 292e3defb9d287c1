"""The single-marker assay against external standards."""

from typing import Any

from django import forms
from django.contrib import admin
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from analyses.admin.base import charts
from analyses.admin.base.upload_fields import KeptFileField, answers_in, question_field
from analyses.features.assay.studies import comparison as method_comparison
from analyses.features.assay.studies.models import MethodComparison
from analyses.models.methods import MethodVersion
from analyses.models.sequences import Sequence
from analyses.services.runs import upload as runs
from fpqc.audit.models import Role, User
from fpqc.web.base.model_admin import RecordAdmin
from fpqc.web.base.pages import ActionPage, page_of, panel
from fpqc.web.base.recent_choices import latest
from fpqc.web.site import Section


@admin.register(MethodComparison)
class MethodComparisonAdmin(RecordAdmin):
    menu = (Section.METHODS, 35)
    detail_fields = ("method", "version", "sequence", "table_name", "unit")
    list_display = ["__str__", "method", "sequence", "table_name"]
    list_select_related = ["method__product", "sequence"]
    search_fields = ["method__product__name"]


class ComparisonForm(forms.Form):
    sequence = forms.ModelChoiceField(
        Sequence.objects.none(),
        label=_("Sequence"),
        required=False,
        help_text=_("Its standards must hold every compound. Its batches are calculated both ways."),
    )
    file = KeptFileField(
        label=_("Or a table"),
        required=False,
        help_text=_("CSV or Excel, with the columns batch, compound, external standard and single marker."),
    )
    decimal_mark = question_field("decimal_mark")

    def clean(self) -> None:
        if not self.errors and bool(self.cleaned_data["sequence"]) == bool(self.cleaned_data["file"]):
            raise forms.ValidationError(gettext("Choose either a sequence or a table."))


@page_of(MethodVersion, "compare-methods")
class ComparePage(ActionPage[MethodVersion]):
    title = _("Compare with external standards")
    submit_label = _("Calculate")
    roles = (Role.ANALYST,)
    has_button = False
    form_class = ComparisonForm

    def get_form(self, form_class: Any = None) -> Any:
        form = super().get_form(form_class)
        own = Sequence.objects.filter(version__method__product=self.record.method.product_id)
        form.fields["sequence"].queryset = latest(own)
        return form

    def perform(self, form: Any) -> Any:
        if sequence := form.cleaned_data["sequence"]:
            return method_comparison.compare_sequence(self.user, self.record, sequence)
        file, answers = runs.content_of(form.cleaned_data["file"]), answers_in(form.cleaned_data)
        return method_comparison.compare_table(self.user, self.record.method, file, answers)


@panel("analyses/assay/method_comparison.html")
def differences(stored: MethodComparison, user: User) -> dict[str, Any]:
    def dots(key: str) -> list[dict[str, Any]]:
        return [
            charts.points(one["name"], [p["external"] for p in one["pairs"]], [p[key] for p in one["pairs"]])
            for one in stored.compounds
        ]

    unit = f" ({stored.unit})" if stored.unit else ""
    x_title, ends = gettext("External standard") + unit, [0, max(max(one["x"]) for one in dots("percent"))]
    equal = charts.line(gettext("Equal"), ends, ends, charts.QUIET, dash="dot")
    return {
        "stored": stored,
        "figures": [
            charts.figure(
                [*dots("single_marker"), equal], x_title, gettext("Single marker") + unit, height=340
            ),
            charts.figure(
                dots("percent"),
                x_title,
                gettext("Relative difference (%)"),
                height=340,
                yaxis={"zeroline": True},
            ),
        ],
    }
