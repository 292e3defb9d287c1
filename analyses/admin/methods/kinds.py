"""What a method is: asked before anything else, and deciding which of its pages and settings are shown."""

from collections.abc import Iterable
from typing import Any

from django import forms
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.http import urlencode
from django.utils.module_loading import import_string
from django.utils.translation import gettext_lazy as _

from analyses import installed
from analyses.models.methods import MethodVersion
from fpqc.audit.models import Role
from fpqc.web.base.pages import FormPage, Page, page_of

_CHOICES = [
    ("assay", _("Assay: the contents of compounds, from reference substances")),
    ("fingerprint", _("Fingerprint: the similarity to a reference fingerprint")),
    ("characteristic", _("Characteristic chromatogram: peaks at stated relative retentions")),
]
_COMPARING = ("fingerprint", "characteristic")
_SETTINGS_OF_KINDS = {
    "averaging": ("fingerprint",),
    "grade_scale": ("fingerprint",),
    **dict.fromkeys(
        ("max_shift_min", "reference_statistic", "reference_share_percent", "least_common_percent"),
        _COMPARING,
    ),
}


def applies(page: type[Page], version: MethodVersion) -> bool:
    return version.is_for(*installed.PAGE_KINDS.get(f"{page.__module__}.{page.__name__}", version.kinds))


def settings_for(version: MethodVersion, names: Iterable[str]) -> list[str]:
    """A version that has a reference shows all that went into it."""
    return [
        name
        for name in names
        if version.reference_id or version.is_for(*_SETTINGS_OF_KINDS.get(name, version.kinds))
    ]


class KindsForm(forms.Form):
    kinds = forms.MultipleChoiceField(
        label=_("What does the method test?"),
        choices=_CHOICES,
        widget=forms.CheckboxSelectMultiple,
        help_text=_(
            "Tick several if they come from the same runs. You can change this in the draft's settings."
        ),
    )


@page_of(MethodVersion, "new")
class NewMethodPage(FormPage):
    title = _("New method")
    submit_label = _("Continue")
    roles = (Role.ANALYST,)
    form_class = KindsForm

    def perform(self, form: Any) -> Any:
        kinds = form.cleaned_data["kinds"]
        if len(kinds) == 1 and kinds[0] in installed.ONE_FORM_PAGES:
            return redirect(import_string(installed.ONE_FORM_PAGES[kinds[0]]).url())
        query = urlencode({f"for_{kind}": 1 for kind in kinds})
        return redirect(f"{reverse('admin:analyses_methodversion_add')}?{query}")
