"""Calibration by a curve through the sequence's standards: two points in logarithms, or least squares."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from statistics import fmean, geometric_mean

from fpqc.messages import InputError, Message
from fpqc.science.assay.solutions import Response, Standard, Weighing, weighings_of
from fpqc.science.assay.steps import Step, put_in, written
from fpqc.science.limits import Bounds, Rounding, round_like
from fpqc.science.statistics import Line, fit_line, rsd_percent

# Weighings of "about 10 mg" lie within 10 % of it, and so within this ratio of each other: they are one point.
_ONE_POINT = 1.25
# The levels of a curve can be as close as 110 and 120 %.
_ONE_LEVEL = 1.05
# Light scattering gives 0.7 to 2. Far outside that, a volume or a weight is not what was typed.
_SLOPES_IN_LOGARITHMS = (0.5, 2.5)


class CurveKind(StrEnum):
    TWO_POINT_LOG = "two_point_log"  # 外标两点法对数方程
    LINE = "line"
    LOG_LINE = "log_line"


@dataclass(frozen=True)
class Curve:
    """`least_levels` and `least_r` concern least squares: two points always lie on their line."""

    kind: CurveKind
    least_levels: int = 5
    least_r: Decimal = Decimal("0.999")

    def __post_init__(self) -> None:
        if self.least_levels < 2:
            raise InputError("A line needs at least two different points.")


@dataclass(frozen=True, kw_only=True)
class CurveResponse(Response):
    """`line` is of area on ng, or of their logarithms. `area_per_ng` is only the mean over the standards.

    `level_rsd` is the largest RSD among the injections of one level, or None if none was repeated.
    """

    kind: CurveKind
    line: Line
    first_point: tuple[float, float]
    level_rsd: float | None
    faults: tuple[Message, ...]

    @property
    def range_ng(self) -> Bounds:
        ends = (min(self.injected_ng), max(self.injected_ng))
        return Bounds(*(round_like(end, Decimal(1), Rounding.NONE) for end in ends))

    def amount_ng(self, area: float) -> float:
        if self.kind == CurveKind.LINE:
            # An area below the intercept is outside the curve, and no amount is less than none.
            return max((area - self.line.intercept) / self.line.slope, 0.0)
        return 10 ** ((math.log10(area) - self.line.intercept) / self.line.slope)

    def amount_step(self, label: Message, area: float) -> Step:
        a, b, amount_ng = self.line.intercept, self.line.slope, self.amount_ng(area)
        if self.kind == CurveKind.LINE:
            numbers = f"({written(area)} − {_signed(a)}) / {written(b)}"
            return Step(label, "(A − a) / b", numbers, amount_ng, "ng")
        if self.kind == CurveKind.LOG_LINE:
            numbers = f"10^((lg {written(area)} − {_signed(a)}) / {written(b)})"
            return Step(label, "10^((lg A − a) / b)", numbers, amount_ng, "ng")
        numbers = put_in("{} × ({} / {})^(1 / {})", self.first_point[0], area, self.first_point[1], b)
        return Step(label, "q₁ × (A / A₁)^(1 / b)", numbers, amount_ng, "ng")


def fit_curve(compound: str, standards: Iterable[Standard], curve: Curve) -> CurveResponse:
    """From those of `standards` that are of this compound."""
    weighings = weighings_of(compound, standards)
    is_two_point, in_logarithms = curve.kind == CurveKind.TWO_POINT_LOG, curve.kind != CurveKind.LINE
    levels = _levels(weighings, _ONE_POINT if is_two_point else _ONE_LEVEL)
    _require_levels(compound, curve, len(levels))
    if is_two_point:
        points = [_point(level) for level in levels]
    else:
        points = [(one.amount_ng, fmean(one.areas)) for level in levels for one in level]
    scale = math.log10 if in_logarithms else float
    line = fit_line([scale(amount) for amount, _ in points], [scale(area) for _, area in points])
    least, most = _SLOPES_IN_LOGARITHMS
    if line.slope <= 0 or (in_logarithms and not least <= line.slope <= most):
        raise InputError(
            "The areas of the standards of %(name)s do not follow their amounts: the slope is %(slope).3g. "
            "Check their weights and the volumes injected.",
            name=compound,
            slope=line.slope,
        )
    power = line.slope if in_logarithms else 1
    spreads = [
        rsd_percent([area / one.amount_ng**power for one in level for area in one.areas]) for level in levels
    ]
    working = _two_point_steps(compound, levels, line) if is_two_point else _line_steps(compound, line)
    return CurveResponse(
        compound,
        fmean(fmean(one.areas) / one.amount_ng for one in weighings),
        tuple(one.amount_ng for one in weighings),
        None,
        (*(step for one in weighings for step in one.steps), *working),
        kind=curve.kind,
        line=line,
        first_point=points[0],
        level_rsd=max((rsd for rsd in spreads if rsd is not None), default=None),
        faults=() if is_two_point else tuple(_poor_fit(compound, line, curve.least_r)),
    )


def _levels(weighings: Sequence[Weighing], ratio: float) -> list[list[Weighing]]:
    levels: list[list[Weighing]] = []
    for one in sorted(weighings, key=lambda one: one.amount_ng):
        if not levels or one.amount_ng > ratio * levels[-1][0].amount_ng:
            levels.append([])
        levels[-1].append(one)
    return levels


def _require_levels(compound: str, curve: Curve, count: int) -> None:
    if curve.kind == CurveKind.TWO_POINT_LOG and count != 2:
        raise InputError(
            "The two-point calibration of %(name)s needs its standard at two levels, such as 5 and 10 µL, "
            "and the sequence has it at %(count)d.",
            name=compound,
            count=count,
        )
    if curve.kind != CurveKind.TWO_POINT_LOG and count < curve.least_levels:
        raise InputError(
            "The standard curve of %(name)s needs %(least)d levels, and the sequence has %(count)d.",
            name=compound,
            least=curve.least_levels,
            count=count,
        )


def _point(level: Sequence[Weighing]) -> tuple[float, float]:
    """Geometric means, since the points of several weighings lie on one line only in logarithms."""
    amounts, areas = [one.amount_ng for one in level], [fmean(one.areas) for one in level]
    return geometric_mean(amounts), geometric_mean(areas)


def _two_point_steps(compound: str, levels: Sequence[Sequence[Weighing]], line: Line) -> Iterator[Step]:
    for number, level in enumerate(levels, start=1):
        if len(level) > 1:
            label = Message("Point %(number)d of %(name)s", number=number, name=compound)
            for symbol, unit, values in (
                ("q", "ng", [one.amount_ng for one in level]),
                ("A", "", [fmean(one.areas) for one in level]),
            ):
                numbers = f"({' × '.join(map(written, values))})^(1 / {len(values)})"
                yield Step(label, f"(Π{symbol})^(1 / n)", numbers, geometric_mean(values), unit)
    (q1, a1), (q2, a2) = map(_point, levels)
    numbers = put_in("lg({} / {}) / lg({} / {})", a2, a1, q2, q1)
    yield Step(_slope_of(compound), "lg(A₂ / A₁) / lg(q₂ / q₁)", numbers, line.slope, "")


def _line_steps(compound: str, line: Line) -> Iterator[Step]:
    x_mean, y_mean = fmean(line.x), fmean(line.y)
    xx, yy = sum((x - x_mean) ** 2 for x in line.x), sum((y - y_mean) ** 2 for y in line.y)
    xy = line.slope * xx
    yield Step(_slope_of(compound), "Σ(x − x̄)(y − ȳ) / Σ(x − x̄)²", put_in("{} / {}", xy, xx), line.slope, "")
    label = Message("Intercept of the curve of %(name)s", name=compound)
    numbers = f"{written(y_mean)} − {written(line.slope)} × {_signed(x_mean)}"
    yield Step(label, "ȳ − b × x̄", numbers, line.intercept, "")
    label = Message("r of the curve of %(name)s", name=compound)
    numbers = put_in("{} / √({} × {})", xy, xx, yy)
    yield Step(label, "Σ(x − x̄)(y − ȳ) / √(Σ(x − x̄)² × Σ(y − ȳ)²)", numbers, line.r or 0.0, "")


def _poor_fit(compound: str, line: Line, least_r: Decimal) -> Iterator[Message]:
    """Unrounded, since 0.985 would otherwise do for 0.99."""
    if not Bounds(least_r).judge(line.r, Rounding.NONE).passed:
        yield Message(
            "The standard curve of %(name)s is poor: r is %(r).6f, and must be at least %(least)s.",
            name=compound,
            r=line.r or 0.0,
            least=written(least_r),
        )


def _slope_of(compound: str) -> Message:
    return Message("Slope of the curve of %(name)s", name=compound)


def _signed(number: float) -> str:
    return f"({written(number)})" if number < 0 else written(number)
