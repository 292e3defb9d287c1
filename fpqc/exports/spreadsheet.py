"""Writes xlsx and CSV in which text stays text: a name such as `=1+1` never runs as a formula."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from itertools import chain, islice
from typing import Any

from fpqc.exports._text import writable
from fpqc.formats.names import printed_width

Cell = str | int | float | Decimal | date | None

_FORMULA_START = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r\n]")
_EXCEL_ESCAPE = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")
_LONGEST_TEXT, _LONGEST_TITLE = 32767, 31
_A4 = 9  # in the format's list of papers


@dataclass(frozen=True)
class Sheet:
    """`rows` is read once, so it may be a generator. `float_format` only changes what Excel displays."""

    title: str
    header: Sequence[Cell]
    rows: Iterable[Sequence[Cell]]
    float_format: str = "General"


def xlsx_bytes(sheets: Iterable[Sheet]) -> bytes:
    """None and NaN give an empty cell. A Decimal shows its digits; a time with a zone is ISO text."""
    from openpyxl import Workbook
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    for sheet in sheets:
        page = book.create_sheet(_title(sheet.title, book.sheetnames))
        rows = iter(sheet.rows)
        first_rows = list(islice(rows, 50))
        for column in range(len(sheet.header)):
            cells = (row[column] for row in (sheet.header, *first_rows) if column < len(row))
            page.column_dimensions[get_column_letter(column + 1)].width = min(60, 2 + max(map(_width, cells)))
        page.freeze_panes = "B2"
        page.print_title_rows, page.print_title_cols = "1:1", "A:A"
        page.page_setup.orientation, page.page_setup.paperSize = "landscape", _A4
        page.oddHeader.center.text = "&A"  # the sheet's name
        header = [_xlsx_cell(page, value, "General") for value in sheet.header]
        for column, cell in enumerate(header):
            cell.font = Font(name="Calibri", size=11, bold=True)
            # Or it would seem to head the numbers to its left.
            if any(
                isinstance(row[column], int | float | Decimal | date)
                for row in first_rows
                if column < len(row)
            ):
                cell.alignment = Alignment(horizontal="right")
        page.append(header)
        for row in chain(first_rows, rows):
            page.append([_xlsx_cell(page, value, sheet.float_format) for value in row])
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def csv_bytes(header: Sequence[Cell], rows: Iterable[Sequence[Cell]]) -> bytes:
    """UTF-8 with the byte-order mark that Excel needs for Chinese.

    CSV has no types, so text that would run as a formula gets an apostrophe in front.
    """
    stream = io.StringIO()
    csv.writer(stream).writerows(map(_csv_cell, row) for row in chain([header], rows))
    return stream.getvalue().encode("utf-8-sig")


def _csv_cell(value: Cell) -> str:
    if isinstance(value, str):
        return "'" * bool(_FORMULA_START.match(value)) + writable(value)
    if _is_empty(value):
        return ""
    return format(value, "f") if isinstance(value, Decimal) else str(value)


def _xlsx_cell(page: Any, value: Cell, float_format: str) -> Any:
    from openpyxl.cell import WriteOnlyCell

    if isinstance(value, datetime) and value.tzinfo:
        value = value.isoformat(sep=" ")
    if isinstance(value, str):
        cell = WriteOnlyCell(page, _EXCEL_ESCAPE.sub("_x005F_", writable(value))[:_LONGEST_TEXT])
        cell.data_type = "s"
        if _FORMULA_START.match(value):
            cell.quotePrefix = True  # keeps it text when someone edits the cell
        return cell
    if _is_empty(value):
        return WriteOnlyCell(page)
    cell = WriteOnlyCell(page, value)
    if isinstance(value, Decimal):
        places = len(format(value, "f").partition(".")[2])
        cell.number_format = "0." + "0" * min(places, 30) if places else "0"
    elif isinstance(value, float) and float_format != "General":
        cell.number_format = float_format
    return cell


def _is_empty(value: Cell) -> bool:
    return value is None or (isinstance(value, float | Decimal) and not math.isfinite(value))


def _title(wanted: str, taken: Sequence[str]) -> str:
    stem = re.sub(r"[\[\]:*?/\\\s]", " ", writable(wanted))[:_LONGEST_TITLE].strip("' ") or "Sheet"
    title, copy = stem, 1
    while title.casefold() in {name.casefold() for name in taken}:
        copy += 1
        title = f"{stem[: _LONGEST_TITLE - len(str(copy)) - 1]} {copy}"
    return title


def _width(value: Cell) -> int:
    if isinstance(value, float):
        return 11
    text = "" if value is None else str(value)[:60]
    return max(6, printed_width(text))
