"""What the detector adds to a trace: spikes, negative dips and a ceiling."""

from itertools import pairwise

import numpy as np

from fpqc.science.integration.grid import line, runs
from fpqc.science.integration.scales import Scale
from fpqc.science.trace import Floats, Indices, Mask

_SPIKE_IN_NOISE = 7
_DIP_IN_NOISE = 10
_CEILING_IN_NOISE = 125
# A ragged ceiling has at least this many crests, more than a split apex or three fused peaks have, and stays
# above this share of the trace's height.
_FEWEST_RAGGED_CRESTS, _RAGGED_BAND = 4, 0.7
# It scatters by this many times the baseline's noise; a quieter one is found by its flatness alone.
_RAGGED_IN_NOISE = 1.5
# A rounded top of its length would sag by this many times that scatter, and it sags by under this share of that.
_SAG_IN_SCATTER, _FLAT_SAG = 2.5, 0.5
# The trace beside a dip is sampled this far before and after it, in spans of the scale that shows the dip.
_BESIDE_DIP = np.outer([-1, 1], np.arange(3.0, 9.5, 0.5))


def without_spikes(signal: Floats, noise: Floats) -> tuple[Floats, list[int]]:
    """Bridges jumps of up to three samples with no flanks, which no peak can be. Also gives their places."""
    cleaned, spikes = signal, []
    bends = np.abs(np.diff(signal, 2))
    # The trace bends far more sharply beside a spike than it does one sample further out.
    sharp = bends > _SPIKE_IN_NOISE * noise[1:-1]
    opens, closes = sharp[1:] & (bends[1:] > 2 * bends[:-1]), sharp[:-1] & (bends[:-1] > 2 * bends[1:])
    for length in (1, 2, 3):
        for first in (3 + (opens[: -2 - length] & closes[2 + length :]).nonzero()[0]).tolist():
            around = cleaned[first - 3 : first + length + 3]
            off = (around - line(around.item(0), around.item(-1), len(around))).tolist()
            jump, beside = off[3:-3], max(map(abs, off[:3] + off[-3:]))
            least = max(min(jump), -max(jump))
            if least > _SPIKE_IN_NOISE * noise[first] and (
                beside < 0.05 * least or beside < 4 * noise[first]
            ):
                cleaned = cleaned.copy() if cleaned is signal else cleaned
                cleaned[first - 1 : first + length + 1] = line(around[2], around[-3], length + 2)
                spikes.append(first)
    return cleaned, sorted(spikes)


def without_dips(scales: list[Scale], noise: Floats, clipped: Mask) -> Floats:
    """Fills dips below a quiet baseline, which would drag it down and swell the peaks beside them."""
    signal = filled = scales[0].smooth
    for bottom, reach, level, slope in _dips(scales, noise):
        near = slice(max(bottom - reach, 0), bottom + reach + 1)
        if clipped[near].any() or level - filled[bottom] < 0.5 * (level - signal[bottom]):
            continue
        rim = level + slope * (np.arange(near.start, near.start + len(signal[near])) - bottom)
        starts, stops = runs(signal[near] < rim)
        filled = filled.copy() if filled is signal else filled
        for start, stop in zip(starts, stops, strict=True):
            if start <= bottom - near.start < stop:
                filled[near][start:stop] = rim[start:stop]
    return filled


def _dips(scales: list[Scale], noise: Floats) -> list[tuple[int, int, float, float]]:
    """The bottom and reach of each dip, with the level and slope of the baseline across it; finest first."""
    hollows = [_hollows(finer.smooth, scale, noise) for finer, scale in pairwise(scales)]
    if not hollows:
        return []
    bottoms, lowest, bends, offsets, sides = map(np.concatenate, zip(*hollows, strict=True))
    # Most hollows are the feet of peaks, and lie no lower than the trace around them.
    ranked = np.sort(sides, axis=2)
    low = (ranked[:, 0, 4] + ranked[:, 1, 4]) / 2 - lowest > bends / 2
    bottoms, lowest, bends = bottoms[low], lowest[low], bends[low]
    offsets, sides, ranked = offsets[low], sides[low], ranked[low]
    reaches = offsets[:, 1, _BESIDE_DIP.shape[1] // 2]
    slope = np.zeros(len(bottoms))
    for _ in range(2):
        slope += (ranked[:, 1, 4] - ranked[:, 0, 4]) / (2 * reaches)
        ranked = np.sort(sides - slope[:, None, None] * offsets, axis=2)
    level = (ranked[:, 0, 4] + ranked[:, 1, 4]) / 2
    depth = level - lowest
    # One side must be quiet. The other may carry peaks, so long as it keeps coming back to one level.
    quiet = (ranked[:, :, 10] - ranked[:, :, 1]).min(axis=1) < depth / 6
    steady = (ranked[:, :, 5] - ranked[:, :, 1]).max(axis=1) < depth / 4
    found = quiet & steady & (depth > _DIP_IN_NOISE * noise[bottoms]) & (bends > depth / 4)
    return list(zip(*(each[found].tolist() for each in (bottoms, reaches, level, slope)), strict=True))


def _hollows(smooth: Floats, scale: Scale, noise: Floats) -> tuple[Indices, Floats, Floats, Indices, Floats]:
    """Each hollow at this scale: its place, height and bend, and the offsets and heights of its sides."""
    bulge = scale.bulge
    offsets = (scale.span * _BESIDE_DIP).astype(np.intp)
    margin = offsets.item(1, 4) + 1
    inner, before, after = (
        bulge[margin:-margin],
        bulge[margin - 1 : -margin - 1],
        bulge[margin + 1 : 1 - margin],
    )
    bottoms = (
        margin
        + (
            (inner < -_DIP_IN_NOISE / 3 * noise[margin:-margin]) & (inner < before) & (inner <= after)
        ).nonzero()[0]
    )
    sides = smooth.take(bottoms[:, None, None] + offsets, mode="clip")
    return bottoms, smooth[bottoms], -bulge[bottoms], offsets[None].repeat(len(bottoms), axis=0), sides


def clipped_samples(signal: Floats, noise: float) -> Mask:
    """Plateaus at the top of the detector's range: flat within the noise, and with steep sides."""
    ceiling = float(signal.max())
    slack = max(5 * noise, 1e-4 * float(np.ptp(signal)))
    clipped = np.zeros(len(signal), dtype=bool)
    if ceiling - float(signal.mean()) < 25 * slack:
        return clipped
    for start, stop in zip(*runs(signal > ceiling - slack), strict=True):
        length = stop - start
        beside = signal[max(start - length, 0)], signal[min(stop - 1 + length, len(signal) - 1)]
        # A rounded top falls by about 9 times the slack over that distance.
        if length >= 3 and ceiling - max(beside) > 25 * slack:
            clipped[start:stop] = True
    return clipped


def ragged_ceilings(signal: Floats, noise: float) -> list[slice]:
    """Plateaus at the top of the range that are far noisier than the baseline, as when no light gets through."""
    ground = float(np.median(signal))
    height = float(signal.max()) - ground
    if height < _CEILING_IN_NOISE * noise:
        return []
    plateaus = []
    for start, stop in zip(*runs(signal > ground + height / 2), strict=True):
        upper = signal[start:stop]
        rises = np.diff(upper)
        is_crest = (rises[:-1] > 0) & (rises[1:] <= 0) & (upper[1:-1] > ground + _RAGGED_BAND * height)
        crests = 1 + np.flatnonzero(is_crest)
        if len(crests) < _FEWEST_RAGGED_CRESTS:
            continue
        top = upper[crests[0] : crests[-1] + 1]
        along = np.linspace(-1, 1, len(top))
        parabola = np.polyfit(along, top, 2)
        scatter = float(np.std(top - np.polyval(parabola, along)))
        # How far the ends of that top would lie below its middle, were it a Gaussian's.
        sag = (float(top.mean()) - ground) * (1 - 0.5 ** ((len(top) / len(upper)) ** 2))
        is_flat = sag > _SAG_IN_SCATTER * scatter and -parabola[0] < _FLAT_SAG * sag
        if is_flat and scatter > _RAGGED_IN_NOISE * noise and top.min() > ground + _RAGGED_BAND * height:
            plateaus.append(slice(start + int(crests[0]), start + int(crests[-1]) + 1))
    return plateaus
