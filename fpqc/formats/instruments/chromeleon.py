"""The ASCII export of Chromeleon 6 and 7: titled blocks of fields, then time, step and value."""

import re
from itertools import islice

import numpy as np

from fpqc.formats.chromatogram import Channel, Chromatogram
from fpqc.formats.errors import FormatError
from fpqc.formats.parsing import headings
from fpqc.formats.parsing.dates import acquisition_time
from fpqc.formats.parsing.fields import bare_key, name_and_value
from fpqc.formats.parsing.numbers import is_number
from fpqc.formats.parsing.optics import with_optics
from fpqc.formats.parsing.sheet import Sheet, check_count
from fpqc.science.trace import Spectra, Trace

_MAX_HEADER_ROWS = 400
_TITLE = re.compile(
    r"(?:sample|injection|raw data(?: header)?|chromatogram data|signal parameter) information:|chrom://",
    re.IGNORECASE,
)
_DATA_TITLE = re.compile(r"(?:raw|chromatogram) data:", re.IGNORECASE)
# One of these is enough, unlike "Sample Information:", which people also type.
_OWN_MARK = re.compile(
    r"(?:raw data(?: header)?|chromatogram data|signal parameter) information:"
    r"|(?:色谱图?数据|原始数据|信号参数)信息[:：]|^\W?(?:file ?path|url|文件路径)\W+chrom://",
    re.IGNORECASE | re.MULTILINE,
)
# The names of each field: those that every version of the reader knows, and those added since.
_FIELDS = {
    "spectra": (("Spectra",), ("光谱数",)),
    "points": (("Data Points",), ("数据点", "数据点数")),
    # Version 6 keeps the unit under "Signal Dimension", and the quantity under "Signal Unit".
    "unit": (("Signal Dimension", "Signal Unit"), ("信号单位",)),
    "channel": (("Channel", "Channel Name"), ("通道", "通道名称")),
    "info": (("Signal Info",), ("信号信息",)),
    "wavelength": (("Wavelength",), ("波长",)),
    "day": (("Injection Date", "Inject Date", "Date"), ("进样日期", "日期")),
    "time": (("Injection Time", "Inject Time", "Time"), ("进样时间", "时间")),
    "sample": (
        ("Injection", "Injection Name", "Sample"),
        ("Name", "Sample Name", "进样", "进样名称", "样品", "样品名称", "样品名", "名称"),
    ),
    "volume": (
        ("Injection Volume",),
        ("Volume", "Inject Volume", "Inj. Volume", "进样量", "进样体积", "体积"),
    ),
    "weight": (("Weight",), ("Sample Weight", "重量", "样品重量")),
}
# Unused, but they begin as a name above does, which matters where spaces separate the cells.
_LOOKALIKES = (
    *("Sample Information", "Sample Number", "Sample Position", "Sample ID", "Injection Information"),
    *("Injection Number", "Time Min.", "Time Max.", "Channel Type", "File Path", "Filepath", "Sequence"),
)
_KNOWN = {
    *map(headings.key, _LOOKALIKES),
    *(headings.key(name) for old, new in _FIELDS.values() for name in (*old, *new)),
}
_STEP = ("step", "步长", "间隔")


def is_chromeleon(sheet: Sheet) -> bool:
    top = "\n".join(sheet.lines[:100])[:20_000]
    if sheet.notes.rules.follows_vendor_marks and _OWN_MARK.search(top):
        return True
    return ":" in top and len(_TITLE.findall(top)) + len(_DATA_TITLE.findall(top)) > 1


def read_chromeleon(sheet: Sheet) -> Chromatogram:
    rules = sheet.notes.rules
    stated, header, start = _header(sheet)
    fields = {bare_key(name): value for name, value in reversed(stated)}

    def field(meaning: str) -> str:
        old, new = _FIELDS[meaning]
        names = (*old, *new) if rules.follows_vendor_marks else old
        return next(filter(None, (fields.get(headings.key(name)) for name in names)), "")

    rows = range(start, len(sheet))
    sheet.settle_mark(rows)
    spectral = [column for column, heading in enumerate(header) if is_number(heading)]
    value_at = _value_column(header) if rules.accounts_for_tables and not spectral else len(header) - 1
    # "Signal Factor" is not used: the values have been multiplied by it already.
    block = sheet.series(rows, len(header), [0, *(spectral or [value_at])])
    check_count(sheet.optional_number(field("spectra" if spectral else "points")), len(block))
    time_min = block[:, 0] / (headings.per_minute(headings.split_unit(header[0])[1]) or 1)
    unit = field("unit") or None
    channels, spectra = [], None
    if spectral:
        axis = np.array([sheet.number(header[column], start - 1) for column in spectral])
        spectra = Spectra(time_min, axis, block[:, 1:])
    else:
        wavelength = headings.wavelength_in(f"{field('info')}; {field('wavelength')}")
        unit = headings.split_unit(header[value_at])[1] or unit
        channel = Channel(field("channel") or "signal", Trace(time_min, block[:, 1]), unit, wavelength)
        channels.append(with_optics(channel, stated) if rules.keeps_stated_optics else channel)
    acquired = f"{field('day')} {field('time')}".strip() or None
    return Chromatogram(
        "chromeleon",
        tuple(channels),
        spectra,
        spectra_unit=unit if spectra else None,
        sample=field("sample") or None,
        acquired=acquired,
        acquired_at=acquisition_time(acquired, sheet.notes),
        injection_volume_ul=sheet.decimal(field("volume")) or None,
        sample_amount=sheet.decimal(field("weight")) or None,
    )


def _value_column(header: list[str]) -> int:
    values = [at for at in range(1, len(header)) if at not in headings.find(header, _STEP)]
    if len(values) != 1:
        raise _other_columns()
    return values[0]


def _other_columns() -> FormatError:
    return FormatError(
        "This is a Chromeleon export, but its columns are not headed time, step and value. "
        "Export the channel again as text or AIA/ANDI, and do not edit it."
    )


def _header(sheet: Sheet) -> tuple[list[tuple[str, str]], list[str], int]:
    """The fields, the headings of the columns, and the first row of data."""
    fields: list[tuple[str, str]] = []
    previous = [""]
    for row, cells in islice(sheet.filled(), _MAX_HEADER_ROWS):
        if is_number(cells[0]) and len(previous) > 1 and headings.find(previous[:1], headings.TIME):
            return fields, previous, row
        if sheet.delimiter is None and sheet.notes.rules.follows_vendor_marks:
            fields.append(name_and_value(sheet, previous, lambda name: bare_key(name) in _KNOWN))
        else:
            fields.append((previous[0], " ".join(previous[1:])))
        previous = cells
    if is_number(previous[-1]) and is_number(previous[0]):
        raise _other_columns()
    raise FormatError("The export has no rows of data: it is cut off, or was made without them.")
