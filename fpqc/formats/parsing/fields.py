"""The lines of a name and a value that stand above a data system's numbers."""

from collections.abc import Callable

from fpqc.formats.parsing import headings
from fpqc.formats.parsing.sheet import Sheet

_MOST_WORDS_IN_NAME = 5


def name_and_value(sheet: Sheet, cells: list[str], is_known: Callable[[str], object]) -> tuple[str, str]:
    """Where spaces separate the cells, a name ends with its longest known form, or else before the last word."""
    words = 1
    if sheet.delimiter is None:
        lengths = range(min(len(cells), _MOST_WORDS_IN_NAME), 0, -1)
        words = next((n for n in lengths if is_known(" ".join(cells[:n]))), max(len(cells) - 1, 1))
    return " ".join(cells[:words]), (sheet.delimiter or " ").join(cells[words:])


def bare_key(name: str) -> str:
    """A field's name without its unit."""
    return headings.key(headings.split_unit(name)[0])
