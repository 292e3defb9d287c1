"""Reference substances, their lots, and standard solutions."""

import re
from typing import Any

from django import forms
from django.contrib import admin
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from analyses.admin.laboratory.products_equipment import EquipmentAdmin
from analyses.models.standards import ReferenceLot, StandardComponent, StandardSolution, Substance
from analyses.services.laboratory import equipment
from fpqc.audit import history
from fpqc.audit.fields import DecimalInput
from fpqc.audit.models import User
from fpqc.web.base.formset_page import PartsPage
from fpqc.web.base.pages import page_of, panel
from fpqc.web.site import Section


@admin.register(Substance)
class SubstanceAdmin(EquipmentAdmin):
    menu = (Section.LABORATORY, 40)
    fields = list_display = ["name", "cas_number"]
    search_fields = ["name", "cas_number"]


class LabelledContentsField(forms.CharField):
    """A line for each compound: the name of its reference substance, and then its percent."""

    widget = forms.Textarea({"rows": 2, "cols": 40})

    def prepare_value(self, value: Any) -> Any:
        if not isinstance(value, list):
            return value
        names = dict(
            Substance.objects.filter(pk__in=[one["substance"] for one in value]).values_list("pk", "name")
        )
        return "\n".join(f"{names[one['substance']]} {one['percent']}" for one in value)

    def clean(self, value: Any) -> list[dict[str, Any]]:
        contents = []
        for line in filter(str.strip, super().clean(value).splitlines()):
            typed = re.fullmatch(r"\s*(.+?)[\s:：]+([\d.．。]+)\s*[%％]?\s*", line)
            substance = typed and Substance.objects.filter(voided=False, name=typed[1]).first()
            if not (typed and substance):
                cause = _(
                    "“%(line)s” is not the name of a registered reference substance, followed by its percent."
                )
                raise ValidationError(cause % {"line": line.strip()})
            percent = DecimalInput().clean(typed[2])
            contents.append({"substance": substance.pk, "name": substance.name, "percent": f"{percent:f}"})
        return contents


class ReferenceLotForm(forms.ModelForm):
    labelled_contents = LabelledContentsField(
        label=_("Labelled contents (%)"),
        required=False,
        help_text=_(
            "Only for a reference extract, whose purity is then 100. A line for each compound: the name of its "
            "reference substance, a space, and its percent."
        ),
    )

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        if "labelled_contents" in (self._meta.exclude or ()):
            del self.fields["labelled_contents"]  # the lot is locked

    def _post_clean(self) -> None:
        # A model form would keep the saved contents where the field was emptied.
        self.instance.labelled_contents = self.cleaned_data.get(
            "labelled_contents", self.instance.labelled_contents
        )
        super()._post_clean()  # type: ignore[misc]


@admin.register(ReferenceLot)
class ReferenceLotAdmin(EquipmentAdmin):
    menu = (Section.LABORATORY, 50)
    fields = ["substance", "lot_number", "purity_percent", "source", "expires_on", "labelled_contents"]
    form = ReferenceLotForm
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
