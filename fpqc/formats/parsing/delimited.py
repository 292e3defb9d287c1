"""Text to lines, and lines to cells."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Sequence

from fpqc.formats import size_limits
from fpqc.formats.errors import FormatError
from fpqc.formats.parsing.numbers import is_number

# None is any run of spaces. The figure settles a tie, for spaces and commas also occur inside cells.
_DELIMITERS = {"\t": 0.2, ";": 0.15, "|": 0.1, ",": 0.1, "；": 0.05, "，": 0.05, None: 0.0}
_WORD = re.compile(r'"((?:[^"]|"")*)"|(\S+(?:\s[(\[（][^()\[\]]{0,30}[)\]）])?)')
_MAX_LINES_IN_CELL = 50


def split_lines(text: str) -> list[str]:
    text = text.rstrip("\x1a\0")  # what DOS and some instruments put at the end
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if len(text) > size_limits.MAX_LINES and text.count("\n") > size_limits.MAX_LINES:
        raise FormatError("The file has more than the limit of %(limit)d lines.", limit=size_limits.MAX_LINES)
    lines = text.split("\n")
    if len(text) > size_limits.MAX_LINE_LETTERS and max(map(len, lines)) > size_limits.MAX_LINE_LETTERS:
        raise FormatError(
            "A line is longer than the limit of %(limit)d characters.", limit=size_limits.MAX_LINE_LETTERS
        )
    if '"' in text:
        _join_quoted(lines)
    return lines


def _join_quoted(lines: list[str]) -> None:
    """A quoted cell may hold line breaks. Its further lines are left empty, so the numbering holds."""
    odd = [index for index, line in enumerate(lines) if '"' in line and line.count('"') % 2]
    for first, last in zip(odd, odd[1:], strict=False):  # noqa: RUF007
        opens = lines[first].count('"') % 2 and re.search(r'(?:^|[\t,;|])"(?:[^"]|"")*$', lines[first])
        closes = re.match(r'(?:[^"]|"")*"(?:[\t,;|]|$)', lines[last])
        if opens and closes and last - first <= _MAX_LINES_IN_CELL:
            lines[first : last + 1] = ["\n".join(lines[first : last + 1]), *[""] * (last - first)]


def split_cells(line: str, delimiter: str | None) -> list[str]:
    """Trimmed cells, without the empty ones at the end."""
    if delimiter:
        line = line.replace("\xa0", " ")
    if delimiter is None:
        cells = [quoted.replace('""', '"') or word for quoted, word in _WORD.findall(line)]
    elif '"' in line:
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            cells = line.split(delimiter)
    else:
        cells = line.split(delimiter)
    cells = [cell.strip().strip("\ufeff\u200b") for cell in cells]
    if "=" in line or "'" in line:
        cells = [_without_text_guard(cell) for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _without_text_guard(cell: str) -> str:
    """Programs write ="007" or '007 so that a spreadsheet keeps the zeros."""
    guarded = re.fullmatch(r"""="([^"]*)"|'(\d[\d.,]*)""", cell)
    return (guarded[1] or guarded[2] or "") if guarded else cell


def find_delimiter(lines: list[str]) -> str | None:
    """The one that cuts the lines most evenly and into the most numbers. Excel's "sep=" line is blanked."""
    if declared := re.fullmatch(r'"?sep=([\t,;|])"?[\t,;]*', lines[0], re.IGNORECASE):
        lines[0] = ""
        return declared[1]
    sample = [line[:2000].strip(" ") for line in spread(lines, 24) if line.strip()]
    if len(sample) < 8:
        sample = [line[:2000].strip(" ") for line in spread([line for line in lines if line.strip()], 24)]
    text = "".join(sample)
    present = [mark for mark in _DELIMITERS if (mark in text if mark else re.search(r"[^\S\t]", text))]
    if len(present) < 2:
        return present[0] if present else "\t"
    return max(present, key=lambda mark: _fit(sample, mark) + _DELIMITERS[mark])


def even_delimiter(lines: list[str]) -> str | None:
    """The one that every line has equally often, a line of words too: so a spreadsheet saves a table."""
    sample = [
        re.sub(r'"[^"]*"', "", line[:2000]) for line in (*lines[:5], *spread(lines, 24)) if line.strip()
    ]
    if len(lines) > 1 and any(not re.search(r"\d", line) for line in sample):
        for mark in filter(None, _DELIMITERS):
            if mark in sample[0] and len({line.count(mark) for line in sample}) == 1:
                return mark
    return None


def delimiter_of_header(lines: list[str], count_known: Callable[[list[str]], int]) -> str | None:
    """The one that brings out the most known headings in a line near the top. A tab leaves one column whole."""
    top = [line[:2000] for line in lines[:50] if line.strip()]
    counts = {
        mark: max(
            (count_known(split_cells(line, mark)) for line in top if mark == "\t" or mark in line), default=0
        )
        for mark in filter(None, _DELIMITERS)
    }
    best = max(counts, key=lambda mark: counts[mark])
    # One heading alone on a line may be the title of a table that is lined up with spaces.
    spaced = (count_known(split_cells(line, None)) for line in top if not count_known([line]))
    return best if counts[best] > 1 or (counts[best] and max(spaced, default=0) < 2) else None


def _fit(sample: list[str], delimiter: str | None) -> float:
    rows = [split_cells(line, delimiter) for line in sample]
    widths = Counter(len(row) for row in rows if len(row) > 1)
    if not widths:
        return -1
    cells = [cell for row in rows if len(row) > 1 for cell in row if cell]
    numbers = sum(map(is_number, cells)) / len(cells)
    return (widths.total() * (1 + numbers) + max(widths.values()) / 2) / len(rows)


def spread(items: Sequence, count: int) -> Sequence:
    """About `count` items from all over a sequence, or all of a short one."""
    return items[:: len(items) // count | 1]


def cell_at(cells: Sequence[str], column: int) -> str:
    return cells[column] if column < len(cells) else ""
