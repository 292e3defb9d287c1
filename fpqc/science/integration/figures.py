"""The figures of each peak, as the pharmacopoeias define them."""

import math

import numpy as np

from fpqc.science.integration.bounds import FEWEST_SAMPLES, Bounds
from fpqc.science.integration.grid import Grid, line, lower_hull, smooth_between
from fpqc.science.peak import Peak, PeakFlag
from fpqc.science.trace import Floats
from fpqc.science.versions import CALCULATIONS, CalculationRules

# With fewer points across its width at half height, a peak's height and widths depend on where the points fall.
_FEWEST_POINTS_AT_HALF_HEIGHT = 4
# The shape is smoothed over a fifth of the width at half height on each side, which leaves its height as it is.
_WIDTH_IN_REACHES = 5
# A part cut off by hand is a mere flank if it stands out by less than this share of its height.
_LEAST_BROW = 0.02
# The pharmacopoeias take tailing at a twentieth of the height, and count plates with this factor, 8 ln 2.
_HEIGHT_IN_FEET, _PLATES_FACTOR = 20, 5.54
# A clipped peak's time is the middle of what lies above this share of its height.
_PLATEAU_HEIGHT = 0.98
# Logarithms magnify the noise of low samples. So no Gaussian is laid through a sample under the first share
# of the apex, nor through one on a flank under the second share of the sample before it.
_LEAST_BESIDE_APEX, _LEAST_ON_FLANK = 0.1, 0.02
# Keeps the logarithm of the highest sample off zero.
_JUST_OVER_ONE = 1.000001

_NEWEST = CALCULATIONS[CALCULATIONS.newest]


def measure(grid: Grid, above: Floats, bounds: Bounds, rules: CalculationRules = _NEWEST) -> Peak | None:
    """One peak of `above`, the signal less its baseline, without the figures that need its neighbours."""
    raw = above[bounds.start : bounds.end + 1]
    step = grid.step_min
    area = (float(raw.sum()) - (raw.item(0) + raw.item(-1)) / 2 + bounds.tail) * step * 60
    if area <= 0 or len(raw) < FEWEST_SAMPLES:
        return None
    reach = int(np.count_nonzero(raw > raw.max() / 2)) // _WIDTH_IN_REACHES
    shape = smooth_between(above, bounds.start, bounds.end + 1, reach)
    top = int(shape.argmax())
    if top in (0, len(shape) - 1):
        # A shoulder has no maximum: its apex is where it stands furthest out from the flank.
        flank = lower_hull(shape) if rules.shoulders_on_hull else line(shape[0], shape[-1], len(shape))
        bulge = (shape - flank)[1:-1]
        # A mere flank, as a split by hand can leave, stands out nowhere but in the noise at its foot.
        is_flank = PeakFlag.MANUAL in bounds.flags and bulge.max() < _LEAST_BROW * shape[top]
        top = 1 + int((shape[1:-1] if is_flank else bulge).argmax())
        if rules.shoulders_on_hull and not is_flank:
            top = _towards_flattest(shape, top)
    apex, height = _vertex(shape, top)
    if height <= 0:
        return None
    rising, falling = shape[top::-1], shape[top:]
    start_min = grid.time_min.item(bounds.start)
    rt_min = start_min + apex * step
    half = _crossing(rising, height / 2), _crossing(falling, height / 2)
    foot = _crossing(rising, height / _HEIGHT_IN_FEET), _crossing(falling, height / _HEIGHT_IN_FEET)
    half_width_min = base_width_min = tailing = None
    flags = bounds.flags
    if PeakFlag.CLIPPED in flags:
        # Its true height is unknown, and with it every width.
        plateau = np.flatnonzero(raw > _PLATEAU_HEIGHT * raw.max())
        rt_min = float(grid.time_min[bounds.start + plateau[[0, -1]]].mean())
        height, half, foot = float(raw.max()), (None, None), (None, None)
    if half[0] and half[1]:
        half_width_min = (half[0] + half[1]) * step
        base_width_min = (_tangent_foot(rising) + _tangent_foot(falling)) * step
    if foot[0] and foot[1]:
        tailing = (foot[0] + foot[1]) / (2 * (foot[0] + apex - top))
    if half_width_min and _has_few_points(grid, rt_min, half_width_min):
        flags += (PeakFlag.FEW_POINTS,)
    return Peak(
        rt_min=rt_min,
        area=area,
        height=height,
        start_min=start_min,
        end_min=grid.time_min.item(bounds.end),
        half_width_min=half_width_min,
        base_width_min=base_width_min,
        plates=_PLATES_FACTOR * (rt_min / half_width_min) ** 2 if half_width_min and rt_min > 0 else None,
        tailing=tailing,
        flags=flags,
    )


def _towards_flattest(shape: Floats, brow: int) -> int:
    """A shoulder's own peak lies about midway between its brow and the flattest place above that."""
    direction = -1 if shape[0] > shape[-1] else 1
    climbs = np.diff(shape[brow::direction])
    return brow + direction * (int(climbs.argmin()) // 2)


def _has_few_points(grid: Grid, rt_min: float, width_min: float) -> bool:
    if grid.is_even:
        return width_min < _FEWEST_POINTS_AT_HALF_HEIGHT * grid.step_min
    first, last = grid.recorded_min.searchsorted([rt_min - 2 * width_min, rt_min + 2 * width_min])
    near = grid.recorded_min[max(first - 1, 0) : last + 1]
    step_min = float(near[-1] - near[0]) / max(len(near) - 1, 1)
    return width_min < _FEWEST_POINTS_AT_HALF_HEIGHT * step_min


def _vertex(shape: Floats, top: int) -> tuple[float, float]:
    """The place and height of the Gaussian through the three highest samples."""
    if not 0 < top < len(shape) - 1:
        return float(top), float(shape[top])
    three = shape[top - 1 : top + 2].tolist()
    if min(three) < _LEAST_BESIDE_APEX * three[1] or three[1] < max(three) or three[1] <= 0:
        return float(top), three[1]
    before, at, after = map(math.log, three)
    bend = 2 * at - before - after
    shift = (after - before) / (2 * bend) if bend > 0 else 0.0
    return top + shift, math.exp(at + (after - before) * shift / 4)


def _crossing(outward: Floats, level: float) -> float | None:
    """How many samples from the top a flank falls to `level`; None if a neighbour hides that."""
    below = int((outward <= level).argmax())
    if not below:
        return None
    high, low = outward.item(below - 1), outward.item(below)
    if low <= _LEAST_ON_FLANK * high:
        return below - 1 + (high - level) / (high - low)
    # Against the root of its logarithm a Gaussian's flank is straight, so few points serve as well as many.
    top = max(outward.item(0), high) * _JUST_OVER_ONE
    near, at, far = math.log(top / high) ** 0.5, math.log(top / level) ** 0.5, math.log(top / low) ** 0.5
    return below - 1 + (at - near) / (far - near)


def _tangent_foot(outward: Floats) -> float:
    """How many samples from the top the tangent at a flank's steepest point meets the baseline."""
    falls = outward[:-1] - outward[1:]
    steepest = int(falls.argmax())
    return steepest + outward.item(steepest) / falls.item(steepest)
