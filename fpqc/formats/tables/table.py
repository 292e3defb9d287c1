"""A table that a user typed or exported: CSV, text, xlsx or xls."""

import datetime
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

from fpqc.formats import size_limits
from fpqc.formats.chromatogram import NO_ANSWERS, ReadOptions
from fpqc.formats.errors import AmbiguityError, FormatError, lists_side_by_side
from fpqc.formats.names import plain
from fpqc.formats.parsing import headings
from fpqc.formats.parsing.dates import from_serial, moment_among, possible_orders
from fpqc.formats.parsing.delimited import cell_at
from fpqc.formats.parsing.numbers import assumed_mark, canonical, is_number, proven_mark
from fpqc.formats.parsing.read_log import Notes
from fpqc.formats.parsing.sheet import Sheet
from fpqc.messages import Message

_NO_VALUE = re.compile(
    r"|[-—―/\\]+|n\.?[/ ]?[da]\.?|not detected|未检出|未检测到|未检测|未测出|无", re.IGNORECASE
)
_NOT_MEASURED = re.compile(r"n\.?[/ ]?a\.?|未检测", re.IGNORECASE)
_NO_UNIT = re.compile(r"[-—―/#]*|\[-?\]|\(-?\)|no\.?|units?|单位", re.IGNORECASE)
_NEVER_NUMBERS = (
    *headings.BATCH,
    "date",
    "version",
    "product",
    "column",
    "compound",
    "日期",
    "版本",
    "色谱柱",
)
_MAX_TITLE_ROWS = 200


@dataclass(frozen=True, slots=True)
class Row:
    """`line` counts from 1, as an editor or a spreadsheet shows it. There is a cell for each heading."""

    line: int
    cells: tuple[str, ...]


class Table:
    """Cells stay text, so that lot 007 keeps its zeros, until `number`, `decimal` or `date` asks for more.

    Titles, empty rows and empty columns are gone. Columns count from 0.
    """

    def __init__(self, sheet: Sheet, known_headings: Sequence[str] = ()) -> None:
        self._sheet = sheet
        rows = _filled_rows(sheet)
        at = _header_position(rows, known_headings, spaced=sheet.delimiter is None)
        (header_row, header), body = rows[at], rows[at + 1 :]
        units = _units_among_blanks(body[0][1]) if body and sheet.notes.rules.knows_units else None
        if units is None and body and _holds_units(body[0][1]):
            units = body[0][1]
        if units is not None:
            del body[0]
            header = [
                f"{name} ({cell_at(units, i).strip('()[]')})".removesuffix(" ()")
                for i, name in enumerate(header)
            ]
        used = sorted({i for _, cells in rows[at:] for i, cell in enumerate(cells) if cell})
        size_limits.check_cells(len(used) * len(body))
        self.header_line = header_row + 1
        self.header = tuple(cell_at(header, column) for column in used)
        self.rows = tuple(Row(row + 1, tuple(cell_at(cells, i) for i in used)) for row, cells in body)
        self._check_widths(header, body)

    def _check_widths(self, header: list[str], body: list[tuple[int, list[str]]]) -> None:
        for row, cells in body:
            if len(cells) > len(header) > 1 and is_number(cells[len(header)]):
                is_list = headings.find(header, headings.AREA) and headings.find(header, headings.TIME)
                if is_list and len(cells) % len(header) == 0 and any("." in cell for cell in cells):
                    raise lists_side_by_side()
                # An unquoted 1,234 in a CSV shifts every cell after it.
                raise FormatError("Line %(line)d has more values than the header has columns.", line=row + 1)

    @property
    def warnings(self) -> tuple[Message, ...]:
        """Doubts so far: look at them after the numbers have been read."""
        return tuple(self._sheet.notes.warnings)

    def find_column(self, *aliases: str) -> int | None:
        """The column with one of these names, in any case or width and with any unit in brackets."""
        for alias in aliases:
            found = headings.find(self.header, [alias])
            if len(found) > 1:
                found = [column for column in found if self.unit(column) != "%"] or found
            if len(found) > 1:
                raise FormatError(
                    "More than one column is headed “%(heading)s”.", heading=self.header[found[0]]
                )
            if found:
                return found[0]
        return None

    def column(self, *aliases: str) -> int:
        found = self.find_column(*aliases)
        if found is None:
            raise FormatError(
                "The table has no column “%(wanted)s”. Its header, on line %(line)d, has: %(headings)s.",
                wanted=aliases[0],
                line=self.header_line,
                headings=", ".join(self.header)[:200],
            )
        return found

    def unit(self, column: int) -> str | None:
        return headings.split_unit(self.header[column])[1]

    def decimal(self, row: Row, column: int) -> Decimal | None:
        """None for a cell that is empty or says that there is no value (ND, n.a., -, 未检出)."""
        cell = row.cells[column]
        if _NO_VALUE.fullmatch(plain(cell)):
            return None
        if not cell[-1].isdigit() and (unit := self.unit(column)) and not unit[0].isdigit():
            cell = plain(cell).removesuffix(plain(unit)).rstrip()
        text = canonical(cell, self._mark)
        if text is None:
            raise FormatError(
                "Line %(line)d, column “%(heading)s”: “%(value)s” is not a number.",
                **self._place(row, column),
            )
        return Decimal(text)

    def number(self, row: Row, column: int) -> float | None:
        value = self.decimal(row, column)
        return None if value is None else float(value)

    def says_no_value(self, cell: str) -> bool:
        return bool(_NO_VALUE.fullmatch(plain(cell)))

    def area(self, row: Row, column: int) -> float:
        """0 for a peak that was not detected. A cell that is empty or says "n/a" does not say so."""
        cell, notes = plain(row.cells[column]), self._sheet.notes
        if not notes.options.empty_area:
            if _NOT_MEASURED.fullmatch(cell):
                raise AmbiguityError(
                    "Line %(line)d, column “%(heading)s”: “%(value)s” does not say that the peak is absent. "
                    "Type its area, or ND if it was not detected.",
                    option="empty_area",
                    choices=("absent",),
                    **self._place(row, column),
                )
            if not cell.strip("/\\") and "empty_area" not in notes.open_questions:
                notes.warn(
                    Message(
                        "Empty areas were taken for absent peaks, first on line %(line)d, column “%(heading)s”. "
                        "Is that right? Type each area, or ND if the peak was not detected.",
                        line=row.line,
                        heading=self.header[column] or str(column + 1),
                    ),
                    settled_by="empty_area",
                )
        return self.number(row, column) or 0.0

    def date(self, row: Row, column: int) -> datetime.date | None:
        """The order of day and month is decided once, from all the table's dates."""
        cell = row.cells[column]
        if _NO_VALUE.fullmatch(plain(cell)):
            return None
        moment = from_serial(cell) or moment_among(
            cell, self._date_orders, self._sheet.notes.options.date_order
        )
        if moment is None:
            raise FormatError(
                "Line %(line)d, column “%(heading)s”: “%(value)s” is not a date.", **self._place(row, column)
            )
        return moment.date()

    def _place(self, row: Row, column: int) -> dict[str, str | int]:
        return {
            "line": row.line,
            "heading": self.header[column] or str(column + 1),
            "value": row.cells[column][:40],
        }

    @cached_property
    def _date_orders(self) -> tuple[str, ...]:
        return possible_orders(row.cells[column] for row in self.rows for column in self._columns_of_values)

    @cached_property
    def _columns_of_values(self) -> list[int]:
        names = headings.find(self.header, headings.BATCH)
        return [column for column in range(len(self.header)) if column not in names]

    @cached_property
    def _mark(self) -> str:
        """A lot number such as 2024.10 is no evidence, and the first column often holds them."""
        if self._sheet.mark:
            return self._sheet.mark
        texts = set(headings.find(self.header, _NEVER_NUMBERS))
        columns = [column for column in range(1, len(self.header)) if column not in texts]
        cells = [row.cells[column] for row in self.rows for column in columns]
        first = [] if 0 in texts else [row.cells[0] for row in self.rows]
        return (
            proven_mark(cells)
            or ("," if proven_mark(first) == "," else None)
            or ("." if proven_mark(first) and not any("," in cell for cell in cells) else None)
            or assumed_mark(cells, self._sheet.delimiter, self._sheet.notes)
        )


def read_table(
    data: bytes,
    options: ReadOptions = NO_ANSWERS,
    *,
    known_headings: Sequence[str] = (),
    as_shown: bool = False,
) -> Table:
    """`known_headings`, the names that the caller will look for, help to tell the header from titles.

    With `as_shown`, a workbook's cells are as it displays them: formatted, and repeated down a merged cell.
    """
    return Table(Sheet.open(data, Notes(options), known_headings, as_shown), known_headings)


def is_footnote(row: Row) -> bool:
    words = re.match(r"(?:notes?|source|注|备注|说明)\s*[:：]|[*#]", row.cells[0], re.IGNORECASE)
    return bool(words) and not any(map(is_number, row.cells[1:]))


def _filled_rows(sheet: Sheet) -> list[tuple[int, list[str]]]:
    rows, count = [], 0
    for row, cells in sheet.filled():
        size_limits.check_cells(count := count + len(cells))
        if cells[0].startswith("```") and sheet.notes.rules.accounts_for_tables:
            continue  # around a table that was pasted from a chat
        if not cells[0].startswith("# ") or any(map(is_number, cells[1:])):
            rows.append((row, cells))
    if not rows:
        raise FormatError("The file is empty.")
    if sheet.delimiter is None:
        # In a table lined up with spaces, a single space may lie inside a name.
        width = Counter(len(cells) for _, cells in rows).most_common(1)[0][0]
        wide = [(row, re.split(r"\s{2,}", sheet.lines[row].strip())) for row, _ in rows]
        aligned, count = Counter(len(cells) for _, cells in wide).most_common(1)[0]
        if aligned > 1 and count > len(rows) / 2 and not any(map(_several_numbers, wide[-1][1])):
            return wide
        return [new if len(new[1]) == width else old for old, new in zip(rows, wide, strict=True)]
    return rows


def _several_numbers(cell: str) -> bool:
    return sum(map(is_number, cell.split())) > 1


def _holds_units(cells: list[str]) -> bool:
    units = [cell for cell in cells if cell]
    return all(
        re.fullmatch(r"\(.+\)|\[.+\]|%|[mµμun]?[glL](?:/[mµμu]?[glL])?|\w+[*·](?:s|min)", unit)
        or headings.per_minute(unit)
        or headings.is_signal_unit(unit)
        for unit in units
    ) and (len(units) > 1 or not cells[0])


def _units_among_blanks(cells: list[str]) -> list[str] | None:
    """A row of units in which a dash, "#" or the word "Unit" stands where there is none."""
    units = ["" if _NO_UNIT.fullmatch(cell) else cell for cell in cells]
    is_unit = (_holds_units(["", unit]) or headings.area_unit(f"({unit})") for unit in units if unit)
    return units if len(cells) > 1 and all(is_unit) and (not units[0] or sum(map(bool, units)) > 1) else None


def _header_position(rows: list[tuple[int, list[str]]], known_headings: Sequence[str], spaced: bool) -> int:
    top = [cells for _, cells in rows[:_MAX_TITLE_ROWS]]
    if known_headings:
        known = [len(headings.find(cells, known_headings)) for cells in top]
        if max(known) > 1 or (max(known) and all(len(cells) == 1 for cells in top)):
            return known.index(max(known))
    counts = [sum(map(bool, cells)) for cells in top]
    usual = Counter(count for count in counts[len(counts) // 2 :] if count > 1).most_common(1)
    if not usual:
        return counts.index(max(counts))
    # One fewer, because the corner above the row names may be empty.
    wide = [at for at, count in enumerate(counts) if count >= max(2, usual[0][0] - 1)]
    for at in wide[:-1]:
        below = top[at + 1]
        words_below = not any(map(is_number, below)) and not _holds_units(below)
        is_title = (
            next(filter(None, top[at])).endswith((":", "："))
            or (words_below and counts[at] > counts[at + 1] == usual[0][0] and spaced and _numeric(top, at))
            or (words_below and counts[at + 1] > counts[at] and bool(top[at][0]))
            or (
                words_below
                and counts[at + 1] >= counts[at]
                and rows[at + 1][0] > rows[at][0] + 1
                and _numeric(top, at)
            )
            or (counts[at] < usual[0][0] and bool(top[at][0]) and counts[at + 1] < usual[0][0])
        )
        if not is_title:
            return at
    return wide[0]


def _numeric(top: list[list[str]], at: int) -> bool:
    """Whether numbers start two rows down, which makes the row between a header."""
    return at + 2 < len(top) and any(map(is_number, top[at + 2]))
