"""Numbers as people and data systems write them."""

import math
import re
from collections.abc import Iterable, Sequence

from fpqc.formats.errors import AmbiguityError
from fpqc.formats.names import plain
from fpqc.formats.parsing.read_log import Notes
from fpqc.messages import Message


def _pattern(mark: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?P<group>[{group} '])\d{{3}}(?:(?P=group)\d{{3}})*)"
    return re.compile(rf"[+-]?(?:{whole}(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d{{1,3}})?", re.ASCII)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_TO_PYTHON = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}


def is_number(cell: str) -> bool:
    """Whether the cell is a number under either decimal mark."""
    text = plain(cell)
    return bool(_PATTERNS["."].fullmatch(text) or _PATTERNS[","].fullmatch(text))


def canonical(cell: str, mark: str) -> str | None:
    """The cell as `float` and `Decimal` take it, or None if it is no finite number with this mark."""
    text = plain(cell)
    if not _PATTERNS[mark].fullmatch(text):
        return None
    text = text.translate(_TO_PYTHON[mark])
    return text if math.isfinite(float(text)) else None


def proven_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark of most of the cells that can be read in only one way (0,5 or 1,234.5)."""
    lead = 0
    for cell in map(plain, cells):
        if "." in cell or "," in cell:
            lead += bool(_PATTERNS["."].fullmatch(cell)) - bool(_PATTERNS[","].fullmatch(cell))
    return "." if lead > 0 else "," if lead < 0 else None


def assumed_mark(cells: Sequence[str], delimiter: str | None, notes: Notes) -> str:
    """The decimal mark where no cell proves it, as when all are like 1,234."""
    if notes.options.decimal_mark:
        return notes.options.decimal_mark
    numbers = [plain(cell).lstrip("+-") for cell in cells if is_number(cell)]
    with_comma = next((number for number in numbers if "," in number), None)
    example = with_comma or next((number for number in numbers if "." in number), None)
    if example is None or (delimiter == "," and not with_comma):
        return "."
    # 850 beside 1,234 suggests grouped whole numbers; a fixed three decimals would have given 850,000.
    grouped = any(len(number) == 3 and number.isdigit() for number in numbers)
    if not with_comma and not grouped and delimiter != ";":
        return "."
    if with_comma and grouped and delimiter == ",":
        mark = "."
    elif delimiter == ";" and not grouped:
        mark = "," if with_comma else "."
    else:
        raise AmbiguityError(
            "The mark in %(value)s may be a decimal mark or a thousands separator. Choose the decimal mark.",
            option="decimal_mark",
            choices=(".", ","),
            value=example,
        )
    notes.warn(
        Message(
            "The file does not settle its decimal mark: %(value)s was read as %(reading)s.",
            value=example,
            reading=canonical(example, mark) or example,
        ),
        settled_by="decimal_mark",
    )
    return mark
