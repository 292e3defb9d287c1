"""One row of a lot's table of items, as the lines that its report prints."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from enum import Enum, auto
from functools import partial
from typing import Any

from django.utils.text import capfirst
from django.utils.translation import get_language, gettext_lazy, pgettext, pgettext_lazy
from django.utils.translation import gettext as _

from analyses.models.results import CheckState, Verdict, bounds_of, state_of
from analyses.models.specifications import SpecificationItem
from analyses.models.typed_results import TypedResult
from analyses.reports.blocks import Words, either
from analyses.reports.customer_report import PrintedLine
from analyses.reports.limit_words import (
    NOTHING,
    clauses,
    limit_in_words,
    listed,
    result_in_words,
    with_aside,
    with_unit,
)
from analyses.services.verdicts.item_table import Line, Row, RowState
from fpqc.translation import translate

Check = Mapping[str, Any]
_FOUND, _RETENTION = "characteristic_peaks", "relative_retention:"


class Finding(Enum):
    """The gravest comes first."""

    MISSES_LEGAL = auto()
    MISSES_INTERNAL = auto()  # or a limit of a method that the specification does not name
    INVALID = auto()
    OPEN = auto()
    MET = auto()


_FAULTS: dict[Finding, Words] = {
    Finding.MISSES_LEGAL: pgettext_lazy("of a report", "Does not conform"),
    Finding.MISSES_INTERNAL: gettext_lazy("Outside the internal limit"),
    Finding.INVALID: gettext_lazy("The test was not valid"),
    Finding.OPEN: gettext_lazy("Not tested"),
    Finding.MET: "",
}
_CONFORMS = pgettext_lazy("of a report", "Conforms")


class RowPrinter:
    def __init__(self, row: Row) -> None:
        self.row, self.item = row, row.item
        self.checks: dict[str, Check] = {one["key"]: one for one in row.result.checks} if row.result else {}
        self.name = either(row.name, row.item.name_english if row.item else "")

    @property
    def findings(self) -> set[Finding]:
        return {self._finding(line) for line in self.row.lines or [Line(None, "")]}

    def lines(self) -> list[PrintedLine]:
        """A content has a line of its own. All else that a method checks, such as a fingerprint, shares one."""
        own = [self._of_item(line) for line in self.row.lines if line.label is None]
        if not self.row.lines:
            own = [self._of_item(Line(None, ""))]
        labelled = [line for line in self.row.lines if line.label]
        contents = [line for line in labelled if line.key.startswith("content:")]
        if shared := [line for line in labelled if line not in contents]:
            own.append(self._together(shared))
        return own + [self._of_content(line, is_only=len(self.row.lines) == 1) for line in contents]

    def _finding(self, line: Line) -> Finding:
        row, check = self.row, self.checks.get(line.key, {})
        if row.state not in (RowState.MET, RowState.MISSED):
            return Finding.INVALID if row.state == RowState.INVALID else Finding.OPEN
        if check.get("doubted_by") or (check and state_of(dict(check)) == CheckState.UNDETERMINED):
            return Finding.INVALID
        if line.passed is False:
            is_specified = self.item is not None and (line.label is None or not self.item.quantity)
            is_legal = is_specified and line.meets_legal is False
            return Finding.MISSES_LEGAL if is_legal else Finding.MISSES_INTERNAL
        is_withdrawn = isinstance(row.result, Verdict) and row.result.sequence.version.is_withdrawn
        is_unknown = row.state == RowState.MISSED and line.passed is None
        return Finding.INVALID if is_withdrawn or is_unknown else Finding.MET

    def _printed(self, name: Words, limit: Callable[[], str], result: Words, finding: Finding) -> PrintedLine:
        has_result = finding not in (Finding.INVALID, Finding.OPEN)
        return PrintedLine(name, lambda: capfirst(limit()), result if has_result else "", _FAULTS[finding])

    def _of_item(self, line: Line) -> PrintedLine:
        item, result, finding = self.item, self.row.result, self._finding(line)
        if item and item.kind == item.Kind.TEXT:
            judged = result.item if isinstance(result, TypedResult) else item
            requirement = either(judged.requirement, judged.requirement_english)
            seen: Words = partial(_observation, result) if isinstance(result, TypedResult) else ""
            printed = self._printed(self.name, requirement, seen, finding)
            return replace(printed, limit=requirement)
        missed = [
            check
            for key in ((f"internal:{item.name}", item.quantity) if item else ())
            if finding == Finding.MISSES_INTERNAL and (check := self.checks.get(key)) and not check["passed"]
        ]

        def limit() -> str:
            legal = self._legal_limit(line)
            # The customer sees an internal limit only where it failed the lot, or is the only one.
            alone = [] if legal else [self.checks[line.key]] if line.key else []
            internal = clauses(
                _("internal limit: %(limit)s") % {"limit": _limit(one)} for one in missed or alone
            )
            return self._worded(with_aside(legal, internal) if legal else internal)

        def value() -> str:
            if line.key not in self.checks:
                return with_unit(line.result, line.unit)
            # Each limit rounds to its own last digit, and 4.5 would not show why 4.50 is missed.
            finer = (result_in_words(one) for one in missed if one["reported"] != line.result)
            return with_aside(result_in_words(self.checks[line.key]), clauses(finer))

        return self._printed(self.name, limit, value, finding)

    def _legal_limit(self, line: Line) -> str:
        if not line.limit:
            return ""
        if line.key in self.checks:
            return _limit(self.checks[line.key])
        bounds = self.item.legal_bounds if self.item else None
        return limit_in_words(bounds, line.unit) if bounds else ""

    def _of_content(self, line: Line, *, is_only: bool) -> PrintedLine:
        check = self.checks[line.key]
        name = self.name if is_only else partial(translate, check["label"])
        return self._printed(
            name, lambda: self._worded(_limit(check)), partial(result_in_words, check), self._finding(line)
        )

    def _together(self, lines: Sequence[Line]) -> PrintedLine:
        finding = min(map(self._finding, lines), key=lambda one: one.value)
        checks = [self.checks[line.key] for line in lines]
        retentions = [one for one in checks if one["key"].startswith(_RETENTION)]
        others = [one for one in checks if one not in retentions]

        def limit() -> str:
            timed = retentions and _("each at its specified relative retention")
            return self._worded(clauses([*map(_named_limit, others), timed or ""]), is_content=False)

        def result() -> str:
            missed = [_named_result(one) for one in retentions if not one["passed"]]
            timed = _("the relative retentions conform") if retentions and not missed else ""
            return capfirst(clauses([*map(_named_result, others), listed(missed), timed]))

        return self._printed(self.name, limit, result, finding)

    def _worded(self, limit: str, *, is_content: bool = True) -> str:
        """After the specification's own wording, such as "Paeoniflorin, on the dried basis"."""
        item, result = self.item, self.row.result
        wording = (
            either(item.requirement, item.requirement_english)().strip().rstrip("。.，,：:") if item else ""
        )
        if not wording and is_content and isinstance(result, Verdict) and result.sequence.version.dried_basis:
            wording = _("calculated on the dried basis") if self._is_assay else ""
        if wording and limit:
            return _("%(wording)s: %(limit)s") % {"wording": wording, "limit": limit}
        return wording or limit or NOTHING

    @property
    def _is_assay(self) -> bool:
        return self.item is not None and self.item.section == SpecificationItem.Section.ASSAY


def _limit(check: Check) -> str:
    return limit_in_words(bounds_of(dict(check)), check["unit"])


def _quantity(check: Check) -> str:
    # A monograph says only "similarity" for the cosine.
    name = pgettext("on a report", "similarity") if check["key"] == "s_f" else translate(check["label"])
    return name[:1].lower() + name[1:] if name[1:2].islower() else name


def _named_limit(check: Check) -> str:
    if check["key"] == _FOUND:
        return _("shows %(count)s characteristic peaks") % {"count": check["low"]}
    return pgettext("on a report", "%(quantity)s %(limit)s") % {
        "quantity": _quantity(check),
        "limit": _limit(check),
    }


def _named_result(check: Check) -> str:
    if check["key"] == _FOUND and check["reported"]:
        return _("%(count)s characteristic peaks found") % {"count": check["reported"]}
    return f"{_quantity(check)} {result_in_words(check)}"


def _observation(result: TypedResult) -> str:
    """An observation that only repeats the requirement, or that the reader cannot read, gives way to its judgement."""
    if get_language() == "en" and result.text_english:
        text, required = result.text_english, result.item.requirement_english
    else:
        text, required = result.text, result.item.requirement
    is_foreign = get_language() == "en" and text == result.text and any("一" <= one <= "鿿" for one in text)
    return str(_CONFORMS) if result.conforms and (is_foreign or text == required.strip()) else text
