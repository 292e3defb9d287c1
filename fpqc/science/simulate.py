"""Simulated chromatograms with known answers, for the demo, tests and benchmarks."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from fpqc.science.trace import Floats, Trace


@dataclass(frozen=True)
class SimulatedPeak:
    """A Gaussian at `centre_min` with an exponential tail of `tail_min`. Area is in signal × seconds."""

    centre_min: float
    area: float
    sigma_min: float = 0.06
    tail_min: float = 0.0

    def signal(self, time_min: Floats) -> Floats:
        from scipy.special import log_ndtr

        z = (time_min - self.centre_min) / self.sigma_min
        if not self.tail_min:
            return self.area / 60 * np.exp(-(z**2) / 2) / (self.sigma_min * np.sqrt(2 * np.pi))
        k = self.sigma_min / self.tail_min
        return self.area / 60 / self.tail_min * np.exp(k**2 / 2 - k * z + log_ndtr(z - k))


def simulate_trace(
    peaks: Iterable[SimulatedPeak],
    *,
    seed: int,
    length_min: float = 60.0,
    points_per_second: float = 2.5,
    noise: float = 0.01,
    hump: float = 3.0,
) -> Trace:
    """The peaks on a curved baseline about `hump` high, with white noise of deviation `noise`."""
    time_min = np.linspace(0, length_min, round(length_min * 60 * points_per_second) + 1)
    along = time_min / length_min
    signal = hump * (0.6 * along + np.exp(-(((along - 0.45) / 0.25) ** 2)))
    for peak in peaks:
        reach_min = 8 * peak.sigma_min + 20 * peak.tail_min
        near = slice(*np.searchsorted(time_min, [peak.centre_min - reach_min, peak.centre_min + reach_min]))
        signal[near] += peak.signal(time_min[near])
    return Trace(time_min, signal + np.random.default_rng(seed).normal(0, noise, len(time_min)))
