"""How a sample was weighed, dissolved and injected."""

from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from fpqc.audit.fields import ExactDecimalField, above_zero, not_negative
from fpqc.messages import InputError
from fpqc.science.load import column_load

PREPARATION_FIELDS = ("amount", "moisture_percent", "final_volume_ml", "dilution", "injection_volume_ul")
SAMPLE_FIELDS = (*PREPARATION_FIELDS, "tablet_mass_g")  # of a sample in a sequence
# Further than this from the method's figure is a slip of the unit or of the decimal point, which makes about 10.
_PLAUSIBLE_FACTOR = 5


def implausible(typed: Decimal | None, usual: Decimal) -> str | None:
    if typed and not 1 / _PLAUSIBLE_FACTOR < typed / usual < _PLAUSIBLE_FACTOR:
        return _("The method takes about %(amount)s. Check the unit and the decimal point.") % {
            "amount": usual
        }
    return None


class Preparation(models.Model):
    amount = ExactDecimalField(_("amount taken"), null=True, blank=True, validators=[above_zero])
    moisture_percent = ExactDecimalField(
        _("water (%)"), null=True, blank=True, validators=[not_negative, MaxValueValidator(99)]
    )
    final_volume_ml = ExactDecimalField(
        _("final volume (mL)"), null=True, blank=True, validators=[above_zero]
    )
    dilution = ExactDecimalField(_("dilution factor"), null=True, blank=True, validators=[above_zero])
    injection_volume_ul = ExactDecimalField(
        _("injected (µL)"), null=True, blank=True, validators=[above_zero]
    )

    class Meta:
        abstract = True

    def moisture(self, dried_basis: bool) -> Decimal:
        """The percentage to correct for. A draft may have turned to the dried basis after this was typed."""
        if dried_basis and self.moisture_percent is None:
            raise InputError("The method is on the dried basis, and the moisture is not given.")
        return self.moisture_percent if dried_basis else Decimal(0)

    def load(self, dried_basis: bool) -> float:
        moisture = self.moisture(dried_basis)
        return column_load(
            self.amount, self.final_volume_ml, self.injection_volume_ul, self.dilution, moisture
        )

    def check_preparation(self, nominal_amount: Decimal, dried_basis: bool) -> None:
        needed = (name for name in PREPARATION_FIELDS if dried_basis or name != "moisture_percent")
        errors: dict[str, Any] = {
            name: _("A sample needs this.") for name in needed if getattr(self, name) is None
        }
        if slip := implausible(self.amount, nominal_amount):
            errors["amount"] = slip
        if errors:
            raise ValidationError(errors)
