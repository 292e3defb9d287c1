"""The ASCII export of Chromeleon 6 and 7: titled blocks of fields, then time, step and value."""

import re
from itertools import islice

import numpy as np

from fpqc.formats.chromatogram import Channel, Chromatogram
from fpqc.formats.errors import FormatError
from fpqc.formats.parsing import headings
from fpqc.formats.parsing.dates import acquisition_time
from fpqc.formats.parsing.numbers import is_number
from fpqc.formats.parsing.sheet import Sheet, check_count
from fpqc.science.trace import Spectra, Trace

_MAX_HEADER_ROWS = 400
_TITLE = re.compile(
    r"(?:sample|injection|raw data(?: header)?|chromatogram data|signal parameter) information:|chrom://",
    re.IGNORECASE,
)
_DATA_TITLE = re.compile(r"(?:raw|chromatogram) data:", re.IGNORECASE)


def is_chromeleon(sheet: Sheet) -> bool:
    top = "\n".join(sheet.lines[:100])[:20_000]
    return ":" in top and len(_TITLE.findall(top)) + len(_DATA_TITLE.findall(top)) > 1


def read_chromeleon(sheet: Sheet) -> Chromatogram:
    fields, header, start = _header(sheet)

    def field(*names: str) -> str:
        return next(filter(None, (fields.get(headings.key(name)) for name in names)), "")

    rows = range(start, len(sheet))
    sheet.settle_mark(rows)
    spectral = [column for column, heading in enumerate(header) if is_number(heading)]
    # "Signal Factor" is not used: the values have been multiplied by it already.
    block = sheet.series(rows, len(header), [0, *(spectral or [len(header) - 1])])
    check_count(sheet.optional_number(field("Spectra" if spectral else "Data Points")), len(block))
    time_min = block[:, 0] / (headings.per_minute(headings.split_unit(header[0])[1]) or 1)
    # Version 6 keeps the unit under "Signal Dimension", and the quantity under "Signal Unit".
    unit = field("Signal Dimension", "Signal Unit") or None
    channels, spectra = [], None
    if spectral:
        axis = np.array([sheet.number(header[column], start - 1) for column in spectral])
        spectra = Spectra(time_min, axis, block[:, 1:])
    else:
        name = field("Channel", "Channel Name") or "signal"
        wavelength = headings.wavelength_in(f"{field('Signal Info')}; {field('Wavelength')}")
        unit = headings.split_unit(header[-1])[1] or unit
        channels.append(Channel(name, Trace(time_min, block[:, 1]), unit, wavelength))
    day = field("Injection Date", "Inject Date", "Date")
    acquired = f"{day} {field('Injection Time', 'Inject Time', 'Time')}".strip() or None
    return Chromatogram(
        "chromeleon",
        tuple(channels),
        spectra,
        spectra_unit=unit if spectra else None,
        sample=field("Injection", "Injection Name", "Sample") or None,
        acquired=acquired,
        acquired_at=acquisition_time(acquired, sheet.notes),
        injection_volume_ul=sheet.decimal(field("Injection Volume")) or None,
        sample_amount=sheet.decimal(field("Weight")) or None,
    )


def _header(sheet: Sheet) -> tuple[dict[str, str], list[str], int]:
    """The fields, the headings of the columns, and the first row of data."""
    fields: dict[str, str] = {}
    previous = [""]
    for row, cells in islice(sheet.filled(), _MAX_HEADER_ROWS):
        if is_number(cells[0]) and len(previous) > 1 and headings.find(previous[:1], headings.TIME):
            return fields, previous, row
        fields.setdefault(headings.key(headings.split_unit(previous[0])[0]), " ".join(previous[1:]))
        previous = cells
    raise FormatError("The export has no rows of data: it is cut off, or was made without them.")
