"""The batch's contents against their limits, with every calculation written out."""

from dataclasses import dataclass
from itertools import starmap
from typing import Any

from analyses.models.assay import Analyte, ContentLimit
from analyses.models.batches import Batch
from analyses.services.calculation.bench import Bench
from analyses.services.calculation.contents import Assayed, assay_batch, assay_of
from analyses.services.calculation.findings import Check, Findings, step
from analyses.services.calculation.quantifying import standards_json, steps_json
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


@step(47)
def assay_contents(bench: Bench, batch: Batch, findings: Findings) -> None:
    method = bench.once("assay", lambda: assay_of(bench.version))
    if method is None or not bench.samples_of(batch):
        return
    assayed = assay_batch(bench, batch, method)
    checks = [_check(limit, assayed.contents[limit.name], bench.version.rule) for limit in method.limits]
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
    findings.details["assay"] = {
        "unit": method.settings.unit,
        "standards": bench.once(
            "stored standards", lambda: list(starmap(standards_json, assayed.standards.items()))
        ),
        "contents": [
            _row(content, analytes.get(name), assayed) for name, content in assayed.contents.items()
        ],
    }


def _check(limit: ContentLimit, content: Content, rule: Rounding) -> ContentCheck:
    key, label = f"content:{limit.name}", Message("Content of %(name)s", name=limit.name)
    return ContentCheck(
        key, label, limit.bounds, content.value, rule, unit=str(content.unit), content=content
    )


def _remark(content: Content) -> dict[str, Any] | None:
    return REMARKS[content.status].to_json() if content.status in REMARKS else None


def _row(content: Content, analyte: Analyte | None, assayed: Assayed) -> dict[str, Any]:
    """A sum has no `analyte`."""
    row = {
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
    return row | {
        "wavelength_nm": next(iter(readings.values())).wavelength_nm,
        "marker": analyte.marker and analyte.marker.name,
        "factor": analyte.written_factor if analyte.factor else None,
        "both_ways": analyte.both_ways and analyte.both_ways.to_json(),
        "range_ng": analyte.range_ng and str(analyte.range_ng),
        "injections": [{**one.to_json(), "preparation": i.preparation} for i, one in readings.items()],
    }
