"""How a method's compounds are calibrated, where area is not simply in proportion to amount."""

from collections.abc import Iterable
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from analyses.models.limits import peak_link
from analyses.models.methods import MethodPart, version_link
from fpqc.audit.fields import ExactDecimalField, above_zero
from fpqc.science.assay import Curve, CurveKind, InternalStandard


class Calibration(MethodPart):
    """Of one compound, or without a `peak` of all that have no row of their own."""

    class Kind(models.TextChoices):
        TWO_POINT_LOG = "two_point_log", _("Two-point log equation (ELSD)")
        LINE = "line", _("Standard curve")
        LOG_LINE = "log_line", _("Standard curve in logarithms")
        INTERNAL = "internal", _("Internal standard")

    version = version_link("calibrations")
    kind = models.CharField(_("calibration"), max_length=15, choices=Kind)
    peak = peak_link("calibrations", _("compound"), optional=True)
    least_levels = models.PositiveSmallIntegerField(
        _("levels, at least"), null=True, blank=True, validators=[MinValueValidator(3), MaxValueValidator(20)]
    )
    least_r = ExactDecimalField(
        _("r, at least"), null=True, blank=True, validators=[above_zero, MaxValueValidator(1)]
    )
    internal_standard = peak_link("internal_standard_of", _("internal standard"), optional=True)
    in_standard_mg_ml = ExactDecimalField(
        _("in the standard (mg/mL)"), null=True, blank=True, validators=[above_zero]
    )
    in_sample_mg_ml = ExactDecimalField(
        _("in the sample (mg/mL)"), null=True, blank=True, validators=[above_zero]
    )

    known_by = ("peak",)

    class Meta(MethodPart.Meta):
        verbose_name, verbose_name_plural = _("calibration"), _("calibrations")
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.version} · {self.peak or self.get_kind_display()}"

    @property
    def way(self) -> Curve | InternalStandard:
        if self.internal_standard:
            return InternalStandard(self.internal_standard.name, self.in_standard_mg_ml, self.in_sample_mg_ml)
        return Curve(CurveKind(self.kind), self.least_levels or 2, self.least_r or Decimal(0))

    def clean(self) -> None:
        super().clean()
        internal = (self.internal_standard, self.in_standard_mg_ml, self.in_sample_mg_ml)
        if {bool(value) for value in internal} != {self.kind == self.Kind.INTERNAL}:
            raise ValidationError(
                gettext(
                    "An internal standard needs its peak and both of its concentrations. Leave these empty "
                    "for a curve."
                )
            )
        if self.kind in (self.Kind.LINE, self.Kind.LOG_LINE):
            self.least_levels = self.least_levels or Curve.least_levels
            self.least_r = self.least_r or Curve.least_r
        elif self.least_levels or self.least_r:
            raise ValidationError(gettext("Only a standard curve has a number of levels and a limit on r."))

    def gaps(self) -> Iterable[str]:
        analytes = list(self.version.analytes.filter(voided=False).select_related("peak", "marker"))
        rows = list(self.version.calibrations.filter(voided=False))
        own = [one.peak for one in analytes if not one.factor]
        if not own or (self.peak and self.peak not in own):
            yield gettext("A calibration needs a compound of the assay that has its own standard.")
        if [row.peak_id for row in rows].count(self.peak_id) > 1:
            yield gettext("A compound has more than one calibration.")
        if (peak := self.internal_standard) and (peak.voided or peak in [one.peak for one in analytes]):
            yield gettext("The internal standard must be a named peak that is no compound of the assay.")
        markers = [one.marker for one in analytes if one.marker]
        if not self.internal_standard and any(marker.calibration() == self for marker in markers):
            yield gettext("A correction factor cannot rest on a marker that is calibrated by a curve.")
