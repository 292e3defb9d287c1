"""Waters Empower's ASCII export (.arw): the fields that the user ticked, then times in minutes."""

from itertools import islice

import numpy as np

from fpqc.formats.chromatogram import Channel, Chromatogram
from fpqc.formats.errors import FormatError
from fpqc.formats.parsing import headings
from fpqc.formats.parsing.dates import acquisition_time
from fpqc.formats.parsing.numbers import is_number
from fpqc.formats.parsing.optics import with_optics
from fpqc.formats.parsing.sheet import Sheet
from fpqc.formats.parsing.time_axis import warn_of_gaps
from fpqc.science.trace import Spectra, Trace

_SAMPLE = ("SampleName", "样品名称", "样品名")
_CHANNEL = ("Channel", "Channel Name", "通道", "通道名称")
_DESCRIPTION = ("Channel Description", "通道说明")
_ACQUIRED = ("Date Acquired", "采集日期", "采集时间")
_UNIT = ("Det. Units", "Units", "检测器单位")
_VOLUME = ("Injection Volume", "进样体积")
_WEIGHT = ("SampleWeight", "样品重量")
_FIELDS = (
    *_SAMPLE, *_CHANNEL, *_DESCRIPTION, *_ACQUIRED, *_UNIT, *_VOLUME, *_WEIGHT,
    "Sample Set Name", "Sample Set Start Date", "Sample Set Id", "Sample Type", "Instrument Method Name",
    "Acq Method Set", "Acquired By", "System Name", "Channel Id", "Channel Type", "Vial", "Injection",
    "Injection Id", "Run Time", "Label", "Comments", "Dilution",
)  # fmt: skip
_OWN_SPELLING = {
    "SampleName",
    "SampleWeight",
    "Det. Units",
    "Channel Description",
    "Date Acquired",
    "通道说明",
}
_MAX_HEADER_ROWS = 200


def is_waters(sheet: Sheet) -> bool:
    above, start = _header(sheet)
    if start is None or not above:
        return False
    if _wavelength_row(above) or _names_row(sheet, above) is not None:
        return True
    # With a row of column headings, it is a plain table under a title.
    if len(sheet.cells(start)) != 2 or (len(above[-1]) == 2 and _is_heading(above[-1][0])):
        return False
    if len(above) == 1:
        return sheet.lines[0].startswith('"') and len(above[0]) == 2 and _is_field(above[0][0])
    return sum(map(_is_field, _fields(above))) >= (1 if sheet.lines[0].startswith('"') else 2)


def read_waters(sheet: Sheet) -> Chromatogram:
    above, start = _header(sheet)
    rows = range(start or 0, len(sheet))
    wavelengths = _wavelength_row(above)
    stated = above[:-2] if wavelengths else above
    fields = _fields(stated)
    if (at := _names_row(sheet, stated)) is not None:
        if at + 1 == len(stated) or len(stated[at + 1]) > len(stated[at]) or len(stated) > at + 2:
            raise FormatError(
                "This is an Empower export, but its row of names is not followed by one row of their values. "
                "Export each channel to a file of its own, and do not edit it."
            )
        fields = dict(zip(stated[at], stated[at + 1], strict=False))

    def field(aliases: tuple[str, ...]) -> str:
        names = list(fields)
        return next((fields[names[at]] for at in headings.find(names, aliases) if fields[names[at]]), "")

    block = sheet.series(rows, 1 + (len(wavelengths) or 1))
    warn_of_gaps(block[:, 0], sheet.notes)
    unit = field(_UNIT) or None
    channels, spectra = [], None
    if wavelengths:
        axis = np.array([sheet.number(cell, rows.start - 2) for cell in wavelengths])
        spectra = Spectra(block[:, 0], axis, block[:, 1:])
    else:
        name = field(_CHANNEL) or field(_DESCRIPTION) or "signal"
        wavelength = headings.wavelength_in(f"{field(_DESCRIPTION)}; {name}")
        channel = Channel(name, Trace(block[:, 0], block[:, 1]), unit, wavelength)
        channels.append(
            with_optics(channel, fields.items()) if sheet.notes.rules.keeps_stated_optics else channel
        )
    return Chromatogram(
        "waters",
        tuple(channels),
        spectra,
        spectra_unit=unit if spectra else None,
        sample=field(_SAMPLE) or None,
        acquired=field(_ACQUIRED) or None,
        acquired_at=acquisition_time(
            field(_ACQUIRED), sheet.notes, [value for name, value in fields.items() if "Date" in name]
        ),
        injection_volume_ul=sheet.decimal(field(_VOLUME)) or None,
        sample_amount=sheet.decimal(field(_WEIGHT)) or None,
    )


def _header(sheet: Sheet) -> tuple[list[list[str]], int | None]:
    above: list[list[str]] = []
    for row, cells in islice(sheet.filled(), _MAX_HEADER_ROWS):
        # Beneath a row of names come their values, of which the first may be a sample named 007.
        values = len(above) == 1 and all(map(_is_field, above[0][:2]))
        values &= '"' in sheet.lines[row] or not is_number(cells[-1])
        if is_number(cells[0]) and not values and _names_row(sheet, above) == len(above) - 1:
            values = '"' in sheet.lines[row] or len(cells) != 2 or not is_number(cells[1])
        elif sheet.notes.rules.follows_vendor_marks and len(above) == 1 and _is_field(above[0][0]):
            values |= '"' in sheet.lines[row] and '"' not in sheet.lines[len(sheet) // 2]
        if is_number(cells[0]) and not values:
            return above, row
        above.append(cells)
    return above, None


def _names_row(sheet: Sheet, above: list[list[str]]) -> int | None:
    """Where the names of Empower's fields stand side by side, in any order and among any others."""
    if not sheet.notes.rules.follows_vendor_marks or (above and any(map(_is_heading, above[-1][:1]))):
        return None
    for at, cells in enumerate(above):
        known = [cell for cell in cells[:100] if _is_field(cell)]
        # "SampleName" and a value are a field on a row of its own; "Sample name, Vial" may head typed areas.
        is_pair = len(cells) == 2 and known == cells[:1]
        if any(_is_heading(cell) for cell in cells[:100]) and known:
            return None
        if known and not is_pair and (_OWN_SPELLING.intersection(known) or len(known) > 1):
            last = next(sheet.filled(range(len(sheet) - 1, -1, -1)))[1]
            return at if len(last) == 2 or len(sheet) > _MAX_HEADER_ROWS else None
    return None


def _is_field(name: str) -> bool:
    return not is_number(name) and bool(headings.find([name], _FIELDS))


def _is_heading(cell: str) -> bool:
    unit = headings.split_unit(cell)[1] or cell
    return not _is_field(cell) and bool(headings.find([cell], headings.TIME) or headings.per_minute(unit))


def _wavelength_row(above: list[list[str]]) -> list[str]:
    """A 3D export ends its header with a row "Wavelength" and a lone "Time"."""
    if len(above) > 1 and above[-1] in (["Time"], ["时间"]) and above[-2][0] in ("Wavelength", "波长"):
        return above[-2][1:]
    return []


def _fields(rows: list[list[str]]) -> dict[str, str]:
    """Either a row of names over a row of values, or a name and its value on each row."""
    if len(rows) == 2 and (len(rows[0]) != 2 or _is_field(rows[0][1]) or not _is_field(rows[1][0])):
        return dict(zip(*rows, strict=False))
    return {cells[0]: " ".join(cells[1:]) for cells in rows}
