"""The table of a batch's items as pages draw it: one line for each limit."""

from dataclasses import dataclass, replace
from typing import Any

from django.utils.translation import get_language, gettext

from analyses.models.batches import Batch
from analyses.models.results import CheckState, state_of
from analyses.services.verdicts.batch_standing import Standing
from analyses.services.verdicts.item_table import Line, Row, RowState, item_table
from analyses.templatetags.laboratory import unit_in_words
from fpqc.audit.plain_words import record_url
from fpqc.translation import translate

# A method with more limits than this, such as one for each characteristic peak, folds those that are plainly met.
_MOST_LINES = 8
_LINES_KEPT = 4


@dataclass(frozen=True)
class ShownLine:
    row: Row
    line: Line
    span: int = 0  # on the first line of a row: how many lines of the table the row takes
    folded: tuple["ShownLine", ...] = ()  # on the last: those that follow it, folded

    @property
    def name(self) -> str:
        return _in_own_language(self.row.item, "name") if self.row.item else self.row.name

    @property
    def label(self) -> str:
        symbol = self._check.get("symbol", "")
        return f"{translate(self.line.label)} {symbol}".strip() if self.line.label else ""

    @property
    def is_text(self) -> bool:
        return bool(self.row.item and self.row.item.kind == self.row.item.Kind.TEXT)

    @property
    def limit(self) -> str:
        return (
            _in_own_language(self.row.item, "requirement")
            if self.is_text
            else self._with_unit(self.line.limit)
        )

    @property
    def internal_limit(self) -> str:
        return self._with_unit(self.line.internal_limit)

    @property
    def result(self) -> str:
        if self.is_text:
            return _in_own_language(self.row.result, "text") if self.row.result else ""
        remark = translate(self.line.remark) if self.line.remark else ""
        said = f"{self._with_unit(self.line.result)} {remark}".strip()
        return said or (gettext("undefined") if self._check else "")

    @property
    def url(self) -> str:
        result = self.row.result
        return record_url(result._meta.label_lower, result.pk) if result else ""

    @property
    def state(self) -> tuple[str, str]:
        """Its tone and its word. A figure of an invalid test meets nothing, wherever it lies."""
        state = self.row.state
        if state == RowState.MISSED and self.line.passed and not self._all_pass:
            state = RowState.MET
        elif state == RowState.MISSED and self._check and state_of(self._check) == CheckState.UNDETERMINED:
            return RowState.INVALID.value, gettext("Undetermined")
        return state.value, str(state.label)

    @property
    def is_missed(self) -> bool:
        return self.state[0] == RowState.MISSED

    @property
    def is_suspect(self) -> bool:
        is_invalid = self.row.state == RowState.INVALID
        return is_invalid and bool(self._check) and state_of(self._check) == CheckState.MISSED

    @property
    def is_outside_internal(self) -> bool:
        """And not outside the legal limit, which would say more."""
        return self.line.meets_internal is False and self.line.meets_legal is not False

    @property
    def is_plainly_met(self) -> bool:
        is_remarkable = self.is_marginal or self.is_outside_internal or self.line.remark
        return self.state[0] == RowState.MET and not is_remarkable

    @property
    def is_to_be_typed(self) -> bool:
        row = self.row
        return bool(row.waits_for and row.state == RowState.OPEN and row.item and row.item.is_typed)

    @property
    def is_marginal(self) -> bool:
        return bool(self._check.get("marginal"))

    @property
    def _all_pass(self) -> bool:
        return all(line.passed for line in self.row.lines)

    @property
    def _check(self) -> dict[str, Any]:
        checks = self.row.result.checks if self.row.result else ()
        return next((check for check in checks if check["key"] == self.line.key), {})

    def _with_unit(self, figure: str) -> str:
        return f"{figure} {unit_in_words(self.line.unit)}".strip() if figure else ""


def lines_of(batch: Batch, standing: Standing) -> list[ShownLine]:
    return [line for row in item_table(batch, standing) for line in _lines(row)]


def _lines(row: Row) -> list[ShownLine]:
    lines = [ShownLine(row, line) for line in row.lines or [Line(None, "")]]
    spare = [one for one in lines[_LINES_KEPT:] if one.is_plainly_met]
    folded = tuple(spare if len(lines) > _MOST_LINES and len(spare) > 1 else ())
    lines = [one for one in lines if one not in folded]
    lines[0] = replace(lines[0], span=len(lines) + bool(folded))
    lines[-1] = replace(lines[-1], folded=folded)
    return lines


def _in_own_language(record: Any, field: str) -> str:
    english = getattr(record, f"{field}_english") if (get_language() or "").startswith("en") else ""
    return str(english or getattr(record, field))
