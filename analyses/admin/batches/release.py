"""A batch's warnings, and the signatures that decide it."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

from django import forms
from django.http import HttpResponse
from django.utils.html import escape, format_html_join
from django.utils.translation import gettext_lazy as _

from analyses.admin.batches import summary
from analyses.models.batches import Batch
from analyses.services.batches import acknowledgements, release
from analyses.services.batches.changes import changes_since_first_entry
from analyses.services.batches.review_warnings import ReviewWarning, review_warnings
from analyses.services.batches.review_warnings.causes import Cause, by_cause
from analyses.services.verdicts.independence import own_changes
from fpqc.audit.models import Role, User
from fpqc.audit.plain_words import readable
from fpqc.audit.signing import Signing, content_digest
from fpqc.messages import Message
from fpqc.translation import translate
from fpqc.web.base.forms import ReasonField, ReasonForm, SigningForm
from fpqc.web.base.pages import ActionPage, SigningPage, page_of, panel

State = Batch.State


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


def comment_field(cause: Cause) -> ReasonField:
    """It stands beside its warning, away from the form that signs."""
    lines = ([translate(one.message)] for one in cause.warnings)
    field = ReasonField(
        label=format_html_join("", '<span class="line">{}</span>', lines),
        error_messages={"required": _("Comment on this warning.")},
    )
    if earlier := acknowledgements.answered_elsewhere(cause):
        field.initial = earlier.comment
        said = _("This is not about this lot alone. The comment is that of %(name)s on %(batch)s.")
        field.help_text = escape(said % {"name": earlier.user.full_name, "batch": earlier.batch})
    field.widget.attrs |= {"placeholder": _("Your comment on this warning"), "form": "sign", "rows": 1}
    return field


def comments_on(causes: Mapping[str, Cause], form: Any) -> dict[str, str]:
    """By the key of each warning. `causes` go by the name of their field."""
    return {one.key: form.cleaned_data[name] for name, cause in causes.items() for one in cause.warnings}


class BatchSigningPage(SigningPage[Batch]):
    """Opens with a summary, and asks for a comment on each cause of warnings.

    Warnings are sought again on signing, so a new one is asked about too.
    """

    template_name = "analyses/batches/review.html"

    def warnings(self) -> list[ReviewWarning]:
        return []

    @cached_property
    def causes(self) -> dict[str, Cause]:
        return {f"warning-{cause.key}": cause for cause in by_cause(self.warnings())}

    def get_form(self, form_class: Any = None) -> Any:
        form = super().get_form(form_class)
        form.fields = {name: comment_field(cause) for name, cause in self.causes.items()} | form.fields
        return form

    def comments(self, form: Any) -> dict[str, str]:
        return comments_on(self.causes, form)

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        changes = [readable(entry) for entry in changes_since_first_entry(self.record)]
        facts = summary.facts_about(self.record)
        context = super().get_context_data(changes=changes, facts=facts, batch=self.record, **extra)
        asked = {} if context["obstacles"] else self.causes
        context["asked"] = [context["form"][name] for name in asked]
        panels = dict(context["panels"])
        # A warning is said once: beside its box, unless someone has commented on it before.
        warned = panels.get(warnings_of.template, {})
        context["causes"] = [
            (cause, answers, is_answered)
            for cause, answers, is_answered in warned.get("causes", ())
            if answers or cause not in asked.values()
        ]
        context["opening"] = (summary.standing.template, panels[summary.standing.template])
        placed = (summary.standing.template, warnings_of.template)
        context["panels"] = [one for one in context["panels"] if one[0] not in placed]
        return context


class ReviewForm(SigningForm):
    history_reviewed = forms.BooleanField(label=_("I have read the history above"))
    field_order = ["history_reviewed"]


@page_of(Batch, "review")
class ReviewPage(BatchSigningPage):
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


class _Decision(BatchSigningPage):
    @classmethod
    def is_offered(cls, record: Batch, user: User) -> bool:
        return record.state == State.REVIEWED


@page_of(Batch, "release")
class ReleasePage(_Decision):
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
class WithdrawPage(BatchSigningPage):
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
