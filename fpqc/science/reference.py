"""The reference fingerprint: the peaks that chosen batches have in common."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from enum import StrEnum
from itertools import pairwise
from typing import Any

import numpy as np

from fpqc.messages import InputError, Message
from fpqc.science.matching import MAX_SHIFT_MIN
from fpqc.science.matching.consensus import find_consensus
from fpqc.science.matching.pattern import MISSING, pattern_of
from fpqc.science.peak import Peak

ADVISED_BATCHES = 10


class Statistic(StrEnum):
    MEAN = "mean"
    MEDIAN = "median"


@dataclass(frozen=True)
class CommonPeak:
    """A peak of the reference. Time and area are enough; the rest only helps matching.

    `share` is the part of the reference's batches that have the peak. `typical_area` is its area in
    those, with their strengths evened out.
    """

    rt_min: float
    area: float
    half_width_min: float | None = None
    share: float = 1.0
    typical_area: float | None = None

    def __post_init__(self) -> None:
        amounts = (self.area, self.half_width_min, self.typical_area)
        if not math.isfinite(self.rt_min) or not all(x is None or 0 < x < math.inf for x in amounts):
            raise InputError("A reference peak needs a finite time, and an area and width above zero.")
        if not 0 < self.share <= 1:
            raise InputError("The share of batches must be above 0 and at most 1.")


@dataclass(frozen=True)
class Reference:
    """Samples are measured on `common_peaks`, which are in elution order.

    `landmarks` are peaks of some batches only. They are matched too, so that none is taken for a common
    peak, and count as non-common. Peaks in `left_out` are matched and then count as nothing.
    """

    common_peaks: tuple[CommonPeak, ...]
    landmarks: tuple[CommonPeak, ...] = ()
    left_out: tuple[CommonPeak, ...] = ()

    def __post_init__(self) -> None:
        if not self.common_peaks:
            raise InputError("A reference needs at least one common peak.")
        if any(first.rt_min > second.rt_min for first, second in pairwise(self.common_peaks)):
            raise InputError("The common peaks must be in elution order.")

    def without(self, indices: Iterable[int]) -> "Reference":
        """Leaves these common peaks, such as a solvent front, out of every comparison."""
        dropped = set(indices)
        if unknown := dropped - set(range(len(self.common_peaks))):
            raise InputError("The reference has no common peak %(number)d.", number=min(unknown) + 1)
        return replace(
            self,
            common_peaks=tuple(peak for i, peak in enumerate(self.common_peaks) if i not in dropped),
            left_out=(*self.left_out, *(self.common_peaks[i] for i in sorted(dropped))),
        )

    def to_json(self) -> dict[str, list[dict[str, Any]]]:
        return {role: list(peaks) for role, peaks in asdict(self).items()}

    @classmethod
    def from_json(cls, stored: dict[str, list[dict[str, Any]]]) -> "Reference":
        return cls(**{role: tuple(CommonPeak(**peak) for peak in peaks) for role, peaks in stored.items()})


@dataclass(frozen=True)
class ReferenceBuild:
    """`members[run][common peak]` is the index into that run's peaks, or None where it lacks the peak."""

    reference: Reference
    members: tuple[tuple[int | None, ...], ...]
    warnings: tuple[Message, ...] = ()


def build_reference(
    runs: Sequence[Sequence[Peak]],
    *,
    loads: Sequence[float] | None = None,
    statistic: Statistic = Statistic.MEAN,
    share: float = 1.0,
    pins: Sequence[Sequence[float | None]] = (),
) -> ReferenceBuild:
    """The mean or median, peak by peak, of the peaks that at least `share` of the runs have."""
    loads = [1.0] * len(runs) if loads is None else loads
    if not runs or not all(runs):
        raise InputError("The runs have no peak in common.")
    patterns, orders = zip(*map(pattern_of, runs), strict=True)
    ranked = sorted(range(len(runs)), key=lambda k: (patterns[k].rt_min.tolist(), patterns[k].size.tolist()))
    consensus = find_consensus([patterns[k] for k in ranked], np.empty((len(runs), 0), int), MAX_SHIFT_MIN)
    found = dict(zip(ranked, consensus.assignments, strict=True))
    members = [
        [None if j == MISSING else int(orders[k][j]) for j in found[k].partner] for k in range(len(runs))
    ]
    template, average = consensus.template, np.mean if statistic == Statistic.MEAN else np.median
    common, landmarks, columns = [], [], []
    for i in range(len(template)):
        areas = [runs[k][j].area / loads[k] for k in ranked if (j := members[k][i]) is not None]
        width, typical = float(template.width_min[i]), math.exp(template.size[i])
        peak = CommonPeak(
            float(template.rt_min[i]),
            float(average(areas)) if areas else typical,
            width if math.isfinite(width) else None,
            float(template.share[i]),
            typical,
        )
        if len(areas) >= share * len(runs) - 1e-9:
            common.append(peak)
            columns.append(i)
        else:
            landmarks.append(peak)
    if not common:
        raise InputError("The runs have no peak in common.")
    warnings = []
    if len(runs) < ADVISED_BATCHES:
        warnings.append(
            Message(
                "The reference rests on fewer than %(advised)d batches: it has %(count)d.",
                advised=ADVISED_BATCHES,
                count=len(runs),
            )
        )
    return ReferenceBuild(
        Reference(tuple(common), tuple(landmarks)),
        tuple(tuple(row[i] for i in columns) for row in members),
        tuple(warnings),
    )
