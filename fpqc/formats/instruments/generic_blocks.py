"""Plain traces one beneath another: the channels of a run, if their titles say so."""

import re
from dataclasses import replace
from itertools import groupby, pairwise

from fpqc.formats.chromatogram import Channel, Chromatogram
from fpqc.formats.errors import AmbiguityError, FormatError
from fpqc.formats.instruments.generic import read_plain
from fpqc.formats.parsing.headings import is_time
from fpqc.formats.parsing.sheet import Sheet
from fpqc.formats.tables.areas import AreaTable
from fpqc.formats.tables.peak_layout import list_columns

_NUMBERS = re.compile(r'[\s",;|]*[-+]?[.,]?\d[^a-df-z\u4e00-\u9fff]*', re.IGNORECASE)
# ChemStation heads each block with its file, as in "Signal: lot.D\DAD1A.ch".
_SIGNAL = re.compile(
    r'\W?(?:signal|channel|信号|通道)\s*\d*\s*[:：][\s",;]*(?:(.*)[\\/])?([^\\/"\t]+)', re.IGNORECASE
)
_SHORTEST_BLOCK, _MOST_BLOCKS = 20, 32


def read_blocks(sheet: Sheet) -> Chromatogram | AreaTable:
    """Blocks are looked for only when the table does not read as one, since that takes a pass over its lines."""
    try:
        return read_plain(sheet)
    except AmbiguityError:
        raise
    except FormatError:
        if not (blocks := _blocks(sheet)):
            raise
    runs = [read_plain(block) for block in blocks]
    channels, sources = [], set()
    for block, run in zip(blocks, runs, strict=True):
        if isinstance(run, AreaTable) or run.format != "trace":
            raise _stacked()
        title = next(filter(None, (_SIGNAL.match(line[:500]) for line in block.lines)), None)
        sources.add((run.sample, title and title[1]))
        channels += [_named(channel, title and title[2]) for channel in run.channels]
    sources.discard((None, None))
    if len(sources) > 1 or len({channel.name for channel in channels}) < len(channels):
        raise _stacked()
    return Chromatogram("trace", tuple(channels), sample=sources.pop()[0] if sources else None)


def _named(channel: Channel, title: str | None) -> Channel:
    if title:
        return replace(channel, name=re.sub(r"(?i)\.ch$", "", title.strip(" ,;")))
    if not channel.wavelength_nm:
        raise _stacked()
    return replace(channel, name=f"{channel.wavelength_nm:g} nm")


def _stacked() -> FormatError:
    return FormatError(
        "The file holds several runs or tables, one beneath another. Give each its own file. If they are channels "
        "of one run, head each with its wavelength."
    )


def _blocks(sheet: Sheet) -> list[Sheet]:
    """Empty unless the time starts again beneath a title: a word in the midst of a trace is damage."""
    filled = (row for row, line in enumerate(sheet.lines) if line.strip(' \t,;"'))
    stretches = [
        list(rows)
        for numeric, rows in groupby(filled, lambda row: bool(_NUMBERS.fullmatch(sheet.lines[row])))
        if numeric
    ]
    long = [rows for rows in stretches if len(rows) >= _SHORTEST_BLOCK]
    if len(long) > _MOST_BLOCKS:
        return []

    headers = [sheet.cells(rows[0] - 1) for rows in stretches[: 2 * _MOST_BLOCKS] if rows[0]]
    if long and {bool(list_columns(cells)) for cells in headers if any(map(is_time, cells[:9]))} == {
        True,
        False,
    }:
        raise _stacked()  # a trace and a list of peaks

    def time_at(row: int) -> float:
        return sheet.optional_number(next(filter(None, sheet.cells(row)), "")) or 0

    if len(long) < 2 or not all(time_at(below[0]) < time_at(above[-1]) for above, below in pairwise(long)):
        return []
    edges = [0, *(rows[-1] + 1 for rows in long[:-1]), len(sheet)]
    # Empty lines in front keep the numbering.
    return [
        Sheet([""] * start + sheet.lines[start:stop], sheet.delimiter, sheet.notes, sheet.mark)
        for start, stop in pairwise(edges)
    ]
