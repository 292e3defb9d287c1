"""A specification's items: their table, and adding, changing and removing one."""

from typing import Any

from django.contrib import admin
from django.http import Http404
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from analyses.admin.specifications.item_forms import ItemForm, Measurements
from analyses.models.specifications import Specification, SpecificationItem
from analyses.services.specifications import lifecycle
from analyses.services.specifications.starting_items import TEMPLATES, from_template, results_of
from fpqc.audit import editing, history
from fpqc.audit.errors import Refusal
from fpqc.audit.models import Role, User
from fpqc.web.base.forms import AmendmentForm, ReasonForm
from fpqc.web.base.model_admin import RecordAdmin
from fpqc.web.base.pages import ActionPage, R, page_of, panel

Kind, Section = SpecificationItem.Kind, SpecificationItem.Section
_USUAL_SECTIONS = {Kind.TEXT: Section.IDENTIFICATION, Kind.METHOD: Section.ASSAY, Kind.FORMULA: Section.ASSAY}


@admin.register(SpecificationItem)
class ItemAdmin(RecordAdmin):
    editor = None
    detail_fields = ("specification", "kind")
    list_display = ["name", "specification", "section", "kind"]
    list_select_related = ["specification__product"]
    list_filter = ["section", "specification__product"]
    search_fields = ["name", "specification__product__name"]


@panel("analyses/specifications/items.html")
def items(specification: Specification, user: User) -> dict[str, Any]:
    can_edit = user.has_role(Role.ANALYST) and not specification.lock_reason()
    url = AddItemPage.url(specification)
    return {
        "items": [(item, _result_of(item)) for item in specification.listed_items()],
        "can_edit": can_edit,
        "templates": [(gettext(title), f"{url}?start={key}") for key, (title, _make) in TEMPLATES.items()],
        "kinds": [(kind.label, f"{url}?start={kind}") for kind in Kind],
    }


@panel("analyses/specifications/items.html")
def item(item: SpecificationItem, user: User) -> dict[str, Any]:
    return {"items": [(item, _result_of(item))]}


def _result_of(item: SpecificationItem) -> Any:
    return results_of(item.method).get(item.quantity) if item.method and item.quantity else None


class _ItemPage(ActionPage[R]):
    template_name = "analyses/specifications/item_form.html"
    explanation = _("Limits are inclusive, and their last digit counts: 13.04 meets 13.0, but not 13.00.")
    roles = (Role.ANALYST,)
    item: SpecificationItem

    @classmethod
    def is_offered(cls, record: R, user: User) -> bool:
        return not record.lock_reason() and not getattr(record, "voided", False)

    def get_form(self, form_class: Any = None) -> Any:
        form, posted = ItemForm(self.item, **self.get_form_kwargs()), self.request.POST or None
        has_rows = self.item.kind == Kind.WEIGHINGS
        self.rows = has_rows and Measurements(
            posted, initial=None if posted else self.item.measurements, prefix="row"
        )
        return form

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        context = super().get_context_data(subtitle=self.item.specification, **extra)
        return context | {"rows": self.rows, "empty_row": self.rows and self.rows.empty_form}

    def save(self, form: Any, item: SpecificationItem, reason: str = "") -> Specification:
        if self.rows and not self.rows.is_valid():
            raise Refusal(_("Correct the rows that are marked."))
        values = form.values() | ({"measurements": self.rows.values()} if self.rows else {})
        lifecycle.save_item(self.user, item, values, reason)
        return item.specification


@page_of(Specification, "add-item")
class AddItemPage(_ItemPage[Specification]):
    title = _("Add an item")
    has_button = False

    def load(self) -> None:
        super().load()
        self.start = self.request.POST.get("start") or self.request.GET.get("start") or Kind.NUMBER.value
        self.item = self._new_item()

    def _new_item(self) -> SpecificationItem:
        if self.start in TEMPLATES:
            return SpecificationItem(specification=self.record, **from_template(self.start, self.record))
        if self.start not in Kind.values:
            raise Http404
        section = _USUAL_SECTIONS.get(Kind(self.start), Section.TESTS)
        return SpecificationItem(specification=self.record, kind=self.start, section=section)

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        if self.start == "extractives" and not self.record.items.filter(voided=False, is_water=True).exists():
            extra["obstacles"] = [
                gettext(
                    "This formula uses the lot's water. Add the water first, or take it out of the formula."
                )
            ]
        return super().get_context_data(**extra)

    def perform(self, form: Any) -> Any:
        return self.save(form, self._new_item())


@page_of(SpecificationItem, "edit")
class EditItemPage(_ItemPage[SpecificationItem]):
    title = _("Edit")

    def load(self) -> None:
        super().load()
        self.item = self.record

    def get_initial(self) -> dict[str, Any]:
        return {"seen": history.stamp(self.record)}

    def get_form(self, form_class: Any = None) -> Any:
        form = super().get_form()
        form.fields |= AmendmentForm().fields
        return form

    @history.writing()
    def perform(self, form: Any) -> Any:
        history.refuse_if_stale(form.cleaned_data["seen"], stored := self.record.reread())
        return self.save(form, stored, form.cleaned_data["reason"])


@page_of(SpecificationItem, "remove")
class RemoveItemPage(ActionPage[SpecificationItem]):
    title = submit_label = _("Remove")
    roles = (Role.ANALYST,)
    form_class = ReasonForm

    @classmethod
    def is_offered(cls, record: SpecificationItem, user: User) -> bool:
        return EditItemPage.is_offered(record, user)

    def perform(self, form: Any) -> Any:
        editing.void(self.user, self.record, form.cleaned_data["reason"])
        return self.record.specification
