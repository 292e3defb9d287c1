"""An injection as a row of a table, on the pages that import a sequence and that correct one."""

from collections.abc import Container, Sequence
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from analyses.admin.base.model_fields import fields_of
from analyses.admin.base.run_table import RunRow
from analyses.models.base.preparation import PREPARATION_FIELDS
from analyses.models.sequences import Injection
from analyses.models.standards import StandardSolution
from analyses.services.sequences import editing as sequences
from analyses.services.sequences import shared_values
from fpqc.web.base.recent_choices import latest

Purpose = Injection.Purpose
NEW = "new:"


class PreparationRow(RunRow):
    """A row with what was weighed. The method decides whether water is asked for."""

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields.update(fields_of(Injection, PREPARATION_FIELDS))
        if self.version:
            self.fields[
                "amount"
            ].label = f"{self.fields['amount'].label} ({self.version.get_amount_unit_display()})"
        if not (self.version and self.version.dried_basis):
            del self.fields["moisture_percent"]

    def weighing(self) -> dict[str, Any]:
        return {name: self.cleaned_data.get(name) for name in PREPARATION_FIELDS}


class SolutionField(forms.ModelChoiceField):
    """Also takes the name of a solution that the page is to make, and gives it unsaved."""

    takes_new = True

    def to_python(self, value: Any) -> Any:
        if self.takes_new and isinstance(value, str) and value.startswith(NEW):
            return StandardSolution(name=value.removeprefix(NEW))
        return super().to_python(value)


class InjectionRow(PreparationRow):
    purpose = forms.ChoiceField(label=_("Purpose"), choices=Purpose.choices)
    lot_number = forms.CharField(
        label=_("Lot number"), max_length=100, required=False, widget=forms.TextInput({"size": 14})
    )
    standard = SolutionField(StandardSolution.objects.none(), label=_("Standard solution"), required=False)
    preparation = forms.IntegerField(label=_("Preparation"), min_value=1, max_value=99, required=False)

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["standard"].queryset = latest(StandardSolution.objects.all())  # type: ignore[attr-defined]
        if self.version and self.version.tablet_mass_g:
            self.fields.update(fields_of(Injection, ["tablet_mass_g"]))

    def weighing(self) -> dict[str, Any]:
        return super().weighing() | {"tablet_mass_g": self.cleaned_data.get("tablet_mass_g")}

    def clean(self) -> None:
        if self.errors or self.version is None:
            return
        if self.cleaned_data["purpose"] == Purpose.SAMPLE and not self.cleaned_data["lot_number"]:
            raise ValidationError({"lot_number": _("A sample needs this.")})

    def row(self) -> sequences.Row:
        """Cells that the purpose has no use for are dropped, as the page hides them."""
        typed, weighing = self.cleaned_data, self.weighing()
        purpose = typed["purpose"]
        if purpose != Purpose.SAMPLE:
            weighing = {"injection_volume_ul": weighing["injection_volume_ul"]}
        standard = typed["standard"] if purpose in (Purpose.STANDARD, Purpose.SUITABILITY) else None
        injection = Injection(
            run=typed["run"],
            purpose=purpose,
            standard=standard,
            preparation=typed["preparation"] or 1,
            **weighing,
        )
        return sequences.Row(injection, typed["lot_number"])


def checked_rows(typed: Sequence[InjectionRow], excused: Container[str] = ()) -> list[sequences.Row]:
    """From valid forms, with what was typed once filled in. What is wrong then is marked on its form.

    The `excused` fields may contradict each other.
    """
    rows = [form.row() for form in typed]
    for at, name, cause in shared_values.share(rows):
        if name not in excused:
            typed[at].add_error(name, cause)
    for form, row in zip(typed, rows, strict=True):
        try:
            row.injection.check_purpose(form.version)  # type: ignore[arg-type]
        except ValidationError as error:
            form.add_error(None, error)
    return rows
