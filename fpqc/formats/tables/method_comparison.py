"""Tables that set two assays side by side: a row a compound in a batch, with its content by each."""

from dataclasses import dataclass

from fpqc.formats.chromatogram import NO_ANSWERS, ReadOptions
from fpqc.formats.errors import FormatError
from fpqc.formats.names import name_key
from fpqc.formats.parsing import headings
from fpqc.formats.tables.calibration import COMPOUND
from fpqc.formats.tables.table import Table, read_table
from fpqc.formats.units import same_unit
from fpqc.messages import Message

_EXTERNAL = ("external standard", "external", "esm", "acv", "外标法", "外标一点法", "外标")
_SINGLE_MARKER = ("single marker", "qams", "sis", "一测多评法", "一测多评", "系统内标法")
# "Name" could head either column, and the compound's is the one that cannot be left out.
_BATCH = tuple(heading for heading in headings.BATCH if heading not in COMPOUND)


@dataclass(frozen=True)
class Pair:
    batch: str
    compound: str
    external: float
    single_marker: float


@dataclass(frozen=True)
class ComparisonTable:
    pairs: tuple[Pair, ...]
    unit: str | None
    warnings: tuple[Message, ...]


def read_comparison_table(data: bytes, options: ReadOptions = NO_ANSWERS) -> ComparisonTable:
    """An empty batch or compound cell means the one above, as merged cells do. Raises only `FormatError`."""
    table = read_table(data, options, known_headings=(*_BATCH, *COMPOUND, *_EXTERNAL, *_SINGLE_MARKER))
    batches_at, names_at = table.column(*_BATCH), table.column(*COMPOUND)
    (external_at, unit), (single_at, other_unit) = (
        _contents(table, each) for each in (_EXTERNAL, _SINGLE_MARKER)
    )
    if unit and other_unit and not same_unit(unit, other_unit):
        raise FormatError(
            "The units do not fit together: one method's contents are in %(first)s, and the other's in %(second)s.",
            first=unit,
            second=other_unit,
        )
    pairs, warnings = [], []
    spellings: dict[str, str] = {}
    batch = compound = ""
    for row in table.rows:
        batch = row.cells[batches_at] or batch
        if cell := row.cells[names_at]:
            compound = spellings.setdefault(name_key(cell), cell)
        external, single = table.number(row, external_at), table.number(row, single_at)
        if external is None or single is None:
            warnings.append(
                Message("Line %(line)d lacks one of its contents, and was left out.", line=row.line)
            )
        elif not compound:
            raise FormatError("Line %(line)d names no compound.", line=row.line)
        elif not 1e-12 < min(external, single) <= max(external, single) < 1e12:
            raise FormatError(
                "Line %(line)d: a content must be above zero, and of a usable size.", line=row.line
            )
        else:
            pairs.append(Pair(batch, compound, external, single))
    return ComparisonTable(tuple(pairs), unit or other_unit, (*table.warnings, *warnings))


def _contents(table: Table, aliases: tuple[str, ...]) -> tuple[int, str | None]:
    """The column and its unit, which may also trail the name, as in external_standard_mg_ml."""
    if (found := table.find_column(*aliases)) is not None:
        return found, table.unit(found)
    for column, heading in enumerate(table.header):
        *name, above, below = ["", "", *heading.replace("_", " ").split()]
        if headings.find([" ".join(name)], aliases):
            return column, f"{above}/{below}".lower().replace("/ml", "/mL")
    return table.column(*aliases), None
