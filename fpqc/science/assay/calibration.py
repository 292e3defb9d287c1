"""Calibration lines, and the correction factors that follow from them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from fpqc.messages import InputError, Message
from fpqc.science.assay.factor import Direction, Factor
from fpqc.science.statistics import Line, fit_line, rsd_percent

LEAST_R = 0.9995
FEWEST_LEVELS = 5


class Estimator(StrEnum):
    SLOPE = "slope"  # least squares through the origin
    MEAN_RATIO = "mean_ratio"  # the mean of area / amount over the levels


@dataclass(frozen=True)
class Calibration:
    """Area (y) on amount (x). `range`, `lod` and `loq` are in the amounts' own unit.

    `ratios` gives each level's area / amount. `faults` say why the line is not accepted.
    """

    through_origin: Line
    with_intercept: Line | None
    ratios: dict[float, float]
    ratio_rsd: float | None
    range: tuple[float, float]
    lod: float | None
    loq: float | None
    faults: tuple[Message, ...]
    warnings: tuple[Message, ...]

    @property
    def r(self) -> float | None:
        return self.through_origin.r

    @property
    def accepted(self) -> bool:
        return not self.faults

    def k(self, estimator: Estimator = Estimator.SLOPE) -> float:
        if estimator == Estimator.SLOPE:
            return self.through_origin.slope
        return sum(self.ratios.values()) / len(self.ratios)


@dataclass(frozen=True)
class FactorResult:
    """`k` and `factor` are by the chosen estimator. A factor is accepted only if the marker's line is too."""

    calibration: Calibration
    k: float
    factor: Factor | None
    by_estimator: dict[Estimator, Factor]
    faults: tuple[Message, ...]

    @property
    def accepted(self) -> bool:
        return not self.faults


def calibrate(compound: str, points: Sequence[tuple[float, float]]) -> Calibration:
    """`points` are (amount, area). Injections of one amount are one level, and a blank is none."""
    table = np.array(points, dtype=np.float64).reshape(-1, 2)
    if not np.isfinite(table).all() or np.any(table < 0):
        raise InputError("The amounts and areas of %(name)s must be numbers, zero or more.", name=compound)
    amounts, areas = table[table[:, 0] > 0].T
    if not amounts.size:
        raise InputError("%(name)s has no level with an amount above zero.", name=compound)
    warnings = []
    if len(amounts) < len(table):
        warnings.append(Message("A blank is no level, and was left out for %(name)s.", name=compound))
    through_origin, levels = fit_line(amounts, areas, through_origin=True), np.unique(amounts).tolist()
    ratios = {level: float(areas[amounts == level].mean() / level) for level in levels}
    line = fit_line(amounts, areas) if len(levels) > 1 else None
    sigma = (
        line.residual_sd / line.slope if line and line.residual_sd is not None and line.slope > 0 else None
    )
    return Calibration(
        through_origin,
        with_intercept=line,
        ratios=ratios,
        ratio_rsd=rsd_percent(list(ratios.values())),
        range=(levels[0], levels[-1]),
        lod=None if sigma is None else 3.3 * sigma,
        loq=None if sigma is None else 10 * sigma,
        faults=tuple(_faults(compound, through_origin, len(levels))),
        warnings=tuple(warnings),
    )


def study_factors(
    points: Mapping[str, Sequence[tuple[float, float]]], marker: str, estimator: Estimator = Estimator.SLOPE
) -> dict[str, FactorResult]:
    """`points` gives each compound's (amount, area) pairs, with one unit for all the amounts."""
    if marker not in points:
        raise InputError(
            "The marker %(name)s is not among the compounds: %(known)s.", name=marker, known="; ".join(points)
        )
    lines = {name: calibrate(name, levels) for name, levels in points.items()}
    base = lines[marker]
    if not base.k():
        raise InputError("The marker %(name)s has no area at any level.", name=marker)
    results = {}
    for name, line in lines.items():
        factors = {how: Factor(line.k(how) / base.k(how), Direction.DIVIDES) for how in Estimator if line.k()}
        faults = line.faults
        if name != marker and not base.accepted:
            faults += (
                Message("The factor of %(name)s rests on a marker whose line is not accepted.", name=name),
            )
        results[name] = FactorResult(line, line.k(estimator), factors.get(estimator), factors, faults)
    return results


def _faults(compound: str, line: Line, levels: int) -> Iterator[Message]:
    if levels < FEWEST_LEVELS:
        yield Message(
            "Too few levels for %(name)s: linearity needs %(least)d, and it has %(count)d.",
            name=compound,
            least=FEWEST_LEVELS,
            count=levels,
        )
    if line.r is None:
        yield Message("The areas of %(name)s do not follow its amounts, so r is undefined.", name=compound)
    elif line.r <= LEAST_R:
        yield Message(
            "The line of %(name)s is poor: r is %(r).5f, and must be above %(least)g.",
            name=compound,
            r=line.r,
            least=LEAST_R,
        )
    if 0 in line.y:
        yield Message("%(name)s has no area at one of its levels.", name=compound)
