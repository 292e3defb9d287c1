"""A draft's assay: its settings, its compounds with their factors, and its content limits."""

from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import QuerySet
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from analyses.admin.base.drafts import DraftPage
from analyses.features.assay import services as assay
from analyses.features.assay.calibrating.models import Calibration
from analyses.features.assay.details import ASSAY
from analyses.features.assay.models import Analyte, Assay, ContentLimit, names_of
from analyses.features.assay.studies.models import FactorStudy, RuggednessStudy
from analyses.features.assay.studies.standing import failed_ruggedness
from analyses.models.methods import MethodVersion
from analyses.models.results import Verdict
from fpqc.audit import editing, history
from fpqc.audit.models import Role, User
from fpqc.science.assay import ContentUnit
from fpqc.web.base.forms import ReasonField, ReasonForm
from fpqc.web.base.formset_page import PartsPage
from fpqc.web.base.pages import page_of, panel
from fpqc.web.base.recent_choices import latest
from fpqc.web.base.record_pages import facts_of

_SETTINGS = [
    "unit",
    "tablet_mass_g",
    "preparations",
    "agreement_percent",
    "standards_rsd_percent",
    "comparison",
]
_USUAL_UNITS = {"g": ContentUnit.MG_PER_G, "mL": ContentUnit.MG_PER_ML, "tablet": ContentUnit.MG_PER_TABLET}


class AssayForm(forms.ModelForm):
    reason = ReasonField(required=False, help_text=_("Needed when you change what was saved."))
    seen = forms.CharField(widget=forms.HiddenInput)

    class Meta:
        model = Assay
        fields = _SETTINGS


@page_of(MethodVersion, "assay")
class AssayPage(DraftPage):
    title = _("Assay")
    explanation = _("An assay measures the contents of named peaks, by external standard or from one marker.")
    form_class = AssayForm

    def saved(self) -> list[Assay]:
        return list(self.record.assays.filter(voided=False))

    def get_form(self, form_class: Any = None) -> Any:
        saved = self.saved()
        new = Assay(version=self.record, unit=_USUAL_UNITS[self.record.amount_unit].value)
        options: Any = {"instance": saved[0] if saved else new, "initial": {"seen": history.stamp(*saved)}}
        form: Any = AssayForm(**self.get_form_kwargs() | options)
        comparisons = self.record.method.comparisons.all()
        form.fields["comparison"].queryset = latest(comparisons, form.instance.comparison_id)
        if not saved:
            del form.fields["reason"]
        return form

    def perform(self, form: Any) -> Any:
        with history.writing():
            history.refuse_if_stale(form.cleaned_data["seen"], *self.saved())
            if form.instance.pk is None:
                editing.register(self.user, form.instance)
                return CompoundsPage.url(self.record)
            values = {name: form.cleaned_data[name] for name in _SETTINGS}
            editing.amend(self.user, form.instance, values, form.cleaned_data["reason"])
        return self.record


class AnalyteRow(forms.ModelForm):
    class Meta:
        model = Analyte
        fields = [
            "peak",
            "marker",
            "factor",
            "direction",
            "multiplier",
            "low_ng",
            "high_ng",
            "source",
            "study",
            "ruggedness",
        ]
        widgets = {"source": forms.TextInput({"size": 10})}


@page_of(MethodVersion, "compounds")
class CompoundsPage(PartsPage[MethodVersion]):
    title = _("Compounds and factors")
    explanation = _(
        "One row for each compound. Leave marker, factor and direction empty for a compound with its own "
        "standard, as the marker itself is. The range is the amount injected."
    )
    template_name = "analyses/assay/assay_compounds.html"
    has_button = False
    link = "version"
    row_form = AnalyteRow

    def load(self) -> None:
        self.choices: dict[str, QuerySet[Any]] = {}
        super().load()

    def prepare_row(self, row: Any) -> None:
        if not self.choices:
            peaks = self.record.named_peaks.filter(voided=False)
            self.choices = {
                "peak": peaks,
                "marker": peaks,
                "study": latest(FactorStudy.objects.all(), *self.parts().values_list("study", flat=True)),
                "ruggedness": latest(
                    RuggednessStudy.objects.all(), *self.parts().values_list("ruggedness", flat=True)
                ),
            }
        for name, choices in self.choices.items():
            row.fields[name].queryset = choices

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        return super().get_context_data(has_peaks=self.choices["peak"].exists(), **extra)


class ContentLimitRow(forms.ModelForm):
    compounds = forms.MultipleChoiceField(
        label=_("Compounds"), widget=forms.CheckboxSelectMultiple, required=False
    )

    class Meta:
        model = ContentLimit
        fields = ["compounds", "formula", "sum_name", "low", "high", "strict", "labelled"]
        widgets = {"sum_name": forms.TextInput({"size": 14})}


@page_of(MethodVersion, "content-limits")
class ContentLimitsPage(PartsPage[MethodVersion]):
    title = _("Content limits")
    explanation = _(
        "Tick one compound, or several for their sum; or type a formula with their names, such as (A + B) × 2.51. "
        "A limit's last digit counts. With a labelled amount, the limit is in percent of the label."
    )
    has_button = False
    link = "version"
    row_form = ContentLimitRow
    empty_rows = 2

    def prepare_row(self, row: Any) -> None:
        names = self.record.analytes.filter(voided=False).values_list("peak__name", flat=True)
        row.fields["compounds"].choices = [(name, name) for name in names]

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        settings = self.record.assays.filter(voided=False).first()
        title = f"{self.title} ({settings.get_unit_display()})" if settings else self.title
        return super().get_context_data(title=title, **extra)


class AdoptForm(forms.Form):
    study = forms.ModelChoiceField(FactorStudy.objects.none(), label=_("Correction-factor study"))
    ruggedness = forms.ModelChoiceField(
        RuggednessStudy.objects.none(), label=_("Ruggedness study"), required=False
    )


@page_of(MethodVersion, "adopt-factors")
class AdoptFactorsPage(DraftPage):
    title = submit_label = _("Take factors from a study")
    explanation = _(
        "Each named peak with an accepted line in the study gets its factor and its range. They are used once "
        "this version is approved."
    )
    has_button = False
    form_class = AdoptForm

    def get_initial(self) -> dict[str, Any]:
        return {"study": self.record.factor_studies.filter(voided=False).first()}

    def get_form(self, form_class: Any = None) -> Any:
        form = super().get_form(form_class)
        for field in form.fields.values():
            field.queryset = latest(field.queryset.model.objects.all())
        return form

    def perform(self, form: Any) -> Any:
        if left := assay.adopt_factors(self.user, self.record, **form.cleaned_data):
            text = gettext("Not taken, for want of an accepted line or a named peak: %(names)s")
            messages.warning(self.request, text % {"names": "; ".join(left)})
        return self.record if self.record.assays.filter(voided=False) else AssayPage.url(self.record)


@page_of(MethodVersion, "remove-assay")
class RemoveAssayPage(DraftPage):
    title = submit_label = _("Remove the assay")
    has_button = False
    form_class = ReasonForm

    def perform(self, form: Any) -> Any:
        assay.remove_assay(self.user, self.record, form.cleaned_data["reason"])
        return self.record


@panel("analyses/assay/method_assay.html")
def assay_of_version(version: MethodVersion, user: User) -> dict[str, Any] | None:
    settings = version.assays.filter(voided=False).first()
    links = ("peak__substance", "marker", "study", "ruggedness")
    analytes = list(version.analytes.filter(voided=False).select_related(*links))
    if settings is None and not analytes:
        return None
    studies: list[Any] = [study for one in analytes for study in (one.study, one.ruggedness)]
    evidence = dict.fromkeys(filter(None, [*studies, settings.comparison if settings else None]))
    # A draft lists these among its gaps. Later they are cause for a revision.
    doubts = [doubt for study in evidence for doubt in study.doubts()] if version.lock_reason() else []
    return {
        "version": version,
        "doubts": list(dict.fromkeys(doubts)),
        "settings": settings,
        "facts": facts_of(settings, _SETTINGS[:-1]) if settings else [],
        "rows": [
            (
                one,
                *(study and study.result_for(names_of(one.peak)) for study in (one.study, one.ruggedness)),
                failed_ruggedness(one),
            )
            for one in analytes
        ],
        "calibrations": version.calibrations.filter(voided=False).select_related("peak", "internal_standard"),
        "has_factors": any(one.factor for one in analytes),
        "limits": version.content_limits.filter(voided=False),
        "may_edit": not version.lock_reason() and user.has_role(Role.ANALYST),
        "may_compare": user.has_role(Role.ANALYST),
    }


@panel("analyses/assay/verdict_assay.html")
def contents_of_verdict(verdict: Verdict, user: User) -> dict[str, Any] | None:
    details = ASSAY.find(verdict)
    if details is None:
        return None
    checks = {check["key"]: check for check in verdict.checks}
    return {
        **details,
        "has_calibrations": any("calibration" in row for row in details["contents"]),
        "calibration_names": Calibration.Kind.choices,
        "contents": [(row, checks.get(f"content:{row['name']}")) for row in details["contents"]],
    }
