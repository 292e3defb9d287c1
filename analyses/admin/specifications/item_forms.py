"""The form of one item, with only the fields that its kind has."""

import re
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from analyses.models.methods import Method
from analyses.models.specifications import SpecificationItem
from analyses.services.specifications.starting_items import results_of
from fpqc.audit.fields import DecimalInput, above_zero
from fpqc.formats.parsing.quantities import read_quantity
from fpqc.messages import InputError
from fpqc.science.weighings import Weighed
from fpqc.translation import translate

Kind = SpecificationItem.Kind
MOST_MEASUREMENTS = 8

_NAMING = ("section", "name", "name_english")
_LIMITS = ("low", "high", "strict", "internal_low", "internal_high", "decided_by")
_REPLICATES = ("determinations", "agreement", "agreement_kind")
# In rows, as the page shows them.
ROWS: dict[str, list[tuple[str, ...]]] = {
    Kind.TEXT: [_NAMING, ("requirement", "requirement_english"), ("needs_photograph",)],
    Kind.NUMBER: [(*_NAMING, "unit"), _LIMITS, (*_REPLICATES, "is_water")],
    Kind.WEIGHINGS: [(*_NAMING, "unit"), _LIMITS, (*_REPLICATES, "is_water"), ("formula",)],
    Kind.METHOD: [_NAMING, ("source",), _LIMITS],
    Kind.FORMULA: [(*_NAMING, "unit"), _LIMITS, ("formula",)],
}


_SIGNS = {"low": r"≥|>=|不得?[少低]于", "high": r"≤|<=|不得?(?:超?过|高于)"}


class _LimitField(DecimalInput):
    """It may be pasted from the monograph, as in "不得过 5.0%". A sign of the other end is no number."""

    def __init__(self, end: str, unit: str, **options: Any) -> None:
        super().__init__(required=False, **options)
        self.sign, self.unit = re.compile(rf"^\s*(?:{_SIGNS[end]})"), unit

    def to_python(self, value: Any) -> Any:
        if not (text := str(value or "").strip()):
            return None
        try:
            limit = read_quantity(self.sign.sub("", text), self.unit)
        except InputError as error:
            raise forms.ValidationError(translate(error.message)) from None
        # "<" would have to tick the box for a strict limit, so it is left to the analyst.
        return super().to_python(text) if limit.is_below else limit.value


class ItemForm(forms.Form):
    """The service validates the item whole, so this is no model form."""

    def __init__(self, item: SpecificationItem, **options: Any) -> None:
        super().__init__(**options)
        self.item, self.rows = item, [*ROWS[item.kind], *([("position",)] if item.pk else [])]
        for name in (name for row in self.rows for name in row if name != "source"):
            field: Any = item._meta.get_field(name)
            self.fields[name] = field.formfield(initial=getattr(item, name))
        for name in self.fields.keys() & {"requirement", "requirement_english"}:
            self.fields[name].widget = forms.Textarea({"rows": 4, "cols": 60})
        if item.kind == Kind.TEXT:
            self.fields["requirement"].required = True
        if "unit" in self.fields:
            self.fields["unit"].widget.attrs["size"] = 6
        if "formula" in self.fields:
            self.fields["formula"].required = True
            self.fields["formula"].widget.attrs["size"] = 90
            self.fields["formula"].help_text = _(
                "Use + − × / and brackets, with the names of measurements and of other items."
            )
        if item.kind == Kind.METHOD:
            self.fields["source"] = self._source_field()
        unit = self._unit() if "low" in self.fields else ""
        for name in self.fields.keys() & {"low", "high", "internal_low", "internal_high"}:
            plain = self.fields[name]
            end = name.removeprefix("internal_")
            self.fields[name] = _LimitField(end, unit, label=plain.label, initial=plain.initial)

    def field_rows(self) -> list[list[Any]]:
        return [[self[name] for name in row] for row in self.rows]

    def values(self) -> dict[str, Any]:
        values = {name: self.cleaned_data[name] for row in self.rows for name in row}
        if source := values.pop("source", ""):
            pk, _colon, key = source.partition(":")
            method = Method.objects.get(pk=pk)
            values |= {"method": method, "quantity": key, "unit": results_of(method)[key].unit if key else ""}
        return values

    def _unit(self) -> str:
        """As the form was sent."""
        if "unit" in self.fields:
            return str(self["unit"].value() or "").strip()
        methods = self.item.specification.product.methods.all()
        units = {
            f"{method.pk}:{key}": one.unit for method in methods for key, one in results_of(method).items()
        }
        return units.get(self["source"].value(), "")

    def _source_field(self) -> forms.Field:
        choices: list[Any] = [("", "---------")]
        for method in self.item.specification.product.methods.order_by("pk"):
            results = [
                (f"{method.pk}:{one.key}", f"{one.name} ({one.bounds} {one.unit})".replace(" )", ")"))
                for one in results_of(method).values()
            ]
            whole = _("%(method)s: all of its checks") % {"method": method.name}
            choices.append((method.name, [(f"{method.pk}:", whole), *results]))
        return forms.ChoiceField(
            label=_("Method and result"),
            choices=choices,
            initial=f"{self.item.method_id}:{self.item.quantity}",
            help_text=_(
                "The method's own limits always apply. Give further ones below only where they are tighter."
            ),
        )


class MeasurementForm(forms.Form):
    name = forms.CharField(label=_("Measurement"), max_length=100)
    unit = forms.CharField(
        label=_("Unit"), max_length=20, required=False, initial="g", widget=forms.TextInput({"size": 5})
    )
    weighed = forms.ChoiceField(
        label=_("What is weighed"),
        required=False,
        choices=[
            (Weighed.NOTHING.value, _("Something else")),
            (Weighed.VESSEL.value, _("The empty vessel")),
            (Weighed.SAMPLE.value, _("The sample")),
            (Weighed.RESIDUE.value, _("The vessel with the residue")),
        ],
    )
    constant_mg = DecimalInput(
        label=_("Constant weight within (mg)"), required=False, validators=[above_zero]
    )


class _Measurements(forms.BaseFormSet):
    def values(self) -> list[dict[str, Any]]:
        rows = (row.cleaned_data for row in self.forms if row.cleaned_data and row not in self.deleted_forms)
        return [
            {name: row[name] for name in ("name", "unit", "weighed")}
            | {"constant_mg": row["constant_mg"] and f"{row['constant_mg']:f}"}
            for row in rows
        ]


Measurements: Any = forms.formset_factory(
    MeasurementForm, _Measurements, extra=1, can_delete=True, max_num=MOST_MEASUREMENTS, validate_max=True
)
