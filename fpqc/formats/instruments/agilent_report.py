"""The peak tables that ChemStation leaves in a .D folder: Report.TXT, or REPORTnn.CSV with Report00.CSV."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import partial
from itertools import pairwise

from fpqc.formats.errors import FormatError
from fpqc.formats.names import printed_width
from fpqc.formats.parsing import headings
from fpqc.formats.parsing.numbers import is_number
from fpqc.formats.parsing.sheet import Sheet
from fpqc.formats.tables.peak_list import peak_columns, peak_from_cells
from fpqc.science.peak import Peak

_SIGNAL = re.compile(r"\s*(?:Signal|信号)\s*(\d{1,3})\s*[:：]\s*(\S.*)")
_RULE = re.compile(r"-+(?:\|-+){2,}\|?\s*")
_SAMPLE = re.compile(r"^(?:Sample Name|样品名称?) *[:：] *(.*)", re.MULTILINE)
_ACQUIRED = re.compile(
    r"^(?:Injection Date|进样日期) *[:：] *(\S+(?: {1,2}[^\sA-Z]\S*| [AP]M)*)", re.MULTILINE
)
_VOLUME = re.compile(r"(?:Inj Volume|进样量) *[:：] *([\d.,]+) *[µμu]l", re.IGNORECASE)
_HEAD = re.compile(r"^(?:Data File|Acq\. Operator|Sorted By|数据文件)|End of Report", re.MULTILINE)
_SIGNAL_COLUMN = ("sig", "signal", "信号")


@dataclass
class Report:
    """`peaks` is by the signal's description, such as "DAD1 A, Sig=254,4 Ref=off"."""

    peaks: dict[str, list[Peak]] = field(default_factory=dict)
    units: dict[str, str | None] = field(default_factory=dict)
    sample: str | None = None
    acquired: str | None = None
    injection_volume_ul: Decimal | None = None

    def add(self, signal: str, peak: Peak, header: list[str], columns: dict[str, int]) -> None:
        peaks = self.peaks.setdefault(signal, [])
        # A report may list the same peaks again, with amounts.
        if not peaks or peak.rt_min > peaks[-1].rt_min:
            peaks.append(peak)
        unit = headings.split_unit(header[columns["area"]])[1] or ""
        self.units.setdefault(signal, unit.split("*")[0].strip() or None)


def is_text_report(sheet: Sheet) -> bool:
    top = sheet.lines[:400]
    if (
        sheet.notes.rules.follows_vendor_marks
        and any(map(_RULE.fullmatch, top))
        and _HEAD.search("\n".join(top))
    ):
        return True
    return "=" * 20 in "".join(top[:60]) and any(map(_SIGNAL.match, top))


def read_text_report(sheet: Sheet) -> Report:
    """Columns are fixed in width, and marked by a rule such as ----|-------|----|."""
    if not any(line.lstrip().startswith("***") for line in sheet.lines):
        raise FormatError("The report is cut off: it lacks its closing line.")
    top = "\n".join(sheet.lines[:80])
    sample, acquired, volumes = _SAMPLE.search(top), _ACQUIRED.search(top), _VOLUME.findall(top)
    report = Report(
        sample=(sample[1].strip() or None) if sample else None,
        acquired=acquired[1] if acquired else None,
        # A second figure is the volume that the sequence set in place of the method's.
        injection_volume_ul=sheet.decimal(volumes[-1]) if volumes else None,
    )
    signals: dict[str, str] = {}
    signal, edges, header, columns = "", [0], [""], None
    for row, line in enumerate(sheet.lines):
        if named := _SIGNAL.match(line):
            signal = signals[named[1]] = named[2].strip()
            columns = None
        elif line.startswith("====="):
            columns = None
        elif _RULE.fullmatch(line) and row > 1 and signal:
            edges = [0, *(at + 1 for at, letter in enumerate(line) if letter == "|")]
            names, units = (_by_position(sheet.lines[above], edges) for above in (row - 2, row - 1))
            header = [f"{name} {unit}".strip() for name, unit in zip(names, units, strict=True)]
            columns = peak_columns(header)
        elif columns:
            cells = [line[start:stop].strip() for start, stop in pairwise([*edges, len(line)])]
            if (
                is_number(cells[0])
                and is_number(cells[columns["rt_min"]])
                and cells[columns["area"]].strip("-")
            ):
                sheet.mark = sheet.mark or ("," if "," in cells[columns["rt_min"]] else ".")
                own = next(
                    (signals.get(cells[at], "") for at in headings.find(header, _SIGNAL_COLUMN)), signal
                )
                report.add(own or signal, _peak(sheet, row, cells, header, columns), header, columns)
    return report


def _by_position(line: str, edges: list[int]) -> list[str]:
    """Headings by the column that holds each word's middle; Chinese characters are two places wide."""
    cells = [""] * len(edges)
    for word in re.finditer(r"\S+", line[:400]):
        middle = (printed_width(line[: word.start()]) + printed_width(line[: word.end()]) - 1) / 2
        cells[sum(edge <= middle for edge in edges) - 1] += f" {word[0]}"
    return [cell.strip() for cell in cells]


def read_csv_report(index: Sheet, tables: Mapping[int, Sheet]) -> Report:
    """`index` is Report00.CSV, which names the signals and the columns of the numbered `tables`."""
    rows = [[*cells, "", ""] for _, cells in index.filled()]
    fields = {headings.key(cells[0]): cells[1] for cells in rows}
    signals = {
        found[1]: value
        for name, value in fields.items()
        if (found := re.fullmatch(r"(?:signal|信号)(\d+)", name))
    }
    header = [
        f"{cells[1]} [{cells[2].strip('[] ')}]".removesuffix(" []")
        for cells in rows
        if re.fullmatch(r"(?:column|列)\d+", headings.key(cells[0]))
    ]
    columns = peak_columns(header)
    signal_at = next(iter(headings.find(header, _SIGNAL_COLUMN)), None)
    mixed = "retention" in fields.get("sortedby", "").lower() and len(signals) > 1
    if columns is None or (mixed and signal_at is None):
        raise FormatError("The report does not give the time, area and signal of its peaks.")
    report = Report(
        sample=fields.get("samplename") or None,
        acquired=fields.get("injectiondate") or None,
        injection_volume_ul=index.decimal(fields.get("actualinjvolume") or fields.get("injvolume", ""))
        or None,
    )
    for number, sheet in sorted(tables.items()):
        sheet.settle_mark(range(len(sheet)))
        for row, cells in sheet.filled():
            # Only a compound's group and name, at the end, may be empty.
            if not len(header) - 2 <= len(cells) <= len(header):
                raise FormatError("The report is cut off or damaged at line %(line)d.", line=row + 1)
            cells += [""] * (len(header) - len(cells))
            signal = signals.get(str(number) if signal_at is None else cells[signal_at])
            if signal and sheet.optional_number(cells[columns["area"]]):
                report.add(signal, _peak(sheet, row, cells, header, columns), header, columns)
    return report


def _peak(sheet: Sheet, row: int, cells: list[str], header: list[str], columns: dict[str, int]) -> Peak:
    per_minute = headings.per_minute(headings.split_unit(header[columns["rt_min"]])[1]) or 1
    peak = peak_from_cells(cells, columns, partial(sheet.number, row=row), sheet.optional_number, per_minute)
    stated = headings.area_unit(header[columns["area"]]) if sheet.notes.rules.knows_units else None
    return replace(peak, area=peak.area * stated[1]) if stated else peak
