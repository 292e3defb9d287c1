"""A method's named peaks, and the limits that decide between pass and fail."""

from collections.abc import Iterable, Sequence
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from analyses.models.laboratory import unique_unless_voided
from analyses.models.methods import MethodPart, version_link
from analyses.models.standards import Substance
from analyses.quantities import PEAK_RATIO, QUANTITIES, quantity_choices
from fpqc.audit.fields import ExactDecimalField, above_zero
from fpqc.messages import InputError
from fpqc.science.limits import Bounds
from fpqc.science.reference import CommonPeak
from fpqc.translation import translate


class NamedPeak(MethodPart):
    """Known by its time and not by its number, so that it survives a new reference fingerprint."""

    version = version_link("named_peaks")
    name = models.CharField(_("name"), max_length=100)
    rt_min = ExactDecimalField(_("time (min)"), validators=[above_zero])
    window_min = ExactDecimalField(_("± (min)"), default=Decimal("0.3"), validators=[above_zero])
    substance = models.ForeignKey(
        Substance, models.PROTECT, "named_peaks", null=True, blank=True, verbose_name=_("reference substance")
    )
    channel = models.CharField(_("own channel"), max_length=100, blank=True)
    left_out = models.BooleanField(_("left out of the similarity"), default=False)

    class Meta(MethodPart.Meta):
        verbose_name, verbose_name_plural = _("named peak"), _("named peaks")
        ordering = ["id"]
        constraints = [
            unique_unless_voided("version", "name", name="peak_name", message=_("Two peaks have this name."))
        ]

    def __str__(self) -> str:
        return self.name

    def index_in(self, peaks: Sequence[CommonPeak]) -> int | None:
        """The nearest of the reference's peaks inside the window."""
        distances = [abs(peak.rt_min - float(self.rt_min)) for peak in peaks]
        return distances.index(min(distances)) if distances and min(distances) <= self.window_min else None

    def gaps(self) -> Iterable[str]:
        stored = self.version.reference
        if self.left_out and stored and self.index_in(stored.reference.common_peaks) is None:
            yield gettext("%(peak)s is to be left out, but no common peak is at its time.") % {"peak": self}


class Bounded(models.Model):
    """Inclusive limits, kept with their last digit."""

    low = ExactDecimalField(_("at least"), null=True, blank=True)
    high = ExactDecimalField(_("at most"), null=True, blank=True)

    class Meta:
        abstract = True

    @property
    def bounds(self) -> Bounds:
        return Bounds(self.low, self.high)

    def clean(self) -> None:
        try:
            Bounds(self.low, self.high)
        except InputError as error:
            raise ValidationError(translate(error.message)) from None


class Limit(MethodPart, Bounded):
    """A limit on the comparison with the reference fingerprint."""

    version = version_link("limits")
    quantity = models.CharField(_("quantity"), max_length=30, choices=quantity_choices)
    peak = models.ForeignKey(
        NamedPeak, models.PROTECT, "limits", null=True, blank=True, verbose_name=_("peak")
    )

    is_limit = True

    class Meta(MethodPart.Meta):
        verbose_name, verbose_name_plural = _("limit"), _("limits")
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.peak or QUANTITIES[self.quantity].symbol or self.quantity} {self.bounds}"

    def clean(self) -> None:
        super().clean()
        if (self.quantity == PEAK_RATIO) != (self.peak is not None):
            raise ValidationError(gettext("Choose a peak for a limit on one peak, and for no other limit."))
        if self.peak and self.peak.version_id != self.version.pk:
            raise ValidationError(gettext("That peak belongs to another method version."))

    def gaps(self) -> Iterable[str]:
        stored, peak = self.version.reference, self.peak
        if stored is None:
            yield gettext("The limits on similarity need a reference fingerprint.")
        elif peak and (peak.voided or peak.left_out or peak.index_in(stored.reference.common_peaks) is None):
            yield gettext("%(peak)s has a limit, but is not a common peak of the reference.") % {"peak": peak}
        if self.version.limits.filter(voided=False, quantity=self.quantity, peak=peak).count() > 1:
            yield gettext("%(quantity)s has more than one limit.") % {"quantity": self.get_quantity_display()}
