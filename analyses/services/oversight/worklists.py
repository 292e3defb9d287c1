"""What waits for a person, by their roles. Each list is one bounded query."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from django.db.models import Exists, Model, OuterRef, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from analyses.models.batches import Batch, Outcome
from analyses.models.fact_corrections import FactCorrection
from analyses.models.investigations import Investigation
from analyses.models.jobs import Job
from analyses.models.laboratory import Column, Instrument, Laboratory, Product
from analyses.models.methods import MethodVersion
from analyses.models.results import Verdict
from analyses.models.sequences import Sequence
from analyses.models.standards import ReferenceLot
from analyses.services.sequences.water import awaiting_water
from analyses.services.verdicts.second_tests import unexplained
from fpqc.audit.models import Role, User

SHOWN = 8
_MOST_INVALID = 100
NOTICE = timedelta(days=30)


@dataclass(frozen=True)
class Worklist:
    """`filters` give the same records in the model's own list."""

    title: str
    model: type[Model]
    filters: dict[str, str]
    records: list[Any]
    has_more: bool


def worklists_of(user: User) -> Iterator[Worklist]:
    batches = Batch.objects.filter(voided=False).select_related("product")
    versions = MethodVersion.objects.select_related("method__product")
    in_test = {"state__exact": Batch.State.IN_TEST.value}
    if user.has_role(Role.ANALYST):
        yield _worklist(_("Batches to test"), batches, state__exact=Batch.State.REGISTERED.value)
        yield _worklist(_("Batches to test again"), batches, **in_test, outcome__exact=Outcome.INVALID.value)
        if (waiting := batches.filter(pk__in=awaiting_water().values("batch"))).exists():
            yield _worklist(_("Batches that wait for their water"), waiting, **in_test)
        yield _worklist(_("Methods in draft"), versions, state__exact=MethodVersion.State.DRAFT.value)
    if user.has_role(Role.REVIEWER):
        yield _worklist(_("Batches to review"), batches, **in_test, outcome__in="pass,fail")
        if suspect := _awaiting_a_reason():
            yield _worklist(_("Suspect tests to look into"), batches.filter(pk__in=suspect), **in_test)
        yield _worklist(_("Methods to approve"), versions, state__exact=MethodVersion.State.SUBMITTED.value)
        proposed = FactCorrection.objects.filter(voided=False)
        if (facts := _worklist(_("Corrections to sign"), proposed, state__exact="proposed")).records:
            yield facts
    if user.has_role(Role.RELEASER):
        yield _worklist(_("Batches to release or reject"), batches, state__exact=Batch.State.REVIEWED.value)
    if not user.has_role(Role.ADMINISTRATOR):
        investigations = Investigation.objects.select_related("batch__product")
        yield _worklist(
            _("Open investigations"), investigations, state__in=",".join(Investigation.UNFINISHED)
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
        (_("Register an instrument"), Role.ANALYST, Instrument, Instrument.objects.exists()),
        (_("Register a column"), Role.ANALYST, Column, Column.objects.exists()),
        (
            _("Draft a method and submit it"),
            Role.ANALYST,
            MethodVersion,
            bool(states & {"submitted", "approved"}),
        ),
        (_("Approve the method"), Role.REVIEWER, MethodVersion, "approved" in states),
        (_("Start a sequence"), Role.ANALYST, Sequence, False),
    ]


def _worklist(title: str, records: QuerySet[Any], **filters: str) -> Worklist:
    lookups = {name: value.split(",") if name.endswith("__in") else value for name, value in filters.items()}
    found = list(records.filter(**lookups)[: SHOWN + 1])
    return Worklist(title, records.model, filters, found[:SHOWN], len(found) > SHOWN)
