"""Tables that no data system has marked as its own: traces, spectra, lists of peaks and areas."""

import re
from collections import Counter
from itertools import islice

import numpy as np

from fpqc.formats import headings
from fpqc.formats.areas import AreaTable, area_table
from fpqc.formats.chromatogram import Channel, Chromatogram
from fpqc.formats.delimited import spread
from fpqc.formats.errors import FormatError
from fpqc.formats.numbers import is_number, plain
from fpqc.formats.peak_list import peak_columns, read_peak_list
from fpqc.formats.sheet import Sheet
from fpqc.formats.table import Table
from fpqc.formats.time_axis import assumed_per_minute, usual_step, warn_of_gaps
from fpqc.science.trace import Floats, Spectra, Trace

_MAX_TITLE_ROWS = 500
_FEW_ROWS = 100  # fewer than any real trace has
_WIDEST_DIODE_GAP_NM = 10.5  # between columns further apart, a wavelength cannot be interpolated
_NOT_FINITE = re.compile(r"[+-]?(?:nan|inf|infinity)|#.+[!?A]", re.IGNORECASE)
_NOT_A_SIGNAL = (
    "step",
    "index",
    "point",
    "pressure",
    "temperature",
    "flow",
    "压力",
    "温度",
    "柱温",
    "流速",
    "序号",
)


def read_plain(sheet: Sheet) -> Chromatogram | AreaTable:
    above, start = _rows_above_numbers(sheet)
    for cells in above:
        if len(cells) > 1 and peak_columns(cells):
            table = Table(sheet, cells)
            if columns := peak_columns(table.header):
                return read_peak_list(table, columns, sheet.notes)
    if start is None:
        return _areas_or_refusal(sheet)
    rows = range(start, _end_of_numbers(sheet, start))
    sample = [cells for _, cells in sheet.filled(spread(rows, 12))] or [sheet.cells(start)]
    width = Counter(map(len, sample)).most_common(1)[0][0]
    first = next(column for column, cell in enumerate(sheet.cells(start)) if cell)
    header = _header(above, width, first, sheet.delimiter)
    times = sorted(column for column in range(len(header)) if _is_time(header[column]))
    if not times and _rows_are_batches(header, sample, first, len(rows)):
        return _areas_or_refusal(sheet)
    if len(times) > 1:
        raise FormatError("The table has more than one column of times. Give each run its own file.")
    time_at = times[0] if times else first
    skipped = headings.find(header, _NOT_A_SIGNAL)
    filled = [
        column
        for column in range(first, width)
        if column != time_at
        and column not in skipped
        and (column > time_at or not _counts(sheet, rows, column))
        and (header[column] or any(cells[column : column + 1] not in ([], [""]) for cells in sample))
    ]
    if not filled:
        raise FormatError("A trace needs two columns, time and signal.")
    return _traces(sheet, rows, header, time_at, filled, _titles(above))


def _is_numeric(cells: list[str]) -> bool:
    filled = [cell for cell in cells[:40] if cell]
    return (
        len(filled) > 1
        and is_number(filled[0])
        and all(is_number(c) or _NOT_FINITE.fullmatch(c) for c in filled)
    )


def _rows_above_numbers(sheet: Sheet) -> tuple[list[list[str]], int | None]:
    """The titles and header, and the first row of numbers."""
    above: list[list[str]] = []
    for row, cells in islice(sheet.filled(), _MAX_TITLE_ROWS):
        if _is_numeric(cells):
            below = next(sheet.filled(range(row + 1, len(sheet))), (0, cells))[1]
            if _indent(below) >= _indent(cells) and len(below) != len(cells) + 1:
                return above, row
            if _wavelength(cells[-1]) is None:
                return above, row
        elif above and len(cells) > 1 and is_number(cells[0]) and _is_time(above[-1][0]):
            return above, row  # a damaged first row, to be refused with its line
        above.append(cells)
    return above, None


def _indent(cells: list[str]) -> int:
    return next(column for column, cell in enumerate(cells) if cell)


def _end_of_numbers(sheet: Sheet, start: int) -> int:
    """Leaves out closing remarks, such as "End of data"."""
    for row, cells in islice(sheet.filled(range(len(sheet) - 1, start, -1)), 10):
        first = cells[_indent(cells)]
        if re.match(r"[+-]?[\d.,]|[+-]$", plain(first)) or _NOT_FINITE.fullmatch(first):
            return row + 1
    return len(sheet)


def _header(above: list[list[str]], width: int, first: int, delimiter: str | None) -> list[str]:
    """A heading for each column, perhaps empty. A row of units joins the names above it."""
    if not above:
        return [""] * width
    last = [
        re.sub(r"^(?:#+|//)\s*", "", cell) if column == 0 else cell for column, cell in enumerate(above[-1])
    ]
    if delimiter is None:
        last = _spaced_header([cell for cell in last if cell], width)
    elif len(last) == width - 1 and all(map(_wavelength, last)):
        last = ["", *last]
    units = [cell.strip("()[]（）") for cell in last]
    if len(above) > 1 and len(last) <= len(above[-2]) == width and headings.per_minute(_at(units, first)):
        return [f"{name} ({_at(units, i)})".removesuffix(" ()") for i, name in enumerate(above[-2])]
    if len(last) > width and _is_time(last[first]) and not any(map(_wavelength, last[width:])):
        return last[:width]
    if len(last) != width and len(last) > 1 and any(map(_is_time, last)):
        raise FormatError(
            "The header has %(header)d columns and the rows have %(rows)d. A comma may be both the separator "
            "and part of the numbers.",
            header=len(last),
            rows=width,
        )
    if len(last) == first + 1 and _is_time(last[first]):
        return last + [""] * (width - len(last))
    return last if len(last) == width else [""] * width


def _spaced_header(words: list[str], width: int) -> list[str]:
    """Joins the words of "Retention time (s)" and of "254 nm"."""
    joined: list[str] = []
    for word in words:
        belongs = word == "nm" or headings.per_minute(word) or headings.is_signal_unit(word)
        if (
            joined
            and len(words) > width
            and (belongs or (len(joined) == 1 and _is_time(f"{joined[0]} {word}")))
        ):
            joined[-1] += f" {word}"
        else:
            joined.append(word)
    if len(joined) > width == 2:
        return [joined[0], " ".join(joined[1:])]
    return ["", *joined] if len(joined) == width - 1 and all(map(_wavelength, joined)) else joined


def _at(cells: list[str], column: int) -> str:
    return cells[column] if column < len(cells) else ""


def _is_time(heading: str) -> bool:
    if is_number(heading) or not heading:
        return False
    return bool(headings.find([heading], headings.TIME)) or _stated_per_minute(heading) is not None


def _stated_per_minute(heading: str) -> float | None:
    name, unit = headings.split_unit(heading)
    if headings.find([name], ("step",)):
        return None
    if unit is None and len(name) > 1:
        unit = re.sub(r"^(?:retentiontime|time|rt|保留时间|时间)", "", headings.key(name))
    # µS and mS are conductivities, and "Batch H" is no time in hours.
    if unit in ("S", "mS", "H") and not headings.find([name], headings.TIME):
        return None
    return headings.per_minute(unit)


def _counts(sheet: Sheet, rows: range, column: int) -> bool:
    """Whether a column only numbers the rows."""
    cells = [_at(cells, column) for _, cells in islice(sheet.filled(rows), 3)]
    return all(cell.isascii() and cell.isdigit() and len(cell) < 10 for cell in cells) and all(
        int(cell) == int(cells[0]) + step for step, cell in enumerate(cells)
    )


def _rows_are_batches(header: list[str], sample: list[list[str]], first: int, count: int) -> bool:
    """Lot numbers may be numbers, so the first column alone does not tell."""
    names = [_at(cells, first) for cells in sample]
    if not all(map(is_number, names)) and count < _FEW_ROWS:
        return True
    if headings.find(header[first : first + 2], (*headings.BATCH, *headings.PEAK_NUMBER))[:1] == [0]:
        return True
    wavelengths = all(map(_wavelength, header[first + 1 :]))
    return (
        len(header) - first > 2 and not wavelengths and all(name.isdigit() for name in names) and any(header)
    )


def _areas_or_refusal(sheet: Sheet) -> AreaTable:
    rows = [cells for _, cells in islice(sheet.filled(), _MAX_TITLE_ROWS)]
    if not any(is_number(cell) for cells in rows for cell in cells[1:]):
        if sum(is_number(cells[0]) for cells in rows) > len(rows) / 2:
            raise FormatError("A trace needs two columns, time and signal.")
        raise FormatError("No trace, list of peaks or table of areas was found in the file.")
    return area_table(Table(sheet))


def _titles(above: list[list[str]]) -> dict[str, str]:
    """Lines such as "Sample: A1" above the header."""
    pairs = (
        re.split(r"\s*[:：=\t][\s:]*", "\t".join(filter(None, cells)).lstrip("# "), maxsplit=1)
        for cells in above
    )
    return {headings.key(pair[0]): pair[1].replace("\t", " ") for pair in pairs if len(pair) == 2}


def _wavelength(heading: str) -> float | None:
    if bare := re.fullmatch(r"[XA]?(\d{3,4}(?:[.,]\d+)?)", plain(headings.split_unit(heading)[0])):
        value = float(bare[1].replace(",", "."))
        return value if 180 <= value <= 1100 else None
    return headings.wavelength_in(heading)


def _unit(heading: str) -> str | None:
    name, unit = headings.split_unit(heading)
    if unit is not None and headings.wavelength_in(unit) is None and unit != "nm":
        return unit
    return name if headings.is_signal_unit(name) else None


def _traces(
    sheet: Sheet, rows: range, header: list[str], time_at: int, columns: list[int], titles: dict[str, str]
) -> Chromatogram:
    if any(re.search("multiplier|乘数|乘子|倍率|强度因子", title) for title in titles):
        raise FormatError(
            "The file states a multiplier in a layout that is not known. Export it as AIA/ANDI."
        )
    block = sheet.series(rows, len(header), [time_at, *columns])
    time_min = _minutes(sheet, block[:, 0], header[time_at], titles)
    sample = next(
        (titles[key] for key in ("samplename", "sample", "样品名称", "样品名", "样品") if key in titles), None
    )
    names = [header[column] for column in columns]
    wavelengths = [_wavelength(name) for name in names]
    if len(names) > 2 and None not in wavelengths:
        axis = np.array(wavelengths)
        order = np.argsort(axis)
        if np.diff(axis[order]).max() <= _WIDEST_DIODE_GAP_NM:
            spectra = Spectra(time_min, axis[order], block[:, 1 + order])
            return Chromatogram("matrix", (), spectra, _unit(names[0]), sample)
    if len(names) == 1 and (
        stated := next((titles[k] for k in titles if re.match("wavelength|(检测)?波长", k)), None)
    ):
        wavelengths = [wavelengths[0] or _wavelength(stated)]
    channels = tuple(
        Channel(
            name or ("signal" if len(names) == 1 else f"signal {at}"),
            Trace(time_min, np.ascontiguousarray(block[:, at])),
            _unit(name),
            wavelength,
        )
        for at, (name, wavelength) in enumerate(zip(names, wavelengths, strict=True), start=1)
    )
    return Chromatogram("trace", channels, sample=sample)


def _minutes(sheet: Sheet, times: Floats, heading: str, titles: dict[str, str]) -> Floats:
    steps = np.diff(times)
    step = usual_step(times)
    unit = headings.split_unit(heading)[1]
    per_minute = _stated_per_minute(heading) or headings.per_minute(
        titles.get("timeunit") or titles.get("时间单位")
    )
    if (
        per_minute is None
        and unit
        and _is_time(heading)
        and not headings.find([unit], (*headings.TIME, "wavelength", "nm", "波长"))
    ):
        raise FormatError("The time unit “%(unit)s” is not known. Use min or s.", unit=unit)
    per_minute = per_minute or assumed_per_minute(float(times[-1]), step, sheet.notes)
    if len(times) < _FEW_ROWS and steps.max() > 1.5 * steps.min() and step / per_minute > 0.1:
        raise FormatError(
            "These few, uneven times look like peaks, not a trace. Head a list of peaks “RT” and “Area”; "
            "give a table of areas a row for each batch."
        )
    warn_of_gaps(times / per_minute, sheet.notes)
    return times / per_minute
