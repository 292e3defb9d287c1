"""The characteristic chromatogram. Every injection of the batch must meet it, so the worst one is reported."""

from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from statistics import fmean

from analyses.calculation.context import SequenceContext
from analyses.calculation.findings import Check, Findings
from analyses.calculation.peaks.fingerprints import fingerprint
from analyses.calculation.peaks.named_peaks import locate
from analyses.calculation.peaks.retention import retention_rule
from analyses.calculation.validity.injections_step import measurable_samples
from analyses.features.characteristic.calculation import Monograph
from analyses.features.characteristic.details import CHARACTERISTIC, SoughtPeak
from analyses.features.characteristic.genuine import GenuineRuns
from analyses.models.batches import Batch
from analyses.models.limits import NamedPeak
from analyses.models.sequences import Injection
from fpqc.messages import InputError, Message, about_file
from fpqc.science.characteristic import CharacteristicResult
from fpqc.science.limits import Bounds, Rounding

# In a standard, a peak smaller than this share of the largest near it is an impurity.
_IMPURITY = 0.1


def check_characteristic_peaks(context: SequenceContext, batch: Batch, findings: Findings) -> None:
    monograph = context.cached("monograph", lambda: GenuineRuns(context.version).monograph)
    samples = measurable_samples(context, batch)
    if not monograph.peaks or not samples:
        return
    results = [_check(context, monograph, injection, findings) for injection in samples]
    for injection, result in zip(samples, results, strict=True):
        name = injection.run.file_name
        findings.warnings += [about_file(name, w) for w in result.warnings]
    findings.checks += _checks(monograph, results)
    CHARACTERISTIC.store(
        findings,
        [
            {"injection": injection.pk, "name": injection.run.name, "peaks": _rows(monograph, result)}
            for injection, result in zip(samples, results, strict=True)
        ],
    )


def _check(
    context: SequenceContext, monograph: Monograph, sample: Injection, findings: Findings
) -> CharacteristicResult:
    found, name = fingerprint(context, sample), sample.run.file_name
    matched = (
        (context.reference, found.comparison.matching) if context.reference and found.comparison else None
    )
    if retention_rule(context):
        located = {marker.name: locate(context, sample, marker) for marker in monograph.markers}
        doubts = (one.doubt for one in located.values() if one.doubt)
        findings.problems += [about_file(name, doubt) for doubt in doubts]
        exact_min = {key: one.peak.rt_min if one.peak else one.expected_min for key, one in located.items()}
        return monograph.check(found.peaks, matched, located_min=exact_min)
    times = {marker.name: _standard_time(context, marker, sample) for marker in monograph.markers}
    findings.warnings += [
        Message("No standard of %(name)s is in the sequence, so it was found by its usual time.", name=m.name)
        for m in monograph.markers
        if m.substance_id and not times[m.name] and not matched
    ]
    return monograph.check(found.peaks, matched, {key: time for key, time in times.items() if time})


def _standard_time(context: SequenceContext, marker: NamedPeak, sample: Injection) -> float | None:
    """In the standard of its substance that was injected nearest to the sample."""
    standards = context.cached(("standards of marker", marker.pk), lambda: _standards_of(context, marker))
    if not standards:
        return None
    standard = min(standards, key=lambda injection: abs(injection.position - sample.position))
    usual_min, reach_min = float(marker.rt_min), float(max(marker.window_min, context.version.max_shift_min))
    peaks = fingerprint(context, standard).peaks
    near = [peak for peak in peaks if abs(peak.rt_min - usual_min) <= reach_min]
    if not near:
        raise InputError(
            "%(file)s: the standard has no peak of %(name)s near %(time).2f min.",
            file=standard.run.file_name,
            name=marker.name,
            time=usual_min,
        )
    least_area = _IMPURITY * max(peak.area for peak in near)
    return min((peak.rt_min for peak in near if peak.area >= least_area), key=lambda t: abs(t - usual_min))


def _standards_of(context: SequenceContext, marker: NamedPeak) -> list[Injection]:
    return [
        injection
        for injection in context.injections
        if marker.substance_id
        and injection.standard
        and injection.standard.components.filter(voided=False, lot__substance=marker.substance_id).exists()
    ]


def _checks(monograph: Monograph, results: Sequence[CharacteristicResult]) -> Iterator[Check]:
    rule = monograph.version.rounding_rule

    def worst(
        key: str, label: Message, bounds: Bounds, values: Iterable[float | None], unit: str = ""
    ) -> Check:
        return Check(key, label, bounds, _worst(bounds, list(values), rule), rule, unit=unit)

    yield worst(
        "characteristic_peaks",
        Message("Characteristic peaks found"),
        Bounds(low=Decimal(len(results[0].findings))),
        (sum(finding.peak is not None for finding in result.findings.values()) for result in results),
    )
    for name, finding in results[0].findings.items():
        if finding.bounds:
            label = Message("Relative retention of %(peak)s", peak=name)
            values = (result.findings[name].relative_retention for result in results)
            yield worst(f"relative_retention:{name}", label, finding.bounds, values)
    for index, limit in enumerate(monograph.ratios):
        label = Message("Ratio of areas %(peaks)s", peaks=limit.formula)
        yield worst(
            f"area_ratio:{limit.formula}", label, limit.bounds, (r.ratios[index].value for r in results)
        )
    if monograph.size_rule.unusual_fails:
        # Where no genuine run gave a share the count is undefined, and fails.
        counts = (len(result.unusual) if monograph.usual.percent else None for result in results)
        yield worst("unusual_peaks", Message("Unusual characteristic peaks"), Bounds(high=Decimal(0)), counts)
    if monograph.outside:
        label = Message("Area outside the characteristic peaks")
        yield worst("outside_area", label, monograph.outside, (r.non_common_area for r in results), "%")


def _worst(bounds: Bounds, values: list[float | None], rule: Rounding) -> float | None:
    known = [value for value in values if value is not None]
    if len(known) < len(values):
        return None
    if bounds.low is None or bounds.high is None:
        return max(known) if bounds.low is None else min(known)
    middle = fmean([bounds.low, bounds.high])
    return max(known, key=lambda value: (not bounds.judge(value, rule).passed, abs(value - middle)))


def _rows(monograph: Monograph, result: CharacteristicResult) -> list[SoughtPeak]:
    specified = {peak.name: f"{peak.relative_retention:f}" for peak in monograph.peaks}
    return [
        {
            "name": name,
            "specified": specified.get(name),  # a marker has none
            "rt_min": finding.peak.rt_min if finding.peak else None,
            "area": finding.peak.area if finding.peak else None,
            "flags": [flag.value for flag in finding.peak.flags] if finding.peak else [],
            "expected_min": finding.expected_min,
            "relative_retention": finding.relative_retention,
            "nearest": finding.nearest_relative_retention,
            "ambiguous": finding.ambiguous,
            "percent": finding.percent,
            "usual_percent": finding.usual_percent,
            "too_small_percent": finding.too_small_percent,
            "unusual": finding.is_unusual,
        }
        for name, finding in result.findings.items()
    ]
