"""What the detector adds to a trace: spikes, negative dips and a ceiling."""

from itertools import pairwise

import numpy as np

from fpqc.science.integration.grid import line, runs
from fpqc.science.integration.scales import Scale
from fpqc.science.trace import Floats, Indices, Mask

# A spike jumps by this many deviations, which noise never does, for at most this many samples.
_SPIKE_IN_NOISE, _LONGEST_SPIKE = 7, 3
# It is judged by this many samples on each side. They stay within this share of the jump, or this many
# deviations, of a straight line; the flanks of the narrowest real peak do not.
_BESIDE_SPIKE, _FLANK_OF_SPIKE, _FLANK_IN_NOISE = 3, 0.05, 4

# A dip is this many deviations deep. A shallower one hardly moves a baseline.
_DIP_IN_NOISE = 10
# At the scale that suits it a dip bends by about half its depth, so a third of the least depth misses none.
_HOLLOW_IN_NOISE = _DIP_IN_NOISE / 3
# The trace beside a dip is sampled this far before and after it, in spans of the scale that shows the dip.
_BESIDE_DIP = np.outer([-1, 1], np.arange(3.0, 9.5, 0.5))
# Of the 13 samples on a side, from low to high, this one is taken for the ground: peaks may raise the others.
_GROUND_RANK = 4
# On one side the samples of these ranks differ by under a sixth of the depth: that side is quiet.
_QUIET_RANKS, _DEPTH_IN_QUIET = (1, 10), 6
# On both sides those of these ranks differ by under a quarter of it: the trace keeps coming back to one level.
_STEADY_RANKS, _DEPTH_IN_STEADY = (1, 5), 4
# A dip is at most this many times as deep as it bends. A flatter hollow is a swing of the baseline.
_DEPTH_IN_BENDS = 4
# A dip is seen at several scales, and is not filled again once this share of it has been.
_FILLED_SHARE = 0.5

# A ceiling is flat within this many deviations, or this share of the range, to which converters ripple.
_FLAT_IN_NOISE, _FLAT_IN_RANGE = 5, 1e-4
# One plateau's length away the trace has fallen by this many times that slack; a rounded top falls by 9.
_STEEP_IN_SLACK = 25
# Any top has two samples that may be equal by chance.
_SHORTEST_PLATEAU = 3
# Lower than this many deviations, noise alone makes any top look flat.
_CEILING_IN_NOISE = _STEEP_IN_SLACK * _FLAT_IN_NOISE
# The median of this many samples is near enough to the baseline under a peak that fills the range.
_SAMPLES_OF_GROUND = 200
# A ragged ceiling has at least this many crests, more than a split apex or three fused peaks have, and stays
# above this share of the trace's height.
_FEWEST_RAGGED_CRESTS, _RAGGED_BAND = 4, 0.7
# It scatters by this many times the baseline's noise; a quieter one is found by its flatness alone.
_RAGGED_IN_NOISE = 1.5
# A rounded top of its length would sag by this many times that scatter, and it sags by under this share of that.
_SAG_IN_SCATTER, _FLAT_SAG = 2.5, 0.5


def without_spikes(signal: Floats, noise: Floats) -> tuple[Floats, list[int]]:
    """Bridges jumps of up to three samples with no flanks, which no peak can be. Also gives their places."""
    cleaned, spikes = signal, []
    bends = np.abs(np.diff(signal, 2))
    # The trace bends far more sharply beside a spike than it does one sample further out.
    sharp = bends > _SPIKE_IN_NOISE * noise[1:-1]
    opens, closes = sharp[1:] & (bends[1:] > 2 * bends[:-1]), sharp[:-1] & (bends[:-1] > 2 * bends[1:])
    for length in range(1, _LONGEST_SPIKE + 1):
        for first in (_BESIDE_SPIKE + (opens[: -2 - length] & closes[2 + length :]).nonzero()[0]).tolist():
            around = cleaned[first - _BESIDE_SPIKE : first + length + _BESIDE_SPIKE]
            off = (around - line(around.item(0), around.item(-1), len(around))).tolist()
            jump = off[_BESIDE_SPIKE:-_BESIDE_SPIKE]
            beside = max(map(abs, off[:_BESIDE_SPIKE] + off[-_BESIDE_SPIKE:]))
            least = max(min(jump), -max(jump))
            if least > _SPIKE_IN_NOISE * noise[first] and (
                beside < _FLANK_OF_SPIKE * least or beside < _FLANK_IN_NOISE * noise[first]
            ):
                cleaned = cleaned.copy() if cleaned is signal else cleaned
                cleaned[first - 1 : first + length + 1] = line(
                    cleaned[first - 1], cleaned[first + length], length + 2
                )
                spikes.append(first)
    return cleaned, sorted(spikes)


def without_dips(scales: list[Scale], noise: Floats, clipped: Mask) -> Floats:
    """Fills dips below a quiet baseline, which would drag it down and swell the peaks beside them."""
    signal = filled = scales[0].smooth
    for bottom, reach, level, slope in _dips(scales, noise):
        near = slice(max(bottom - reach, 0), bottom + reach + 1)
        if clipped[near].any() or level - filled[bottom] < _FILLED_SHARE * (level - signal[bottom]):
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
    low = (ranked[:, 0, _GROUND_RANK] + ranked[:, 1, _GROUND_RANK]) / 2 - lowest > bends / 2
    bottoms, lowest, bends = bottoms[low], lowest[low], bends[low]
    offsets, sides, ranked = offsets[low], sides[low], ranked[low]
    reaches = offsets[:, 1, _BESIDE_DIP.shape[1] // 2]
    slope = np.zeros(len(bottoms))
    for _ in range(2):
        slope += (ranked[:, 1, _GROUND_RANK] - ranked[:, 0, _GROUND_RANK]) / (2 * reaches)
        ranked = np.sort(sides - slope[:, None, None] * offsets, axis=2)
    level = (ranked[:, 0, _GROUND_RANK] + ranked[:, 1, _GROUND_RANK]) / 2
    depth = level - lowest
    quiet = np.ptp(ranked[:, :, _QUIET_RANKS], axis=2).min(axis=1) < depth / _DEPTH_IN_QUIET
    steady = np.ptp(ranked[:, :, _STEADY_RANKS], axis=2).max(axis=1) < depth / _DEPTH_IN_STEADY
    found = quiet & steady & (depth > _DIP_IN_NOISE * noise[bottoms]) & (bends > depth / _DEPTH_IN_BENDS)
    return list(zip(*(each[found].tolist() for each in (bottoms, reaches, level, slope)), strict=True))


def _hollows(smooth: Floats, scale: Scale, noise: Floats) -> tuple[Indices, Floats, Floats, Indices, Floats]:
    """Each hollow at this scale: its place, height and bend, and the offsets and heights of its sides."""
    bulge = scale.bulge
    offsets = (scale.span * _BESIDE_DIP).astype(np.intp)
    margin = offsets.item(1, _GROUND_RANK) + 1
    inner, before, after = (
        bulge[margin:-margin],
        bulge[margin - 1 : -margin - 1],
        bulge[margin + 1 : 1 - margin],
    )
    bottoms = (
        margin
        + (
            (inner < -_HOLLOW_IN_NOISE * noise[margin:-margin]) & (inner < before) & (inner <= after)
        ).nonzero()[0]
    )
    sides = smooth.take(bottoms[:, None, None] + offsets, mode="clip")
    return bottoms, smooth[bottoms], -bulge[bottoms], offsets[None].repeat(len(bottoms), axis=0), sides


def clipped_samples(signal: Floats, noise: float) -> Mask:
    """Plateaus at the top of the detector's range: flat within the noise, and with steep sides."""
    ceiling = float(signal.max())
    slack = max(_FLAT_IN_NOISE * noise, _FLAT_IN_RANGE * float(np.ptp(signal)))
    clipped = np.zeros(len(signal), dtype=bool)
    if ceiling - float(signal.mean()) < _STEEP_IN_SLACK * slack:
        return clipped
    for start, stop in zip(*runs(signal > ceiling - slack), strict=True):
        length = stop - start
        beside = signal[max(start - length, 0)], signal[min(stop - 1 + length, len(signal) - 1)]
        if length >= _SHORTEST_PLATEAU and ceiling - max(beside) > _STEEP_IN_SLACK * slack:
            clipped[start:stop] = True
    return clipped


def ragged_ceilings(signal: Floats, noise: float) -> list[slice]:
    """Plateaus at the top of the range that are far noisier than the baseline, as when no light gets through."""
    ground = float(np.median(signal[:: max(len(signal) // _SAMPLES_OF_GROUND, 1)]))
    height = float(signal.max()) - ground
    if height < _CEILING_IN_NOISE * noise:
        return []
    plateaus = []
    for start, stop in zip(*runs(signal > ground + height / 2), strict=True):
        upper = signal[start:stop]
        if upper.max() <= ground + _RAGGED_BAND * height:
            continue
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
        sag = (float(top.mean()) - ground) * (1 - 2 ** -((len(top) / len(upper)) ** 2))
        is_flat = sag > _SAG_IN_SCATTER * scatter and -parabola[0] < _FLAT_SAG * sag
        if is_flat and scatter > _RAGGED_IN_NOISE * noise and top.min() > ground + _RAGGED_BAND * height:
            plateaus.append(slice(start + int(crests[0]), start + int(crests[-1]) + 1))
    return plateaus
