"""The studies behind a method's correction factors. Their results are stored, and never edited."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import Any, ClassVar

from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from analyses.models.laboratory import Column, Instrument
from analyses.models.methods import Method, MethodVersion
from analyses.models.runs import RawFile
from analyses.models.standards import StandardRun, weighings_digest
from fpqc.audit.fields import CanonicalJSONField, ExactDecimalField, above_zero, refuse_future
from fpqc.audit.models import ImmutableRecord, Record, VoidableRecord
from fpqc.formats.names import name_key
from fpqc.science.assay import Estimator

_BINDING = (MethodVersion.State.SUBMITTED, MethodVersion.State.APPROVED, MethodVersion.State.RETIRED)


class Evidence(VoidableRecord):
    """`compounds` has one entry for each compound, with its `name`."""

    prefix: ClassVar[str]
    cited_by: ClassVar[str]  # the method parts that link to it

    compounds = CanonicalJSONField(_("results"), editable=False)
    warnings = CanonicalJSONField(_("warnings"), default=list, editable=False)

    digested_fields = ("compounds",)
    is_study = True

    class Meta(VoidableRecord.Meta):
        abstract = True
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.prefix}-{self.pk}"

    def result_for(self, names: Iterable[str]) -> dict[str, Any] | None:
        by_name = {name_key(result["name"]): result for result in self.compounds}
        return next((by_name[key] for key in map(name_key, names) if key in by_name), None)

    def lock_reason(self) -> str | None:
        if self.pk and getattr(self, self.cited_by).filter(voided=False, version__state__in=_BINDING):
            return gettext("%(record)s is in use, so it is locked.") % {"record": self}
        return None

    def doubts(self) -> Iterator[str]:
        """Why it can no longer be relied on."""
        if self.voided:
            yield gettext("%(record)s is voided.") % {"record": self}


def _table_link(related_name: str) -> Any:
    return models.ForeignKey(
        RawFile,
        models.PROTECT,
        related_name,
        null=True,
        blank=True,
        editable=False,
        verbose_name=_("raw file"),
    )


class FactorStudy(Evidence):
    """Calibration lines of a mixed standard, on one day, instrument and column. Amounts are in ng."""

    name = models.CharField(_("name"), max_length=200)
    marker = models.CharField(_("marker"), max_length=200)
    estimator = models.CharField(
        _("way of estimating k"),
        max_length=12,
        choices=[
            (Estimator.SLOPE.value, _("The slope through the origin")),
            (Estimator.MEAN_RATIO.value, _("The mean of the levels' ratios")),
        ],
        default=Estimator.SLOPE.value,
    )
    measured_on = models.DateField(_("measured on"))
    instrument = models.ForeignKey(
        Instrument,
        models.PROTECT,
        "factor_studies",
        limit_choices_to={"is_balance": False},
        verbose_name=_("instrument"),
    )
    column = models.ForeignKey(Column, models.PROTECT, "factor_studies", verbose_name=_("column"))
    version = models.ForeignKey(
        MethodVersion,
        models.PROTECT,
        "factor_studies",
        null=True,
        blank=True,
        verbose_name=_("integrated as in"),
    )
    table = _table_link("factor_studies")
    table_name = models.CharField(_("file name"), max_length=500, blank=True, editable=False)
    weighings_digest = models.CharField(_("digest of the inputs"), max_length=64, blank=True, editable=False)

    prefix, cited_by = "CF", "analytes"

    class Meta(Evidence.Meta):
        verbose_name, verbose_name_plural = _("correction-factor study"), _("correction factors")

    def __str__(self) -> str:
        return f"{super().__str__()} {self.name}"

    def clean(self) -> None:
        refuse_future(self, "measured_on")

    def is_against(self, marker_names: Iterable[str]) -> bool:
        return name_key(self.marker) in map(name_key, marker_names)

    def doubts(self) -> Iterator[str]:
        yield from super().doubts()
        if self.weighings_digest and self.weighings_digest != weighings_digest(self.levels.all()):
            yield gettext(
                "A standard solution or a reference lot changed after %(record)s was made. Make it again."
            ) % {"record": self}


class FactorLevel(ImmutableRecord, StandardRun):
    study = models.ForeignKey(
        FactorStudy, models.PROTECT, "levels", verbose_name=_("correction-factor study")
    )

    part_of = ("study",)

    class Meta(ImmutableRecord.Meta):
        verbose_name, verbose_name_plural = _("calibration level"), _("calibration levels")
        ordering = ["id"]

    def __str__(self) -> str:
        return f"CF-{self.study_id} {self.run.name}"


class RuggednessStudy(Evidence):
    """How the factors of several studies spread."""

    marker = models.CharField(_("marker"), max_length=200)
    most_rsd_percent = ExactDecimalField(
        _("largest RSD (%)"), default=Decimal("3.0"), validators=[above_zero]
    )
    study_ids = CanonicalJSONField(_("correction factors"), editable=False)

    prefix, cited_by = "RUG", "analytes"

    class Meta(Evidence.Meta):
        verbose_name, verbose_name_plural = _("ruggedness study"), _("ruggedness studies")

    def __str__(self) -> str:
        return f"{super().__str__()} {self.marker}"

    def studies(self) -> models.QuerySet[FactorStudy]:
        return FactorStudy.objects.filter(pk__in=self.study_ids).order_by("pk")

    def work_behind(self) -> Iterable[Record]:
        return [self, *self.studies()]

    def doubts(self) -> Iterator[str]:
        yield from super().doubts()
        for study in self.studies():
            yield from study.doubts()


class MethodComparison(Evidence):
    """The single-marker assay against external standards, on the same samples."""

    method = models.ForeignKey(Method, models.PROTECT, "comparisons", verbose_name=_("method"))
    sequence = models.ForeignKey(
        "Sequence", models.PROTECT, "method_comparisons", null=True, blank=True, verbose_name=_("sequence")
    )
    version = models.ForeignKey(
        MethodVersion, models.PROTECT, "comparisons", null=True, blank=True, verbose_name=_("factors of")
    )
    table = _table_link("method_comparisons")
    table_name = models.CharField(_("file name"), max_length=500, blank=True, editable=False)
    unit = models.CharField(_("unit of the contents"), max_length=100, blank=True)
    overall = CanonicalJSONField(_("paired t-test"), editable=False)

    prefix, cited_by = "CMP", "assays"

    class Meta(Evidence.Meta):
        verbose_name, verbose_name_plural = _("method comparison"), _("method comparisons")

    def doubts(self) -> Iterator[str]:
        yield from super().doubts()
        if self.sequence and self.sequence.voided:
            yield gettext("%(record)s is voided.") % {"record": self.sequence}
