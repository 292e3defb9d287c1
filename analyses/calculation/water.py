"""A lot's water is often known only after its runs. Its verdict then waits."""

from analyses.calculation.context import SequenceContext
from analyses.models.batches import Batch


def waits_for_water(context: SequenceContext, batch: Batch) -> bool:
    samples = context.samples_of(batch)
    return context.version.dried_basis and any(sample.moisture_percent is None for sample in samples)
