"""Recognises a file by its content and hands it to its reader."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from fpqc.formats import limits
from fpqc.formats.andi import is_netcdf, read_andi
from fpqc.formats.areas import AreaTable, area_table
from fpqc.formats.chromatogram import NO_ANSWERS, Chromatogram, ReadOptions
from fpqc.formats.errors import FormatError
from fpqc.formats.notes import Notes
from fpqc.formats.plain import read_plain
from fpqc.formats.sheet import Sheet
from fpqc.formats.shimadzu import is_shimadzu, read_shimadzu
from fpqc.formats.table import read_table
from fpqc.messages import InputError


def read(data: bytes, name: str = "", options: ReadOptions = NO_ANSWERS) -> Chromatogram:
    """One run. `name` only helps to word the refusal of a native format. Raises only `FormatError`."""
    found = read_any(data, name, options)
    if isinstance(found, AreaTable):
        raise FormatError("This is a table of peak areas with a row for each batch, not one run.")
    return found


def read_any(data: bytes, name: str = "", options: ReadOptions = NO_ANSWERS) -> Chromatogram | AreaTable:
    """One run, or a table of peak areas."""
    limits.check_size(len(data))
    notes = Notes(options)
    try:
        # Damaged numbers may overflow; what is not finite is refused when the trace is made.
        with np.errstate(all="ignore"):
            found = _by_content(data, name, notes)
    except FormatError:
        raise
    except InputError as error:
        raise FormatError(error.message) from error
    if isinstance(found, AreaTable):
        return found
    return replace(found, warnings=tuple(notes.warnings), open_questions=tuple(notes.open_questions))


def read_area_table(data: bytes, name: str = "", options: ReadOptions = NO_ANSWERS) -> AreaTable:
    return area_table(read_table(data, name, options))


def read_path(path: str | os.PathLike[str], options: ReadOptions = NO_ANSWERS) -> Chromatogram:
    """One run from a file, or from an Agilent .D folder."""
    return read(path_bytes(path), Path(path).name, options)


def path_bytes(path: str | os.PathLike[str]) -> bytes:
    with _disk_errors():
        limits.check_size(Path(path).stat().st_size)
        with Path(path).open("rb") as file:
            return file.read(limits.MAX_FILE_BYTES + 1)


@contextmanager
def _disk_errors() -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise FormatError("There is no such file.") from None
    except OSError as error:
        raise FormatError(
            "The file cannot be opened: %(cause)s.", cause=error.strerror or str(error)
        ) from error


def _by_content(data: bytes, name: str, notes: Notes) -> Chromatogram | AreaTable:
    if is_netcdf(data):
        return read_andi(data, notes)
    sheet = Sheet.open(data, notes)
    if is_shimadzu(sheet):
        return read_shimadzu(sheet)
    return read_plain(sheet)


def unpack(data: bytes, name: str) -> Iterator[tuple[str, bytes]]:
    yield name, data
