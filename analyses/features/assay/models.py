"""A method's assay: its compounds with their correction factors, and the limits on their contents."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from math import isclose
from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from analyses.features.assay.studies.models import FactorStudy, MethodComparison, RuggednessStudy
from analyses.models.laboratory import unique_unless_voided
from analyses.models.limits import Bounded, NamedPeak, names_in_formula
from analyses.models.methods import MethodPart, MethodResult, version_link
from analyses.models.standards import standards_rsd_field
from analyses.quantities import DOSE_UNITS
from fpqc.audit.fields import CanonicalJSONField, ExactDecimalField, above_zero
from fpqc.messages import InputError, Message
from fpqc.science.assay import AmountUnit, ContentUnit, Direction, Factor, Preparation
from fpqc.science.assay.solutions import PER_CONTAINER, PER_DOSE, check_units
from fpqc.science.formula import Formula
from fpqc.science.limits import Bounds
from fpqc.translation import translate

# A factor may be rounded to three figures, as monographs do, and still be its study's.
_ROUNDING_SHARE = 0.005


def names_of(peak: NamedPeak) -> list[str]:
    """What a study may call it."""
    return [peak.name, *([peak.substance.name] if peak.substance else [])]


def _optional_link(model: type[models.Model], related_name: str, label: Any) -> Any:
    return models.ForeignKey(model, models.PROTECT, related_name, null=True, blank=True, verbose_name=label)


class Assay(MethodPart):
    version = version_link("assays")
    unit = models.CharField(
        _("unit of the contents"),
        max_length=10,
        choices=[(unit.value, DOSE_UNITS.get(unit, unit.value)) for unit in ContentUnit],
    )
    tablet_mass_g = ExactDecimalField(
        _("usual mass of a dosage unit (g)"),
        null=True,
        blank=True,
        validators=[above_zero],
        help_text=_(
            "Of a tablet, capsule, sachet, pill or vial; for a liquid, its mL. Each batch's own mean is checked "
            "against it."
        ),
    )
    preparations = models.PositiveSmallIntegerField(
        _("preparations of each batch"),
        default=2,
        validators=[MinValueValidator(1), MaxValueValidator(50)],
        help_text=_("The fewest that give a valid result. All that are made count."),
    )
    agreement_percent = ExactDecimalField(
        _("agreement of the preparations (%)"),
        default=Decimal("2.0"),
        validators=[above_zero],
        help_text=_("The largest deviation of a preparation from their mean. For two, |a − b| / (a + b)."),
    )
    standards_rsd_percent = standards_rsd_field()
    comparison = _optional_link(MethodComparison, "assays", _("method comparison"))

    class Meta(MethodPart.Meta):
        verbose_name, verbose_name_plural = _("assay"), _("assays")
        constraints = [
            unique_unless_voided("version", name="one_assay", message=_("It has an assay already."))
        ]

    def __str__(self) -> str:
        return f"{self.version} · {self.unit}"

    def clean(self) -> None:
        super().clean()
        # More is a mass in mg, which would make the content a thousand times too high.
        most = 100 if self.unit in PER_CONTAINER else 20
        if self.tablet_mass_g and self.tablet_mass_g > most:
            cause = gettext("One unit weighs at most %(most)d g. Give the mass in g, and not in mg.")
            raise ValidationError({"tablet_mass_g": cause % {"most": most}})

    def gaps(self) -> Iterable[str]:
        version, one = self.version, Decimal(1)
        if not version.analytes.filter(voided=False).exists():
            yield gettext("The assay needs at least one compound.")
        taken, moisture = AmountUnit(version.amount_unit), Decimal(version.dried_basis)
        sample = Preparation(one, taken, one, one, [{}], moisture_percent=moisture, tablet_mass_g=one)
        try:
            check_units(sample, ContentUnit(self.unit))
        except InputError as error:
            yield translate(error.message)
        if self.unit in PER_DOSE and taken != AmountUnit.TABLET and not self.tablet_mass_g:
            yield gettext("The assay needs the usual mass of a tablet, or of another dosage unit.")
        if self.comparison:
            yield from self.comparison.doubts()


class Analyte(MethodPart):
    """With a `factor` it is measured from its `marker`'s standard, and otherwise from its own."""

    version = version_link("analytes")
    peak = models.ForeignKey(NamedPeak, models.PROTECT, "analytes", verbose_name=_("compound"))
    marker = _optional_link(NamedPeak, "marker_of", _("marker"))
    factor = ExactDecimalField(_("correction factor"), null=True, blank=True, validators=[above_zero])
    direction = models.CharField(
        _("direction"),
        max_length=10,
        blank=True,
        choices=[
            (Direction.DIVIDES.value, _("Divides (Bai 2010)")),
            (Direction.MULTIPLIES.value, _("Multiplies (monographs)")),
        ],
    )
    multiplier = ExactDecimalField(
        _("multiplier"),
        null=True,
        blank=True,
        validators=[above_zero],
        help_text=_("Its content is multiplied by this, as for a salt: 0.9 if 0.16 mg counts as 0.144 mg."),
    )
    low_ng = ExactDecimalField(_("range from (ng)"), null=True, blank=True, validators=[above_zero])
    high_ng = ExactDecimalField(_("range to (ng)"), null=True, blank=True, validators=[above_zero])
    source = models.CharField(_("source"), max_length=300, blank=True)
    study = _optional_link(FactorStudy, "analytes", _("correction-factor study"))
    ruggedness = _optional_link(RuggednessStudy, "analytes", _("ruggedness study"))

    class Meta(MethodPart.Meta):
        verbose_name, verbose_name_plural = _("compound"), _("compounds")
        ordering = ["id"]
        constraints = [
            unique_unless_voided(
                "version", "peak", name="one_analyte", message=_("This compound is listed twice.")
            )
        ]

    def __str__(self) -> str:
        return f"{self.peak} {self.written_factor} ({self.marker})" if self.factor else str(self.peak)

    @property
    def written_factor(self) -> str:
        return f"{'÷' if self.direction == Direction.DIVIDES else '×'} {self.factor:f}"

    @property
    def correction(self) -> Factor | None:
        return Factor(self.factor, Direction(self.direction)) if self.factor else None

    @property
    def both_ways(self) -> Message | None:
        return self.correction.both_ways(self.peak.name, self.marker.name) if self.correction else None

    @property
    def range_ng(self) -> Bounds | None:
        return Bounds(self.low_ng, self.high_ng) if self.low_ng or self.high_ng else None

    def clean(self) -> None:
        if not self.peak_id or self.voided:
            return
        super().clean()
        if len({bool(self.factor), bool(self.direction), bool(self.marker)}) > 1:
            raise ValidationError(
                gettext("A correction factor needs its value, its direction and its marker.")
            )
        if self.marker == self.peak:
            raise ValidationError(gettext("A marker has its own standard, and no correction factor."))
        if self.factor and not (self.source or self.study):
            raise ValidationError(gettext("Give the factor's source, such as the monograph, or its study."))
        if self.ruggedness and not self.factor:
            raise ValidationError(gettext("Only a correction factor has a ruggedness study."))
        if self.low_ng and self.high_ng and self.low_ng >= self.high_ng:
            raise ValidationError(gettext("The range must end above its start."))

    def gaps(self) -> Iterable[str]:
        version, peak, named = self.version, self.peak, {"name": self.peak.name}
        if not version.assays.filter(voided=False).exists():
            yield gettext("The compounds of the assay need its settings, such as the unit.")
        if peak.voided:
            yield gettext("%(name)s is in the assay, but is no longer a named peak.") % named
        if not self._is_integrated():
            yield gettext("%(name)s is in the assay, but the method takes no peak at its time.") % named
        if not self.factor and (peak.substance is None or peak.substance.voided):
            yield gettext("%(name)s has no factor, so its named peak needs a reference substance.") % named
        if self.marker and not version.analytes.filter(voided=False, peak=self.marker, factor=None).exists():
            yield gettext("The marker of %(name)s must be in the assay too, with its own standard.") % named
        if self.study:
            yield from self.study.doubts()
            yield from self._unlike_study(self.study)
        if self.ruggedness and self.correction:
            yield from self.ruggedness.doubts()
            yield from self._not_rugged(self.ruggedness, self.correction)

    def _is_integrated(self) -> bool:
        version, time = self.version, self.peak.rt_min
        inside = (version.window_from_min or 0) < time < (version.window_to_min or time + 1)
        return inside and not any(
            Decimal(start) <= time <= Decimal(end) for start, end in version.inhibited_min
        )

    def _unlike_study(self, study: FactorStudy) -> Iterator[str]:
        found, named = study.result_for(names_of(self.peak)), {"name": self.peak.name, "study": study}
        if found is None or found["faults"]:
            yield gettext("%(study)s has no accepted line for %(name)s.") % named
            return
        if self.correction and not study.is_against(names_of(self.marker)):
            yield gettext("%(study)s is against another marker than %(name)s has.") % named
        elif self.correction and not isclose(self.correction.dividing, found["f"], rel_tol=_ROUNDING_SHARE):
            yield gettext("The factor of %(name)s is not that of %(study)s. Check its direction.") % named
        low, high = map(Decimal, found["range_ng"])
        if not (self.low_ng and self.high_ng and low <= self.low_ng and self.high_ng <= high):
            yield gettext("The range of %(name)s must lie inside that of %(study)s.") % named
        if study.version_id and found["channel"] != (self.peak.channel or self.version.channel):
            yield gettext("%(study)s measured %(name)s on another channel.") % named

    def _not_rugged(self, study: RuggednessStudy, factor: Factor) -> Iterator[str]:
        found, named = study.result_for(names_of(self.peak)), {"name": self.peak.name, "study": study}
        if found is None or not study.studies()[0].is_against(names_of(self.marker)):
            yield gettext("%(study)s does not cover %(name)s with its marker.") % named
        elif not found["passed"]:
            yield gettext("%(study)s shows that the factor of %(name)s does not hold.") % named
        elif not isclose(factor.dividing, found["mean"], rel_tol=float(study.most_rsd_percent) / 100):
            yield gettext("The factor of %(name)s is not that of %(study)s. Check its direction.") % named


class ContentLimit(MethodPart, Bounded):
    """On one compound's content, on the sum of several, or on a formula over them."""

    version = version_link("content_limits")
    compounds = CanonicalJSONField(_("compounds"), default=list, blank=True)  # the names of their peaks
    sum_name = models.CharField(_("name of the result"), max_length=100, blank=True)
    formula = models.CharField(_("or a formula"), max_length=500, blank=True)
    labelled = ExactDecimalField(
        _("labelled amount"),
        null=True,
        blank=True,
        validators=[above_zero],
        help_text=_("In the unit of the contents. With it, the limit is in percent of the label."),
    )

    is_limit = True

    class Meta(MethodPart.Meta):
        verbose_name, verbose_name_plural = _("content limit"), _("content limits")
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.name} {self.bounds}"

    @property
    def is_sum(self) -> bool:
        return len(self.compounds) > 1 and not self.formula

    @property
    def parsed(self) -> Formula | None:
        return Formula(self.formula, self.compounds) if self.formula else None

    @property
    def subject(self) -> str:
        """The compound, sum or formula, as it is measured."""
        return self.sum_name or self.formula or " + ".join(self.compounds)

    @property
    def name(self) -> str:
        return f"{self.subject} (%)" if self.labelled else self.subject

    def clean(self) -> None:
        super().clean()
        if self.formula:
            named = self.version.named_peaks.filter(voided=False).values_list("name", flat=True)
            self.compounds = names_in_formula(self.formula, [*named, *self.compounds])
        if not self.compounds or len(set(self.compounds)) < len(self.compounds):
            raise ValidationError(gettext("Tick one compound, or several for their sum."))
        if self.sum_name and not (self.is_sum or self.formula):
            raise ValidationError(gettext("Only a sum has a name of its own."))
        if (self.low is not None and self.low <= 0) or (self.high is not None and self.high <= 0):
            raise ValidationError(gettext("Enter a number above zero."))

    def results(self) -> Iterable[MethodResult]:
        assay = self.version.assays.filter(voided=False).first()
        is_ratio = self.parsed and self.parsed.degree != 1
        unit = "%" if self.labelled else assay.unit if assay and not is_ratio else ""
        yield MethodResult(f"content:{self.name}", self.name, unit, self.bounds, is_content=True)

    def gaps(self) -> Iterable[str]:
        assayed = set(self.version.analytes.filter(voided=False).values_list("peak__name", flat=True))
        for name in (name for name in self.compounds if name not in assayed):
            yield gettext("%(name)s has a content limit, but is not a compound of the assay.") % {
                "name": name
            }
        limits = list(self.version.content_limits.filter(voided=False))
        namesakes = {(one.formula, *sorted(one.compounds)) for one in limits if one.subject == self.subject}
        if [limit.name for limit in limits].count(self.name) > 1 or len(namesakes) > 1:
            yield gettext("%(quantity)s has more than one limit.") % {"quantity": self.name}
        if ((self.is_sum or self.formula) and self.subject in assayed) or (
            self.labelled and self.name in assayed
        ):
            yield gettext("The sum %(name)s needs a name that no compound has.") % {"name": self.name}
