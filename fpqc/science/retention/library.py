"""Sorting the columns of a retention table into those that a study can use and those that it cannot."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from fpqc.messages import InputError, Message
from fpqc.science.statistics import Line, fit_line
from fpqc.science.trace import Floats

_FEWEST_COMPOUNDS = 3
_FEWEST_COLUMNS = 2
_ENOUGH_COLUMNS = 3
# Without widths to go by, peaks merge when closer than this share of the run: 0.1 min in 40.
_MERGED_SHARE = 0.0025
_OTHER_UNIT_RATIO = 10


@dataclass(frozen=True)
class RetentionTable:
    """A row of `times_min` for each column, with None where a compound has no time."""

    compounds: tuple[str, ...]
    columns: tuple[str, ...]
    times_min: tuple[tuple[float | None, ...], ...]
    warnings: tuple[Message, ...] = ()

    def __post_init__(self) -> None:
        shape_fits = all(len(row) == len(self.compounds) for row in self.times_min)
        if len(self.times_min) != len(self.columns) or not shape_fits:
            raise InputError("The table needs a cell for each column and compound.")
        for name, count in Counter(self.compounds).items():
            if count > 1:
                raise InputError("The compound %(name)s appears more than once.", name=name)
        for column, row in zip(self.columns, self.times_min, strict=True):
            for compound, time in zip(self.compounds, row, strict=True):
                if time is not None and not (math.isfinite(time) and 1e-3 < time < 1e6):
                    raise InputError(
                        "The time of %(compound)s on %(column)s, %(time)s, is not a possible retention time.",
                        compound=compound,
                        column=column,
                        time=f"{time:g}",
                    )


@dataclass(frozen=True)
class ColumnReport:
    """`faults` say why a column is unusable; `used` whether it counted all the same.

    `regression` is of standard time (y) on this column's time (x), as Chen 2018 prints it.
    """

    name: str
    rt_min: dict[str, float | None]
    used: bool
    faults: tuple[Message, ...]
    regression: Line | None
    disordered: bool = False  # it swaps or merges peaks


@dataclass(frozen=True, eq=False)
class Library:
    """`times_min` has shape (used columns, compounds), with the compounds in standard elution order."""

    compounds: tuple[str, ...]
    columns: tuple[str, ...]
    times_min: Floats
    merged_within_min: float
    reports: tuple[ColumnReport, ...]
    warnings: tuple[Message, ...]


def build_library(table: RetentionTable, merged_within_min: float | None = None) -> Library:
    warnings = list(table.warnings)
    rows = _distinct_rows(table, warnings)
    _require_columns(len(rows))
    times = np.array(list(rows.values()))
    kept = _measured_compounds(table.compounds, times, warnings)
    complete = ~np.isnan(times[:, kept]).any(axis=1)
    # The lower median is one column's own time, so two columns in different units do not meet halfway.
    usual = np.quantile(times[complete], 0.5, axis=0, method="lower")
    kept.sort(key=lambda index: np.median(times[complete, index]))
    compounds, times, usual = [table.compounds[index] for index in kept], times[:, kept], usual[kept]
    merged = _MERGED_SHARE * float(usual.max()) if merged_within_min is None else merged_within_min

    unreadable = [_data_faults(compounds, row, usual) for row in times]
    faults = [
        bad or _order_faults(compounds, row, merged) for row, bad in zip(times, unreadable, strict=True)
    ]
    readable, used = (np.array([not found for found in each]) for each in (unreadable, faults))
    if used.sum() < min(_ENOUGH_COLUMNS, max(_FEWEST_COLUMNS, readable.sum() / 2)):
        used = readable
        warnings.append(
            Message(
                "Too few columns keep every peak apart and in one order, so those that swap or merge peaks "
                "were used as well. Retention alone cannot tell those peaks apart."
            )
        )
    _require_columns(int(used.sum()))
    standard = times[used].mean(axis=0)
    order = np.argsort(standard, kind="stable")
    compounds, times, standard = [compounds[index] for index in order], times[:, order], standard[order]
    reports = tuple(
        replace(
            _report(name, compounds, times[index], standard, bool(used[index]), faults[index]),
            disordered=bool(readable[index] and faults[index]),
        )
        for index, name in enumerate(rows)
    )
    warnings += [
        Message("%(column)s was left out. %(cause)s", column=report.name, cause=report.faults[0])
        for report in reports
        if not report.used
    ]
    names = tuple(report.name for report in reports if report.used)
    return Library(tuple(compounds), names, times[used], merged, reports, tuple(warnings))


def _require_columns(count: int) -> None:
    if count < _FEWEST_COLUMNS:
        raise InputError(
            "Too few columns: each is predicted from the others, so the study needs at least %(least)d "
            "different, complete columns, and has %(count)d.",
            least=_FEWEST_COLUMNS,
            count=count,
        )


def _distinct_rows(table: RetentionTable, warnings: list[Message]) -> dict[str, Floats]:
    """A copy left in would predict its twin perfectly, and flatter every predictor."""
    first_with: dict[tuple[float | None, ...], str] = {}
    runs: dict[str, list[tuple[float | None, ...]]] = {}
    for name, row in zip(table.columns, map(tuple, table.times_min), strict=True):
        if row in first_with and any(row):
            warnings.append(
                Message(
                    "%(column)s duplicates the times of %(first)s, and counts once.",
                    column=name,
                    first=first_with[row],
                )
            )
        else:
            first_with[row] = name
            runs.setdefault(name, []).append(row)
    warnings += [
        Message(
            "The name %(column)s is duplicated, and its %(count)d rows were averaged. If they are different "
            "columns, give each its own name.",
            column=name,
            count=len(rows),
        )
        for name, rows in runs.items()
        if len(rows) > 1
    ]
    return {
        name: np.ma.masked_invalid(np.array(rows, dtype=np.float64)).mean(axis=0).filled(np.nan)
        for name, rows in runs.items()
    }


def _measured_compounds(compounds: tuple[str, ...], times: Floats, warnings: list[Message]) -> list[int]:
    """Drops the compounds with most empty cells, until at least half of the columns are complete."""
    empty = np.isnan(times)
    kept = list(range(len(compounds)))
    wanted = max(_FEWEST_COLUMNS, (~empty.all(axis=1)).sum() / 2)
    while kept and (~empty[:, kept].any(axis=1)).sum() < wanted:
        worst = max(kept, key=lambda index: empty[:, index].sum())
        kept.remove(worst)
        warnings.append(
            Message(
                "%(name)s was left out: its cell is empty for %(count)d of the columns.",
                name=compounds[worst],
                count=int(empty[:, worst].sum()),
            )
        )
    if len(kept) < _FEWEST_COMPOUNDS:
        raise InputError(
            "Too few compounds: the study needs two references and one to predict, with times on most "
            "columns, and has %(count)d.",
            count=len(kept),
        )
    return kept


def _data_faults(compounds: list[str], row: Floats, usual: Floats) -> list[Message]:
    if missing := [name for name, time in zip(compounds, row, strict=True) if np.isnan(time)]:
        return [Message("The cell is empty for %(names)s.", names="; ".join(missing))]
    if np.any(np.abs(np.log(row / usual)) > np.log(_OTHER_UNIT_RATIO)):
        return [Message("Its times are far from those of the other columns: are some in seconds?")]
    return []


def _order_faults(compounds: list[str], row: Floats, merged_within_min: float) -> list[Message]:
    faults = []
    for (first, earlier), (second, later) in pairwise(zip(compounds, row, strict=True)):
        if abs(later - earlier) <= merged_within_min:
            faults.append(Message("It merges %(first)s and %(second)s.", first=first, second=second))
        elif later < earlier:
            faults.append(Message("It swaps %(first)s and %(second)s.", first=first, second=second))
    return faults


def _report(
    name: str, compounds: list[str], row: Floats, standard: Floats, used: bool, faults: list[Message]
) -> ColumnReport:
    known = ~np.isnan(row)
    regression = fit_line(row[known], standard[known]) if len(set(row[known])) > 2 else None
    times = [None if math.isnan(time) else time for time in row.tolist()]
    return ColumnReport(name, dict(zip(compounds, times, strict=True)), used, tuple(faults), regression)
