"""What a method asks of a peak's spectra."""

from collections.abc import Iterable
from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from analyses.models.limits import NamedPeak
from analyses.models.methods import MethodPart, version_link
from analyses.models.runs import Run
from fpqc.audit.fields import CanonicalJSONField, ExactDecimalField, above_zero

_MATCH: list[Any] = [above_zero, MaxValueValidator(1000)]


class SpectrumRule(MethodPart):
    """A limit makes its test required. Without one, it is reported wherever a run has spectra."""

    version = version_link("spectrum_rules")
    peak = models.ForeignKey(NamedPeak, models.PROTECT, "spectrum_rules", verbose_name=_("peak"))
    identity_low = ExactDecimalField(_("identity, at least"), null=True, blank=True, validators=_MATCH)
    purity_low = ExactDecimalField(_("purity, at least"), null=True, blank=True, validators=_MATCH)
    from_nm = ExactDecimalField(_("from (nm)"), null=True, blank=True, validators=[above_zero])
    to_nm = ExactDecimalField(_("to (nm)"), null=True, blank=True, validators=[above_zero])
    run = models.ForeignKey(
        Run, models.PROTECT, "spectrum_rules", null=True, blank=True, editable=False, verbose_name=_("run")
    )
    spectrum = CanonicalJSONField(_("stored spectrum"), default=dict, editable=False)

    digested_fields = ("spectrum",)

    class Meta(MethodPart.Meta):
        verbose_name, verbose_name_plural = _("test by spectra"), _("tests by spectra")
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.version} · {self.peak}"

    @property
    def is_limit(self) -> bool:  # type: ignore[override]
        return bool(self.identity_low or self.purity_low)

    @property
    def range_nm(self) -> tuple[float, float]:
        return float(self.from_nm or 0), float(self.to_nm or "inf")

    def clean(self) -> None:
        super().clean()
        if self.range_nm[0] >= self.range_nm[1]:
            raise ValidationError(gettext("The wavelengths must rise from one to the next."))
        if self.spectrum and self.pk and self.reread().peak_id != self.peak_id:
            raise ValidationError(
                gettext("This row holds the spectrum of its peak. Remove it, and add another.")
            )

    def gaps(self) -> Iterable[str]:
        if self.peak.voided:
            yield gettext("%(peak)s is removed, and is still to be tested by spectra.") % {"peak": self.peak}
        if self.identity_low and not self.spectrum:
            yield gettext("The identity of %(peak)s needs a stored spectrum.") % {"peak": self.peak}
        if self.version.spectrum_rules.filter(voided=False, peak=self.peak).count() > 1:
            yield gettext("%(peak)s has more than one row of tests by spectra.") % {"peak": self.peak}
