"""A batch's list and page, and the signatures that decide it."""

from collections.abc import Mapping
from typing import Any

from django import forms
from django.contrib import admin
from django.utils.translation import gettext_lazy as _

from analyses.admin.jobs import job_progress
from analyses.models.batches import Batch
from analyses.services import release
from analyses.services.standing import standing_of
from fpqc.audit.admin.forms import ReasonForm, SigningForm
from fpqc.audit.admin.pages import ActionPage, SigningPage, page_of, panel_of
from fpqc.audit.admin.records import RecordAdmin, badge, state_badge
from fpqc.audit.models import Role, User
from fpqc.audit.signing import Signing
from fpqc.site import Section

State = Batch.State


@admin.register(Batch)
class BatchAdmin(RecordAdmin):
    menu = (Section.TESTING, 10)
    fields = ["product", "lot_number", "made_on", "origin"]
    fixed_fields = ("product",)
    detail_fields = ("product", "made_on", "origin")
    list_display = ["lot_number", "product", "made_on", state_badge, "outcome_badge", "grade"]
    list_select_related = ["product"]
    list_filter = ["state", "outcome", "grade", "product"]
    search_fields = ["lot_number", "product__name", "origin"]

    @admin.display(description=_("outcome"), ordering="outcome")
    def outcome_badge(self, batch: Batch) -> str:
        return badge(batch.outcome, batch.get_outcome_display()) if batch.outcome else ""

    def amend_record(self, user: User, record: Batch, values: Mapping[str, Any], reason: str) -> None:
        release.amend_batch(user, record, values, reason)

    def void_record(self, user: User, record: Batch, reason: str) -> None:
        release.void_batch(user, record, reason)


@panel_of(Batch, 0, "analyses/batch_standing.html")
def standing(batch: Batch, user: User) -> dict[str, Any]:
    found = standing_of(batch)
    progress = (job_progress(sequence, user) for sequence in found.pending)
    return {"batch": batch, "standing": found, "progress": next(filter(None, progress), None)}


class ReviewForm(SigningForm):
    history_reviewed = forms.BooleanField(label=_("I have read the history above"))
    field_order = ["history_reviewed"]


@page_of(Batch, "review")
class ReviewPage(SigningPage[Batch]):
    title = _("Sign the review")
    meaning = release.REVIEWED
    form_class = ReviewForm

    @classmethod
    def is_offered(cls, record: Batch, user: User) -> bool:
        return record.state == State.IN_TEST and not record.voided

    def obstacles(self) -> list[str]:
        return release.review_obstacles(self.record)

    def sign(self, signing: Signing, form: Any) -> None:
        release.review_batch(signing, self.record, history_reviewed=form.cleaned_data["history_reviewed"])


class _Decision(SigningPage[Batch]):
    @classmethod
    def is_offered(cls, record: Batch, user: User) -> bool:
        return record.state == State.REVIEWED


@page_of(Batch, "release")
class ReleasePage(_Decision):
    title = _("Release")
    meaning = release.RELEASED

    def obstacles(self) -> list[str]:
        return release.release_obstacles(self.record)

    def sign(self, signing: Signing, form: Any) -> None:
        release.release_batch(signing, self.record)


@page_of(Batch, "reject")
class RejectPage(_Decision):
    title = _("Reject")
    meaning = release.REJECTED
    needs_comment = True
    is_main_step = False

    def obstacles(self) -> list[str]:
        return release.rejection_obstacles(self.record)

    def sign(self, signing: Signing, form: Any) -> None:
        release.reject_batch(signing, self.record)


@page_of(Batch, "reopen")
class ReopenPage(ActionPage[Batch]):
    title = submit_label = _("Send back to testing")
    explanation = _("The review stays on record, and a new one is needed before release.")
    roles = (Role.REVIEWER, Role.RELEASER)
    form_class = ReasonForm

    @classmethod
    def is_offered(cls, record: Batch, user: User) -> bool:
        return record.state == State.REVIEWED

    def perform(self, form: Any) -> Any:
        release.reopen_batch(self.user, self.record, form.cleaned_data["reason"])
        return self.record
