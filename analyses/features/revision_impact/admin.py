"""How past batches would fare under a draft: asking for it, and showing it."""

from typing import Any

from django import forms
from django.contrib import admin
from django.core.paginator import Paginator
from django.utils.translation import gettext_lazy as _

from analyses.admin.base.jobs import job_progress
from analyses.features.revision_impact import services as what_ifs
from analyses.features.revision_impact.models import WhatIf
from analyses.models.batches import Batch, Outcome
from analyses.models.methods import MethodVersion
from fpqc.audit.models import Role, User
from fpqc.web.base.model_admin import RecordAdmin
from fpqc.web.base.pages import ActionPage, RecordPage, page_of, panel

_CHANGES_A_PAGE = 100


@admin.register(WhatIf)
class WhatIfAdmin(RecordAdmin):
    editor = None
    detail_fields = ("version", "asked_at")


class WhatIfForm(forms.Form):
    latest = forms.IntegerField(
        label=_("How many of the latest batches"),
        initial=what_ifs.USUAL_BATCHES,
        min_value=1,
        max_value=what_ifs.MOST_BATCHES,
    )


@page_of(MethodVersion, "what-if")
class AskWhatIfPage(ActionPage[MethodVersion]):
    title = _("Impact on past batches")
    explanation = _(
        "This method's past batches are judged again under this version, from their raw files, to show which would "
        "get another result. It is only a trial: their stored verdicts stay as they are."
    )
    submit_label = _("Calculate the what-if")
    done_message = _("The what-if is asked for.")
    roles = (Role.ANALYST, Role.REVIEWER)
    group = _("Studies")
    form_class = WhatIfForm

    @classmethod
    def is_offered(cls, record: MethodVersion, user: User) -> bool:
        return record.state in what_ifs.OPEN_STATES and what_ifs.past_verdicts(record).exists()

    def perform(self, form: Any) -> Any:
        what_ifs.ask_what_if(self.user, self.record, form.cleaned_data["latest"])
        return self.record


@page_of(WhatIf, "changes")
class ChangesPage(RecordPage[WhatIf]):
    template_name = "analyses/revision_impact/what_if_page.html"
    title = _("Impact on past batches")
    has_button = False

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        return super().get_context_data(
            **_page_of_changes(self.record, self.user, self.request.GET.get("page"))
        )


@panel("analyses/revision_impact/what_if.html")
def impact(what_if: WhatIf, user: User) -> dict[str, Any]:
    return _page_of_changes(what_if, user, None)


def _page_of_changes(what_if: WhatIf, user: User, page_number: str | None) -> dict[str, Any]:
    found = what_ifs.impact_of(what_if)
    page = Paginator(found.changes, _CHANGES_A_PAGE).get_page(page_number)
    progress = job_progress(what_if, user)
    is_partial = not progress and found.done < what_if.batches_in_all
    return {
        "impact": found,
        "page": page,
        "changes": [
            {
                **change,
                "state": Batch.State(change["state"]),
                **{key: Outcome(change[key]) for key in ("was_outcome", "outcome")},
            }
            for change in page
        ],
        "progress": progress,
        "is_worth_asking": found.is_stale or found.has_newer_verdicts or is_partial,
        "ask_url": _ask_url(what_if.version, user),
    }


@panel("analyses/revision_impact/what_if.html")
def latest_impact(version: MethodVersion, user: User) -> dict[str, Any] | None:
    if what_if := version.what_ifs.last():
        return impact(what_if, user)
    is_awaited = version.state == MethodVersion.State.SUBMITTED and AskWhatIfPage.is_offered(version, user)
    return (
        {"impact": None, "is_worth_asking": True, "ask_url": _ask_url(version, user)} if is_awaited else None
    )


def _ask_url(version: MethodVersion, user: User) -> str:
    return (
        AskWhatIfPage.url(version)
        if AskWhatIfPage.admits(user) and AskWhatIfPage.is_offered(version, user)
        else ""
    )
