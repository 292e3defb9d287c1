"""Bytes that an instrument exported, to one chromatogram type. Needs neither Django nor a database."""

from fpqc.formats.chromatogram import Channel, Chromatogram, ReadOptions
from fpqc.formats.errors import AmbiguityError, FormatError
from fpqc.formats.reading import read, read_any, read_area_table, read_path
from fpqc.formats.tables.areas import AreaTable
from fpqc.formats.units import same_unit
from fpqc.formats.unpacking import bundle_folder, unpack

__all__ = [
    "AmbiguityError",
    "AreaTable",
    "Channel",
    "Chromatogram",
    "FormatError",
    "ReadOptions",
    "bundle_folder",
    "read",
    "read_any",
    "read_area_table",
    "read_path",
    "same_unit",
    "unpack",
]
