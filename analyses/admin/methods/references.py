"""From runs of several batches to a draft's reference fingerprint."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from django import forms
from django.contrib import admin
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from analyses.admin.base import charts
from analyses.admin.base.drafts import DraftPage
from analyses.admin.base.fields import TimesField
from analyses.admin.base.run_table import RunTablePage
from analyses.admin.base.stored_runs import known_of
from analyses.admin.methods.issued_references import ReferenceFilePage
from analyses.admin.methods.reference_charts import reference_figure, scatter
from analyses.admin.sequences.rows import PreparationRow
from analyses.calculation.plot_data import Drawing
from analyses.models.base.preparation import PREPARATION_FIELDS
from analyses.models.limits import counted_peaks
from analyses.models.methods import MethodVersion
from analyses.models.references import ReferenceFingerprint, ReferenceRun, issued_reference_of
from analyses.models.runs import Run
from analyses.models.sequences import Injection
from analyses.services.methods import reference_choice, references
from analyses.services.sequences import sample_names
from fpqc.audit.models import User
from fpqc.messages import InputError
from fpqc.science.grades import NUMERALS, assign_grade
from fpqc.science.reference import CommonPeak
from fpqc.science.similarity import measure_similarity
from fpqc.web.base.formset_page import PartsPage
from fpqc.web.base.model_admin import RecordAdmin
from fpqc.web.base.pages import RecordPage, cause_of, page_of, panel


@admin.register(ReferenceFingerprint)
class ReferenceFingerprintAdmin(RecordAdmin):
    editor = None


@page_of(MethodVersion, "reference")
class ReferencePage(DraftPage):
    template_name = "analyses/methods/reference.html"
    title = _("Reference fingerprint")
    submit_label = _("Make the reference from these runs")
    done_message = _("The reference fingerprint is made.")
    group = _("Set up")

    def perform(self, form: Any) -> Any:
        references.make_reference(self.user, self.record)
        return self.record

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        version = self.record
        if (issued := issued_reference_of(version)) and issued.content:
            return super().get_context_data(issued=issued, is_current=references.is_current(version), **extra)
        try:
            proposal = references.propose_reference(version)
        except InputError as error:
            return super().get_context_data(problem=cause_of(error), **extra)
        members = [references.member(proposal, position) for position in range(len(proposal.candidates))]
        common, sources = proposal.build.reference.common_peaks, reference_choice.batches_of(version)
        left_out = [source for source in sources if source.left_out_because]
        survey = None if left_out else reference_choice.survey_batches(version, proposal.candidates)
        return super().get_context_data(
            figure=_stacked_runs(version, proposal),
            common_count=len(common),
            warnings=proposal.build.warnings,
            members=_graded(version, members, common),
            left_out=left_out,
            strays=survey and survey.choice and [one.name for one in sources if one not in survey.suggested],
            is_current=references.is_current(version),
            **extra,
        )


class ReferenceRunRow(PreparationRow):
    name = forms.CharField(label=_("Batch"), max_length=100, widget=forms.TextInput({"size": 14}))
    is_blank = forms.BooleanField(label=_("Blank"), required=False)

    needs_weighing = True

    def clean(self) -> None:
        if not self.errors:
            source = self.source()
            source.clean()
            if self.needs_weighing and not source.is_blank:
                source.check_preparation(source.version.amount, source.version.dried_basis)

    def source(self) -> ReferenceRun:
        typed = {name: self.cleaned_data[name] for name in ("run", "name", "is_blank")}
        return ReferenceRun(version=self.version, **typed, **self.weighing())


@page_of(MethodVersion, "add-runs")
class AddReferenceRunsPage(RecordPage[MethodVersion], RunTablePage):
    title = submit_label = _("Add reference runs")
    explanation = _(
        "Drop one run of each batch that the reference is to rest on. Ten batches or more are advised."
    )
    done_message = _("The runs are added.")
    has_button = False
    form_class = forms.Form
    row_form = ReferenceRunRow
    template_name = "analyses/base/stored_run_table.html"

    def version(self) -> MethodVersion:
        return self.record

    def suggest(self, new_runs: Sequence[Run]) -> list[dict[str, Any]]:
        return [
            {
                "run": run.pk,
                "is_blank": sample_names.guess_purpose(run.name) == Injection.Purpose.BLANK,
                **known_of(self.record, run),
            }
            for run in new_runs
        ]

    def confirm(self, form: Any, rows: list[ReferenceRunRow]) -> Any:
        references.add_reference_runs(self.user, self.record, [row.source() for row in rows])
        return ReferencePage.url(self.record)


class ReferenceRunForm(forms.ModelForm):
    marked_min = TimesField(label=_("Marked peaks (min)"), required=False)

    class Meta:
        model = ReferenceRun
        fields = ["name", *PREPARATION_FIELDS, "marked_min", "left_out_because"]


@page_of(MethodVersion, "edit-runs")
class EditReferenceRunsPage(PartsPage[MethodVersion]):
    title = _("Edit the reference runs")
    explanation = _(
        "Peaks are matched without marks. To pin some, give their times in every run, in the same order: 12.5; 30.1"
    )
    has_button = False
    link = "version"
    row_form = ReferenceRunForm
    empty_rows = 0

    def perform(self, form: Any) -> Any:
        super().perform(form)
        return ReferencePage.url(self.record)


@panel("analyses/methods/method_reference.html")
def stored_reference(version: MethodVersion, user: User) -> dict[str, Any] | None:
    stored = version.reference
    if stored is None:
        return None
    whole, load = stored.reference.common_peaks, version.nominal_load
    common = [whole[index] for index in counted_peaks(version, whole)]
    named = {whole[index]: peak for index, peak in reference_choice.names_by_common_peak(version).items()}
    marker = next((peak for peak in common if peak in named and named[peak].is_marker), None)
    total = sum(peak.area for peak in common)
    outsiders = {member["run"]: member for member in _graded(version, stored.outsiders, whole)}
    left_out = version.reference_runs.filter(voided=False).exclude(left_out_because="")
    members = _graded(version, stored.members, whole)
    strays = [
        {**outsiders.get(s.run_id, {}), "run": s.run_id, "name": s.name, "why": s.left_out_because}
        for s in left_out
    ]
    return {
        "stored": stored,
        "file_url": references.is_current(version) and ReferenceFilePage.url(version),
        "adjustments": stored.reference.guide and version.guide_adjustments.filter(voided=False),
        "figure": reference_figure(version, common),
        "marker": marker and named[marker],
        "peaks": [
            {
                "named": named.get(peak),
                "rt_min": peak.rt_min,
                "area": peak.area * load,
                "percent": 100 * peak.area / total,
                "relative_retention": marker and peak.rt_min / marker.rt_min,
                "relative_area": marker and peak.area / marker.area,
            }
            for peak in common
        ],
        "members": members + strays,
        "scatter": strays and scatter([(_("Taken"), members), (_("Left out"), strays)]),
    }


def _graded(
    version: MethodVersion, members: list[dict[str, Any]], common: Sequence[CommonPeak]
) -> list[dict[str, Any]]:
    """On the peaks that the version counts, as a batch would be."""
    counted, areas = counted_peaks(version, common), [peak.area for peak in common]
    measured = [measure_similarity(np.array(m["areas"])[counted], np.array(areas)[counted]) for m in members]
    return [
        {
            **member,
            "measures": measures,
            "grade": NUMERALS[assign_grade(measures, version.scale(), version.rounding_rule) - 1],
        }
        for member, measures in zip(members, measured, strict=True)
    ]


def _stacked_runs(version: MethodVersion, proposal: references.Proposal) -> charts.Figure | None:
    """Each run above the last, with a thread through every common peak."""
    drawn = [(i, c, d) for i, c in enumerate(proposal.candidates) if (d := Drawing.of(c.integration))]
    if not drawn:
        return None
    curves = [
        drawing.above_baseline * version.nominal_load / candidate.load for _i, candidate, drawing in drawn
    ]
    step = 0.25 * float(np.median([curve.max() for curve in curves]))
    data, apexes = [], []
    for level, ((position, candidate, drawing), curve) in enumerate(zip(drawn, curves, strict=True)):
        trace = drawing.with_signal(curve + level * step).thinned(2500)
        data.append(charts.line(candidate.source.name, trace.time_min, trace.signal))
        found = [peak and peak.rt_min for peak in proposal.common_peaks_of(position)]
        apexes.append([(t, t and float(np.interp(t, trace.time_min, trace.signal))) for t in found])
    threads = [point for thread in zip(*apexes, strict=True) for point in (*thread, (None, None))]
    x, y = zip(*threads, strict=True)
    marks = charts.points(gettext("Common peaks"), x, y, charts.QUIET)
    data.append(
        {**marks, "mode": "lines+markers", "line": {"width": 0.6, "dash": "dot", "color": charts.QUIET}}
    )
    top_x, top_y = zip(*apexes[-1], strict=True)
    numbers = charts.points("", top_x, top_y, "var(--body-fg)", range(1, len(top_x) + 1))
    data.append({**numbers, "mode": "text", "showlegend": False})
    return charts.chromatogram(data, drawn[0][1].channel.unit or "", version, height=560)
