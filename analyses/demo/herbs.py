"""Invented herbs, and their runs as the text that a data system would export."""

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from decimal import Decimal
from functools import lru_cache

import numpy as np

from analyses.demo.matrix import Matrix, invent_matrix
from fpqc.science.simulate import SimulatedPeak, simulate_trace
from fpqc.science.trace import Trace

# In the area of the least main peak: the largest peak of the matrix, and what counts as a main peak.
_LARGEST_SMALL_PEAK, _LEAST_MAIN_PEAK = 0.22, 0.65


@dataclass(frozen=True)
class Herb:
    peaks: tuple[SimulatedPeak, ...]
    length_min: float = 60
    matrix: Matrix = ()  # none in a standard, nor where a test needs exact areas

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

    @classmethod
    def invent_extract(cls, count: int, seed: int, length_min: float = 60) -> "Herb":
        """Like a real one: a few peaks dominate, and the others come in groups that are not fully resolved."""
        random = np.random.default_rng(seed)
        is_close = random.random(count) < 0.4
        gaps = np.where(is_close, 0, random.exponential(1, count))
        least_gaps = np.where(is_close, random.uniform(0.24, 0.34, count), 0.45)
        gaps = least_gaps + gaps / gaps.sum() * (0.83 * length_min - least_gaps.sum())
        times = 0.06 * length_min + 0.5 + np.cumsum(gaps)
        areas = 120 + 130 * np.exp(random.normal(-0.3, 1.1, count))
        room = np.minimum(gaps, np.roll(gaps, -1))
        main = np.argsort(-room)[: 2 + count // 15]
        areas[main] = 90 * (count + 10) * 0.65 ** np.arange(len(main))
        peaks = (
            SimulatedPeak(t, a, 0.042 + t / 3000, 0.02)
            for t, a in zip(times.tolist(), areas.tolist(), strict=True)
        )
        return cls(tuple(peaks), length_min).as_extract(seed)

    def as_extract(self, seed: int) -> "Herb":
        """With a matrix whose peaks are too small to become common peaks."""
        sigma_min = float(np.median([peak.sigma_min for peak in self.peaks]))
        largest_area = _LARGEST_SMALL_PEAK * min(peak.area for peak in self.peaks)
        return replace(self, matrix=invent_matrix(seed, self.length_min, sigma_min, largest_area))

    @property
    def least_percent(self) -> Decimal:
        """The share of the total area that the main peaks have, and no peak of the matrix."""
        areas = [peak.area for peak in self.peaks]
        return Decimal(f"{100 * _LEAST_MAIN_PEAK * min(areas) / sum(areas):.1f}")

    def lot(
        self, name: str, strength: float = 1, scatter: float = 0, changed: Mapping[int, float] | None = None
    ) -> "Herb":
        """`scatter` varies every peak at random; `changed` multiplies chosen ones, numbered from 1."""
        random = _random_for(name)
        factors = strength * np.exp(random.normal(0, scatter, len(self.peaks)))
        for number, factor in (changed or {}).items():
            factors[number - 1] *= factor
        peaks = (replace(peak, area=peak.area * f) for peak, f in zip(self.peaks, factors, strict=True))
        # Minor compounds vary more between lots than the main ones.
        minor = strength * np.exp(random.normal(0, 2 * scatter, len(self.matrix)))
        matrix = (replace(peak, area=peak.area * f) for peak, f in zip(self.matrix, minor, strict=True))
        return replace(self, peaks=tuple(peaks), matrix=tuple(matrix))

    def trace(self, name: str, drift_min: float = 0.25) -> Trace:
        """The same name always gives the same drift and noise."""
        random = _random_for(name)
        size, phase = random.uniform(-drift_min, drift_min) * self.length_min / 60, random.uniform(0, 3)
        drifted = (
            replace(p, centre_min=p.centre_min + size * np.sin(phase + 3 * p.centre_min / self.length_min))
            for p in (*self.peaks, *self.matrix)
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
            _rows_at(trace.time_min.astype(float).tobytes())
            % tuple(np.rint(1000 * trace.signal).astype(int).tolist()),
            "",
        ]
    return "\r\n".join(lines).encode()


@lru_cache(maxsize=8)
def _rows_at(time_min: bytes) -> str:
    """With a place for each intensity. A method's runs share their times, which are slow to write."""
    return "\r\n".join(f"{time:.5f}\t%d" for time in np.frombuffer(time_min).tolist())


def _random_for(name: str) -> np.random.Generator:
    return np.random.default_rng(zlib.crc32(name.encode()))
