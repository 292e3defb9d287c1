"""Are there enough sample injections, and can each of them serve the method?"""

from analyses.calculation.context import SequenceContext
from analyses.calculation.findings import SAMPLE, Findings
from analyses.calculation.peaks.fingerprints import fingerprint
from analyses.models.batches import Batch
from analyses.models.sequences import Injection
from fpqc.messages import Message, about_file


def check_injections(context: SequenceContext, batch: Batch, findings: Findings) -> None:
    samples, needed = context.samples_of(batch), context.version.injections_per_batch
    if len(samples) < needed:
        findings.add_problems(
            SAMPLE,
            Message(
                "Injections of this batch: the method needs %(needed)d, and the sequence has %(count)d.",
                needed=needed,
                count=len(samples),
            ),
        )
    for injection in samples:
        found, name = fingerprint(context, injection), injection.run.file_name
        if found.problem:
            findings.add_problems(SAMPLE, about_file(name, found.problem))
        elif not found.peaks:
            findings.warnings.append(
                Message("%(file)s: no peak was found in the method's window.", file=name)
            )
        findings.warnings += [about_file(name, w) for w in found.warnings]


def measurable_samples(context: SequenceContext, batch: Batch) -> list[Injection]:
    """Those that can serve the method. One that cannot must not hide what the others show."""
    samples = context.samples_of(batch)
    sound = [one for one in samples if not fingerprint(context, one).problem]
    return sound if context.rules.keeps_results or sound == samples else []
