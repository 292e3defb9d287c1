"""A study of retention on many columns, and how a method finds its peaks on the column in hand."""

from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from analyses.models.laboratory import unique_unless_voided
from analyses.models.limits import NamedPeak
from analyses.models.methods import MethodPart, version_link
from analyses.models.runs import RawFile
from fpqc.audit.fields import CanonicalJSONField, ExactDecimalField, above_zero
from fpqc.audit.models import VoidableRecord
from fpqc.messages import InputError
from fpqc.science.retention import Predictor, PredictorKind
from fpqc.science.retention.predictor import check_names
from fpqc.translation import translate

PREDICTORS = [
    (PredictorKind.RELATIVE.value, _("Relative retention")),
    (PredictorKind.TWO_REFERENCE.value, _("Two reference substances")),
    (PredictorKind.FITTED.value, _("Two reference substances, fitted to the columns studied")),
]


class ColumnStudy(VoidableRecord):
    """It is never edited: other choices make another study of the same times."""

    name = models.CharField(_("name"), max_length=200)
    made_at = models.DateTimeField(_("calculated"), editable=False)
    source = models.TextField(_("retention times from"), editable=False)  # a file's name, or the sequences
    raw_file = models.ForeignKey(
        RawFile,
        models.PROTECT,
        "column_studies",
        null=True,
        blank=True,
        editable=False,
        verbose_name=_("raw file"),
    )
    tolerance_min = ExactDecimalField(
        _("a prediction is good within (min)"),
        default=Decimal("0.5"),
        validators=[above_zero, MaxValueValidator(30)],
    )
    calculation_version = models.PositiveIntegerField(_("version of the calculation"), editable=False)
    table = CanonicalJSONField(_("retention times"), editable=False)
    results = CanonicalJSONField(_("results"), editable=False)

    digested_fields = ("table", "results")
    is_study = True

    class Meta(VoidableRecord.Meta):
        verbose_name, verbose_name_plural = _("column study"), _("column studies")
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"CS-{self.pk} {self.name}"

    def lock_reason(self) -> str | None:
        if self.pk and self.rules.filter(voided=False).exists():
            return gettext("%(record)s is in use, so it is locked.") % {"record": self}
        return None


class RetentionRule(MethodPart):
    """Peaks are sought where the sequence's reference substances say that this column puts them."""

    version = version_link("retention_rules")
    kind = models.CharField(
        _("predictor"), max_length=20, choices=PREDICTORS, default=PredictorKind.TWO_REFERENCE.value
    )
    first = models.ForeignKey(
        NamedPeak, models.PROTECT, "+", verbose_name=_("marker, or first reference substance")
    )
    second = models.ForeignKey(
        NamedPeak, models.PROTECT, "+", null=True, blank=True, verbose_name=_("second reference substance")
    )
    window_min = ExactDecimalField(
        _("sought within (min)"), default=Decimal("1.0"), validators=[above_zero, MaxValueValidator(30)]
    )
    residual_min = ExactDecimalField(
        _("largest residual (min)"), default=Decimal("0.5"), validators=[above_zero]
    )
    study = models.ForeignKey(
        ColumnStudy,
        models.PROTECT,
        "rules",
        null=True,
        blank=True,
        editable=False,
        verbose_name=_("column study"),
    )
    # Copied from the study, so that the approval covers them: each kind of predictor, and each column's faults.
    learnt = CanonicalJSONField(_("predictors"), default=dict, editable=False)
    columns = CanonicalJSONField(_("columns studied"), default=list, editable=False)

    digested_fields = ("learnt", "columns")

    class Meta(MethodPart.Meta):
        verbose_name, verbose_name_plural = _("way of locating peaks"), _("ways of locating peaks")
        constraints = [
            unique_unless_voided(
                "version", name="one_retention_rule", message=_("A method locates its peaks in one way.")
            )
        ]

    def __str__(self) -> str:
        return f"{self.version} · {' + '.join(map(str, self.references))}"

    @property
    def references(self) -> list[NamedPeak]:
        return [self.first, self.second] if self.second else [self.first]

    def clean(self) -> None:
        if self.voided or not self.first_id:
            return
        super().clean()
        if len(set(self.references)) != (1 if self.kind == PredictorKind.RELATIVE else 2):
            raise ValidationError(
                gettext("Relative retention takes one marker, and the other predictors two different peaks.")
            )
        try:
            self.predictor(self.version.named_peaks.filter(voided=False))
        except InputError as error:
            raise ValidationError(translate(error.message)) from None

    def predictor(self, named_peaks: Iterable[NamedPeak]) -> Predictor:
        """The study's, where it has this one. Else from the study's standard times, or the named peaks' own."""
        names, named_peaks = [peak.name for peak in self.references], list(named_peaks)
        learnt = {kind: Predictor.from_json(stored) for kind, stored in self.learnt.items()}
        if self.version.rules.ties_compounds_by_identity:
            learnt = {kind: _under_present_names(one, named_peaks) for kind, one in learnt.items()}
        if self.kind in learnt and set(learnt[self.kind].references) == set(names):
            return learnt[self.kind]
        if self.kind == PredictorKind.FITTED:
            raise InputError("The fitted predictor comes from a column study of this pair. Adopt one.")
        times = {peak.name: float(peak.rt_min) for peak in named_peaks}
        if studied := next(iter(learnt.values()), None):
            times = dict(zip(studied.compounds, studied.standard_rt_min, strict=True))
        check_names(names, tuple(times))
        if self.kind == PredictorKind.TWO_REFERENCE:
            return Predictor.two_reference(times, names)
        marker_min = times[names[0]]
        return Predictor.relative({name: rt / marker_min for name, rt in times.items()}, names[0], marker_min)

    def gaps(self) -> Iterable[str]:
        named = list(self.version.named_peaks.filter(voided=False))
        for peak in self.references:
            if peak.voided or peak.substance_id is None:
                yield gettext("%(peak)s locates the other peaks, so it needs its reference substance.") % {
                    "peak": peak
                }
        try:
            prediction = self.predictor(named).predict({p.name: float(p.rt_min) for p in self.references})
        except InputError as error:
            yield translate(error.message)
            return
        # The named peaks' times are what ties the reference fingerprint to the predictor.
        common = self.version.reference.reference.common_peaks if self.version.reference else ()
        for peak in (peak for peak in named if common and peak.name in prediction.rt_min):
            is_lost = not peak.channel and not peak.left_out and peak.index_in(common) is None
            if is_lost or abs(prediction.rt_min[peak.name] - float(peak.rt_min)) > self.window_min:
                yield gettext(
                    "Give %(peak)s the time that it has in the reference fingerprint, or mark it as left out."
                ) % {"peak": peak}


def peak_of_compound(compound: str, named_peaks: Iterable[NamedPeak]) -> NamedPeak | None:
    """The peak that a study's compound was tied to when it was adopted, or else has its name or its substance."""
    peaks, key = list(named_peaks), compound.casefold()
    untied = [peak for peak in peaks if not peak.compound]
    tied = (
        *(peak for peak in peaks if peak.compound == compound),
        *(peak for peak in untied if peak.name.casefold() == key),
        *(peak for peak in untied if peak.substance and peak.substance.name.casefold() == key),
    )
    return tied[0] if tied else None


def _under_present_names(predictor: Predictor, named_peaks: list[NamedPeak]) -> Predictor:
    names: dict[str, str] = {}
    for compound in predictor.compounds:
        peak = peak_of_compound(compound, named_peaks)
        if peak and peak.name not in names.values():
            names[compound] = peak.name
        else:
            # Another peak may have been given this compound's name since.
            is_taken = any(other.name == compound for other in named_peaks)
            names[compound] = f"({compound})" if is_taken else compound
    return replace(
        predictor,
        compounds=tuple(names[compound] for compound in predictor.compounds),
        references=tuple(names[compound] for compound in predictor.references),
    )
