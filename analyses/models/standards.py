"""Reference substances, their lots, and the standard solutions made from them."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from analyses.models.base.digests import covered_values
from analyses.models.laboratory import locked_if_signed, unique_unless_voided
from analyses.models.runs import Run
from fpqc.audit.canonical import digest_of
from fpqc.audit.fields import CanonicalJSONField, ExactDecimalField, above_zero, refuse_future
from fpqc.audit.models import VoidableRecord

_SOLUTION_TO_BATCH = "injections__sequence__verdicts__batch"


class Substance(VoidableRecord):
    name = models.CharField(_("name"), max_length=200)
    cas_number = models.CharField(_("CAS number"), max_length=20, blank=True)

    class Meta(VoidableRecord.Meta):
        verbose_name, verbose_name_plural = _("reference substance"), _("reference substances")
        ordering = ["name"]
        constraints = [unique_unless_voided("name", name="substance_name", message=_("This name is taken."))]

    def __str__(self) -> str:
        return self.name

    def lock_reason(self) -> str | None:
        return locked_if_signed(self, f"lots__components__solution__{_SOLUTION_TO_BATCH}")


class ReferenceLot(VoidableRecord):
    substance = models.ForeignKey(Substance, models.PROTECT, "lots", verbose_name=_("reference substance"))
    lot_number = models.CharField(_("lot number"), max_length=100)
    purity_percent = ExactDecimalField(_("purity (%)"), validators=[above_zero, MaxValueValidator(100)])
    source = models.CharField(_("source"), max_length=200, blank=True)
    expires_on = models.DateField(_("expires on"), help_text=_("The last day on which it may be used."))
    # Of a reference extract: each has the id of its `substance`, its `name` when it was typed, and its `percent`.
    labelled_contents = CanonicalJSONField(_("labelled contents (%)"), default=list, blank=True)

    open_fields = ("expires_on",)

    class Meta(VoidableRecord.Meta):
        verbose_name, verbose_name_plural = _("reference lot"), _("reference lots")
        ordering = ["substance__name", "lot_number"]
        constraints = [
            unique_unless_voided(
                "substance", "lot_number", name="reference_lot", message=_("This lot is registered already.")
            )
        ]

    def __str__(self) -> str:
        return f"{self.substance} {self.lot_number}"

    def clean(self) -> None:
        substances = [self.substance_id, *(one["substance"] for one in self.labelled_contents)]
        percents = [Decimal(one["percent"]) for one in self.labelled_contents]
        if len(set(substances)) < len(substances) or min(percents, default=1) <= 0 or sum(percents) > 100:
            raise ValidationError(
                gettext("List each labelled compound once, above zero, and with at most 100 percent in all.")
            )

    @property
    def percent_by_substance(self) -> dict[int, Decimal]:
        """All that it is a standard of, by the substance's id."""
        labelled = {one["substance"]: Decimal(one["percent"]) for one in self.labelled_contents}
        return {self.substance_id: self.purity_percent, **labelled}

    def lock_reason(self) -> str | None:
        return locked_if_signed(self, f"components__solution__{_SOLUTION_TO_BATCH}")


class StandardSolution(VoidableRecord):
    name = models.CharField(_("name"), max_length=100, help_text=_("As it is named in the sequence's files."))
    prepared_on = models.DateField(_("prepared on"))
    use_by = models.DateField(
        _("use by"), null=True, blank=True, help_text=_("The last day on which it may be injected.")
    )

    open_fields = ("use_by",)

    class Meta(VoidableRecord.Meta):
        verbose_name, verbose_name_plural = _("standard solution"), _("standard solutions")
        ordering = ["-prepared_on", "name"]

    def __str__(self) -> str:
        return f"{self.name} ({self.prepared_on})"

    def clean(self) -> None:
        refuse_future(self, "prepared_on")
        if self.use_by and self.prepared_on and self.use_by < self.prepared_on:
            raise ValidationError(
                {"use_by": gettext("This is before the day on which the solution was prepared.")}
            )

    def lock_reason(self) -> str | None:
        return locked_if_signed(self, _SOLUTION_TO_BATCH)


class StandardComponent(VoidableRecord):
    """One substance in a standard solution, as it was weighed and diluted."""

    solution = models.ForeignKey(
        StandardSolution, models.PROTECT, "components", verbose_name=_("standard solution")
    )
    lot = models.ForeignKey(ReferenceLot, models.PROTECT, "components", verbose_name=_("reference lot"))
    weighed_mg = ExactDecimalField(_("weighed (mg)"), validators=[above_zero])
    volume_ml = ExactDecimalField(_("made up to (mL)"), validators=[above_zero])
    dilution = ExactDecimalField(_("dilution factor"), default=Decimal(1), validators=[above_zero])

    part_of = ("solution",)

    class Meta(VoidableRecord.Meta):
        verbose_name, verbose_name_plural = _("component"), _("components")
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.solution.name} · {self.lot}"

    def clean(self) -> None:
        if self.voided or not self.lot_id or not self.solution_id:
            return
        others = self.solution.components.filter(voided=False).exclude(pk=self.pk)
        if others.filter(lot__substance=self.lot.substance_id).exists():
            raise ValidationError(
                gettext(
                    "The solution has %(name)s already. Record a second weighing as a solution of its own."
                )
                % {"name": self.lot.substance}
            )

    @property
    def concentration_mg_ml(self) -> Decimal:
        return self.weighed_mg * self.lot.purity_percent / 100 / (self.volume_ml * self.dilution)

    def lock_reason(self) -> str | None:
        return self.solution.lock_reason()


class StandardRun(models.Model):
    """A run of a standard solution that is in no sequence: it serves to set a method up."""

    run = models.ForeignKey(Run, models.PROTECT, "%(class)ss", verbose_name=_("run"))
    standard = models.ForeignKey(
        StandardSolution, models.PROTECT, "%(class)ss", verbose_name=_("standard solution")
    )
    dilution = ExactDecimalField(_("further dilution"), default=Decimal(1), validators=[above_zero])
    injection_volume_ul = ExactDecimalField(_("injected (µL)"), validators=[above_zero])

    class Meta:
        abstract = True


def standards_rsd_field() -> Any:
    return ExactDecimalField(
        _("agreement of the standards (RSD, %)"),
        default=Decimal("2.0"),
        validators=[above_zero],
        help_text=_("Of the area per ng, over all standard injections of a sequence."),
    )


def weighings_digest(runs: Iterable[StandardRun]) -> str:
    """Changes with anything that the amounts in these runs were calculated from."""
    components = StandardComponent.objects.filter(
        solution__in={run.standard_id for run in runs}, voided=False
    )
    return digest_of(
        [
            [covered_values(one), one.lot.substance_id, f"{one.lot.purity_percent:f}"]
            + [record.voided for record in (one.solution, one.lot, one.lot.substance)]
            + one.lot.labelled_contents
            for one in components.select_related("solution", "lot__substance")
        ]
    )
