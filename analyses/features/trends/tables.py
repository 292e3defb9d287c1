"""The tables of a trend. A page, a workbook and a PDF all show these same ones."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from django.utils.text import capfirst
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from analyses.features.trends.selection import Finding
from analyses.features.trends.services import Series, Trend
from analyses.models.base.identity import identity_of
from analyses.models.batches import Batch
from analyses.models.results import Verdict
from analyses.models.typed_results import TypedResult
from analyses.templatetags.laboratory import significant, unit_in_words
from fpqc.exports.spreadsheet import Cell, Sheet
from fpqc.science.control_charts import RunRule

if TYPE_CHECKING:
    import pandas as pd

GROUPINGS = ("supplier", "origin")
RULES = {
    RunRule.BEYOND_LIMITS: gettext_lazy("beyond the control limits"),
    RunRule.SHIFT: gettext_lazy("nine in a row on one side"),
    RunRule.DRIFT: gettext_lazy("six in a row rising or falling"),
    RunRule.ALTERNATION: gettext_lazy("fourteen up and down in turn"),
    RunRule.TWO_OF_THREE: gettext_lazy("two of three beyond 2σ"),
    RunRule.FOUR_OF_FIVE: gettext_lazy("four of five beyond 1σ"),
    RunRule.HUGGING: gettext_lazy("fifteen in a row within 1σ"),
    RunRule.MIXTURE: gettext_lazy("eight in a row beyond 1σ"),
}
_SPREAD = ["mean", "std", "min", "max"]


@dataclass(frozen=True)
class Table:
    title: str
    frame: "pd.DataFrame"

    @classmethod
    def of(cls, title: str, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> "Table":
        import pandas as pd

        return cls(title, pd.DataFrame([list(row) for row in rows], columns=list(header), dtype=object))

    @property
    def header(self) -> list[str]:
        return list(self.frame.columns)

    def cells(self) -> list[list[Cell]]:
        cells: list[list[Cell]] = (
            self.frame.astype(object).where(self.frame.notna(), None).to_numpy().tolist()
        )
        return cells

    def texts(self) -> list[list[str]]:
        return [list(map(_in_words, row)) for row in self.cells()]

    def sheet(self) -> Sheet:
        return Sheet(self.title, self.header, self.cells())

    def without(self, *names: str) -> "Table":
        return Table(self.title, self.frame.drop(columns=list(names)))


def name_of(field: str) -> str:
    about: Any = Batch._meta.get_field(field)
    return str(capfirst(about.verbose_name))


def title_of(trend: Trend) -> str:
    return trend.method.name if trend.method else _("Typed results")


def summary(trend: Trend) -> Table:
    """A row for each series."""
    import pandas as pd

    rows = (
        [
            *(one.name, str(one.limit or ""), len(one.points)),
            *(pd.Series(one.values, dtype=float).agg(_SPREAD).tolist()),
            *((one.control.lower, one.control.upper) if one.control else (None, None)),
            None if (ppk := one.ppk) is None else Decimal(f"{ppk:.2f}"),
            *(sum(not point.passed for point in one.points), len(one.signals)),
        ]
        for one in trend.series
    )
    header = [_("Quantity"), _("Limit"), _("Count"), *_spread_names(), *control_names()]
    return Table.of(title_of(trend), [*header, "Ppk", _("Not met"), _("Run rule")], rows)


def control_names() -> tuple[str, str]:
    return _("Lower control limit"), _("Upper control limit")


def groups_of(batches: Sequence[Batch], field: str) -> list[str]:
    """Each lot's supplier or origin. Spellings that differ in case, width or spaces are one, under the first."""
    names: dict[str, str] = {"": _("Not stated")}
    return [names.setdefault(identity_of(text), text) for text in (getattr(one, field) for one in batches)]


def lot_means(series: Series, field: str) -> "pd.DataFrame":
    """`group`, `lot`, `value` and `missed` for each lot, so that a lot with retests weighs no more than another."""
    import pandas as pd

    batches = [point.finding.batch for point in series.points]
    points = pd.DataFrame(
        {
            "group": groups_of(batches, field),
            "id": [batch.pk for batch in batches],
            "lot": [batch.lot_number for batch in batches],
            "value": pd.Series([point.value for point in series.points], dtype=float),
            "missed": [not point.passed for point in series.points],
        }
    )
    by_lot = points.groupby(["group", "id", "lot"], as_index=False)
    return by_lot.agg(value=("value", "mean"), missed=("missed", "any"))


def comparison(series: Series, field: str) -> Table:
    by_group = lot_means(series, field).groupby("group")
    spread = {name: ("value", name) for name in _SPREAD}
    frame = by_group.agg(lots=("id", "size"), **spread, missed=("missed", "sum")).reset_index()
    frame.columns = [name_of(field), _("Number of lots"), *_spread_names(), _("Lots outside the limit")]
    return Table(series.name, frame)


def comparisons(trends: Sequence[Trend], field: str) -> Table:
    """Of every quantity, in one table."""
    rows = (
        [title_of(trend), one.name, *row]
        for trend in trends
        for one in trend.series
        for row in comparison(one, field).cells()
    )
    header = [_("Test item"), _("Quantity"), name_of(field), _("Number of lots"), *_spread_names()]
    title = _("By supplier") if field == "supplier" else _("By origin")
    return Table.of(title, [*header, _("Lots outside the limit")], rows)


def signals(series: Series) -> list[tuple[Batch, str]]:
    return [
        (series.charted[at].finding.batch, "; ".join(str(RULES[rule]) for rule in rules))
        for at, rules in series.signals.items()
    ]


def results(trend: Trend) -> Table:
    """A row for each result. Those of a method have a column for each quantity."""
    import pandas as pd

    about = [*map(name_of, ("lot_number", "state", "made_on", *GROUPINGS)), _("Day of the test")]
    own = [_("Version"), _("Instrument"), _("Column"), _("Grade")]
    own = own if trend.method else [_("Test item"), _("Result"), _("Unit"), _("Limit")]
    rows = ([*_about(one), *_own(one.result), one.result.get_outcome_display()] for one in trend.findings)
    table = Table.of(title_of(trend), [*about, *own, _("Outcome")], rows)
    if trend.method is None:
        return table
    table.frame.index = [one.result.pk for one in trend.findings]
    columns = (
        pd.Series({point.finding.result.pk: point.value for point in one.points}, name=one.name, dtype=float)
        for one in trend.series
    )
    return Table(table.title, pd.concat([table.frame, *columns], axis="columns"))


def peak_ratios(trend: Trend) -> Table | None:
    if not (ratios := trend.peak_ratios()):
        return None
    header = [name_of("lot_number"), *map(str, range(1, len(ratios[-1][1]) + 1))]
    rows = ([finding.batch.lot_number, *row] for finding, row in ratios)
    return Table.of(_("Against the reference (%)"), header, rows)


def all_of(trends: Sequence[Trend]) -> list[Table]:
    """For a workbook."""
    import pandas as pd

    if not trends:
        return [Table.of(_("Summary"), [_("There is no valid result in this period.")], [])]
    summaries = pd.concat({number: summary(one).frame for number, one in enumerate(trends)})
    summaries.insert(0, _("Test item"), [title_of(trend) for trend in trends for _series in trend.series])
    return [
        Table(_("Summary"), summaries),
        *(comparisons(trends, field) for field in GROUPINGS),
        *map(results, trends),
    ]


def _spread_names() -> tuple[str, ...]:
    return _("Mean"), _("Standard deviation"), _("Lowest"), _("Highest")


def _about(finding: Finding) -> list[Cell]:
    batch = finding.batch
    return [
        batch.lot_number,
        batch.get_state_display(),
        batch.made_on,
        batch.supplier,
        batch.origin,
        finding.tested_on,
    ]


def _own(result: Verdict | TypedResult) -> list[Cell]:
    if isinstance(result, Verdict):
        sequence = result.sequence
        return [
            sequence.version.number,
            sequence.instrument.name,
            sequence.column.name,
            result.get_grade_display(),
        ]
    value: Cell = result.text if result.value is None else float(result.value)
    limits = "; ".join(check["limit"] for check in result.checks)
    return [
        result.item.name,
        f"< {result.value:f}" if result.is_below else value,
        unit_in_words(result.item.unit),
        limits,
    ]


def _in_words(cell: Cell) -> str:
    if isinstance(cell, float):
        return (
            significant(cell, 4 if abs(cell) >= 0.1 else 3 if abs(cell) >= 0.01 else 2)
            if abs(cell) > 1e-12
            else "0"
        )
    return "–" if cell is None else cell.isoformat() if isinstance(cell, date) else str(cell)
