"""A workbook's cells as the spreadsheet displays them: lot 7 formatted as 000000 is lot 000007."""

import io
import re
import warnings
from datetime import date
from decimal import ROUND_HALF_UP, Decimal
from typing import Any

from fpqc.formats.errors import FormatError
from fpqc.formats.parsing.read_log import Notes
from fpqc.messages import Message

# Quoted text, an escaped letter, padding, a colour or locale, a part of a date, or one character.
_TOKEN = re.compile(r'"[^"]*"|[\\!].|[_*].|\[[^\]]*\]|General|y+|m+|d+|.', re.IGNORECASE | re.DOTALL)
_DIGITS = ("0", "#", "?")


def show_as_displayed(rows: list[list[Any]], data: bytes, sheet: Any, notes: Notes) -> None:
    """Changes `rows`, which are calamine's `sheet` from its first cell."""
    numbers = [
        (down, across)
        for down, row in enumerate(rows)
        for across, cell in enumerate(row)
        if isinstance(cell, float | date) or type(cell) is int
    ]
    if numbers and b"xl/workbook.xml" in data:
        codes = _format_codes(data, sheet.name, len(rows), max(across for _, across in numbers) + 1)
        for down, across in numbers:
            rows[down][across] = displayed(rows[down][across], codes.get((down, across), "General"))
    elif any(not isinstance(rows[down][across], date) for down, across in numbers):
        notes.warn(
            Message(
                "Number formats are read only from xlsx workbooks. Check the lot numbers, or save it as xlsx."
            )
        )
    # Only downward: a title that is merged across the table stays one cell.
    for (top, across), (bottom, _) in sheet.merged_cell_ranges or ():
        if top < len(rows) and across < len(rows[top]):
            for row in filter(None, rows[top + 1 : bottom + 1]):
                row[across] = rows[top][across]


def _format_codes(data: bytes, sheet_name: str, height: int, width: int) -> dict[tuple[int, int], str]:
    from openpyxl import load_workbook

    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions that it does not keep
            sheet = load_workbook(io.BytesIO(data), read_only=True, data_only=True)[sheet_name]
            return {
                (down, across): cell.number_format
                for down, row in enumerate(sheet.iter_rows(1, height, 1, width))
                for across, cell in enumerate(row)
                if cell.value is not None
            }
    except Exception as error:  # the library reports damage with many kinds of exception
        raise FormatError("The workbook cannot be opened: it is damaged or has a password.") from error


def displayed(value: Any, code: str) -> Any:
    """The text for a number or date under a format's code. The value itself where the code is not understood."""
    tokens = [token for token in _TOKEN.findall(code[:255]) if token[0] not in "[_*"]
    tokens = tokens[: tokens.index(";")] if ";" in tokens else tokens
    if isinstance(value, date):
        return _date(value, tokens)
    if not 0 <= value < 1e16 or any(token in ("E", "e", "/", "@") for token in tokens):
        return value
    if not any(token in _DIGITS for token in tokens):
        general = f"{value:.15g}"
        is_worded = len(tokens) > 1 and "general" in map(str.lower, tokens)
        return (
            "".join(general if t.lower() == "general" else _literal(t) for t in tokens)
            if is_worded
            else value
        )
    point = tokens.index(".") if "." in tokens else len(tokens)
    before, after = tokens[:point], tokens[point + 1 :]
    places = sum(token in _DIGITS for token in after)
    if places > 10:
        return value
    number = Decimal(f"{value:.15g}") * (100 if "%" in tokens else 1)
    whole, _, fraction = f"{number.quantize(Decimal(10) ** -places, ROUND_HALF_UP):f}".partition(".")
    whole = f"{int(whole):,}" if "," in before else whole.lstrip("0")
    left = _filled([token for token in reversed(before) if token != ","], whole[::-1])
    right = _filled(after, fraction.rstrip("0"))
    return "".join([*reversed(left), "." * (point < len(tokens)), *right]).strip()


def _filled(tokens: list[str], digits: str) -> list[str]:
    """Puts the digits into the places, outward from the decimal point. The last place takes all that are left."""
    last = max((at for at, token in enumerate(tokens) if token in _DIGITS), default=-1)
    waiting, texts = iter(digits), []
    for at, token in enumerate(tokens):
        if token not in _DIGITS:
            texts.append(_literal(token))
        else:
            texts += [next(waiting, "0" if token == "0" else ""), *(waiting if at == last else ())]
    return texts


def _date(day: date, tokens: list[str]) -> Any:
    """Only a whole date with its year first is shown, as a lot number may be. Others would raise a doubt."""
    parts = {
        "yyyy": f"{day.year}",
        "mm": f"{day.month:02}",
        "m": f"{day.month}",
        "dd": f"{day.day:02}",
        "d": f"{day.day}",
    }
    used = [token.lower() for token in tokens if token.isascii() and token.isalpha()]
    if [token[0] for token in used] != ["y", "m", "d"] or not set(used) <= set(parts):
        return day
    return "".join(parts.get(token.lower()) or _literal(token) for token in tokens)


def _literal(token: str) -> str:
    return token[1:-1] if token[0] == '"' else token[-1]
