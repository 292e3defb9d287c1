"""Correction-factor studies, and the ruggedness of their factors."""

from typing import Any

from django import forms
from django.contrib import admin
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.http import urlencode
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from analyses.admin.base import charts
from analyses.admin.base.standard_runs import StandardRow, StandardRunsPage
from analyses.admin.base.upload_fields import KeptFileField, answers_in, question_field
from analyses.features.assay.studies import factors as factor_studies
from analyses.features.assay.studies.models import FactorLevel, FactorStudy, RuggednessStudy
from analyses.models.methods import MethodVersion
from analyses.models.sequences import Injection, Sequence
from analyses.services.runs import upload as runs
from fpqc.audit.fields import DecimalInput, above_zero
from fpqc.audit.models import Role, User
from fpqc.science.assay import Direction, Factor
from fpqc.science.assay.ruggedness import USUAL_RSD
from fpqc.web.base.forms import without_voided
from fpqc.web.base.model_admin import RecordAdmin
from fpqc.web.base.pages import ActionPage, FormPage, page_of, panel
from fpqc.web.base.recent_choices import latest
from fpqc.web.site import Section

_SPREADS = {
    "within_day": _("Within a day"),
    "between_days": _("Between days"),
    "between_instruments": _("Between instruments"),
    "between_columns": _("Between columns"),
}


@admin.register(FactorStudy)
class FactorStudyAdmin(RecordAdmin):
    menu = (Section.METHODS, 33)
    detail_fields = ("marker", "estimator", "measured_on", "instrument", "column", "version", "table_name")
    list_display = ["__str__", "marker", "measured_on", "instrument", "column"]
    list_select_related = ["instrument", "column"]
    search_fields = ["name", "marker"]


@admin.register(RuggednessStudy)
class RuggednessAdmin(RecordAdmin):
    menu = (Section.METHODS, 34)
    detail_fields = ("marker", "most_rsd_percent")
    list_display = ["__str__", "most_rsd_percent"]
    search_fields = ["marker"]


class StudyForm(forms.ModelForm):
    class Meta:
        model = FactorStudy
        fields = ["name", "marker", "estimator", "measured_on", "instrument", "column"]
        widgets = {"measured_on": forms.DateInput({"type": "date"}, format="%Y-%m-%d")}

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["measured_on"].initial = timezone.localdate()
        for field in self.fields.values():
            without_voided(field)


class TableStudyForm(StudyForm):
    file = KeptFileField(
        label=_("Table"), help_text=_("CSV or Excel, with the columns compound, amount and area.")
    )
    decimal_mark = question_field("decimal_mark")
    amount_unit = forms.ChoiceField(
        label=_("Unit of the amounts"),
        required=False,
        choices=[("", _("As the table says")), *((unit, unit) for unit in factor_studies.NG_PER_UNIT)],
    )
    injection_volume_ul = DecimalInput(
        label=_("Injected (µL)"),
        required=False,
        validators=[above_zero],
        help_text=_("For concentrations only."),
    )


@page_of(FactorStudy, "from-runs")
class ChooseRunsPage(FormPage):
    title = _("Study runs")
    explanation = _("The method version names the peaks and their substances, and integrates the runs.")
    submit_label = _("Continue")
    roles = (Role.ANALYST,)

    def get_form_class(self) -> Any:
        versions = MethodVersion.objects.filter(state__in=["draft", "submitted", "approved"])
        recent = Sequence.objects.filter(injections__purpose=Injection.Purpose.STANDARD).distinct()

        class Form(forms.Form):
            version = forms.ModelChoiceField(versions.select_related("method__product"), label=_("Method"))
            sequence = forms.ModelChoiceField(
                latest(recent),
                label=_("Take the standard injections of"),
                required=False,
                help_text=_("Leave it empty to drop files on the next page."),
            )

        return Form

    def perform(self, form: Any) -> Any:
        injections = Injection.objects.filter(sequence=form.cleaned_data["sequence"], voided=False)
        run_ids = injections.filter(purpose=Injection.Purpose.STANDARD).values_list("run", flat=True)
        return redirect(
            f"{RunsStudyPage.url(form.cleaned_data['version'])}?{urlencode({'run': list(run_ids)}, doseq=True)}"
        )


@page_of(MethodVersion, "study-factors")
class RunsStudyPage(StandardRunsPage):
    title = _("Study correction factors")
    explanation = _(
        "Drop runs of the mixed standard at five levels or more. Levels can differ in their solution, in its "
        "further dilution or in the volume injected."
    )
    submit_label = _("Calculate")
    has_button = False

    def get_form_class(self) -> Any:
        names = (
            self.record.named_peaks.filter(voided=False).exclude(substance=None).values_list("name", "name")
        )

        class Form(StudyForm):
            marker = forms.ChoiceField(
                label=_("Marker"),
                choices=list(names),
                help_text=_("A named peak with a reference substance."),
            )

        return Form

    def confirm(self, form: Any, rows: list[StandardRow]) -> Any:
        form.instance.version = self.record
        return factor_studies.study_runs(self.user, form.instance, [FactorLevel(**r.values()) for r in rows])


@page_of(FactorStudy, "from-table")
class TableStudyPage(FormPage):
    title = _("Study a table")
    explanation = _("One row for each injection of each compound, at five levels or more.")
    submit_label = _("Calculate")
    roles = (Role.ANALYST,)
    form_class = TableStudyForm

    def perform(self, form: Any) -> Any:
        typed = form.cleaned_data
        return factor_studies.study_table(
            self.user,
            form.instance,
            runs.content_of(typed["file"]),
            typed["amount_unit"],
            typed["injection_volume_ul"],
            answers_in(typed),
        )


class _StudiesField(forms.ModelMultipleChoiceField):
    def clean(self, value: Any) -> Any:
        try:
            return super().clean(value)
        except OverflowError:  # SQLite's answer to an id of too many digits
            raise forms.ValidationError(self.error_messages["invalid_list"]) from None

    widget = forms.CheckboxSelectMultiple

    def label_from_instance(self, study: Any) -> str:
        return f"{study} · {study.measured_on} · {study.instrument} · {study.column}"


class RuggednessForm(forms.Form):
    studies = _StudiesField(FactorStudy.objects.none(), label=_("Studies"))
    most_rsd_percent = DecimalInput(
        label=_("Largest RSD (%)"), initial=USUAL_RSD.high, validators=[above_zero]
    )


@page_of(FactorStudy, "ruggedness")
class RuggednessPage(ActionPage[FactorStudy]):
    title = _("Assess the ruggedness")
    explanation = _(
        "Each study is one determination of the factors; one level is enough for that. Tick those of the same "
        "day, of other days, and of other instruments and columns."
    )
    submit_label = _("Calculate")
    roles = (Role.ANALYST,)
    form_class = RuggednessForm

    @classmethod
    def is_offered(cls, record: FactorStudy, user: User) -> bool:
        return not record.voided

    def get_initial(self) -> dict[str, Any]:
        return {"studies": [self.record.pk]}

    def get_form(self, form_class: Any = None) -> Any:
        form = super().get_form(form_class)
        alike = latest(FactorStudy.objects.filter(marker__iexact=self.record.marker), self.record.pk)
        form.fields["studies"].queryset = alike.select_related("instrument", "column").defer("compounds")
        return form

    def perform(self, form: Any) -> Any:
        return factor_studies.assess_ruggedness(self.user, **form.cleaned_data)


@panel("analyses/assay/factor_study.html")
def lines(study: FactorStudy, user: User) -> dict[str, Any]:
    return {
        "study": study,
        "levels": study.levels.select_related("run", "standard"),
        "compounds": [
            {
                **found,
                "factor": found["f"] and Factor(found["f"], Direction.DIVIDES),
                "points": zip(
                    *(found["through_origin"][key] for key in ("x", "y", "residuals")), strict=True
                ),
                "figures": _calibration_figures(found),
            }
            for found in study.compounds
        ],
    }


def _calibration_figures(found: dict[str, Any]) -> list[charts.Figure]:
    measured, x_title = found["through_origin"], gettext("Amount injected (ng)")
    ends = [0, max(measured["x"])]
    fits = [(gettext("Through the origin"), measured, charts.SAMPLE, "solid")]
    if found["with_intercept"]:
        fits.append((gettext("With an intercept"), found["with_intercept"], charts.REFERENCE, "dot"))
    curves = [
        charts.line(name, ends, [fit["intercept"] + fit["slope"] * x for x in ends], colour, dash=dash)
        for name, fit, colour, dash in fits
    ]
    dots = charts.points(gettext("Measured"), measured["x"], measured["y"], "var(--body-fg)")
    residuals = [charts.points(name, fit["x"], fit["residuals"], colour) for name, fit, colour, _dash in fits]
    return [
        charts.figure([*curves, dots], x_title, gettext("Area"), height=280),
        charts.figure(residuals, x_title, gettext("Residual"), height=280, yaxis={"zeroline": True}),
    ]


@panel("analyses/assay/ruggedness.html")
def spreads(stored: RuggednessStudy, user: User) -> dict[str, Any]:
    found = stored.compounds
    by_design: dict[tuple[str, ...], dict[str, Any]] = {}
    for compound in found:
        for spread in compound["spreads"]:
            by_design.setdefault((spread["key"], *spread["held"]), {})[compound["name"]] = spread
    return {
        "compounds": found,
        "determinations": [
            (study, [compound["factors"].get(str(study.pk)) for compound in found])
            for study in stored.studies().select_related("instrument", "column").defer("compounds")
        ],
        "spreads": [
            (_SPREADS[key], held, [cells.get(compound["name"]) for compound in found])
            for (key, *held), cells in by_design.items()
        ],
    }
