"""The relative standard deviation and straight lines, as every study reports them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fpqc.messages import InputError
from fpqc.science.trace import Floats


def rsd_percent(values: Sequence[float | None]) -> float | None:
    """The deviation (n − 1) over the mean. Undefined for one value, a missing one or a mean of zero."""
    numbers = np.array(values, dtype=np.float64)
    if len(numbers) < 2 or not np.isfinite(numbers).all() or not numbers.mean():
        return None
    return float(100 * (numbers / abs(numbers.mean())).std(ddof=1))


@dataclass(frozen=True)
class Line:
    """A least-squares line with the points that made it. Residuals are measured minus fitted.

    `r` is √(1 − SS_residual / SS_about_the_mean), with the sign of the slope. It is None where y is
    constant, or where a line through the origin fits worse than the mean.
    """

    slope: float
    intercept: float
    r: float | None
    residual_sd: float | None
    x: tuple[float, ...]
    y: tuple[float, ...]
    residuals: tuple[float, ...]

    def at(self, x: float) -> float:
        return self.intercept + self.slope * x


def fit_line(x: ArrayLike, y: ArrayLike, *, through_origin: bool = False) -> Line:
    """Regresses y on x, both of shape (points,)."""
    xs, ys = _checked_points(x, y)
    x_centre, y_centre = (0.0, 0.0) if through_origin else (xs.mean(), ys.mean())
    if not (xs.any() if through_origin else np.ptp(xs)):
        raise InputError("A line needs at least two different points.")
    slope = (xs - x_centre) @ (ys - y_centre) / np.sum((xs - x_centre) ** 2)
    intercept = y_centre - slope * x_centre
    residuals = ys - intercept - slope * xs
    unexplained, total = residuals @ residuals, np.sum((ys - ys.mean()) ** 2)
    freedom = len(xs) - (1 if through_origin else 2)
    has_r = np.ptp(ys) > 0 and unexplained <= total
    return Line(
        slope=float(slope),
        intercept=float(intercept),
        r=math.copysign(math.sqrt(1 - unexplained / total), slope) if has_r else None,
        residual_sd=math.sqrt(unexplained / freedom) if freedom else None,
        x=tuple(xs.tolist()),
        y=tuple(ys.tolist()),
        residuals=tuple(residuals.tolist()),
    )


def _checked_points(x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
    xs, ys = np.asarray(x, dtype=np.float64), np.asarray(y, dtype=np.float64)
    if xs.ndim != 1 or xs.shape != ys.shape or not xs.size:
        raise InputError("A line needs one y for each x.")
    sizes = np.abs(np.r_[xs, ys])
    # Outside these bounds the sums of squares overflow or vanish.
    if not np.all((sizes == 0) | ((sizes > 1e-100) & (sizes < 1e100))):
        raise InputError("The data hold a value that is not a finite number of a usable size.")
    return xs, ys
