"""The figures of a peak that depend on its neighbours and on the noise around it."""

import math
from collections.abc import Container, Sequence
from dataclasses import replace

import numpy as np

from fpqc.science.integration.bounds import VALLEY_IN_NOISE
from fpqc.science.integration.grid import Grid, runs
from fpqc.science.peak import Peak
from fpqc.science.trace import Floats, Indices

# The pharmacopoeias take the noise over five widths at half height. Under 16 samples would not show its range.
_NOISE_STRETCH_IN_WIDTHS, _SHORTEST_STRETCH = 5, 16
# The range of n samples of normal noise is close to 1.9 + 0.67 ln n deviations.
_RANGE_AT_ONE, _RANGE_GROWTH = 1.9, 0.67
# A stretch of a rounded signal may be flat by chance, so its range counts as at least this many deviations.
_LEAST_RANGE_IN_NOISE = 2
# The pharmacopoeias' factor for resolution from widths at half height, √(2 ln 2).
_RESOLUTION_FACTOR = 1.18


def relate(
    peaks: Sequence[Peak], grid: Grid, above: Floats, noise: float, settled: Container[int] = ()
) -> list[Peak]:
    """Adds resolution, signal to noise and peak to valley. `above` is the signal less its baseline.

    The peaks whose indices are in `settled` have these figures already.
    """
    bounds = [(grid.nearest(peak.start_min or 0), grid.nearest(peak.end_min or 0)) for peak in peaks]
    free = np.ones(len(above), dtype=bool)
    for start, end in bounds:
        free[start:end] = False
    stretches = _Stretches(grid, *runs(free), noise)
    valleys: list[float | None] = [None] * (len(peaks) + 1)
    for number in range(1, len(peaks)):
        valley = bounds[number][0]
        if bounds[number - 1][1] == valley and above[valley] > VALLEY_IN_NOISE * noise:
            smaller = min(peaks[number - 1].height or 0, peaks[number].height or 0)
            valleys[number] = max(smaller / float(above[valley]), 1.0)
    return [
        peak
        if number in settled
        else replace(
            peak,
            resolution=_resolution(peaks[number - 1], peak) if number else None,
            signal_to_noise=stretches.signal_to_noise(peak),
            peak_to_valley=min(filter(None, valleys[number : number + 2]), default=None),
        )
        for number, peak in enumerate(peaks)
    ]


def _resolution(before: Peak, peak: Peak) -> float | None:
    if not (before.half_width_min and peak.half_width_min):
        return None
    return _RESOLUTION_FACTOR * (peak.rt_min - before.rt_min) / (before.half_width_min + peak.half_width_min)


class _Stretches:
    """The parts of the trace that hold no peak."""

    def __init__(self, grid: Grid, starts: Indices, stops: Indices, noise: float) -> None:
        self.grid, self.noise = grid, noise
        self.spans = list(zip(starts.tolist(), stops.tolist(), strict=True))

    def signal_to_noise(self, peak: Peak) -> float | None:
        if not (peak.height and self.noise):
            return None
        width_min = peak.half_width_min or peak.area / 60 / peak.height
        length = max(math.ceil(_NOISE_STRETCH_IN_WIDTHS * width_min / self.grid.step_min), _SHORTEST_STRETCH)
        return 2 * peak.height / self._range_near(self.grid.nearest(peak.rt_min), length)

    def _range_near(self, apex: int, length: int) -> float:
        """The range about a straight line, in the nearest stretch that is long enough."""
        gaps = [
            (abs(start - apex if start > apex else apex - stop), start, stop)
            for start, stop in self.spans
            if stop - start >= length
        ]
        if not gaps:
            # A crowded trace has none: this is the range that its noise would show over that length.
            return self.noise * (_RANGE_AT_ONE + _RANGE_GROWTH * math.log(length))
        _, start, stop = min(gaps)
        margin = min((stop - start - length) // 2, length // 2)  # clear of the foot, where there is room
        first = start + margin if start > apex else stop - margin - length
        stretch = self.grid.signal[first : first + length]
        along = np.arange((1 - length) / 2, length / 2)
        level = stretch - along * (float(stretch @ along) / (length * (length**2 - 1) / 12))
        return max(
            level.item(level.argmax()) - level.item(level.argmin()), _LEAST_RANGE_IN_NOISE * self.noise
        )
