"""An investigation's page, and the reviewer's steps through it."""

from typing import Any

from django import forms
from django.contrib import admin
from django.utils.translation import gettext_lazy as _

from analyses.admin.batches.release import warnings_of
from analyses.models.batches import Batch
from analyses.models.investigations import Investigation
from analyses.models.results import Verdict
from analyses.services.batches import investigations
from analyses.services.verdicts.batch_standing import standing_of
from fpqc.audit.models import Role, User
from fpqc.audit.signing import Signing
from fpqc.web.base.model_admin import RecordAdmin, state_badge
from fpqc.web.base.pages import ActionPage, SigningPage, page_of, panel, panels_of
from fpqc.web.site import Section

State = Investigation.State
_HELP_IF_TYPED = {
    "planned_retests": _(
        "Each is a whole new test of the item, and each must pass. The number cannot be raised later."
    ),
    "allows_reprocessing": _(
        "Correcting what was typed for this item, or for an item that it is calculated from."
    ),
}


@admin.register(Investigation)
class InvestigationAdmin(RecordAdmin):
    menu = (Section.TESTING, 25)
    editor = None
    detail_fields = ("batch", "verdict", "typed_result", "opened_at")
    list_display = ["__str__", "failed_test", "opened_at", state_badge, "planned_retests", "cause"]
    list_select_related = ["batch__product", "typed_result__item", "verdict__sequence__version__method"]
    list_filter = ["state", "cause", "batch__product"]
    search_fields = ["batch__lot_number", "batch__product__name", "typed_result__item__name"]

    @admin.display(description=_("test that failed"))
    def failed_test(self, investigation: Investigation) -> str:
        failure = investigation.failure
        return failure.sequence.version.method.name if isinstance(failure, Verdict) else failure.item.name


@panel("analyses/batches/investigation.html")
def progress(investigation: Investigation, user: User) -> dict[str, Any]:
    return {"cases": [investigations.case_of(investigation)], "batch": investigation.batch}


@panel("analyses/batches/batch_warnings.html")
def warnings(investigation: Investigation, user: User) -> dict[str, Any] | None:
    return warnings_of(investigation.batch, user)


@panel("analyses/base/batch_verdicts.html")
def results(investigation: Investigation, user: User) -> dict[str, Any]:
    case = investigations.case_of(investigation)
    verdicts = filter(None, [case.failures[0], case.reprocessed, *(one.verdict for one in case.retests)])
    return {"shown": [(verdict, panels_of(verdict, user)) for verdict in verdicts]}


@panel("analyses/batches/investigation.html")
def investigations_of(batch: Batch, user: User) -> dict[str, Any] | None:
    if not batch.investigations.exists():
        return None
    return {"cases": standing_of(batch).cases, "batch": batch, "is_on_batch": True}


@panel("analyses/batches/verdict_invalidated.html")
def invalidated(verdict: Verdict, user: User) -> dict[str, Any] | None:
    concluded = Investigation.objects.filter(batch=verdict.batch_id, state=State.INVALIDATED)
    found = [one for one in concluded if one.covers(verdict)] if verdict.outcome == "fail" else []
    return {"investigation": found[0], "verdict": verdict} if found else None


class PlanForm(forms.ModelForm):
    class Meta:
        model = Investigation
        fields = ["plan", "planned_retests", "allows_reprocessing"]
        widgets = {"plan": forms.Textarea({"rows": 6})}


class CauseForm(forms.ModelForm):
    class Meta:
        model = Investigation
        fields = ["cause", "evidence"]
        widgets = {"evidence": forms.Textarea({"rows": 6})}


class _Writing(ActionPage[Investigation]):
    """What a signature is to cover is saved first, and then shown on the page that signs it."""

    roles = (Role.REVIEWER,)

    def get_form(self, form_class: Any = None) -> Any:
        form = self.get_form_class()(instance=self.record.reread(), **self.get_form_kwargs())
        for name, field in form.fields.items():
            field.required = name != "allows_reprocessing"
            if self.record.typed_result_id:
                field.help_text = _HELP_IF_TYPED.get(name, field.help_text)
        return form


@page_of(Investigation, "plan")
class PlanPage(_Writing):
    title = _("Write the plan")
    explanation = _("Until the plan is signed, nobody can retest this batch or change its results.")
    submit_label = _("Save, and go on to sign")
    form_class = PlanForm
    is_main_step = True

    @classmethod
    def is_offered(cls, record: Investigation, user: User) -> bool:
        return record.state == State.OPEN and not record.lock_reason()

    def perform(self, form: Any) -> Any:
        typed = form.cleaned_data
        investigations.write_plan(
            self.user,
            self.record,
            typed["plan"],
            retests=typed["planned_retests"],
            allows_reprocessing=typed["allows_reprocessing"],
        )
        return ApprovePlanPage.url(self.record)


@page_of(Investigation, "approve")
class ApprovePlanPage(SigningPage[Investigation]):
    title = _("Approve the plan")
    meaning = investigations.PLAN_APPROVAL

    @classmethod
    def is_offered(cls, record: Investigation, user: User) -> bool:
        return not investigations.plan_obstacles(record)

    def obstacles(self) -> list[str]:
        return investigations.plan_obstacles(self.record)

    def sign(self, signing: Signing, form: Any) -> None:
        investigations.approve_plan(signing, self.record)


@page_of(Investigation, "repeat")
class RepeatPage(SigningPage[Investigation]):
    title = _("Repeat an invalid retest")
    meaning = investigations.SETTING_ASIDE
    needs_comment = True

    @classmethod
    def is_offered(cls, record: Investigation, user: User) -> bool:
        return not investigations.setting_aside_obstacles(record)

    def obstacles(self) -> list[str]:
        return investigations.setting_aside_obstacles(self.record)

    def sign(self, signing: Signing, form: Any) -> None:
        investigations.set_aside_invalid_retests(signing, self.record)


@page_of(Investigation, "cause")
class CausePage(_Writing):
    title = _("Name the laboratory cause")
    explanation = _("Without a cause in the laboratory the failure stands, however many retests pass.")
    form_class = CauseForm

    @classmethod
    def is_offered(cls, record: Investigation, user: User) -> bool:
        return record.state == State.PLANNED and not record.lock_reason()

    def perform(self, form: Any) -> Any:
        investigations.name_cause(self.user, self.record, **form.cleaned_data)
        is_ready = not investigations.invalidation_obstacles(self.record)
        return InvalidatePage.url(self.record) if is_ready else self.record


@page_of(Investigation, "invalidate")
class InvalidatePage(SigningPage[Investigation]):
    title = _("Invalidate the result")
    meaning = investigations.INVALIDATION

    @classmethod
    def is_offered(cls, record: Investigation, user: User) -> bool:
        return not investigations.invalidation_obstacles(record)

    def obstacles(self) -> list[str]:
        return investigations.invalidation_obstacles(self.record)

    def sign(self, signing: Signing, form: Any) -> None:
        investigations.invalidate_result(signing, self.record)


@page_of(Investigation, "confirm")
class ConfirmPage(SigningPage[Investigation]):
    title = _("Confirm the failure")
    meaning = investigations.CONFIRMATION
    needs_comment = True
    is_main_step = False

    @classmethod
    def is_offered(cls, record: Investigation, user: User) -> bool:
        return not record.lock_reason()

    def obstacles(self) -> list[str]:
        return investigations.conclusion_obstacles(self.record)

    def sign(self, signing: Signing, form: Any) -> None:
        investigations.confirm_failure(signing, self.record)
