"""Typed results from pages and programs, whose requests may be stale or come twice."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _

from analyses.models.batches import Batch
from analyses.models.specifications import SpecificationItem
from analyses.models.typed_results import TYPED_FIELDS, TypedResult
from analyses.services.batches.attachments import StoredFile, attach
from analyses.services.batches.typed_results import Typed, enter_result, unsaved_result
from fpqc.audit import history
from fpqc.audit.actors import authorise
from fpqc.audit.errors import Conflict, Refusal
from fpqc.audit.models import Role, User
from fpqc.formats.parsing.quantities import read_quantity
from fpqc.messages import InputError, Message

MOST_READINGS = 12  # of one weight, until it is constant
# For each determination, by the measurement's name: its readings as they were typed.
Cells = Sequence[Mapping[str, Sequence[str]]]


@history.writing()
def submit_result(
    user: User,
    batch: Batch,
    item: SpecificationItem,
    typed: Typed,
    reason: str = "",
    *,
    test: int = 1,
    corrects: TypedResult | None = None,
    files: Sequence[StoredFile] = (),
) -> tuple[TypedResult, bool]:
    """The result, and whether it is new. The request names the `test` that it adds, or the result that it `corrects`.

    So the same request again changes nothing, and none corrects or repeats a result that its sender has not seen.
    """
    authorise(user, Role.ANALYST)
    typed = replace(typed, attachments=[*typed.attachments, *(attach(user, batch, one)[0] for one in files)])
    own = results_of(batch, item)
    if corrects and corrects not in own:
        raise Refusal(
            _("%(record)s is not a result of this lot and item.") % {"record": corrects},
        )
    test = corrects.test if corrects else test
    since = [one for one in own if one.test == test and (corrects is None or one.pk > corrects.pk)]
    if entered := next((one for one in since if not one.is_recalculated), None):
        if _is_the_same(entered, user, typed):
            return entered, False
        cause = _("%(name)s has stored %(record)s meanwhile, with other values. Nothing was changed.")
        raise Conflict(cause % {"name": entered.analyst and entered.analyst.full_name, "record": entered})
    if corrects:
        return enter_result(user, batch, item, typed, reason, corrects=[corrects, *since][-1]), True
    if test != next_test(own):
        raise Refusal(_("The next test of this item has the number %(test)d.") % {"test": next_test(own)})
    return enter_result(user, batch, item, typed, reason, is_new_test=True), True


def results_of(batch: Batch, item: SpecificationItem) -> list[TypedResult]:
    """Under any version of the specification."""
    return [one for one in batch.typed_results.select_related("item") if one.item.key == item.key]


def next_test(results: Sequence[TypedResult]) -> int:
    return max((one.test for one in results), default=0) + 1


def read_cells(item: SpecificationItem, cells: Cells) -> dict[str, Any]:
    """The `readings` and `is_below` of a `Typed`. Empty cells and empty determinations are left out."""
    units = {item.name: item.unit} | {one.name: one.unit for one in item.measured}
    readings: list[dict[str, list[Decimal]]] = []
    below = []
    for number, determination in enumerate(cells, start=1):
        found: dict[str, list[Decimal]] = {}
        for name, texts in determination.items():
            if name not in units:
                raise InputError("This test has no measurement called %(name)s.", name=name)
            for text in filter(str.strip, texts):
                try:
                    quantity = read_quantity(text, units[name])
                except InputError as error:
                    cause = error.message
                    if name != item.name:
                        cause = Message("%(name)s: %(cause)s", name=name, cause=cause)
                    if len(cells) > 1:
                        cause = Message("Determination %(number)d: %(cause)s", number=number, cause=cause)
                    raise InputError(cause) from None
                found.setdefault(name, []).append(quantity.value)
                below.append(quantity.is_below)
        readings += [found] if found else []
    if any(below) and all(below) and all(one == readings[0] for one in readings):
        readings = readings[:1]  # each determination was below the same limit
    return {"readings": readings, "is_below": any(below)}


def _is_the_same(entered: TypedResult, user: User, typed: Typed) -> bool:
    try:
        again = unsaved_result(user, entered.batch, entered.item, typed, entered)
    except Refusal:
        return False
    return all(getattr(entered, name) == getattr(again, name) for name in (*TYPED_FIELDS, "analyst_id"))
