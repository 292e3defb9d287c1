"""A model's fields for a form that is not a model form."""

from collections.abc import Iterable
from typing import Any

from django import forms
from django.db.models import Model

from fpqc.audit.fields import ExactDecimalField


def fields_of(model: type[Model], names: Iterable[str]) -> dict[str, Any]:
    """Numbers bring their limits, so that a zero or a negative one is marked in its own cell."""
    fields = forms.fields_for_model(model, list(names))
    for name, field in fields.items():
        if isinstance(stored := model._meta.get_field(name), ExactDecimalField):
            field.validators += [one for one in stored.validators if one not in field.validators]
    return fields
