"""Fields and forms that many pages share."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _


def without_voided(field: Any) -> Any:
    """Takes voided records out of a field's choices."""
    if isinstance(field, forms.ModelChoiceField) and hasattr(
        getattr(field.queryset, "model", None), "voided"
    ):
        field.queryset = field.queryset.filter(voided=False)  # type: ignore[union-attr]
    return field


class ReasonField(forms.CharField):
    widget = forms.Textarea(attrs={"rows": 2, "cols": 60})

    def __init__(self, **options: Any) -> None:
        super().__init__(**{"label": _("Reason"), "max_length": 2000, **options})


class ReasonForm(forms.Form):
    reason = ReasonField(help_text=_("Kept in the history, with your name and the time."))


class AmendmentForm(ReasonForm):
    """Mixed into the form that edits a record. `seen` is the record's stamp when the form was opened."""

    seen = forms.CharField(widget=forms.HiddenInput)


class SigningForm(forms.Form):
    comment = ReasonField(label=_("Comment"), required=False)
    username = forms.CharField(label=_("Your user name"), widget=forms.TextInput({"autocomplete": "off"}))
    # "new-password" is the one value that stops browsers from filling in a stored password.
    password = forms.CharField(
        label=_("Your password"), strip=False, widget=forms.PasswordInput({"autocomplete": "new-password"})
    )
    seen_digest = forms.CharField(widget=forms.HiddenInput)
