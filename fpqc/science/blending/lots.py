"""The lots on offer for a blend, and what a blend of them would measure."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import zip_longest

import numpy as np
from numpy.typing import ArrayLike

from fpqc.messages import InputError
from fpqc.science.anomalies import ANOMALY_MEASURES
from fpqc.science.limits import Bounds, Judgement, Rounding
from fpqc.science.similarity import Measures, measure_similarity

# Failing one of these puts in doubt what the material is, and blending must not hide that.
IDENTITY_MEASURES = (
    "s_f",
    "s_f_ratio",
    "s_m",
    "correlation",
    "number",
    "cosine_all_peaks",
    "non_common_area",
    *ANOMALY_MEASURES,
)


@dataclass(frozen=True)
class Lot:
    """`areas` are the common peaks', divided by load; `other_areas` are the remaining peaks'.

    `stock` is in the unit of the amount wanted, and None is plenty. `contents` are assay results by mass.
    """

    name: str
    areas: Sequence[float]
    other_areas: Sequence[float] = ()
    stock: float | None = None
    contents: Mapping[str, float] = field(default_factory=dict)
    rejected: bool = False
    anomalous: bool = False  # it has a foreign, missing or enlarged peak, which a blend would dilute

    def __post_init__(self) -> None:
        if self.stock is not None and not 0 <= self.stock < math.inf:
            raise InputError("The stock of %(name)s must be a number, zero or more.", name=self.name)


@dataclass(frozen=True)
class Screening:
    """`fails_identity` and `outside_limits` hold the keys of the limits that the lot itself misses."""

    measures: Measures
    offered: bool
    fails_identity: tuple[str, ...]
    outside_limits: tuple[str, ...]


@dataclass(frozen=True)
class Specification:
    """Limits by the key of a measure, and by the name of a content."""

    measures: Mapping[str, Bounds]
    contents: Mapping[str, Bounds]
    rounding: Rounding

    def __post_init__(self) -> None:
        for key in self.measures.keys() - Measures().as_dict().keys():
            raise InputError("There is no measure called %(name)s.", name=key)

    def judge(
        self, measures: Measures, contents: Mapping[str, float]
    ) -> tuple[dict[str, Judgement], dict[str, Judgement]]:
        return (
            {key: each.judge(getattr(measures, key), self.rounding) for key, each in self.measures.items()},
            {name: each.judge(contents.get(name), self.rounding) for name, each in self.contents.items()},
        )


def screen_lot(
    lot: Lot,
    reference: ArrayLike,
    limits: Mapping[str, Bounds] | None = None,
    content_limits: Mapping[str, Bounds] | None = None,
    rounding: Rounding = Rounding.HALF_EVEN,
) -> Screening:
    """A lot is offered unless it is rejected or anomalous, has no common peak, fails on identity or lacks a content."""
    measures = measure_similarity(lot.areas, reference, lot.other_areas)
    by_key, by_name = Specification(limits or {}, content_limits or {}, rounding).judge(
        measures, lot.contents
    )
    identity = tuple(key for key, each in by_key.items() if not each.passed and key in IDENTITY_MEASURES)
    outside = [key for key, each in by_key.items() if not each.passed and key not in IDENTITY_MEASURES]
    outside += [name for name, each in by_name.items() if not each.passed]
    tested = measures.c is not None and all(each.reported is not None for each in by_name.values())
    barred = lot.rejected or lot.anomalous or bool(identity)
    return Screening(measures, tested and not barred, identity, tuple(outside))


def measure_blend(lots: Sequence[Lot], shares: ArrayLike, reference: ArrayLike) -> Measures:
    """Which non-common peaks the lots share is not known, so each measure takes its worst case."""
    weights = np.asarray(shares, dtype=np.float64)
    areas = weights @ np.array([lot.areas for lot in lots], dtype=np.float64)
    others = [
        sorted((share * area for area in lot.other_areas), reverse=True)
        for lot, share in zip(lots, weights, strict=True)
        if share
    ]
    all_apart = measure_similarity(areas, reference, [area for own in others for area in own])
    if not any(others):
        return all_apart
    stacked = [sum(rank) for rank in zip_longest(*others, fillvalue=0.0)]
    together = measure_similarity(areas, reference, stacked)
    return replace(
        all_apart,
        cosine_all_peaks=together.cosine_all_peaks,
        largest_foreign_peak=together.largest_foreign_peak,
    )
