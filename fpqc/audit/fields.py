"""Fields kept as text, so that every database gives back exactly what it was given."""

import json
import unicodedata
from decimal import Decimal, InvalidOperation
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.core.validators import DecimalValidator
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from fpqc.audit.canonical import canonical_json

_MOST_DIGITS = 18


class CanonicalJSONField(models.Field):
    """PostgreSQL's own JSON type respells numbers, which would change their digest."""

    empty_strings_allowed = False
    empty_values = [None]

    def get_internal_type(self) -> str:
        return "TextField"

    def from_db_value(self, value: str | None, *_context: Any) -> Any:
        return None if value is None else json.loads(value)

    def get_prep_value(self, value: Any) -> str | None:
        return None if value is None else canonical_json(value)


class DecimalInput(forms.DecimalField):
    """Takes the full-width digits that a Chinese keyboard types, and keeps trailing zeros."""

    widget = forms.TextInput(attrs={"inputmode": "decimal", "size": 8, "autocomplete": "off"})
    default_error_messages = {"invalid": _("Enter a number, with a point as the decimal mark.")}

    def __init__(self, **options: Any) -> None:
        super().__init__(**{"max_digits": _MOST_DIGITS, **options})

    def to_python(self, value: Any) -> Any:
        if isinstance(value, str):
            value = unicodedata.normalize("NFKC", value).replace("。", ".").strip()
        return super().to_python(value)

    def prepare_value(self, value: Any) -> Any:
        return f"{value:f}" if isinstance(value, Decimal) else value


class ExactDecimalField(models.Field):
    """A number as it was typed: 0.90 is not 0.9, because a limit's last digit counts."""

    empty_strings_allowed = False
    default_validators = [DecimalValidator(_MOST_DIGITS, None)]

    def get_internal_type(self) -> str:
        return "TextField"

    def from_db_value(self, value: str | None, *_context: Any) -> Decimal | None:
        return None if value is None else Decimal(value)

    def to_python(self, value: Any) -> Decimal | None:
        try:
            return None if value is None else Decimal(str(value))
        except InvalidOperation:
            raise ValidationError(DecimalInput.default_error_messages["invalid"]) from None

    def get_prep_value(self, value: Any) -> str | None:
        return None if value is None else f"{self.to_python(value):f}"

    def formfield(self, *args: Any, **options: Any) -> Any:
        return super().formfield(**{"form_class": DecimalInput, **options})


def above_zero(value: Decimal) -> None:
    if value.is_finite() and value <= 0:
        raise ValidationError(_("Enter a number above zero."))


def not_negative(value: Decimal) -> None:
    if value.is_finite() and value < 0:
        raise ValidationError(_("Enter zero or a number above it."))


def refuse_future(record: Any, name: str) -> None:
    """For `clean`. A day that is stored already is let through, so that its record can still be voided."""
    day = getattr(record, name)
    if day and day > timezone.localdate() and not (record.pk and getattr(record.reread(), name) == day):
        raise ValidationError({name: _("This day is in the future.")})
