"""Checks on the sizes and widths of peaks: ratios, the resolution of a pair, and related substances."""

from collections.abc import Sequence
from decimal import Decimal
from statistics import fmean

from analyses.calculation.context import SequenceContext
from analyses.calculation.findings import SYSTEM, Problem, Scope
from analyses.calculation.peaks.amounts import doubt_of_area, read_peak, refuse_unlike
from analyses.calculation.peaks.named_peaks import standards_holding
from analyses.features.peak_checks.models import PairResolution, PeakRatio, RelatedSubstances
from analyses.features.peak_checks.working import Working
from analyses.models.sequences import Injection
from fpqc.messages import InputError, Message, about_file, naming_file
from fpqc.science.assay.steps import put_in, written
from fpqc.science.formula import Formula
from fpqc.science.limits import Bounds
from fpqc.science.peak import Peak, PeakFlag

# A diluted main peak further than this from its due is a wrong dilution, which would excuse as much impurity.
_DILUTION_FACTOR = 1.25
# A main peak that the detector clipped has lost an unknown part of its area.
_CLIPPED_FACTOR = 3
# "Twice the main peak" compares areas, and is no figure whose last digit counts.
_THREE_DECIMALS = Decimal("0.000")


def check_ratio(work: Working, part: PeakRatio, samples: Sequence[Injection]) -> None:
    named = {peak.name: peak for peak in work.context.named_peaks}
    formula, values = Formula(part.formula, named), list[float | None]()
    for sample in samples:
        sizes = {}
        for name in formula.names:
            peak = work.find(sample, named[name])
            work.rest_on_size(sample, name, peak, doubt_of_area(name, peak))
            sizes[name] = getattr(peak, part.measure) if peak else 0.0
            if sizes[name] is None:
                raise InputError(
                    "%(file)s gives no height for %(name)s.", file=sample.run.file_name, name=name
                )
        try:
            value = float(formula.value(sizes))
            values.append(work.step(sample, work.label, str(formula), formula.with_numbers(sizes), value))
        except InputError as error:
            work.problems.append(Problem(about_file(sample.run.file_name, error.message), Scope.of()))
            values.append(None)
    work.check(work.label, part.bounds, values)


def check_resolution(work: Working, part: PairResolution, samples: Sequence[Injection]) -> None:
    in_samples = part.measured_in == PairResolution.Solution.SAMPLE
    for injection in samples if in_samples else _standards_of_pair(work.context, part):
        first, second = (work.find(injection, named) for named in (part.first, part.second))
        result: str = Message("not measurable")
        if first and second and first.half_width_min and second.half_width_min:
            widths = (first.half_width_min, second.half_width_min)
            numbers = put_in("1.18 × |{} − {}| / ({} + {})", second.rt_min, first.rt_min, *widths)
            value = 1.18 * abs(second.rt_min - first.rt_min) / sum(widths)
            work.step(injection, Message("Resolution"), "1.18 × |t₂ − t₁| / (W½₁ + W½₂)", numbers, value)
            judged = part.bounds.judge(value, work.context.version.rounding_rule)
            if judged.passed:
                continue
            result = str(judged.reported)
        cause = Message(
            "%(figure)s of %(name)s: %(result)s, against a limit of %(limit)s.",
            figure=Message("Resolution"),
            name=f"{part.first} / {part.second}",
            result=result,
            limit=str(part.bounds),
        )
        # A sample that lacks one of the two says nothing against the column, and must not escape its failure.
        scope = Scope.of() if in_samples and not (first and second) else SYSTEM
        work.problems.append(Problem(about_file(injection.run.file_name, cause), scope))


def _standards_of_pair(context: SequenceContext, part: PairResolution) -> list[Injection]:
    substances = [peak.substance_id for peak in (part.first, part.second) if peak.substance_id]
    held = standards_holding(context, substances[0]) if substances else []
    if both := [one for one in held if context.substances_in(one).issuperset(substances)]:
        return both
    name = f"{part.first} + {part.second}"
    raise InputError("The sequence has no standard injection whose solution holds %(name)s.", name=name)


def check_related(work: Working, part: RelatedSubstances, samples: Sequence[Injection]) -> None:
    largest, totals = list[float | None](), list[float | None]()
    for sample in samples:
        if (main := work.find(sample, part.peak)) is None:
            largest.append(None)
            totals.append(None)
            continue
        _require_length(work.context, part, sample, main)
        unit_area = _diluted_area(work, part, sample, main)
        areas = _other_areas(work, part, sample, main, float(part.disregard_below or 0) * unit_area)
        most, total = max(areas, default=0.0), sum(areas)
        label, numbers = Message("Largest other peak"), put_in("{} / {}", most, unit_area)
        largest.append(work.step(sample, label, "A / A₀", numbers, most / unit_area))
        numbers = f"({' + '.join(map(written, areas)) or 0}) / {written(unit_area)}"
        totals.append(work.step(sample, Message("All other peaks"), "ΣA / A₀", numbers, total / unit_area))
    for suffix, label, high, values in (
        (":single", Message("Largest other peak / diluted main peak"), part.single_high, largest),
        (":total", Message("All other peaks / diluted main peak"), part.total_high, totals),
    ):
        if high:
            work.check(label, Bounds(high=high + _THREE_DECIMALS), values, suffix=suffix)


def _other_areas(
    work: Working, part: RelatedSubstances, sample: Injection, main: Peak, least_area: float
) -> list[float]:
    context, channel = work.context, part.peak.channel
    left_out = [work.find(sample, one) for one in context.named_on(sample, channel) if one.left_out]
    peaks = context.integrated(sample, channel)[1].peaks
    others = [peak for peak in peaks if peak is not main and peak not in left_out]
    for peak in others:
        name = f"{peak.rt_min:.2f} min"
        work.rest_on_size(sample, name, peak if peak.area >= least_area else None, doubt_of_area(name, peak))
    return [peak.area for peak in others if peak.area >= least_area]


def _require_length(context: SequenceContext, part: RelatedSubstances, sample: Injection, main: Peak) -> None:
    trace = context.integrated(sample, part.peak.channel)[1].trace
    if part.run_to and trace and trace.time_min[-1] < float(part.run_to) * main.rt_min:
        raise InputError(
            "%(file)s is integrated to %(end).2f min, and must be to %(times)s times the main peak's time, "
            "which is %(wanted).2f min.",
            file=sample.run.file_name,
            end=float(trace.time_min[-1]),
            times=str(part.run_to),
            wanted=float(part.run_to) * main.rt_min,
        )


def _diluted_area(work: Working, part: RelatedSubstances, sample: Injection, main: Peak) -> float:
    """The mean of the main peak in the dilutions of this same solution."""
    context, name, wanted = work.context, part.peak.name, sample.dilution * part.dilution
    alike = ("batch_id", "amount", "final_volume_ml", "injection_volume_ul")
    diluted = [
        one
        for one in context.injections
        if one.dilution == wanted and all(getattr(one, key) == getattr(sample, key) for key in alike)
    ]
    if not diluted:
        raise InputError(
            "%(file)s needs an injection of its dilution: a sample of the same lot, amount and volumes, with a "
            "dilution factor of %(dilution)s.",
            file=sample.run.file_name,
            dilution=written(wanted),
        )
    readings, areas = [read_peak(context, one, part.peak) for one in diluted], []
    refuse_unlike({name: [read_peak(context, sample, part.peak), *readings]})
    most = _CLIPPED_FACTOR if PeakFlag.CLIPPED in main.flags else _DILUTION_FACTOR
    for reading in readings:
        if reading.doubt:
            raise InputError(reading.doubt)
        areas.append(reading.area or 0.0)
        if not 1 / _DILUTION_FACTOR <= (ratio := areas[-1] * float(part.dilution) / main.area) <= most:
            with naming_file(reading.file):
                raise InputError(
                    "The diluted peak of %(name)s has %(ratio).3g times the area that is due. Check the dilution.",
                    name=name,
                    ratio=ratio,
                )
    numbers = f"({' + '.join(map(written, areas))}) / {len(areas)}"
    return work.step(sample, Message("Diluted main peak, A₀"), "ΣA / n", numbers, fmean(areas))
