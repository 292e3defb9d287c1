"""Which results stand in a trend, and on which day. No day is that of a calculation, so no correction moves one."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db import models
from django.db.models import Exists, F, Max, Min, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce, Least, TruncDate
from django.utils.translation import gettext_lazy as _

from analyses.models.batches import Batch, Outcome
from analyses.models.investigations import Investigation, Judged
from analyses.models.laboratory import Product
from analyses.models.methods import Method
from analyses.models.results import Verdict
from analyses.models.runs import EARLIEST_TRUSTED_YEAR
from analyses.models.sequences import Injection
from analyses.models.specifications import SpecificationItem
from analyses.models.typed_results import TypedResult
from analyses.models.verdict_status import its_invalidation, later_in_its_test

# Without a period, the latest results are sought among so many times as many of those that were stored last.
_SEARCHED = 10


class Dating(models.TextChoices):
    TESTED = "tested", _("Day of the test")
    MADE = "made", _("Date of manufacture")


@dataclass(frozen=True)
class Period:
    """Both days count, and either may be left open."""

    first_day: date | None = None
    last_day: date | None = None
    by: str = Dating.TESTED

    @property
    def is_open(self) -> bool:
        return not (self.first_day or self.last_day)

    def holds(self, day: date) -> bool:
        return (self.first_day or day) <= day <= (self.last_day or day)

    def of(self, field: str) -> Q:
        ends = {f"{field}__gte": self.first_day, f"{field}__lte": self.last_day}
        return Q(**{lookup: day for lookup, day in ends.items() if day})

    def day_of(self, tested_on: str) -> Any:
        """For a query on what has a `batch`, given the name of its day of the test."""
        if self.by == Dating.MADE:
            return Coalesce("batch__made_on", "batch__received_on", tested_on)
        return F(tested_on)


@dataclass(frozen=True)
class Finding:
    """A result with its place in time. `order` is the same for every result of one test."""

    result: Judged
    tested_on: date
    order: int

    @property
    def batch(self) -> Batch:
        return self.result.batch

    def day(self, by: str) -> date:
        made_on = self.batch.made_on or self.batch.received_on
        return made_on if made_on and by == Dating.MADE else self.tested_on

    def place(self, by: str) -> tuple[Any, ...]:
        lot, test = self.result.batch_id, (self.tested_on, self.order)
        return (
            (self.day(by), lot, *test, self.result.pk) if by == Dating.MADE else (*test, lot, self.result.pk)
        )


def dated_verdicts(verdicts: QuerySet[Verdict], period: Period) -> QuerySet[Any]:
    """With `tested_on`, which is the day of the lot's first run in the sequence, and else that of the import."""
    runs = Injection.objects.filter(batch=OuterRef("batch"), sequence=OuterRef("sequence")).order_by()
    acquired = runs.annotate(on=Coalesce("run__acquired_day", TruncDate("run__acquired_at")))
    trusted = acquired.filter(on__gte=date(EARLIEST_TRUSTED_YEAR, 1, 1))
    first = Subquery(trusted.values("batch").annotate(first=Min("on")).values("first"))
    imported = TruncDate("sequence__imported_at")
    dated = verdicts.annotate(tested_on=Least(Coalesce(first, imported), imported))
    return dated.annotate(day=period.day_of("tested_on")).filter(period.of("day"))


def verdict_findings(
    method: Method, period: Period, most: int, with_details: bool
) -> tuple[list[Finding], bool]:
    """The last verdict of each test, and its last failure that stands. Also whether there are earlier ones."""
    later = later_in_its_test()
    stands = Q(outcome=Outcome.PASS, sequence__voided=False) & ~Exists(later)
    failed = (
        Q(outcome=Outcome.FAIL) & ~Exists(later.filter(outcome=Outcome.FAIL)) & ~Exists(its_invalidation())
    )
    verdicts = Verdict.objects.filter(stands | failed, batch__voided=False, sequence__version__method=method)
    if period.is_open:
        stored_last = verdicts.order_by("-made_at", "-pk").values_list("pk", flat=True)[: _SEARCHED * most]
        verdicts = Verdict.objects.filter(pk__in=stored_last)
    newest = dated_verdicts(verdicts, period).order_by("-day", "-sequence_id", "-batch_id")
    days = list(newest.values_list("pk", "tested_on")[: most + 1])
    links = ("batch__specification", "sequence__version", "sequence__column", "sequence__instrument")
    whole = Verdict.objects.select_related(*links).defer("inputs", *(() if with_details else ("details",)))
    by_id = whole.in_bulk([pk for pk, _day in days[:most]])
    findings = [Finding(by_id[pk], day, by_id[pk].sequence_id) for pk, day in days[:most]]
    return sorted(findings, key=lambda one: one.place(period.by)), len(days) > most


def dated_typed_results(product: Product, period: Period) -> QuerySet[Any]:
    results = TypedResult.objects.filter(item__specification__product=product, batch__voided=False)
    return results.annotate(day=period.day_of("tested_on")).filter(period.of("day"))


def typed_findings(product: Product, period: Period, most: int) -> tuple[list[Finding], bool]:
    """As `verdict_findings`, of at most `most` lots."""
    newest = dated_typed_results(product, period).values("batch").annotate(last=Max("day"))
    lots = list(newest.order_by("-last", "-batch_id").values_list("batch", flat=True)[: most + 1])
    results = TypedResult.objects.filter(batch__in=lots[:most]).select_related("batch", "item__specification")
    tests: dict[object, list[TypedResult]] = defaultdict(list)
    for result in results.defer("readings", "working", "inputs").order_by("pk"):
        tests[result.batch_id, result.test_key].append(result)
    invalidating = Investigation.objects.filter(
        batch__product=product, state=Investigation.State.INVALIDATED, typed_result__isnull=False
    )
    excuses = defaultdict(list)
    for investigation in invalidating.select_related("typed_result__item"):
        excuses[investigation.batch_id].append(investigation)
    findings = []
    for test in tests.values():
        first, last = test[0], test[-1]
        failures = [one for one in test if one.outcome == Outcome.FAIL]
        standing = [one for one in failures[-1:] if not any(e.covers(one) for e in excuses[last.batch_id])]
        # A formula is dated anew by each calculation. A typed day changes only if it was the very mistake.
        day = first.tested_on if last.item.kind == SpecificationItem.Kind.FORMULA else last.tested_on
        findings += [
            Finding(one, day, last.test) for one in standing + [last] * (last.outcome == Outcome.PASS)
        ]
    within = (one for one in findings if period.holds(one.day(period.by)))
    return sorted(within, key=lambda one: one.place(period.by)), len(lots) > most
