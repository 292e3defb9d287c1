"""Sizes past which a file is refused, set above what laboratories bring."""

from fpqc.formats.errors import FormatError

MEGABYTE = 1024 * 1024
MAX_FILE_BYTES = 200 * MEGABYTE  # also a .D folder, .dx or workbook when unpacked
MAX_UNPACKED_BYTES = 2048 * MEGABYTE  # a sequence, which is unpacked one run at a time
MAX_ZIP_ENTRIES = 20_000
MAX_LINES = 5_000_000
MAX_LINE_LETTERS = 1_000_000
MAX_VALUES = 50_000_000  # numbers in one binary file
MAX_CELLS = 5_000_000  # cells that are held as text: a spreadsheet, or a typed table


def check_size(size: int, start: bytes = b"") -> None:
    """Give the file's `start` where it may be a zip of several runs."""
    if size > (limit := most_bytes(start)):
        raise FormatError("The file is larger than the limit of %(limit)d MB.", limit=limit // MEGABYTE)


def most_bytes(start: bytes) -> int:
    """For a file that begins with these bytes. A zip may hold a whole sequence."""
    return MAX_UNPACKED_BYTES if start.startswith(b"PK\x03\x04") else MAX_FILE_BYTES


def check_entries(count: int) -> None:
    if count > MAX_ZIP_ENTRIES:
        raise FormatError("There are more than the limit of %(limit)d entries.", limit=MAX_ZIP_ENTRIES)


def check_values(count: int) -> None:
    if count > MAX_VALUES:
        raise FormatError("The file holds more than the limit of %(limit)d values.", limit=MAX_VALUES)


def check_cells(count: int) -> None:
    if count > MAX_CELLS:
        raise FormatError("The table has more than the limit of %(limit)d cells.", limit=MAX_CELLS)
