"""A batch's page, and the signatures that decide it."""

from functools import cached_property
from typing import Any

from django import forms
from django.http import HttpResponse
from django.utils.html import escape, format_html_join
from django.utils.translation import gettext_lazy as _

from analyses.admin.base.jobs import job_progress
from analyses.models.batches import Batch, Outcome
from analyses.services.batches import acknowledgements, release
from analyses.services.batches.review_warnings import ReviewWarning, review_warnings
from analyses.services.batches.review_warnings.causes import Cause, by_cause
from analyses.services.oversight.changes import changes_since_first_entry
from analyses.services.verdicts.batch_standing import standing_of
from analyses.services.verdicts.independence import own_changes
from analyses.services.verdicts.second_tests import unexplained
from fpqc.audit.models import Role, User
from fpqc.audit.plain_words import readable
from fpqc.audit.signing import Signing, content_digest
from fpqc.messages import Message
from fpqc.translation import translate
from fpqc.web.base.forms import ReasonField, ReasonForm, SigningForm
from fpqc.web.base.pages import ActionPage, SigningPage, page_of, panel

State = Batch.State


@panel("analyses/batches/batch_standing.html")
def standing(batch: Batch, user: User) -> dict[str, Any]:
    found = standing_of(batch)
    progress = (job_progress(sequence, user) for sequence in found.pending)
    is_suspect = any(verdict.is_suspect for verdict in found.verdicts)
    awaits_a_test = is_suspect and not batch.voided and found.outcome in (None, Outcome.INVALID)
    return {
        "batch": batch,
        "standing": found,
        "progress": next(filter(None, progress), None),
        "is_suspect": is_suspect,
        "suspect": unexplained(batch) if awaits_a_test else [],
    }


@panel("analyses/batches/batch_warnings.html")
def warnings_of(batch: Batch, user: User) -> dict[str, Any] | None:
    """Those that apply now, until the batch is decided; and all that anyone commented on."""
    is_open = batch.state in (State.IN_TEST, State.REVIEWED) and not batch.voided
    warnings = {one.key: one for one in (review_warnings(batch) if is_open else ())}
    answers = list(batch.acknowledgements.select_related("user"))
    for answer in answers:
        warnings.setdefault(answer.key, ReviewWarning(answer.key, Message.from_json(answer.warning)))
    shown = []
    for cause in by_cause(warnings.values()):
        own = [answer for answer in answers if any(answer.key == one.key for one in cause.warnings)]
        is_answered = len({answer.key for answer in own}) == len(cause.warnings)
        shown.append((cause, {(one.user_id, one.comment): one for one in own}.values(), is_answered))
    return {"causes": shown, "batch": batch} if shown else None


class _Acknowledging(SigningPage[Batch]):
    """Asks for a comment on each cause. Warnings are sought again on signing, so a new one is asked about too."""

    template_name = "analyses/batches/review.html"

    def warnings(self) -> list[ReviewWarning]:
        raise NotImplementedError

    @cached_property
    def causes(self) -> dict[str, Cause]:
        return {f"warning-{cause.key}": cause for cause in by_cause(self.warnings())}

    def get_form(self, form_class: Any = None) -> Any:
        form = super().get_form(form_class)
        errors = {"required": _("Comment on this warning.")}
        asked = {
            name: ReasonField(
                label=format_html_join(
                    "", '<span class="line">{}</span>', ([translate(one.message)] for one in cause.warnings)
                ),
                error_messages=errors,
            )
            for name, cause in self.causes.items()
        }
        for name, field in asked.items():
            if earlier := acknowledgements.answered_elsewhere(self.causes[name]):
                field.initial = earlier.comment
                said = _("This is not about this lot alone. The comment is that of %(name)s on %(batch)s.")
                field.help_text = escape(said % {"name": earlier.user.full_name, "batch": earlier.batch})
            field.widget.attrs["placeholder"] = _("Your comment on this warning")
        form.fields = asked | form.fields
        return form

    def comments(self, form: Any) -> dict[str, str]:
        return {
            one.key: form.cleaned_data[name] for name, cause in self.causes.items() for one in cause.warnings
        }

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        changes = [readable(entry) for entry in changes_since_first_entry(self.record)]
        context = super().get_context_data(changes=changes, **extra)
        context["panels"].sort(key=lambda one: one[0] != warnings_of.template)
        return context


class ReviewForm(SigningForm):
    history_reviewed = forms.BooleanField(label=_("I have read the history above"))
    field_order = ["history_reviewed"]


@page_of(Batch, "review")
class ReviewPage(_Acknowledging):
    title = _("Sign the review")
    meaning = release.REVIEWED
    form_class = ReviewForm

    @classmethod
    def is_offered(cls, record: Batch, user: User) -> bool:
        return record.state == State.IN_TEST and not record.voided

    def obstacles(self) -> list[str]:
        return release.review_obstacles(self.record) + own_changes(self.user, self.record)

    def sign(self, signing: Signing, form: Any) -> None:
        ticked = form.cleaned_data["history_reviewed"]
        release.review_batch(signing, self.record, history_reviewed=ticked, comments=self.comments(form))

    def warnings(self) -> list[ReviewWarning]:
        return review_warnings(self.record)

    def form_invalid(self, form: Any) -> HttpResponse:
        # The comments may be stored although the signing failed.
        self.shown_digest = content_digest(self.record)
        return super().form_invalid(form)


class _Decision(SigningPage[Batch]):
    @classmethod
    def is_offered(cls, record: Batch, user: User) -> bool:
        return record.state == State.REVIEWED


@page_of(Batch, "release")
class ReleasePage(_Decision, _Acknowledging):
    title = _("Release")
    meaning = release.RELEASED

    def obstacles(self) -> list[str]:
        return release.release_obstacles(self.record) + own_changes(self.user, self.record)

    def sign(self, signing: Signing, form: Any) -> None:
        release.release_batch(signing, self.record, comments=self.comments(form))

    def warnings(self) -> list[ReviewWarning]:
        return release.late_warnings(self.record)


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


@page_of(Batch, "withdraw")
class WithdrawPage(SigningPage[Batch]):
    title = _("Withdraw")
    meaning = release.WITHDRAWN
    needs_comment = True
    is_main_step = False

    @classmethod
    def is_offered(cls, record: Batch, user: User) -> bool:
        return record.state == State.RELEASED

    def obstacles(self) -> list[str]:
        return release.withdrawal_obstacles(self.record)

    def sign(self, signing: Signing, form: Any) -> None:
        release.withdraw_batch(signing, self.record)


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
