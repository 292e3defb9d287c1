"""The size of each free peak by its shape alone, which no choice of baseline or drop line can change."""

from dataclasses import dataclass

import numpy as np

from fpqc.science.guided.profile import Profile
from fpqc.science.integration import Integration
from fpqc.science.peak import Peak

# The widths that are tried on each peak, in widths of the run's usual peak. What is broader is mostly a hump.
_TRIED_WIDTHS = np.geomspace(0.25, 4, 13)
# A Gaussian's bulge over the width tried is greatest at its own width, and is then this share of its height.
_BULGE_OF_HEIGHT = 0.66
_GAUSSIAN_WIDTH = 0.94  # the width at half height, over area / height
# A peak stands free if its feet are below this share of its height, and its area is within this factor of a
# Gaussian's of its height and width. Then the integration knows its size better.
_FREE_FEET, _LIKE_GAUSSIAN = 0.1, 1.5


@dataclass(frozen=True, eq=False)
class FreeRun:
    """A free integration that has a trace. `shapes` has one entry for each of its peaks."""

    integration: Integration
    profile: Profile
    shapes: list[Peak]

    @classmethod
    def of(cls, free: Integration) -> "FreeRun":
        profile = Profile(free)
        return cls(free, profile, _own_shapes(free, profile))


def _own_shapes(free: Integration, profile: Profile) -> list[Peak]:
    """The free peaks, each with the area and width that it has without a pedestal or a swallowed hump."""
    if not free.peaks:
        return []
    rt_min, start_min, end_min, area, height, half_min = np.array(
        [(p.rt_min, p.start_min, p.end_min, p.area, p.height, p.half_width_min) for p in free.peaks],
        dtype=float,
    ).T
    grid = profile.grid
    tallest = np.argsort(-height)[: max(len(height) // 5, 3)]
    usual_min = np.median(np.fmin(half_min, _GAUSSIAN_WIDTH * area / 60 / height)[tallest])
    tried_min = np.maximum(usual_min * _TRIED_WIDTHS, 2 * grid.step_min)
    bulges = profile.bulge(rt_min[:, None], tried_min)
    sharpness = (bulges - profile.noise_at(rt_min)[:, None]) / tried_min
    stops = (sharpness[:, 1:] < sharpness[:, :-1]) & (sharpness[:, :-1] > 0)
    best = np.where(stops.any(axis=1), stops.argmax(axis=1), sharpness.argmax(axis=1))
    own_min = tried_min[best]
    own_height = np.maximum(bulges[np.arange(len(best)), best] / _BULGE_OF_HEIGHT, 1e-3 * height)
    own_area = np.minimum(60 * own_height * own_min / _GAUSSIAN_WIDTH, area)
    feet = np.interp([start_min, end_min], grid.time_min, grid.signal - profile.free_baseline).max(axis=0)
    stands_free = feet < _FREE_FEET * height
    stands_free &= area < _LIKE_GAUSSIAN * 60 * height * half_min / _GAUSSIAN_WIDTH
    stands_free &= (
        profile.bulge(rt_min, np.where(stands_free, half_min, own_min)) > _BULGE_OF_HEIGHT * height / 2
    )
    sizes = zip(
        np.where(stands_free, area, own_area).tolist(),
        np.where(stands_free, half_min, own_min).tolist(),
        strict=True,
    )
    return [
        Peak(peak.rt_min, area, None, peak.start_min, peak.end_min, width_min)
        for peak, (area, width_min) in zip(free.peaks, sizes, strict=True)
    ]
