"""The blend planner: meet the limits, earn the best grade, then come closest to the reference."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fpqc.messages import InputError, Message
from fpqc.science.anomalies import ANOMALY_MEASURES
from fpqc.science.blending.lots import Lot, Screening, Specification, measure_blend, screen_lot
from fpqc.science.blending.solvers import Goal, Mixture, least_squares, shortfall_of, under_goals
from fpqc.science.blending.subsets import candidate_subsets
from fpqc.science.grades import SUN_2009_SCALE, GradeLimits, assign_grade
from fpqc.science.limits import Bounds, Judgement, Rounding
from fpqc.science.similarity import Measures
from fpqc.science.trace import Floats

# Least squares on the areas minds the big peaks, and on their ratios minds all alike; S_m needs both.
_PEAK_WEIGHT_POWERS = (0, -0.5, -1)
_SUBSETS_REFINED = 15


@dataclass(frozen=True)
class BlendPlan:
    """A prediction. `shares`, `amounts` and `screenings` go with the lots as given; the shares add up to 1.

    Where `meets_specification` is false, this is only the nearest miss.
    """

    shares: tuple[float, ...]
    amounts: tuple[float, ...] | None
    areas: tuple[float, ...]
    measures: Measures
    contents: dict[str, float]
    grade: int
    judgements: dict[str, Judgement]
    content_judgements: dict[str, Judgement]
    meets_specification: bool
    screenings: tuple[Screening, ...]
    warnings: tuple[Message, ...]


def plan_blend(
    lots: Sequence[Lot],
    reference: ArrayLike,
    *,
    amount: float | None = None,
    most_lots: int | None = None,
    limits: Mapping[str, Bounds] | None = None,
    content_limits: Mapping[str, Bounds] | None = None,
    scale: Sequence[GradeLimits] = SUN_2009_SCALE,
    rounding: Rounding = Rounding.HALF_EVEN,
) -> BlendPlan:
    """`limits` are by the key of a measure. Stock counts only against an `amount`, unless it is zero."""
    y = np.asarray(reference, dtype=np.float64)
    specification = Specification(limits or {}, content_limits or {}, rounding)
    screenings = tuple(screen_lot(lot, y, limits, content_limits, rounding) for lot in lots)
    offered = [index for index, each in enumerate(screenings) if each.offered and lots[index].stock != 0]
    usable = [lots[index] for index in offered]
    search = _Search(usable, y, _caps(usable, amount, most_lots), specification, scale)
    shares = np.zeros(len(lots))
    shares[offered] = search.best(min(most_lots or len(usable), len(usable)))

    measures, contents = measure_blend(lots, shares, y), _contents(lots, shares)
    by_key, by_name = specification.judge(measures, contents)
    missed = [key for each in (by_key, by_name) for key, judgement in each.items() if not judgement.passed]
    grade = assign_grade(measures, scale, rounding)
    warnings = list(_left_out(lots, screenings))
    if missed:
        warnings.append(
            Message(
                "No blend of these lots was found that meets the limits. The nearest fails on: %(limits)s.",
                limits=", ".join(missed),
            )
        )
    if grade != assign_grade(measures, scale, Rounding.NONE):
        warnings.append(Message("The blend earns its grade only by rounding, and may miss it when tested."))
    unrounded = Specification(specification.measures, specification.contents, Rounding.NONE)
    if not missed and _missed(unrounded, measures, contents):
        warnings.append(Message("The blend meets a limit only by rounding, and may fail it when tested."))
    return BlendPlan(
        shares=tuple(shares.tolist()),
        amounts=None if amount is None else tuple((shares * amount).tolist()),
        areas=tuple((shares @ np.array([lot.areas for lot in lots], dtype=np.float64)).tolist()),
        measures=measures,
        contents=contents,
        grade=grade,
        judgements=by_key,
        content_judgements=by_name,
        meets_specification=not missed,
        screenings=screenings,
        warnings=tuple(warnings),
    )


class _Merit(NamedTuple):
    """Less is better, in this order."""

    fails: bool
    grade: int
    distance: float


class _Search:
    def __init__(
        self, lots: list[Lot], y: Floats, caps: Floats, limits: Specification, scale: Sequence[GradeLimits]
    ) -> None:
        self.lots, self.reference, self.limits, self.scale = lots, y, limits, scale
        self.mixture = Mixture(
            np.array([lot.areas for lot in lots], dtype=np.float64) / y.max(),
            y / y.max(),
            caps,
            np.array([sum(lot.other_areas) for lot in lots]) / y.max(),
            {name: np.array([lot.contents[name] for lot in lots]) for name in limits.contents},
        )

    def best(self, most_lots: int) -> Floats:
        everything = tuple(range(len(self.lots)))
        free = self._best_among([everything])
        if np.count_nonzero(free) <= most_lots:
            return free
        subsets = candidate_subsets(self.mixture, most_lots, self._weightings())
        largest = tuple(sorted(np.argsort(-free)[:most_lots].tolist()))
        if largest not in subsets and self.mixture.caps[list(largest)].sum() >= 1:
            subsets.append(largest)
        return self._best_among(subsets)

    def _best_among(self, subsets: Sequence[tuple[int, ...]]) -> Floats:
        """Starts from least squares, then asks for one grade better until none is found."""
        starts = [
            (lots, self._spread(lots, least_squares(self.mixture.among(lots), weights)[0]))
            for lots in subsets
            for weights in self._weightings()
        ]
        nearest = starts[:: len(_PEAK_WEIGHT_POWERS)]
        best = min((shares for _, shares in starts), key=self._merit)
        if self._merit(best)[:2] == (False, 1) and any(best is shares for _, shares in nearest):
            return best
        required = self._required()
        if self._merit(best).fails:
            best = min([best, *self._meeting(required, starts)], key=self._merit)
        if self._merit(best).fails:
            required = []
        grade = min(self._merit(best).grade, len(self.scale))
        while grade:
            limits = self.scale[grade - 1]
            graded = [
                Goal.of(key, getattr(limits, key), self.limits.rounding) for key in ("s_m", "p_m", "alpha")
            ]
            best = min([best, *self._meeting(required + graded, starts)], key=self._merit)
            if self._merit(best).grade > grade:
                break
            # A grade jumped to is solved for in its own right, to come closest within it.
            grade = min(grade - 1, self._merit(best).grade)
        return best

    def _meeting(self, goals: list[Goal], starts: list[tuple[tuple[int, ...], Floats]]) -> Iterator[Floats]:
        """Solves on the subsets that come nearest to the goals, trying each start until one succeeds."""
        blends = np.array([shares for _, shares in starts])
        distances = np.linalg.norm(blends @ self.mixture.areas - self.mixture.reference, axis=1)
        by_subset: dict[tuple[int, ...], list[Floats]] = {}
        for index in np.lexsort((distances, shortfall_of(self.mixture, goals, blends))):
            lots, shares = starts[index]
            by_subset.setdefault(lots, []).append(shares[list(lots)])
        for lots, own in list(by_subset.items())[:_SUBSETS_REFINED]:
            for start in own if len(by_subset) == 1 else own[:1]:
                if (found := under_goals(self.mixture.among(lots), goals, start)) is not None:
                    yield self._spread(lots, found)
                    break

    def _required(self) -> list[Goal]:
        limits = self.limits
        # Every lot on offer meets the limits on anomalies, so the shares need not be steered by them.
        steering = {key: bounds for key, bounds in limits.measures.items() if key not in ANOMALY_MEASURES}
        return [Goal.of(key, bounds, limits.rounding) for key, bounds in steering.items()] + [
            Goal.of(name, bounds, limits.rounding, is_content=True)
            for name, bounds in limits.contents.items()
        ]

    def _weightings(self) -> list[Floats]:
        return [self.mixture.reference**power for power in _PEAK_WEIGHT_POWERS]

    def _spread(self, lots: tuple[int, ...], own_shares: Floats) -> Floats:
        shares = np.zeros(len(self.lots))
        shares[list(lots)] = own_shares
        return shares

    def _merit(self, shares: Floats) -> _Merit:
        used = np.flatnonzero(shares)
        lots = [self.lots[index] for index in used]
        measures = measure_blend(lots, shares[used], self.reference)
        return _Merit(
            _missed(self.limits, measures, _contents(lots, shares[used])),
            assign_grade(measures, self.scale, self.limits.rounding),
            math.inf if measures.d is None else measures.d,
        )


def _missed(limits: Specification, measures: Measures, contents: Mapping[str, float]) -> bool:
    return not all(each.passed for judged in limits.judge(measures, contents) for each in judged.values())


def _contents(lots: Sequence[Lot], shares: Floats) -> dict[str, float]:
    used = [(lot.contents, share) for lot, share in zip(lots, shares.tolist(), strict=True) if share]
    names = [name for name in used[0][0] if all(name in contents for contents, _ in used)]
    return {name: sum(share * contents[name] for contents, share in used) for name in names}


def _caps(lots: Sequence[Lot], amount: float | None, most_lots: int | None) -> Floats:
    if amount is not None and not 0 < amount < math.inf:
        raise InputError("The amount wanted must be above zero.")
    if most_lots is not None and most_lots < 1:
        raise InputError("A blend needs at least one lot.")
    if not lots:
        raise InputError("No lot can go into a blend: each is rejected, out of stock or fails on identity.")
    if amount is None:
        return np.ones(len(lots))
    stocks = np.array([amount if lot.stock is None else lot.stock for lot in lots], dtype=np.float64)
    fullest = np.sort(stocks)[::-1][:most_lots]
    if fullest.sum() < amount * (1 - 1e-12):
        raise InputError(
            "The stock cannot make %(amount)g: the %(count)d lots that may be used hold %(stock)g at most.",
            amount=float(amount),
            count=len(fullest),
            stock=float(fullest.sum()),
        )
    return np.minimum(stocks / amount, 1)


def _left_out(lots: Sequence[Lot], screenings: Sequence[Screening]) -> Iterator[Message]:
    for lot, screening in zip(lots, screenings, strict=True):
        if lot.rejected:
            yield Message("%(name)s is rejected, and was left out.", name=lot.name)
        elif screening.measures.c is None:
            yield Message("%(name)s has none of the common peaks, and was left out.", name=lot.name)
        elif lot.anomalous:
            yield Message(
                "%(name)s has an anomaly that blending would hide, and was left out.", name=lot.name
            )
        elif screening.fails_identity:
            yield Message("%(name)s fails on identity, and was left out.", name=lot.name)
        elif not screening.offered:
            yield Message("%(name)s lacks a content that has a limit, and was left out.", name=lot.name)
