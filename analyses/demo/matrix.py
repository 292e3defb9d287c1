"""What a real extract shows beside its main peaks: a solvent front, humps, and a crowd of small peaks."""

from collections.abc import Iterable

import numpy as np

from fpqc.science.simulate import SimulatedPeak

Matrix = tuple[SimulatedPeak, ...]

_SMALL_PEAKS_A_WIDTH = 0.085  # on average, in each σ of the run
_LEAST_HUMP_WIDTH = 25  # in σ of the peaks, so that a short run is no harder than a real one
_KEPT_CLEAR = 8  # σ on each side of a peak that is assayed


def invent_matrix(
    seed: int, length_min: float, sigma_min: float, largest_area: float, clear_of: Iterable[float] = ()
) -> Matrix:
    """No small peak is above `largest_area`. Around the times `clear_of` there is none, as in a sound assay."""
    random = np.random.default_rng(seed)
    dead_min = 0.03 * length_min + 0.4
    count = round(_SMALL_PEAKS_A_WIDTH * length_min / sigma_min)
    # Polar compounds crowd the first third of a gradient.
    times = dead_min + (0.95 * length_min - dead_min) * random.beta(1.1, 1.5, count)
    areas = largest_area * np.exp(-2.2 * random.random(count))
    assayed = list(clear_of)
    small = [
        SimulatedPeak(time, area, sigma_min * random.uniform(0.85, 1.25))
        for time, area in zip(times.tolist(), areas.tolist(), strict=True)
        if all(abs(time - other) > _KEPT_CLEAR * sigma_min for other in assayed)
    ]
    front = [
        SimulatedPeak(dead_min + step * sigma_min, share * largest_area, 0.7 * sigma_min, 0.6 * sigma_min)
        for step, share in ((-2.5, -0.25), (0, 1.0), (3.5, 0.7))
    ]
    # Tannins and the like, which no column resolves. `height` is in that of the largest small peak.
    width_min = max(0.05 * length_min, _LEAST_HUMP_WIDTH * sigma_min)
    humps = [
        SimulatedPeak(
            dead_min + width_min * (place + random.uniform(-0.4, 0.4)),
            height * largest_area * width_min / sigma_min,
            width_min,
            tail * width_min,
        )
        for place, tail, height in ((2.4, 2.4, 4.5), (11, 0, 1.3))
    ]
    return (*front, *small, *humps)
