"""Where a batch stands, from all of its verdicts. No later result hides a failure."""

from dataclasses import dataclass

from django.utils.translation import gettext_noop

from analyses.models.batches import Batch, Outcome
from analyses.models.jobs import Job
from analyses.models.methods import Method, MethodVersion
from analyses.models.results import Verdict
from analyses.models.sequences import Sequence
from analyses.services.calculation.bench import Bench
from analyses.services.calculation.verdicts import inputs_of
from analyses.services.jobs import jobs_of
from fpqc.audit import history
from fpqc.audit.actions import Action
from fpqc.audit.actors import Actor

SUMMARISE = Action("batch.summarise", gettext_noop("The batch's standing changed"), is_own_reason=True)


@dataclass(frozen=True)
class Standing:
    verdicts: list[Verdict]  # all, oldest first
    current: list[Verdict]  # for each method, the last verdict of its last sequence
    failures: list[Verdict]
    pending: list[Sequence]  # their verdict is still to come, or out of date
    untested: list[Method]  # in force for the product, and without a verdict

    @property
    def outcome(self) -> Outcome | None:
        """None while the testing is not complete."""
        if self.failures:
            return Outcome.FAIL
        if self.pending or not self.current:
            return None
        if any(verdict.outcome != Outcome.PASS for verdict in self.current):
            return Outcome.INVALID
        return None if self.untested else Outcome.PASS

    @property
    def shown(self) -> list[Verdict]:
        """The verdicts that decide: the current ones, and any failure that came before them."""
        return list(dict.fromkeys([*self.current, *self.failures]))

    @property
    def grade(self) -> int | None:
        return max((v.grade for v in self.shown if v.grade), default=None) if self.outcome else None


def standing_of(batch: Batch) -> Standing:
    verdicts = list(
        batch.verdicts.select_related(
            "batch__product",
            *(f"sequence__{link}" for link in ("version__method__product", "instrument", "column")),
        )
    )
    last_of = {verdict.sequence_id: verdict for verdict in verdicts}
    holding = set(batch.injections.filter(voided=False).values_list("sequence", flat=True))
    sequences = [sequence for sequence in batch.sequences() if not sequence.voided and sequence.pk in holding]
    current = {s.version.method_id: last_of[s.pk] for s in sequences if s.pk in last_of}
    is_open = batch.state in (Batch.State.IN_TEST, Batch.State.REVIEWED)
    in_force = Method.objects.filter(product=batch.product_id, versions__state=MethodVersion.State.APPROVED)
    return Standing(
        verdicts=verdicts,
        current=list(current.values()),
        failures=[verdict for verdict in verdicts if verdict.outcome == Outcome.FAIL],
        pending=[] if batch.is_signed else [s for s in sequences if _is_pending(batch, s, last_of.get(s.pk))],
        untested=list(in_force.exclude(pk__in=current).select_related("product")) if is_open else [],
    )


def update_summary(actor: Actor, batch: Batch) -> None:
    """Call in the transaction that changed what the batch rests on."""
    batch.refresh_from_db()
    if not batch.is_signed and not batch.voided:
        if batch.state == Batch.State.REGISTERED:
            history.change(actor, SUMMARISE, batch, {"state": Batch.State.IN_TEST})
        standing = standing_of(batch)
        history.change(actor, SUMMARISE, batch, {"outcome": standing.outcome or "", "grade": standing.grade})


def _is_pending(batch: Batch, sequence: Sequence, verdict: Verdict | None) -> bool:
    return (
        verdict is None
        or jobs_of(sequence).filter(state__in=Job.UNFINISHED).exists()
        or verdict.inputs != inputs_of(Bench(sequence), batch)
    )
