"""A batch's verdict: every step, in order."""

from dataclasses import asdict
from functools import partial
from typing import Any

from analyses.discovery import import_modules
from analyses.models.batches import Batch
from analyses.models.digests import covered_values
from analyses.models.sequences import Injection
from analyses.services.calculation.bench import Bench
from analyses.services.calculation.column import rule_of
from analyses.services.calculation.dates import uses_of
from analyses.services.calculation.findings import STEPS, Findings
from analyses.services.calculation.suitability import counted_in
from fpqc.audit.canonical import digest_of
from fpqc.audit.models import Record
from fpqc.messages import InputError

import_modules("analyses.services.calculation.steps")


def judge(bench: Bench, batch: Batch) -> Findings:
    findings = Findings()
    for _position, take_step in sorted(STEPS.items()):
        try:
            take_step(bench, batch, findings)
        except InputError as error:
            findings.problems.append(error.message)
    return findings


def batches_of(bench: Bench) -> list[Batch]:
    """Those that the sequence holds, and those that it gave a verdict before their injections were moved."""
    held = bench.sequence.injections.values_list("batch", flat=True)
    judged = bench.sequence.verdicts.values_list("batch", flat=True)
    return list(Batch.objects.filter(pk__in={*held, *judged}, voided=False).order_by("pk"))


def injections_behind(bench: Bench, batch: Batch) -> list[Injection]:
    return [injection for injection in bench.injections if injection.batch_id in (None, batch.pk)]


def records_behind(bench: Bench, batch: Batch) -> list[Record]:
    """All that people typed and that the batch's verdict rests on."""
    sequence, injections, counted = bench.sequence, injections_behind(bench, batch), counted_in(bench)
    shared: list[Record] = bench.once(
        "standards", lambda: [*sequence.standard_records(), *sequence.reference_lot_records()]
    )
    corrections = (correction for injection in injections for correction in bench.corrections_of(injection))
    # The column's name and its model tell whether the column study found it unsuitable.
    column = [sequence.column] if rule_of(bench) else []
    return [sequence, *injections, *counted.replicates, *counted.brackets, *corrections, *shared, *column]


def inputs_of(bench: Bench, batch: Batch) -> dict[str, Any]:
    """Names all that the verdict is calculated from. If this differs later, the verdict is out of date."""
    records = {record.record_key: record for record in records_behind(bench, batch)}
    typed = {key: bench.once(key, partial(covered_values, record)) for key, record in records.items()}
    return {
        "method_version": bench.version.pk,
        "raw_files": [injection.run.sha256 for injection in injections_behind(bench, batch)],
        "typed": digest_of([typed, counted_in(bench).to_json()]),
        # Only the dates that forbid the work, so that a routine requalification outdates nothing.
        "barred": [asdict(use) for use in uses_of(bench) if use.is_barred],
    }
