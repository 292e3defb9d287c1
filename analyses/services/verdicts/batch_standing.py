"""Where a batch stands, from all of its verdicts and typed results. No later result hides a failure."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from django.utils import timezone
from django.utils.translation import gettext_noop

from analyses.calculation.context import SequenceContext
from analyses.calculation.verdict import inputs_of
from analyses.models.batches import Batch, Outcome
from analyses.models.investigations import Investigation, Judged, Retest
from analyses.models.methods import Method
from analyses.models.results import Verdict
from analyses.models.sequences import Sequence
from analyses.models.typed_results import TypedResult
from analyses.services.verdicts.item_standing import ItemStanding, item_standing, specification_of
from analyses.services.verdicts.recalculation import recalculate_one
from analyses.services.verdicts.stored_tests import StoredTests
from fpqc.audit import history
from fpqc.audit.actions import Action
from fpqc.audit.actors import WORKER, Actor

SUMMARISE = Action("batch.summarise", gettext_noop("The batch's standing changed"), is_own_reason=True)
HOLD_TO = Action("batch.specify", gettext_noop("Held to its specification"), is_own_reason=True)
OPEN = Action("investigation.open", gettext_noop("Opened an investigation"))


@dataclass(frozen=True)
class RetestResult:
    retest: Retest
    verdict: Judged | None
    outcome: Outcome | None  # None while it is calculated; invalid too if its injections no longer count


@dataclass(frozen=True)
class Case:
    """An investigation, with the results that bear on it."""

    investigation: Investigation
    failures: list[Judged]
    reprocessed: Judged | None  # the failed test's last verdict, if that is up to date and passes
    retests: list[RetestResult]  # those that were set aside too
    last: Judged  # of the failed test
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
    untested: list[Method]  # in its specification, or else in force for the product; and without a verdict
    cases: list[Case]  # oldest first
    items: ItemStanding = field(default_factory=ItemStanding)
    typed_current: list[TypedResult] = field(default_factory=list)  # as `current`, where up to date
    typed_failures: list[TypedResult] = field(default_factory=list)

    @property
    def all_current(self) -> list[Judged]:
        return [*self.current, *self.typed_current]

    @property
    def all_failures(self) -> list[Judged]:
        return [*self.failures, *self.typed_failures]

    @property
    def outcome(self) -> Outcome | None:
        """None while the testing is not complete."""
        if self.all_failures:
            return Outcome.FAIL
        if self.pending or not self.all_current:
            return None
        if any(result.outcome != Outcome.PASS for result in self.all_current):
            return Outcome.INVALID
        return None if self.untested or self.items.open or self.items.lacks_specification else Outcome.PASS

    @property
    def shown(self) -> list[Verdict]:
        """The verdicts that decide: the current ones, and any failure that came before them."""
        return list(dict.fromkeys([*self.current, *self.failures]))

    @property
    def grade(self) -> int | None:
        return max((v.grade for v in self.shown if v.grade), default=None) if self.outcome else None


def standing_of(
    batch: Batch, context: SequenceContext | None = None, stored: StoredTests | None = None
) -> Standing:
    """`context` and `stored`, if they are up to date, spare reading the same again for each batch of a sequence."""
    stored = stored or StoredTests([batch])
    tests = stored.of(batch)
    verdicts, investigations = tests.verdicts, tests.investigations
    last_of = {verdict.sequence_id: verdict for verdict in verdicts}
    invalidating = [one for one in investigations if one.is_invalidated]
    spent = {one.failure.test_key for one in invalidating if one.planned_retests}
    sequences = [one for one in tests.sequences if one.pk not in spent]
    pending = [
        s
        for s in sequences
        if not batch.is_signed and _is_pending(batch, s, last_of.get(s.pk), context, stored)
    ]
    latest = {s.version.method_id: last_of[s.pk] for s in sequences if s.pk in last_of}
    awaited = {sequence.version.method_id for sequence in pending}
    settled = {pk: one for pk, one in latest.items() if pk not in awaited}
    items = item_standing(batch, settled, spent, stored.specifications_of)
    failures = [one for one in verdicts if _stands_as_failure(one, invalidating)]
    typed_failures = [one for one in items.results if _stands_as_failure(one, invalidating)]
    outcomes: dict[object, Outcome | None] = {
        **{
            s.pk: Outcome(last_of[s.pk].outcome) if s.pk in last_of and s not in pending else None
            for s in sequences
        },
        **{
            key: Outcome(one.outcome) if one.outcome and one not in items.outdated else None
            for key, one in items.tests.items()
        },
    }
    results: list[Judged] = [*verdicts, *items.results]
    # A retest keeps its outcome where a later specification drops or rewrites its item: nothing could repeat it.
    left_behind: dict[object, Outcome] = {
        one.test_key: Outcome(one.outcome or Outcome.INVALID)
        for one in items.results
        if one.test_key not in outcomes
    }
    cases = [
        _case(one, results, [*failures, *typed_failures], outcomes, left_behind) for one in investigations
    ]
    retested = [r.verdict for case in cases for r in case.counted if r.retest.test_key in outcomes]
    # One by a method that was withdrawn as wrong gives way to the test that follows it.
    current = [one for one in retested if isinstance(one, Verdict) and not one.sequence.version.is_withdrawn]
    typed = [one for one in (*retested, *items.latest.values()) if isinstance(one, TypedResult)]
    return Standing(
        verdicts=verdicts,
        current=list(dict.fromkeys([*current, *latest.values()])),
        failures=failures,
        pending=pending,
        untested=_untested(batch, items, latest, stored),
        cases=cases,
        items=items,
        typed_current=[one for one in dict.fromkeys(typed) if outcomes[one.test_key]],
        typed_failures=typed_failures,
    )


def update_summary(actor: Actor, batch: Batch) -> None:
    """Call in the transaction that changed what the batch rests on."""
    batch.refresh_from_db()
    update_summaries(actor, [batch])


def update_summaries(actor: Actor, batches: Iterable[Batch], context: SequenceContext | None = None) -> None:
    """As `update_summary`, for batches that were read after that change."""
    unsigned = [batch for batch in batches if not batch.is_signed and not batch.voided]
    stored = StoredTests(unsigned)
    new = [batch for batch in unsigned if batch.state == Batch.State.REGISTERED]
    history.change_all(actor, SUMMARISE, {batch: {"state": Batch.State.IN_TEST} for batch in new})
    held = {batch: specification_of(batch, stored.specifications_of)[0] for batch in new}
    history.change_all(WORKER, HOLD_TO, {batch: {"specification": one} for batch, one in held.items() if one})
    standings = {}
    for batch in unsigned:
        if stored.of(batch).verdicts or (batch.specification_id and batch.has_results()):
            standings[batch] = standing_of(batch, context, stored)
            while batch.specification_id and recalculate_one(batch, standings[batch].items):
                standings[batch] = standing_of(batch, context, stored)
    summaries = {
        batch: {"outcome": one.outcome or "", "grade": one.grade} for batch, one in standings.items()
    }
    history.change_all(actor, SUMMARISE, summaries)
    for batch, standing in standings.items():
        _open_investigations(actor, batch, standing)


def _open_investigations(actor: Actor, batch: Batch, standing: Standing) -> None:
    investigations = [case.investigation for case in standing.cases]
    for failure in standing.all_failures:
        if not any(investigation.covers(failure) for investigation in investigations):
            link = {"verdict" if isinstance(failure, Verdict) else "typed_result": failure}
            opened = Investigation(batch=batch, opened_at=timezone.now(), **link)
            investigations.append(history.create(actor, OPEN, opened))


def _stands_as_failure(result: Judged, invalidating: list[Investigation]) -> bool:
    return result.outcome == Outcome.FAIL and not any(one.covers(result) for one in invalidating)


def _untested(
    batch: Batch, items: ItemStanding, tested: Mapping[int, Verdict], stored: StoredTests
) -> list[Method]:
    if batch.state not in (Batch.State.IN_TEST, Batch.State.REVIEWED):
        return []
    if items.specification:
        return list(
            dict.fromkeys(one.method for one in items.items if one.method and one.method_id not in tested)
        )
    return [method for method in stored.methods_in_force(batch.product_id) if method.pk not in tested]


def _case(
    investigation: Investigation,
    results: list[Judged],
    failures: list[Judged],
    outcomes: dict[object, Outcome | None],
    left_behind: dict[object, Outcome],
) -> Case:
    """`outcomes` has the last of each test that counts, with None where that is still to come."""
    last_of: dict[object, Judged] = {result.test_key: result for result in results}
    with_failures = left_behind | outcomes | {result.test_key: Outcome.FAIL for result in failures}
    failed = investigation.failure.test_key
    last = last_of[failed]
    return Case(
        investigation=investigation,
        failures=[result for result in results if investigation.covers(result)],
        reprocessed=last if outcomes.get(failed) == Outcome.PASS else None,
        retests=[
            RetestResult(one, last_of.get(one.test_key), with_failures.get(one.test_key, Outcome.INVALID))
            for one in investigation.retests.select_related("sequence__version")
        ],
        last=last,
        is_emptied=isinstance(last, Verdict)
        and failed not in outcomes
        and (last.sequence.voided or last.outcome != Outcome.FAIL),
    )


def _is_pending(
    batch: Batch,
    sequence: Sequence,
    verdict: Verdict | None,
    context: SequenceContext | None,
    stored: StoredTests,
) -> bool:
    return (
        verdict is None
        or sequence.pk in stored.being_calculated
        or verdict.inputs
        != inputs_of(
            context if context and context.sequence == sequence else SequenceContext(sequence), batch
        )
    )
