"""No testing into compliance, for typed results: what `retest_guards` and `second_tests` do for sequences."""

from django.utils.translation import gettext as _

from analyses.models.investigations import Investigation, Retest
from analyses.models.typed_results import TypedResult
from analyses.services.verdicts.batch_standing import standing_of
from analyses.services.verdicts.item_standing import sources_of
from analyses.services.verdicts.retest_guards import RETEST, why_no_change, why_no_plan
from analyses.services.verdicts.second_tests import refuse_suspect, unexplained
from fpqc.audit import history
from fpqc.audit.actors import Actor
from fpqc.audit.errors import Refusal, refuse_any


def admit(actor: Actor, result: TypedResult, *, is_correction: bool) -> bool:
    """Call before the result is stored. Returns whether it is a planned retest."""
    waiting = check(result, is_correction=is_correction)
    if result.item.measured and waiting and _repeats_readings(result):
        raise Refusal(_("These readings were entered for this lot before. A retest needs new weighings."))
    for investigation in waiting:
        history.create(actor, RETEST, Retest(investigation=investigation, typed_test=result.test))
    return bool(waiting)


def check(result: TypedResult, *, is_correction: bool) -> list[Investigation]:
    """Refuses whatever no numbers could make right. Returns the investigations that wait for this test."""
    key = result.item.key
    typed = result.batch.investigations.exclude(typed_result=None).select_related("typed_result__item")
    failures = {
        one: one.typed_result
        for one in typed.exclude(state=Investigation.State.INVALIDATED).order_by("pk")
        if one.typed_result
    }
    # A higher water would lift extractives that failed. While there is none, their retest waits for it.
    resting = [one for one, failure in failures.items() if key in {s.key for s in sources_of(failure.item)}]
    if resting and result.item.name in standing_of(result.batch).items.values:
        refuse_any(filter(None, map(why_no_change, resting)))
    unresolved = [one for one, failure in failures.items() if failure.item.key == key]
    if is_correction:
        own = [one for one in unresolved if failures[one].test == result.test]
        refuse_any(filter(None, map(why_no_change, own or unresolved)))
        return []
    refuse_suspect(
        one for one in unexplained(result.batch) if isinstance(one, TypedResult) and one.item.key == key
    )
    refuse_any(filter(None, map(why_no_plan, unresolved)))
    waiting = [one for one in unresolved if one.retests.filter(voided=False).count() < one.planned_retests]
    if unresolved and not waiting:
        raise Refusal(_("The plan of %(record)s allows no further retest.") % {"record": unresolved[0]})
    return waiting


def _repeats_readings(result: TypedResult) -> bool:
    """A single number may well come out the same twice."""
    earlier = (one for old in result.batch.typed_results.all() for one in old.readings)
    return any(len(one) > 1 and one in result.readings for one in earlier)
