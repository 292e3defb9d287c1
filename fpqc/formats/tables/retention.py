"""Tables of retention times: a row a chromatographic column, its name first, and a column a compound."""

import re
from statistics import median

from fpqc.formats.chromatogram import NO_ANSWERS, ReadOptions
from fpqc.formats.errors import AmbiguityError, FormatError
from fpqc.formats.parsing import headings
from fpqc.formats.parsing.numbers import is_number
from fpqc.formats.parsing.time_axis import LONGEST_RUN_MIN
from fpqc.formats.tables.table import Row, Table, is_footnote, read_table
from fpqc.messages import InputError, Message
from fpqc.science.retention import RetentionTable

_COLUMN = ("column", "column name", "model", "色谱柱", "色谱柱型号", "型号", "柱")
_COMPOUND = ("compound", "component", "peak", "成分", "化合物", "峰")
_NOT_A_COMPOUND = (
    "no",
    "number",
    "id",
    "序号",
    "编号",
    "note",
    "notes",
    "remark",
    "remarks",
    "comment",
    "date",
    "备注",
    "日期",
)
_SUMMARY = ("mean", "average", "srt", "sd", "rsd", "rsd%", "total", "平均", "平均值", "均值", "标准保留时间")


def read_retention_table(data: bytes, options: ReadOptions = NO_ANSWERS) -> RetentionTable:
    """Times come back in minutes. Raises only `FormatError`."""
    table = read_table(data, options)
    if headings.find(table.header[:1], _COMPOUND):
        raise FormatError("The rows are compounds. The table needs a row a column and a column a compound.")
    names_at = [*headings.find(table.header, _COLUMN), 0][0]
    skipped = {names_at, *headings.find(table.header, (*_COLUMN, *_NOT_A_COMPOUND))}
    columns = [
        column
        for column, heading in enumerate(table.header)
        if column not in skipped and (heading or column > names_at)
    ]
    rows = [row for row in table.rows if not _is_remark(row, names_at)]
    _check_layout(table, rows, columns, names_at)

    cells = {column: [table.number(row, column) for row in rows] for column in columns}
    warnings = list(table.warnings)
    if left_out := [row.cells[names_at] or row.cells[0] for row in table.rows if row not in rows]:
        warnings.append(Message("Left out, as not a column: %(names)s.", names="; ".join(left_out)))
    stated = {column: _stated_per_minute(table.header[column]) for column in columns}
    unstated = [cells[column] for column in columns if not stated[column]]
    usual = _stated_per_minute(table.header[names_at]) or _assumed_per_minute(unstated, options)
    times: dict[str, list[float | None]] = {}
    for column in columns:
        heading, per_minute = table.header[column], stated[column] or usual
        compound = headings.split_unit(heading)[0] if stated[column] else heading
        minutes = [None if time is None else time / per_minute for time in cells[column]]
        if compound in times:
            if times[compound] != minutes:
                raise FormatError("More than one column is headed “%(heading)s”.", heading=compound)
            warnings.append(Message("The compound %(name)s is duplicated, and counts once.", name=compound))
        times[compound] = minutes
    names = tuple(row.cells[names_at] for row in rows)
    try:
        return RetentionTable(tuple(times), names, tuple(zip(*times.values(), strict=True)), tuple(warnings))
    except InputError as error:
        raise FormatError(error.message) from error


def _is_remark(row: Row, names_at: int) -> bool:
    return bool(headings.find([row.cells[names_at] or row.cells[0]], _SUMMARY)) or is_footnote(row)


def _check_layout(table: Table, rows: list[Row], columns: list[int], names_at: int) -> None:
    if not rows or not columns:
        raise FormatError("The table needs a header that names the compounds, then a row for each column.")
    # Whole numbers may be peak numbers; anything else would lose the first row of times as a header.
    if not all(
        cell and (cell.isdigit() or not is_number(cell)) for cell in (table.header[i] for i in columns)
    ):
        raise FormatError("Line %(line)d must name every compound.", line=table.header_line)
    if all(re.fullmatch(r"\d+[.,]\d+", row.cells[names_at]) for row in rows):
        raise FormatError("Each row must start with the name of its column, and these start with a time.")
    for row in rows:
        if not row.cells[names_at]:
            raise FormatError("Line %(line)d has no column name.", line=row.line)


def _stated_per_minute(heading: str) -> float | None:
    """Only in brackets or spelt out: "saponin H" and "peak S" end in no unit."""
    unit = headings.split_unit(heading)[1] or ""
    return None if unit in ("H", "h", "S") else headings.per_minute(unit)


def _assumed_per_minute(times: list[list[float | None]], options: ReadOptions) -> float:
    if options.time_unit:
        return 60 if options.time_unit == "s" else 1
    last = max((median(filter(None, compound)) for compound in times if any(compound)), default=0)
    if last > LONGEST_RUN_MIN:
        raise AmbiguityError(
            "The times reach %(end)g and look like seconds, but the table states no unit.",
            option="time_unit",
            choices=("s", "min"),
            end=last,
        )
    return 1
