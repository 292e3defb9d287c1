"""One table of all that a lot must meet, for its page, its signers and its report."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django.db import models
from django.utils.translation import gettext_lazy as _

from analyses.models.batches import Batch, Outcome
from analyses.models.investigations import Investigation, Judged
from analyses.models.methods import Method
from analyses.models.results import Verdict
from analyses.models.specifications import SpecificationItem
from analyses.models.typed_results import TypedResult
from analyses.services.verdicts.batch_standing import Standing
from analyses.services.verdicts.second_tests import unexplained
from fpqc.audit.models import Role
from fpqc.messages import Message
from fpqc.science.limits import Rounding, round_like

# Of a number that has no limit to take its last digit from.
_SHOWN_FIGURES = 4


class RowState(models.TextChoices):
    MET = "pass", _("Met")
    MISSED = "fail", _("Not met")
    INVALID = "invalid", _("Invalid")
    OPEN = "open", _("Not tested yet")
    CALCULATING = "calculating", _("Being calculated")
    WAITING = "waiting", _("Waits for another item")


@dataclass(frozen=True)
class Line:
    """A limit beside its result. `limit` is the legal one where there are two, and `passed` heeds what decides."""

    label: Message | None  # None where the row's name says it all
    limit: str
    result: str = ""
    unit: str = ""
    passed: bool | None = None
    remark: Message | None = None
    internal_limit: str = ""
    meets_legal: bool | None = None
    meets_internal: bool | None = None
    key: str = ""


@dataclass(frozen=True)
class Row:
    """An item, or else a method. Where a failure stands, it is the `result`, whatever came after it."""

    name: str
    state: RowState
    lines: list[Line]
    item: SpecificationItem | None = None
    method: Method | None = None
    result: Judged | None = None
    waits_for: Role | None = None


def item_table(batch: Batch, standing: Standing) -> list[Row]:
    """The specification's items in order; then any other method or failure that counts."""
    table = _Table(batch, standing)
    items = standing.items.items
    rows = [table.of_method(one.method, one) if one.method else table.of_typed(one) for one in items]
    tested = (
        sequence.version.method for sequence in (*(v.sequence for v in standing.shown), *standing.pending)
    )
    others = (
        one for one in dict.fromkeys([*tested, *standing.untested]) if one.pk not in standing.items.methods
    )
    rows += [table.of_method(method, None) for method in others]
    keys = {item.key for item in items if not item.method}
    dropped = {one.item.key: one.item for one in standing.typed_failures if one.item.key not in keys}
    return rows + [table.of_typed(item) for item in dropped.values()]


def open_rows(rows: Iterable[Row]) -> list[Row]:
    return [row for row in rows if row.state in (RowState.OPEN, RowState.CALCULATING, RowState.WAITING)]


class _Table:
    def __init__(self, batch: Batch, standing: Standing) -> None:
        self.batch, self.standing = batch, standing

    def of_typed(self, item: SpecificationItem) -> Row:
        standing = self.standing
        own = [one for one in (*standing.typed_current, *standing.typed_failures) if one.item.key == item.key]
        result = _deciding(own)
        if result is None or (item in standing.items.open and result.outcome != Outcome.FAIL):
            has_entry = item.name in standing.items.latest and not all(
                name in standing.items.values for name in item.rests_on
            )
            is_waiting = has_entry or not item.is_typed
            state = RowState.WAITING if is_waiting else RowState.OPEN
            return self._row(item.name, state, [_unjudged(item)], item=item)
        assert isinstance(result, TypedResult)
        line = _line_of_item(result.item, result.checks, result.value, result.is_below)
        return self._row(item.name, RowState(result.outcome), [line], item=item, result=result)

    def of_method(self, method: Method, item: SpecificationItem | None) -> Row:
        standing, name = self.standing, item.name if item else method.name
        verdict = _deciding([one for one in standing.shown if one.sequence.version.method_id == method.pk])
        pending = [one for one in standing.pending if one.version.method_id == method.pk]
        if verdict is None or (pending and verdict.outcome != Outcome.FAIL):
            lacks_water = self.batch.injections.filter(
                sequence__in=pending, voided=False, sequence__version__dried_basis=True, moisture_percent=None
            )
            state = (
                RowState.OPEN if not pending else RowState.WAITING if lacks_water else RowState.CALCULATING
            )
            return self._row(name, state, [_unjudged(item)] if item else [], item=item, method=method)
        assert isinstance(verdict, Verdict)
        lines = list(self._lines(verdict, item))
        state = RowState(verdict.outcome)
        if item and item in standing.items.open and state == RowState.MET:
            state = RowState.OPEN  # the method no longer gives this result
        elif state == RowState.MISSED and lines and all(line.passed for line in lines):
            state = RowState.MET  # another item of this method failed
        return self._row(name, state, lines, item=item, method=method, result=verdict)

    def _lines(self, verdict: Verdict, item: SpecificationItem | None) -> Iterator[Line]:
        method = verdict.sequence.version.method_id
        siblings = [one for one in self.standing.items.items if one.method_id == method]
        checks = {check["key"]: check for check in verdict.checks}
        is_whole = item is None or not item.quantity
        if item and not is_whole:
            own = checks.get(item.quantity)
            limited = [checks[key] for key, _bounds in item.limits if key in checks]
            if own and (limited or item.internal_bounds):
                yield _line_of_item(item, limited or [own], own["value"], method_check=own)
            elif own:
                yield _line(own, label=None)
            else:
                yield _unjudged(item)
        claimed = {key for one in siblings for key in (one.quantity, *(key for key, _bounds in one.limits))}
        # A miss that no item names must still be seen, under the method's first item.
        takes_misses = bool(siblings) and item == siblings[0] and all(one.quantity for one in siblings)
        for key, check in checks.items():
            if key not in claimed and (is_whole or (takes_misses and not check["passed"])):
                yield _line(check, Message.from_json(check["label"]))

    def _row(self, name: str, state: RowState, lines: list[Line], **links: Any) -> Row:
        return Row(name, state, lines, waits_for=self._waits_for(state, links.get("result")), **links)

    def _waits_for(self, state: RowState, result: Judged | None) -> Role | None:
        if self.batch.is_signed or self.batch.voided or state in (RowState.MET, RowState.CALCULATING):
            return None
        if state == RowState.MISSED and result:
            case = next((one for one in self.standing.cases if one.investigation.covers(result)), None)
            if case and case.investigation.state == Investigation.State.PLANNED and not case.has_passed:
                is_stuck = case.has_failed_retest or case.invalid_retests
                return Role.REVIEWER if is_stuck else Role.ANALYST
            return Role.REVIEWER
        return (
            Role.REVIEWER
            if result and result.is_suspect and result in unexplained(self.batch)
            else Role.ANALYST
        )


def _deciding(results: Iterable[Judged]) -> Judged | None:
    weight = {Outcome.FAIL.value: 2, Outcome.INVALID.value: 1}
    return max(results, key=lambda one: (weight.get(one.outcome, 0), one.pk), default=None)


def _unjudged(item: SpecificationItem) -> Line:
    limit = item.requirement if item.kind == item.Kind.TEXT else str(item.legal_bounds or "")
    return Line(None, limit, unit=item.unit, internal_limit=str(item.internal_bounds or ""))


def _line(check: dict[str, Any], label: Message | None) -> Line:
    remark = Message.from_json(check["remark"]) if check.get("remark") else None
    reported, passed = check["reported"] or "", check["passed"]
    return Line(
        label, check["limit"], reported, check["unit"], passed, remark, meets_legal=passed, key=check["key"]
    )


def _line_of_item(
    item: SpecificationItem,
    checks: list[dict[str, Any]],
    value: Decimal | float | None,
    is_below: bool = False,
    method_check: dict[str, Any] | None = None,
) -> Line:
    """Without a legal limit of its own, an item of a method has the method's."""
    legal = next((check for check in checks if check["key"].startswith("item:")), method_check)
    shown = legal or (checks[0] if checks else None)
    internal = next((check["passed"] for check in checks if check["key"].startswith("internal:")), None)
    if internal is None and item.internal_bounds and value is not None:
        judged = item.internal_bounds.judge(value, Rounding(item.specification.rounding))
        internal = judged.passed and not (is_below and item.internal_low is not None)
    plain = _line(shown, None) if shown else Line(None, "", _unlimited(value, is_below), item.unit)
    # Rounded like a limit of 5 mg/kg, 0.4 is 0, and a report must not say that none was found.
    is_lost = item.is_typed and value and not is_below and not plain.result.strip("-0.")
    every = [*checks, *([method_check] if method_check else [])]
    return Line(
        None,
        plain.limit if legal else "",
        _unlimited(value, is_below) if is_lost else plain.result,
        plain.unit,
        passed=all(check["passed"] for check in every) if every else None,
        remark=plain.remark,
        internal_limit=str(item.internal_bounds or ""),
        meets_legal=legal["passed"] if legal else None,
        meets_internal=internal,
        key=plain.key,
    )


def _unlimited(value: Decimal | float | None, is_below: bool) -> str:
    if value is None:
        return ""
    exact = Decimal(str(value))
    last_digit = max(min(exact.adjusted() + 1 - _SHOWN_FIGURES, 0), int(exact.as_tuple().exponent))
    return f"{'< ' if is_below else ''}{round_like(exact, Decimal(1).scaleb(last_digit)):f}"
