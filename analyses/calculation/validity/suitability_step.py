"""The gate: what a sequence measured on an unfit system says nothing about a batch."""

from analyses.calculation.context import SequenceContext
from analyses.calculation.details import SUITABILITY
from analyses.calculation.findings import Findings
from analyses.calculation.validity.suitability import check_sequence, in_order_of_injection
from analyses.models.batches import Batch
from fpqc.messages import Message


def require_suitability(context: SequenceContext, batch: Batch, findings: Findings) -> None:
    checked = check_sequence(context)
    findings.problems += checked.problems
    findings.warnings += checked.warnings
    # A copy, because a sequence that is locked takes no new check.
    SUITABILITY.store(findings, checked.values())
    if brackets := checked.counted.brackets:
        made = in_order_of_injection(context.all_injections)
        findings.problems += [
            Message("No bracketing standard follows %(file)s.", file=sample.run.file_name)
            for sample in context.samples_of(batch)
            if made.index(sample) > made.index(brackets[-1])
        ]
