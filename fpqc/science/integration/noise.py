"""How much of a trace is noise."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from fpqc.science.integration.scales import Scale
from fpqc.science.trace import Floats

# No detector resolves less of its range than this, and a noise-free simulation needs a threshold too.
_FINEST_SHARE = 1e-6
_QUARTILE_OF_ABSOLUTE_NORMAL = 0.3186


@dataclass(frozen=True)
class Noise:
    """Standard deviations: of the trace at rest, and of the bulge at each scale."""

    deviation: float
    by_scale: list[float]


def estimate_noise(scales: list[Scale]) -> Noise:
    """Detectors filter their noise, so it is measured at every scale and not from point to point alone."""
    live = _without_padding(scales[0].smooth)
    scales = [Scale(scale.span, scale.smooth[live], scale.bulge[live]) for scale in scales]
    signal = scales[0].smooth
    floor = _noise_floor(signal)
    typical = [max(_quiet_level(scale), floor / np.sqrt(scale.span)) for scale in scales]
    length = max(len(signal) // 40, 16)
    peak_span = _span_of_tallest_peak(scales, typical)
    if peak_span:
        length = min(length, max(2 * peak_span, 16))
    deviation = max(_quiet_deviation(signal, length), floor)
    return Noise(deviation, [min(level, 2 * deviation) for level in typical])


def _without_padding(signal: Floats) -> slice:
    """Leaves out a constant that stands before or after a noisy record, where the detector was off."""
    if signal[0] != signal[1] and signal[-1] != signal[-2]:
        return slice(None)
    steps = np.diff(signal)
    moving = np.flatnonzero(steps)
    if len(moving) < 64:
        return slice(None)
    first, last = int(moving[0]), int(moving[-1]) + 1
    # A simulated peak on a flat line also starts from a constant, but never turns back and forth.
    turns = [np.count_nonzero(part[1:] * part[:-1] < 0) for part in (steps[first:][:32], steps[:last][-32:])]
    return slice(first if turns[0] > 3 else None, last + 1 if turns[1] > 3 else None)


def _noise_floor(signal: Floats) -> float:
    """The least noise that can be claimed: that of rounding to the smallest step that the signal takes."""
    steps = np.abs(np.diff(signal, 2))  # second differences, so that a steady drift is no step
    finest = _FINEST_SHARE * float(np.ptp(signal))
    steps = steps[steps > finest * 1e-3]
    return max(finest, 0.41 * float(steps.min())) if steps.size else 0.0


def _quiet_level(scale: Scale) -> float:
    sizes = np.abs(scale.bulge[:: max(scale.span // 2, len(scale.bulge) // 2000, 1)])
    quartile = len(sizes) // 4
    return float(np.partition(sizes, quartile)[quartile]) / _QUARTILE_OF_ABSOLUTE_NORMAL


def _span_of_tallest_peak(scales: list[Scale], typical: list[float]) -> int | None:
    """About its width at half height, where its bulge stops growing with the scale."""
    tallest = [float(scale.bulge.max()) for scale in scales]
    for k in range(1, len(scales) - 1):
        stands_out = tallest[k - 1] > 12 * typical[k - 1]
        if stands_out and tallest[k] > tallest[k - 1] and tallest[k + 1] < 1.4 * tallest[k]:
            return scales[k].span
    return None


@lru_cache(maxsize=16)
def _parabolas(length: int) -> Floats:
    return np.linalg.qr(np.vander(np.linspace(-1, 1, length), 3))[0]


def _quiet_deviation(signal: Floats, length: int) -> float:
    """The scatter about a parabola, in the quieter stretches of `length` samples."""
    length = min(length, len(signal))
    rows = np.lib.stride_tricks.sliding_window_view(signal, length)[:: max(length // 2, 1)]
    basis = _parabolas(length)
    freedom = length - 3
    scatter = np.sort(np.sqrt(((rows - rows @ basis @ basis.T) ** 2).sum(axis=1) / freedom))
    # The lowest fifth lies below the mean by 0.84 standard errors.
    return float(scatter[len(scatter) // 5] / (1 - 0.84 / np.sqrt(2 * freedom)))
