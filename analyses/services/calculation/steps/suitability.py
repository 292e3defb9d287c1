"""The gate: what a sequence measured on an unfit system says nothing about a batch."""

from analyses.models.batches import Batch
from analyses.services.calculation.bench import Bench
from analyses.services.calculation.findings import Findings, step
from analyses.services.calculation.suitability import check_sequence, in_order_of_injection
from fpqc.messages import Message


@step(10)
def require_suitability(bench: Bench, batch: Batch, findings: Findings) -> None:
    checked = check_sequence(bench)
    findings.problems += checked.problems
    findings.warnings += checked.warnings
    # A copy, because a sequence that is locked takes no new check.
    findings.details["suitability"] = checked.values()
    if brackets := checked.counted.brackets:
        made = in_order_of_injection(bench.all_injections)
        findings.problems += [
            Message("No bracketing standard follows %(file)s.", file=sample.run.file_name)
            for sample in bench.samples_of(batch)
            if made.index(sample) > made.index(brackets[-1])
        ]
