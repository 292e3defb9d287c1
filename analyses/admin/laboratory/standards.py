"""Reference substances, their lots, and standard solutions."""

from typing import Any

from django import forms
from django.contrib import admin
from django.utils.translation import gettext_lazy as _

from analyses.admin.laboratory.products_equipment import EquipmentAdmin
from analyses.models.standards import ReferenceLot, StandardComponent, StandardSolution, Substance
from analyses.services.laboratory import equipment
from fpqc.audit import history
from fpqc.audit.models import User
from fpqc.web.base.formset_page import PartsPage
from fpqc.web.base.pages import page_of, panel
from fpqc.web.site import Section


@admin.register(Substance)
class SubstanceAdmin(EquipmentAdmin):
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
class StandardSolutionAdmin(EquipmentAdmin):
    menu = (Section.LABORATORY, 60)
    fields = list_display = ["name", "prepared_on", "use_by"]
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

    @history.writing()
    def perform(self, form: Any) -> Any:
        super().perform(form)
        equipment.calculate_affected(self.user, self.record, form.cleaned_data["reason"])
        return self.record


@panel("analyses/laboratory/components.html")
def components(solution: StandardSolution, user: User) -> dict[str, Any]:
    return {"components": solution.components.filter(voided=False).select_related("lot__substance")}
