"""The eight grades of Sun 2009."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from fpqc.science.limits import Bounds, Rounding
from fpqc.science.similarity import Measures

NUMERALS = ("I", "II", "III", "IV", "V", "VI", "VII", "VIII")


@dataclass(frozen=True)
class GradeLimits:
    """What a batch must meet to earn one grade."""

    s_m: Bounds
    p_m: Bounds
    alpha: Bounds

    @classmethod
    def from_text(cls, least_s_m: str, least_p_m: str, most_p_m: str, most_alpha: str) -> "GradeLimits":
        return cls(
            Bounds(low=Decimal(least_s_m)),
            Bounds(Decimal(least_p_m), Decimal(most_p_m)),
            Bounds(high=Decimal(most_alpha)),
        )

    def as_text(self) -> list[str]:
        return [str(bound) for bound in (self.s_m.low, self.p_m.low, self.p_m.high, self.alpha.high)]

    def met_by(self, measures: Measures, rounding: Rounding) -> bool:
        return (
            self.s_m.judge(measures.s_m, rounding).passed
            and self.p_m.judge(measures.p_m, rounding).passed
            and self.alpha.judge(measures.alpha, rounding).passed
        )


SUN_2009_SCALE = (
    GradeLimits.from_text("0.95", "95.0", "105.0", "0.05"),
    GradeLimits.from_text("0.90", "90.0", "110.0", "0.10"),
    GradeLimits.from_text("0.85", "80.0", "120.0", "0.15"),
    GradeLimits.from_text("0.80", "75.0", "125.0", "0.20"),
    GradeLimits.from_text("0.70", "70.0", "130.0", "0.30"),
    GradeLimits.from_text("0.60", "60.0", "140.0", "0.40"),
    GradeLimits.from_text("0.50", "50.0", "150.0", "0.50"),
)


def assign_grade(
    measures: Measures,
    scale: Sequence[GradeLimits] = SUN_2009_SCALE,
    rounding: Rounding = Rounding.HALF_EVEN,
) -> int:
    """The best grade whose three limits all hold, from 1. Undefined measures earn the grade past the last."""
    earned = (grade for grade, limits in enumerate(scale, start=1) if limits.met_by(measures, rounding))
    return next(earned, len(scale) + 1)
