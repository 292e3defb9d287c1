"""The batch's average fingerprint against the reference: measures, grade, limits, and the peaks to blame."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from analyses.calculation.context import SequenceContext
from analyses.calculation.details import SIMILARITY, ComparedPeak
from analyses.calculation.findings import SAMPLE, Check, Findings
from analyses.calculation.peaks.anomalies import anomalies_in, member_areas
from analyses.calculation.peaks.fingerprints import fingerprint
from analyses.calculation.validity.injections_step import measurable_samples
from analyses.features.similarity.bridge import scale_to_reference
from analyses.features.similarity.details import BRIDGE
from analyses.models.batches import Batch
from analyses.models.limits import Limit
from analyses.quantities import MEASURES, PEAK_RATIO, QUANTITIES
from fpqc.messages import Message
from fpqc.science.anomalies import ANOMALY_MEASURES, MEASURE_OF, PeakSizes
from fpqc.science.comparison import Comparison, other_peaks
from fpqc.science.grades import assign_grade
from fpqc.science.influence import peaks_behind
from fpqc.science.limits import Bounds
from fpqc.science.peak import Peak
from fpqc.science.reference import CommonPeak
from fpqc.science.similarity import measure_similarity

_Replicate = tuple[Comparison, tuple[Peak, ...]]


@dataclass(frozen=True)
class _Average:
    common: Sequence[CommonPeak]
    areas: list[float]
    other_areas: Sequence[float]
    has_scale: bool

    @property
    def reference_areas(self) -> list[float]:
        return [peak.area for peak in self.common]

    def ratio_percent(self, index: int | None) -> float | None:
        return (
            100 * self.areas[index] / self.common[index].area
            if self.has_scale and index is not None
            else None
        )


def compare_with_reference(context: SequenceContext, batch: Batch, findings: Findings) -> None:
    version, samples = context.version, measurable_samples(context, batch)
    found = [fingerprint(context, injection) for injection in samples]
    replicates = [(one.comparison, one.peaks) for one in found if one.comparison]
    if not version.reference or not context.reference or not found or len(replicates) < len(found):
        return
    scale = scale_to_reference(context, samples, findings)
    factor = scale.factor or 1
    areas = factor * np.array([comparison.areas for comparison, _peaks in replicates])
    average = _Average(
        context.reference.common_peaks,
        (np.median if version.averaging == "median" else np.mean)(areas, axis=0).tolist(),
        # Non-common peaks are not matched between injections, so the injection with most of them speaks.
        [factor * area for area in max((c.other_areas for c, _peaks in replicates), key=sum)],
        has_scale=scale.factor is not None,
    )
    measures = measure_similarity(average.areas, average.reference_areas, average.other_areas)
    measures = measures if average.has_scale else measures.without_content()
    members = context.cached("member areas", lambda: member_areas(version))
    sizes = [
        PeakSizes.of(c.areas, average.reference_areas, c.other_areas, members, c.changed_shapes)
        for c, _peaks in replicates
    ]
    findings.measures = measures.as_dict()
    if any(average.areas):
        # The worst injection speaks, so that no average hides an anomaly.
        findings.measures |= {
            key: max(one.measure(kind) for one in sizes) for kind, key in MEASURE_OF.items()
        }
    ids = [injection.pk for injection in samples]
    anomalies = anomalies_in(context.reference, members, dict(zip(ids, replicates, strict=True)))
    if not scale.is_pattern_only:
        findings.grade = assign_grade(measures, version.scale(), version.rounding_rule)
    rows = _peak_rows(context, average, replicates)
    for limit in context.cached(
        "limits", lambda: list(version.limits.filter(voided=False).select_related("peak"))
    ):
        check = _check(context, limit, average, findings)
        findings.checks.append(replace(check, singles=_singles(limit, average, areas)))
        for index in [] if check.passed else _culprits(context, limit, average, sizes):
            rows[index]["causes"].append(check.symbol or check.label.to_json())
    SIMILARITY.store(
        findings,
        {
            "peaks": rows,
            "other_peaks": _largest_other_peaks(replicates),
            "agreement_percent": _check_agreement(context, areas, average, findings),
            "anomalies": anomalies,
        },
    )
    if scale.working:
        BRIDGE.store(findings, scale.working)
    if any(peaks and not comparison.matching.aligned for comparison, peaks in replicates):
        findings.warnings.append(Message("The sample is too unlike the reference for its drift to be known."))


def _check(context: SequenceContext, limit: Limit, average: _Average, findings: Findings) -> Check:
    quantity, key = QUANTITIES[limit.quantity], limit.quantity
    label, value = quantity.label, findings.measures.get(key)
    if limit.peak:
        key, label = f"{PEAK_RATIO}:{limit.peak.name}", Message("Area of %(peak)s", peak=limit.peak.name)
        value = average.ratio_percent(limit.peak.index_in(average.common)) if any(average.areas) else None
    elif key == "grade":
        value = findings.grade
    elif key == "missing_peaks":
        value = average.areas.count(0)
    return Check(
        key, label, limit.bounds, value, context.version.rounding_rule, quantity.symbol, quantity.unit
    )


def _singles(limit: Limit, average: _Average, areas: Any) -> tuple[float | None, ...]:
    """What each injection's common peaks give alone."""
    if len(areas) < 2 or not average.has_scale or limit.quantity in ANOMALY_MEASURES:
        return ()
    alone = [replace(average, areas=row.tolist()) for row in areas]
    if limit.peak:
        return tuple(one.ratio_percent(limit.peak.index_in(one.common)) for one in alone)
    measured = (measure_similarity(one.areas, one.reference_areas, one.other_areas) for one in alone)
    return tuple(measures.as_dict().get(limit.quantity) for measures in measured)


def _culprits(context: SequenceContext, limit: Limit, average: _Average, sizes: list[PeakSizes]) -> list[int]:
    if limit.peak:
        index = limit.peak.index_in(average.common)
        return [] if index is None else [index]
    if limit.quantity == "missing_peaks" or not any(average.areas):
        return [index for index, area in enumerate(average.areas) if not area]
    if limit.quantity == "missing_area":
        return np.flatnonzero(np.any([one.missing for one in sizes], axis=0)).tolist()
    if limit.quantity == "largest_excess":
        excesses, rule = np.max([one.enlarged for one in sizes], axis=0), context.version.rounding_rule
        return [
            i for i, excess in enumerate(excesses) if excess and not limit.bounds.judge(excess, rule).passed
        ]
    if limit.quantity == "largest_foreign_peak" or not average.has_scale:
        return []
    wanted = {limit.quantity: limit.bounds}
    if limit.quantity not in MEASURES:
        scale = context.version.scale()
        wanted = vars(scale[min(max(int(limit.high or 1), 1), len(scale)) - 1])
    arguments = (average.areas, average.reference_areas, average.other_areas, context.version.rounding_rule)
    return sorted(
        {index for key, bounds in wanted.items() for index in peaks_behind(key, bounds, *arguments)}
    )


def _check_agreement(
    context: SequenceContext, areas: Any, average: _Average, findings: Findings
) -> float | None:
    size = np.linalg.norm(average.areas)
    if len(areas) < 2 or not size:
        return None
    distance = float(100 * np.linalg.norm(areas - average.areas, axis=1).max() / size)
    judged = Bounds(high=context.version.agreement_percent).judge(distance, context.version.rounding_rule)
    if not judged.passed:
        findings.add_problems(
            SAMPLE,
            Message(
                "The injections disagree: one is %(distance)s %% from their average, and %(limit)s %% is allowed.",
                distance=str(judged.reported),
                limit=str(context.version.agreement_percent),
            ),
        )
    return distance


def _peak_rows(
    context: SequenceContext, average: _Average, replicates: Sequence[_Replicate]
) -> list[ComparedPeak]:
    names = {peak.index_in(average.common): peak.name for peak in context.named_peaks if not peak.left_out}
    rows: list[ComparedPeak] = []
    for index, common in enumerate(average.common):
        matched = [peaks[i] for c, peaks in replicates if (i := c.matching.indices[index]) is not None]
        rows.append(
            {
                "number": index + 1,
                "name": names.get(index, ""),
                "reference_rt_min": common.rt_min,
                "reference_area": common.area,
                "rt_min": float(np.mean([peak.rt_min for peak in matched])) if matched else None,
                "area": average.areas[index],
                "ratio_percent": average.ratio_percent(index),
                "missing": len(matched) < len(replicates),
                "doubtful": any(comparison.matching.doubtful[index] for comparison, _peaks in replicates),
                "flags": sorted({flag.value for peak in matched for flag in peak.flags}),
                "causes": [],
            }
        )
    return rows


def _largest_other_peaks(replicates: Sequence[_Replicate]) -> list[dict[str, float]]:
    comparison, peaks = max(replicates, key=lambda replicate: sum(replicate[0].other_areas))
    others = sorted(other_peaks(comparison.matching, peaks), key=lambda peak: -peak.area)
    total = sum(peak.area for index, peak in enumerate(peaks) if index not in comparison.matching.left_out)
    return [{"rt_min": peak.rt_min, "percent": 100 * peak.area / total} for peak in others[:5]]
