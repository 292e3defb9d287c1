"""What has become of a verdict or a typed result, so that no list shows an old outcome as if it still counted."""

from collections.abc import Iterator
from typing import Any

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils.translation import gettext as _

from analyses.models.batches import Batch, Outcome
from analyses.models.investigations import Investigation, Retest
from analyses.models.methods import withdrawals
from analyses.models.results import Verdict
from analyses.models.sequences import Injection
from analyses.models.typed_results import TypedResult


def later_in_its_test() -> QuerySet[Verdict]:
    """For a subquery on verdicts, as is `its_invalidation`."""
    return Verdict.objects.filter(
        batch=OuterRef("batch"), sequence=OuterRef("sequence"), pk__gt=OuterRef("pk")
    )


def its_invalidation() -> QuerySet[Investigation]:
    return Investigation.objects.filter(
        Q(replaced_by=None) | Q(replaced_by__gt=OuterRef("pk")),
        state=Investigation.State.INVALIDATED,
        batch=OuterRef("batch"),
        verdict__sequence=OuterRef("sequence"),
        verdict__lte=OuterRef("pk"),
    )


def with_status(verdicts: QuerySet[Verdict]) -> QuerySet[Verdict]:
    """Lets `status_of` speak of a whole list without a query for each."""
    held = Injection.objects.filter(batch=OuterRef("batch"), voided=False, sequence__voided=False)
    same_method = held.filter(sequence__version__method=OuterRef("sequence__version__method"))
    retests = Retest.objects.filter(investigation__batch=OuterRef("batch"), sequence=OuterRef("sequence"))
    return verdicts.select_related("batch__product").annotate(
        is_invalidated=Exists(its_invalidation()),
        is_reprocessed=Exists(later_in_its_test()),
        has_failed_again=Exists(later_in_its_test().filter(outcome=Outcome.FAIL)),
        is_tested_again=Exists(same_method.filter(sequence__gt=OuterRef("sequence"))),
        is_counted_retest=Exists(retests.filter(voided=False)),
        is_held=Exists(held.filter(sequence=OuterRef("sequence"))),
        method_is_withdrawn=Exists(withdrawals().filter(record_id=OuterRef("sequence__version"))),
    )


def status_of(verdict: Verdict) -> Iterator[tuple[str, str]]:
    """Codes and words. A failure counts until it is invalidated, whatever was done to its test."""
    known: Any = (
        verdict
        if hasattr(verdict, "is_held")
        else with_status(Verdict.objects.only("batch")).get(pk=verdict.pk)
    )
    if verdict.outcome == Outcome.FAIL:
        if known.is_invalidated:
            yield "invalidated", _("Invalidated")
        elif known.has_failed_again:
            yield "superseded", _("Superseded")
    elif not known.is_held:
        yield "voided", _("Voided")
    elif known.is_reprocessed or (known.is_tested_again and not known.is_counted_retest):
        yield "superseded", _("Superseded")
    if known.method_is_withdrawn:
        yield "withdrawn", _("Method withdrawn")
    if known.batch.state in (Batch.State.REJECTED, Batch.State.WITHDRAWN):
        yield known.batch.state, known.batch.get_state_display()


def typed_with_status(results: QuerySet[TypedResult]) -> QuerySet[TypedResult]:
    """Lets `typed_status_of` speak of a whole list without a query for each."""
    cases = (f"batch__investigations__{link}" for link in ("verdict", "typed_result__item", "retests"))
    return results.select_related("item", "batch__product", "analyst").prefetch_related(
        "batch__typed_results__item", *cases
    )


def _results_of_its_item(result: TypedResult) -> list[TypedResult]:
    """All of the lot's, oldest first."""
    return [one for one in result.batch.typed_results.all() if one.item.key == result.item.key]


def invalidation_of(result: TypedResult) -> Investigation | None:
    investigations = result.batch.investigations.all()
    return next((one for one in investigations if one.is_invalidated and one.covers(result)), None)


def typed_status_of(result: TypedResult) -> Iterator[tuple[str, str]]:
    """Codes and words. A failure counts until it is invalidated, whatever came after it."""
    others = _results_of_its_item(result)
    later = [one for one in others if one.test == result.test and one.pk > result.pk]
    if result.outcome == Outcome.FAIL:
        if invalidation_of(result):
            yield "invalidated", _("Invalidated")
        elif any(one.outcome == Outcome.FAIL for one in later):
            yield "superseded", _("Superseded")
    elif later or (any(one.test > result.test for one in others) and not _is_counted_retest(result)):
        yield "superseded", _("Superseded")
    if result.batch.state in (Batch.State.REJECTED, Batch.State.WITHDRAWN):
        yield result.batch.state, result.batch.get_state_display()


def _is_counted_retest(result: TypedResult) -> bool:
    retests = (retest for one in result.batch.investigations.all() for retest in one.retests.all())
    return any(not retest.voided and retest.test_key == result.test_key for retest in retests)
