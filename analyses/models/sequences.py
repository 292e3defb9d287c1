"""A sequence of injections on one instrument and column, under one method version."""

import uuid

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.validators import MinValueValidator
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from analyses.models.base.preparation import Preparation, implausible
from analyses.models.batches import Batch
from analyses.models.laboratory import Column, Instrument, locked_if_signed
from analyses.models.methods import MethodVersion
from analyses.models.runs import Run
from analyses.models.standards import ReferenceLot, StandardSolution
from fpqc.audit.fields import ExactDecimalField, above_zero
from fpqc.audit.models import Record, VoidableRecord
from fpqc.audit.models.record import with_parts


def new_submission_key() -> str:
    return uuid.uuid4().hex


class Sequence(VoidableRecord):
    version = models.ForeignKey(MethodVersion, models.PROTECT, "sequences", verbose_name=_("method version"))
    instrument = models.ForeignKey(
        Instrument,
        models.PROTECT,
        "sequences",
        limit_choices_to={"is_balance": False},
        verbose_name=_("instrument"),
    )
    column = models.ForeignKey(Column, models.PROTECT, "sequences", verbose_name=_("column"))
    analyst = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, "sequences", verbose_name=_("analyst"), editable=False
    )
    imported_at = models.DateTimeField(_("imported"), editable=False)
    # The site's at import, by which its days are counted for good. Release 0.1.0 kept none.
    time_zone = models.CharField(_("time zone"), max_length=64, blank=True, editable=False)
    retest_reason = models.TextField(
        _("reason for testing again"), blank=True, max_length=2000, editable=False
    )
    # A repeated request carries the same key, and so makes no second sequence.
    submission_key = models.CharField(
        _("submission key"), max_length=100, unique=True, default=new_submission_key, editable=False
    )

    class Meta(VoidableRecord.Meta):
        verbose_name, verbose_name_plural = _("sequence"), _("sequences")
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"SEQ-{self.pk}"

    def clean(self) -> None:
        if self.instrument_id and self.instrument.is_balance:
            raise ValidationError(gettext("%(record)s is a balance.") % {"record": self.instrument})

    def lock_reason(self) -> str | None:
        return locked_if_signed(self, "verdicts__batch") or locked_if_signed(self, "injections__batch")

    def standard_records(self) -> list[Record]:
        return with_parts(list(StandardSolution.objects.filter(injections__sequence=self).distinct()))

    def reference_lot_records(self) -> list[Record]:
        lots = ReferenceLot.objects.filter(components__solution__injections__sequence=self)
        return [
            record for lot in lots.select_related("substance").distinct() for record in (lot, lot.substance)
        ]


class Injection(VoidableRecord, Preparation):
    class Purpose(models.TextChoices):
        SAMPLE = "sample", _("Sample")
        STANDARD = "standard", _("Standard")
        SUITABILITY = "suitability", _("System suitability")
        BLANK = "blank", _("Blank")
        UNASSIGNED = "unassigned", _("Other")

    sequence = models.ForeignKey(
        Sequence, models.PROTECT, "injections", verbose_name=_("sequence"), editable=False
    )
    position = models.PositiveIntegerField(_("position"), editable=False)
    run = models.ForeignKey(Run, models.PROTECT, "injections", verbose_name=_("run"), editable=False)
    purpose = models.CharField(_("purpose"), max_length=12, choices=Purpose)
    batch = models.ForeignKey(
        Batch, models.PROTECT, "injections", null=True, blank=True, verbose_name=_("batch")
    )
    standard = models.ForeignKey(
        StandardSolution,
        models.PROTECT,
        "injections",
        null=True,
        blank=True,
        verbose_name=_("standard solution"),
    )
    preparation = models.PositiveSmallIntegerField(
        _("preparation"),
        default=1,
        validators=[MinValueValidator(1)],
        help_text=_("Injections of the same solution share a number."),
    )
    tablet_mass_g = ExactDecimalField(
        _("mean mass of a tablet or other unit (g, or mL)"), null=True, blank=True, validators=[above_zero]
    )

    part_of = ("sequence", "batch")

    class Meta(VoidableRecord.Meta):
        verbose_name, verbose_name_plural = _("injection"), _("injections")
        ordering = ["sequence_id", "position"]
        constraints = [
            models.UniqueConstraint(fields=["sequence", "position"], name="injection_position"),
            models.CheckConstraint(
                name="a_sample_has_a_batch",
                condition=models.Q(purpose="sample", batch__isnull=False)
                | (~models.Q(purpose="sample") & models.Q(batch__isnull=True)),
                violation_error_message=_("A sample needs a batch, and no other injection has one."),
            ),
        ]

    def __str__(self) -> str:
        return f"SEQ-{self.sequence_id}/{self.position} {self.run.name}"

    def clean(self) -> None:
        version = self.sequence.version
        if self.batch and self.batch.product_id != version.method.product_id:
            raise ValidationError({"batch": gettext("This batch is of another product than the method.")})
        self.check_purpose(version)

    def check_purpose(self, version: MethodVersion) -> None:
        """The rules that can be checked before the sequence exists."""
        if self.purpose == self.Purpose.SAMPLE:
            self.check_preparation(version.amount, dried_basis=False)  # the water may come later
            if version.tablet_mass_g and self.tablet_mass_g is None:
                raise ValidationError({"tablet_mass_g": gettext("A sample needs this.")})
            if version.tablet_mass_g and (slip := implausible(self.tablet_mass_g, version.tablet_mass_g)):
                raise ValidationError({"tablet_mass_g": slip})
        if self.purpose == self.Purpose.STANDARD and self.standard is None:
            raise ValidationError({"standard": gettext("Say which standard solution was injected.")})
        if self.standard and self.purpose not in (self.Purpose.STANDARD, self.Purpose.SUITABILITY):
            raise ValidationError(
                {"standard": gettext("Only a standard or a suitability injection has one.")}
            )
        if self.standard and self.injection_volume_ul is None:
            raise ValidationError({"injection_volume_ul": gettext("A standard needs this.")})

    def lock_reason(self) -> str | None:
        return self.lock_reason_with(self.batch.reread() if self.batch else None)

    def lock_reason_with(self, batch: Batch | None) -> str | None:
        """Given its batch as that stands. A sample belongs to its batch alone; every other injection serves them all."""
        if self.sequence.voided:
            return gettext("%(record)s is voided, and cannot be changed.") % {"record": self.sequence}
        return batch.lock_reason() if batch else self.sequence.lock_reason()


class PeakCorrection(VoidableRecord):
    """One change by hand to an injection's peaks. They apply in order, after automatic integration."""

    class Kind(models.TextChoices):
        MOVE = "move", _("Move a peak's bounds")
        SPLIT = "split", _("Split a peak")
        MERGE = "merge", _("Merge peaks")
        ADD = "add", _("Add a peak")
        REMOVE = "remove", _("Remove a peak")
        ASSIGN = "assign", _("Assign a peak to a common peak")
        UNASSIGN = "unassign", _("Mark a common peak as missing")

    injection = models.ForeignKey(
        Injection, models.PROTECT, "corrections", verbose_name=_("injection"), editable=False
    )
    kind = models.CharField(_("correction"), max_length=10, choices=Kind)
    # As a named peak gives it. Empty for the method's own.
    channel = models.CharField(_("channel"), max_length=100, blank=True)
    at_min = ExactDecimalField(_("at (min)"), null=True, blank=True)
    start_min = ExactDecimalField(_("from (min)"), null=True, blank=True)
    end_min = ExactDecimalField(_("to (min)"), null=True, blank=True)
    common_peak = models.PositiveSmallIntegerField(_("common peak"), null=True, blank=True)
    reason = models.TextField(_("reason"), max_length=2000)

    part_of = ("injection",)

    class Meta(VoidableRecord.Meta):
        verbose_name, verbose_name_plural = _("manual correction"), _("manual corrections")
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.injection} M{self.pk}"

    def lock_reason(self) -> str | None:
        return self.injection.reread().lock_reason()
