"""Peaks as arrays, and how well the sizes of two of them agree."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fpqc.messages import InputError
from fpqc.science.peak import Peak
from fpqc.science.trace import Floats, Indices, Mask

MISSING = -1
MAIN_PEAK = 0.03  # of the total area
# Few peaks have this share of it, so two that lie close together are no accident.
LARGE_PEAK = 0.01

_CHANGED_SHARE, _CHANGED_SCATTER = 0.15, 1.5  # the peaks that really differ, and by how much in log area
_GAUSSIAN_WIDTH = 0.94  # the width at half height, over area / height


@dataclass(frozen=True, eq=False)
class Pattern:
    """Peaks in elution order; each array has shape (peaks,).

    `size` is the log of the area. `width_min` is at half height, and NaN where unknown. `share` is how
    often the peak occurs, and `leeway_min` how far it is known to stray from its neighbours' drift.
    """

    rt_min: Floats
    size: Floats
    width_min: Floats
    share: Floats
    leeway_min: Floats

    @classmethod
    def of_rows(cls, rows: Sequence[Sequence[float | None]] | Floats) -> tuple["Pattern", Indices]:
        """From one row of the five fields for each peak. Also gives the place that each row took."""
        table = np.array(rows, dtype=float).reshape(-1, 5)
        order = np.argsort(table[:, 0], kind="stable")
        return cls(*table[order].T), np.argsort(order)

    def rows(self) -> Floats:
        return np.c_[self.rt_min, self.size, self.width_min, self.share, self.leeway_min]

    @property
    def area_shares(self) -> Floats:
        area = np.exp(self.size) * self.share
        return area / area.sum()

    @property
    def is_main(self) -> Mask:
        return self.area_shares > MAIN_PEAK

    def __len__(self) -> int:
        return len(self.rt_min)


def pattern_of(peaks: Sequence[Peak], load: float = 1.0) -> tuple[Pattern, Indices]:
    """The peaks that have an area, and the index in `peaks` of each."""
    rt_min, area, height, width_min = (
        np.array([(peak.rt_min, peak.area, peak.height, peak.half_width_min) for peak in peaks], dtype=float)
        .reshape(-1, 4)
        .T
    )
    if not (np.isfinite(rt_min).all() and np.isfinite(area).all()) or np.any(area < 0):
        raise InputError("Every peak needs a finite time, and a finite area of zero or more.")
    order = np.lexsort((area, rt_min))
    order = order[area[order] > 0]
    with np.errstate(all="ignore"):
        from_height = _GAUSSIAN_WIDTH * area / 60 / height
    # Tables come in any unit of area, so a width worked out from one counts only if it is credible.
    if not _credible(from_height[order], rt_min[order]):
        from_height[:] = np.nan
    width_min = np.where(width_min > 0, width_min, from_height)[order]
    width_min[~np.isfinite(width_min) | (width_min <= 0)] = np.nan
    ones = np.ones(len(order))
    return Pattern(rt_min[order], np.log(area[order] / load), width_min, ones, 0 * ones), order


def usable_widths(*patterns: Pattern) -> Floats:
    """A width for each peak of the first pattern: the yardstick of every tolerance."""
    own = patterns[0]
    known = (pattern.width_min[np.isfinite(pattern.width_min)] for pattern in patterns)
    usual = next((np.median(widths) for widths in known if widths.size), None) or _guessed_width(own.rt_min)
    return np.clip(np.nan_to_num(own.width_min, nan=usual), 0.7 * usual, 3 * usual)


def rough_strength(reference: Pattern, sample: Pattern) -> float:
    """The log of the sample's strength, from the largest peaks of each side before any is matched."""
    usual = reference.size[reference.share >= min(0.5, reference.share.max())]
    count = min(len(usual), len(sample), 12)
    return float(np.median(np.sort(sample.size)[-count:] - np.sort(usual)[-count:]))


def size_evidence(change: Floats, sample: Pattern, scatter: float, peaks: Indices) -> Floats:
    """Log odds that the sample's `peaks`, which are `change` off in log area, are the compounds sought.

    Two large peaks that agree say much, because large peaks are few. A real change costs little.
    """
    same = (1 - _CHANGED_SHARE) * _bell(change, scatter) + _CHANGED_SHARE * _bell(change, _CHANGED_SCATTER)
    chance = _bell(sample.size - sample.size[:, None], 0.6).mean(axis=0)
    return np.log(same / chance[peaks] + 1e-3)


def _bell(distance: Floats, scatter: float) -> Floats:
    return np.exp(-0.5 * (distance / scatter) ** 2) / (scatter * np.sqrt(2 * np.pi))


def _guessed_width(rt_min: Floats) -> float:
    """For a bare list: a run is some 350 widths long, and listed peaks are mostly resolved."""
    gaps = np.diff(rt_min)
    return max(0.02, min(gaps.sum() / 350, float(np.median(gaps)) / 2)) if gaps.size else 0.1


def _credible(width_min: Floats, rt_min: Floats) -> bool:
    known = width_min[np.isfinite(width_min)]
    return bool(known.size and 1 / 6 < np.median(known) / _guessed_width(rt_min) < 6)
