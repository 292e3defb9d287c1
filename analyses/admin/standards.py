"""Reference substances, their lots, and standard solutions."""

from typing import Any

from django import forms
from django.contrib import admin
from django.utils.translation import gettext_lazy as _

from analyses.admin.laboratory import EquipmentAdmin
from analyses.models.standards import ReferenceLot, StandardComponent, StandardSolution, Substance
from fpqc.audit.admin.pages import page_of, panel_of
from fpqc.audit.admin.parts import PartsPage
from fpqc.audit.admin.records import RecordAdmin
from fpqc.audit.models import User
from fpqc.site import Section


@admin.register(Substance)
class SubstanceAdmin(RecordAdmin):
    menu = (Section.LABORATORY, 40)
    fields = list_display = ["name", "cas_number"]
    search_fields = ["name", "cas_number"]


@admin.register(ReferenceLot)
class ReferenceLotAdmin(EquipmentAdmin):
    menu = (Section.LABORATORY, 50)
    fields = ["substance", "lot_number", "purity_percent", "source", "expires_on"]
    list_display = ["lot_number", "substance", "purity_percent", "source", "expires_on"]
    search_fields = ["lot_number", "substance__name"]


@admin.register(StandardSolution)
class StandardSolutionAdmin(RecordAdmin):
    menu = (Section.LABORATORY, 60)
    fields = list_display = ["name", "prepared_on"]
    search_fields = ["name"]


@page_of(StandardSolution, "components")
class ComponentsPage(PartsPage[StandardSolution]):
    title = _("Weighings")
    explanation = _("One row for each reference lot. The concentration is corrected for the lot's purity.")
    is_main_step = True
    link = "solution"
    row_form = forms.modelform_factory(
        StandardComponent, fields=["lot", "weighed_mg", "volume_ml", "dilution"]
    )


@panel_of(StandardSolution, 10, "analyses/components.html")
def components(solution: StandardSolution, user: User) -> dict[str, Any]:
    return {"components": solution.components.filter(voided=False).select_related("lot__substance")}
