"""How commands take files: the options for ambiguous ones, and going on past a refused one."""

import argparse
import glob
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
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
from fpqc.formats.folders import exports_in
from fpqc.formats.unpacking import is_run_folder, natural_order, path_bytes
from fpqc.messages import InputError, naming_file

Document = dict[str, Any]

# The arguments, of any command, that name files to read.
_LISTS_OF_FILES = ("files", "reference", "genuine")
_SINGLE_FILES = ("table", "blank")


def add_read_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("for files that leave it open")
    group.add_argument("--time-unit", choices=("min", "s"))
    group.add_argument("--date-order", choices=("dmy", "mdy", "ymd"))
    group.add_argument("--decimal-mark", choices=(".", ","), metavar="{. or ,}")
    group.add_argument("--encoding", help="such as gbk, big5 or cp1251")
    group.add_argument(
        "--empty-area", choices=("absent",), help='an empty or "n/a" area is a peak not detected'
    )


def read_options(options: argparse.Namespace) -> ReadOptions:
    return ReadOptions(
        options.time_unit, options.date_order, options.decimal_mark, options.encoding, options.empty_area
    )


def expand_paths(options: argparse.Namespace) -> None:
    """Puts the files in the place of each folder, and of each wildcard that the shell left, as Windows' does."""
    for name in _LISTS_OF_FILES:
        if paths := getattr(options, name, None):
            setattr(options, name, [file for path in paths for file in _files_at(path)])
    for name in _SINGLE_FILES:
        if path := getattr(options, name, None):
            file, *more = _files_at(path)
            if more:
                raise InputError(
                    "%(path)s stands for %(count)d files, where one is expected.",
                    path=path,
                    count=1 + len(more),
                )
            setattr(options, name, file)


def _files_at(path: str) -> list[str]:
    """What matches nothing stays as it is, and is refused when it is read."""
    matches = []
    if not os.path.lexists(path):
        # Square brackets are more often part of a name than a wildcard.
        matches = glob.glob(path.replace("[", "[[]")) or glob.glob(path)  # noqa: PTH207 (it may be absolute)
    files = (file for match in sorted(matches, key=natural_order) or [path] for file in _files_in(match))
    return list(dict.fromkeys(files))


def _files_in(path: str) -> list[str]:
    with suppress(OSError):
        if Path(path).is_dir() and not is_run_folder(Path(path)):
            if names := exports_in(Path(path)):
                return [str(Path(path, name)) for name in names]
            raise InputError("%(path)s: The folder holds no runs.", path=path)
    return [path]


def load(path: str, options: ReadOptions) -> Iterator[tuple[str | None, Chromatogram | AreaTable]]:
    """What a file or .D folder holds, each with its name if there are several. The caller names the path."""
    whole = path_bytes(path)
    for name, data in unpack(whole, Path(path).name):
        entry = None if data is whole else name
        with naming_file(entry) if entry else nullcontext(), naming_the_flag():
            found = read_any(data, name, options)
        yield entry, found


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

    "file" is added to each document, and "entry" for one of several in a file. An `InputError`, from reading or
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
