"""Accounts for every column and row of a list of peaks, which may hide several lists."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from fpqc.formats.chromatogram import Channel, Chromatogram
from fpqc.formats.errors import FormatError, lists_side_by_side
from fpqc.formats.parsing import headings
from fpqc.formats.parsing.numbers import is_number
from fpqc.formats.parsing.optics import with_optics
from fpqc.formats.parsing.read_log import Notes
from fpqc.formats.tables.peak_list import SAMPLE, TOTAL, in_seconds, peak_columns, peaks_of_rows
from fpqc.formats.tables.table import Row, Table
from fpqc.messages import Message

_RUN = (
    *SAMPLE,
    *("sample id", "lot no", "lot number", "batch no", "injection", "injection name", "run", "vial"),
    *("file", "file name", "data file", "样品名", "样品编号", "批次", "进样", "文件名", "数据文件"),
)
_NUMBERING = (*headings.PEAK_NUMBER, "no", "number", "index", "序号", "编号")
# What data systems print beside a peak, and fpqc has no use for.
_UNUSED = re.compile(
    r"^(?:|peak|no|id|index|number|bl|ah|k|sn|rrt|rrf)$|%|name|compound|component|type|mark|code|width|amount|conc"
    r"|unit|area|height|time|symm|plate|tail|resol|factor|ratio|purity|noise|select|note|remark|comment|date"
    r"|名称|峰名|化合物|成分|组分|号|类型|标记|宽|含量|浓度|单位|面积|高|时间|对称|板|因子|分离|比|纯度|备注|日期"
)
_NUMBERED = re.compile(r"(?:lot|batch|sample|批|样品)?[\s_.]*\d+", re.IGNORECASE)
_TWIN_TIMES = 0.02  # the same compound in two runs, as a share of its time


def list_columns(header: Sequence[str]) -> dict[str, int] | None:
    """As `peak_columns`, and also for "Area mAU*min", or "RT 1, Area 1"."""
    return peak_columns(header) or peak_columns([_bare(heading) for heading in header[:200]])


def _bare(heading: str) -> str:
    name = heading.partition(" ")[0]
    return name if headings.area_unit(heading) and "(" not in name else _NUMBERED.sub("", heading[:100])


def read_whole_list(
    table: Table, columns: dict[str, int], titles: list[tuple[str, str]], notes: Notes
) -> Chromatogram:
    """`titles` are the names and values above the header."""
    _check_columns(table, columns, notes)
    sample = _one_sample(table)
    channel_at = next(iter(headings.find(table.header, headings.CHANNEL)), None)
    area_heading = table.header[columns["area"]]
    channels: list[Channel] = []
    for at, (own_titles, rows) in enumerate(_blocks(table, columns)):
        stated = [*(() if at else titles), *own_titles, ("", area_heading)]
        by_channel: dict[str, list[Row]] = {}
        name = ""
        for row in rows:
            # A channel is often named beside its first peak alone.
            name = name if channel_at is None else row.cells[channel_at] or name
            by_channel.setdefault(name, []).append(row)
        for name, own in by_channel.items():
            peaks = peaks_of_rows(table, own, columns, notes)
            _check_order(table, own, [peak.rt_min for peak in peaks], notes)
            channel = Channel(
                name or "peaks", None, vendor_peaks=tuple(sorted(peaks, key=lambda p: p.rt_min))
            )
            if channel_at is not None:
                channel = with_optics(channel, [("wavelength", name)] if is_number(name) else [])
            channels.append(in_seconds(with_optics(channel, stated), table.header, columns, notes))
    if len(channels) > 1:
        channels = [_named_apart(channel) for channel in channels]
        if len({channel.name for channel in channels}) < len(channels):
            raise _stacked()
    return Chromatogram("peak-list", tuple(channels), sample=sample)


def _named_apart(channel: Channel) -> Channel:
    if channel.name != "peaks":
        return channel
    if not channel.wavelength_nm:
        raise _stacked()
    return replace(channel, name=f"{channel.wavelength_nm:g} nm")


def _stacked() -> FormatError:
    return FormatError(
        "The file holds several lists of peaks, one beneath another. Give each run its own file. If they are "
        "channels of one run, add a column “Channel”."
    )


def _check_columns(table: Table, columns: dict[str, int], notes: Notes) -> None:
    header = table.header
    # "Area 1, Area 2" and "Lot 2 area" are further lists, unlike "Area %" and "Area ratio".
    areas = [name for name in header if "%" not in name and headings.find([name, _bare(name)], headings.AREA)]
    if len(areas) > 1:
        raise lists_side_by_side()
    unit = table.unit(columns["rt_min"])
    if unit and not headings.per_minute(unit) and not headings.find([unit], headings.TIME):
        raise FormatError("The time unit “%(unit)s” is not known. Use min or s.", unit=unit)
    used = {*columns.values(), *headings.find(header, (*_RUN, *_NUMBERING, *headings.CHANNEL))}
    unknown = [
        heading or str(at + 1)
        for at, heading in enumerate(header)
        if at not in used
        and not _UNUSED.search(headings.key(heading) or ("" if heading or not at else "?"))
        and any(is_number(row.cells[at]) for row in table.rows)
    ]
    if unknown:
        notes.warn(Message("These columns were not read: %(names)s.", names=", ".join(unknown)[:200]))


def _one_sample(table: Table) -> str | None:
    sample = None
    for at in headings.find(table.header, _RUN):
        names = {row.cells[at] for row in table.rows if any(map(is_number, row.cells))} - {""}
        if len({name for name in names if not headings.find([name], TOTAL)}) > 1:
            raise FormatError(
                "The list has peaks of several samples. Give each its own file, or use a table of areas."
            )
        if headings.find([table.header[at]], SAMPLE):
            sample = sample or next((name for name in names if not headings.find([name], TOTAL)), None)
    return sample


def _blocks(table: Table, columns: dict[str, int]) -> list[tuple[list[tuple[str, str]], list[Row]]]:
    """The rows of peaks, each stretch with the titles above it. Totals are left out."""
    blocks: list[tuple[list[tuple[str, str]], list[Row]]] = [([], [])]
    titles: list[tuple[str, str]] = []
    is_closed = False
    for row in table.rows:
        cells = [cell for cell in row.cells if cell]
        time, area = row.cells[columns["rt_min"]], row.cells[columns["area"]]
        rows = blocks[-1][1]
        if headings.find(cells[:3], TOTAL) or (
            rows and is_number(area) and _is_total(table, row, rows, columns)
        ):
            is_closed = bool(rows)
        elif (again := list_columns(row.cells)) is not None:
            # The same header may come again at the top of a page; then the times go on rising.
            if again != columns or headings.area_unit(area) not in (
                None,
                headings.area_unit(table.header[again["area"]]),
            ):
                raise _stacked()
        elif not is_number(time) and not is_number(area):
            if not table.says_no_value(area) or not area:  # else a compound that was not found
                titles.append((cells[0], " ".join(cells[1:])) if len(cells) > 1 else ("", cells[0]))
        elif not is_number(area) and table.says_no_value(area):
            table.area(row, columns["area"])
        else:
            starts_again = rows and _time(table, row, columns) <= _time(table, rows[-1], columns)
            states_channel = any(with_optics(Channel("", None), [title]).wavelength_nm for title in titles)
            if rows and (states_channel or (starts_again and (titles or is_closed))):
                blocks.append(([], []))
            blocks[-1][0].extend(titles)
            blocks[-1][1].append(row)
            titles, is_closed = [], False
    if not blocks[0][1]:
        raise FormatError("The list of peaks is empty.")
    if len(blocks) == 1:
        blocks[0][0].extend(titles)
    return blocks


def _time(table: Table, row: Row, columns: dict[str, int]) -> float:
    return table.number(row, columns["rt_min"]) or 0


def _is_total(table: Table, row: Row, above: list[Row], columns: dict[str, int]) -> bool:
    """A row without a time whose area is the sum of those above it."""
    if is_number(row.cells[columns["rt_min"]]):
        return False
    total = sum(table.number(peak, columns["area"]) or 0 for peak in above)
    return abs((table.number(row, columns["area"]) or 0) - total) <= 0.002 * total


def _check_order(table: Table, rows: list[Row], times: list[float], notes: Notes) -> None:
    """A list may be sorted by name or by area. But times that start again with the same peaks are a second list."""
    falls = [at for at, (before, after) in enumerate(pairwise(times), start=1) if after < before]
    if not falls or len(falls) == len(times) - 1:
        return
    for at in headings.find(table.header, _NUMBERING):
        numbers = [row.cells[at] for row in rows if row.cells[at].isdigit()]
        if len(set(numbers)) < len(numbers):
            raise _stacked()
    first, second = times[: falls[0]], times[falls[0] : (*falls, len(times))[1]]
    twins = sum(
        any(abs(time - other) <= _TWIN_TIMES * time for other in first[:500]) for time in second[:500]
    )
    if twins > 1 and 2 * twins > len(second[:500]):
        raise _stacked()
    notes.warn(
        Message(
            "Line %(line)d: the times go back. All rows were taken for peaks of one run.",
            line=rows[falls[0]].line,
        )
    )
