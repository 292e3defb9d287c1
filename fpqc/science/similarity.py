"""How alike two fingerprints are, in pattern and in content (Sun 2007, Sun 2009, Zhou 2012)."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from fpqc.messages import InputError
from fpqc.science.anomalies import ChangedShape, PeakSizes
from fpqc.science.trace import Floats

# These compare amounts, so sample and reference must share a scale.
CONTENT_MEASURES = ("c", "delta_c", "w", "d", "q", "q_f", "r", "p", "m", "m_f", "p_m", "extent")


@dataclass(frozen=True)
class Measures:
    """None means undefined. `c` to `m_f`, `p_m` and the last four are in percent."""

    s_f: float | None = None
    s_f_ratio: float | None = None
    correlation: float | None = None
    c: float | None = None
    delta_c: float | None = None
    w: float | None = None
    d: float | None = None
    q: float | None = None
    q_f: float | None = None
    r: float | None = None
    p: float | None = None
    m: float | None = None
    m_f: float | None = None
    s_m: float | None = None
    p_m: float | None = None
    alpha: float | None = None
    extent: float | None = None
    number: float | None = None
    cosine_all_peaks: float | None = None
    non_common_area: float | None = None
    largest_foreign_peak: float | None = None
    missing_area: float | None = None
    largest_excess: float | None = None

    def as_dict(self) -> dict[str, float | None]:
        return asdict(self)

    def without_content(self) -> "Measures":
        """What can still be said when sample and reference share no scale."""
        return replace(self, **dict.fromkeys(CONTENT_MEASURES))


def measure_similarity(
    sample: ArrayLike,
    reference: ArrayLike,
    other_areas: Sequence[float] | Floats = (),
    member_areas: ArrayLike | None = None,
    changed_shapes: Sequence[ChangedShape] = (),
) -> Measures:
    """Every measure of a sample against a reference.

    `sample` and `reference` hold the common peaks' areas, shape (peaks,), with 0 for a peak that the
    sample lacks. `other_areas` are those of the sample's remaining peaks. `member_areas`, shape
    (batches, peaks), are those of the batches that made the reference; without them it is its own only batch.
    """
    x, y, others = (np.asarray(areas, dtype=np.float64) for areas in (sample, reference, other_areas))
    if x.ndim != 1 or x.shape != y.shape:
        raise InputError("Sample and reference need one area for each common peak.")
    every_area = np.concatenate([x, y, others])
    if not np.isfinite(every_area).all() or np.any(every_area < 0):
        raise InputError("An area must be a finite number, zero or more.")
    if np.any(y == 0):
        raise InputError("Every common peak needs an area above zero in the reference.")
    if not x.any():
        return Measures()
    with np.errstate(all="ignore"):
        values = PeakSizes.of(x, y, others, member_areas, changed_shapes).measures()
        x, y, others = x / y.max(), y / y.max(), others / y.max()
        values |= _content(x, y) | _coverage(x, y, others)
        # One peak has no pattern: its cosine would be 1 whatever the sample.
        if len(x) > 1:
            values |= _pattern(x, y, others, values)
    return Measures(**{key: float(value) for key, value in values.items() if math.isfinite(value)})


def cosine(x: Floats, y: Floats) -> float:
    return float(np.clip(x @ y / (np.linalg.norm(x) * np.linalg.norm(y)), -1, 1))


def _content(x: Floats, y: Floats) -> dict[str, float]:
    ratios, size = x / y, np.linalg.norm(y)
    c = 100 * (x @ y) / (y @ y)
    return {
        "c": float(c),
        "delta_c": float(c - 100),
        "w": float(100 * np.linalg.norm(x) / size),
        "d": float(100 * np.linalg.norm(x - y) / size),
        "q": 100 * np.sqrt(np.mean(ratios**2)),
        "r": 100 * x.sum() / y.sum(),
        "m": 100 * ratios.mean(),
        "extent": 1 - np.abs(1 - ratios).mean(),
    }


def _coverage(x: Floats, y: Floats, others: Floats) -> dict[str, float]:
    return {
        "number": int(np.count_nonzero(x)) / (len(y) + int(np.count_nonzero(others))),
        "non_common_area": 100 * others.sum() / (x.sum() + others.sum()),
    }


def _pattern(x: Floats, y: Floats, others: Floats, content: dict[str, float]) -> dict[str, float]:
    s_f, s_f_ratio = cosine(x, y), cosine(x / y, np.ones_like(y))
    p = s_f * content["r"]
    values = {
        "s_f": s_f,
        "s_f_ratio": s_f_ratio,
        "s_m": (s_f + s_f_ratio) / 2,
        "q_f": s_f * content["q"],
        "m_f": s_f * content["m"],
        "p": p,
        "p_m": (content["c"] + p) / 2,
        "alpha": abs(1 - np.divide(p, content["c"])),
        "cosine_all_peaks": cosine(np.r_[x, others], np.r_[y, np.zeros_like(others)]),
    }
    if all(np.ptp(areas) > 1e-12 * areas.max() for areas in (x, y)):
        values["correlation"] = cosine(x - x.mean(), y - y.mean())
    return values
