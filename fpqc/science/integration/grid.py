"""A trace at even steps, on which everything else counts in samples."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from fpqc.science.trace import Floats, Indices, Mask, Trace

# Times within this share of a step of even ones are even: the error in an area is far below the noise.
_JITTER_IN_STEPS = 0.02
# Rounding moves a time by under half a step, and leaves steps of at most three lengths, told apart to 3 decimals.
_ROUNDING_IN_STEPS, _ROUNDED_LENGTHS, _LENGTH_DECIMALS = 0.49, 3, 3
# Uneven samples are interpolated at this quantile of their steps, so that the dense parts lose nothing; but to at
# most this many times as many points, so that a few close ones cannot fill the memory.
_FINE_STEP_QUANTILE, _MOST_POINTS_ADDED = 0.25, 8


@dataclass(frozen=True, eq=False)
class Grid:
    """`recorded_min` holds the times of the real samples, which may have been uneven."""

    time_min: Floats
    signal: Floats
    recorded_min: Floats
    is_even: bool

    @cached_property
    def step_min(self) -> float:
        return float(self.time_min[-1] - self.time_min[0]) / (len(self.time_min) - 1)

    def nearest(self, time_min: float) -> int:
        index = round((time_min - self.time_min.item(0)) / self.step_min)
        return min(max(index, 0), len(self.time_min) - 1)


def even_grid(trace: Trace) -> Grid:
    times = trace.time_min
    even = np.linspace(times[0], times[-1], len(times))
    # Exports round their times: steps that only look uneven are taken as they were meant.
    if np.abs(times - even).max() <= _JITTER_IN_STEPS * (even[1] - even[0]) or _rounded_from(even, times):
        return Grid(even, trace.signal, times, is_even=True)
    from scipy.interpolate import PchipInterpolator

    steps = round((times[-1] - times[0]) / np.quantile(np.diff(times), _FINE_STEP_QUANTILE))
    even = np.linspace(times[0], times[-1], min(max(steps + 1, len(times)), _MOST_POINTS_ADDED * len(times)))
    return Grid(even, PchipInterpolator(times, trace.signal)(even), times, is_even=False)


def _rounded_from(even: Floats, times: Floats) -> bool:
    """Rounded times stay within half a step of even ones, and their steps take only two or three values."""
    step = even[1] - even[0]
    return (
        np.abs(times - even).max() < _ROUNDING_IN_STEPS * step
        and len(np.unique(np.round(np.diff(times) / step, _LENGTH_DECIMALS))) <= _ROUNDED_LENGTHS
    )


def runs(mask: Mask) -> tuple[Indices, Indices]:
    """Where each stretch of True starts, and the index after its end."""
    padded = np.zeros(len(mask) + 2, dtype=bool)
    padded[1:-1] = mask
    edges = (padded[1:] != padded[:-1]).nonzero()[0]
    return edges[::2], edges[1::2]


def line(first: float, last: float, count: int) -> Floats:
    return first + (last - first) / max(count - 1, 1) * np.arange(count, dtype=float)


def valley_depths(signal: Floats) -> Floats:
    """How far each sample lies below the lower of the highest points before and after it."""
    return np.minimum(np.maximum.accumulate(signal), np.maximum.accumulate(signal[::-1])[::-1]) - signal


def lower_hull(signal: Floats) -> Floats:
    """The line of a thread pulled tight under the signal from end to end."""
    corners: list[tuple[int, float]] = []
    for x, y in enumerate(signal.tolist()):
        while len(corners) > 1:
            (x0, y0), (x1, y1) = corners[-2:]
            if (y1 - y0) * (x - x0) < (y - y0) * (x1 - x0):
                break
            corners.pop()
        corners.append((x, y))
    places, heights = zip(*corners, strict=True)
    return np.interp(np.arange(len(signal)), places, heights)


def smooth_between(signal: Floats, start: int, stop: int, reach: int) -> Floats:
    """`signal[start:stop]` smoothed by parabolas over `reach` samples either side (Savitzky and Golay)."""
    if reach < 2:
        return signal[start:stop]
    part = signal[max(start - reach, 0) : stop + reach]
    lacking = max(reach - start, 0), max(stop + reach - len(signal), 0)
    if any(lacking):
        part = np.pad(part, lacking, mode="reflect", reflect_type="odd")
    return np.correlate(part, _parabola_weights(reach), mode="valid")


@lru_cache(maxsize=128)
def _parabola_weights(reach: int) -> Floats:
    weights = 3.0 * reach * (reach + 1) - 1 - 5.0 * np.arange(-reach, reach + 1) ** 2
    return weights / weights.sum()
