"""The list of batches."""

from collections.abc import Mapping
from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from analyses.models.batches import Batch, Turn
from analyses.services.batches import release
from analyses.services.oversight.search import batches_matching
from analyses.services.oversight.turns import condition_of
from fpqc.audit.models import User
from fpqc.web.base.model_admin import RecordAdmin, badge, state_badge
from fpqc.web.site import Section

_PARTICULARS = (
    "strength",
    "size",
    "supplier",
    "origin",
    "made_on",
    "received_on",
    "sampled_on",
    "expires_on",
)


class TurnFilter(admin.SimpleListFilter):
    title, parameter_name = _("state"), "turn"

    def lookups(self, request: HttpRequest, model_admin: Any) -> Any:
        return Turn.choices

    def queryset(self, request: HttpRequest, queryset: QuerySet[Batch]) -> QuerySet[Batch]:
        if not (turn := self.value()):
            return queryset
        return queryset.filter(condition_of(Turn(turn))) if turn in Turn.values else queryset.none()


class SupplierFilter(admin.SimpleListFilter):
    title, parameter_name = _("supplier"), "supplier"

    def lookups(self, request: HttpRequest, model_admin: Any) -> Any:
        # The one asked for is among them, since a filter without a choice would be left out and show every lot.
        known = Batch.objects.order_by().values_list("supplier", flat=True).distinct()
        return [(name, name) for name in sorted(filter(None, {*known, self.value()}))]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Batch]) -> QuerySet[Batch]:
        return queryset.filter(supplier=self.value()) if self.value() else queryset


@admin.register(Batch)
class BatchAdmin(RecordAdmin):
    menu = (Section.TESTING, 10)
    fields = [
        *(("product", "lot_number"), ("strength", "size"), ("supplier", "origin")),
        *(("made_on", "expires_on"), ("received_on", "sampled_on")),
    ]
    fixed_fields = ("product",)
    detail_fields = ("product", *_PARTICULARS, "specification")
    list_display = [
        *("lot_number", "product_and_state", "strength", "supplier", "made_on"),
        *(state_badge, "outcome_badge", "grade"),
    ]
    export_only = ("size", "origin", "received_on", "sampled_on", "expires_on")
    list_select_related = ["product"]
    list_filter = [
        *(TurnFilter, "outcome", "grade", "product", SupplierFilter),
        *("made_on", "received_on", "sampled_on", "expires_on"),
    ]
    search_fields = ["product__name", *Batch.searched]
    search_help_text = _("Lot number, product, supplier, origin, strength or lot size")

    def get_search_results(self, request: HttpRequest, queryset: Any, search_term: str) -> tuple[Any, bool]:
        return (batches_matching(queryset, search_term) if search_term.strip() else queryset), False

    def get_queryset(self, request: HttpRequest) -> QuerySet[Batch]:
        return super().get_queryset(request).prefetch_related("investigations")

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
