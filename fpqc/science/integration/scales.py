"""The trace's curvature at doubling scales, and the noise in each."""

from dataclasses import dataclass

import numpy as np

from fpqc.science.trace import Floats


@dataclass(frozen=True, eq=False)
class Scale:
    """`bulge` is how far `smooth` stands above the mean of itself `span` samples before and after.

    It is positive over the top of a peak, negative along its feet, and blind to offset and slope.
    """

    span: int
    smooth: Floats
    bulge: Floats


def widest_top(count: int, step_min: float) -> float:
    """In samples. What is broader between its inflections is a hump, however tall and lonely it is."""
    return min(count / 5, max(3 / step_min, count / 25))


def decompose(signal: Floats, step_min: float) -> list[Scale]:
    """An undecimated wavelet transform with a triangular kernel; scale k has a span of 2**k."""
    scales: list[Scale] = []
    smooth, span = signal, 1
    while span <= max(min(len(signal) / 12, widest_top(len(signal), step_min) / 2), 1):
        # Mirroring through the end points carries a slope on without a bend.
        before = 2 * smooth[0] - smooth[span:0:-1]
        after = 2 * smooth[-1] - smooth[-2 : -span - 2 : -1]
        padded = np.concatenate([before, smooth, after])
        bulge = smooth - (padded[: -2 * span] + padded[2 * span :]) * 0.5
        scales.append(Scale(span, smooth, bulge))
        smooth, span = smooth - bulge * 0.5, span * 2
    return scales
