"""Lines of cells with one number format: what every text format and typed table is read through."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import islice

import numpy as np

from fpqc.formats import size_limits
from fpqc.formats.errors import FormatError
from fpqc.formats.parsing import headings
from fpqc.formats.parsing.delimited import (
    delimiter_of_header,
    even_delimiter,
    find_delimiter,
    split_cells,
    split_lines,
    spread,
)
from fpqc.formats.parsing.encoding import decode
from fpqc.formats.parsing.numbers import assumed_mark, canonical, proven_mark
from fpqc.formats.parsing.read_log import Notes
from fpqc.formats.parsing.spreadsheet import OLE_SIGNATURE, read_workbook
from fpqc.formats.parsing.time_axis import unrounded
from fpqc.formats.parsing.zips import is_zip
from fpqc.messages import Message
from fpqc.science.trace import Floats

_STRETCH_CELLS = 20_000


class Sheet:
    """Rows count from 0, and messages call them lines, from 1. A line is split only when asked for."""

    def __init__(
        self, lines: list[str], delimiter: str | None, notes: Notes, mark: str | None = None
    ) -> None:
        self.lines, self.delimiter, self.notes, self.mark = lines, delimiter, notes, mark

    @classmethod
    def open(
        cls, data: bytes, notes: Notes, known_headings: Sequence[str] = (), as_shown: bool = False
    ) -> "Sheet":
        size_limits.check_size(len(data))
        if is_zip(data) or data.startswith(OLE_SIGNATURE):
            lines, mark = read_workbook(data, notes, as_shown)
            return cls(lines, "\t", notes, mark)
        text = decode(data, notes)
        if not text or text.isspace():
            raise FormatError("The file is empty.")
        lines = split_lines(text)
        delimiter = find_delimiter(lines)
        if delimiter is None and notes.rules.accounts_for_tables:
            delimiter = even_delimiter(lines)
        if known_headings:
            headed = delimiter_of_header(lines, lambda cells: len(headings.find(cells, known_headings)))
            delimiter = headed or delimiter
        return cls(lines, delimiter, notes)

    def __len__(self) -> int:
        return len(self.lines)

    def cells(self, row: int) -> list[str]:
        return split_cells(self.lines[row], self.delimiter)

    def filled(self, rows: Iterable[int] | None = None) -> Iterator[tuple[int, list[str]]]:
        """The rows that are not empty, with their cells."""
        for row in range(len(self)) if rows is None else rows:
            if self.lines[row] and (cells := self.cells(row)):
                yield row, cells

    def settle_mark(self, rows: Sequence[int], pick: Callable[[list[str]], Iterable[str]] = iter) -> str:
        """Decides the decimal mark, once for the file, from the cells that `pick` takes of these rows."""

        def cells(chosen: Sequence[int]) -> Iterator[str]:
            return (cell for _, row in self.filled(chosen) for cell in pick(row))

        self.mark = (
            self.mark
            or proven_mark(cell for _, row in self.filled(spread(rows, 12)) for cell in list(pick(row))[:20])
            or proven_mark(cells(rows))
            or assumed_mark(list(cells(spread(rows, 2000))), self.delimiter, self.notes)
        )
        return self.mark

    def decimal(self, cell: str) -> Decimal | None:
        """For figures in a header, which may be missing or be words."""
        text = canonical(cell, self.mark or proven_mark([cell]) or ".")
        return None if text is None else Decimal(text)

    def optional_number(self, cell: str) -> float | None:
        value = self.decimal(cell)
        return None if value is None else float(value)

    def number(self, cell: str, row: int) -> float:
        if not cell:
            raise FormatError("Line %(line)d lacks a value.", line=row + 1)
        text = canonical(cell, self.mark or ".")
        if text is None:
            raise FormatError(
                "Line %(line)d: “%(value)s” is not a finite number.", line=row + 1, value=cell[:40]
            )
        return float(text)

    def numbers(self, rows: range, width: int, columns: Sequence[int] | None = None) -> Floats:
        """A block of rows that have `width` cells each, of which `columns` (or all) must be numbers."""
        mark = self.settle_mark(rows)
        wanted = range(width) if columns is None else columns
        # In stretches, so that one odd cell sends only its own stretch down the slow path.
        blocks = [np.empty((0, len(wanted)))]
        length = _STRETCH_CELLS // width + 1
        for start in range(0, len(rows), length):
            stretch = rows[start : start + length]
            block = self._parsed_in_c(stretch, mark)
            if block is None or block.shape[1] != width or not np.isfinite(block).all():
                values = np.fromiter(self._parsed_by_cell(stretch, width, wanted), np.float64)
                blocks.append(values.reshape(-1, len(wanted)))
            else:
                blocks.append(block if columns is None else block.take(columns, axis=1))
        return np.concatenate(blocks)

    def series(self, rows: range, width: int, columns: Sequence[int] | None = None) -> Floats:
        """As `numbers`, where the first column is a time that must rise."""
        block = self.numbers(rows, width, columns)
        if len(block) < 2:
            raise FormatError("A trace needs at least two points.")
        backward = np.flatnonzero(block[1:, 0] <= block[:-1, 0])
        if not backward.size:
            return block
        if (times := unrounded(block[:, 0])) is not None:
            # Rounding repeats some times more often than others; channels on alternate rows repeat all alike.
            if not np.ptp(np.unique(block[:, 0], return_counts=True)[1]):
                self.notes.warn(Message("Each time stands on several rows, which were taken for one signal."))
            block[:, 0] = times
            return block
        after = backward[0] + 1
        line = next(islice(self.filled(rows), after, None))[0] + 1
        if 1 < after < len(block) - 2 and block[after + 1, 0] <= block[2, 0]:
            raise FormatError(
                "Line %(line)d: the time starts again, as in a second run or channel. Give each its own file.",
                line=line,
            )
        raise FormatError("Line %(line)d: time runs backward or repeats.", line=line)

    def _parsed_in_c(self, rows: range, mark: str) -> Floats | None:
        """None for anything but a clean block. All columns are parsed, so a stray separator cannot hide."""
        lines, delimiter = self.lines[rows.start : rows.stop], self.delimiter
        first = next((line for line in lines if line.strip()), None)
        if first is None:
            return None
        if delimiter and first.rstrip(" ").endswith(delimiter):
            lines = [line.rstrip(delimiter + " ") for line in lines]
            if not any(lines):
                return None
        if mark == ",":
            if delimiter == "," or any("." in line for line in lines):
                return None
            lines = [line.replace(",", ".") for line in lines]
        try:
            return np.loadtxt(lines, delimiter=delimiter, comments=None, ndmin=2)
        except ValueError:
            return None

    def _parsed_by_cell(self, rows: range, width: int, columns: Sequence[int]) -> Iterator[float]:
        last = max(columns)
        for row, cells in self.filled(rows):
            if not last < len(cells) <= width:
                raise FormatError(
                    "Line %(line)d has %(found)d values where %(expected)d are expected.",
                    line=row + 1,
                    found=len(cells),
                    expected=width,
                )
            for column in columns:
                yield self.number(cells[column], row)


def check_count(declared: float | None, found: int) -> None:
    if declared is not None and found != declared:
        raise FormatError(
            "The file declares %(declared)d points and holds %(found)d: it is cut off or damaged.",
            declared=int(declared),
            found=found,
        )
