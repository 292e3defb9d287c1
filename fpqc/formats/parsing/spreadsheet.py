"""A workbook's sheet, as lines of cells."""

import io
import re
from datetime import date, datetime, time
from typing import Any

from fpqc.formats import size_limits
from fpqc.formats.errors import FormatError
from fpqc.formats.parsing.displayed_cells import show_as_displayed
from fpqc.formats.parsing.numbers import assumed_mark, proven_mark
from fpqc.formats.parsing.read_log import Notes
from fpqc.formats.parsing.zips import Zip, write_zip
from fpqc.messages import Message

OLE_SIGNATURE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"


_FILLED_CELL = re.compile(rb"""r=["']([A-Z]{1,7})(\d{1,10})["'][^<>]{0,200}(?<!/)>""")
_UNCALCULATED = re.compile(rb'<c (r="\w+")(?: s="\d+")?(?: t="n")?><f[^<>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')


def is_workbook(archive: Zip) -> bool:
    return any(name in archive.entries for name in ("xl/workbook.xml", "xl/workbook.bin", "content.xml"))


def read_workbook(data: bytes, notes: Notes, as_shown: bool = False) -> tuple[list[str], str]:
    """Tab-separated lines, numbered as the sheet's rows, and the decimal mark that they use."""
    if not data.startswith(OLE_SIGNATURE):
        data = _checked(Zip(data)) or data
    sheet, rows = _first_table(data, notes)
    # One far cell makes a rectangle of empty ones.
    rows = [row if row.count("") < len(row) else [] for row in rows]
    if as_shown:
        show_as_displayed(rows, data, sheet, notes)
    # Only numbers that were typed as text leave the mark in doubt. The first column may hold lot numbers.
    typed = [cell.strip() for row in rows for cell in row[1:] if isinstance(cell, str) and cell]
    mark = proven_mark(typed) or assumed_mark(typed, "\t", notes)
    return ["\t".join(_text(cell, mark) for cell in row) for row in rows], mark


def _checked(archive: Zip) -> bytes | None:
    """The workbook anew if it has failed or uncalculated formulas, which the library would show as empty."""
    archive.check_one_run()
    mended = {}
    for name in archive.entries:
        if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
            xml = archive.read(name)
            _check_extent(xml)
            shown = _UNCALCULATED.sub(rb'<c \1 t="str"><v>#FORMULA?</v></c>', xml) if b"<f" in xml else xml
            if (shown := shown.replace(b' t="e"', b' t="str"')) != xml:
                mended[name] = shown
    if not mended:
        return None
    return write_zip((name, mended.get(name) or archive.read(name)) for name in archive.entries)


def _check_extent(xml: bytes) -> None:
    """The library lays out the whole rectangle of a sheet, so one far cell could take all the memory."""
    rows, letters = 0, set()
    for cell in _FILLED_CELL.finditer(xml):
        rows = max(rows, int(cell[2]))
        letters.add(cell[1])
    columns = (sum((letter - 64) * 26**at for at, letter in enumerate(reversed(name))) for name in letters)
    size_limits.check_cells(rows * max(columns, default=0))


def _first_table(data: bytes, notes: Notes) -> tuple[Any, list[list[Any]]]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [
            book.get_sheet_by_name(about.name)
            for about in book.sheets_metadata
            if about.typ == SheetTypeEnum.WorkSheet and about.visible == SheetVisibleEnum.Visible
        ]
        filled = [sheet for sheet in sheets if sheet.height]
        if not filled:
            raise FormatError("The workbook is empty.")
        # A cover sheet with a few lines of notes is not the table.
        chosen = next((sheet for sheet in filled if sheet.height > 1 and sheet.width > 1), filled[0])
        size_limits.check_cells((chosen.total_height + 1) * (chosen.total_width + 1))
        rows = chosen.to_python(skip_empty_area=False)
    except (FormatError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the library's Rust is not an Exception
        raise FormatError("The workbook cannot be opened: it is damaged or has a password.") from error
    if len(filled) > 1:
        notes.warn(Message("The workbook has several sheets; only %(sheet)s was read.", sheet=chosen.name))
    return chosen, rows


def _text(cell: Any, mark: str) -> str:
    if isinstance(cell, float):
        return f"{cell:.0f}" if cell.is_integer() and abs(cell) < 1e16 else repr(cell).replace(".", mark)
    if isinstance(cell, datetime | date | time):
        return cell.isoformat()
    text = str(cell)
    return '"' + text.replace('"', '""') + '"' if re.search(r'["\t\r\n]', text) else text
