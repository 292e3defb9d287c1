"""Where a batch stands, from all of its verdicts. No later result hides a failure."""

from dataclasses import dataclass

from django.utils import timezone
from django.utils.translation import gettext_noop

from analyses.calculation.context import SequenceContext
from analyses.calculation.verdict import inputs_of
from analyses.models.batches import Batch, Outcome
from analyses.models.investigations import Investigation, Retest
from analyses.models.jobs import Job
from analyses.models.methods import Method, MethodVersion
from analyses.models.results import Verdict
from analyses.models.sequences import Sequence
from analyses.services.jobs.queue import jobs_of
from fpqc.audit import history
from fpqc.audit.actions import Action
from fpqc.audit.actors import Actor

SUMMARISE = Action("batch.summarise", gettext_noop("The batch's standing changed"), is_own_reason=True)
OPEN = Action("investigation.open", gettext_noop("Opened an investigation"))


@dataclass(frozen=True)
class RetestResult:
    retest: Retest
    verdict: Verdict | None
    outcome: Outcome | None  # None while it is calculated; invalid too if its injections no longer count


@dataclass(frozen=True)
class Case:
    """An investigation, with the results that bear on it."""

    investigation: Investigation
    failures: list[Verdict]
    reprocessed: Verdict | None  # the failed test's last verdict, if that is up to date and passes
    retests: list[RetestResult]  # those that were set aside too
    last: Verdict  # of the failed test
    is_emptied: (
        bool  # the failed test has no injection of this batch left: they were another lot's, or a blank
    )

    @property
    def counted(self) -> list[RetestResult]:
        return [result for result in self.retests if not result.retest.voided]

    @property
    def retests_to_do(self) -> int:
        return self.investigation.planned_retests - len(self.counted)

    @property
    def invalid_retests(self) -> list[Retest]:
        return [result.retest for result in self.counted if result.outcome == Outcome.INVALID]

    @property
    def has_failed_retest(self) -> bool:
        return any(result.outcome == Outcome.FAIL for result in self.counted)

    @property
    def has_passed(self) -> bool:
        """Whether all that the plan asks for is done, and passes."""
        if not self.investigation.planned_retests:
            return self.investigation.allows_reprocessing and (
                self.reprocessed is not None or self.is_emptied
            )
        return self.retests_to_do <= 0 and all(result.outcome == Outcome.PASS for result in self.counted)


@dataclass(frozen=True)
class Standing:
    verdicts: list[Verdict]  # all, oldest first
    current: list[Verdict]  # for each method, the last verdict of its last sequence; and each retest's
    failures: list[Verdict]  # those that no investigation has invalidated
    pending: list[Sequence]  # their verdict is still to come, or out of date
    untested: list[Method]  # in force for the product, and without a verdict
    cases: list[Case]  # oldest first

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


def standing_of(batch: Batch, context: SequenceContext | None = None) -> Standing:
    """`context`, if it is up to date, spares laying its sequence out again for each of its batches."""
    verdicts = list(
        batch.verdicts.select_related(
            "batch__product",
            *(f"sequence__{link}" for link in ("version__method__product", "instrument", "column")),
        )
    )
    last_of = {verdict.sequence_id: verdict for verdict in verdicts}
    holding = set(batch.injections.filter(voided=False).values_list("sequence", flat=True))
    investigations = list(batch.investigations.select_related("verdict").order_by("pk"))
    invalidating = [one for one in investigations if one.is_invalidated]
    holding -= {one.verdict.sequence_id for one in invalidating if one.planned_retests}
    sequences = [sequence for sequence in batch.sequences() if not sequence.voided and sequence.pk in holding]
    pending = (
        [] if batch.is_signed else [s for s in sequences if _is_pending(batch, s, last_of.get(s.pk), context)]
    )
    failures = [
        verdict
        for verdict in verdicts
        if verdict.outcome == Outcome.FAIL and not any(one.covers(verdict) for one in invalidating)
    ]
    outcomes = {s.pk: Outcome(last_of[s.pk].outcome) if s.pk in last_of else None for s in sequences}
    outcomes |= {sequence.pk: None for sequence in pending}
    cases = [_case(investigation, verdicts, failures, outcomes) for investigation in investigations]
    latest = {s.version.method_id: last_of[s.pk] for s in sequences if s.pk in last_of}
    retested = [r.verdict for case in cases for r in case.counted if r.retest.sequence_id in outcomes]
    # One by a method that was withdrawn as wrong gives way to the test that follows it.
    retested = [verdict for verdict in retested if verdict and not verdict.sequence.version.is_withdrawn]
    is_open = batch.state in (Batch.State.IN_TEST, Batch.State.REVIEWED)
    in_force = Method.objects.filter(product=batch.product_id, versions__state=MethodVersion.State.APPROVED)
    return Standing(
        verdicts=verdicts,
        current=list(dict.fromkeys(filter(None, [*retested, *latest.values()]))),
        failures=failures,
        pending=pending,
        untested=list(in_force.exclude(pk__in=latest).select_related("product")) if is_open else [],
        cases=cases,
    )


def update_summary(actor: Actor, batch: Batch, context: SequenceContext | None = None) -> None:
    """Call in the transaction that changed what the batch rests on."""
    batch.refresh_from_db()
    if not batch.is_signed and not batch.voided:
        if batch.state == Batch.State.REGISTERED:
            history.change(actor, SUMMARISE, batch, {"state": Batch.State.IN_TEST})
        if not batch.verdicts.exists():
            return
        standing = standing_of(batch, context)
        history.change(actor, SUMMARISE, batch, {"outcome": standing.outcome or "", "grade": standing.grade})
        investigations = [case.investigation for case in standing.cases]
        for verdict in standing.failures:
            if not any(investigation.covers(verdict) for investigation in investigations):
                opened = Investigation(batch=batch, verdict=verdict, opened_at=timezone.now())
                investigations.append(history.create(actor, OPEN, opened))


def _case(
    investigation: Investigation,
    verdicts: list[Verdict],
    failures: list[Verdict],
    outcomes: dict[int, Outcome | None],
) -> Case:
    """`outcomes` has the last of each sequence that counts, with None where that is still to come."""
    last_of = {verdict.sequence_id: verdict for verdict in verdicts}
    with_failures = outcomes | {verdict.sequence_id: Outcome.FAIL for verdict in failures}
    failed = investigation.verdict.sequence_id
    last = last_of[failed]
    return Case(
        investigation=investigation,
        failures=[verdict for verdict in verdicts if investigation.covers(verdict)],
        reprocessed=last if outcomes.get(failed) == Outcome.PASS else None,
        retests=[
            RetestResult(
                one, last_of.get(one.sequence_id), with_failures.get(one.sequence_id, Outcome.INVALID)
            )
            for one in investigation.retests.select_related("sequence__version")
        ],
        last=last,
        is_emptied=failed not in outcomes and (last.sequence.voided or last.outcome != Outcome.FAIL),
    )


def _is_pending(
    batch: Batch, sequence: Sequence, verdict: Verdict | None, context: SequenceContext | None
) -> bool:
    return (
        verdict is None
        or jobs_of(sequence).filter(state__in=Job.UNFINISHED).exists()
        or verdict.inputs
        != inputs_of(
            context if context and context.sequence == sequence else SequenceContext(sequence), batch
        )
    )
