"""Evidence for a method version: validation studies, and the trials of conditions that led to it."""

from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from analyses.models.base.preparation import Preparation
from analyses.models.limits import NamedPeak
from analyses.models.methods import MethodPart, MethodVersion, version_link
from analyses.models.runs import Run
from fpqc.audit.fields import CanonicalJSONField, ExactDecimalField, above_zero, not_negative
from fpqc.audit.models import Record


def _percent(name: Any, most: int) -> Any:
    return ExactDecimalField(name, null=True, blank=True, validators=[above_zero, MaxValueValidator(most)])


def compounds_of(version: MethodVersion) -> list[NamedPeak]:
    """What an assay is validated on. A method with common or characteristic peaks is validated on those."""
    if version.reference_id or version.characteristic_peaks.filter(voided=False).exists():
        return []
    return list(version.named_peaks.filter(voided=False, analytes__voided=False).distinct())


class MethodStudy(MethodPart):
    """A revision inherits it. `basis` keeps the settings that it rests on, so a later change shows."""

    class Kind(models.TextChoices):
        PRECISION = "precision", _("Precision")
        STABILITY = "stability", _("Stability")
        REPEATABILITY = "repeatability", _("Repeatability")
        RECOVERY = "recovery", _("Recovery")
        TRIALS = "trials", _("Trial conditions")

    version = version_link("method_studies")
    kind = models.CharField(_("study"), max_length=15, choices=Kind)
    # The marker, or for a recovery the compound.
    peak = models.ForeignKey(
        NamedPeak, models.PROTECT, "method_studies", null=True, blank=True, verbose_name=_("peak")
    )
    retention_rsd_percent = _percent(_("RSD of relative retention at most (%)"), 50)
    rsd_percent = _percent(_("RSD at most (%)"), 50)
    least_recovery_percent = _percent(_("recovery at least (%)"), 100)
    most_recovery_percent = _percent(_("recovery at most (%)"), 200)
    made_for = models.PositiveIntegerField(_("made for version"), editable=False)
    calculated_at = models.DateTimeField(_("calculated"), editable=False)
    basis = CanonicalJSONField(_("settings that it rests on"), editable=False)
    results = CanonicalJSONField(_("results"), editable=False)
    passed = models.BooleanField(_("meets its limits"), null=True, blank=True, editable=False)

    is_evidence = True
    digested_fields = ("basis", "results")

    class Meta(MethodPart.Meta):
        verbose_name, verbose_name_plural = _("study of a method"), _("studies of methods")
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.version} · ST-{self.pk}"

    def studies_behind(self) -> list[Record]:
        """An inherited study is a copy, whose history names only the person who revised the method."""
        made = MethodStudy.objects.filter(
            version__method=self.version.method_id, version__number=self.made_for
        )
        return list(made.filter(kind=self.kind, voided=False)) if self.is_inherited else []

    @property
    def is_inherited(self) -> bool:
        return self.made_for != self.version.number


class MethodStudyRun(MethodPart, Preparation):
    class Purpose(models.TextChoices):
        SAMPLE = "sample", _("Sample")
        SPIKED = "spiked", _("Spiked sample")
        STANDARD = "standard", _("Standard")
        BLANK = "blank", _("Blank")

    version = version_link("method_study_runs")
    study = models.ForeignKey(MethodStudy, models.PROTECT, "runs", verbose_name=_("study"), editable=False)
    run = models.ForeignKey(Run, models.PROTECT, "method_study_runs", verbose_name=_("run"), editable=False)
    purpose = models.CharField(_("purpose"), max_length=10, choices=Purpose, default=Purpose.SAMPLE)
    hours = ExactDecimalField(_("age of the solution (h)"), null=True, blank=True, validators=[not_negative])
    added_mg = ExactDecimalField(_("added (mg)"), null=True, blank=True, validators=[above_zero])
    standard_mg_ml = ExactDecimalField(_("standard (mg/mL)"), null=True, blank=True, validators=[above_zero])
    conditions = models.CharField(_("conditions"), max_length=200, blank=True)
    channel = models.CharField(_("own channel"), max_length=100, blank=True)

    is_evidence = True
    part_of = ("version", "study")

    class Meta(MethodPart.Meta):
        verbose_name, verbose_name_plural = _("run of a study"), _("runs of studies")
        ordering = ["id"]

    def __str__(self) -> str:
        return f"ST-{self.study_id} {self.run.name}"

    def check_for(self, kind: str) -> None:
        """What this kind of study needs to know of the run."""
        Kind, Purpose = MethodStudy.Kind, self.Purpose
        if self.purpose == Purpose.BLANK:
            return
        needed = {
            "hours": kind == Kind.STABILITY,
            "conditions": kind == Kind.TRIALS,
            "added_mg": self.purpose == Purpose.SPIKED,
            "standard_mg_ml": self.purpose == Purpose.STANDARD,
            "injection_volume_ul": self.purpose == Purpose.STANDARD,
        }
        if lacking := [name for name in needed if needed[name] and getattr(self, name) in (None, "")]:
            raise ValidationError(dict.fromkeys(lacking, gettext("The study needs this.")))
        if self.added_mg and self.purpose != Purpose.SPIKED:
            raise ValidationError({"added_mg": gettext("Only a spiked sample has an added amount.")})
        if kind in (Kind.REPEATABILITY, Kind.RECOVERY) and self.purpose != Purpose.STANDARD:
            self.check_preparation(self.version.amount, self.version.dried_basis)
