"""The inbox: runs that belong to nothing yet, from which an analyst starts a sequence."""

from itertools import groupby
from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import Q
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from analyses.admin.base.run_table import in_order
from analyses.models.inbox import WatchedFile
from analyses.models.results import Verdict
from analyses.models.runs import Run
from analyses.services.runs import inbox
from analyses.services.runs import upload as runs
from fpqc.audit.models import Role, User
from fpqc.web.base.model_admin import RecordAdmin, list_url
from fpqc.web.base.pages import FormPage, Page, page_of, panel
from fpqc.web.site import Section

RUNS_PER_PAGE = 300


class InboxSearch(forms.Form):
    q = forms.CharField(label=_("File or sample name"), required=False, max_length=200)
    before = forms.IntegerField(required=False, min_value=1, max_value=2**53)


class InboxPage(Page):
    title = _("Inbox")
    template_name = "analyses/runs/inbox.html"

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        search = InboxSearch(self.request.GET)
        search.is_valid()
        waiting = runs.unused_runs()
        for word in search.cleaned_data.get("q", "").split():
            waiting = waiting.filter(Q(file_name__icontains=word) | Q(sample_name__icontains=word))
        if before := search.cleaned_data.get("before"):
            waiting = waiting.filter(pk__lt=before)
        found = list(waiting[: RUNS_PER_PAGE + 1])
        shown = sorted(found[:RUNS_PER_PAGE], key=_folder_of)
        folders = [(folder, in_order(members)) for folder, members in groupby(shown, _folder_of)]
        return super().get_context_data(
            search=search,
            folders=sorted(folders, key=lambda folder: -max(run.pk for run in folder[1])),
            older=found[-2].pk if len(found) > RUNS_PER_PAGE else None,
            refused=inbox.refused_files()[:20],
            dismiss_url=DismissPage.url(),
            is_analyst=self.user.has_role(Role.ANALYST),
        )


class DismissForm(forms.Form):
    file = forms.ModelMultipleChoiceField(WatchedFile.objects.all(), label=_("File"))

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["file"].queryset = inbox.refused_files()  # type: ignore[attr-defined]


@page_of(WatchedFile, "dismiss")
class DismissPage(FormPage):
    title = _("Dismiss refused files")
    explanation = _("They leave the inbox until they change. Their refusals stay in the history.")
    roles = (Role.ANALYST,)
    has_button = False
    form_class = DismissForm
    submit_label = _("Dismiss")
    done_message = _("The files are dismissed.")

    def perform(self, form: DismissForm) -> Any:
        inbox.dismiss(self.user, form.cleaned_data["file"])
        return list_url(WatchedFile)


@admin.register(WatchedFile)
class InboxAdmin(RecordAdmin):
    menu = (Section.TESTING, 5)
    editor = None
    detail_fields = ("folder", "seen_at", "causes", "sha256", "cut_off_sha256")

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> Any:
        return InboxPage.as_view()(request)


@panel("analyses/runs/cut_off_files.html")
def files_that_grew(verdict: Verdict, user: User) -> dict[str, Any] | None:
    files = list(inbox.cut_off_among(verdict.inputs["raw_files"]))
    return {"files": files} if files else None


def _folder_of(run: Run) -> str:
    return run.file_name.rpartition("/")[0]
