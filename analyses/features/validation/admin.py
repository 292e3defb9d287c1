"""A draft's studies: the pages that make them from runs, and their results."""

import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Any, ClassVar

from django import forms
from django.contrib import admin
from django.utils.text import capfirst
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from analyses.admin.base import charts
from analyses.admin.base.model_fields import fields_of
from analyses.admin.base.run_table import RunRow, RunTablePage
from analyses.admin.base.stored_runs import known_of
from analyses.admin.sequences.rows import PreparationRow
from analyses.features.characteristic.models import markers_of
from analyses.features.validation import services as method_studies
from analyses.features.validation.models import MethodStudy, MethodStudyRun, compounds_of
from analyses.models.methods import MethodVersion
from analyses.models.runs import Run
from analyses.services.sequences import sample_names
from fpqc.audit.models import Role, User
from fpqc.science.validation import USUAL_AREA_RSD, USUAL_RETENTION_RSD
from fpqc.web.base.model_admin import RecordAdmin
from fpqc.web.base.pages import ActionPage, RecordPage, page_of, panel

Kind, Purpose = MethodStudy.Kind, MethodStudyRun.Purpose
_HOURS = re.compile(r"(?i)(?<![\d.])(\d{1,3}(?:\.\d{1,2})?)\s*(?:h(?:rs?)?(?![a-z])|小时)")
_OF_A_SAMPLE = ("amount", "moisture_percent", "final_volume_ml", "dilution")
_SPIKED = re.compile(r"(?i)spike|recover|加样|加标|回收")


@admin.register(MethodStudy)
class MethodStudyAdmin(RecordAdmin):
    list_display = ["__str__", "kind", "passed"]
    list_select_related = ["version__method__product"]
    detail_fields = ("version", "kind", "peak", "calculated_at")

    def void_record(self, user: User, record: MethodStudy, reason: str) -> None:
        method_studies.void_study(user, record, reason)


class StudyRow(RunRow):
    kind: ClassVar[str] = Kind.PRECISION
    asked: ClassVar[tuple[str, ...]] = ()
    purposes: ClassVar[tuple[str, ...]] = (Purpose.SAMPLE,)

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        purposes = [*self.purposes]
        if self.version and self.version.subtract_blank and self.kind != Kind.TRIALS:
            purposes.append(Purpose.BLANK)
        if len(purposes) > 1:
            choices = [choice for choice in Purpose.choices if choice[0] in purposes]
            self.fields["purpose"] = forms.ChoiceField(label=_("Purpose"), choices=choices)
        self.fields.update(fields_of(MethodStudyRun, self.asked))

    def clean(self) -> None:
        if self.errors:
            return
        if self.cleaned_data.get("purpose") == Purpose.STANDARD:
            self.cleaned_data |= dict.fromkeys(_OF_A_SAMPLE)  # the page hides these cells
        elif "moisture_percent" in self.fields and self.cleaned_data["moisture_percent"] is None:
            self.cleaned_data["moisture_percent"] = self._water_of_the_lot()
        self.source().check_for(self.kind)

    def _water_of_the_lot(self) -> Decimal | None:
        """A study is of one lot, so its water is typed once."""
        typed = {value for name, value in self.data.items() if name.endswith("-moisture_percent") and value}
        return self.fields["moisture_percent"].clean(typed.pop()) if len(typed) == 1 else None

    def source(self) -> MethodStudyRun:
        typed = {name: value for name, value in self.cleaned_data.items() if name != "leave_out"}
        return MethodStudyRun(version=self.version, **typed)


class StabilityRow(StudyRow):
    kind, asked = Kind.STABILITY, ("hours",)


class RepeatabilityRow(StudyRow, PreparationRow):
    kind = Kind.REPEATABILITY


class RecoveryRow(StudyRow, PreparationRow):
    kind, asked = Kind.RECOVERY, ("added_mg", "standard_mg_ml")
    purposes = (Purpose.SAMPLE, Purpose.SPIKED, Purpose.STANDARD)


class TrialRow(StudyRow):
    kind, asked = Kind.TRIALS, ("conditions", "channel")


class _StudyPage(RecordPage[MethodVersion], RunTablePage):
    template_name = "analyses/base/stored_run_table.html"
    submit_label = _("Calculate and keep the study")
    done_message = _("The study is calculated.")
    group = _("Studies")
    row_form: ClassVar[type[StudyRow]]
    usual: ClassVar[dict[str, Any]] = {
        "peak": None,
        "retention_rsd_percent": USUAL_RETENTION_RSD.high,
        "rsd_percent": USUAL_AREA_RSD.high,
    }

    @classmethod
    def is_offered(cls, record: MethodVersion, user: User) -> bool:
        return not record.lock_reason()

    def version(self) -> MethodVersion:
        return self.record

    def peaks(self) -> Any:
        if compounds := compounds_of(self.record):
            return self.record.named_peaks.filter(pk=compounds[0].pk)
        return markers_of(self.record)

    def get_form_class(self) -> Any:
        fields = fields_of(MethodStudy, list(self.usual))
        for name, field in fields.items():
            field.required, field.initial = True, self.usual[name]
        if "peak" in fields:
            peaks = self.peaks()
            fields["peak"] = forms.ModelChoiceField(peaks, label=self.peak_label, initial=peaks.first())
        if "retention_rsd_percent" in fields and compounds_of(self.record):
            fields["peak"].widget = forms.HiddenInput()  # every compound is studied
            fields["retention_rsd_percent"].label = gettext("RSD of time at most (%)")
        return type("StudyForm", (forms.Form,), fields)

    @property
    def peak_label(self) -> str:
        return capfirst(gettext("marker (S)"))

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        return super().get_context_data(
            lacks_peak="peak" in self.usual and not self.peaks().exists(), **extra
        )

    def suggest(self, new_runs: Sequence[Run]) -> list[dict[str, Any]]:
        return [
            {
                **known_of(self.record, run),
                "run": run.pk,
                "purpose": Purpose.SPIKED
                if _SPIKED.search(run.name)
                else sample_names.guess_purpose(run.name),
                "hours": (hours := _HOURS.search(run.name)) and hours[1],
                "conditions": run.name[:200],
            }
            for run in new_runs
        ]

    def confirm(self, form: Any, rows: list[StudyRow]) -> Any:
        study = MethodStudy(version=self.record, kind=self.row_form.kind, **form.cleaned_data)
        return method_studies.add_study(self.user, study, [row.source() for row in rows])


@page_of(MethodVersion, "trials")
class TrialsPage(_StudyPage):
    title = _("Rank trial conditions")
    explanation = _(
        "One run of the same solution under each set of conditions. Each is integrated from the start of the method's "
        "window to its own end."
    )
    row_form = TrialRow
    usual = {}


@page_of(MethodVersion, "precision")
class PrecisionPage(_StudyPage):
    title = Kind.PRECISION.label
    explanation = _("Repeat injections of one solution, usually six.")
    row_form = StudyRow


@page_of(MethodVersion, "stability")
class StabilityPage(_StudyPage):
    title = Kind.STABILITY.label
    explanation = _("One solution, injected at several ages, such as 0, 4, 8, 12, 16 and 24 hours.")
    row_form = StabilityRow


@page_of(MethodVersion, "repeatability")
class RepeatabilityPage(_StudyPage):
    title = Kind.REPEATABILITY.label
    explanation = _("Separate preparations of one batch, usually six, each with what was weighed.")
    row_form = RepeatabilityRow


@page_of(MethodVersion, "recovery")
class RecoveryPage(_StudyPage):
    title = Kind.RECOVERY.label
    explanation = _(
        "Runs of the compound's standard, of the sample as it is, and of six or more spiked preparations. Give the "
        "standard's concentration and the added amounts corrected for purity."
    )
    row_form = RecoveryRow
    usual = {
        "peak": None,
        "least_recovery_percent": Decimal(90),
        "most_recovery_percent": Decimal(108),
        "rsd_percent": USUAL_AREA_RSD.high,
    }

    @property
    def peak_label(self) -> str:
        return gettext("Compound")

    def peaks(self) -> Any:
        return self.record.named_peaks.filter(voided=False)


@page_of(MethodStudy, "recalculate")
class RecalculatePage(ActionPage[MethodStudy]):
    title = submit_label = _("Calculate again")
    explanation = _("The same runs are calculated with the draft's settings and peaks as they are now.")
    done_message = _("The study is calculated.")
    roles = (Role.ANALYST,)

    @classmethod
    def is_offered(cls, record: MethodStudy, user: User) -> bool:
        is_open = not record.voided and not record.lock_reason()
        return is_open and not all(method_studies.changes_since(record).values())

    def perform(self, form: Any) -> Any:
        method_studies.recalculate_study(self.user, self.record)
        return self.record


@panel("analyses/validation/method_study.html")
def results(study: MethodStudy, user: User) -> dict[str, Any]:
    return {**_shown(study), "figure": _figure(study), "sources": study.runs.select_related("run")}


@panel("analyses/validation/method_studies.html")
def studies(version: MethodVersion, user: User) -> dict[str, Any] | None:
    """The voided ones too: a reviewer should see a study that was tried and dropped."""
    shown = [_shown(study) for study in version.method_studies.select_related("peak")]
    return {"studies": shown, "version": version} if shown else None


def _shown(study: MethodStudy) -> dict[str, Any]:
    changes = {} if study.voided else method_studies.changes_since(study)
    return {"study": study, "changes": list(changes), "needs_new_runs": any(changes.values())}


def _figure(study: MethodStudy) -> charts.Figure | None:
    if trials := study.results.get("trials"):
        labels = [charts.plain(trial["conditions"]) for trial in trials]
        colours = {"color": charts.SAMPLE}
        bars = {
            "type": "bar",
            "orientation": "h",
            "y": labels,
            "x": [t["rf"] for t in trials],
            "marker": colours,
        }
        axis = {"autorange": "reversed", "type": "category"}
        return charts.figure(
            [bars], gettext("Resolution index"), "", yaxis=axis, height=120 + 36 * len(trials)
        )
    if not (peaks := study.results.get("peaks")):
        return None
    names, limit = [charts.plain(peak["name"]) for peak in peaks], float(study.rsd_percent)
    data = [
        {
            "type": "bar",
            "name": title,
            "x": names,
            "y": [p[key]["rsd"] for p in peaks],
            "marker": {"color": colour},
        }
        for key, title, colour in (
            ("retention", gettext("Relative retention"), charts.REFERENCE),
            ("area", gettext("Relative area"), charts.SAMPLE),
        )
    ]
    line = {"type": "line", "xref": "paper", "x0": 0, "x1": 1}
    shapes = [
        {**line, "y0": y, "y1": y, "line": {"color": colour, "dash": "dot", "width": 1.5}}
        for y, colour in ((float(study.retention_rsd_percent), charts.REFERENCE), (limit, charts.SAMPLE))
    ]
    return charts.figure(
        data, gettext("Peak"), "RSD (%)", xaxis={"type": "category"}, shapes=shapes, height=300
    )
