"""How commands take files: the options for ambiguous ones, and going on past a refused one."""

import argparse
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from fpqc.commands._output import print_json, print_no_record, warn, with_progress
from fpqc.formats import (
    AmbiguityError,
    AreaTable,
    Chromatogram,
    FormatError,
    ReadOptions,
    read,
    read_any,
    unpack,
)
from fpqc.formats.unpacking import path_bytes
from fpqc.messages import InputError

Document = dict[str, Any]


def add_read_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("for files that leave it open")
    group.add_argument("--time-unit", choices=("min", "s"))
    group.add_argument("--date-order", choices=("dmy", "mdy"))
    group.add_argument("--decimal-mark", choices=(".", ","), metavar="{. or ,}")
    group.add_argument("--encoding", help="such as gbk, big5 or cp1251")


def read_options(options: argparse.Namespace) -> ReadOptions:
    return ReadOptions(options.time_unit, options.date_order, options.decimal_mark, options.encoding)


def load(path: str, options: ReadOptions) -> Chromatogram | AreaTable:
    """A file or a .D folder. The caller adds the path to an error's text."""
    with naming_the_flag():
        return read_any(path_bytes(path), Path(path).name, options)


@contextmanager
def naming_the_flag() -> Iterator[None]:
    """Tells the user which flag settles an ambiguity."""
    try:
        yield
    except AmbiguityError as error:
        raise AmbiguityError(
            "%(cause)s Pass %(flags)s.",
            option=error.option,
            choices=error.choices,
            cause=error.message,
            flags=" or ".join(
                f"{_flag(error.option)} {choice!r}".replace("'", '"') for choice in error.choices
            ),
        ) from error


def report_each(
    command: str,
    paths: Sequence[str],
    options: argparse.Namespace,
    describe: Callable[[Chromatogram], Document],
    show: Callable[[Document], None],
) -> int:
    """Prints what `describe` makes of each run, as a line of JSON or through `show`; returns the exit status.

    "file" is added to each document, and "entry" for a run inside a zip. An `InputError`, from reading or
    from `describe`, refuses that run alone.
    """
    refused = shown = False
    for path in with_progress(paths, "reading"):
        for entry, run in _runs(path, read_options(options)):
            source = {"file": path} | ({"entry": entry} if entry else {})
            label = f"{path}: {entry}" if entry else path
            try:
                if isinstance(run, InputError):
                    raise run
                document = source | describe(run)
            except InputError as error:
                refused = True
                print(" ".join(f"fpqc {command}: {label}: {error}".splitlines()), file=sys.stderr)
                if options.json:
                    print_json(source | {"error": str(error)})
                continue
            if options.json:
                print_json(document)
                continue
            print(f"\n{label}" if shown else label)
            shown = True
            show(document)
            for warning in run.warnings:
                warn(f"{label}: {warning}")
            if run.open_questions:
                warn(f"{label}: settle this with {', '.join(map(_flag, run.open_questions))}")
    if shown:
        print_no_record()
    return int(refused)


def _runs(path: str, options: ReadOptions) -> Iterator[tuple[str | None, Chromatogram | InputError]]:
    try:
        whole = path_bytes(path)
        for name, data in unpack(whole, Path(path).name):
            entry = None if data is whole else name
            try:
                with naming_the_flag():
                    run = read(data, name, options)
            except FormatError as error:
                yield entry, error
            else:
                yield entry, run
    except FormatError as error:
        yield None, error


def _flag(option: str) -> str:
    return "--" + option.replace("_", "-")
