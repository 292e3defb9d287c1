"""The fields of the one form, in the order of a monograph's text."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext_lazy as _

from analyses.admin.base.model_fields import fields_of
from analyses.features.assay.everyday.services import Compound, Plan
from analyses.features.assay.models import Assay, ContentLimit
from analyses.models.limits import NamedPeak
from analyses.models.methods import MethodVersion
from analyses.models.runs import Run
from analyses.models.standards import ReferenceLot
from analyses.models.suitability import StandardsRule, SuitabilityLimit
from fpqc.science.assay import ContentUnit

_SAMPLE = ["amount", "amount_unit", "final_volume_ml", "dilution", "injection_volume_ul", "dried_basis"]
# By the prefix of their names on the form.
_SOURCES: dict[str, tuple[type[models.Model], list[str]]] = {
    "": (MethodVersion, ["conditions", "channel", *_SAMPLE, "agreement_percent"]),
    "assay_": (Assay, ["unit", "tablet_mass_g", "preparations", "agreement_percent"]),
    "standard_": (
        StandardsRule,
        ["weighed_mg", "volume_ml", "dilution", "weighings", "injections", "agreement_percent"],
    ),
    "suitability_": (
        SuitabilityLimit,
        ["injections", "repeatability_high", "plates_low", "tailing_low", "tailing_high"],
    ),
    "total_": (ContentLimit, ["low", "high"]),
}
_USUAL = {
    "assay_unit": ContentUnit.PERCENT.value,
    "agreement_percent": Decimal("2.0"),
    "suitability_repeatability_high": Decimal("2.0"),
    # A default would be taken for the monograph's figure.
    "amount": None,
    "final_volume_ml": None,
}
_PEAK = ["name", "rt_min", "window_min", "follows_standard"]
_LOT = ["lot_number", "purity_percent", "expires_on"]


def _names(prefix: str) -> list[str]:
    return [prefix + name for name in _SOURCES[prefix][1]]


class AssayForm(forms.Form):
    product = forms.CharField(
        label=_("Product"),
        max_length=200,
        widget=forms.TextInput({"list": "products"}),
        help_text=_("A new one is registered for you."),
    )
    name = forms.CharField(label=_("Name"), max_length=200, initial=_("Assay"))
    repeats = forms.IntegerField(
        label=_("Injections of each preparation"), min_value=1, max_value=10, initial=2
    )
    run = forms.ModelChoiceField(Run.objects.exclude(format=""), widget=forms.HiddenInput, required=False)

    SECTIONS = {
        "method": ["product", "name", "channel", "conditions"],
        "limits": ["assay_unit", "assay_tablet_mass_g", *_names("total_")],
        "sample": _SAMPLE,
        "replicates": ["assay_preparations", "repeats", "assay_agreement_percent", "agreement_percent"],
        "standard": _names("standard_"),
        "suitability": _names("suitability_"),
    }

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        for prefix, (model, names) in _SOURCES.items():
            for name, field in fields_of(model, names).items():
                field.initial = _USUAL.get(prefix + name, field.initial)
                self.fields[prefix + name] = field
        self.fields["conditions"].widget.attrs["rows"] = 2
        self.fields["total_low"].label, self.fields["total_high"].label = (
            _("Their sum, at least"),
            _("Their sum, at most"),
        )
        self.fields["suitability_injections"].help_text = _("Of the first standard solution.")

    def sections(self) -> dict[str, list[forms.BoundField]]:
        return {key: [self[name] for name in names] for key, names in self.SECTIONS.items()}

    def plan(self, compounds: Sequence[Compound]) -> Plan:
        typed = self.cleaned_data
        version, assay, standards, suitability, total = (
            {name: typed[prefix + name] for name in names} for prefix, (_model, names) in _SOURCES.items()
        )
        return Plan(
            typed["product"],
            typed["name"],
            MethodVersion(injections_per_batch=assay["preparations"] * typed["repeats"], **version),
            Assay(**assay),
            StandardsRule(**standards),
            suitability,
            compounds,
            _limit(total),
        )


class CompoundRow(forms.Form):
    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields.update(fields_of(NamedPeak, _PEAK))
        self.fields.update(fields_of(ContentLimit, ["low", "high"]))
        self.fields.update(fields_of(ReferenceLot, _LOT))
        for name in _LOT:
            self.fields[name].required = False
        self.fields["rt_min"].required, self.fields["follows_standard"].initial = True, True
        self.fields["name"].label, self.fields["lot_number"].label = _("Compound"), _("Reference lot")
        self.fields["name"].widget.attrs["list"] = "substances"
        self.fields["lot_number"].widget.attrs["size"] = 14
        self.fields["expires_on"].widget = forms.DateInput({"type": "date"}, format="%Y-%m-%d")

    def clean(self) -> None:
        lacking = [name for name in _LOT if not self.cleaned_data.get(name) and name not in self.errors]
        if lacking and len(lacking) < len(_LOT):
            raise ValidationError(dict.fromkeys(lacking, _("A reference lot needs this.")))

    def compound(self) -> Compound:
        typed = self.cleaned_data
        return Compound(
            NamedPeak(**{name: typed[name] for name in _PEAK}),
            _limit({"low": typed["low"], "high": typed["high"]}),
            ReferenceLot(**{name: typed[name] for name in _LOT}) if typed["lot_number"] else None,
        )


class _NewRows(forms.BaseFormSet):
    def initial_form_count(self) -> int:
        """A row that comes back after an upload is as new as before, and may stay empty."""
        return 0


CompoundRows = forms.formset_factory(CompoundRow, _NewRows, extra=1, max_num=50, validate_max=True)


def compounds_in(rows: Any) -> Iterator[Compound]:
    return (row.compound() for row in rows if row.has_changed())


def _limit(bounds: dict[str, Decimal | None]) -> ContentLimit | None:
    return ContentLimit(**bounds) if any(bound is not None for bound in bounds.values()) else None
