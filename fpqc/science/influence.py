"""Which peaks are behind a measure that misses its limit."""

from collections.abc import Sequence

import numpy as np

from fpqc.science.limits import Bounds, Rounding
from fpqc.science.similarity import CONTENT_MEASURES, measure_similarity
from fpqc.science.trace import Floats


def peaks_behind(
    key: str,
    bounds: Bounds,
    sample: Sequence[float],
    reference: Sequence[float],
    other_areas: Sequence[float] = (),
    rounding: Rounding = Rounding.HALF_EVEN,
) -> list[int]:
    """The common peaks, most telling first, whose return to the reference would make measure `key` pass.

    For a measure of pattern, a peak returns to the reference at the sample's own strength. Empty if the
    limit is met, or if no such return can meet it, as when foreign peaks are the cause.
    """
    x, y = np.asarray(sample, dtype=float), np.asarray(reference, dtype=float)
    if not x.any():
        return []
    target = y if key in CONTENT_MEASURES else y * np.median((x / y)[x > 0])

    def value(areas: Floats) -> float | None:
        return getattr(measure_similarity(areas, y, other_areas), key)

    def restored(peaks: Sequence[int]) -> Floats:
        areas = x.copy()
        areas[list(peaks)] = target[list(peaks)]
        return areas

    ideal = value(target)
    if ideal is None or not bounds.judge(ideal, rounding).passed:
        return []
    alone = [value(restored([peak])) for peak in range(len(x))]
    ranked = np.argsort([np.inf if v is None else abs(v - ideal) for v in alone], kind="stable").tolist()
    counts = range(len(x) + 1)
    return ranked[: next(n for n in counts if bounds.judge(value(restored(ranked[:n])), rounding).passed)]
