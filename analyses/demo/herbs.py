"""Invented herbs, and their runs as the text that a data system would export."""

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from fpqc.science.simulate import SimulatedPeak, simulate_trace
from fpqc.science.trace import Trace


@dataclass(frozen=True)
class Herb:
    peaks: tuple[SimulatedPeak, ...]
    length_min: float = 60

    @classmethod
    def invent(cls, count: int, seed: int, length_min: float = 60) -> "Herb":
        """A few large peaks among many small ones, all resolved."""
        random = np.random.default_rng(seed)
        ends = np.cumsum(random.uniform(0.65, 1.6, count))
        times = length_min * (0.05 + 0.87 * ends / ends[-1])
        areas = 150 * np.exp(random.normal(0, 0.8, count))
        areas[random.choice(count, max(1, count // 15), replace=False)] = random.uniform(900, 2200)
        peaks = (
            SimulatedPeak(t, a, 0.04 + t / 3000, 0.02)
            for t, a in zip(times.tolist(), areas.tolist(), strict=True)
        )
        return cls(tuple(peaks), length_min)

    def lot(
        self, name: str, strength: float = 1, scatter: float = 0, changed: Mapping[int, float] | None = None
    ) -> "Herb":
        """`scatter` varies every peak at random; `changed` multiplies chosen ones, numbered from 1."""
        factors = strength * np.exp(_random_for(name).normal(0, scatter, len(self.peaks)))
        for number, factor in (changed or {}).items():
            factors[number - 1] *= factor
        peaks = (replace(peak, area=peak.area * f) for peak, f in zip(self.peaks, factors, strict=True))
        return replace(self, peaks=tuple(peaks))

    def trace(self, name: str, drift_min: float = 0.25) -> Trace:
        """The same name always gives the same drift and noise."""
        random = _random_for(name)
        size, phase = random.uniform(-drift_min, drift_min) * self.length_min / 60, random.uniform(0, 3)
        drifted = (
            replace(p, centre_min=p.centre_min + size * np.sin(phase + 3 * p.centre_min / self.length_min))
            for p in self.peaks
        )
        return simulate_trace(
            drifted, seed=int(random.integers(2**31)), length_min=self.length_min, points_per_second=1.25
        )


def export(sample: str, acquired: datetime, traces: Mapping[int, Trace], notes: Sequence[str] = ()) -> bytes:
    """In the layout of a LabSolutions ASCII export, with one channel for each wavelength. 0 states none."""
    lines = [
        *("[Header]", "Application Name\tLabSolutions", "Version\t5.97", ""),
        *(
            "[Sample Information]",
            f"Acquired\t{acquired:%Y/%m/%d %H:%M:%S}",
            f"Sample Name\t{sample}",
            *notes,
            "",
        ),
        *("[File Description]", "SIMULATED by fpqc. No instrument recorded this.", ""),
    ]
    for channel, (wavelength_nm, trace) in enumerate(traces.items(), start=1):
        lines += [
            f"[LC Chromatogram(Detector A-Ch{channel})]",
            f"# of Points\t{len(trace.signal)}",
            *("Intensity Units\tmAU", "Intensity Multiplier\t0.001"),
            *([f"Wavelength(nm)\t{wavelength_nm}"] if wavelength_nm else []),
            "R.Time (min)\tIntensity",
            *map("{:.5f}\t{:.0f}".format, trace.time_min.tolist(), (1000 * trace.signal).tolist()),
            "",
        ]
    return "\r\n".join(lines).encode()


def _random_for(name: str) -> np.random.Generator:
    return np.random.default_rng(zlib.crc32(name.encode()))
