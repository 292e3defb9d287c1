"""A batch's list and page, and the signatures that decide it."""

from collections.abc import Mapping
from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext_lazy as _

from analyses.admin.base.jobs import job_progress
from analyses.models.batches import Batch
from analyses.models.laboratory import Product
from analyses.services.batches import release
from analyses.services.batches.review_warnings import ReviewWarning, review_warnings
from analyses.services.verdicts.batch_standing import standing_of
from fpqc.audit.models import Role, User
from fpqc.audit.signing import Signing, content_digest
from fpqc.translation import translate
from fpqc.web.base.forms import ReasonField, ReasonForm, SigningForm
from fpqc.web.base.model_admin import RecordAdmin, badge, state_badge
from fpqc.web.base.pages import ActionPage, SigningPage, page_of, panel
from fpqc.web.site import Section

State = Batch.State


@admin.register(Batch)
class BatchAdmin(RecordAdmin):
    menu = (Section.TESTING, 10)
    fields = ["product", "lot_number", "made_on", "origin"]
    fixed_fields = ("product",)
    detail_fields = ("product", "made_on", "origin")
    list_display = ["lot_number", "product_and_state", "made_on", state_badge, "outcome_badge", "grade"]
    list_select_related = ["product"]
    list_filter = ["state", "outcome", "grade", "product"]
    search_fields = ["lot_number", "product__name", "origin"]

    def get_search_results(self, request: HttpRequest, queryset: Any, search_term: str) -> tuple[Any, bool]:
        # Products are found first: with a join in the condition, no index on batches could be used.
        for word in search_term.split():
            products = list(Product.objects.filter(name__icontains=word).values_list("pk", flat=True))
            texts = Q(lot_number__icontains=word) | Q(origin__icontains=word)
            queryset = queryset.filter(texts | Q(product__in=products))
        return queryset, False

    @admin.display(description=_("product"), ordering="product")
    def product_and_state(self, batch: Batch) -> str:
        return f"{batch.product} ({_('Voided')})" if batch.product.voided else str(batch.product)

    @admin.display(description=_("outcome"), ordering="outcome")
    def outcome_badge(self, batch: Batch) -> str:
        return badge(batch.outcome_tone, batch.get_outcome_display()) if batch.outcome else ""

    def amend_record(self, user: User, record: Batch, values: Mapping[str, Any], reason: str) -> None:
        release.amend_batch(user, record, values, reason)

    def is_voidable(self, record: Batch) -> bool:
        return super().is_voidable(record) and release.can_be_voided(record)

    def void_record(self, user: User, record: Batch, reason: str) -> None:
        release.void_batch(user, record, reason)


@panel("analyses/batches/batch_standing.html")
def standing(batch: Batch, user: User) -> dict[str, Any]:
    found = standing_of(batch)
    progress = (job_progress(sequence, user) for sequence in found.pending)
    return {"batch": batch, "standing": found, "progress": next(filter(None, progress), None)}


@panel("analyses/batches/batch_warnings.html")
def warnings_of(batch: Batch, user: User) -> dict[str, Any] | None:
    """Those that apply now, until the batch is decided; and all that anyone commented on."""
    is_open = batch.state in (State.IN_TEST, State.REVIEWED)
    found: dict[str, Any] = {
        one.key: (one.message, []) for one in (review_warnings(batch) if is_open else ())
    }
    for answer in batch.acknowledgements.select_related("user"):
        found.setdefault(answer.key, (answer.warning, []))[1].append(answer)
    return {"warnings": list(found.values()), "batch": batch} if found else None


class _Acknowledging(SigningPage[Batch]):
    """Asks for a comment on each warning. They are sought again on signing, so a new one is asked about too."""

    def warnings(self) -> list[ReviewWarning]:
        raise NotImplementedError

    def get_form(self, form_class: Any = None) -> Any:
        form = super().get_form(form_class)
        errors = {"required": _("Comment on this warning.")}
        asked = {
            f"warning-{one.key}": ReasonField(label=translate(one.message), error_messages=errors)
            for one in self.warnings()
        }
        for field in asked.values():
            field.widget.attrs["placeholder"] = _("Your comment on this warning")
        form.fields = asked | form.fields
        return form

    def comments(self, form: Any) -> dict[str, str]:
        typed = form.cleaned_data.items()
        return {name.removeprefix("warning-"): text for name, text in typed if name.startswith("warning-")}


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
        return release.review_obstacles(self.record)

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
        return release.release_obstacles(self.record)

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
