"""How commands print: tables for people, JSON for programs, progress on standard error."""

import json
import sys
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TypeVar

from fpqc.formats.names import printed_width

T = TypeVar("T")


def print_json(document: Any) -> None:
    print(json.dumps(document, allow_nan=False), flush=True)


def print_no_record() -> None:
    print("\nThis is a calculation only: no record was made.")


def warn(text: str) -> None:
    print(f"warning: {text}", file=sys.stderr)


def figure(value: float | None, form: str = ".4g") -> str:
    return "-" if value is None else format(value, form)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """The first column is set to the left and the others to the right."""
    lines = [[_printable(str(cell)) for cell in row] for row in (header, *rows)]
    widths = [max(map(printed_width, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        gaps = [" " * (width - printed_width(cell)) for cell, width in zip(line, widths, strict=True)]
        rest = (gap + cell for cell, gap in zip(line[1:], gaps[1:], strict=True))
        print("  ".join([line[0] + gaps[0], *rest]).rstrip())


def with_progress(items: Sequence[T], label: str) -> Iterator[T]:
    """Counts on a terminal, and stays silent in a pipe."""
    shown = sys.stderr.isatty() and len(items) > 10
    for done, item in enumerate(items, start=1):
        if shown:
            print(f"\r{label} {done}/{len(items)}", end="", file=sys.stderr, flush=True)
        yield item
    if shown:
        print(file=sys.stderr)


def _printable(text: str) -> str:
    return "".join(" " if unicodedata.category(letter) == "Cc" else letter for letter in text)
