"""Batches compared with one reference: what the overlay and the workbook show."""

from dataclasses import dataclass, field

import numpy as np

from fpqc.formats.reference_file import ReferenceFile
from fpqc.science.anomalies import Anomaly
from fpqc.science.similarity import Measures
from fpqc.science.trace import Floats, Trace


@dataclass(frozen=True, slots=True)
class MatchedPeak:
    """A table of areas may give no time."""

    rt_min: float | None
    area: float


@dataclass(frozen=True)
class ComparedBatch:
    """`peaks` and `doubtful` have one entry for each common peak; a missing peak is None."""

    file: str
    name: str
    grade: int
    measures: Measures
    peaks: tuple[MatchedPeak | None, ...]
    doubtful: tuple[bool, ...]
    other_areas: tuple[float, ...] = ()
    trace: Trace | None = None
    warnings: tuple[str, ...] = ()
    anomalies: tuple[Anomaly, ...] = ()

    @property
    def areas(self) -> Floats:
        return np.array([peak.area if peak else 0.0 for peak in self.peaks])


@dataclass(frozen=True)
class BatchComparison:
    """`labels` names the common peaks: their numbers, or a table's headings."""

    common_peaks: tuple[MatchedPeak, ...]
    labels: tuple[str, ...]
    batches: tuple[ComparedBatch, ...]
    unit: str | None = None
    warnings: tuple[str, ...] = ()
    member_areas: Floats | None = field(default=None, compare=False)  # of the batches that made the reference
    saved: ReferenceFile | None = field(default=None, compare=False)  # the reference, if its peaks have times

    @property
    def reference_areas(self) -> Floats:
        return np.array([peak.area for peak in self.common_peaks])
