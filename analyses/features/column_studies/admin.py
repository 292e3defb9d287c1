"""The column study: making one, reading it, and adopting it into a draft."""

from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from analyses.admin.base import charts
from analyses.admin.base.upload_fields import KeptFileField, answers_in, question_field
from analyses.features.column_studies import services as column_studies
from analyses.models.methods import Method, MethodVersion
from analyses.models.retention import PREDICTORS, ColumnStudy
from analyses.services.runs import upload as runs
from fpqc.audit.models import Role, User
from fpqc.web.base.model_admin import RecordAdmin
from fpqc.web.base.pages import ActionPage, FormPage, page_of, panel
from fpqc.web.site import Section

_PAIRS_SHOWN = 300


@admin.register(ColumnStudy)
class ColumnStudyAdmin(RecordAdmin):
    menu = (Section.METHODS, 40)
    detail_fields = ("source", "tolerance_min", "made_at")
    list_display = ["__str__", "source", "made_at"]
    search_fields = ["name"]

    def get_queryset(self, request: HttpRequest) -> Any:
        return super().get_queryset(request).defer("table", "results")


class StudyForm(forms.ModelForm):
    class Meta:
        model = ColumnStudy
        fields = ["name", "tolerance_min"]


class TableForm(StudyForm):
    file = KeptFileField(label=_("File"), required=False, help_text=_("CSV, text or a spreadsheet."))
    pasted = forms.CharField(
        label=_("Or paste the table"),
        required=False,
        max_length=200_000,
        strip=False,
        widget=forms.Textarea({"rows": 8, "placeholder": "column,A,B,C\nC18-1,5.53,7.82,12.65"}),
    )
    time_unit, decimal_mark = question_field("time_unit"), question_field("decimal_mark")
    field_order = ["name", "file", "pasted"]

    def clean(self) -> Any:
        if "file" in self.errors or "pasted" in self.errors:
            return super().clean()
        if bool(self.cleaned_data["file"]) == bool(self.cleaned_data["pasted"].strip()):
            raise forms.ValidationError(gettext("Choose a file or paste the table, but not both."))
        return super().clean()


class _NewStudyPage(FormPage):
    roles = (Role.ANALYST,)
    submit_label = _("Calculate")


@page_of(ColumnStudy, "from-table")
class FromTablePage(_NewStudyPage):
    title = _("Study a table of retention times")
    explanation = _(
        "One row for each chromatographic column, with its model first, and a heading for each compound. "
        "Take the times from the reference substances, so that peaks which change places are seen."
    )
    form_class = TableForm

    def perform(self, form: Any) -> Any:
        typed, upload = form.cleaned_data, form.cleaned_data["file"]
        name, data = runs.content_of(upload) if upload else ("table.txt", typed["pasted"].encode())
        return column_studies.study_table(self.user, form.instance, name, data, answers_in(typed))


class InjectionsForm(StudyForm):
    method = forms.ModelChoiceField(Method.objects.select_related("product"), label=_("Method"))
    field_order = ["name", "method"]


@page_of(ColumnStudy, "from-injections")
class FromInjectionsPage(_NewStudyPage):
    title = _("Study stored injections")
    explanation = _(
        "This takes the named peaks' times from the method's last sequence on each column: from its standards, "
        "or else from its first sample. Only a standard of one substance shows two peaks changing places."
    )
    form_class = InjectionsForm

    def perform(self, form: Any) -> Any:
        return column_studies.study_injections(self.user, form.instance, form.cleaned_data["method"])


class _OfAStudy(ActionPage[ColumnStudy]):
    roles = (Role.ANALYST,)

    @classmethod
    def is_offered(cls, record: ColumnStudy, user: User) -> bool:
        return not record.voided


class AgainForm(StudyForm):
    first = forms.ChoiceField(label=_("First reference substance"))
    second = forms.ChoiceField(label=_("Second reference substance"))
    marker = forms.ChoiceField(label=_("Marker for relative retention"))


@page_of(ColumnStudy, "again")
class AgainPage(_OfAStudy):
    title = _("Try another pair")
    explanation = _("This makes a new study of the same retention times.")
    submit_label = _("Calculate")

    def get_form(self, form_class: Any = None) -> Any:
        study, results = self.record, self.record.results
        chosen = dict(zip(("first", "second", "marker"), (*results["pair"], results["marker"]), strict=True))
        initial = {"name": study.name, "tolerance_min": study.tolerance_min, **chosen}
        options = self.get_form_kwargs()
        options["initial"] = initial
        form: Any = AgainForm(**options)
        for name in chosen:
            form.fields[name].choices = [(compound, compound) for compound in results["compounds"]]
        return form

    def perform(self, form: Any) -> Any:
        typed = form.cleaned_data
        pair = (typed["first"], typed["second"])
        return column_studies.study_again(self.user, form.instance, self.record, pair, typed["marker"])


class AdoptForm(forms.Form):
    version = forms.ModelChoiceField(
        MethodVersion.objects.filter(state=MethodVersion.State.DRAFT).select_related("method__product"),
        label=_("Draft"),
        help_text=_("To change an approved method, revise it first."),
    )
    kind = forms.ChoiceField(label=_("Predictor"), choices=PREDICTORS)
    column = forms.ChoiceField(
        label=_("Column of the draft's own runs"),
        required=False,
        help_text=_("The named peaks get the times that the study has for this column."),
    )


@page_of(ColumnStudy, "adopt")
class AdoptPage(_OfAStudy):
    title = submit_label = _("Adopt into a draft")
    explanation = _(
        "The draft gets the predictor and the list of unsuitable columns. Compounds that it does not name yet "
        "become named peaks, with their times."
    )
    form_class = AdoptForm
    is_main_step = True

    def get_form(self, form_class: Any = None) -> Any:
        form, names = super().get_form(form_class), [one["name"] for one in self.record.results["columns"]]
        unknown = gettext("Tell it from the reference fingerprint, or take the standard times")
        form.fields["column"].choices = [("", unknown), *zip(names, names, strict=True)]
        return form

    def get_initial(self) -> dict[str, Any]:
        return {"kind": self.record.results["recommended"]}

    def perform(self, form: Any) -> Any:
        return column_studies.adopt(self.user, self.record, **form.cleaned_data).version


@panel("analyses/column_studies/column_study.html")
def results(study: ColumnStudy, user: User) -> dict[str, Any]:
    found, best = study.results, study.results["recommended"]
    columns = [
        {**column, "causes": column["causes"][best], "largest_error_min": column["largest_error_min"][best]}
        for column in found["columns"]
    ]
    return {
        **found,
        "recommended_name": dict(PREDICTORS)[best],
        "references": found["trials"][best]["predictor"]["references"],
        "trials": [
            (name, kind == best, found["trials"][kind])
            for kind, name in PREDICTORS
            if kind in found["trials"]
        ],
        "columns": columns,
        "suitable": sum(not column["causes"] for column in columns),
        "pairs": found["pairs"][:_PAIRS_SHOWN],
        "pair_count": len(found["pairs"]),
        "regressions": _regressions(found),
        "errors": _errors(found),
        "adopted_by": [rule.version for rule in study.rules.filter(voided=False).select_related("version")],
    }


def _regressions(found: dict[str, Any]) -> charts.Figure:
    """Standard time on each column's own, as Chen 2018 draws it."""
    data = []
    for column in (column for column in found["columns"] if column["slope"] is not None):
        colour = charts.ALARM if column["disordered"] else charts.SAMPLE
        ends = [bound(filter(None, column["rt_min"])) for bound in (min, max)]
        fitted = [column["intercept"] + column["slope"] * end for end in ends]
        data += [
            charts.line(column["name"], ends, fitted, colour, width=0.6)
            | {"opacity": 0.5, "hoverinfo": "skip"},
            charts.points(column["name"], column["rt_min"], found["standard_rt_min"], colour)
            | {"hoverlabel": {"namelength": -1}},
        ]
    return charts.figure(
        data, gettext("Time on the column (min)"), gettext("Standard time (min)"), showlegend=False
    )


def _errors(found: dict[str, Any]) -> charts.Figure:
    numbers, colours = (
        list(range(1, len(found["columns"]) + 1)),
        (charts.QUIET, charts.REFERENCE, charts.SAMPLE),
    )
    data = [
        charts.points(str(name), numbers, [c["largest_error_min"][kind] for c in found["columns"]], colour)
        | {"marker": {"size": 8, "color": colour, "symbol": symbol}}
        for (kind, name), colour, symbol in zip(PREDICTORS, colours, ("x", "square", "circle"), strict=True)
        if kind in found["trials"]
    ]
    return charts.figure(
        data,
        gettext("Column, by its number below"),
        gettext("Largest error (min)"),
        yaxis={"rangemode": "tozero"},
    )
