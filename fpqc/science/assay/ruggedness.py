"""Whether a correction factor holds within a day, between days, and between instruments and columns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from statistics import fmean

from fpqc.messages import InputError, Message
from fpqc.science.assay.factor import Factor
from fpqc.science.limits import Bounds, Judgement, Rounding
from fpqc.science.statistics import rsd_percent

USUAL_RSD = Bounds(high=Decimal("3.0"))


@dataclass(frozen=True)
class Determination:
    """One measurement of one compound's factor. The labels need only be equal where the thing is."""

    factor: Factor
    day: str
    instrument: str = ""
    column: str = ""


@dataclass(frozen=True)
class Spread:
    """The RSD of `factors` (dividing; means, where labels were shared), with the things in `held` fixed.

    `key` is `within_day`, `between_days`, `between_instruments` or `between_columns`.
    """

    key: str
    held: tuple[str, ...]
    factors: dict[str, float]
    rsd: float | None
    judgement: Judgement


@dataclass(frozen=True)
class Ruggedness:
    """`passed` speaks for what was tested; `untested` has the keys of what was not."""

    mean: float
    spreads: tuple[Spread, ...]
    untested: tuple[str, ...]
    warnings: tuple[Message, ...]

    @property
    def passed(self) -> bool:
        return all(spread.judgement.passed for spread in self.spreads)


def assess_ruggedness(
    determinations: Sequence[Determination],
    bounds: Bounds = USUAL_RSD,
    rounding: Rounding = Rounding.HALF_EVEN,
) -> Ruggedness:
    if len(determinations) < 2:
        raise InputError("Ruggedness needs at least two determinations of the factor.")
    # For each question: what is held fixed, and what varies.
    designs: dict[str, Callable[[int, Determination], tuple[tuple[str, ...], str]]] = {
        "within_day": lambda number, each: ((each.instrument, each.column, each.day), str(number)),
        "between_days": lambda _, each: ((each.instrument, each.column), each.day),
        "between_instruments": lambda _, each: ((), each.instrument),
        "between_columns": lambda _, each: ((), each.column),
    }
    spreads = []
    for key, design in designs.items():
        groups: dict[tuple[str, ...], dict[str, list[float]]] = {}
        for number, each in enumerate(determinations, start=1):
            held, label = design(number, each)
            groups.setdefault(held, {}).setdefault(label, []).append(each.factor.dividing)
        for held, group in groups.items():
            if len(group) > 1:
                means = {label: fmean(factors) for label, factors in group.items()}
                rsd = rsd_percent(list(means.values()))
                spreads.append(Spread(key, held, means, rsd, bounds.judge(rsd, rounding)))
    gaps = {
        "within_day": Message("The factor was not repeated within a day."),
        "between_days": Message("The factor was not repeated on another day with one instrument and column."),
        "between_instruments": Message("The factor was not repeated on another instrument."),
        "between_columns": Message("The factor was not repeated on another column."),
    }
    untested = tuple(key for key in designs if all(spread.key != key for spread in spreads))
    mean = fmean(each.factor.dividing for each in determinations)
    return Ruggedness(mean, tuple(spreads), untested, tuple(gaps[key] for key in untested))
