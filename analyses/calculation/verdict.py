"""A batch's verdict: every step, in order."""

from dataclasses import asdict
from functools import partial
from typing import Any

from analyses import installed
from analyses.calculation.context import SequenceContext
from analyses.calculation.findings import Findings
from analyses.calculation.peaks.retention import retention_rule
from analyses.calculation.specification_step import limits_behind
from analyses.calculation.validity.qualification_dates import uses_of
from analyses.calculation.validity.suitability import counted_in
from analyses.models.base.digests import covered_values
from analyses.models.batches import Batch
from analyses.models.sequences import Injection
from fpqc.audit.canonical import digest_of
from fpqc.audit.models import Record
from fpqc.messages import InputError


def judge(context: SequenceContext, batch: Batch) -> Findings:
    """A step takes the sequence, the batch and the findings. An InputError puts the whole test in doubt."""
    findings = Findings(context.rules)
    for take_step in installed.load(installed.STEPS):
        try:
            take_step(context, batch, findings)
        except InputError as error:
            findings.problems.append(error.message)
    return findings


def batches_of(context: SequenceContext) -> list[Batch]:
    """Those that the sequence holds, and those that it gave a verdict before their injections were moved."""
    held = context.sequence.injections.values_list("batch", flat=True)
    judged = context.sequence.verdicts.values_list("batch", flat=True)
    return list(
        Batch.objects.filter(pk__in={*held, *judged}, voided=False).select_related("product").order_by("pk")
    )


def injections_behind(context: SequenceContext, batch: Batch) -> list[Injection]:
    return [injection for injection in context.injections if injection.batch_id in (None, batch.pk)]


def records_behind(context: SequenceContext, batch: Batch) -> list[Record]:
    """All that people typed and that the batch's verdict rests on."""
    sequence, injections, counted = context.sequence, injections_behind(context, batch), counted_in(context)
    shared: list[Record] = context.cached(
        "standards", lambda: [*sequence.standard_records(), *sequence.reference_lot_records()]
    )
    corrections = (correction for injection in injections for correction in context.corrections_of(injection))
    # The column's name and its model tell whether the column study found it unsuitable.
    column = [sequence.column] if retention_rule(context) else []
    return [sequence, *injections, *counted.replicates, *counted.brackets, *corrections, *shared, *column]


def inputs_of(context: SequenceContext, batch: Batch) -> dict[str, Any]:
    """Names all that the verdict is calculated from. If this differs later, the verdict is out of date."""
    records = {record.record_key: record for record in records_behind(context, batch)}
    typed = {key: context.cached(key, partial(covered_values, record)) for key, record in records.items()}
    return {
        "method_version": context.version.pk,
        "raw_files": [injection.run.sha256 for injection in injections_behind(context, batch)],
        "typed": digest_of([typed, counted_in(context).to_json()]),
        # Only the dates that forbid the work, so that a routine requalification outdates nothing.
        "barred": [asdict(use) for use in uses_of(context) if use.is_barred],
        **({"limits": limits} if (limits := limits_behind(context, batch)) else {}),
    }
