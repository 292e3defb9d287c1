"""Simulated batches of one product, as lists of peaks whose identities are known."""

from dataclasses import dataclass

import numpy as np

from fpqc.science.matching import match_peaks
from fpqc.science.peak import Peak
from fpqc.science.reference import CommonPeak, Reference
from fpqc.science.simulate import SimulatedPeak, simulate_trace


@dataclass(frozen=True)
class Product:
    rt_min: np.ndarray
    area: np.ndarray
    width_min: float

    @classmethod
    def random(cls, rng, count=36, length_min=60.0, width_min=0.14, least_gap=2.5):
        """Areas span two decades; neighbours are at least `least_gap` widths apart."""
        slack_min = 0.9 * length_min - least_gap * width_min * (count - 1)
        rt_min = np.sort(rng.uniform(0, slack_min, count)) + least_gap * width_min * np.arange(count)
        return cls(0.05 * length_min + rt_min, 10 ** rng.uniform(1.7, 3.7, count), width_min)

    def reference(self, widths=True):
        width_min = self.width_min if widths else None
        pairs = zip(self.rt_min.tolist(), self.area.tolist(), strict=True)
        return Reference(tuple(CommonPeak(rt_min, area, width_min) for rt_min, area in pairs))

    def drift_min(self, rng, largest_min):
        """An offset, a stretch and a wave of up to one and a half periods, reaching `largest_min`."""
        along = (self.rt_min - self.rt_min[0]) / np.ptp(self.rt_min)
        offset, stretch, wave = rng.uniform(-1, 1, 3)
        shape = (
            offset + stretch * along + wave * np.sin(rng.uniform(1, 3) * np.pi * along + rng.uniform(0, 7))
        )
        return largest_min * shape / np.abs(shape).max()

    def batch(
        self, rng, *, drift_min=0.8, missing=0, foreign=0, strength=1.0, scatter=0.15, jitter=0.1, widths=True
    ):
        """The peaks in elution order, and for each of the product's its index there, or None.

        A foreign peak lies 2 to 3.5 widths from the place of a missing one, and has that one's size.
        `jitter` is each peak's own scatter in time, in widths.
        """
        count = len(self.area)
        rt_min = self.rt_min + self.drift_min(rng, drift_min) + rng.normal(0, jitter * self.width_min, count)
        area = strength * self.area * rng.lognormal(0, scatter, count)
        gone = rng.choice(count, missing, replace=False)
        rows = [(rt_min[i], area[i], i) for i in range(count) if i not in gone]
        for i in gone[:foreign]:
            places = rt_min[i] + rng.choice([-1, 1], 50) * rng.uniform(2, 3.5, 50) * self.width_min
            clear = np.abs(places[:, None] - rt_min).min(axis=1) > 1.5 * self.width_min
            rows += [(place, area[i], -1) for place in places[clear][:1]]
        rows.sort()
        width_min = self.width_min if widths else None
        index_of = {i: index for index, (_, _, i) in enumerate(rows)}
        peaks = [Peak(float(time), float(size), half_width_min=width_min) for time, size, _ in rows]
        return peaks, tuple(index_of.get(i) for i in range(count))


def write_trace(path, peaks, seed, *, unit=None, length_min=60.0):
    """A two-column file with these peaks, tailing, on a curved and noisy baseline."""
    shapes = [SimulatedPeak(peak.rt_min, peak.area, 0.05, 0.03) for peak in peaks]
    trace = simulate_trace(shapes, seed=seed, length_min=length_min)
    header = f"Time (min),Signal ({unit})" if unit else "time_min,signal"
    np.savetxt(
        path, np.c_[trace.time_min, trace.signal], "%.5f", ",", header=header, comments="", encoding="utf-8"
    )
    return path


def share_assigned_right(batches, shape, options):
    """Over batches of as many products, at 40 to 145 % strength. A missing peak is right if reported so."""
    rng, right = np.random.default_rng(1), []
    for _ in range(batches):
        product = Product.random(rng, **shape)
        peaks, truth = product.batch(rng, strength=rng.uniform(0.4, 1.45), **options)
        found = match_peaks(product.reference(options.get("widths", True)), peaks)
        right += [index == true for index, true in zip(found.indices, truth, strict=True)]
    return np.mean(right)
