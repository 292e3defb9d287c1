"""Shares that add up to 1 and stay within stock: by least squares, and under limits on the measures."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from fpqc.science.limits import Bounds, Rounding
from fpqc.science.trace import Floats

# Rows weighted this heavily hold as equalities in a least-squares problem whose target has length 1.
_BINDING = 1e4
_DUST = 1e-5
_STEP = 1e-7
# Of a limit's last digit: nearly all that rounding allows, with room for the solver's own error.
_ROUNDING_ROOM = 0.48
_SAFETY = 2e-5


@dataclass(frozen=True, eq=False)
class Mixture:
    """The lots as arrays: `areas` has shape (lots, peaks), and `caps` is each lot's largest share."""

    areas: Floats
    reference: Floats
    caps: Floats
    other_area: Floats
    contents: Mapping[str, Floats]

    def among(self, lots: Sequence[int]) -> "Mixture":
        rows = list(lots)
        contents = {name: values[rows] for name, values in self.contents.items()}
        return Mixture(self.areas[rows], self.reference, self.caps[rows], self.other_area[rows], contents)


@dataclass(frozen=True)
class Goal:
    """A blend's measure `key`, or its content of that name, must lie between `low` and `high`."""

    key: str
    low: float | None
    high: float | None
    is_content: bool = False

    @classmethod
    def of(cls, key: str, bounds: Bounds, rounding: Rounding, is_content: bool = False) -> "Goal":
        def eased(bound: Decimal | None, outwards: int) -> float | None:
            if bound is None:
                return None
            digit = 0 if rounding == Rounding.NONE else 10.0 ** int(bound.as_tuple().exponent)
            return float(bound) + outwards * (_ROUNDING_ROOM * digit - _SAFETY * abs(float(bound)))

        return cls(key, eased(bounds.low, -1), eased(bounds.high, 1), is_content)


def least_squares(mixture: Mixture, peak_weights: Floats) -> tuple[Floats, float]:
    """The shares nearest the reference, and their weighted distance from it."""
    from scipy.optimize import nnls

    weights = peak_weights / np.linalg.norm(peak_weights * mixture.reference)
    misses, count = ((mixture.areas - mixture.reference) * weights).T, len(mixture.caps)
    capped = np.zeros(count, dtype=bool)
    # Only a cap that is broken enters the problem, as "share + slack = cap".
    while True:
        slack = int(capped.sum())
        matrix = np.block(
            [
                [misses, np.zeros((len(misses), slack))],
                [np.full((1, count), _BINDING), np.zeros((1, slack))],
                [_BINDING * np.eye(count)[capped], _BINDING * np.eye(slack)],
            ]
        )
        target = np.concatenate([np.zeros(len(misses)), [_BINDING], _BINDING * mixture.caps[capped]])
        shares = nnls(matrix, target, maxiter=50 * matrix.shape[1])[0][:count]
        broken = (shares > mixture.caps + 1e-9) & ~capped
        if not broken.any():
            shares = tidied(shares, mixture.caps)
            return shares, float(np.linalg.norm(misses @ shares))
        capped |= broken


def tidied(shares: Floats, caps: Floats) -> Floats:
    """Without dust, within the caps and adding up to 1; lots already in use make up any shortfall."""
    shares = np.where(shares < _DUST, 0, np.minimum(shares, caps))
    if (short := 1 - shares.sum()) <= 0:
        return shares / shares.sum()
    room = np.where(shares > 0, caps - shares, 0)
    if room.sum() < short - 1e-12:
        room = caps - shares
    return shares + room * min(1, short / room.sum()) if room.any() else shares


def under_goals(mixture: Mixture, goals: Sequence[Goal], start: Floats) -> Floats | None:
    """The nearest blend that meets the goals, searched from `start`; None if none turns up."""
    from scipy.optimize import minimize

    count, size = len(start), mixture.reference @ mixture.reference
    misses = (mixture.areas - mixture.reference) / np.sqrt(size)

    def margins(shares: Floats) -> Floats:
        return _margins(mixture, goals, shares[None])[0]

    def slopes(shares: Floats) -> Floats:
        values = _margins(mixture, goals, np.vstack([shares, shares + _STEP * np.eye(count)]))
        return (values[1:] - values[0]).T / _STEP

    def solve(objective: Callable[[Floats], tuple[float, Floats]], shares: Floats, *extra: dict) -> Floats:
        whole = {"type": "eq", "fun": lambda w: w.sum() - 1, "jac": lambda w: np.ones(count)}
        bounds = [(0, cap) for cap in mixture.caps]
        options = {"maxiter": 100, "ftol": 1e-12}
        found = minimize(
            objective,
            shares,
            jac=True,
            method="SLSQP",
            bounds=bounds,
            constraints=[whole, *extra],
            options=options,
        )
        return tidied(np.nan_to_num(found.x), mixture.caps)

    def shortfall(shares: Floats) -> tuple[float, Floats]:
        # Aiming a little inside the goals ends the search within them, and not at their edge.
        short = 30 * np.minimum(margins(shares) - 1e-3, 0)
        return float(short @ short), 60 * short @ slopes(shares)

    def distance(shares: Floats) -> tuple[float, Floats]:
        miss = shares @ misses
        return float(10 * miss @ miss), 20 * misses @ miss

    if not margins(start).size:
        return None
    inside = solve(shortfall, start)
    if margins(inside).min() < -2e-3:
        return None
    nearest = solve(distance, inside, {"type": "ineq", "fun": margins, "jac": slopes})
    return next((shares for shares in (nearest, inside) if margins(shares).min() > -_SAFETY / 4), None)


def shortfall_of(mixture: Mixture, goals: Sequence[Goal], shares: Floats) -> Floats:
    """How far each of many blends, shape (blends, lots), is from meeting the goals."""
    return np.linalg.norm(np.minimum(_margins(mixture, goals, shares), 0), axis=1)


def _margins(mixture: Mixture, goals: Sequence[Goal], shares: Floats) -> Floats:
    """Shape (blends, margins), each of about the size of a fraction and at least zero where it is met."""
    with np.errstate(all="ignore"):
        measures = smooth_measures(mixture, shares)
    margins = []
    for goal in goals:
        value = shares @ mixture.contents[goal.key] if goal.is_content else measures.get(goal.key)
        if value is None:
            continue
        low, high = goal.low, goal.high
        if goal.key == "alpha" and not goal.is_content:
            low = None if high is None else -high
        for bound, sign in ((low, 1), (high, -1)):
            if bound is not None:
                unit = (abs(bound) or 1) if goal.is_content else max(abs(bound), 1)
                margins.append(sign * (value - bound) / unit)
    return np.nan_to_num(np.array(margins).reshape(-1, len(shares)).T, nan=-1, posinf=1, neginf=-1)


def smooth_measures(mixture: Mixture, shares: Floats) -> dict[str, Floats]:
    """The measures of many blends at once, with `alpha` signed. They only steer: a plan is measured anew."""
    x, y = shares @ mixture.areas, mixture.reference
    ratios, size, others = x / y, np.linalg.norm(y), shares @ mixture.other_area
    c, w, r = 100 * x @ y / size**2, 100 * np.linalg.norm(x, axis=1) / size, 100 * x.sum(axis=1) / y.sum()
    m, q = 100 * ratios.mean(axis=1), 100 * np.sqrt((ratios**2).mean(axis=1))
    s_f = c / w
    return {
        "s_f": s_f,
        "s_f_ratio": m / q,
        "s_m": (s_f + m / q) / 2,
        "correlation": x @ (y - y.mean()) / (len(y) * x.std(axis=1) * y.std()),
        "c": c,
        "delta_c": c - 100,
        "w": w,
        "d": 100 * np.linalg.norm(x - y, axis=1) / size,
        "q": q,
        "q_f": s_f * q,
        "r": r,
        "p": s_f * r,
        "m": m,
        "m_f": s_f * m,
        "p_m": (c + s_f * r) / 2,
        "alpha": 1 - r / w,
        "extent": 1 - np.abs(1 - ratios).mean(axis=1),
        "non_common_area": 100 * others / (x.sum(axis=1) + others),
    }
