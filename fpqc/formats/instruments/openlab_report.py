"""The text report of Agilent OpenLab CDS 2: boxes drawn in lines, whose cells wrap, numbers included."""

import re
from collections.abc import Iterator
from functools import partial
from itertools import pairwise

from fpqc.formats.chromatogram import Channel, Chromatogram
from fpqc.formats.errors import FormatError, several_runs
from fpqc.formats.parsing import headings
from fpqc.formats.parsing.dates import acquisition_time
from fpqc.formats.parsing.fields import bare_key
from fpqc.formats.parsing.numbers import is_number, proven_mark
from fpqc.formats.parsing.optics import with_optics
from fpqc.formats.parsing.sheet import Sheet
from fpqc.formats.tables.peak_list import TOTAL, check_total, in_seconds, peak_columns, peak_from_cells
from fpqc.messages import Message
from fpqc.science.peak import Peak

Band = list[tuple[int, list[str]]]  # the lines between two rules, each with its row and cells

_FIELDS = {
    "signal": ("signal", "信号"),
    "sample": ("samplename", "样品名称", "样品名"),
    "acquired": ("injectiondate", "injectionacquireddate", "acquireddate", "进样日期", "采集日期"),
    "volume": ("injvolume", "injectionvolume", "进样量", "进样体积"),
    "amount": ("sampleamount", "样品量", "样品含量"),
}
_MEANINGS = {key: meaning for meaning, keys in _FIELDS.items() for key in keys}


def is_openlab_report(sheet: Sheet) -> bool:
    return any(line.lstrip(' "').startswith(("┌─", "├─")) for line in sheet.lines[:60])


def read_openlab_report(sheet: Sheet) -> Chromatogram:
    fields: dict[str, str] = {}
    channels: dict[str, Channel] = {}
    stated: dict[str, list[Peak]] = {}
    shares: dict[str, float] = {}
    for bands in _boxes(sheet):
        header = _joined(bands[0])
        if (columns := peak_columns(header)) is None:
            _note_fields(fields, bands)
            continue
        if not (signal := fields.get("signal")):
            raise FormatError(
                "This is an OpenLab report, but no line “Signal” says whose peaks its table holds. "
                "Use a report with a table for each signal, or export the run as AIA/ANDI."
            )
        peaks = stated.setdefault(signal, [])
        share = _add_peaks(sheet, peaks, bands[1:], header, columns)
        shares[signal] = shares.get(signal, 0) + share
        channel = with_optics(Channel(signal, None, vendor_peaks=tuple(peaks)))
        channels[signal] = in_seconds(channel, header, columns, sheet.notes)
    if not any(stated.values()):
        raise FormatError(
            "This is an OpenLab report without a table of times and areas. "
            "Use a report with a table for each signal, or export the run as AIA/ANDI."
        )
    for signal, share in shares.items():
        if 0 < share < 99:
            sheet.notes.warn(
                Message(
                    "The peaks of %(channel)s make up only %(percent).1f %% of its area: some are not in the report.",
                    channel=signal,
                    percent=share,
                )
            )
    return Chromatogram(
        "openlab-report",
        tuple(channel for channel in channels.values() if channel.vendor_peaks),
        sample=fields.get("sample") or None,
        acquired=fields.get("acquired") or None,
        acquired_at=acquisition_time(fields.get("acquired"), sheet.notes),
        injection_volume_ul=sheet.decimal(re.sub(r"(?i)\s*[uµμ]l$", "", fields.get("volume", ""))) or None,
        sample_amount=sheet.decimal(fields.get("amount", "")) or None,
    )


def _boxes(sheet: Sheet) -> Iterator[list[Band]]:
    """A page's footer ends in a double rule, and its last box needs no closing."""
    bands: list[Band] = [[]]
    for row, raw in enumerate(sheet.lines):
        line = raw.strip(' \t\f",;')
        if line.startswith("│"):
            bands[-1].append((row, [cell.strip() for cell in line.split("│")[1:-1]]))
        elif line.startswith("├"):
            bands.append([])
        elif line.startswith(("┌", "└", "═")):
            if any(bands):
                yield [band for band in bands if band]
            bands = [[]]
    if any(peak_columns(_joined(band)) for band in bands if band):
        raise FormatError("The report is cut off: it lacks its closing line.")


def _joined(band: Band) -> list[str]:
    width = max(len(cells) for _, cells in band)
    return ["".join(cells[at] for _, cells in band if at < len(cells)) for at in range(width)]


def _note_fields(fields: dict[str, str], bands: list[Band]) -> None:
    for band in bands:
        cells = _joined(band)
        for name, value in pairwise(cells):
            if meaning := _MEANINGS.get(bare_key(name)):
                if meaning in ("sample", "acquired") and fields.get(meaning, value) != value:
                    raise several_runs()
                fields[meaning] = " ".join(value.split())


def _rows(bands: list[Band], time_at: int, width: int) -> Iterator[tuple[int, list[str]]]:
    """Without rules between the rows, a second decimal mark among the times begins the next."""
    for band in bands:
        own: Band = []
        for row, cells in band:
            if len(cells) != width:
                raise FormatError("The report is cut off or damaged at line %(line)d.", line=row + 1)
            has_time = any(re.search("[.,]", above[time_at]) for _, above in own)
            if has_time and (re.search("[.,]", cells[time_at]) or headings.find(cells, TOTAL)):
                yield own[0][0], _joined(own)
                own = []
            own.append((row, cells))
        yield own[0][0], _joined(own)


def _add_peaks(
    sheet: Sheet, peaks: list[Peak], bands: list[Band], header: list[str], columns: dict[str, int]
) -> float:
    """A table may go on from the page before. Returns the sum of its "Area%", or 0 if it has none."""
    rows = list(_rows(bands, columns["rt_min"], len(header)))
    sheet.mark = sheet.mark or proven_mark(cell for _, cells in rows for cell in cells)
    per_minute = headings.stated_per_minute(header[columns["rt_min"]]) or 1
    share_at = headings.find(header, ("area%", "峰面积%", "面积%"))
    share = 0.0
    for row, cells in rows:
        area = cells[columns["area"]]
        if not is_number(cells[columns["rt_min"]]) and headings.find(cells, TOTAL):
            check_total(peaks, sheet.optional_number(area))
        elif area or (share_at and cells[share_at[0]]):  # else a compound that was not found
            if area.endswith((".", ",")):
                raise FormatError("The report is cut off or damaged at line %(line)d.", line=row + 1)
            peak = peak_from_cells(
                cells, columns, partial(sheet.number, row=row), sheet.optional_number, per_minute
            )
            if peaks and peak.rt_min <= peaks[-1].rt_min:
                raise several_runs()
            peaks.append(peak)
            share += sum(sheet.optional_number(cells[at]) or 0 for at in share_at[:1])
    return share
