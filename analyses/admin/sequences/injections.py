"""One injection: its peaks on the plot, and their correction by hand."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from django import forms
from django.contrib import admin
from django.http import Http404, HttpRequest
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from analyses.admin.base import charts
from analyses.admin.base.jobs import job_progress
from analyses.admin.sequences.detail import RecalculatingAdmin
from analyses.calculation.peaks.guiding import MATCHING_KINDS
from analyses.calculation.plot_data import Drawing
from analyses.models.base.preparation import SAMPLE_FIELDS
from analyses.models.batches import Batch
from analyses.models.results import Fingerprint
from analyses.models.sequences import Injection, PeakCorrection
from analyses.services.sequences import editing as sequences
from analyses.services.sequences.other_channels import other_channels
from fpqc.audit.models import Role, User
from fpqc.science.peak import Peak
from fpqc.web.base.forms import ReasonField
from fpqc.web.base.model_admin import RecordAdmin
from fpqc.web.base.pages import ActionPage, page_of, panel


@admin.register(Injection)
class InjectionAdmin(RecalculatingAdmin):
    fields = ["purpose", "batch", "standard", "preparation", *SAMPLE_FIELDS]
    detail_fields = ("sequence", "position", "run", *fields)
    list_display = ["__str__", "purpose", "batch"]
    list_select_related = ["run", "batch__product"]

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        field = super().formfield_for_dbfield(db_field, request, **kwargs)
        if db_field.name == "batch":
            open_states = (Batch.State.REGISTERED, Batch.State.IN_TEST)
            field.queryset = field.queryset.filter(state__in=open_states).select_related("product")
        return field


@admin.register(Fingerprint)
class FingerprintAdmin(RecordAdmin):
    editor = None
    detail_fields = ("injection", "number", "made_at", "reason", "channel", "unit", "calculation_version")

    def get_queryset(self, request: HttpRequest) -> Any:
        return super().get_queryset(request).select_related("injection__run").defer("drawing", "peaks")


class CorrectionForm(forms.ModelForm):
    reason = ReasonField(help_text=_("The reviewer sees it beside the peaks before and after."))

    class Meta:
        model = PeakCorrection
        fields = ["kind", "at_min", "start_min", "end_min", "common_peak", "reason"]


@page_of(Injection, "correct")
class CorrectPeaksPage(ActionPage[Injection]):
    template_name = "analyses/sequences/correct_peaks.html"
    title = _("Correct the peaks")
    explanation = _("Choose a correction, then click the plot for each time that it needs. Drag to zoom.")
    submit_label = _("Save as a new fingerprint")
    done_message = _("The correction is saved, and the verdict is being calculated again.")
    roles = (Role.ANALYST,)
    form_class = CorrectionForm

    @classmethod
    def is_offered(cls, record: Injection, user: User) -> bool:
        return not record.voided and not record.lock_reason() and record.fingerprints.exists()

    def load(self) -> None:
        super().load()
        self.others = other_channels(self.record, self.record.corrections.filter(voided=False))
        self.selector = (self.request.POST or self.request.GET).get("channel", "")
        if self.selector and self.selector not in self.others:
            raise Http404

    def get_form(self, form_class: Any = None) -> Any:
        new = PeakCorrection(injection=self.record, channel=self.selector)
        form: Any = CorrectionForm(instance=new, **self.get_form_kwargs())
        if self.selector:
            kinds = form.fields["kind"]
            kinds.choices = [choice for choice in kinds.choices if choice[0] not in MATCHING_KINDS]
        form.fields["reason"].required = "preview" not in self.request.POST
        return form

    def perform(self, form: Any) -> Any:
        if "preview" not in self.request.POST:
            sequences.correct_peaks(self.user, form.instance)
            return self.record
        tried = Fingerprint(injection=self.record, **sequences.try_correction(form.instance).values())
        return self.render_to_response(self.get_context_data(form=form, tried=tried))

    def get_context_data(self, tried: Fingerprint | None = None, **extra: Any) -> dict[str, Any]:
        own = self.record.fingerprints.last()
        last = self.others.get(self.selector, own)
        shown = before_and_after(last, tried) if last and tried else last and {"figure": peaks_figure(last)}
        return super().get_context_data(
            channels={"": own, **self.others} if self.others else {},
            selector=self.selector,
            **(shown or {}),
            **extra,
        )


def common_numbers(fingerprint: Fingerprint) -> dict[int, int]:
    """From a peak's index to the number of its common peak."""
    return {m["index"]: number for number, m in enumerate(fingerprint.matches, 1) if m["index"] is not None}


def peaks_figure(fingerprint: Fingerprint, replaced: Iterable[Peak] = ()) -> charts.Figure | None:
    drawing = Drawing.from_bytes(fingerprint.drawing)
    if drawing is None:
        return None
    peaks, numbers = fingerprint.peak_list, common_numbers(fingerprint)
    times = [peaks[index].rt_min for index in numbers]
    data = [
        charts.line(fingerprint.injection.run.name, drawing.time_min, drawing.signal, charts.SAMPLE),
        charts.peak_bounds(gettext("Baseline and bounds"), drawing, peaks, charts.REFERENCE),
        charts.apexes(
            gettext("Common peaks"), drawing, drawing.signal, times, numbers.values(), charts.SAMPLE
        ),
    ]
    if replaced := list(replaced):
        before = charts.peak_bounds(gettext("Before"), drawing, replaced, charts.ALARM)
        data.append({**before, "line": {**before["line"], "dash": "dot", "width": 2}})
    return charts.chromatogram(data, fingerprint.unit, fingerprint.injection.sequence.version)


def before_and_after(before: Fingerprint, after: Fingerprint) -> dict[str, Any]:
    """The peaks whose bounds, area or assignment differ, and a plot zoomed in on them."""
    old, new = _described(before), _described(after)
    gone, come = (
        [row for key, row in one.items() if key not in other] for one, other in ((old, new), (new, old))
    )
    figure = peaks_figure(after, (peak for peak, _number in gone))
    drawing = Drawing.from_bytes(after.drawing)
    if figure and drawing and (changed := [peak for peak, _number in gone + come]):
        figure["layout"] |= _zoomed_to(figure["layout"], drawing, changed)
    return {"figure": figure, "sides": [(gettext("Before"), gone), (gettext("After"), come)]}


def _described(fingerprint: Fingerprint) -> dict[Any, tuple[Peak, int | None]]:
    numbers = common_numbers(fingerprint)
    rows = ((peak, numbers.get(index)) for index, peak in enumerate(fingerprint.peak_list))
    return {
        (peak.start_min, peak.end_min, f"{peak.area:.6g}", number): (peak, number) for peak, number in rows
    }


def _zoomed_to(layout: dict[str, Any], drawing: Drawing, peaks: Sequence[Peak]) -> dict[str, Any]:
    start = min(peak.start_min or peak.rt_min for peak in peaks) - 1
    end = max(peak.end_min or peak.rt_min for peak in peaks) + 1
    inside = drawing.signal[(drawing.time_min >= start) & (drawing.time_min <= end)]
    low, high = (float(inside.min()), float(inside.max())) if inside.size else (0.0, 1.0)
    return {
        "xaxis": {**layout["xaxis"], "range": [start, end]},
        "yaxis": {**layout["yaxis"], "range": [low - 0.08 * (high - low), high + 0.12 * (high - low)]},
    }


def corrections_in(fingerprints: Iterable[Fingerprint]) -> list[dict[str, Any]]:
    """For each channel that was corrected by hand: the corrections, and the peaks before and after."""
    return [shown for one in fingerprints if one.corrections for shown in _corrected_channels(one)]


def _corrected_channels(fingerprint: Fingerprint) -> Iterator[dict[str, Any]]:
    injection = fingerprint.injection
    corrections = list(PeakCorrection.objects.filter(pk__in=fingerprint.corrections))
    before = {"": injection.fingerprints.filter(corrections=[]).last() or fingerprint}
    after = {"": fingerprint}
    if any(correction.channel for correction in corrections):
        before |= other_channels(injection, [])
        after |= other_channels(injection, corrections)
    for selector in dict.fromkeys(correction.channel for correction in corrections):
        yield {
            "fingerprint": fingerprint,
            "channel": selector,
            "corrections": [correction for correction in corrections if correction.channel == selector],
            **(before_and_after(before[selector], after[selector]) if selector in after else {}),
        }


@panel("analyses/base/job_progress.html")
def progress(injection: Injection, user: User) -> dict[str, Any] | None:
    return job_progress(injection.sequence, user)


@panel("analyses/sequences/fingerprint.html")
def last_fingerprint(injection: Injection, user: User) -> dict[str, Any] | None:
    last = injection.fingerprints.last()
    return fingerprint_peaks(last, user) if last else None


@panel("analyses/sequences/fingerprint.html")
def fingerprint_peaks(fingerprint: Fingerprint, user: User) -> dict[str, Any]:
    numbers = common_numbers(fingerprint)
    others = other_channels(
        fingerprint.injection, PeakCorrection.objects.filter(pk__in=fingerprint.corrections)
    )
    return {
        "others": [
            (selector, other.channel, peaks_figure(other), [(peak, None) for peak in other.peak_list])
            for selector, other in others.items()
        ],
        "fingerprint": fingerprint,
        "figure": peaks_figure(fingerprint),
        "rows": [(peak, numbers.get(index)) for index, peak in enumerate(fingerprint.peak_list)],
        "corrected": corrections_in([fingerprint]),
        "all_fingerprints": fingerprint.injection.fingerprints.defer("drawing", "peaks", "matches"),
    }
