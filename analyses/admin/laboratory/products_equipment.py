"""Products and equipment."""

from collections.abc import Mapping
from typing import Any

from django.contrib import admin
from django.utils.translation import gettext_lazy as _

from analyses.models.laboratory import Column, Instrument, Product
from analyses.services.laboratory import equipment
from fpqc.audit.models import User
from fpqc.web.base.model_admin import RecordAdmin
from fpqc.web.base.pages import panel
from fpqc.web.site import Section


@admin.register(Product)
class ProductAdmin(RecordAdmin):
    menu = (Section.LABORATORY, 10)
    fields = ["name", "code", "notes"]
    list_display = ["name", "code"]
    search_fields = ["name", "code"]


@panel("analyses/base/record_list.html")
def twins(product: Product, user: User) -> dict[str, Any] | None:
    others = list(product.namesakes().exclude(pk=product.pk))
    return {"heading": _("Other records of the same product"), "records": others} if others else None


@panel("analyses/base/record_list.html")
def product_methods(product: Product, user: User) -> dict[str, Any]:
    versions = (version for method in product.methods.all() for version in method.versions.all())
    return {"heading": _("Methods"), "records": list(versions)}


@panel("analyses/base/record_list.html")
def product_batches(product: Product, user: User) -> dict[str, Any]:
    return {"heading": _("Latest batches"), "records": product.batches.all()[:20]}


class EquipmentAdmin(RecordAdmin):
    def amend_record(self, user: User, record: Any, values: Mapping[str, Any], reason: str) -> None:
        equipment.amend(user, record, values, reason)

    def void_record(self, user: User, record: Any, reason: str) -> None:
        equipment.void(user, record, reason)


@admin.register(Instrument)
class InstrumentAdmin(EquipmentAdmin):
    menu = (Section.LABORATORY, 20)
    fields = ["name", "is_balance", "model", "serial_number", "qualified_until", "notes"]
    list_display = ["name", "model", "serial_number", "qualified_until", "is_balance"]
    list_filter = ["is_balance"]
    search_fields = ["name", "model", "serial_number"]


@admin.register(Column)
class ColumnAdmin(EquipmentAdmin):
    menu = (Section.LABORATORY, 30)
    fields = ["name", "model", "dimensions", "serial_number", "retired_on", "notes"]
    list_display = ["name", "model", "dimensions", "serial_number", "retired_on"]
    search_fields = ["name", "model", "serial_number"]
