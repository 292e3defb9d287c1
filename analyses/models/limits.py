"""A method's named peaks, and the limits that decide between pass and fail."""

import math
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from analyses.models.laboratory import unique_unless_voided
from analyses.models.methods import MethodPart, MethodResult, MethodVersion, version_link
from analyses.models.standards import Substance
from analyses.quantities import PEAK_RATIO, QUANTITIES, quantity_choices
from fpqc.audit.fields import ExactDecimalField, above_zero
from fpqc.messages import InputError
from fpqc.science.formula import formula_to_limit
from fpqc.science.grades import assign_grade
from fpqc.science.limits import Bounds
from fpqc.science.peak import Peak
from fpqc.science.reference import CommonPeak
from fpqc.science.similarity import measure_similarity
from fpqc.translation import translate

# What monographs allow on the relative retention of a compound that is assayed.
_USUAL_TOLERANCE_PERCENT = Decimal(5)


def peak_link(related_name: str, label: Any, *, optional: bool = False) -> Any:
    options: dict[str, Any] = {"null": True, "blank": True} if optional else {}
    return models.ForeignKey(
        "analyses.NamedPeak", models.PROTECT, related_name, verbose_name=label, **options
    )


class NamedPeak(MethodPart):
    """Known by its time and not by its number, so that it survives a new reference fingerprint.

    One that is `relative_to` another is sought from that peak, and its own time is only a guide.
    """

    version = version_link("named_peaks")
    name = models.CharField(_("name"), max_length=100)
    rt_min = ExactDecimalField(_("time (min)"), blank=True, validators=[above_zero])
    window_min = ExactDecimalField(_("± (min)"), default=Decimal("0.3"), validators=[above_zero])
    substance = models.ForeignKey(
        Substance, models.PROTECT, "named_peaks", null=True, blank=True, verbose_name=_("reference substance")
    )
    channel = models.CharField(_("own channel"), max_length=100, blank=True)
    left_out = models.BooleanField(_("left out of the similarity"), default=False)
    is_marker = models.BooleanField(_("marker (S)"), default=False)
    relative_to = peak_link("relative_peaks", _("or relative to"), optional=True)
    relative_retention = ExactDecimalField(
        _("relative retention"), null=True, blank=True, validators=[above_zero, MaxValueValidator(100)]
    )
    tolerance_percent = ExactDecimalField(
        _("tolerance (± %)"), null=True, blank=True, validators=[above_zero, MaxValueValidator(30)]
    )
    follows_standard = models.BooleanField(
        _("located by its standard"),
        default=False,
        help_text=_("In a sample it is sought at the time that it has in the sequence's standards."),
    )
    # Set when a study is adopted, so that the peak can be renamed.
    compound = models.TextField(_("compound in the column study"), default="", blank=True, editable=False)

    known_by = ("name",)

    class Meta(MethodPart.Meta):
        verbose_name, verbose_name_plural = _("named peak"), _("named peaks")
        ordering = ["id"]
        constraints = [
            unique_unless_voided("version", "name", name="peak_name", message=_("Two peaks have this name."))
        ]

    def __str__(self) -> str:
        return self.name

    @property
    def is_anchored(self) -> bool:
        """Whether a sample is searched from another time than the method's."""
        return bool(self.relative_to_id or self.follows_standard)

    def calibration(self) -> Any:
        """The assay's curve or internal standard for this peak, if it has one."""
        rows = {row.peak_id: row for row in self.version.calibrations.filter(voided=False)}
        row = rows.get(self.pk) or rows.get(None)
        return row if row and row.internal_standard_id != self.pk else None

    def clean(self) -> None:
        if self.is_marker and (self.left_out or self.channel):
            raise ValidationError(gettext("A marker cannot be left out, nor have a channel of its own."))
        super().clean()
        if self.relative_to or self.relative_retention or self.tolerance_percent:
            self._clean_relative()
        if self.rt_min is None:
            raise ValidationError({"rt_min": gettext("Give the peak's time, or its relative retention.")})
        if self.is_anchored and self.pk and self.relative_peaks.filter(voided=False).exists():
            raise ValidationError(
                gettext("A relative retention must refer to a peak that has a time of its own.")
            )
        if self.follows_standard and (self.relative_to or not self.substance_id):
            raise ValidationError(
                gettext("To be located by its standard, a peak needs a substance and no relative retention.")
            )

    def _clean_relative(self) -> None:
        if not (self.relative_to and self.relative_retention):
            raise ValidationError(
                gettext("A relative retention needs its value and the peak that it refers to.")
            )
        if self.relative_to == self or self.relative_to.reread().is_anchored:
            raise ValidationError(
                gettext("A relative retention must refer to a peak that has a time of its own.")
            )
        self.tolerance_percent = self.tolerance_percent or _USUAL_TOLERANCE_PERCENT
        self.rt_min = self.rt_min or Decimal(f"{self.relative_to.rt_min * self.relative_retention:.2f}")

    def index_in(self, peaks: Sequence[CommonPeak] | Sequence[Peak]) -> int | None:
        """The nearest of the peaks inside the window."""
        distances = [abs(peak.rt_min - float(self.rt_min)) for peak in peaks]
        return distances.index(min(distances)) if distances and min(distances) <= self.window_min else None

    def gaps(self) -> Iterable[str]:
        if self.relative_to and self.relative_to.voided:
            yield gettext("%(peak)s is relative to a peak that was removed.") % {"peak": self}
        stored = self.version.reference
        if not self.left_out or stored is None:
            return
        common = stored.reference.common_peaks
        index, named = self.index_in(common), self.version.named_peaks.filter(voided=False)
        if index is None:
            yield gettext("%(peak)s is to be left out, but no common peak is at its time.") % {"peak": self}
        elif not counted_peaks(self.version, common):
            yield gettext("Every common peak is left out.")
        else:
            for other in named.filter(left_out=False, channel=""):
                if other.index_in(common) == index:
                    yield gettext("%(peak)s is left out, and is the same common peak as %(other)s.") % {
                        "peak": self,
                        "other": other,
                    }


def counted_peaks(version: MethodVersion, common: Sequence[CommonPeak]) -> list[int]:
    """The indices of the common peaks that the version does not leave out."""
    left_out = {peak.index_in(common) for peak in version.named_peaks.filter(voided=False, left_out=True)}
    return [index for index in range(len(common)) if index not in left_out]


def names_in_formula(text: str, known: Iterable[str]) -> list[str]:
    try:
        return formula_to_limit(text, known).names
    except InputError as error:
        raise ValidationError({"formula": translate(error.message)}) from None


class Bounded(models.Model):
    """Limits, kept with their last digit. They are inclusive unless they are `strict`."""

    low = ExactDecimalField(_("at least"), null=True, blank=True)
    high = ExactDecimalField(_("at most"), null=True, blank=True)
    strict = models.BooleanField(
        _("strict (>, <)"),
        default=False,
        help_text=_("For “greater than” or “less than”: the unrounded result is compared."),
    )

    class Meta:
        abstract = True

    @property
    def bounds(self) -> Bounds:
        return Bounds(self.low, self.high, strict=self.strict)

    def clean(self) -> None:
        try:
            Bounds(self.low, self.high, strict=self.strict)
        except InputError as error:
            raise ValidationError(translate(error.message)) from None

    def range_gap(self, name: str, least: float, most: float) -> str | None:
        """Why the limit decides nothing, on a quantity that always lies between `least` and `most`."""
        low = -math.inf if self.low is None else self.low
        high = math.inf if self.high is None else self.high
        span = Bounds(*(Decimal(end) if math.isfinite(end) else None for end in (least, most)))
        words = {"quantity": name, "limit": self.bounds, "range": span}
        if low > most or high < least or (self.strict and (low == most or high == least)):
            return gettext("%(quantity)s %(limit)s can never be met: it is always %(range)s.") % words
        if low <= least and high >= most and not self.strict:
            return gettext("%(quantity)s %(limit)s can never fail: it is always %(range)s.") % words
        return None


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

    def results(self) -> Iterable[MethodResult]:
        key = f"{PEAK_RATIO}:{self.peak.name}" if self.peak else self.quantity
        name = str(self.peak or self.get_quantity_display())
        yield MethodResult(key, name, QUANTITIES[self.quantity].unit, self.bounds)

    def gaps(self) -> Iterable[str]:
        stored, peak = self.version.reference, self.peak
        if stored is None:
            yield gettext("The limits on similarity need a reference fingerprint.")
        elif peak and (peak.voided or peak.left_out or peak.index_in(stored.reference.common_peaks) is None):
            yield gettext("%(peak)s has a limit, but is not a common peak of the reference.") % {"peak": peak}
        elif counted := counted_peaks(self.version, stored.reference.common_peaks):
            yield from self._senseless([stored.reference.common_peaks[index] for index in counted])
        if self.version.limits.filter(voided=False, quantity=self.quantity, peak=peak).count() > 1:
            yield gettext("%(quantity)s has more than one limit.") % {"quantity": self.get_quantity_display()}

    def _senseless(self, common: Sequence[CommonPeak]) -> Iterable[str]:
        """Limits that the reference itself meets cannot contradict each other, so each is held against it.

        Only a limit on one peak may ask for another amount than the reference's.
        """
        quantity, name = QUANTITIES[self.quantity], str(self.peak or self.get_quantity_display())
        most = len(common) if self.quantity == "missing_peaks" else quantity.most
        if gap := self.range_gap(name, quantity.least, most):
            yield gap
            return
        if self.peak:
            return
        areas, rule = [peak.area for peak in common], self.version.rounding_rule
        ideal, words = self._result(areas, areas), {"quantity": name, "limit": self.bounds}
        if ideal is None:
            yield (
                gettext("%(quantity)s is undefined for this reference, so its limit can never be met.")
                % words
            )
        elif not self.bounds.judge(ideal, rule).passed:
            yield gettext(
                "%(quantity)s %(limit)s would fail a batch that equals the reference, whose result is %(ideal)g."
            ) % {**words, "ideal": round(ideal, 6)}
        # For these three, no batch within the limits on single peaks does better than the nearest one.
        elif self.quantity in ("d", "extent", "missing_peaks"):
            best = self._result(self._nearest_allowed(common), areas)
            if not self.bounds.judge(best, rule).passed:
                yield gettext("%(quantity)s %(limit)s contradicts the limits on single peaks.") % words

    def _result(self, areas: Sequence[float], reference_areas: Sequence[float]) -> float | None:
        measures = measure_similarity(areas, reference_areas)
        if self.quantity == "grade":
            return assign_grade(measures, self.version.scale(), self.version.rounding_rule)
        return areas.count(0) if self.quantity == "missing_peaks" else getattr(measures, self.quantity)

    def _nearest_allowed(self, common: Sequence[CommonPeak]) -> list[float]:
        areas = [peak.area for peak in common]
        for limit in self.version.limits.filter(voided=False, quantity=PEAK_RATIO):
            if (index := limit.peak.index_in(common)) is not None:
                percent = min(max(100, limit.low or 0), math.inf if limit.high is None else limit.high)
                areas[index] *= max(float(percent), 0) / 100
        return areas
