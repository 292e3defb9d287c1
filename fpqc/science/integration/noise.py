"""How much of a trace is noise: where it rests, where it never does, and where it is noisier than elsewhere."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from fpqc.science.integration.grid import runs
from fpqc.science.integration.roughness import Roughness
from fpqc.science.integration.scales import Scale
from fpqc.science.trace import Floats
from fpqc.science.versions import CalculationRules

# Noise alone seldom takes a trace further from its smooth course than this many deviations: 1 point in 1,000.
NOISE_REACH = 3.3
# A trace without noise needs a threshold too, and gets this share of its range.
_FINEST_SHARE = 1e-6
# Noise that can be seen is believed down to this share, which is finer than a 24-bit converter resolves.
_FINEST_SHARE_SEEN = 1e-8
# Second differences below this part of the finest share come from the arithmetic, and not from rounding.
_ARITHMETIC_ERROR = 1e-3
# Rounding to a step q scatters a signal by q / √12, and the detector's own noise is taken to add as much.
_NOISE_OF_ROUNDING = 0.41
# The lower quartile of |x| for normal noise. It holds while peaks fill up to three quarters of a trace.
_QUARTILE_OF_ABSOLUTE_NORMAL = 0.3186
# This many samples settle that quartile to a few percent.
_SAMPLES_FOR_QUARTILE = 2000
# Noise bulges by at most this many deviations at any scale; a greater typical bulge comes from peaks.
_MOST_BULGE_IN_NOISE = 2
# Scatter is measured in stretches of two peak widths, but at most a 40th of the run, so that drift is a
# parabola across one; and of at least 16 samples, so that a parabola leaves most of the noise.
_STRETCH_IN_WIDTHS, _FEWEST_STRETCHES, _SHORTEST_STRETCH = 2, 40, 16
# The quietest fifth of the stretches is taken to rest. It lies 0.84 standard errors below their mean.
_QUIET_ONE_IN, _QUIET_IN_ERRORS = 5, 0.84
# Noise does not bulge by this many times its typical size, so a trace that does holds a peak.
_STANDS_OUT = 12
# A peak's bulge grows up to fourfold with each scale, and by less than this once the scale reaches its width.
_BULGE_STILL_GROWING = 1.4
# The crests and the valleys of noise are equally uneven, but peaks of all heights come down to one level. The
# logarithm of that ratio has a standard error near 1 / √n for n waves, and this many errors show peaks.
_UNEVEN_IN_ERRORS, _FEWEST_IN_CROWD = 3.5, 5
# Over stretches twice as long, noise scatters about as much, but peaks 3 to 8 times more.
_GROWTH_AT_REST = 2
# Real detectors at rest scatter by up to 8 times what their white noise suggests. This much more is peaks.
_CROWD_IN_WHITE_NOISE = 25
# A padded end is told from a simulated flat one by turning more than 3 times in the 32 samples next to it.
_BESIDE_PADDING, _FEWEST_TURNS = 32, 3


@dataclass(frozen=True, eq=False)
class Noise:
    """Standard deviations: of the trace at rest, and of the bulge at each scale.

    `gain` tells for each sample how many times noisier than that the trace is there. `is_sure` is false for
    filtered noise in a trace that does not rest, which is known only within severalfold.
    """

    deviation: float
    by_scale: list[float]
    gain: Floats
    is_sure: bool

    @cached_property
    def local(self) -> Floats:
        return self.deviation * self.gain

    @cached_property
    def is_uneven(self) -> bool:
        return bool(self.gain.max() > 1)

    def at(self, sample: int) -> float:
        return self.deviation * self.gain.item(sample)

    def between(self, start: int, end: int) -> Floats:
        return self.local[start : end + 1]


def estimate_noise(scales: list[Scale], rules: CalculationRules) -> Noise:
    """Detectors filter their noise, so it is measured at every scale and not from point to point alone."""
    gain = np.ones(len(scales[0].smooth))
    live = _without_padding(scales[0].smooth)
    scales = [replace(scale, smooth=scale.smooth[live], bulge=scale.bulge[live]) for scale in scales]
    signal = scales[0].smooth
    roughness = Roughness.of(scales) if rules.local_noise else None
    floor = _noise_floor(signal, _FINEST_SHARE_SEEN if roughness and roughness.is_noisy else _FINEST_SHARE)
    typical = [max(_quiet_level(scale), floor / np.sqrt(scale.span)) for scale in scales]
    peak_span = _span_of_tallest_peak(scales, typical)
    deviation = _quiet_deviation(signal, _stretch(len(signal), peak_span))
    is_sure = True
    if roughness:
        deviation, is_sure = _without_crowds(deviation, scales, peak_span, roughness, floor)
        gain[live] = roughness.gain(floor)
    deviation = max(deviation, floor)
    return Noise(
        deviation, [min(level, _MOST_BULGE_IN_NOISE * deviation) for level in typical], gain, is_sure
    )


def _without_crowds(
    quiet: float, scales: list[Scale], peak_span: int | None, roughness: Roughness, floor: float
) -> tuple[float, bool]:
    """Where even the quiet stretches hold peaks, the noise is taken from what is finer than any peak."""
    white = roughness.white_deviation(floor)
    if white and quiet > _CROWD_IN_WHITE_NOISE * white:
        return white, True
    if white and peak_span and quiet <= white:
        return quiet, True
    signal = scales[0].smooth
    if peak_span is None:
        peak_span = _span_of_crowd(scales)
        if peak_span is None:
            return quiet, True
        quiet = _quiet_deviation(signal, _stretch(len(signal), peak_span))
    if _quiet_deviation(signal, 2 * _stretch(len(signal), peak_span)) < _GROWTH_AT_REST * quiet:
        return quiet, True
    return min(quiet, white or roughness.filtered_deviation(peak_span)), bool(white)


def _stretch(count: int, peak_span: int | None) -> int:
    length = count // _FEWEST_STRETCHES
    return max(min(length, _STRETCH_IN_WIDTHS * peak_span) if peak_span else length, _SHORTEST_STRETCH)


def _without_padding(signal: Floats) -> slice:
    """Leaves out a constant that stands before or after a noisy record, where the detector was off."""
    steps = np.diff(signal)
    moving = np.flatnonzero(steps)
    if len(moving) < 2 * _BESIDE_PADDING:
        return slice(None)
    first, last = int(moving[0]), int(moving[-1]) + 1
    opens, closes = (
        np.count_nonzero(part[1:] * part[:-1] < 0) > _FEWEST_TURNS
        for part in (steps[first:][:_BESIDE_PADDING], steps[:last][-_BESIDE_PADDING:])
    )
    return slice(first if opens else None, last + 1 if closes else None)


def _noise_floor(signal: Floats, finest_share: float) -> float:
    """The least noise that can be claimed: that of rounding to the smallest step that the signal takes."""
    steps = np.abs(np.diff(signal, 2))  # second differences, so that a steady drift is no step
    finest = finest_share * float(np.ptp(signal))
    steps = steps[steps > finest * _ARITHMETIC_ERROR]
    return max(finest, _NOISE_OF_ROUNDING * float(steps.min())) if steps.size else 0.0


def _quiet_level(scale: Scale) -> float:
    sizes = np.abs(scale.bulge[:: max(scale.span // 2, len(scale.bulge) // _SAMPLES_FOR_QUARTILE, 1)])
    quartile = len(sizes) // 4
    return float(np.partition(sizes, quartile)[quartile]) / _QUARTILE_OF_ABSOLUTE_NORMAL


def _span_of_tallest_peak(scales: list[Scale], typical: list[float]) -> int | None:
    """About its width at half height, where its bulge stops growing with the scale."""
    tallest = [float(scale.bulge.max()) for scale in scales]
    for k in range(1, len(scales) - 1):
        stands_out = tallest[k - 1] > _STANDS_OUT * typical[k - 1]
        if stands_out and tallest[k] > tallest[k - 1] and tallest[k + 1] < _BULGE_STILL_GROWING * tallest[k]:
            return scales[k].span
    return None


def _span_of_crowd(scales: list[Scale]) -> int | None:
    """The width of peaks so many and so alike that none stands out. None for the waves of filtered noise."""
    span = _span_of_tallest_peak(scales, [0.0] * len(scales))
    if span is None:
        return None
    finer = next(scale for scale in scales if 2 * scale.span == span)
    starts, _ = runs(finer.bulge > 0)
    if len(starts) < _FEWEST_IN_CROWD:
        return None
    crests = np.maximum.reduceat(finer.smooth, starts)[:-1]
    valleys = np.minimum.reduceat(finer.smooth, starts)[:-1]
    above, below = (np.abs(np.diff(each)).mean() for each in (crests, valleys))
    return span if above > below * np.exp(_UNEVEN_IN_ERRORS / np.sqrt(len(crests))) else None


@lru_cache(maxsize=16)
def _parabolas(length: int) -> Floats:
    return np.linalg.qr(np.vander(np.linspace(-1, 1, length), 3))[0]


def _quiet_deviation(signal: Floats, length: int) -> float:
    """The scatter about a parabola, in the quieter stretches of `length` samples."""
    length = min(length, len(signal))
    rows = np.lib.stride_tricks.sliding_window_view(signal, length)[:: max(length // 2, 1)]
    parabolas = _parabolas(length)
    freedom = length - 3
    scatter = np.sort(np.sqrt(((rows - rows @ parabolas @ parabolas.T) ** 2).sum(axis=1) / freedom))
    return float(scatter[len(scatter) // _QUIET_ONE_IN] / (1 - _QUIET_IN_ERRORS / np.sqrt(2 * freedom)))
