"""PerkinElmer TotalChrom's delimited report (.TX0): labelled fields, then a table of peaks between rules."""

import re
from functools import partial

from fpqc.formats.chromatogram import Channel, Chromatogram
from fpqc.formats.errors import FormatError, several_runs
from fpqc.formats.parsing import headings
from fpqc.formats.parsing.dates import acquisition_time
from fpqc.formats.parsing.delimited import cell_at
from fpqc.formats.parsing.numbers import is_number, proven_mark
from fpqc.formats.parsing.optics import with_optics
from fpqc.formats.parsing.sheet import Sheet
from fpqc.formats.tables.peak_list import check_total, in_seconds, peak_columns, peak_from_cells
from fpqc.messages import Message
from fpqc.science.peak import Peak

_MARK = re.compile(r"(?:Software Version|Reprocess Number|A/D mV Range|Rack/Vial|Data Acquisition Time) *:")
_RULE = re.compile(r"-{3,}")
# A large figure goes unquoted, even with a decimal comma.
_SPLIT_FIGURE = re.compile(r"(?<=,)(-?\d,\d+e[+-]\d+)(?=,|$)")


def is_totalchrom(sheet: Sheet) -> bool:
    return len(set(_MARK.findall("\n".join(sheet.lines[:40])[:20_000]))) > 2


def read_totalchrom(sheet: Sheet) -> Chromatogram:
    if sum("Data Acquisition Time" in line for line in sheet.lines) > 1:
        raise several_runs()
    separators = (re.search(r':"?([\t,;])', line) for line in sheet.lines if _MARK.search(line))
    delimiter = next((found[1] for found in separators if found), "\t")
    has_commas = delimiter == "," and any(re.search(r'"\d+,\d+"', line) for line in sheet.lines)
    lines = [_SPLIT_FIGURE.sub(r'"\1"', line) for line in sheet.lines] if has_commas else sheet.lines
    sheet = Sheet(lines, delimiter, sheet.notes, sheet.mark)
    rows = list(sheet.filled())
    tables = [
        (at, header, columns)
        for at in range(2, len(rows))
        if _is_rule(rows[at][1])
        and (columns := peak_columns(header := _header(rows[at - 2][1], rows[at - 1][1])))
    ]
    if not tables:
        raise FormatError(
            "This is a TotalChrom report without a delimited table of times and areas. "
            "Save the report as delimited ASCII (.TX0), or export the run as AIA/ANDI."
        )
    at, header, columns = tables[0]
    if len(tables) > 1:
        sheet.notes.warn(Message("The report has several tables of peaks; only the first was read."))
    if any("out-of-range" in line for line in lines):
        sheet.notes.warn(Message("The report says that the signal went out of range in a peak."))
    fields = _fields([cells for _, cells in rows[: at - 2]])
    peaks = _peaks(sheet, rows[at + 1 :], header, columns)

    def field(name: str) -> list[str]:
        return fields.get(headings.key(name), [])

    channel = Channel(" ".join(field("Channel")) or "peaks", None, vendor_peaks=peaks)
    channel = with_optics(channel, [(name, " ".join(cells)) for name, cells in fields.items()])
    acquired = " ".join(field("Data Acquisition Time")) or None
    # In the fields a decimal comma goes unquoted, and so makes two cells.
    volume = re.fullmatch(r"(.*),[uµμ][lL]", ",".join(field("Sample Volume")))
    return Chromatogram(
        "totalchrom",
        (in_seconds(channel, header, columns, sheet.notes),),
        sample=delimiter.join(field("Sample Name")) or None,
        acquired=acquired,
        acquired_at=acquisition_time(acquired, sheet.notes, field("Date")),
        injection_volume_ul=(sheet.decimal(volume[1]) or None) if volume else None,
        sample_amount=sheet.decimal(",".join(field("Sample Amount"))) or None,
    )


def _is_rule(cells: list[str]) -> bool:
    return all(_RULE.fullmatch(cell) for cell in cells if cell)


def _header(names: list[str], units: list[str]) -> list[str]:
    """Each heading takes two lines."""
    return [f"{cell_at(names, at)} {cell_at(units, at)}".strip() for at in range(max(len(names), len(units)))]


def _fields(rows: list[list[str]]) -> dict[str, list[str]]:
    """A line may hold several labels, each followed by its cells."""
    fields: dict[str, list[str]] = {}
    for cells in rows:
        value: list[str] = []
        for cell in filter(None, cells):
            if cell.endswith(":"):
                value = fields.setdefault(headings.key(cell), [])
            else:
                value.append(cell)
    return fields


def _peaks(
    sheet: Sheet, rows: list[tuple[int, list[str]]], header: list[str], columns: dict[str, int]
) -> tuple[Peak, ...]:
    end = next((at for at, (_, cells) in enumerate(rows) if _is_rule(cells)), None)
    if end is None:
        raise FormatError("The report is cut off: it lacks its closing line.")
    sheet.mark = sheet.mark or proven_mark(cell for _, cells in rows[:end] for cell in cells) or "."
    per_minute = headings.stated_per_minute(header[columns["rt_min"]]) or 1
    peaks = []
    for row, cells in rows[:end]:
        if len(cells) > len(header):
            raise FormatError("The report is cut off or damaged at line %(line)d.", line=row + 1)
        # A component that was not found has its expected time and no area.
        if sheet.number(cell_at(cells, columns["area"]), row):
            number = partial(sheet.number, row=row)
            peaks.append(peak_from_cells(cells, columns, number, sheet.optional_number, per_minute))
    total = cell_at(rows[end + 1][1], columns["area"]) if end + 1 < len(rows) else ""
    if is_number(total):
        check_total(peaks, sheet.optional_number(total))
    if len({peak.rt_min for peak in peaks}) < len(peaks):
        raise FormatError("The report is cut off or damaged at line %(line)d.", line=rows[0][0] + 1)
    if not peaks:
        raise FormatError("The list of peaks is empty.")
    return tuple(sorted(peaks, key=lambda peak: peak.rt_min))
