"""What waits for a person, by their roles."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property
from typing import Any

from django.db.models import Count, Exists, F, Model, OuterRef, Q, QuerySet, Subquery
from django.utils import timezone
from django.utils.translation import gettext as _

from analyses.models.batches import Batch, Outcome, Turn
from analyses.models.fact_corrections import FactCorrection
from analyses.models.investigations import Investigation
from analyses.models.jobs import Job
from analyses.models.laboratory import Column, Instrument, Laboratory, Product
from analyses.models.methods import MethodVersion
from analyses.models.results import Verdict
from analyses.models.sequences import Injection, Sequence
from analyses.models.specifications import Specification, SpecificationItem
from analyses.models.standards import ReferenceLot
from analyses.models.typed_results import TypedResult
from analyses.services.oversight.turns import batches_in
from analyses.services.sequences.water import awaiting_water
from analyses.services.verdicts.second_tests import unexplained
from fpqc.audit.models import Entry, Role, User

SHOWN = 8
_MOST_INVALID = 100
NOTICE = timedelta(days=30)


@dataclass(frozen=True)
class Worklist:
    """`key` names it in an address."""

    key: str
    title: str
    waiting: QuerySet[Any]

    @cached_property
    def count(self) -> int:
        return self.waiting.count()

    def oldest_first(self) -> QuerySet[Any]:
        """Each has `waiting_since`: when its state or outcome last changed. Amending it does not restart the wait."""
        moves = Entry.objects.filter(
            Q(kind=Entry.Kind.CREATE) | Q(new__contains='"state":') | Q(new__contains='"outcome":'),
            record_type=self.waiting.model._meta.label_lower,
            record_id=OuterRef("pk"),
        )
        since = Subquery(moves.order_by("-number").values("at")[:1])
        return self.waiting.annotate(waiting_since=since).order_by("waiting_since", "pk")

    @cached_property
    def records(self) -> list[Any]:
        return list(self.oldest_first()[:SHOWN])


def worklists_of(user: User) -> list[Worklist]:
    """The empty ones too. Nothing is counted or fetched until it is asked for."""
    suspect = _awaiting_a_reason() if user.has_role(Role.ANALYST, Role.REVIEWER) else []
    found: list[Worklist] = []
    if user.has_role(Role.RELEASER):
        found += _of_a_releaser()
    if user.has_role(Role.REVIEWER):
        found += _of_a_reviewer(suspect)
    if user.has_role(Role.ANALYST):
        found += _of_an_analyst(suspect)
    if user.has_role(Role.REVIEWER, Role.RELEASER, Role.AUDITOR):
        unfinished = _investigations().filter(state__in=Investigation.UNFINISHED)
        found.append(Worklist("investigations", _("Open investigations"), unfinished))
    return found


def _of_an_analyst(suspect: list[int]) -> Iterator[Worklist]:
    yield Worklist("retests", _("Retests and reprocessing to do"), _awaiting_the_analyst())
    yield Worklist("to-test", _("Batches to test"), _batches(Turn.TO_TEST))
    invalid = _batches(Turn.TO_TEST_AGAIN).exclude(pk__in=suspect)
    yield Worklist("to-test-again", _("Batches to test again"), invalid)
    undecided = _batches(Turn.IN_TEST, Turn.TO_TEST_AGAIN, Turn.INVESTIGATED)
    untyped, lacks_water = _untyped_items(), Q(pk__in=awaiting_water().values("batch"))
    yield Worklist("typed", _("Batches with results still to type"), undecided.filter(Exists(untyped)))
    without_water = undecided.filter(lacks_water, ~Exists(untyped.filter(is_water=True)))
    yield Worklist("water", _("Batches that wait for their water"), without_water)
    is_listed = Q(Exists(untyped)) | lacks_water | Q(pk__in=suspect)
    unfinished = _batches(Turn.IN_TEST).filter(~is_listed | Exists(_items_never_injected()))
    yield Worklist("in-test", _("Batches whose testing is not finished"), unfinished)
    yield Worklist("drafts", _("Methods in draft"), _versions(MethodVersion.State.DRAFT))
    drafts = _specifications(MethodVersion.State.DRAFT)
    yield Worklist("draft-specifications", _("Specifications in draft"), drafts)


def _of_a_reviewer(suspect: list[int]) -> Iterator[Worklist]:
    yield Worklist("to-review", _("Batches to review"), _batches(Turn.TO_REVIEW))
    undecided = _batches(Turn.IN_TEST, Turn.TO_TEST_AGAIN)
    yield Worklist("suspect", _("Suspect tests to look into"), undecided.filter(pk__in=suspect))
    yield Worklist("methods", _("Methods to approve"), _versions(MethodVersion.State.SUBMITTED))
    submitted = _specifications(MethodVersion.State.SUBMITTED)
    yield Worklist("specifications", _("Specifications to approve"), submitted)
    proposed = FactCorrection.objects.filter(voided=False, state="proposed")
    yield Worklist("corrections", _("Corrections to sign"), proposed)


def _of_a_releaser() -> Iterator[Worklist]:
    yield Worklist("to-release", _("Batches to release or reject"), _batches(Turn.TO_RELEASE, Turn.TO_DECIDE))


def _batches(*turns: Turn) -> QuerySet[Batch]:
    return batches_in(*turns).select_related("product").prefetch_related("investigations")


def _versions(state: str) -> QuerySet[MethodVersion]:
    return MethodVersion.objects.filter(state=state).select_related("method__product")


def _specifications(state: str) -> QuerySet[Specification]:
    return Specification.objects.filter(state=state).select_related("product")


def _items() -> QuerySet[SpecificationItem]:
    """For a subquery on batches, as are the next two."""
    return SpecificationItem.objects.filter(specification=OuterRef("specification"), voided=False)


def _untyped_items() -> QuerySet[SpecificationItem]:
    results = TypedResult.objects.filter(batch=OuterRef(OuterRef("pk")), item=OuterRef("pk"))
    return _items().filter(~Exists(results), kind__in=SpecificationItem.TYPED)


def _items_never_injected() -> QuerySet[SpecificationItem]:
    held = Injection.objects.filter(batch=OuterRef(OuterRef("pk")), voided=False, sequence__voided=False)
    injected = held.filter(sequence__version__method=OuterRef("method"))
    return _items().filter(~Exists(injected), method__isnull=False)


def _investigations() -> QuerySet[Investigation]:
    return Investigation.objects.select_related("batch__product")


def _awaiting_the_analyst() -> QuerySet[Investigation]:
    """Signed plans with a retest left to do, or with reprocessing alone that has not been done."""
    reprocessed = Verdict.objects.filter(
        batch=OuterRef("batch"), sequence=OuterRef("verdict__sequence"), pk__gt=OuterRef("verdict")
    )
    corrected = TypedResult.objects.filter(
        batch=OuterRef("batch"),
        item__name=OuterRef("typed_result__item__name"),
        pk__gt=OuterRef("typed_result"),
    )
    planned = _investigations().filter(state=Investigation.State.PLANNED)
    return planned.alias(done=Count("retests", filter=Q(retests__voided=False))).filter(
        Q(planned_retests__gt=F("done")) | Q(~Exists(reprocessed), ~Exists(corrected), planned_retests=0)
    )


def _awaiting_a_reason() -> list[int]:
    open_batches = Batch.objects.filter(
        state=Batch.State.IN_TEST, voided=False, outcome__in=("", Outcome.INVALID)
    )
    invalid = Verdict.objects.filter(batch__in=open_batches, outcome=Outcome.INVALID).select_related("batch")
    latest = invalid.defer("details").order_by("-pk")[:_MOST_INVALID]
    return [batch.pk for batch in {one.batch for one in latest if one.is_suspect} if unexplained(batch)]


def failed_jobs() -> list[Job]:
    """A job of the site itself comes round again, so only its last attempt counts."""
    tried_again = Job.objects.filter(kind=OuterRef("kind"), record_id=None, pk__gt=OuterRef("pk"))
    return list(Job.objects.filter(state=Job.State.FAILED).exclude(Exists(tried_again))[:SHOWN])


def about_to_expire() -> list[tuple[Any, Any]]:
    """With its last day. What expired more than a month ago is taken to be out of use."""
    near = (timezone.localdate() - NOTICE, timezone.localdate() + NOTICE)
    lots = ReferenceLot.objects.filter(voided=False, expires_on__range=near).select_related("substance")
    instruments = Instrument.objects.filter(voided=False, qualified_until__range=near)
    dated = [(lot, lot.expires_on) for lot in lots[:50]] + [
        (one, one.qualified_until) for one in instruments[:50]
    ]
    return sorted(dated, key=lambda pair: str(pair[1]))


def first_steps() -> list[tuple[str, Role, type[Model], bool]]:
    """The way to a first verdict: each step, who takes it, where, and whether it is done. Empty once it is walked."""
    if Sequence.objects.exists():
        return []
    held = {
        role
        for roles in User.objects.filter(is_active=True).values_list("roles", flat=True)
        for role in roles
    }
    is_staffed = {Role.ANALYST, Role.REVIEWER, Role.RELEASER} <= held
    states = set(MethodVersion.objects.values_list("state", flat=True))
    return [
        (_("Add accounts for an analyst, a reviewer and a releaser"), Role.ADMINISTRATOR, User, is_staffed),
        (
            _("Name the laboratory, for its certificates"),
            Role.ADMINISTRATOR,
            Laboratory,
            Laboratory.objects.exists(),
        ),
        (_("Register a product"), Role.ANALYST, Product, Product.objects.exists()),
        (
            _("Register an instrument"),
            Role.ANALYST,
            Instrument,
            Instrument.objects.filter(is_balance=False).exists(),
        ),
        (_("Register a column"), Role.ANALYST, Column, Column.objects.exists()),
        (
            _("Draft a method and submit it"),
            Role.ANALYST,
            MethodVersion,
            bool(states & {"submitted", "approved"}),
        ),
        (_("Approve the method"), Role.REVIEWER, MethodVersion, "approved" in states),
        (
            _("Draft the product's specification, if its other tests are to be kept here too"),
            Role.ANALYST,
            Specification,
            Specification.objects.exists(),
        ),
        (_("Start a sequence"), Role.ANALYST, Sequence, False),
    ]
