"""What is stored about the tests of some batches, read in the same few queries for one batch or for a whole sequence."""

from collections import defaultdict
from collections.abc import Sequence as Many
from dataclasses import dataclass, field
from functools import cache, cached_property

from analyses.models.batches import Batch
from analyses.models.investigations import Investigation
from analyses.models.jobs import Job
from analyses.models.methods import Method, MethodVersion
from analyses.models.results import Verdict
from analyses.models.sequences import Injection, Sequence
from analyses.models.specifications import specifications_of
from analyses.services.jobs.queue import jobs_of


@dataclass
class BatchTests:
    """Each oldest first."""

    verdicts: list[Verdict] = field(default_factory=list)
    sequences: list[Sequence] = field(default_factory=list)  # not voided, and with an injection that counts
    investigations: list[Investigation] = field(default_factory=list)


class StoredTests:
    """Make it anew after writing a verdict, an injection or an investigation of one of these batches."""

    def __init__(self, batches: Many[Batch]) -> None:
        self._batches = {batch.pk: batch for batch in batches}
        self._verdicts = list(Verdict.objects.filter(batch__in=self._batches))
        counting = Injection.objects.filter(batch__in=self._batches, voided=False)
        self._held = set(counting.order_by().values_list("sequence", "batch"))
        self.specifications_of = cache(specifications_of)
        self.methods_in_force = cache(_methods_in_force)

    def of(self, batch: Batch) -> BatchTests:
        return self._by_batch[batch.pk]

    @cached_property
    def being_calculated(self) -> set[int | None]:
        """Ids of sequences."""
        unfinished = jobs_of(*self._sequences.values()).filter(state__in=Job.UNFINISHED)
        return set(unfinished.values_list("record_id", flat=True))

    @cached_property
    def _sequences(self) -> dict[int, Sequence]:
        ids = {pk for pk, _batch in self._held} | {verdict.sequence_id for verdict in self._verdicts}
        links = ("version__method__product", "instrument", "column", "analyst")
        return Sequence.objects.select_related(*links).order_by().in_bulk(ids)

    @cached_property
    def _by_batch(self) -> dict[int, BatchTests]:
        tests: dict[int, BatchTests] = defaultdict(BatchTests)
        for verdict in self._verdicts:
            verdict.batch, verdict.sequence = (
                self._batches[verdict.batch_id],
                self._sequences[verdict.sequence_id],
            )
            tests[verdict.batch_id].verdicts.append(verdict)
        for sequence_id, batch_id in sorted(self._held):
            if not self._sequences[sequence_id].voided:
                tests[batch_id].sequences.append(self._sequences[sequence_id])
        investigations = Investigation.objects.filter(batch__in=self._batches).order_by()
        for one in sorted(
            investigations.select_related("verdict", "typed_result__item"), key=lambda one: one.pk
        ):
            one.batch = self._batches[one.batch_id]
            tests[one.batch_id].investigations.append(one)
        return tests


def _methods_in_force(product_id: int) -> list[Method]:
    in_force = Method.objects.filter(product=product_id, versions__state=MethodVersion.State.APPROVED)
    return list(in_force.select_related("product"))
