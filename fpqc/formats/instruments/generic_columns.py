"""What each column of a plain table of traces is: the time, a signal, or something knowingly left out."""

import re
from dataclasses import dataclass
from itertools import islice

import numpy as np

from fpqc.formats.errors import FormatError
from fpqc.formats.names import plain
from fpqc.formats.parsing import headings
from fpqc.formats.parsing.delimited import cell_at, spread
from fpqc.formats.parsing.headings import column_wavelength, is_time, known_unit, stated_per_minute
from fpqc.formats.parsing.numbers import is_number
from fpqc.formats.parsing.sheet import Sheet
from fpqc.messages import Message
from fpqc.science.trace import Floats

NOT_A_SIGNAL = (
    *("step", "index", "point", "pressure", "temperature", "flow"),
    *("压力", "温度", "柱温", "流速", "序号"),
)
_ALSO_NO_SIGNAL = ("%a", "%b", "%c", "%d", "gradient", "步长", "梯度")
_ROW_NUMBER = ("index", "point", "no", "number", "scan", "row", "序号", "编号")
_REMARKS = ("note", "notes", "remark", "remarks", "comment", "mark", "event", "备注", "说明")
_OTHER_AXIS = re.compile(
    r"(?:^|[\s(\[/_])(?:[muμ]?l|cv|nm|cm-1|m/z|ppm)[)\]]?$|volume|wavelength|体积|毫升|波长", re.IGNORECASE
)
_ENOUGH_ROWS = 20  # in fewer, a signal may rise evenly or stand still by chance


@dataclass(frozen=True)
class Columns:
    """`signals` has the columns of signals for each column of times; `stated` are fields kept in a column."""

    signals: dict[int, list[int]]
    stated: list[tuple[str, str]]


def has_time_axis(sheet: Sheet, rows: range, column: int) -> bool:
    """Whether a column rises evenly over many rows, as no column of areas does."""
    values = [sheet.optional_number(cell_at(cells, column)) for _, cells in sheet.filled(spread(rows, 40))]
    return len(values) >= _ENOUGH_ROWS and _is_axis(np.array(values, dtype=float))


def account_for_columns(sheet: Sheet, rows: range, header: list[str], first: int) -> Columns:
    sample = [cells for _, cells in sheet.filled(spread(rows, 12))]
    skipped = set(headings.find(header, (*NOT_A_SIGNAL, *_ALSO_NO_SIGNAL, *_ROW_NUMBER, *_REMARKS)))
    times = [at for at in range(first, len(header)) if is_time(header[at]) and at not in skipped]
    labels = [at for at in headings.find(header, (*headings.CHANNEL, *headings.BATCH)) if at > first]
    stated = _stated_in_columns(sheet, rows, header, labels) if len(header) - first > 2 else {}
    numeric, worded = [], []
    for at in range(first, len(header)):
        cells = [cell_at(row, at) for row in sample]
        if at in stated or (at in skipped and (times or at != first)):
            continue
        # Damage in the only signal must be refused with its line, and not taken for a column of words.
        if any(map(is_number, cells)) or (at == first + 1 == len(header) - 1 and any(cells)):
            numeric.append(at)
        elif any(cells):
            worded.append(header[at] or str(at + 1))
    if worded:
        sheet.notes.warn(Message("These columns were not read: %(names)s.", names=", ".join(worded)[:200]))
    if times:
        numeric = [at for at in numeric if at >= times[0] or not counts_rows(sheet, rows, at)]
    unsure = [at for at in numeric if not column_wavelength(header[at])]
    values: dict[int, Floats] = {}
    if len(numeric) > 2 and len(rows) > _ENOUGH_ROWS and len(unsure) > 1:
        # Without the first row, where a column of steps has no value yet.
        values = dict(zip(unsure, _unragged(sheet, rows[1:], len(header), unsure).T, strict=True))
    even = (at for at in values if _is_axis(values[at]) and not known_unit(header[at]))
    axes = sorted({*(times or [first]), *even})
    clock = next((values[at] for at in axes if at in values and not _counts(values[at])), None)
    still = {at for at in values if at not in axes and _is_step(values[at], clock)}
    signals = [at for at in numeric if at not in axes and at not in still]
    signals = signals or [at for at in numeric if at not in (times or [first])][-1:]
    if not signals:
        raise FormatError("A trace needs two columns, time and signal.")
    groups = _by_time_column([at for at in axes if at not in signals], signals, header, values)
    for at, own in groups.items():
        _check_axis(header[at], [header[signal] for signal in own])
    return Columns(groups, list(stated.values()))


def counts_rows(sheet: Sheet, rows: range, column: int) -> bool:
    """Whether a column only numbers the rows."""
    cells = [cell_at(cells, column) for _, cells in islice(sheet.filled(rows), 3)]
    return all(cell.isascii() and cell.isdigit() and len(cell) < 10 for cell in cells) and all(
        int(cell) == int(cells[0]) + step for step, cell in enumerate(cells)
    )


def _check_axis(heading: str, signals: list[str]) -> None:
    """ "Volume, 10" is a title, and "Wavelength" in a corner may name the headings beside it."""
    if any(re.match(r"(?i)(?:peak ?)?(?:area|height)|峰?面积|峰高", signal) for signal in signals):
        raise look_like_peaks()
    is_title = len(signals) == 1 and is_number(signals[0])
    is_corner = re.search("(?i)wavelength|nm|波长", heading) and all(map(column_wavelength, signals))
    is_other = _OTHER_AXIS.search(plain(heading)) or headings.find([heading], _ROW_NUMBER)
    if is_other and not (stated_per_minute(heading) or is_title or is_corner):
        raise FormatError(
            "The table runs along “%(heading)s”, which is not a time. Export the signal against minutes.",
            heading=heading,
        )


def look_like_peaks() -> FormatError:
    return FormatError(
        "These few, uneven times look like peaks, not a trace. Head a list of peaks “RT” and “Area”; "
        "give a table of areas a row for each batch."
    )


def side_by_side() -> FormatError:
    return FormatError(
        "The table has more than one column of times: it holds several runs side by side. Give each run its "
        "own file. If they are channels of one run, head each with its wavelength."
    )


def _unragged(sheet: Sheet, rows: range, width: int, columns: list[int]) -> Floats:
    """Runs side by side may differ in length, which must not be blamed on a line."""
    try:
        return sheet.numbers(rows, width, columns)
    except FormatError:
        top = rows[:200]
        axes = [at for at in columns if has_time_axis(sheet, top, at)]
        if axes and axes[-1] - axes[0] >= len(axes):
            raise side_by_side() from None
        raise


def _stated_in_columns(
    sheet: Sheet, rows: range, header: list[str], labels: list[int]
) -> dict[int, tuple[str, str]]:
    """A column may repeat the wavelength or the sample on every row. If it changes, the rows are mixed."""
    stated = {}
    for at in labels:
        picked = [*rows[:30], *spread(rows, 60), rows[-1]]
        cells = {cell_at(row, at) for _, row in sheet.filled(picked)} - {""}
        is_signal = bool(headings.find([header[at]], ("signal", "信号", "detector", "channel", "sample")))
        if not cells or (is_signal and all(map(is_number, cells)) and not all(map(column_wavelength, cells))):
            continue
        if len(cells) > 1 and not (is_signal and len(cells) > 10):
            raise FormatError(
                "The column “%(heading)s” shows that the rows are of several runs or channels. Give each run its "
                "own file, and each wavelength its own column.",
                heading=header[at],
            )
        if len(cells) == 1:
            stated[at] = (header[at], cells.pop())
    return stated


def _by_time_column(
    axes: list[int], signals: list[int], header: list[str], values: dict[int, Floats]
) -> dict[int, list[int]]:
    """Even columns with no signal between them are one clock: row numbers, or the time in two units."""
    clocks: list[list[int]] = []
    for at in axes:
        if clocks and not any(clocks[-1][-1] < signal < at for signal in signals):
            clocks[-1].append(at)
        elif not clocks or at < signals[-1]:
            clocks.append([at])
        elif not _in_proportion(values.get(clocks[-1][-1]), values.get(at)):
            raise side_by_side()
        else:
            clocks[-1].append(at)

    def preference(at: int) -> tuple[bool, bool, bool, float]:
        column = values.get(at)
        counts = column is not None and _counts(column)
        end = 0 if column is None else column[-1]
        return not is_time(header[at]), stated_per_minute(header[at]) != 1, counts, end

    for clock in clocks:
        headed = [at for at in clock if is_time(header[at])]
        if not all(_in_proportion(values.get(headed[0]), values.get(at)) for at in headed[1:]):
            raise side_by_side()
    starts = [-1, *(clock[0] for clock in clocks[1:]), len(header)]
    return {
        min(clock, key=preference): [at for at in signals if starts[n] < at < starts[n + 1]]
        for n, clock in enumerate(clocks)
    }


def _in_proportion(a: Floats | None, b: Floats | None) -> bool:
    if a is None or b is None or not (np.ptp(a) and np.ptp(b)):
        return False
    return bool(np.abs((a - a[0]) / np.ptp(a) - (b - b[0]) / np.ptp(b)).max() < 0.01)


def _is_axis(values: Floats) -> bool:
    line = np.linspace(values[0], values[-1], len(values))
    rises = values[-1] > values[0] and (np.diff(values) >= 0).all()
    return bool(rises and np.abs(values - line).max() < 0.1 * (values[-1] - values[0]))


def _counts(values: Floats) -> bool:
    return bool((np.diff(values) == 1).all())


def _is_step(values: Floats, times: Floats | None) -> bool:
    """A constant, or the time since the row before, in the same unit or in seconds."""
    if not np.ptp(values):
        return True
    return times is not None and any(
        np.allclose(values[1:], scale * np.diff(times), rtol=0.05, atol=0) for scale in (1, 60)
    )
