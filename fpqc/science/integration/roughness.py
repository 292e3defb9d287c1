"""What is finer than any peak. It shows the noise under peaks as well as between them, block by block."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from fpqc.science.integration.scales import Scale
from fpqc.science.trace import Floats

# Sixth differences keep white noise whole, but under a 100,000th of a peak with 16 points at half height.
_ORDER = 6
# They are averaged in blocks of this many samples: short enough to fit between two sharp peaks.
_BLOCK = 16
# The smoothest tenth of the blocks is taken to hold noise alone. For white noise it has 0.6 of the deviation,
# and a typical block has 0.9.
_SMOOTH_SHARE, _TYPICAL_OVER_SMOOTH = 0.1, 1.5
# Noise is white, or nearly, if it is less than this many times rougher at the next scale. White noise halves.
_WHITE_GROWTH = 1.2
# On real detectors at rest, the deviation is about this many times the roughness: if the noise is white, at
# the finest scale; if it is filtered, at a quarter of a peak's width.
_WHITE_IN_ROUGHNESS, _FILTERED_IN_ROUGHNESS, _FINE_SCALE_IN_WIDTHS = 2.2, 11, 0.25
# Under peaks of 4 points or fewer only the finest scale is free of them; there the ratio is from 3 to 60.
_FILTERED_IN_FINEST = 25
# Filtered noise is up to this many times rougher at the next scale. Greater growth comes from peaks.
_FILTERED_GROWTH = 12
# A block is noisy if its curvature changes sign this often. Peaks that did so would have under 3 points each.
_TURNS_OF_NOISE = 5
# Only swings of this share of the block's sharpest bend count, or the quiet beside a sharp peak would.
_LEAST_SWING = 0.25
# A trace has noise to be seen if this share of its blocks is noisy. One that was computed has none.
_NOISY_SHARE = 0.1
# Roughness below this share of the range comes from the arithmetic, or from the last digit of an export.
_LEAST_SHARE = 1e-9
# The local noise is the median of this many blocks, so that a spike or a sharp peak does not raise it.
_BLOCKS_IN_MEDIAN = 5
# Even noise takes that median up to this many times its typical size by chance.
_GAIN_BY_CHANCE = 1.6


@dataclass(frozen=True, eq=False)
class Roughness:
    """`blocks` holds the roughness of each block of the trace, or 0 where peaks and not noise make it."""

    scales: list[Scale]
    blocks: Floats
    finest: float

    @classmethod
    def of(cls, scales: list[Scale]) -> Self | None:
        """None for a trace too short to tell."""
        if len(scales[0].smooth) < _BLOCK * _BLOCKS_IN_MEDIAN + _ORDER or len(scales) < 2:
            return None
        blocks = _by_block(scales[0])
        bends = scales[0].bulge[_ORDER // 2 :][: len(blocks) * _BLOCK].reshape(-1, _BLOCK)
        swings = np.abs(np.diff(bends)) * (bends[:, 1:] * bends[:, :-1] < 0)
        turns = (swings > _LEAST_SWING * np.abs(bends).max(axis=1, keepdims=True)).sum(axis=1)
        return cls(scales, np.where(turns >= _TURNS_OF_NOISE, blocks, 0), _smoothest(blocks))

    @property
    def is_noisy(self) -> bool:
        least = _LEAST_SHARE * np.ptp(self.scales[0].smooth)
        return bool(np.mean(self.blocks > least) > _NOISY_SHARE)

    def white_deviation(self, floor: float) -> float | None:
        """None if the detector has filtered its noise, or all that is white is the rounding at `floor`."""
        is_white = self.finest > floor and _smoothest(_by_block(self.scales[1])) < _WHITE_GROWTH * self.finest
        return _WHITE_IN_ROUGHNESS * self.finest if is_white else None

    def filtered_deviation(self, peak_span: int) -> float:
        """For peaks about `peak_span` samples wide. The finest scale has too little of such noise left."""
        level = round(math.log2(_FINE_SCALE_IN_WIDTHS * peak_span))
        if level < 1 or len(self.scales[0].smooth) <= _ORDER * self.scales[level].span:
            return _FILTERED_IN_FINEST * self.finest
        finer, fine = (_smoothest(_by_block(scale)) for scale in self.scales[level - 1 : level + 1])
        return _FILTERED_IN_ROUGHNESS * min(fine, _FILTERED_GROWTH * finer)

    def gain(self, floor: float) -> Floats:
        """For each sample, how many times noisier the trace is there than where it is quiet."""
        count = len(self.scales[0].smooth)
        around = np.arange(len(self.blocks))[:, None] + np.arange(_BLOCKS_IN_MEDIAN) - _BLOCKS_IN_MEDIAN // 2
        mirrored = len(self.blocks) - 1 - abs(len(self.blocks) - 1 - abs(around))
        medians = np.sort(self.blocks[mirrored])[:, _BLOCKS_IN_MEDIAN // 2]
        gain = medians / (_TYPICAL_OVER_SMOOTH * max(self.finest, floor))
        if gain.max() < _GAIN_BY_CHANCE:
            return np.ones(count)
        gain[gain < _GAIN_BY_CHANCE] = 1
        # A noisy stretch may begin or end inside the next block.
        gain[1:] = np.maximum(gain[1:], gain[:-1])
        gain[:-1] = np.maximum(gain[1:], gain[:-1])
        return gain.take((np.arange(count) - _ORDER // 2) // _BLOCK, mode="clip")


def _by_block(scale: Scale) -> Floats:
    """Scaled so that white noise gives its own deviation."""
    differences = np.diff(scale.smooth[:: scale.span], _ORDER)
    length = min(_BLOCK, len(differences))
    blocks = differences[: len(differences) // length * length].reshape(-1, length)
    return np.sqrt(np.mean(blocks**2, axis=1) / math.comb(2 * _ORDER, _ORDER))


def _smoothest(blocks: Floats) -> float:
    return float(np.sort(blocks)[int(_SMOOTH_SHARE * len(blocks))])
