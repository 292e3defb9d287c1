"""Tables of peak areas: a row a batch, its name first or under a heading such as “Lot”, and a column a peak."""

import re
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from fpqc.formats.errors import FormatError
from fpqc.formats.names import plain
from fpqc.formats.parsing import headings
from fpqc.formats.parsing.numbers import is_number
from fpqc.formats.tables.table import Row, Table, is_footnote
from fpqc.messages import Message
from fpqc.science.trace import Floats

_ROW_NUMBER = ("no", "number", "index", "序号")
_SUMMARY = (
    "total",
    "sum",
    "mean",
    "average",
    "sd",
    "rsd",
    "rsd%",
    "合计",
    "总计",
    "总和",
    "totals",
    "grand total",
    "平均",
    "平均值",
    "均值",
    "标准差",
)
_NOT_A_PEAK = (
    *_SUMMARY,
    *headings.BATCH,
    *("total area", "similarity", "note", "notes", "remark", "remarks", "comment", "date", "origin"),
    *("总面积", "总峰面积", "相似度", "备注", "日期", "产地", "厂家"),
    *(
        "sum of areas",
        "total peak area",
        "area sum",
        "weight",
        "sample weight",
        "dilution",
        "volume",
        "injection volume",
    ),
    *("峰面积之和", "峰面积总和", "称样量", "取样量", "稀释倍数", "进样量"),
)
_RELATIVE_TIME = (
    "rrt",
    "relative retention",
    "relative retention time",
    "rel. rt",
    "相对保留时间",
    "相对保留值",
)
_COMPOUND = ("compound", "component", "analyte", "peak name", "化合物", "成分", "组分", "峰名称")
_LOT_LABEL = re.compile(
    r"(?:lot|batch|sample|批号?|批次|样品|供试品)[\s_#-]*\w*\d\w*|S\d{1,3}", re.IGNORECASE
)
_PEAK_LABEL = re.compile(r"(?:p|peak|峰)[\s_]*\d+", re.IGNORECASE)
_TIME_LABEL = re.compile(r"(rt|tr|t)?[\s_=:]*(\d+(?:[.,]\d+)?)[\s_(\[]*(min|分钟)?[)\]]?", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class AreaTable:
    """`areas` has shape (names, peaks); an absent peak is 0. `rt_min` is None unless the labels are times."""

    names: tuple[str, ...]
    peaks: tuple[str, ...]
    rt_min: tuple[float, ...] | None
    areas: Floats
    warnings: tuple[Message, ...] = ()


def area_table(table: Table) -> AreaTable:
    header = table.header
    names_at = _names_column(table)
    others = [column for column in headings.find(header, _NOT_A_PEAK) if column != names_at]
    numbering = [0] if names_at and _numbers_rows(header) else []
    columns = [column for column in range(len(header)) if column not in {names_at, *others, *numbering}]
    rows: list[Row] = []
    left_out = [header[column] for column in sorted(others)]
    times = _times([_without_area_unit(header[column]) for column in columns])
    for row in table.rows:
        name = "" if names_at is None else row.cells[names_at]
        if row.cells == header:
            raise FormatError(
                "Line %(line)d: the header comes again, as in a second table. Give each its own file.",
                line=row.line,
            )
        if headings.find([name], _RELATIVE_TIME):
            left_out.append(name)
        elif headings.find([name], headings.TIME) and not rows:
            scale = headings.per_minute(headings.split_unit(name)[1]) or 1
            times = _rising([(table.number(row, column) or 0) / scale for column in columns])
        elif headings.find([name or row.cells[0]], _SUMMARY) or is_footnote(row):
            left_out.append(name or row.cells[0])
        elif names_at is not None and not name and row is table.rows[-1] and _sums(table, row, rows, columns):
            left_out.append("Σ")
        else:
            rows.append(row)
    if not rows or not columns:
        raise FormatError(
            "A table of areas needs a header, then a row for each batch: its name and its areas."
        )
    _check_layout(table, rows, names_at)
    areas = np.array([[_area(table, row, column) for column in columns] for row in rows])
    areas *= [(headings.area_unit(header[column]) or (None, 1))[1] for column in columns]
    warnings = table.warnings
    if left_out:
        warnings += (
            Message("Left out, as neither a batch nor a peak: %(names)s.", names=", ".join(left_out)),
        )
    names = tuple(str(n) if names_at is None else row.cells[names_at] for n, row in enumerate(rows, start=1))
    if names_at is None:
        warnings += (Message("No column names the batches, so they are numbered from the top."),)
    elif names_at == 0 and _may_be_a_peak(table):
        warnings += (
            Message(
                "The column “%(heading)s” was taken for the batches' names. If it is a peak, add a column “Lot”.",
                heading=header[0],
            ),
        )
    return AreaTable(names, tuple(header[column] for column in columns), times, areas, warnings)


def _sums(table: Table, row: Row, above: list[Row], columns: list[int]) -> bool:
    figures = np.array([[table.number(one, column) or 0 for column in columns] for one in (*above, row)])
    return len(above) > 1 and np.allclose(figures[:-1].sum(axis=0), figures[-1], rtol=1e-3)


def _without_area_unit(label: str) -> str:
    return headings.split_unit(label)[0] if headings.area_unit(label) else label


def heads_areas(cells: list[str]) -> bool:
    """Whether a row is the times of peaks, with or without a heading for the batches before them."""
    labels = [cell for cell in cells if cell]
    has_corner = bool(labels) and not _TIME_LABEL.fullmatch(plain(labels[0]))
    times = _times(labels[has_corner:]) or ()
    return len(times) > 1 and headings.column_wavelength(labels[has_corner]) is None


def rows_are_peaks() -> FormatError:
    return FormatError(
        "The rows are peaks or times. A table of areas needs a row a batch and a column a peak."
    )


def names_peaks(header: list[str]) -> bool:
    """Whether the first column is headed as one of peaks, which makes the table one of areas on its side."""
    return bool(headings.find(header[:1], (*_RELATIVE_TIME, *headings.PEAK_NUMBER)))


def _names_column(table: Table) -> int | None:
    """The first, unless that numbers the rows or holds areas."""
    header, named = table.header, headings.find(table.header, headings.BATCH)
    if 0 in named:
        return 0
    if _numbers_rows(header):
        return named[0] if named and len(header) > 2 else 0
    if not _holds_numbers(table, 0):
        return 0
    if named:
        return named[0]
    small_numbers = all(re.fullmatch(r"\d{1,3}", label) for label in header)
    is_a_peak = (
        _PEAK_LABEL.fullmatch(header[0])
        or _times(list(header))
        or (small_numbers and header[0] == "1" and _rising(list(map(float, header))))
        or (_may_be_a_peak(table) and any(re.search(r"[.,]\d", row.cells[0]) for row in table.rows))
    )
    if not is_a_peak:
        return 0
    last = len(header) - 1
    return (
        None if _holds_numbers(table, last, most=True) or headings.find(header[last:], _NOT_A_PEAK) else last
    )


def _numbers_rows(header: tuple[str, ...]) -> bool:
    return not header[0] or bool(headings.find(header[:1], _ROW_NUMBER))


def _holds_numbers(table: Table, column: int, most: bool = False) -> bool:
    """Whether the column has a number at all; with `most`, whether at least half of its cells are numbers."""
    numbers = [is_number(row.cells[column]) for row in table.rows if row.cells[column]]
    return 2 * sum(numbers) >= len(numbers) if most else any(numbers)


def _may_be_a_peak(table: Table) -> bool:
    """Whether the first column is numbers under a heading that nothing tells from a compound's name."""
    header = table.header
    return (
        not _numbers_rows(header)
        and not headings.find(header[:1], (*headings.BATCH, *headings.TIME, *headings.PEAK_NUMBER))
        and not any(
            _PEAK_LABEL.fullmatch(label) or _TIME_LABEL.fullmatch(plain(label)) for label in header[1:]
        )
        and all(is_number(row.cells[0]) for row in table.rows)
    )


def _check_layout(table: Table, rows: list[Row], names_at: int | None) -> None:
    corner, names = table.header[:1], [row.cells[0] for row in rows]
    counted = names == [str(number) for number in range(1, len(rows) + 1)]
    labels_are_peaks = all(map(is_number, table.header[1:]))
    numbered = all(map(is_number, names))
    if (headings.find(corner, _RELATIVE_TIME) and numbered) or (
        not labels_are_peaks
        and (
            (counted and headings.find(corner, headings.PEAK_NUMBER))
            or (headings.find(corner, headings.TIME) and numbered)
            or _rows_are_peaks(table, rows)
        )
    ):
        raise rows_are_peaks()
    if headings.find(names, headings.AREA) and len(rows) < 10:
        raise FormatError(
            "The peaks of this list run across. Give it a row for each peak, under “RT” and “Area”."
        )
    # Without a header, the first batch would silently be taken for the peaks' names.
    if (
        labels_are_peaks
        and names_at is not None
        and corner[0]
        and not headings.find(corner, (*headings.BATCH, *headings.TIME))
    ):
        labels = [plain(label).replace(",", ".") for label in table.header[1:]]
        if not all(re.fullmatch(r"\d{1,3}(\.\d+)?", label) for label in labels) or not _rising(
            [float(label) for label in labels]
        ):
            raise FormatError(
                "Line %(line)d holds numbers: the table needs a header that names the peaks.",
                line=table.header_line,
            )
    for row in rows:
        if names_at is not None and not row.cells[names_at]:
            raise FormatError("Line %(line)d has no batch name.", line=row.line)
        if names_at is not None and sum(map(bool, row.cells)) < 2:
            raise FormatError("Line %(line)d has a name and no areas.", line=row.line)


def _rows_are_peaks(table: Table, rows: list[Row]) -> bool:
    """Whether the headings or the rows' names show the table to be turned on its side."""
    labels = table.header[1:]
    if all(_PEAK_LABEL.fullmatch(label) or _TIME_LABEL.fullmatch(plain(label)) for label in labels):
        return False
    names = [row.cells[0] for row in rows]
    has_lots = any(
        not headings.find([table.header[at]], ("name", "名称"))
        for at in headings.find(table.header, headings.BATCH)
    )
    lots = sum(bool(_LOT_LABEL.fullmatch(label)) for label in labels)
    return (
        (lots > 1 and 2 * lots > len(labels))
        or (not has_lots and len(rows) > 1 and bool(_times(names) or all(map(_PEAK_LABEL.fullmatch, names))))
        or bool(
            headings.find(labels, headings.AREA)
            and headings.find(labels, (*_COMPOUND, *headings.PEAK_NUMBER))
        )
        or bool(headings.find(table.header[:1], (*_COMPOUND, *headings.PEAK_NUMBER)))
        or any(
            all(is_number(row.cells[at]) for row in rows)
            for at in headings.find(table.header, (*_RELATIVE_TIME, "rt", "retention time", "保留时间"))
        )
        or all(re.fullmatch(r"(?i)(?:peak|峰)[\s_]*\w{1,3}|\d+号峰", row.cells[0]) for row in rows)
    )


def _area(table: Table, row: Row, column: int) -> float:
    area = table.area(row, column)
    if area < 0:
        raise FormatError(
            "Line %(line)d: the area %(value)s is negative.", line=row.line, value=row.cells[column]
        )
    return area


def _times(labels: list[str]) -> tuple[float, ...] | None:
    """Whole numbers alone are peak numbers; times have decimals, or say that they are times."""
    found = [match for label in labels if (match := _TIME_LABEL.fullmatch(plain(label)))]
    if len(found) < len(labels):
        return None
    values = [float(match[2].replace(",", ".")) for match in found]
    if all(match[3] for match in found) or not all(match[2].isdigit() for match in found):
        return _rising(values) if max(values, default=0) <= 300 else None
    return None


def _rising(times: list[float]) -> tuple[float, ...] | None:
    return tuple(times) if times and all(a < b for a, b in pairwise([0, *times])) else None
