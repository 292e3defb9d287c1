"""The trace's curvature at doubling scales, and the noise in each."""

from dataclasses import dataclass

import numpy as np

from fpqc.science.trace import Floats

# No peak of a usable separation is wider than 3 min between its inflections, or a 25th of a very long run.
_WIDEST_TOP_MIN, _LONG_RUN_IN_WIDEST_TOPS = 3, 25
# A top wider than a fifth of the run leaves no room for its feet and a baseline.
_RUN_IN_WIDEST_TOPS = 5
# A span over a twelfth of the run leaves too few independent samples to measure its noise.
_RUN_IN_WIDEST_SPANS = 12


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
    return min(count / _RUN_IN_WIDEST_TOPS, max(_WIDEST_TOP_MIN / step_min, count / _LONG_RUN_IN_WIDEST_TOPS))


def decompose(signal: Floats, step_min: float) -> list[Scale]:
    """An undecimated wavelet transform with a triangular kernel; scale k has a span of 2**k."""
    scales: list[Scale] = []
    smooth, span = signal, 1
    while span <= max(min(len(signal) / _RUN_IN_WIDEST_SPANS, widest_top(len(signal), step_min) / 2), 1):
        # Mirroring through the end points carries a slope on without a bend.
        before = 2 * smooth[0] - smooth[span:0:-1]
        after = 2 * smooth[-1] - smooth[-2 : -span - 2 : -1]
        padded = np.concatenate([before, smooth, after])
        bulge = smooth - (padded[: -2 * span] + padded[2 * span :]) / 2
        scales.append(Scale(span, smooth, bulge))
        smooth, span = smooth - bulge / 2, span * 2
    return scales
