"""Recognises a file by its content and hands it to its reader."""

import os
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from fpqc.formats import size_limits
from fpqc.formats.chromatogram import NO_ANSWERS, Chromatogram, ReadOptions
from fpqc.formats.errors import FormatError, unknown_kind
from fpqc.formats.instruments.agilent import (
    MANIFEST,
    read_dx,
    read_folder,
    read_report_alone,
    read_signal_file,
)
from fpqc.formats.instruments.agilent_binary import agilent_version
from fpqc.formats.instruments.agilent_report import is_text_report
from fpqc.formats.instruments.andi import is_netcdf, read_andi
from fpqc.formats.instruments.chromeleon import is_chromeleon, read_chromeleon
from fpqc.formats.instruments.ezchrom import is_ezchrom, read_ezchrom
from fpqc.formats.instruments.generic import read_plain
from fpqc.formats.instruments.generic_blocks import read_blocks
from fpqc.formats.instruments.openlab_report import is_openlab_report, read_openlab_report
from fpqc.formats.instruments.shimadzu import is_shimadzu, read_shimadzu
from fpqc.formats.instruments.shimadzu_lcd import is_lcd, read_lcd
from fpqc.formats.instruments.totalchrom import is_totalchrom, read_totalchrom
from fpqc.formats.instruments.unsupported import native_refusal, native_system, refuse_foreign
from fpqc.formats.instruments.waters import is_waters, read_waters
from fpqc.formats.parsing.read_log import Notes
from fpqc.formats.parsing.sheet import Sheet
from fpqc.formats.parsing.spreadsheet import is_workbook
from fpqc.formats.parsing.zips import Zip, is_zip
from fpqc.formats.tables.areas import AreaTable, area_table
from fpqc.formats.tables.table import read_table
from fpqc.formats.units import is_status_unit
from fpqc.formats.unpacking import Unreadable, is_folder, is_one_file, path_bytes, runs_in
from fpqc.formats.versions import READERS
from fpqc.messages import InputError

# What ChemStation exports into a .D folder, which may be handed over without its signal files.
_EXPORT = re.compile(r"\.d/(?!report)[^/]+\.(?:cdf|csv)$", re.IGNORECASE)


def read(
    data: bytes, name: str = "", options: ReadOptions = NO_ANSWERS, *, version: int | None = None
) -> Chromatogram:
    """One run. `name` only helps to word the refusal of a native format. Raises only `FormatError`.

    `version` reads the file as an earlier version of the readers did. The default is the newest.
    """
    found = read_any(data, name, options, version=version)
    if isinstance(found, AreaTable):
        raise FormatError("This is a table of peak areas with a row for each batch, not one run.")
    return found


def read_any(
    data: bytes, name: str = "", options: ReadOptions = NO_ANSWERS, *, version: int | None = None
) -> Chromatogram | AreaTable:
    """One run, or a table of peak areas."""
    size_limits.check_size(len(data))
    try:
        notes = Notes(options, READERS[READERS.newest if version is None else version])
        # Damaged numbers may overflow; what is not finite is refused when the trace is made.
        with np.errstate(all="ignore"):
            found = _by_content(data, name, notes)
    except FormatError:
        raise
    except InputError as error:
        raise FormatError(error.message) from error
    return found if isinstance(found, AreaTable) else _finished(found, notes)


def read_area_table(data: bytes, options: ReadOptions = NO_ANSWERS) -> AreaTable:
    return area_table(read_table(data, options))


def read_path(
    path: str | os.PathLike[str], options: ReadOptions = NO_ANSWERS, *, version: int | None = None
) -> Chromatogram:
    """One run from a file, or from an Agilent .D folder."""
    return read(path_bytes(path), Path(path).name, options, version=version)


def _by_content(data: bytes, name: str, notes: Notes, in_zip: bool = False) -> Chromatogram | AreaTable:
    if isinstance(data, Unreadable):
        raise data.error
    if is_netcdf(data):
        return read_andi(data, notes)
    if agilent_version(data):
        return read_signal_file(data, notes)
    if is_lcd(data):
        return read_lcd(data, notes)
    if is_zip(data):
        archive = Zip(data)
        if not is_workbook(archive):
            return _from_zip(archive, name, notes, in_zip)
    else:
        refuse_foreign(data, name)
    sheet = Sheet.open(data, notes)
    if notes.rules.follows_vendor_marks:
        if is_ezchrom(sheet):
            return read_ezchrom(sheet)
        if is_totalchrom(sheet):
            return read_totalchrom(sheet)
        if is_openlab_report(sheet):
            return read_openlab_report(sheet)
    if is_shimadzu(sheet):
        return read_shimadzu(sheet)
    if is_chromeleon(sheet):
        return read_chromeleon(sheet)
    if is_text_report(sheet):
        return read_report_alone(sheet)
    if re.search(r"(?:^|[/\\])report\d\d\.csv$", name, re.IGNORECASE) and '"' in sheet.lines[0]:
        raise FormatError("This is one part of a ChemStation report. Give the whole .D folder.")
    if is_waters(sheet):
        return read_waters(sheet)
    return read_blocks(sheet) if notes.rules.accounts_for_tables else read_plain(sheet)


def _from_zip(archive: Zip, name: str, notes: Notes, in_zip: bool) -> Chromatogram | AreaTable:
    if MANIFEST in archive.entries:
        return read_dx(archive, notes)
    if system := native_system(name):
        raise native_refusal(system)
    if is_one_file(archive):
        raise unknown_kind()
    runs = runs_in(archive)
    if len(runs) > 1:
        raise FormatError("The zip holds %(count)d runs, where one is expected.", count=len(runs))
    ((run, paths),) = runs.items()
    if is_folder(run, paths):
        if system := native_system(run):
            raise native_refusal(system)
        exports = [path for path in paths if _EXPORT.search(path)]
        if len(exports) != 1 or any(path.lower().endswith((".ch", ".uv")) for path in paths):
            return read_folder(archive, paths, notes)
        run = exports[0]
    if in_zip:
        raise FormatError("The zip holds another zip. Unpack it first.")
    return _by_content(archive.read(run), run, notes, in_zip=True)


def _finished(run: Chromatogram, notes: Notes) -> Chromatogram:
    channels = tuple(channel for channel in run.channels if not is_status_unit(channel.unit))
    if not channels and run.spectra is None:
        if run.channels:
            raise FormatError("The trace is of pressure, temperature or flow. Export a detector's channel.")
        raise FormatError("The run holds no detector signal and no peak table.")
    return replace(
        run, channels=channels, warnings=tuple(notes.warnings), open_questions=tuple(notes.open_questions)
    )
