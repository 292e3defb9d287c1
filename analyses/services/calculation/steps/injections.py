"""Are there enough sample injections, and can each of them serve the method?"""

from analyses.models.batches import Batch
from analyses.services.calculation.bench import Bench
from analyses.services.calculation.findings import Findings, step
from analyses.services.calculation.fingerprints import fingerprint
from fpqc.messages import Message, about_file


@step(20)
def check_injections(bench: Bench, batch: Batch, findings: Findings) -> None:
    samples, needed = bench.samples_of(batch), bench.version.injections_per_batch
    if len(samples) < needed:
        findings.problems.append(
            Message(
                "Injections of this batch: the method needs %(needed)d, and the sequence has %(count)d.",
                needed=needed,
                count=len(samples),
            )
        )
    for injection in samples:
        found, name = fingerprint(bench, injection), injection.run.file_name
        if found.problem:
            findings.problems.append(about_file(name, found.problem))
        elif not found.peaks:
            findings.warnings.append(
                Message("%(file)s: no peak was found in the method's window.", file=name)
            )
        findings.warnings += [about_file(name, w) for w in found.warnings]
