"""One form for a further compound: its peak, how it is measured, and its limit."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from analyses.admin.base.drafts import DraftPage
from analyses.features.assay import services as assay
from analyses.features.assay.models import Analyte, ContentLimit
from analyses.models.limits import NamedPeak
from analyses.models.methods import MethodVersion
from fpqc.web.base.forms import without_voided
from fpqc.web.base.pages import page_of

_FIELDS: dict[Any, list[str]] = {
    NamedPeak: [
        "name",
        "substance",
        "rt_min",
        "relative_to",
        "relative_retention",
        "tolerance_percent",
        "follows_standard",
    ],
    Analyte: ["marker", "factor", "direction", "source", "multiplier"],
    ContentLimit: ["low", "high", "strict", "labelled"],
}


class CompoundForm(forms.Form):
    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        for model, names in _FIELDS.items():
            self.fields.update(forms.fields_for_model(model, names))
        without_voided(self.fields["substance"])
        self.fields["marker"].help_text = _(
            "With a factor. If empty, it is the peak that the time is relative to."
        )

    def parts(self, version: MethodVersion) -> list[Any]:
        return [
            model(version=version, **{name: self.cleaned_data[name] for name in names})
            for model, names in _FIELDS.items()
        ]


@page_of(MethodVersion, "add-compound")
class AddCompoundPage(DraftPage):
    title = submit_label = _("Add a compound")
    explanation = _(
        "Give its time, or its retention relative to another peak. It is measured from its reference "
        "substance, or by a correction factor. Leave the limit empty if it only counts in a sum."
    )
    has_button = False
    form_class = CompoundForm

    def get_form(self, form_class: Any = None) -> Any:
        form, peaks = super().get_form(form_class), self.record.named_peaks.filter(voided=False)
        form.fields["relative_to"].queryset = peaks.filter(relative_to=None)
        form.fields["marker"].queryset = peaks
        return form

    def perform(self, form: Any) -> Any:
        assay.add_compound(self.user, *form.parts(self.record))
        return self.record
