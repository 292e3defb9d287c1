"""Rounding a result and holding it against a limit. Every page, export and certificate decides here."""

import math
from dataclasses import dataclass, field
from decimal import MAX_PREC, ROUND_HALF_EVEN, ROUND_HALF_UP, Context, Decimal
from enum import StrEnum

import numpy as np

from fpqc.messages import InputError

# Digits past these are the noise of binary arithmetic, which must not break a decimal tie.
_TRUSTED_DIGITS = 13


class Rounding(StrEnum):
    HALF_EVEN = "half_even"  # GB/T 8170
    HALF_UP = "half_up"  # USP
    NONE = "none"


def round_like(value: float | Decimal, bound: Decimal, rounding: Rounding = Rounding.HALF_EVEN) -> Decimal:
    """`value` rounded once, in decimal, to the last digit of `bound`."""
    exact = value if isinstance(value, Decimal) else Decimal(f"{value:.{_TRUSTED_DIGITS}g}")
    if rounding == Rounding.NONE:
        return exact
    mode = ROUND_HALF_EVEN if rounding == Rounding.HALF_EVEN else ROUND_HALF_UP
    rounded = exact.quantize(bound, rounding=mode, context=Context(prec=MAX_PREC))
    return rounded if rounded else abs(rounded)


def written(number: Decimal | float) -> str:
    """A typed quantity as it was typed, and a computed one to seven figures."""
    if isinstance(number, Decimal):
        return f"{number:f}"
    return np.format_float_positional(float(number), precision=7, fractional=False, trim="-")


@dataclass(frozen=True)
class Judgement:
    """`reported` is the result as it was compared, or None if it is undefined."""

    reported: Decimal | None
    passed: bool


@dataclass(frozen=True)
class Bounds:
    """Inclusive limits whose last digit counts: 0.896 meets `Bounds(Decimal("0.90"))`.

    A `strict` limit is a monograph's "greater than" or "less than". It is compared with the unrounded result.
    """

    low: Decimal | None = None
    high: Decimal | None = None
    strict: bool = field(default=False, kw_only=True)

    def __post_init__(self) -> None:
        if self.low is None and self.high is None:
            raise InputError("A limit needs a lower bound, an upper bound or both.")
        if self.low is not None and self.high is not None and self.low > self.high:
            raise InputError(
                "The lower bound %(low)s is above the upper bound %(high)s.",
                low=str(self.low),
                high=str(self.high),
            )
        if self.strict and self.low == self.high:
            raise InputError("No result is both above and below %(bound)s.", bound=str(self.low))

    def __str__(self) -> str:
        if self.strict:
            sides = ((">", self.low), ("<", self.high))
            return ", ".join(f"{sign} {bound:f}" for sign, bound in sides if bound is not None)
        if self.high is None:
            return f"≥ {self.low:f}"
        return f"≤ {self.high:f}" if self.low is None else f"{self.low:f} – {self.high:f}"

    def judge(self, value: float | Decimal | None, rounding: Rounding = Rounding.HALF_EVEN) -> Judgement:
        """An undefined result fails."""
        if value is None or not math.isfinite(value):
            return Judgement(None, passed=False)
        if self.strict:
            return self._judge_strictly(round_like(value, Decimal(1), Rounding.NONE), rounding)
        if self.low is not None and (reported := round_like(value, self.low, rounding)) < self.low:
            return Judgement(reported, passed=False)
        if self.high is not None and (reported := round_like(value, self.high, rounding)) > self.high:
            return Judgement(reported, passed=False)
        given = [bound for bound in (self.low, self.high) if bound is not None]
        finest = min(given, key=lambda bound: int(bound.as_tuple().exponent))
        return Judgement(round_like(value, finest, rounding), passed=True)

    def _judge_strictly(self, exact: Decimal, rounding: Rounding) -> Judgement:
        """Reports as many digits as show on which side of each bound the result lies."""
        given = [bound for bound in (self.low, self.high) if bound is not None]
        digit = Decimal(1).scaleb(min(int(bound.as_tuple().exponent) for bound in given))
        while any(
            (reported := round_like(exact, digit, rounding)).compare(b) != exact.compare(b) for b in given
        ):
            digit = digit.scaleb(-1)
        passed = (self.low is None or exact > self.low) and (self.high is None or exact < self.high)
        return Judgement(reported, passed)
