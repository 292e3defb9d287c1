"""Bringing runs to the workbench: dropped files, or runs that are stored already."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from analyses.admin.base.stored_runs import search_context
from analyses.features.workbench import dropping, services
from analyses.features.workbench.models import Comparison
from analyses.models.runs import Run
from analyses.services.runs import upload as runs
from fpqc.audit.errors import Refusal
from fpqc.audit.models import Role
from fpqc.messages import InputError
from fpqc.translation import translate
from fpqc.web.base.pages import Page, cause_of, page_of


class IntakeForm(forms.Form):
    run = forms.ModelMultipleChoiceField(Run.objects.filter(voided=False).order_by("pk"), required=False)


@page_of(Comparison, "take-runs")
class TakeRunsPage(Page):
    """Shows the stored runs, and takes those that are ticked or dropped. `to` names a comparison to add them to."""

    template_name = "analyses/workbench/stored_runs.html"
    title = _("Take stored runs")
    roles = (Role.ANALYST,)
    has_button = False

    def load(self) -> None:
        to = self.request.GET.get("to", "")
        self.comparison = get_object_or_404(Comparison, pk=to) if to.isdecimal() and len(to) < 18 else None

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        return super().get_context_data(
            record=self.comparison,
            method="post",
            taker_url=self.request.get_full_path(),
            **search_context(self.request),
        )

    def post(self, request: HttpRequest) -> Any:
        intake = services.Intake()
        if (form := IntakeForm(request.POST)).is_valid():
            intake.runs += form.cleaned_data["run"]
        files = map(runs.content_of, request.FILES.getlist("files"))
        try:
            self.comparison = dropping.drop(self.user, files, intake, self.comparison)
        except (Refusal, InputError) as refusal:
            messages.error(request, cause_of(refusal))
        for remark in intake.remarks:
            messages.warning(request, gettext("Not added: %(cause)s") % {"cause": translate(remark)})
        return redirect(self.comparison or "workbench")
