"""The ASCII export of EZChrom and CLASS-VP (.asc): a value for each channel in each field, then channel after channel."""

import re
from itertools import islice

import numpy as np

from fpqc.formats.chromatogram import Channel, Chromatogram
from fpqc.formats.errors import FormatError, several_runs
from fpqc.formats.parsing import headings
from fpqc.formats.parsing.dates import acquisition_time
from fpqc.formats.parsing.numbers import is_number, proven_mark
from fpqc.formats.parsing.optics import with_optics
from fpqc.formats.parsing.sheet import Sheet, check_count
from fpqc.formats.units import is_known_unit
from fpqc.science.trace import Trace

_MAX_HEADER_ROWS = 60
# With the separator that follows, which the single column of values cannot show.
_MARK = re.compile(r'"?(?:Maxchannels|[XY] Axis Multiplier):"?([\t,; ])', re.IGNORECASE)


def is_ezchrom(sheet: Sheet) -> bool:
    return any(map(_MARK.match, sheet.lines[:_MAX_HEADER_ROWS]))


def read_ezchrom(sheet: Sheet) -> Chromatogram:
    separator = next(filter(None, map(_MARK.match, sheet.lines)))[1]
    sheet = Sheet(sheet.lines, separator.strip(" ") or None, sheet.notes, sheet.mark)
    fields, start = _header(sheet)
    if sum(line.lstrip('"').startswith("Total Data Points") for line in sheet.lines) > 1:
        raise several_runs()

    def text(name: str) -> str:
        return (sheet.delimiter or " ").join(fields.get(headings.key(name), ()))

    def figures(name: str) -> list[float]:
        cells = [cell for cell in fields.get(headings.key(name), ()) if is_number(cell)]
        sheet.mark = sheet.mark or proven_mark(cells)
        return [sheet.optional_number(cell) or 0 for cell in cells]

    rates, factors, counts = (
        figures("Sampling Rate"),
        figures("Y Axis Multiplier"),
        figures("Total Data Points"),
    )
    titles = fields.get("yaxistitle", [])
    for name, values in (
        ("Total Data Points", counts),
        ("Sampling Rate", rates),
        ("Y Axis Multiplier", factors),
    ):
        if not values or len(values) != len(counts):
            raise _unusable(name)
    if len(titles) != len(counts):
        raise _unusable("Y Axis Title")
    if any(count < 0 or count % 1 for count in counts):
        raise _unusable("Total Data Points")
    _check_time_axis(fields, figures("X Axis Multiplier"))
    signal = sheet.numbers(range(start, len(sheet)), 1)[:, 0]
    check_count(sum(counts), len(signal))
    channels = []
    for at, own in enumerate(np.split(signal, np.cumsum(counts[:-1], dtype=int))):
        if not len(own):
            continue
        if rates[at] <= 0 or not factors[at]:
            raise _unusable("Y Axis Multiplier" if rates[at] > 0 else "Sampling Rate")
        trace = Trace(np.arange(len(own)) / rates[at] / 60, own * factors[at])
        unit = titles[at] if is_known_unit(titles[at]) else headings.known_unit(titles[at])
        channel = Channel(f"Channel {at + 1}", trace, unit)
        stated = [(name, " ".join(cells)) for name, cells in fields.items()] if len(counts) == 1 else []
        own_fields = [(name, cells[at]) for name, cells in fields.items() if len(cells) == len(counts)]
        channels.append(with_optics(channel, [*own_fields, *stated]))
    acquired = text("Acquisition Date and Time") or None
    return Chromatogram(
        "ezchrom",
        tuple(channels),
        sample=text("Sample ID") or None,
        acquired=acquired,
        acquired_at=acquisition_time(acquired, sheet.notes),
        injection_volume_ul=sheet.decimal(text("Volume")) or None,
    )


def _header(sheet: Sheet) -> tuple[dict[str, list[str]], int]:
    fields: dict[str, list[str]] = {}
    for row, cells in islice(sheet.filled(), _MAX_HEADER_ROWS):
        if is_number(cells[0]):
            return fields, row
        last = next((at for at, cell in enumerate(cells) if cell.endswith(":")), 0)
        fields.setdefault(headings.key("".join(cells[: last + 1])), cells[last + 1 :])
    raise FormatError("The export has no rows of data: it is cut off, or was made without them.")


def _check_time_axis(fields: dict[str, list[str]], multipliers: list[float]) -> None:
    """The multiplier only turns seconds into the axis's unit, and is rounded, so times come from the rate."""
    if fields["samplingrate"][-1].lower() != "hz" and not is_number(fields["samplingrate"][-1]):
        raise _unusable("Sampling Rate")
    for title, multiplier in zip(fields.get("xaxistitle", ()), multipliers, strict=False):
        per_minute = headings.per_minute(title)
        if not per_minute or abs(60 * multiplier / per_minute - 1) > 0.01:
            raise _unusable("X Axis Multiplier")


def _unusable(field: str) -> FormatError:
    return FormatError(
        "This is an EZChrom or CLASS-VP export, but its line “%(field)s” is missing or cannot be used. "
        "Export the run again as ASCII or AIA/ANDI.",
        field=field,
    )
