"""Tables that no data system has marked as its own: traces, spectra, lists of peaks and areas."""

import re
from collections import Counter
from dataclasses import replace
from itertools import islice

import numpy as np

from fpqc.formats.chromatogram import Channel, Chromatogram
from fpqc.formats.errors import FormatError
from fpqc.formats.instruments.generic_columns import (
    NOT_A_SIGNAL,
    Columns,
    account_for_columns,
    counts_rows,
    has_time_axis,
    look_like_peaks,
    side_by_side,
)
from fpqc.formats.instruments.generic_layout import (
    MAX_TITLE_ROWS,
    end_of_numbers,
    header_of,
    heads_times,
    lacks_only_values,
    one_field_a_row,
    rows_above_numbers,
    stated_above,
    titled_fields,
    worded_rows,
)
from fpqc.formats.parsing import headings
from fpqc.formats.parsing.delimited import cell_at, spread
from fpqc.formats.parsing.headings import column_unit, column_wavelength, is_time, stated_per_minute
from fpqc.formats.parsing.numbers import is_number
from fpqc.formats.parsing.optics import with_optics
from fpqc.formats.parsing.read_log import Notes
from fpqc.formats.parsing.sheet import Sheet
from fpqc.formats.parsing.time_axis import assumed_per_minute, usual_step, warn_of_gaps
from fpqc.formats.tables.areas import AreaTable, area_table, heads_areas, names_peaks, rows_are_peaks
from fpqc.formats.tables.peak_layout import list_columns, read_whole_list
from fpqc.formats.tables.peak_list import peak_columns, read_peak_list
from fpqc.formats.tables.table import Table
from fpqc.formats.units import is_known_unit
from fpqc.messages import Message
from fpqc.science.trace import Floats, Spectra, Trace

_FEW_ROWS = 100  # fewer than any real trace has
_COARSE_STEP_MIN = 0.1
_WIDEST_DIODE_GAP_NM = 10.5  # between columns further apart, a wavelength cannot be interpolated
_UNIT_TITLES = (
    "unit",
    "units",
    "signalunit",
    "detunits",
    "yunit",
    "yunits",
    "yaxistitle",
    "单位",
    "信号单位",
)


def read_plain(sheet: Sheet) -> Chromatogram | AreaTable:
    above, start = rows_above_numbers(sheet)
    thorough = sheet.notes.rules.accounts_for_tables
    columns_of = list_columns if thorough else peak_columns
    for cells in above:
        if len(cells) > 1 and columns_of(cells):
            table = Table(sheet, cells)
            if columns := columns_of(table.header):
                titles = above[: above.index(cells)]
                if thorough:
                    titles = one_field_a_row(titles)
                    run = read_whole_list(table, columns, stated_above(titles), sheet.notes)
                else:
                    run = read_peak_list(table, columns, sheet.notes)
                return replace(run, sample=run.sample or _sample(titled_fields(titles)))
    if start is None:
        return _areas_or_refusal(sheet)
    rows = range(start, end_of_numbers(sheet, start))
    if thorough and len(rows) >= _FEW_ROWS and above and lacks_only_values(above[-1]):
        rows = range(next(sheet.filled(range(start - 1, -1, -1)))[0], rows.stop)
        above = above[:-1]
    if len(rows) < _FEW_ROWS and _is_headed_by_times(sheet, above, rows):
        return _areas_or_refusal(sheet)
    sample = [cells for _, cells in sheet.filled(spread(rows, 12))] or [sheet.cells(start)]
    width = Counter(map(len, sample)).most_common(1)[0][0]
    first = next(column for column, cell in enumerate(sheet.cells(start)) if cell)
    # Rows with a word among their numbers are data too: batches with names, or damage to be refused.
    worded = worded_rows(above, width)
    if worded and len(above) > worded and heads_times(above[-worded - 1]):
        if len(rows) < _FEW_ROWS and width > 2 and all(map(is_number, above[-worded - 1][1:])):
            return _areas_or_refusal(sheet)
        rows = range([row for row, _ in sheet.filled(range(start))][-worded], rows.stop)
        above = above[:-worded]
    elif (
        worded
        and len(rows) < _FEW_ROWS
        and (width > 2 or headings.find(above[-worded - 1 :][0], headings.BATCH))
    ):
        return _areas_or_refusal(sheet)
    # "Reference wavelength, 360" above "min, mAU" is a title, and not the names of those columns.
    is_title = thorough and width == 2 and len(above) > 1 and not heads_times(above[-2])
    header = header_of(
        above[-1:] if is_title else above,
        width,
        first,
        sheet.delimiter,
        not any("." in row[0] for row in sample),
    )
    times = sorted(column for column in range(len(header)) if is_time(header[column]))
    if (
        len(times) != 1
        and first not in times
        and _rows_are_batches(header, sample, first, len(rows))
        and not (thorough and len(rows) >= _FEW_ROWS and has_time_axis(sheet, rows, first + 1))
    ):
        return _areas_or_refusal(sheet)
    if not thorough:
        return _by_position(sheet, rows, header, times, sample, first, titled_fields(above))
    if len(rows) < _FEW_ROWS and width - first > 2 and names_peaks(header):
        return _areas_or_refusal(sheet)
    return _accounted(sheet, rows, header, account_for_columns(sheet, rows, header, first), above)


def _accounted(
    sheet: Sheet, rows: range, header: list[str], columns: Columns, above: list[list[str]]
) -> Chromatogram:
    title_rows = above[:-1] if any(header) else above
    titles = titled_fields([*one_field_a_row(title_rows), *above[-1:], *map(list, columns.stated)])
    runs = [_traces(sheet, rows, header, at, signals, titles) for at, signals in columns.signals.items()]
    places = [(time_at, at) for time_at, signals in columns.signals.items() for at in signals]
    if any(run.spectra for run in runs):
        if len(runs) > 1:
            raise side_by_side()
        return runs[0]
    trace = runs[0].channels[0].trace
    is_coarse = trace is not None and len(rows) < _FEW_ROWS and usual_step(trace.time_min) > _COARSE_STEP_MIN
    if is_coarse and len(header) > 2 and not any(c.unit or c.wavelength_nm for c in runs[0].channels):
        raise rows_are_peaks()
    channels = []
    for channel, (time_at, at) in zip((one for run in runs for one in run.channels), places, strict=True):
        if len(places) == 1:
            stated = [*stated_above(one_field_a_row(title_rows)), *columns.stated]
        else:
            own = (at, time_at) if len(runs) > 1 else (at,)
            stated = [("", cell_at(cells, column)) for cells in title_rows if cells[1:] for column in own]
        channels.append(with_optics(channel, stated))
    if len({channel.wavelength_nm or channel.optics for channel in channels} - {None}) < len(channels) > 1:
        if len(runs) > 1:
            raise side_by_side()
        sheet.notes.warn(
            Message(
                "The table has several signals, and “%(first)s” is used unless another is chosen. If they are "
                "separate runs, give each its own file.",
                first=channels[0].name,
            )
        )
    return replace(runs[0], channels=tuple(channels))


def _by_position(
    sheet: Sheet,
    rows: range,
    header: list[str],
    times: list[int],
    sample: list[list[str]],
    first: int,
    titles: dict[str, str],
) -> Chromatogram:
    """Serves version 1 of the reader, for which every column of numbers beside the time is a signal."""
    if len(times) > 1:
        raise side_by_side()
    time_at = times[0] if times else first
    skipped = headings.find(header, NOT_A_SIGNAL)
    filled = [
        column
        for column in range(first, len(header))
        if column != time_at
        and column not in skipped
        and (column > time_at or not counts_rows(sheet, rows, column))
        and any(re.search(r"\d", cell_at(cells, column)) for cells in sample)
        and (column == time_at + 1 or any(is_number(cell_at(cells, column)) for cells in sample))
    ]
    if not filled:
        raise FormatError("A trace needs two columns, time and signal.")
    return _traces(sheet, rows, header, time_at, filled, titles)


def _is_headed_by_times(sheet: Sheet, above: list[list[str]], rows: range) -> bool:
    """Peaks' times as headings: above the numbers, or as their first row if no time axis goes on from it."""
    if above and heads_areas(above[-1]) and not heads_times(above[-1]):
        return not any(map(is_number, above[-1][:1]))
    first = [sheet.optional_number(cells[0]) for _, cells in sheet.filled(rows)]
    steps = np.diff(np.array(first, dtype=float))
    is_axis = len(steps) > 1 and 0 < steps.max() <= 1.5 * steps.min()
    return not above and not is_axis and len(top := sheet.cells(rows.start)) > 2 and heads_areas(top)


def _rows_are_batches(header: list[str], sample: list[list[str]], first: int, count: int) -> bool:
    """Lot numbers may be numbers, so the first column alone does not tell."""
    names = [cell_at(cells, first) for cells in sample]
    if not all(map(is_number, names)) and count < _FEW_ROWS:
        return True
    if headings.find(header[first : first + 2], (*headings.BATCH, *headings.PEAK_NUMBER))[:1] == [0]:
        return True
    wavelengths = all(map(column_wavelength, header[first + 1 :]))
    like_names = count < _FEW_ROWS or all(name.isdigit() for name in names)
    return len(header) - first > 2 and like_names and any(header) and not wavelengths


def _areas_or_refusal(sheet: Sheet) -> AreaTable:
    rows = [cells for _, cells in islice(sheet.filled(), MAX_TITLE_ROWS)]
    if not any(is_number(cell) for cells in rows for cell in cells[1:]):
        if sum(is_number(cells[0]) for cells in rows) > len(rows) / 2:
            raise FormatError("A trace needs two columns, time and signal.")
        raise FormatError("No trace, list of peaks or table of areas was found in the file.")
    return area_table(Table(sheet))


def _sample(titles: dict[str, str]) -> str | None:
    return next(filter(None, map(titles.get, ("samplename", "sample", "样品名称", "样品名", "样品"))), None)


def _traces(
    sheet: Sheet, rows: range, header: list[str], time_at: int, columns: list[int], titles: dict[str, str]
) -> Chromatogram:
    rules = sheet.notes.rules
    scales = "multiplier|乘数|乘子|倍率|强度因子" + (
        "|强度倍数|scalefactor|scalingfactor" if rules.knows_units else ""
    )
    if any(re.search(scales, title) for title in titles):
        raise FormatError(
            "The file states a multiplier in a layout that is not known. Export it as AIA/ANDI."
        )
    block = sheet.series(rows, len(header), [time_at, *columns])
    time_min = _minutes(sheet, block[:, 0], header[time_at], titles)
    sample = _sample(titles)
    names = [header[column] for column in columns]
    wavelengths = [column_wavelength(name) for name in names]
    units = [_unit(name, titles, sheet.notes) if rules.knows_units else column_unit(name) for name in names]
    if len(names) > 2 and None not in wavelengths:
        axis = np.array(wavelengths)
        order = np.argsort(axis)
        if np.diff(axis[order]).max() <= _WIDEST_DIODE_GAP_NM:
            spectra = Spectra(time_min, axis[order], block[:, 1 + order])
            return Chromatogram("matrix", (), spectra, units[0], sample)
    if (
        len(names) == 1
        and not rules.keeps_stated_optics
        and (stated := next((titles[k] for k in titles if re.match("wavelength|(检测)?波长", k)), None))
    ):
        wavelengths = [wavelengths[0] or column_wavelength(stated)]
    channels = tuple(
        Channel(
            name or ("signal" if len(names) == 1 else f"signal {at}"),
            Trace(time_min, np.ascontiguousarray(block[:, at])),
            units[at - 1],
            wavelength,
        )
        for at, (name, wavelength) in enumerate(zip(names, wavelengths, strict=True), start=1)
    )
    return Chromatogram("trace", channels, sample=sample)


def _unit(heading: str, titles: dict[str, str], notes: Notes) -> str | None:
    if unit := headings.known_unit(heading):
        return unit
    words = headings.split_unit(heading)[1] if re.search(r"[(\[（]", heading) else None
    if words and not re.search(r"\d{3}\D*nm|e[xm]\W*\d{3}|^nm$", words, re.IGNORECASE):
        notes.warn(
            Message("The unit “%(unit)s” is not known, so the figures were taken as they stand.", unit=words)
        )
    return next((titles[key] for key in _UNIT_TITLES if is_known_unit(titles.get(key, ""))), None)


def _minutes(sheet: Sheet, times: Floats, heading: str, titles: dict[str, str]) -> Floats:
    steps = np.diff(times)
    step = usual_step(times)
    unit = headings.split_unit(heading)[1]
    per_minute = stated_per_minute(heading) or headings.per_minute(
        titles.get("timeunit") or titles.get("时间单位")
    )
    if (
        per_minute is None
        and unit
        and is_time(heading)
        and not headings.find([unit], (*headings.TIME, "wavelength", "nm", "波长"))
    ):
        raise FormatError("The time unit “%(unit)s” is not known. Use min or s.", unit=unit)
    per_minute = per_minute or assumed_per_minute(float(times[-1]), step, sheet.notes)
    if len(times) < _FEW_ROWS and steps.max() > 1.5 * steps.min() and step / per_minute > _COARSE_STEP_MIN:
        raise look_like_peaks()
    warn_of_gaps(times / per_minute, sheet.notes)
    return times / per_minute
