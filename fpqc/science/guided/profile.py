"""A trace read at any time and over any width, so that nothing hangs on where its samples fall."""

from dataclasses import dataclass, replace

import numpy as np

from fpqc.science.integration import Integration
from fpqc.science.integration.artefacts import without_spikes
from fpqc.science.integration.grid import even_grid
from fpqc.science.trace import Floats

# A Gaussian stands out best, for its width, from the trace this many widths before and after it.
_FLANK_IN_WIDTHS = 0.7
# A top is sought as far from its place as matching seeks a peak (0.6 widths), and one step more.
_TOP_OFFSETS = np.linspace(-0.7, 0.7, 15)
# One of the expected size may lie a whole width away, as in matching. The steps are the same.
_FURTHER_OFFSETS = np.linspace(-1.1, 1.1, 23)
# Smoothing over a third of a width quietens the noise, and hardly fills a valley.
_SMOOTHING_IN_WIDTHS = 1 / 3
# The ground passes beneath whatever is narrower than this at its foot: any peak, but no hump.
_GROUND_IN_WIDTHS = 12
_GROUND_OFFSETS = np.linspace(0, _GROUND_IN_WIDTHS, 3 * _GROUND_IN_WIDTHS + 1)


@dataclass(frozen=True, eq=False)
class Tops:
    """For each place that was searched: the time of its top and the bulge there, which is 0 without one."""

    rt_min: Floats
    crest: Floats


class Profile:
    """The trace of a free integration, without the spikes and dips that it left out. Arrays broadcast."""

    def __init__(self, free: Integration) -> None:
        assert free.trace is not None
        assert free.baseline is not None
        grid, known_min = even_grid(free.trace), free.trace.time_min
        self.noise = free.noise
        self.free_baseline = np.interp(grid.time_min, known_min, free.baseline)
        self._noise = np.full(len(grid.signal), free.noise)
        if free.local_noise is not None:
            self._noise = np.interp(grid.time_min, known_min, free.local_noise)
        signal = without_spikes(grid.signal, self._noise)[0]
        if free.dip_depths is not None:
            depths = np.interp(grid.time_min, known_min, free.dip_depths)
            signal = signal + depths
            # A straight baseline is drawn down into a dip, although the areas beside it were not measured so.
            beside = depths == 0
            if beside.any():
                self.free_baseline = np.interp(
                    grid.time_min, grid.time_min[beside], self.free_baseline[beside]
                )
        self.grid = replace(grid, signal=signal)
        self.first_min, self.last_min = self.grid.time_min[[0, -1]].tolist()
        self._steps = np.diff(signal)
        self._sums = np.r_[0.0, np.cumsum(signal[:-1] + self._steps / 2)]

    def noise_at(self, at_min: Floats) -> Floats:
        return np.interp(at_min, self.grid.time_min, self._noise)

    def integral(self, start_min: Floats, end_min: Floats) -> Floats:
        """In signal × minutes, of the trace drawn straight from sample to sample."""
        before, after = self._sum_to(np.array([start_min, end_min]))
        return (after - before) * self.grid.step_min

    def mean(self, at_min: Floats, span_min: Floats) -> Floats:
        span_min = np.minimum(span_min, self.last_min - self.first_min)
        start_min = np.minimum(np.maximum(at_min - span_min / 2, self.first_min), self.last_min - span_min)
        return self.integral(start_min, start_min + span_min) / span_min

    def smooth(self, at_min: Floats, width_min: Floats) -> Floats:
        return self.mean(at_min, _SMOOTHING_IN_WIDTHS * width_min)

    def bulge(self, at_min: Floats, width_min: Floats) -> Floats:
        """How far the trace stands above its two flanks. It is blind to offset and slope."""
        sides = np.multiply.outer([-_FLANK_IN_WIDTHS, 0, _FLANK_IN_WIDTHS], width_min + 0 * at_min)
        before, at, after = self.mean(at_min + sides, width_min / 2)
        return at - (before + after) / 2

    def ground(self, at_min: Floats, width_min: Floats) -> Floats:
        """The highest that a level line of some peaks' length can be pushed up under the trace."""
        at_min, width_min = at_min[:, None], width_min[:, None]
        before, after = (
            np.minimum.accumulate(self.smooth(at_min + side * width_min * _GROUND_OFFSETS, width_min), axis=1)
            for side in (-1, 1)
        )
        return np.minimum(before, after[:, ::-1]).max(axis=1)

    def tops(
        self, near_min: Floats, width_min: Floats, from_min: Floats, to_min: Floats, *, further: bool = False
    ) -> Tops:
        """The greatest bulge close to each place, inside its limits. A neighbour's flank is no top."""
        times_min = near_min[:, None] + width_min[:, None] * (_FURTHER_OFFSETS if further else _TOP_OFFSETS)
        bulges = self.bulge(times_min, width_min[:, None])
        before, at, after, inner_min = bulges[:, :-2], bulges[:, 1:-1], bulges[:, 2:], times_min[:, 1:-1]
        is_top = (at >= before) & (at > after) & (at > 0)
        is_top &= inner_min > np.maximum(from_min, self.first_min)[:, None]
        is_top &= inner_min < np.minimum(to_min, self.last_min)[:, None]
        best, found = (np.arange(len(at)), np.where(is_top, at, 0).argmax(axis=1)), is_top.any(axis=1)
        bend = np.where(found, 2 * at[best] - before[best] - after[best], 1)
        step_min = width_min * (_TOP_OFFSETS[1] - _TOP_OFFSETS[0])
        rt_min = inner_min[best] + step_min * (after[best] - before[best]) / (2 * bend)
        return Tops(np.where(found, rt_min, near_min), np.where(found, at[best], 0))

    def _sum_to(self, at_min: Floats) -> Floats:
        place = np.clip((at_min - self.first_min) / self.grid.step_min, 0, len(self._steps))
        index = np.minimum(place.astype(np.intp), len(self._steps) - 1)
        part = place - index
        return self._sums[index] + part * (self.grid.signal[index] + part * self._steps[index] / 2)
