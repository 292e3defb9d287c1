"""The batch's contents against their limits, with every calculation written out."""

from dataclasses import dataclass
from itertools import starmap
from typing import Any

from analyses.calculation.context import SequenceContext
from analyses.calculation.findings import Check, Findings
from analyses.calculation.peaks.amounts import standards_json, steps_json
from analyses.features.assay.calculation import Assayed, assay_batch, assay_of
from analyses.features.assay.details import ASSAY, ContentDetails
from analyses.features.assay.models import Analyte, ContentLimit
from analyses.models.batches import Batch
from fpqc.messages import Message
from fpqc.science.assay import Content, Status
from fpqc.science.limits import Rounding

REMARKS = {
    Status.NOT_DETECTED: Message("not detected"),
    Status.OUTSIDE_RANGE: Message("outside the calibrated range"),
    Status.DISAGREES: Message("the replicates disagree"),
    Status.NO_MARKER: Message("no marker"),
}


@dataclass(frozen=True, kw_only=True)
class ContentCheck(Check):
    content: Content

    @property
    def passed(self) -> bool:
        return self.content.judge(self.bounds, self.rounding).passed

    @property
    def condemns(self) -> bool:
        """Whether it speaks against the batch, and not merely against the test."""
        if self.content.status == Status.OUTSIDE_RANGE:
            return self.value is not None and not self.bounds.judge(self.value, self.rounding).passed
        return self.content.status in (Status.MEASURED, Status.NOT_DETECTED) and not self.passed

    def to_json(self) -> dict[str, Any]:
        return {**super().to_json(), "remark": _remark(self.content)}


def assay_contents(context: SequenceContext, batch: Batch, findings: Findings) -> None:
    method = context.cached("assay", lambda: assay_of(context.version))
    if method is None or not context.samples_of(batch):
        return
    assayed = assay_batch(context, batch, method)
    checks = [
        _check(limit, assayed.contents[limit.name], context.version.rounding_rule) for limit in method.limits
    ]
    fails_anyway = any(check.condemns for check in checks) or not all(c.passed for c in findings.checks)
    findings.checks += checks
    findings.problems += assayed.faults
    limited = {name for limit in method.limits for name in (limit.name, *limit.compounds)}
    for name, content in assayed.contents.items():
        unusable = content.status == Status.NO_MARKER or (
            content.status == Status.OUTSIDE_RANGE and name in limited
        )
        disagrees = content.status == Status.DISAGREES or (content.agreement and not content.agreement.passed)
        # A weak batch also leaves the range. Calling that test invalid would let it escape its failure.
        invalid = disagrees or (unusable and not fails_anyway)
        (findings.problems if invalid else findings.warnings).extend(content.notes)
    findings.warnings = [warning for warning in findings.warnings if warning not in findings.problems]
    analytes = {analyte.peak.name: analyte for analyte in method.analytes}
    ASSAY.store(
        findings,
        {
            "unit": method.settings.unit,
            "standards": context.cached(
                "stored standards", lambda: list(starmap(standards_json, assayed.standards.items()))
            ),
            "contents": [
                _row(content, analytes.get(name), assayed) for name, content in assayed.contents.items()
            ],
        },
    )


def _check(limit: ContentLimit, content: Content, rule: Rounding) -> ContentCheck:
    key, label = f"content:{limit.name}", Message("Content of %(name)s", name=limit.name)
    return ContentCheck(
        key, label, limit.bounds, content.value, rule, unit=str(content.unit), content=content
    )


def _remark(content: Content) -> dict[str, Any] | None:
    return REMARKS[content.status].to_json() if content.status in REMARKS else None


def _row(content: Content, analyte: Analyte | None, assayed: Assayed) -> ContentDetails:
    """A sum has no `analyte`."""
    row: ContentDetails = {
        "name": content.name,
        "status": content.status.value,
        "remark": _remark(content),
        "value": content.value,
        "by_preparation": list(content.by_preparation),
        "deviation_percent": content.deviation_percent,
        "steps": steps_json(content.steps),
        "is_sum": analyte is None,
    }
    if analyte is None:
        return row
    readings = {injection: found[content.name] for injection, found in assayed.readings.items()}
    return {
        **row,
        "wavelength_nm": next(iter(readings.values())).wavelength_nm,
        "marker": analyte.marker.name if analyte.marker else None,
        "factor": analyte.written_factor if analyte.factor else None,
        "both_ways": analyte.both_ways.to_json() if analyte.both_ways else None,
        "range_ng": str(analyte.range_ng) if analyte.range_ng else None,
        "injections": [{**one.to_json(), "preparation": i.preparation} for i, one in readings.items()],
    }
