"""Peaks as arrays, and how well the sizes of two of them agree."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fpqc.messages import InputError
from fpqc.science.peak import Peak
from fpqc.science.trace import Floats

Indices = NDArray[np.intp]
MISSING = -1

_SIZE_SCATTER = 0.3  # of a peak's log area from batch to batch, once strength is allowed for
_CHANGED_SHARE, _CHANGED_SCATTER = 0.15, 1.5  # the peaks that really differ, and by how much


@dataclass(frozen=True, eq=False)
class Pattern:
    """Peaks in elution order; each array has shape (peaks,).

    `size` is the log of the area. `width_min` is at half height, and NaN where unknown.
    `share` is how often the peak occurs.
    """

    rt_min: Floats
    size: Floats
    width_min: Floats
    share: Floats

    def __len__(self) -> int:
        return len(self.rt_min)


def pattern_of(peaks: Sequence[Peak]) -> tuple[Pattern, Indices]:
    """The peaks that have an area, and the index in `peaks` of each."""
    rt_min, area = np.array([(peak.rt_min, peak.area) for peak in peaks], dtype=float).reshape(-1, 2).T
    if not (np.isfinite(rt_min).all() and np.isfinite(area).all()) or np.any(area < 0):
        raise InputError("Every peak needs a finite time, and a finite area of zero or more.")
    order = np.lexsort((area, rt_min))
    order = order[area[order] > 0]
    width_min = np.array([_width_min(peaks[index]) for index in order], dtype=float)
    return Pattern(rt_min[order], np.log(area[order]), width_min, np.ones(len(order))), order


def usable_widths(reference: Pattern, sample: Pattern) -> Floats:
    """A width for each reference peak, which is the yardstick of every tolerance."""
    for known in (reference, sample):
        widths = known.width_min[np.isfinite(known.width_min)]
        if widths.size:
            usual = float(np.median(widths))
            break
    else:
        # A bare list of peaks: a run holds some 350 widths, and listed peaks are resolved.
        gaps = np.diff(reference.rt_min)
        usual = max(0.02, min(gaps.sum() / 350, np.median(gaps) / 2)) if gaps.size else 0.1
    return np.clip(np.nan_to_num(reference.width_min, nan=usual), 0.7 * usual, 3 * usual)


def rough_strength(reference: Pattern, sample: Pattern) -> float:
    """The log of the sample's strength, from the largest peaks of each side before any is matched."""
    usual = reference.size[reference.share >= min(0.5, reference.share.max())]
    count = min(len(usual), len(sample), 12)
    return float(np.median(np.sort(sample.size)[-count:] - np.sort(usual)[-count:]))


def size_evidence(reference: Pattern, sample: Pattern, strength: float) -> Floats:
    """Log odds, shape (reference, sample), that sizes agree as they do by identity and not by chance.

    Two large peaks say much, because large peaks are few. A real change costs little.
    """
    difference = sample.size - strength - reference.size[:, None]
    same = (1 - _CHANGED_SHARE) * _bell(difference, _SIZE_SCATTER)
    same += _CHANGED_SHARE * _bell(difference, _CHANGED_SCATTER)
    chance = _bell(sample.size - sample.size[:, None], 0.6).mean(axis=0)
    return np.log(same / chance + 1e-3)


def _bell(distance: Floats, scatter: float) -> Floats:
    return np.exp(-0.5 * (distance / scatter) ** 2) / (scatter * np.sqrt(2 * np.pi))


def _width_min(peak: Peak) -> float:
    if peak.half_width_min is not None and 0 < peak.half_width_min < np.inf:
        return peak.half_width_min
    return np.nan
