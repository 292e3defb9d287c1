"""What a method asks of the system, and what a sequence showed."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from analyses.models.laboratory import unique_unless_voided
from analyses.models.limits import NamedPeak
from analyses.models.methods import MethodPart, MethodVersion, version_link
from analyses.models.results import Result
from analyses.models.sequences import Sequence
from fpqc.audit.fields import CanonicalJSONField, ExactDecimalField, above_zero
from fpqc.messages import InputError
from fpqc.science.limits import Bounds
from fpqc.science.suitability import SuitabilityLimits
from fpqc.translation import translate


def _limit(name: Any) -> Any:
    return ExactDecimalField(name, null=True, blank=True, validators=[above_zero])


class SuitabilityLimit(MethodPart):
    """The limits on one peak. A figure without a limit is only reported."""

    version = version_link("suitability_limits")
    peak = models.ForeignKey(NamedPeak, models.PROTECT, "suitability_limits", verbose_name=_("peak"))
    injections = models.PositiveSmallIntegerField(
        _("number of injections"), default=5, validators=[MinValueValidator(1), MaxValueValidator(50)]
    )
    plates_low = _limit(_("plates, at least"))
    resolution_low = _limit(_("resolution, at least"))
    resolution_strict = models.BooleanField(_("strict (>)"), default=False)
    tailing_low = _limit(_("tailing, at least"))
    tailing_high = _limit(_("tailing, at most"))
    signal_to_noise_low = _limit(_("signal to noise, at least"))
    peak_to_valley_low = _limit(_("peak to valley, at least"))
    repeatability_high = _limit(_("RSD of area (%), at most"))
    retention_rsd_high = _limit(_("RSD of time (%), at most"))
    drift_high = _limit(_("drift (%), at most"))

    class Meta(MethodPart.Meta):
        verbose_name, verbose_name_plural = _("suitability limit"), _("suitability limits")
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.version} · {self.peak}"

    def clean(self) -> None:
        super().clean()
        try:
            self.limits()
        except InputError as error:
            raise ValidationError(translate(error.message)) from None

    def limits(self) -> SuitabilityLimits:
        return SuitabilityLimits(
            injections=self.injections,
            plates=_bounds(self.plates_low),
            resolution=Bounds(self.resolution_low, strict=self.resolution_strict)
            if self.resolution_low
            else None,
            tailing=_bounds(self.tailing_low, self.tailing_high),
            signal_to_noise=_bounds(self.signal_to_noise_low),
            peak_to_valley=_bounds(self.peak_to_valley_low),
            repeatability=_bounds(high=self.repeatability_high),
            retention_rsd=_bounds(high=self.retention_rsd_high),
            drift=_bounds(high=self.drift_high),
        )

    def gaps(self) -> Iterable[str]:
        others = self.version.suitability_limits.filter(voided=False).exclude(pk=self.pk)
        if self.peak.voided:
            yield gettext("%(peak)s is removed, and still has suitability limits.") % {"peak": self.peak}
        if others.filter(peak=self.peak).exists():
            yield gettext("%(peak)s has more than one row of suitability limits.") % {"peak": self.peak}
        if others.exclude(injections=self.injections).exists():
            yield gettext("Give every peak the same number of suitability injections.")


class StandardsRule(MethodPart):
    """How an assay's standard is made and injected. With it, standard injections count for suitability too."""

    version = version_link("standards_rules")
    weighings = models.PositiveSmallIntegerField(
        _("weighings of the standard"),
        default=2,
        validators=[MinValueValidator(1), MaxValueValidator(10)],
        help_text=_("Each is a solution of its own. Fewer make the test invalid."),
    )
    injections = models.PositiveSmallIntegerField(
        _("injections of each weighing"), default=2, validators=[MinValueValidator(1), MaxValueValidator(50)]
    )
    agreement_percent = ExactDecimalField(
        _("agreement of the weighings (%)"),
        default=Decimal("2.0"),
        validators=[above_zero, MaxValueValidator(50)],
        help_text=_("The largest difference between their areas per ng, as a share of the mean."),
    )
    weighed_mg = ExactDecimalField(
        _("standard weighed, about (mg)"),
        null=True,
        blank=True,
        validators=[above_zero],
        help_text=_(
            "Of the first compound. The import page refuses a slip of the unit or the decimal point."
        ),
    )
    volume_ml = ExactDecimalField(
        _("standard made up to (mL)"),
        null=True,
        blank=True,
        validators=[above_zero],
        help_text=_("Filled in for each new solution on the import page."),
    )
    dilution = ExactDecimalField(_("dilution of the standard"), default=Decimal(1), validators=[above_zero])

    class Meta(MethodPart.Meta):
        verbose_name, verbose_name_plural = _("rule for the standards"), _("rules for the standards")
        constraints = [
            unique_unless_voided(
                "version", name="one_standards_rule", message=_("A method has one rule for its standards.")
            )
        ]

    def __str__(self) -> str:
        return f"{self.version} · {self.weighings} × {self.injections}"

    @classmethod
    def of(cls, version: MethodVersion) -> "StandardsRule | None":
        return cls.objects.filter(version=version, voided=False).first()

    def gaps(self) -> Iterable[str]:
        if not self.version.assays.filter(voided=False).exists():
            yield gettext("The rule for the standards needs an assay.")


class SuitabilityCheck(Result):
    """It passes when it has no problems."""

    sequence = models.ForeignKey(Sequence, models.PROTECT, "suitability_checks", verbose_name=_("sequence"))
    passed = models.BooleanField(_("passed"))
    # For the instrument, the column and each reference lot: its date as it was used, and the day of the work.
    dates = CanonicalJSONField(_("dates"), default=list)
    # The ids of the `replicates` and of the `brackets`.
    counted = CanonicalJSONField(_("injections that count"), default=dict)
    peaks = CanonicalJSONField(_("limits and results"), default=list)

    digested_fields = ("dates", "counted", "peaks")
    part_of = ("sequence",)

    class Meta(Result.Meta):
        verbose_name, verbose_name_plural = _("suitability check"), _("suitability checks")
        constraints = [models.UniqueConstraint(fields=["sequence", "number"], name="suitability_number")]

    def __str__(self) -> str:
        return f"{self.sequence} S{self.number}"

    def lock_reason(self) -> str | None:
        # Signing a batch signs the checks of its sequences, so none may be added afterwards.
        return self.sequence.lock_reason()


def _bounds(low: Decimal | None = None, high: Decimal | None = None) -> Bounds | None:
    return None if low is None and high is None else Bounds(low, high)
