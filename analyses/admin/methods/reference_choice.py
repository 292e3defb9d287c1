"""Choosing the batches of a draft's reference, and editing its common peaks."""

from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from analyses.admin.base.drafts import DraftPage
from analyses.admin.methods.reference_charts import dendrogram, reference_figure, scatter
from analyses.admin.methods.references import ReferencePage
from analyses.models.methods import AVERAGES, MethodVersion
from analyses.models.standards import Substance
from analyses.services.methods import reference_choice
from fpqc.audit import history
from fpqc.audit.errors import Refusal
from fpqc.audit.models import Role, User
from fpqc.web.base.formset_page import PartsForm
from fpqc.web.base.pages import ActionPage, page_of


class ChoiceForm(forms.Form):
    statistic = forms.ChoiceField(
        label=_("Average of the reference runs"),
        choices=AVERAGES,
        help_text=_("The median is swayed less by one odd batch."),
    )
    seen = forms.CharField(widget=forms.HiddenInput)


@page_of(MethodVersion, "choose-batches")
class ChooseBatchesPage(DraftPage):
    template_name = "analyses/methods/choose_batches.html"
    title = _("Choose the batches")
    explanation = _(
        "Each batch is graded against the provisional mean of all, and clustered on Sm and Pm. The choice is yours, "
        "and the reviewer reads your reasons."
    )
    submit_label = _("Save the choice")
    has_button = False
    form_class = ChoiceForm

    def load(self) -> None:
        super().load()
        self.sources = reference_choice.batches_of(self.record)

    def get_initial(self) -> dict[str, Any]:
        return {"statistic": self.record.reference_statistic, "seen": history.stamp(*self.sources)}

    def get_form(self, form_class: Any = None) -> Any:
        form = super().get_form(form_class)
        for source in self.sources:
            form.fields[f"take-{source.pk}"] = forms.BooleanField(
                required=False, initial=not source.left_out_because
            )
            form.fields[f"why-{source.pk}"] = forms.CharField(
                required=False,
                max_length=500,
                initial=source.left_out_because,
                widget=forms.TextInput({"size": 40}),
            )
        return form

    def perform(self, form: Any) -> Any:
        typed = form.cleaned_data
        left_out = {one: typed[f"why-{one.pk}"] for one in self.sources if not typed[f"take-{one.pk}"]}
        with history.writing():
            history.refuse_if_stale(typed["seen"], *reference_choice.batches_of(self.record))
            reference_choice.choose_runs(self.user, self.record, left_out, typed["statistic"])
        return ReferencePage.url(self.record)

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        context = super().get_context_data(**extra)
        form, survey = context["form"], reference_choice.survey_batches(self.record)
        rows: dict[Any, dict[str, Any]] = {
            one: {"name": one.name, "run": one.run_id, "problem": survey.ungraded.get(one)}
            for one in self.sources
        }
        if choice := survey.choice:
            for at, source in enumerate(survey.graded):
                rows[source] |= {"measures": choice.measures[at], "grade": choice.grades[at]}
                rows[source] |= {"missing": survey.missing[at], "is_main": at in choice.suggested}
            main, others = (
                [row for row in rows.values() if row.get("is_main") is side] for side in (True, False)
            )
            context["scatter"] = scatter([(gettext("Main cluster"), main), (gettext("Others"), others)])
            context["dendrogram"] = dendrogram(choice.clustering, [source.name for source in survey.graded])
        for source, row in rows.items():
            if choice and self.request.GET.get("preset") == "cluster":
                form.initial[f"take-{source.pk}"] = row.get("is_main", False)
            row |= {"take": form[f"take-{source.pk}"], "why": form[f"why-{source.pk}"]}
        return {**context, "survey": survey, "rows": list(rows.values())}


class CommonPeakRow(forms.Form):
    name = forms.CharField(max_length=100, required=False)
    substance = forms.ModelChoiceField(Substance.objects.filter(voided=False), required=False)
    is_marker = forms.BooleanField(required=False)
    left_out = forms.BooleanField(required=False)


@page_of(MethodVersion, "common-peaks")
class CommonPeaksPage(ActionPage[MethodVersion]):
    template_name = "analyses/methods/common_peaks.html"
    title = _("Edit the common peaks")
    explanation = _(
        "Name the peaks that you know. Relative times and areas go by a marker. A peak that is left out, such as a "
        "solvent front, counts neither as common nor as non-common."
    )
    roles = (Role.ANALYST,)
    group = _("Set up")
    form_class = PartsForm

    @classmethod
    def is_offered(cls, record: MethodVersion, user: User) -> bool:
        return record.reference_id is not None and not record.lock_reason()

    def load(self) -> None:
        super().load()
        stored, named = self.record.reference, reference_choice.names_by_common_peak(self.record)
        self.common = stored.reference.common_peaks if stored else ()
        posted = self.request.POST if self.request.method == "POST" else None
        self.rows = [
            CommonPeakRow(
                posted, prefix=f"peak-{at + 1}", initial=forms.model_to_dict(named[at]) if at in named else {}
            )
            for at in range(len(self.common))
        ]
        substances = list(iter(CommonPeakRow.base_fields["substance"].choices))  # type: ignore[attr-defined]
        for row in self.rows:
            row.fields["substance"].widget.choices = substances  # one query, and not one for each row

    def _edited(self) -> list[Any]:
        version = self.record.reread()
        return [version, *version.named_peaks.filter(voided=False)]

    def get_initial(self) -> dict[str, Any]:
        return {"seen": history.stamp(*self._edited())}

    def perform(self, form: Any) -> Any:
        with history.writing():
            history.refuse_if_stale(form.cleaned_data["seen"], *self._edited())
            if not all(row.is_valid() for row in self.rows):
                raise Refusal(gettext("Correct the rows that are marked."))
            typed = [row.cleaned_data for row in self.rows]
            reference_choice.edit_common_peaks(self.user, self.record, typed, form.cleaned_data["reason"])
        return self.record

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        total = sum(peak.area for peak in self.common)
        rows = [
            (peak, 100 * peak.area / total, row) for peak, row in zip(self.common, self.rows, strict=True)
        ]
        return super().get_context_data(rows=rows, figure=reference_figure(self.record, self.common), **extra)
