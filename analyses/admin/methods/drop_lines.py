"""The reference's drop lines and baseline, which an analyst adjusts once for all samples."""

from typing import Any

import numpy as np
from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from analyses.admin.base import charts
from analyses.admin.base.drafts import DraftPage
from analyses.calculation.plot_data import Drawing
from analyses.models.methods import MethodVersion
from analyses.models.references import GuideAdjustment
from analyses.services.methods import references
from fpqc.audit.models import User
from fpqc.messages import InputError
from fpqc.web.base.pages import cause_of, page_of


class AdjustmentForm(forms.ModelForm):
    class Meta:
        model = GuideAdjustment
        fields = ["kind", "at_min", "start_min", "end_min"]


@page_of(MethodVersion, "drop-lines")
class DropLinesPage(DraftPage):
    template_name = "analyses/methods/drop_lines.html"
    title = _("Drop lines and baseline")
    explanation = _(
        "Every sample is integrated by these lines, which were drawn on the mean of the reference runs. "
        "To change one, choose a correction, then click the plot for each time that it needs. Drag to zoom."
    )
    submit_label = _("Adjust for all samples")
    done_message = _("Saved. When the lines are right, make the reference from them.")
    has_button = False
    form_class = AdjustmentForm

    @classmethod
    def is_offered(cls, record: MethodVersion, user: User) -> bool:
        return super().is_offered(record, user) and record.is_guided

    def get_form(self, form_class: Any = None) -> Any:
        if "undo" in self.request.POST:
            return forms.Form(self.request.POST)
        return AdjustmentForm(instance=GuideAdjustment(version=self.record), **self.get_form_kwargs())

    def perform(self, form: Any) -> Any:
        if "undo" in self.request.POST:
            references.undo_adjustment(self.user, self.record, self.request.POST["undo"])
        else:
            references.adjust_guide(self.user, form.instance)
        return self.url(self.record)

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        version = self.record
        extra["adjustments"] = list(version.guide_adjustments.filter(voided=False))
        try:
            figure = _mean_figure(version, references.propose_reference(version))
        except InputError as error:
            return super().get_context_data(problem=cause_of(error), **extra)
        problem = None if figure else gettext("The runs hold no trace, so there are no drop lines.")
        return super().get_context_data(figure=figure, problem=problem, **extra)


def _mean_figure(version: MethodVersion, proposal: references.Proposal) -> charts.Figure | None:
    reference, mean = proposal.build.reference, proposal.mean and Drawing.of(proposal.mean)
    if not (mean and proposal.mean and reference.guide):
        return None
    load = version.nominal_load
    drawing = Drawing(mean.time_min, mean.signal * load, mean.baseline * load)
    times = [peak.rt_min for peak in reference.common_peaks]
    anchors = [anchor.rt_min for anchor in reference.guide.anchors]
    heights = np.interp(anchors, drawing.time_min, drawing.baseline).tolist()
    data = [
        charts.line(gettext("Mean of the runs"), drawing.time_min, drawing.signal, charts.SAMPLE),
        charts.peak_bounds(gettext("Baseline and bounds"), drawing, proposal.mean.peaks, charts.REFERENCE),
        charts.points(gettext("Anchors of the baseline"), anchors, heights, charts.ALARM),
        charts.apexes(
            gettext("Common peaks"), drawing, drawing.signal, times, range(1, len(times) + 1), charts.SAMPLE
        ),
    ]
    return charts.chromatogram(data, proposal.candidates[0].channel.unit or "", version, height=520)
