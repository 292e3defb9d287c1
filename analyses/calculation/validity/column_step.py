"""The column check: are the compounds in the sample where the reference substances predict them?"""

import re

from analyses.calculation.context import SequenceContext
from analyses.calculation.details import COLUMN, LocatedPeak, LocatedSample
from analyses.calculation.findings import SAMPLE, Findings
from analyses.calculation.peaks.fingerprints import fingerprint
from analyses.calculation.peaks.named_peaks import locate
from analyses.calculation.peaks.retention import prediction_of, retention_rule
from analyses.models.batches import Batch
from analyses.models.laboratory import Column
from analyses.models.retention import RetentionRule
from analyses.models.sequences import Injection
from fpqc.formats.names import name_key
from fpqc.messages import Message, about_file
from fpqc.science.retention import Prediction
from fpqc.science.retention.locating import off_the_line, regress, residuals_of

# The kind of packing, and perhaps its size, which columns of many makes share.
_ONLY_A_PHASE = re.compile(
    r"(c|ods|rp|phenyl|hexyl|amino|cyano|nh|cn|hilic|silica|column|mm|[uμµ]m|x"
    r"|十八烷基|辛基|苯基|氨基|氰基|硅烷|键合|硅胶|色谱|柱|[\W\d_])+"
)


def check_column(context: SequenceContext, batch: Batch, findings: Findings) -> None:
    rule = retention_rule(context)
    if rule is None:
        return
    _check_model(rule, context.sequence.column, context.rules.needs_a_make, findings)
    prediction = prediction_of(context)
    assert prediction is not None
    findings.warnings += prediction.warnings
    samples = [one for one in context.samples_of(batch) if not fingerprint(context, one).problem]
    COLUMN.store(
        findings,
        {
            "kind": rule.kind,
            "references": {name: prediction.rt_min[name] for name in prediction.references},
            "window_min": float(rule.window_min),
            "residual_min": str(rule.residual_min),
            "samples": [_check_sample(context, one, rule, prediction, findings) for one in samples],
        },
    )


def _check_model(rule: RetentionRule, column: Column, needs_a_make: bool, findings: Findings) -> None:
    """Retention cannot show that two peaks changed places, so what the study saw on this model must count."""
    name, model = (f" {name_key(text)}" for text in (column.name, column.model))
    studied = [(f" {name_key(row['name'])}", row) for row in rule.columns]
    alike = [row for label, row in studied if label in (name, f"{name} ·{model}")]
    ending_so = [row for label, row in studied if column.model.strip() and label.endswith(model)]
    if alike or not (needs_a_make and _ONLY_A_PHASE.fullmatch(model)):
        alike = alike or ending_so
    elif any(row["disordered"] for row in ending_so):
        findings.warnings.append(
            Message(
                "The model of the column %(column)s names no make, so it cannot be compared with the column "
                "study, in which some columns of this kind changed the order of peaks.",
                column=column.name,
            )
        )
    for row in (row for row in alike if row["causes"]):
        note = Message(
            "The column study found %(column)s unsuitable. %(cause)s",
            column=row["name"],
            cause=Message.from_json(row["causes"][0]),
        )
        (findings.problems if row["disordered"] else findings.warnings).append(note)


def _check_sample(
    context: SequenceContext,
    injection: Injection,
    rule: RetentionRule,
    prediction: Prediction,
    findings: Findings,
) -> LocatedSample:
    named = {peak.name: peak for peak in context.named_peaks}
    located = {name: locate(context, injection, named[name]) for name in prediction.rt_min if name in named}
    common = context.reference.common_peaks if context.reference else ()
    found = {name: one.peak for name, one in located.items() if one.peak}
    residuals, file = residuals_of(found, prediction), injection.run.file_name
    rows: list[LocatedPeak] = []
    for name, one in located.items():
        is_off = name in found and abs(residuals[name]) > rule.residual_min
        if is_off:
            findings.add_problems(SAMPLE, about_file(file, off_the_line(name, found[name])))
        missing = Message(
            "%(name)s was not found near %(time).2f min.", name=name, time=prediction.rt_min[name]
        )
        if note := one.doubt or (None if one.peak else missing):
            # The similarity rests on every common peak. Other steps judge the doubts that concern them.
            is_grave = one.doubt and named[name].index_in(common) is not None
            said = about_file(file, note)
            (findings.problems if is_grave else findings.warnings).append(said)
        rows.append(
            {
                "name": name,
                "standard_min": prediction.standard_rt_min[name],
                "predicted_min": prediction.rt_min[name],
                "found_min": one.peak.rt_min if one.peak else None,
                "residual_min": residuals.get(name),
                "doubtful": one.doubt is not None,
                "off_line": is_off,
            }
        )
    line = regress(found, prediction.standard_rt_min)
    return {
        "injection": injection.pk,
        "peaks": rows,
        "line": {"slope": line.slope, "intercept": line.intercept, "r": line.r} if line else None,
    }
