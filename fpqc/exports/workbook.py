"""A comparison as the tables that laboratories file: matched peaks, measures, and batch against batch."""

from collections.abc import Iterator
from dataclasses import fields

import numpy as np

from fpqc.exports.batches import BatchComparison
from fpqc.exports.spreadsheet import Cell, Sheet, xlsx_bytes
from fpqc.science.grades import NUMERALS
from fpqc.science.similarity import Measures
from fpqc.science.trace import Floats

_REFERENCE = "Reference"


def comparison_workbook(comparison: BatchComparison, marker: int | None = None) -> bytes:
    """Relative values refer to common peak `marker`: by default the largest that most batches have."""
    rows = [*(batch.peaks for batch in comparison.batches), comparison.common_peaks]
    times = np.array([[peak and peak.rt_min for peak in row] for row in rows], dtype=float)
    areas = np.array([[peak.area if peak else 0 for peak in row] for row in rows], dtype=float)
    if marker is None:
        marker = int(np.lexsort((areas[-1], np.count_nonzero(areas, axis=0)))[-1])
    header = ["Batch", *comparison.labels]
    names = [batch.name for batch in comparison.batches]

    def by_peak(title: str, values: Floats, form: str) -> Sheet:
        return Sheet(title, header, _with_statistics(names, values), form)

    keys = [field.name for field in fields(Measures)]
    measures = (
        [batch.name, batch.file, NUMERALS[batch.grade - 1], *batch.measures.as_dict().values()]
        for batch in comparison.batches
    )
    with np.errstate(all="ignore"):
        sheets = [
            Sheet("Measures", ["Batch", "File", "Grade", *keys], measures, "0.0000"),
            by_peak("Areas", areas, "General"),
            by_peak("Relative areas", areas / areas[:, [marker]], "0.0000"),
        ]
        if np.isfinite(times).any():
            sheets.append(by_peak("Retention times", times, "0.000"))
            sheets.append(by_peak("Relative retention", times / times[:, [marker]], "0.000"))
        everyone = [*names, _REFERENCE]
        sheets.append(Sheet("Similarity", ["Cosine", *everyone], _cosines(everyone, areas), "0.000"))
        sheets.append(Sheet("Notes", ["About", "Note"], _notes(comparison, marker)))
        return xlsx_bytes(sheets)


def _with_statistics(names: list[str], values: Floats) -> Iterator[list[Cell]]:
    """The last row of `values` is the reference. What is not finite is left empty, and out of the mean."""
    for name, row in zip([*names, _REFERENCE], values.tolist(), strict=True):
        yield [name, *row]
    columns = [column[np.isfinite(column)] for column in values[:-1].T]
    yield ["Mean", *(float(column.mean()) if column.size else None for column in columns)]
    yield ["RSD %", *(float(100 * x.std(ddof=1) / x.mean()) if x.size > 1 else None for x in columns)]


def _cosines(names: list[str], areas: Floats) -> Iterator[list[Cell]]:
    directions = areas / np.linalg.norm(areas, axis=1, keepdims=True)
    if areas.shape[1] < 2:  # one peak has no pattern
        directions[:] = np.nan
    for name, direction in zip(names, directions, strict=True):
        yield [name, *np.minimum(directions @ direction, 1).tolist()]


def _notes(comparison: BatchComparison, marker: int) -> Iterator[list[Cell]]:
    yield ["Record", "This is a calculation only: no record was made."]
    yield ["Marker peak", comparison.labels[marker]]
    yield ["Signal unit", comparison.unit or "not stated"]
    yield ["Tables", "Times are in minutes. A missing peak has area 0 and no time."]
    yield ["Statistics", "The mean and the RSD (n − 1) are over the batches, without the reference."]
    for warning in comparison.warnings:
        yield [_REFERENCE, warning]
    for batch in comparison.batches:
        for warning in batch.warnings:
            yield [batch.name, warning]
