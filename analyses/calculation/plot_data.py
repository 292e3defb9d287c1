"""A chromatogram as it was integrated, kept small, so that a page can draw it without calculating."""

import zlib
from dataclasses import dataclass

import numpy as np

from fpqc.science.integration import Integration
from fpqc.science.trace import Floats, Trace

_MOST_POINTS = 6000


@dataclass(frozen=True)
class Drawing:
    time_min: Floats
    signal: Floats
    baseline: Floats

    @classmethod
    def of(cls, integration: Integration) -> "Drawing | None":
        if integration.trace is None:
            return None
        trace, baseline = integration.trace, integration.baseline
        return cls.of_trace(trace, np.zeros_like(trace.signal) if baseline is None else baseline)

    @classmethod
    def of_trace(cls, trace: Trace, baseline: Floats) -> "Drawing":
        thinned = trace.thinned(_MOST_POINTS)
        return cls(thinned.time_min, thinned.signal, np.interp(thinned.time_min, trace.time_min, baseline))

    @classmethod
    def from_bytes(cls, stored: bytes | memoryview) -> "Drawing | None":
        if not stored:
            return None
        planes = np.frombuffer(zlib.decompress(stored), np.uint8).reshape(4, -1)
        return cls(*planes.T.copy().view("<f4").reshape(3, -1).astype(float))

    def to_bytes(self) -> bytes:
        values = np.array([self.time_min, self.signal, self.baseline], dtype="<f4")
        # Each float's first bytes together, then its second: neighbours are alike, and compress well.
        return zlib.compress(values.view(np.uint8).reshape(-1, 4).T.tobytes(), 1)

    def with_signal(self, signal: Floats) -> Trace:
        # Stored times are in single precision, where neighbours may coincide.
        time_min, first = np.unique(self.time_min, return_index=True)
        return Trace(time_min, signal[first])

    @property
    def above_baseline(self) -> Floats:
        return self.signal - self.baseline
