"""A method's checks on peaks. Each is a part of its own, and most methods have none."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from analyses.models.laboratory import unique_unless_voided
from analyses.models.limits import Bounded, NamedPeak, names_in_formula, peak_link
from analyses.models.methods import MethodPart, version_link
from analyses.models.standards import Substance
from fpqc.audit.fields import CanonicalJSONField, ExactDecimalField, above_zero, not_negative
from fpqc.science.formula import Formula
from fpqc.science.limits import Bounds


def _percent(label: Any, default: str, most: int) -> Any:
    validators: list[Any] = [above_zero, MaxValueValidator(most)]
    return ExactDecimalField(label, default=Decimal(default), validators=validators)


def _optional(label: Any, most: int) -> Any:
    return ExactDecimalField(label, null=True, blank=True, validators=[above_zero, MaxValueValidator(most)])


def _tolerance() -> Any:
    return _percent(_("tolerance of the time (± %)"), "2.0", 10)


def _least_share() -> Any:
    validators: list[Any] = [not_negative, MaxValueValidator(50)]
    return ExactDecimalField(_("least share of the area (%)"), default=Decimal("0.5"), validators=validators)


class PeakCheck(MethodPart):
    class Meta(MethodPart.Meta):
        abstract = True
        ordering = ["id"]

    def gaps(self) -> Iterable[str]:
        for peak in (peak for peak in self.linked_parts().values() if peak.voided):
            yield gettext("%(peak)s is removed, and a check on peaks still needs it.") % {"peak": peak}


class StandardIdentity(PeakCheck):
    """The sample has a peak at the time of the standard of this one's substance."""

    version = version_link("standard_identities")
    peak = peak_link("standard_identities", _("peak"))
    tolerance_percent = _tolerance()
    least_area_percent = _least_share()

    is_limit = True

    class Meta(PeakCheck.Meta):
        verbose_name = _("identity by a standard's time")
        verbose_name_plural = _("identities by a standard's time")
        constraints = [
            unique_unless_voided(
                "version", "peak", name="one_identity", message=_("This compound is listed twice.")
            )
        ]

    def __str__(self) -> str:
        return f"{self.peak} ± {self.tolerance_percent} %"

    def gaps(self) -> Iterable[str]:
        yield from super().gaps()
        if not self.peak.substance_id:
            yield gettext("The identity of %(peak)s needs its reference substance.") % {"peak": self.peak}


class ReferenceHerb(PeakCheck):
    """A herb or extract that is injected in the sample's sequence, as a standard solution of `substance`."""

    version = version_link("reference_herbs")
    substance = models.ForeignKey(
        Substance, models.PROTECT, "reference_herbs", verbose_name=_("reference herb or extract")
    )
    marker = peak_link("reference_herbs", _("marker (S)"))
    relative_times = CanonicalJSONField(_("approximate relative times"), default=list)
    search_percent = _percent(_("sought within (± %)"), "10", 30)
    tolerance_percent = _tolerance()
    least_area_percent = _least_share()
    least_similarity = _optional(_("similarity, at least"), 1)

    is_limit = True

    class Meta(PeakCheck.Meta):
        verbose_name, verbose_name_plural = _("reference herb or extract"), _("reference herbs and extracts")
        constraints = [
            unique_unless_voided(
                "version", "substance", name="one_herb", message=_("This herb is listed twice.")
            )
        ]

    def __str__(self) -> str:
        return str(self.substance)

    @property
    def counted_times(self) -> list[Decimal]:
        """Rising, with the marker's own among them."""
        return sorted({*map(Decimal, self.relative_times), Decimal(1)})

    def clean(self) -> None:
        super().clean()
        times = [Decimal(time) for time in self.relative_times]
        if not times or min(times) <= 0 or len(set(times)) < len(times):
            raise ValidationError(gettext("Give each peak's relative time once, and above zero."))
        _require_decimals(self.least_similarity)


class PeakRatio(PeakCheck, Bounded):
    class Measure(models.TextChoices):
        HEIGHT = "height", _("Heights")
        AREA = "area", _("Areas")

    version = version_link("peak_ratios")
    measure = models.CharField(_("ratio of"), max_length=6, choices=Measure, default=Measure.HEIGHT)
    formula = models.CharField(_("formula"), max_length=500)

    is_limit = True
    known_by = ("measure", "formula")

    class Meta(PeakCheck.Meta):
        verbose_name, verbose_name_plural = _("ratio of peaks"), _("ratios of peaks")

    def __str__(self) -> str:
        return f"{self.formula} {self.bounds}"

    def clean(self) -> None:
        super().clean()
        Bounded.clean(self)
        if self.formula and Formula(self.formula, names_in_formula(self.formula, self._names())).degree:
            raise ValidationError({"formula": gettext("Divide one peak by another, as in A / B.")})
        if not self.strict:
            _require_decimals(self.low, self.high)

    def gaps(self) -> Iterable[str]:
        try:
            names_in_formula(self.formula, self._names())
        except ValidationError as error:
            yield from error.messages
        if (
            self.version.peak_ratios.filter(voided=False, measure=self.measure, formula=self.formula).count()
            > 1
        ):
            yield gettext("%(quantity)s has more than one limit.") % {"quantity": self.formula}

    def _names(self) -> list[str]:
        return list(
            NamedPeak.objects.filter(version=self.version, voided=False).values_list("name", flat=True)
        )


class PairResolution(PeakCheck):
    """A test of the system, so it makes a result invalid and never a failure."""

    class Solution(models.TextChoices):
        SAMPLE = "sample", _("Sample")
        STANDARD = "standard", _("Standard")

    version = version_link("pair_resolutions")
    first = peak_link("first_of_pairs", _("peak"))
    second = peak_link("second_of_pairs", _("and peak"))
    measured_in = models.CharField(_("measured in"), max_length=8, choices=Solution, default=Solution.SAMPLE)
    low = ExactDecimalField(_("resolution, at least"), validators=[above_zero])
    strict = models.BooleanField(_("strict (>)"), default=False)

    class Meta(PeakCheck.Meta):
        verbose_name, verbose_name_plural = _("resolution of a pair"), _("resolutions of pairs")

    def __str__(self) -> str:
        return f"{self.first} / {self.second} {self.bounds}"

    @property
    def bounds(self) -> Bounds:
        return Bounds(self.low, strict=self.strict)

    def clean(self) -> None:
        super().clean()
        if (
            self.first_id
            and self.second_id
            and (self.first == self.second or self.first.channel != self.second.channel)
        ):
            raise ValidationError(gettext("Choose two different peaks of one channel."))


class RelatedSubstances(PeakCheck):
    """The other peaks of the sample, in multiples of the main peak of a dilution of it (自身对照法)."""

    version = version_link("related_substances")
    peak = peak_link("related_substances", _("main peak"))
    dilution = ExactDecimalField(
        _("diluted (times)"),
        default=Decimal(100),
        validators=[MinValueValidator(5), MaxValueValidator(100_000)],
    )
    single_high = _optional(_("each other peak, at most (×)"), 1000)
    total_high = _optional(_("all together, at most (×)"), 1000)
    disregard_below = _optional(_("disregard below (×)"), 1)
    run_to = _optional(_("run to (× its time)"), 20)

    is_limit = True

    class Meta(PeakCheck.Meta):
        verbose_name, verbose_name_plural = _("related substances"), _("related substances")
        constraints = [
            unique_unless_voided(
                "version", name="one_main_peak", message=_("A method has one test of related substances.")
            )
        ]

    def __str__(self) -> str:
        return f"{self.peak} 1 : {self.dilution}"

    def clean(self) -> None:
        super().clean()
        limits = [limit for limit in (self.single_high, self.total_high) if limit]
        if not limits:
            raise ValidationError(gettext("Limit each other peak, all of them together, or both."))
        if self.disregard_below and self.disregard_below >= min(limits):
            raise ValidationError(gettext("What is disregarded must be smaller than the limits."))


class RelativeThreshold(PeakCheck):
    """Peaks that are smaller than a share of this one are not integrated. The core's integration reads it."""

    version = version_link("relative_thresholds")
    peak = peak_link("relative_thresholds", _("peak"))
    height_percent = _optional(_("least height (% of it)"), 50)
    area_percent = _optional(_("least area (% of it)"), 50)

    class Meta(PeakCheck.Meta):
        verbose_name, verbose_name_plural = (
            _("threshold relative to a peak"),
            _("thresholds relative to a peak"),
        )

    def __str__(self) -> str:
        return f"{self.version} · {self.peak}"

    def clean(self) -> None:
        super().clean()
        if not (self.height_percent or self.area_percent):
            raise ValidationError(gettext("Give a least height, a least area or both."))


def _require_decimals(*bounds: Decimal | None) -> None:
    if any(bound and int(bound.as_tuple().exponent) >= 0 for bound in bounds):
        raise ValidationError(gettext("Give the limit its decimals, as in 1.00: otherwise 0.6 would meet 1."))
