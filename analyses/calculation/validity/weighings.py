"""Separate weighings of a standard: are there enough of them, and do they agree?

A slip in one weighing moves every content alike, and only a second weighing shows it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import fmean

from analyses import installed
from analyses.calculation.context import SequenceContext
from analyses.models.standards import StandardComponent
from analyses.models.suitability import StandardsRule
from fpqc.messages import Message
from fpqc.science.limits import Bounds, Rounding
from fpqc.science.suitability import Figure


@dataclass(frozen=True)
class Response:
    """One injection of a weighing. `value` is in proportion to the signal per amount, and None without a peak."""

    component: StandardComponent
    value: float | None


def standards_rule(context: SequenceContext) -> StandardsRule | None:
    return context.cached("standards rule", lambda: StandardsRule.of(context.version))


def responses_in(context: SequenceContext) -> dict[str, list[Response]]:
    """By the name of each compound that the sequence's standards calibrate."""
    finders = installed.load(installed.STANDARD_RESPONSES)
    return {name: responses for find in finders for name, responses in find(context).items()}


def shortfalls(rule: StandardsRule, name: str, responses: Sequence[Response]) -> Iterator[Message]:
    weighings = _by_weighing(responses)
    if len(weighings) < rule.weighings:
        yield Message(
            "The method asks for %(wanted)d weighings of the standard of %(name)s, and the standard injections "
            "hold %(count)d.",
            wanted=rule.weighings,
            name=name,
            count=len(weighings),
        )
    for component, values in weighings.items():
        if len(values) < rule.injections:
            yield Message(
                "The method asks for %(wanted)d injections of each weighing, and %(solution)s has %(count)d.",
                wanted=rule.injections,
                solution=component.solution.name,
                count=len(values),
            )


def agreement(rule: StandardsRule, responses: Sequence[Response], rounding: Rounding) -> Figure | None:
    """The range of the weighings' mean responses, in percent of their mean. One weighing has none."""
    weighings, bounds = _by_weighing(responses), Bounds(high=rule.agreement_percent)
    if len(weighings) < 2:
        return None
    if not all(response.value for response in responses):
        return Figure(
            "weighings", None, None, bounds, bounds.judge(None, rounding), Message("not measurable")
        )
    means = [fmean(values) for values in weighings.values()]
    percent = 100 * (max(means) - min(means)) / fmean(means)
    return Figure("weighings", None, percent, bounds, bounds.judge(percent, rounding))


def _by_weighing(responses: Sequence[Response]) -> dict[StandardComponent, list[float]]:
    weighings: dict[StandardComponent, list[float]] = {}
    for response in responses:
        weighings.setdefault(response.component, []).append(response.value or 0)
    return weighings
