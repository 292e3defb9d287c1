"""Where the titles, the header and the numbers of a plain table begin and end."""

import re
from itertools import islice, pairwise, takewhile

from fpqc.formats.errors import FormatError
from fpqc.formats.names import plain
from fpqc.formats.parsing import headings
from fpqc.formats.parsing.delimited import cell_at
from fpqc.formats.parsing.headings import column_wavelength, is_time
from fpqc.formats.parsing.numbers import is_number
from fpqc.formats.parsing.sheet import Sheet
from fpqc.messages import Message

MAX_TITLE_ROWS = 500
_FIELD_NAMES = ("sample name", "样品名称", "det. units", "date acquired", "vial", *headings.CHANNEL)
_NOT_FINITE = re.compile(r"[+-]?(?:nan|inf|infinity)|#.+[!?A]", re.IGNORECASE)


def rows_above_numbers(sheet: Sheet) -> tuple[list[list[str]], int | None]:
    """The titles and header, and the first row of numbers."""
    above: list[list[str]] = []
    for row, cells in islice(sheet.filled(), MAX_TITLE_ROWS):
        if _is_numeric(cells):
            below = next(sheet.filled(range(row + 1, len(sheet))), (0, cells))[1]
            if not _heads(cells, below):
                return above, row
        elif above and _begins_trace(above[-1], cells):
            return above, row
        above.append(cells)
    return above, None


def _is_numeric(cells: list[str]) -> bool:
    filled = [cell for cell in cells[:40] if cell]
    return (
        len(filled) > 1
        and is_number(filled[0])
        and all(is_number(c) or _NOT_FINITE.fullmatch(c) for c in filled)
    )


def _begins_trace(header: list[str], cells: list[str]) -> bool:
    """A time beneath a heading for it, whatever the other cells hold."""
    return len(cells) > 1 and any(
        re.match(r"-?\d+(?:[.,]\d+)?(?: |$)", cell) and is_time(heading) and not is_number(header[-1])
        for heading, cell in zip(header[:3], cells, strict=False)
    )


def lacks_only_values(cells: list[str]) -> bool:
    """Whether a row is numbers with "n.a." or a gap among them, and so no header."""
    blanks = [cell for cell in cells if not is_number(cell)]
    return (
        is_number(cells[0]) and bool(blanks) and all(re.fullmatch(r"(?i)|-+|n\.?/?a\.?", c) for c in blanks)
    )


def worded_rows(above: list[list[str]], width: int) -> int:
    def is_data(cells: list[str]) -> bool:
        heads = any(map(is_time, cells[:2])) or (
            width > 2 and all(map(column_wavelength, cells[1:])) and _rise(cells[1:])
        )
        return 1 < len(cells) <= width and any(map(is_number, cells)) and not heads and len(cells) > width / 2

    return len(list(takewhile(is_data, reversed(above))))


def _rise(labels: list[str]) -> bool:
    """Whether these are rising wavelengths."""
    return all(a < b for a, b in pairwise([0, *(column_wavelength(label) or 0 for label in labels)]))


def heads_times(cells: list[str]) -> bool:
    """A title such as "Run time, 60" is no header."""
    is_field = len(cells) == 2 and is_number(cells[1]) and not column_wavelength(cells[1])
    return not is_field and any(map(is_time, cells[:3]))


def _heads(cells: list[str], below: list[str]) -> bool:
    """Whether a row of numbers is a header: wavelengths or peaks' times, with no name in the corner."""
    if _indent(below) < _indent(cells):
        return True
    labels = (
        cells if len(below) == len(cells) + 1 else cells[1:] if cells[0] == "0" and len(cells) > 3 else []
    )
    return bool(labels) and _rise(labels)


def _indent(cells: list[str]) -> int:
    return next(column for column, cell in enumerate(cells) if cell)


def end_of_numbers(sheet: Sheet, start: int) -> int:
    """Leaves out closing remarks, such as "End of data"."""
    for row, cells in islice(sheet.filled(range(len(sheet) - 1, start, -1)), 10):
        first = cells[_indent(cells)]
        if re.match(r"[+-]?[\d.,]|[+-]$", plain(first)) or _NOT_FINITE.fullmatch(first):
            return row + 1
        if any(map(is_number, cells)):
            sheet.notes.warn(Message("Line %(line)d was left out as a closing remark.", line=row + 1))
    return len(sheet)


def header_of(
    above: list[list[str]], width: int, first: int, delimiter: str | None, whole_numbers: bool
) -> list[str]:
    """A heading for each column, perhaps empty. A row of units joins the names above it.

    Only if the times are `whole_numbers` can a decimal comma have split the cells.
    """
    if not above:
        return [""] * width
    last = [
        re.sub(r"^(?:#+|//)\s*", "", cell) if column == 0 else cell for column, cell in enumerate(above[-1])
    ]
    if delimiter is None:
        last = _spaced_header([cell for cell in last if cell], width)
    elif len(last) == width - 1 and all(map(column_wavelength, last)):
        last = ["", *last]
    units = [cell.strip("()[]（）") for cell in last]
    if len(above) > 1 and len(last) <= len(above[-2]) == width and headings.per_minute(cell_at(units, first)):
        return [f"{name} ({cell_at(units, i)})".removesuffix(" ()") for i, name in enumerate(above[-2])]
    if len(last) > width and is_time(last[first]) and not any(map(column_wavelength, last[width:])):
        return last[:width]
    if len(last) != width and len(last) > 1 and any(map(is_time, last)):
        if delimiter != "," or not whole_numbers or len(last) > width:
            raise FormatError(
                "The header has %(header)d columns and the rows have %(rows)d. Give each column one heading, "
                "and each run its own file.",
                header=len(last),
                rows=width,
            )
        raise FormatError(
            "The header has %(header)d columns and the rows have %(rows)d. A comma may be both the separator "
            "and part of the numbers.",
            header=len(last),
            rows=width,
        )
    if len(last) == first + 1 and is_time(last[first]):
        return last + [""] * (width - len(last))
    return last if len(last) == width else [""] * width


def _spaced_header(words: list[str], width: int) -> list[str]:
    """Joins the words of "Retention time (s)" and of "254 nm"."""
    joined: list[str] = []
    for word in words:
        belongs = word == "nm" or headings.per_minute(word) or headings.is_signal_unit(word)
        if (
            joined
            and len(words) > width
            and (belongs or (len(joined) == 1 and is_time(f"{joined[0]} {word}")))
        ):
            joined[-1] += f" {word}"
        else:
            joined.append(word)
    if len(joined) > width == 2:
        return [joined[0], " ".join(joined[1:])]
    return ["", *joined] if len(joined) == width - 1 and all(map(column_wavelength, joined)) else joined


def titled_fields(above: list[list[str]]) -> dict[str, str]:
    """Lines such as "Sample: A1" above the header."""
    pairs = (
        re.split(r"\s*[:：=\t][\s:]*", "\t".join(filter(None, cells)).lstrip("# "), maxsplit=1)
        for cells in above
    )
    return {headings.key(pair[0]): pair[1].replace("\t", " ") for pair in pairs if len(pair) == 2}


def one_field_a_row(above: list[list[str]]) -> list[list[str]]:
    """Turns a row of names over a row of their values, as Empower writes them, into a row for each name."""
    for at, (names, values) in enumerate(pairwise(above)):
        known = headings.find(names[:100], _FIELD_NAMES)
        if len(names) == len(values) and (
            len(known) > 1 or (known and len(names) > 2 and ":" not in names[0])
        ):
            return [*above[:at], *map(list, zip(names, values, strict=True)), *above[at + 2 :]]
    return above


def stated_above(above: list[list[str]]) -> list[tuple[str, str]]:
    """Each title as names and values: "Wavelength: 254", cells in pairs, or text alone."""
    stated = []
    for cells in above:
        filled = [cell for cell in cells if cell]
        line = "\t".join(filled).lstrip("# ")
        name, *value = re.split(r"\s*[:：=\t][\s:]*", line, maxsplit=1)
        if len(filled) > 2:
            stated += [*pairwise(filled), ("", " ".join(filled))]
        else:
            is_field = value and not re.search(r"(?i)\bsig$", name)  # "DAD1 A, Sig=254,4" is one text
            stated.append((name, value[0]) if is_field else ("", line))
    return stated
