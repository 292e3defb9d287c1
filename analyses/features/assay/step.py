"""The batch's contents against their limits, with every calculation written out."""

from dataclasses import dataclass, replace
from typing import Any

from analyses.calculation.context import SequenceContext
from analyses.calculation.findings import Check, Findings, Scope
from analyses.calculation.peaks.amounts import standards_json, steps_json
from analyses.features.assay.calculation import (
    Assayed,
    AssayMethod,
    assay_of,
    assay_what_can_be,
    samples_to_assay,
)
from analyses.features.assay.details import ASSAY, ContentDetails, SamplePeak
from analyses.features.assay.models import ContentLimit
from analyses.models.batches import Batch
from analyses.models.results import CheckState
from fpqc.messages import Message
from fpqc.science.assay import Content, Status
from fpqc.science.limits import Rounding

REMARKS = {
    Status.NOT_DETECTED: Message("not detected"),
    Status.OUTSIDE_RANGE: Message("outside the calibrated range"),
    Status.DISAGREES: Message("the replicates disagree"),
    Status.NO_MARKER: Message("no marker"),
    Status.UNDEFINED: Message("divides by zero"),
}


@dataclass(frozen=True, kw_only=True)
class ContentCheck(Check):
    """`at_face_value` is the content with no regard to a missing marker."""

    content: Content
    at_face_value: Content
    lacks_a_compound: bool

    @property
    def passed(self) -> bool:
        return self.content.judge(self.bounds, self.rounding).passed

    def state(self, in_doubt: bool) -> CheckState:
        """A weak batch also leaves the calibrated range, and a placebo also lacks the marker. Both miss."""
        if self.passed:
            return CheckState.MET
        seen, bounds = self.at_face_value, self.bounds
        if self.content.status == Status.NO_MARKER:
            # The peaks may be other compounds, so the batch holds this much at most.
            if bounds.low is None:
                return CheckState.UNDETERMINED
            bounds = replace(bounds, high=None)
        if seen.status == Status.UNDEFINED:
            return CheckState.MISSED if self.lacks_a_compound else CheckState.UNDETERMINED
        is_known = seen.value is not None or seen.status == Status.NOT_DETECTED
        is_missed = is_known and not bounds.judge(seen.value, self.rounding).passed
        return CheckState.MISSED if is_missed else CheckState.UNDETERMINED

    def to_json(self) -> dict[str, Any]:
        return {**super().to_json(), "remark": _remark(self.content)}


def assay_contents(context: SequenceContext, batch: Batch, findings: Findings) -> None:
    method = context.cached("assay", lambda: assay_of(context.version))
    if method is None or not samples_to_assay(context, batch):
        return
    assayed, problems = assay_what_can_be(context, batch, method)
    findings.checks += [_check(limit, assayed, context.version.rounding_rule) for limit in method.limits]
    for problem in [*problems, *(assayed.faults if assayed else ())]:
        findings.add_problems(problem.scope, problem.message)
    if assayed is None:
        return
    _add_notes(method, assayed, findings)
    ASSAY.store(
        findings,
        {
            "unit": method.settings.unit,
            "standards": context.cached(
                ("stored standards", *assayed.standards),
                lambda: [
                    standards_json(name, one.injections, one.response)
                    for name, one in assayed.standards.items()
                ],
            ),
            "contents": [_row(content, method, assayed) for content in assayed.contents.values()],
        },
    )


def _add_notes(method: AssayMethod, assayed: Assayed, findings: Findings) -> None:
    limited = {name for limit in method.limits for name in (limit.name, *limit.compounds)}
    is_excused = not findings.rules.scoped_problems and _failed_by_version_1(findings)
    for name, content in assayed.contents.items():
        unusable = content.status in (Status.NO_MARKER, Status.UNDEFINED) or (
            content.status == Status.OUTSIDE_RANGE and name in limited
        )
        if _disagrees(content):
            findings.add_problems(Scope.of(name), *content.notes)
        elif unusable and not is_excused:
            findings.add_problems(Scope.of(), *content.notes)
        else:
            findings.warnings += content.notes
        if findings.rules.scoped_problems and _disagrees(seen := assayed.at_face_value[name]):
            findings.add_problems(Scope.of(name), *seen.notes)


def _disagrees(content: Content) -> bool:
    return content.status == Status.DISAGREES or bool(content.agreement and not content.agreement.passed)


def _failed_by_version_1(findings: Findings) -> bool:
    """Serves verdicts of version 1 of the decision, which looked only at the checks made so far."""
    return any(
        check.state(in_doubt=False) == CheckState.MISSED
        and check.content.status not in (Status.NO_MARKER, Status.DISAGREES)
        if isinstance(check, ContentCheck)
        else not check.passed
        for check in findings.checks
    )


def _check(limit: ContentLimit, assayed: Assayed | None, rule: Rounding) -> Check:
    name, rests_on = limit.name, (limit.name, limit.subject, *limit.compounds)
    key, label = f"content:{name}", Message("Content of %(name)s", name=name)
    if limit.labelled:
        label = Message("Content of %(name)s against the label", name=limit.subject)
    elif limit.parsed and limit.parsed.degree != 1:
        label = Message("Value of %(name)s", name=name)
    if assayed is None or name not in assayed.contents:
        return Check(key, label, limit.bounds, None, rule, rests_on=rests_on)
    content = assayed.contents[name]
    singles = [one[name] for one in assayed.singly] if len(assayed.singly) > 1 else []
    return ContentCheck(
        key,
        label,
        limit.bounds,
        content.value,
        rule,
        unit=str(content.unit),
        rests_on=rests_on,
        singles=tuple(0 if one.status == Status.NOT_DETECTED else one.value for one in singles),
        content=content,
        at_face_value=assayed.at_face_value[name],
        lacks_a_compound=any(assayed.contents[one].status == Status.NOT_DETECTED for one in limit.compounds),
    )


def _remark(content: Content) -> dict[str, Any] | None:
    return REMARKS[content.status].to_json() if content.status in REMARKS else None


def _row(content: Content, method: AssayMethod, assayed: Assayed) -> ContentDetails:
    analyte = next((one for one in method.analytes if one.peak.name == content.name), None)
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
    for limit in method.limits:
        if limit.labelled and limit.name == content.name:
            row |= {"unit": "%", "labelled": f"{limit.labelled:f}"}
        elif limit.formula and limit.subject == content.name:
            row |= {"unit": str(content.unit), "formula": str(limit.parsed)}
    if analyte is None:
        return row
    if calibration := method.calibration(analyte):
        row["calibration"] = calibration.kind
    if internal := method.internal_standards.get(content.name):
        row["internal_injections"] = _peaks(internal.name, assayed)
    if analyte.multiplier:
        row["multiplier"] = f"{analyte.multiplier:f}"
    return {
        **row,
        "wavelength_nm": next(iter(assayed.readings.values()))[content.name].wavelength_nm,
        "marker": analyte.marker.name if analyte.marker else None,
        "factor": analyte.written_factor if analyte.factor else None,
        "both_ways": analyte.both_ways.to_json() if analyte.both_ways else None,
        "range_ng": str(analyte.range_ng) if analyte.range_ng else None,
        "injections": _peaks(content.name, assayed),
    }


def _peaks(name: str, assayed: Assayed) -> list[SamplePeak]:
    return [{**row[name].to_json(), "preparation": one.preparation} for one, row in assayed.readings.items()]
