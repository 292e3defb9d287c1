"""Shares out a group of fused peaks: drops at valleys, and skims small peaks off a large one's tail."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from fpqc.science.integration.grid import line, valley_depths
from fpqc.science.integration.groups import Group, scale_for
from fpqc.science.integration.noise import NOISE_REACH, Noise
from fpqc.science.integration.scales import Scale
from fpqc.science.integration.tops import Top
from fpqc.science.peak import PeakFlag
from fpqc.science.trace import Floats, Mask

# About a signal-to-noise ratio of 3, the limit of detection.
LEAST_HEIGHT_IN_NOISE = 7.5
# A shoulder whose own top is less than this share of the signal under it is only a bend in a flank.
_LEAST_SHOULDER = 0.1
# Two crests are one split apex when the lower and the valley both reach these shares.
_SPLIT_CREST, _SPLIT_VALLEY = 0.7, 0.8
# Two such crests on a pedestal of this share of their height are two peaks of a crowd.
_CROWD_PEDESTAL = 0.2
# A rider is less than this share of its parent's height, and starts above this share of its own.
_RIDER_HEIGHT, _RIDER_VALLEY = 0.1, 0.25
# Across a rider the tail falls to between these shares. Above is a pedestal, and below there is no tail left.
_LEAST_TAIL_LEFT, _MOST_TAIL_LEFT = 0.02, 0.6
# An exponential is not laid under a rider of this many steps or fewer, whose ends are too ill defined.
_SHORTEST_RIDER = 4
# A valley is real if it lies this many deviations from the baseline, or from the crest beside it.
VALLEY_IN_NOISE = 3
# A notch in an apex needs more, since noise grows at the top of a peak.
_NOTCH_IN_NOISE = 5
# A crest, notch or shoulder under this share of the peak is within what real peaks deviate from a smooth shape.
_SLIGHT_SHARE = 0.02
# A peak ends where it is this many deviations above the baseline: zero, but for rounding.
_TOUCHING_IN_NOISE = 1e-3
# It takes three samples to show a crest or a valley.
FEWEST_SAMPLES = 3


@dataclass
class Bounds:
    """A peak's first and last sample. `tail` is its area beyond them, under riders, in signal × samples."""

    start: int
    end: int
    flags: tuple[PeakFlag, ...] = ()
    tail: float = 0.0


@dataclass
class _Share:
    """A top's part of a group, in samples from the group's start."""

    top: Top
    apex: int
    start: int
    end: int
    flags: tuple[PeakFlag, ...] = ()
    tail: float = 0.0


def divide(
    group: Group,
    scales: list[Scale],
    baseline: Floats,
    dips: Mask,
    noise: Noise,
    *,
    skim: bool,
    every_crest: bool,
) -> list[Bounds]:
    """With `skim`, `baseline` is raised in place to the tail on which riders stand."""
    inside = slice(group.start, group.end + 1)
    scale = scales[scale_for(group.width, scales)]
    local = noise.between(group.start, group.end)
    raw = scales[0].smooth[inside] - baseline[inside]
    above = np.minimum(scale.smooth[inside] - baseline[inside], raw + NOISE_REACH * local)
    above[dips[inside]] = 0
    shares = [_Share(top, top.apex - group.start, 0, len(above) - 1) for top in group.tops]
    for before, after in pairwise(shares):
        before.end = after.start = _cut(before.apex, after.apex, above, scale.bulge[inside])
    shares = _joined(shares, above, local, every_crest)
    for share in shares:
        _trim(share, above, local[share.apex])
    shares = [share for share in shares if _stands_out(share, above, local[share.apex])]
    for share in shares:
        if _is_split(share, above, local[share.apex]):
            share.flags = (PeakFlag.SPLIT,)
    if skim and len(shares) > 1:
        _skim_riders(shares, above, raw, baseline[inside], local)
    return [
        Bounds(group.start + each.start, group.start + each.end, each.flags, each.tail) for each in shares
    ]


def _cut(before: int, after: int, above: Floats, bulge: Floats) -> int:
    """The valley between two apexes or, beside a shoulder, the place that is most nearly one."""
    depths = valley_depths(above[before : after + 1])
    if depths.max() > 0 or len(depths) < FEWEST_SAMPLES:
        return before + int(depths.argmax())
    return before + 1 + int(bulge[before + 1 : after].argmin())


def _crest(share: _Share, above: Floats) -> float:
    part = above[share.start : share.end + 1]
    return part.item(part.argmax())


def _joined(shares: list[_Share], above: Floats, noise: Floats, every_crest: bool) -> list[_Share]:
    """Gives slight shoulders to the peak that they lean on, and makes one peak of a split apex."""
    joined = shares[:1]
    for after in shares[1:]:
        while joined and (both := _as_one(joined[-1], after, above, noise[after.start], every_crest)):
            joined.pop()
            after = both
        joined.append(after)
    for before, after in pairwise(joined):
        lower = min(before, after, key=lambda share: _crest(share, above))
        valley, local = above[before.end], noise[before.end]
        if _crest(lower, above) - valley < local and valley > VALLEY_IN_NOISE * local:
            lower.flags = (PeakFlag.SHOULDER,)
    return joined


def _as_one(before: _Share, after: _Share, above: Floats, noise: float, every_crest: bool) -> _Share | None:
    valley = float(above[before.end])
    (low, minor), (high, major) = sorted(
        [(_crest(before, above), before), (_crest(after, above), after)], key=lambda pair: pair[0]
    )
    # A straight baseline leaves a pedestal under crowded peaks, which is no part of their shape.
    pedestal = max(min(float(above[before.start]), float(above[after.end])), 0.0)
    low, high, valley = low - pedestal, high - pedestal, valley - pedestal
    split = valley > _SPLIT_VALLEY * low and low > _SPLIT_CREST * high
    if every_crest and pedestal > _CROWD_PEDESTAL * high:
        split = False
    crestless = low - valley <= max(VALLEY_IN_NOISE * noise, _SLIGHT_SHARE * valley)
    slight = (
        minor.top.height < max(_LEAST_SHOULDER * valley, _SLIGHT_SHARE * high)
        or minor.top.width < FEWEST_SAMPLES
    )
    if not (split or (crestless and slight)):
        return None
    top = max(before.top, after.top, key=lambda top: top.height)
    apex = before.start + int(above[before.start : after.end + 1].argmax())
    return _Share(top, apex if before.start < apex < after.end else major.apex, before.start, after.end)


def _is_split(share: _Share, above: Floats, noise: float) -> bool:
    part = above[share.start : share.end + 1]
    pedestal, crest = max(min(part.item(0), part.item(-1)), 0), _crest(share, above)
    upper = (part > pedestal + _SPLIT_CREST * (crest - pedestal)).nonzero()[0]
    if upper.size < FEWEST_SAMPLES:
        return False
    depths = valley_depths(part[upper[0] : upper[-1] + 1])
    return depths.item(depths.argmax()) > max(_NOTCH_IN_NOISE * noise, _SLIGHT_SHARE * (crest - pedestal))


def _trim(share: _Share, above: Floats, noise: float) -> None:
    """Ends a peak where it first meets the baseline."""
    touching = share.start + (above[share.start : share.end + 1] <= _TOUCHING_IN_NOISE * noise).nonzero()[0]
    after = int(touching.searchsorted(share.apex))
    if after:
        share.start = int(touching[after - 1])
    if after < len(touching):
        share.end = int(touching[after])


def _stands_out(share: _Share, above: Floats, noise: float) -> bool:
    return share.start < share.apex < share.end and _crest(share, above) > LEAST_HEIGHT_IN_NOISE * noise


def _skim_riders(shares: list[_Share], above: Floats, raw: Floats, baseline: Floats, noise: Floats) -> None:
    """Lays an exponential under each rider. What lies below it is the parent's."""
    parent = None
    reached = -1
    for share in shares:
        start, end = share.start, share.end
        skimmed = _skim(share, parent, above, noise[share.apex]) if parent and start == reached else None
        reached = end
        if parent is None or skimmed is None:
            parent = share
            continue
        tail = raw[start : end + 1].copy()
        tail[share.start - start : share.end - start + 1] = skimmed
        parent.tail += float(np.trapezoid(tail))
        # The first sample is shared with the peak before, which keeps its own baseline there.
        baseline[start + 1 : end] += tail[1:-1]
        share.flags = (PeakFlag.SKIMMED,)
        share.start, share.end = max(share.start, start + 1), min(share.end, end - 1)


def _skim(share: _Share, parent: _Share, above: Floats, noise: float) -> Floats | None:
    """The tail under a rider, whose bounds are drawn in to it; None if this is no rider."""
    start, end = share.start, min(share.end, share.apex + 2 * share.top.width)
    first, last = float(above[start]), float(above[end])
    if not (
        first > _RIDER_VALLEY * above[share.apex]
        and _MOST_TAIL_LEFT * first > last > _LEAST_TAIL_LEFT * first
        and end - start > _SHORTEST_RIDER
    ):
        return None
    tail = np.exp(line(np.log(first), np.log(last), end - start + 1))
    height = float((above[start : end + 1] - tail).max())
    if not noise < height < _RIDER_HEIGHT * _crest(parent, above):
        return None
    share.end = end
    return tail
