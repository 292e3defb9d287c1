"""Storing a typed result, and calculating it again when an item that it rests on has a new value."""

from collections.abc import Mapping

from django.utils import timezone
from django.utils.translation import gettext_noop

from analyses.calculation import typed
from analyses.models.batches import Batch, Outcome
from analyses.models.specifications import SpecificationItem
from analyses.models.typed_results import TYPED_FIELDS, TypedResult
from analyses.services.verdicts.item_standing import ItemStanding, fits, in_working_order
from fpqc.audit import history
from fpqc.audit.actions import Action
from fpqc.audit.actors import WORKER
from fpqc.messages import InputError

RECALCULATE = Action("result.recalculate", gettext_noop("Calculated a result from other items"))


def complete(result: TypedResult, standing: ItemStanding) -> None:
    """Numbers and calculates a result that is not saved yet. An InputError says what is wrong with it."""
    _number(result, standing)
    _set(result, typed.calculate(result))


def recalculate_one(batch: Batch, standing: ItemStanding) -> bool:
    """Stores the first result that is due, if any is. Others may then rest on its value."""
    for item in in_working_order(standing.items):
        if item in standing.open and not item.method_id and (result := _due(batch, item, standing)):
            _number(result, standing)
            _set(result, outcome_of(result))
            history.create(WORKER, RECALCULATE, result)
            return True
    return False


def outcome_of(result: TypedResult) -> dict[str, object]:
    """Nobody is there to be told of a fault, so the result states it."""
    try:
        return typed.calculate(result)
    except InputError as error:
        return {"outcome": Outcome.INVALID.value, "problems": [error.message.to_json()]}


def _due(batch: Batch, item: SpecificationItem, standing: ItemStanding) -> TypedResult | None:
    has_inputs = all(name in standing.values for name in item.rests_on)
    if item.kind == SpecificationItem.Kind.FORMULA:
        test = max((one.test for one in standing.results_of(item)), default=1)
        fresh = TypedResult(
            batch=batch, item=item, test=test, tested_on=timezone.localdate(), is_recalculated=True
        )
        return fresh if has_inputs else None
    for last in (one for one in standing.outdated if fits(one.item, item)):
        kept = {name: getattr(last, name) for name in (*TYPED_FIELDS, "test", "analyst_id", "inputs")}
        again = TypedResult(batch=batch, item=item, is_recalculated=True, **kept)
        if has_inputs or not typed.rests_on(again):
            return again
    return None


def _number(result: TypedResult, standing: ItemStanding) -> None:
    result.number, result.made_at = len(standing.results_of(result.item)) + 1, timezone.now()
    result.calculation_version = typed.TYPED_CALCULATION
    result.inputs = typed.inputs_of(result, standing.values)


def _set(result: TypedResult, values: Mapping[str, object]) -> None:
    for name, value in values.items():
        setattr(result, name, value)
