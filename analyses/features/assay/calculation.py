"""A batch's contents, from the sequence's standards and the method's factors."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import fmean

from analyses.calculation.context import SequenceContext
from analyses.calculation.peaks import amounts as quantifying
from analyses.calculation.peaks.amounts import Reading, Weighed
from analyses.features.assay.models import Analyte, Assay, ContentLimit
from analyses.models.batches import Batch
from analyses.models.methods import MethodVersion
from analyses.models.preparation import SAMPLE_FIELDS
from analyses.models.sequences import Injection
from fpqc.messages import InputError, Message
from fpqc.science import assay as science
from fpqc.science.limits import Bounds

_Readings = dict[Injection, dict[str, Reading]]


@dataclass(frozen=True)
class AssayMethod:
    settings: Assay
    analytes: list[Analyte]
    limits: list[ContentLimit]


@dataclass(frozen=True)
class Assayed:
    """While there are `faults`, the test is not valid."""

    contents: dict[str, science.Content]
    standards: dict[str, list[Weighed]]
    readings: _Readings
    faults: list[Message]


def assay_of(version: MethodVersion) -> AssayMethod | None:
    settings = version.assays.filter(voided=False).first()
    analytes = version.analytes.filter(voided=False).select_related("peak__substance", "marker")
    limits = version.content_limits.filter(voided=False)
    return AssayMethod(settings, list(analytes), list(limits)) if settings else None


def assay_batch(
    context: SequenceContext, batch: Batch, method: AssayMethod, *, by_factor: bool = True
) -> Assayed:
    """Without `by_factor`, every compound is measured from its own standard."""
    version, settings = context.version, method.settings
    peaks = [analyte.peak for analyte in method.analytes]
    own = [analyte.peak for analyte in method.analytes if not (by_factor and analyte.factor)]
    standards = {peak.name: quantifying.standards_in(context, peak) for peak in own}
    readings = {
        injection: {peak.name: quantifying.read_peak(context, injection, peak) for peak in peaks}
        for injection in context.samples_of(batch)
    }
    of_peak = {
        peak.name: [row[peak.name] for row in readings.values()]
        + [one.reading for one in standards.get(peak.name, ())]
        for peak in peaks
    }
    quantifying.refuse_unlike(of_peak)

    groups: dict[int, list[Injection]] = {}
    for injection in sorted(readings, key=lambda one: one.preparation):
        groups.setdefault(injection.preparation, []).append(injection)
    if len(groups) < settings.preparations:
        raise InputError(
            "The method asks for %(wanted)d preparations, and the batch has %(count)d.",
            wanted=settings.preparations,
            count=len(groups),
        )
    plan = science.AssayPlan(
        [_analyte(analyte, by_factor) for analyte in method.analytes],
        science.ContentUnit(settings.unit),
        sums={limit.name: limit.compounds for limit in method.limits if limit.is_sum},
        preparations=len(groups),
        agreement=Bounds(high=settings.agreement_percent) if len(groups) > 1 else None,
        rounding=version.rounding_rule,
    )
    result = science.compute_assay(
        plan,
        [one for name, weighed in standards.items() for one in quantifying.as_standards(name, weighed)],
        [_preparation(version, group, readings) for group in groups.values()],
    )
    faults = [reading.doubt for row in readings.values() for reading in row.values() if reading.doubt]
    for name, weighed in standards.items():
        faults += quantifying.faults_of_standards(
            name, weighed, settings.standards_rsd_percent, version.rounding_rule
        )
    for group in groups.values():
        faults += _disagreeing_injections(version, group, readings)
    return Assayed(result.contents, standards, readings, faults)


def _analyte(analyte: Analyte, by_factor: bool) -> science.Analyte:
    factor = analyte.correction if by_factor else None
    return science.Analyte(
        analyte.peak.name, factor, analyte.range_ng, analyte.marker and analyte.marker.name
    )


def _preparation(
    version: MethodVersion, group: Sequence[Injection], readings: _Readings
) -> science.Preparation:
    first = group[0]
    if any(getattr(other, name) != getattr(first, name) for other in group for name in SAMPLE_FIELDS):
        raise InputError(
            "The injections of preparation %(number)d differ in their amount, moisture or volumes.",
            number=first.preparation,
        )
    return science.Preparation(
        first.amount,
        science.AmountUnit(version.amount_unit),
        first.final_volume_ml,
        first.injection_volume_ul,
        [{name: reading.area for name, reading in readings[one].items()} for one in group],
        first.dilution,
        first.moisture(version.dried_basis),
        tablet_mass_g=first.tablet_mass_g,
        number=first.preparation,
    )


def _disagreeing_injections(
    version: MethodVersion, group: Sequence[Injection], readings: _Readings
) -> Iterator[Message]:
    for name in readings[group[0]]:
        areas = [area for injection in group if (area := readings[injection][name].area)]
        distance = max((100 * abs(area / fmean(areas) - 1) for area in areas), default=0)
        if not (
            judged := Bounds(high=version.agreement_percent).judge(distance, version.rounding_rule)
        ).passed:
            yield Message(
                "The injections of preparation %(number)d disagree on %(name)s: one is %(distance)s %% from "
                "their mean, and %(limit)s %% is allowed.",
                number=group[0].preparation,
                name=name,
                distance=str(judged.reported),
                limit=str(version.agreement_percent),
            )
