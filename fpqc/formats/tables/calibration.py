"""Tables of calibration levels: a row an injection of one compound, with its amount and area."""

from dataclasses import dataclass

from fpqc.formats.chromatogram import NO_ANSWERS, ReadOptions
from fpqc.formats.errors import FormatError
from fpqc.formats.names import name_key
from fpqc.formats.parsing import headings
from fpqc.formats.tables.table import read_table
from fpqc.formats.units import same_unit
from fpqc.messages import Message

COMPOUND = (
    *("compound", "component", "analyte", "substance", "name"),
    *("成分", "化合物", "组分", "对照品", "名称"),
)
_AMOUNT = (
    *("amount", "amount_ng", "mass", "concentration", "conc"),
    *("进样量", "质量", "浓度", "质量浓度", "量"),
)
_SUMMARY = ("total", "sum", "mean", "average", "合计", "总计", "平均", "平均值")
_UNIT = ("unit", "units", "单位")


@dataclass(frozen=True)
class CalibrationTable:
    """`points` gives each compound's (amount, area) pairs."""

    points: dict[str, list[tuple[float, float]]]
    amount_unit: str | None
    warnings: tuple[Message, ...]


def read_calibration_table(data: bytes, options: ReadOptions = NO_ANSWERS) -> CalibrationTable:
    """An empty compound cell means the one above, as merged cells do. Raises only `FormatError`."""
    table = read_table(data, options, known_headings=(*COMPOUND, *_AMOUNT, *headings.AREA))
    names_at, amounts_at, areas_at = (table.column(*each) for each in (COMPOUND, _AMOUNT, headings.AREA))
    units_at, unit = table.find_column(*_UNIT), table.unit(amounts_at)
    points: dict[str, list[tuple[float, float]]] = {}
    spellings: dict[str, str] = {}
    warnings = []
    compound = ""
    for row in table.rows:
        if headings.find([row.cells[names_at]], _SUMMARY):
            warnings.append(Message("Line %(line)d is a summary, and was left out.", line=row.line))
            continue
        amount, area = table.number(row, amounts_at), table.number(row, areas_at)
        if cell := row.cells[names_at]:
            compound = spellings.setdefault(name_key(cell), cell)
        if amount is None or area is None:
            warnings.append(
                Message("Line %(line)d lacks an amount or an area, and was left out.", line=row.line)
            )
            if cell and (amount, area) != (None, None):
                points.setdefault(compound, [])
            continue
        if not compound:
            raise FormatError("Line %(line)d names no compound.", line=row.line)
        if min(amount, area) < 0:
            raise FormatError("Line %(line)d has a negative amount or area.", line=row.line)
        if units_at is not None and (own := row.cells[units_at]):
            unit = unit or own
            if not same_unit(unit, own):
                raise FormatError(
                    "The units do not fit together: line %(line)d has %(own)s, and others have %(unit)s.",
                    line=row.line,
                    own=own,
                    unit=unit,
                )
        points.setdefault(compound, []).append((amount, area))
    for empty in [compound for compound, levels in points.items() if not levels]:
        del points[empty]
        warnings.append(Message("%(name)s has no complete line, and was left out.", name=empty))
    if not points:
        raise FormatError("The table has no line with a compound, an amount and an area.")
    return CalibrationTable(points, unit, (*table.warnings, *warnings))
