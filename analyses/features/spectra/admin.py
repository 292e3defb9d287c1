"""Tests by spectra: a draft's limits and stored spectra, and the overlays that a verdict shows."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from analyses.admin.base import charts
from analyses.admin.base.drafts import PeakRowsPage
from analyses.admin.base.upload_fields import KeptFileField
from analyses.features.spectra import services as spectra
from analyses.features.spectra.details import SPECTRA
from analyses.features.spectra.models import SpectrumRule
from analyses.models.limits import NamedPeak
from analyses.models.methods import MethodVersion
from analyses.models.results import Verdict
from analyses.services.runs import upload as runs
from fpqc.audit.errors import Refusal
from fpqc.audit.fields import DecimalInput, above_zero
from fpqc.audit.models import Role, User
from fpqc.messages import InputError, about_file
from fpqc.web.base.pages import ActionPage, page_of, panel

_COLOURS = (charts.REFERENCE, charts.SAMPLE, charts.ALARM, charts.QUIET)
_DASHES = ("dash", "solid", "dot", "dashdot")


@page_of(MethodVersion, "spectra")
class SpectraPage(PeakRowsPage):
    title = _("Spectra")
    explanation = _(
        "A match runs from 0 to 1000, and 990 is a usual limit. With a limit, every sample needs diode-array "
        "data; without one, the match is only reported. Identity also needs a stored spectrum: add it after saving."
    )
    empty_rows = 2
    row_form = forms.modelform_factory(
        SpectrumRule, fields=["peak", "identity_low", "purity_low", "from_nm", "to_nm"]
    )


class StoreForm(forms.Form):
    peak = forms.ModelChoiceField(NamedPeak.objects.none(), label=_("Peak"))
    file = KeptFileField(
        label=_("File"), help_text=_("One run of the reference substance, with diode-array data.")
    )
    at_min = DecimalInput(
        label=_("Time in this run (min)"),
        required=False,
        validators=[above_zero],
        help_text=_("Empty takes the named peak's time."),
    )


@page_of(MethodVersion, "store-spectrum")
class StoreSpectrumPage(ActionPage[MethodVersion]):
    title = submit_label = _("Store a spectrum")
    explanation = _("The spectrum is taken at the peak's apex, less the background.")
    roles = (Role.ANALYST,)
    form_class = StoreForm

    @classmethod
    def is_offered(cls, record: MethodVersion, user: User) -> bool:
        return not record.lock_reason() and record.spectrum_rules.filter(voided=False).exists()

    def get_form(self, form_class: Any = None) -> Any:
        form: Any = super().get_form(form_class)
        form.fields["peak"].queryset = self.record.named_peaks.filter(voided=False)
        return form

    def perform(self, form: Any) -> Any:
        typed = form.cleaned_data
        upload = runs.upload_files(self.user, [runs.content_of(typed["file"])])
        for name, cause in upload.refused:
            raise InputError(about_file(name, cause))
        if len(upload.runs) != 1:
            raise Refusal(gettext("Choose a file that holds one run."))
        spectra.store_spectrum(self.user, typed["peak"], upload.runs[0], typed["at_min"])
        return self.record


@panel("analyses/spectra/method_spectra.html")
def stored_spectra(version: MethodVersion, user: User) -> dict[str, Any] | None:
    rules = list(version.spectrum_rules.filter(voided=False).select_related("peak", "run"))
    stored = [(rule.peak.name, rule.spectrum) for rule in rules if rule.spectrum]
    return {"rules": rules, "figure": _overlaid(stored) if stored else None} if rules else None


@panel("analyses/spectra/verdict_spectra.html")
def overlays(verdict: Verdict, user: User) -> dict[str, Any] | None:
    tests = []
    for test in SPECTRA.find(verdict) or ():
        names = [f"{spectrum['rt_min'] or 0:.3f} min" for spectrum in test["spectra"]]
        if names and test["key"] == "identity":
            names[0] = gettext("Stored spectrum")
        tests.append(
            {**test, "figure": _overlaid(zip(names, test["spectra"], strict=True)) if names else None}
        )
    return {"tests": tests} if tests else None


def _overlaid(named: Iterable[tuple[str, dict[str, Any]]]) -> charts.Figure:
    """Each scaled to its own maximum, since only the shapes are compared."""
    data = [
        charts.line(
            name,
            spectrum["wavelength_nm"],
            np.divide(spectrum["absorbance"], np.abs(spectrum["absorbance"]).max() or 1),
            _COLOURS[at % len(_COLOURS)],
            dash=_DASHES[at % len(_DASHES)],
            width=1.6,
        )
        for at, (name, spectrum) in enumerate(named)
    ]
    return charts.figure(
        data, gettext("Wavelength (nm)"), gettext("Share of the maximum"), height=280, showlegend=True
    )
