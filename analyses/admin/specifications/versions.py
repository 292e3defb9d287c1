"""A specification: starting it, and its way from draft to approval."""

from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from analyses.admin.methods import versions as method_pages
from analyses.models.batches import Batch
from analyses.models.laboratory import Product
from analyses.models.specifications import Specification
from analyses.services.batches import lot_specification
from analyses.services.methods import differences
from analyses.services.methods import lifecycle as methods
from analyses.services.methods.specifications import APPROVAL
from analyses.services.specifications import gaps, lifecycle
from fpqc.audit.models import Role, User
from fpqc.audit.signing import Signing
from fpqc.web.base.forms import ReasonForm
from fpqc.web.base.model_admin import RecordAdmin, state_badge
from fpqc.web.base.pages import ActionPage, SigningPage, page_of, panel
from fpqc.web.site import Section

State = Specification.State
_SETTINGS = ["basis", "basis_english", "product_english", "tablet_mass_g", "rounding"]


class DraftForm(forms.ModelForm):
    copy_of = forms.ModelChoiceField(
        Specification.objects.exclude(state=State.DISCARDED).select_related("product"),
        label=_("Copy the items of"),
        required=False,
        help_text=_("Without one, the draft starts with the product's methods in force."),
    )


@admin.register(Specification)
class SpecificationAdmin(RecordAdmin):
    menu = (Section.METHODS, 5)
    fields = ["product", "strength", *_SETTINGS]
    fixed_fields = ("product", "strength")
    detail_fields = ("product", "strength", *_SETTINGS, "revision_reason")
    list_display = ["__str__", state_badge, "basis"]
    list_select_related = ["product"]
    list_filter = ["state", "product"]
    search_fields = ["product__name", "strength", "basis"]

    def get_fieldsets(self, request: HttpRequest, obj: Any = None) -> Any:
        return super().get_fieldsets(request, obj) if obj else [(None, {"fields": [*self.fields, "copy_of"]})]

    def form_for(self, record: Any) -> type[forms.ModelForm]:
        return self.form if record else DraftForm

    def add_record(self, user: User, form: Any) -> None:
        lifecycle.start_specification(user, form.instance, form.cleaned_data["copy_of"])


@panel("analyses/specifications/next_step.html")
def next_step(specification: Specification, user: User) -> dict[str, Any]:
    is_open = specification.state in (State.DRAFT, State.SUBMITTED)
    return {
        "specification": specification,
        "gaps": gaps.gaps(specification) if is_open else [],
        "doubts": gaps.doubts(specification) if is_open or specification.state == State.APPROVED else [],
    }


@panel("analyses/methods/method_differences.html")
def what_changed(specification: Specification, user: User) -> dict[str, Any] | None:
    before = differences.specification_before(specification)
    if before is None:
        return None
    return {"before": before, "differences": differences.of_specifications(before, specification)}


@panel("analyses/specifications/of_product.html")
def of_product(product: Product, user: User) -> dict[str, Any]:
    can_add = user.has_role(Role.ANALYST) and not product.voided
    return {
        "specifications": product.specifications.exclude(state=State.DISCARDED),
        "add_url": can_add and f"{reverse('admin:analyses_specification_add')}?product={product.pk}",
    }


@page_of(Specification, "submit")
class SubmitPage(method_pages.SubmitPage):
    record: Any

    def gaps(self) -> list[str]:
        return gaps.gaps(self.record)

    def perform(self, form: Any) -> Any:
        lifecycle.submit_specification(self.user, self.record)
        return self.record


@page_of(Specification, "approve")
class ApprovePage(SigningPage[Specification]):
    title = _("Approve")
    meaning = APPROVAL

    @classmethod
    def is_offered(cls, record: Specification, user: User) -> bool:
        return record.state == State.SUBMITTED

    def obstacles(self) -> list[str]:
        return lifecycle.approval_obstacles(self.record)

    def sign(self, signing: Signing, form: Any) -> None:
        lifecycle.approve_specification(signing, self.record)


@page_of(Specification, "send-back")
class SendBackPage(method_pages.SendBackPage):
    pass


@page_of(Specification, "revise")
class RevisePage(method_pages.RevisePage):
    record: Any

    def perform(self, form: Any) -> Any:
        return lifecycle.revise_specification(self.user, self.record, form.cleaned_data["reason"])


@page_of(Specification, "discard")
class DiscardPage(method_pages.DiscardPage):
    pass


@page_of(Specification, "retire")
class RetirePage(SigningPage[Specification]):
    title = _("Retire")
    explanation = _("No new lot of this strength can be released until another specification is approved.")
    meaning = lifecycle.RETIREMENT
    needs_comment = True
    is_main_step = False

    @classmethod
    def is_offered(cls, record: Specification, user: User) -> bool:
        return record.state == State.APPROVED

    def obstacles(self) -> list[str]:
        return methods.wrong_state(self.record, State.APPROVED)

    def sign(self, signing: Signing, form: Any) -> None:
        lifecycle.retire_specification(signing, self.record)


@page_of(Batch, "move-specification")
class MovePage(ActionPage[Batch]):
    title = submit_label = _("Use the specification in force")
    explanation = _(
        "The lot's results are judged again by the new limits. A test that has changed must be done again, and a "
        "failure stays on record."
    )
    roles = (Role.ANALYST,)
    form_class = ReasonForm

    @classmethod
    def is_offered(cls, record: Batch, user: User) -> bool:
        return record.specification_id is not None and not lot_specification.move_obstacles(record)

    def perform(self, form: Any) -> Any:
        lot_specification.move_to_specification_in_force(self.user, self.record, form.cleaned_data["reason"])
        return self.record
