"""A batch's contents, from the sequence's standards and the method's factors."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from statistics import fmean

from analyses.calculation.context import SequenceContext
from analyses.calculation.findings import SAMPLE, Problem, Scope
from analyses.calculation.peaks import amounts as quantifying
from analyses.calculation.peaks.amounts import Reading
from analyses.calculation.validity.injections_step import measurable_samples
from analyses.features.assay.calibrating.calculation import Calibrated, calibrate, read_internal
from analyses.features.assay.calibrating.models import Calibration
from analyses.features.assay.models import Analyte, Assay, ContentLimit
from analyses.models.base.preparation import SAMPLE_FIELDS
from analyses.models.batches import Batch
from analyses.models.limits import NamedPeak
from analyses.models.methods import MethodVersion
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
    calibrations: dict[str, Calibration | None]  # by the compound's name

    def only(self, analytes: list[Analyte]) -> "AssayMethod":
        names = {analyte.peak.name for analyte in analytes}
        limits = [limit for limit in self.limits if names.issuperset(limit.compounds)]
        return replace(self, analytes=analytes, limits=limits)

    def measured_by(self, name: str) -> list[str]:
        """The compounds whose contents rest on this one's standard."""
        return [name, *(one.peak.name for one in self.analytes if one.marker and one.marker.name == name)]

    def calibration(self, analyte: Analyte) -> Calibration | None:
        return self.calibrations[analyte.peak.name]

    @property
    def internal_standards(self) -> dict[str, NamedPeak]:
        """By the name of each compound that is measured against one."""
        rows = {one.peak.name: self.calibration(one) for one in self.analytes}
        return {name: row.internal_standard for name, row in rows.items() if row and row.internal_standard}


@dataclass(frozen=True)
class Assayed:
    """While there are `faults`, the test cannot pass.

    `at_face_value` has the contents with no regard to a missing marker, and `singly` those of each preparation.
    """

    contents: dict[str, science.Content]
    standards: dict[str, Calibrated]
    readings: _Readings
    faults: list[Problem]
    at_face_value: dict[str, science.Content]
    singly: list[dict[str, science.Content]]


def assay_of(version: MethodVersion) -> AssayMethod | None:
    settings = version.assays.filter(voided=False).first()
    analytes = version.analytes.filter(voided=False).select_related("peak__substance", "marker")
    limits = version.content_limits.filter(voided=False)
    calibrations = {one.peak.name: (one.marker or one.peak).calibration() for one in analytes}
    return AssayMethod(settings, list(analytes), list(limits), calibrations) if settings else None


def samples_to_assay(context: SequenceContext, batch: Batch) -> list[Injection]:
    return measurable_samples(context, batch) if context.rules.keeps_results else context.samples_of(batch)


def assay_what_can_be(
    context: SequenceContext, batch: Batch, method: AssayMethod
) -> tuple[Assayed | None, list[Problem]]:
    """A compound that cannot be measured is left out with its problem, and hides no other."""
    try:
        return assay_batch(context, batch, method), []
    except InputError:
        if not context.rules.keeps_results:
            raise
    sound, problems = [], []
    for analyte in method.analytes:
        needed = [one for one in method.analytes if one.peak in (analyte.peak, analyte.marker)]
        try:
            assay_batch(context, batch, method.only(needed))
            sound.append(analyte)
        except InputError as error:
            problems.append(Problem(error.message, Scope.of(analyte.peak.name)))
    return assay_batch(context, batch, method.only(sound)) if sound else None, problems


def assay_batch(
    context: SequenceContext, batch: Batch, method: AssayMethod, *, by_factor: bool = True
) -> Assayed:
    """Without `by_factor`, every compound is measured from its own standard."""
    version, settings = context.version, method.settings
    peaks = [analyte.peak for analyte in method.analytes]
    own = [analyte for analyte in method.analytes if not (by_factor and analyte.factor)]
    standards = {one.peak.name: calibrate(context, one.peak, method.calibration(one)) for one in own}
    internal = method.internal_standards
    readings = {
        injection: {peak.name: quantifying.read_peak(context, injection, peak) for peak in peaks}
        | {peak.name: read_internal(context, injection, peak) for peak in internal.values()}
        for injection in samples_to_assay(context, batch)
    }
    of_peak = {
        peak.name: [row[peak.name] for row in readings.values()]
        + ([one.reading for one in standards[peak.name].injections] if peak.name in standards else [])
        for peak in peaks
    }
    quantifying.refuse_unlike(of_peak)

    groups, doubts = _preparations(readings, settings)
    if doubts and not context.rules.keeps_results:
        raise InputError(doubts[0])
    plan = science.AssayPlan(
        [_analyte(analyte, method.calibration(analyte), by_factor) for analyte in method.analytes],
        science.ContentUnit(settings.unit),
        sums={limit.subject: limit.compounds for limit in method.limits if limit.is_sum},
        preparations=len(groups),
        agreement=Bounds(high=settings.agreement_percent) if len(groups) > 1 else None,
        rounding=version.rounding_rule,
    )
    weighings = [
        one for name, each in standards.items() for one in quantifying.as_standards(name, each.injections)
    ]
    prepared = [_preparation(version, group, readings) for group in groups]

    def contents(plan: science.AssayPlan, prepared: list[science.Preparation]) -> dict[str, science.Content]:
        return _with_derived(science.compute_assay(plan, weighings, prepared).contents, method.limits)

    faults = [Problem(doubt, SAMPLE) for doubt in doubts]
    faults += [
        Problem(reading.doubt, Scope.of(name, *(one for one in internal if internal[one].name == name)))
        for row in readings.values()
        for name, reading in row.items()
        if reading.doubt
    ]
    for name, calibrated in standards.items():
        found = calibrated.faults(settings.standards_rsd_percent, version.rounding_rule)
        faults += [Problem(fault, Scope.of(*method.measured_by(name))) for fault in found]
    for group in groups:
        faults += _disagreeing_injections(
            version, method, [readings[one] for one in group], group[0].preparation
        )
    trusting = replace(plan, needs_marker=False)
    alone = replace(trusting, preparations=1, agreement=None)
    return Assayed(
        contents(plan, prepared),
        standards,
        readings,
        faults,
        at_face_value=contents(trusting, prepared),
        singly=[contents(alone, [one]) for one in prepared],
    )


def _with_derived(
    measured: dict[str, science.Content], limits: Sequence[ContentLimit]
) -> dict[str, science.Content]:
    contents = dict(measured)
    for limit in limits:
        if formula := limit.parsed:
            contents[limit.subject] = science.apply_formula(limit.subject, formula, measured)
        if limit.labelled:
            contents[limit.name] = science.percent_of_label(
                limit.name, contents[limit.subject], limit.labelled
            )
    return contents


def _preparations(readings: _Readings, settings: Assay) -> tuple[list[list[Injection]], list[Message]]:
    """The injections of each, and what is wrong with them. Those that were typed differently stand apart."""
    groups: dict[tuple[object, ...], list[Injection]] = {}
    for one in sorted(readings, key=lambda one: one.preparation):
        groups.setdefault((one.preparation, *(getattr(one, name) for name in SAMPLE_FIELDS)), []).append(one)
    numbers, doubts = Counter(group[0].preparation for group in groups.values()), []
    if len(numbers) < settings.preparations:
        doubts.append(
            Message(
                "The method asks for %(wanted)d preparations, and the batch has %(count)d.",
                wanted=settings.preparations,
                count=len(numbers),
            )
        )
    doubts += [
        Message(
            "The injections of preparation %(number)d differ in their amount, moisture or volumes.",
            number=number,
        )
        for number, count in numbers.items()
        if count > 1
    ]
    return list(groups.values()), doubts


def _analyte(analyte: Analyte, calibration: Calibration | None, by_factor: bool) -> science.Analyte:
    factor = analyte.correction if by_factor else None
    return science.Analyte(
        analyte.peak.name,
        factor,
        analyte.range_ng,
        analyte.marker and analyte.marker.name,
        analyte.multiplier,
        calibration.way if calibration else None,
        needs_marker=not analyte.peak.follows_standard,
    )


def _preparation(
    version: MethodVersion, group: Sequence[Injection], readings: _Readings
) -> science.Preparation:
    first = group[0]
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
    version: MethodVersion, method: AssayMethod, rows: Sequence[dict[str, Reading]], number: int
) -> Iterator[Problem]:
    """Beside an internal standard only the ratio to it has to repeat."""
    internal = method.internal_standards
    for name in (analyte.peak.name for analyte in method.analytes):
        areas = [
            area / ((name in internal and row[internal[name].name].area) or 1)
            for row in rows
            if (area := row[name].area)
        ]
        distance = max((100 * abs(area / fmean(areas) - 1) for area in areas), default=0)
        if not (
            judged := Bounds(high=version.agreement_percent).judge(distance, version.rounding_rule)
        ).passed:
            message = Message(
                "The injections of preparation %(number)d disagree on %(name)s: one is %(distance)s %% from "
                "their mean, and %(limit)s %% is allowed.",
                number=number,
                name=name,
                distance=str(judged.reported),
                limit=str(version.agreement_percent),
            )
            yield Problem(message, Scope.of(name))
