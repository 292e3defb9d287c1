"""Finding named peaks by their times and windows: one to one, and in elution order."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fpqc.messages import Message
from fpqc.science._elution_order import Choice, assign_in_order
from fpqc.science.peak import Peak

# Beside a peak that is twenty times larger and nearer, a trace is no rival.
_TRACE_SHARE = 0.05
# Of the smallest and of the largest of a standard's main peaks: less is an impurity.
_IMPURITY_OF_SMALLEST, _IMPURITY_OF_LARGEST = 0.1, 0.002


@dataclass(frozen=True)
class Sought:
    """A `weighed` substance was put into the solution, so it is one of the main peaks."""

    name: str
    rt_min: float
    window_min: float
    weighed: bool = False


@dataclass(frozen=True)
class Found:
    """With a `doubt`, `peak` is only the likeliest."""

    peak: Peak | None
    doubt: Message | None
    expected_min: float


def drift_on_one_column_min(rt_min: float) -> float:
    """How far a compound may be from where its standard was, in the same sequence."""
    return max(0.2, 0.02 * rt_min)


def find_named_peaks(peaks: Sequence[Peak], sought: Sequence[Sought]) -> dict[str, Found]:
    if not sought:
        return {}
    ordered, sought = sorted(peaks, key=lambda p: p.rt_min), sorted(sought, key=lambda one: one.rt_min)
    times, areas = np.array([p.rt_min for p in ordered]), np.array([p.area for p in ordered])
    distance = np.array([np.abs(times - one.rt_min) for one in sought])
    fits = distance <= np.array([[one.window_min] for one in sought])
    weighed = np.array([one.weighed for one in sought])
    main = np.sort(areas[fits[weighed].any(axis=0)])[::-1][: weighed.sum()]
    if main.size:
        fits[weighed] &= areas >= max(_IMPURITY_OF_SMALLEST * main[-1], _IMPURITY_OF_LARGEST * main[0])
    found = {}
    for one, choice in zip(sought, assign_in_order(np.where(fits, distance**2, np.inf)), strict=True):
        doubt = doubt_about(
            one.name, replace(choice, rivals=serious_rivals(choice, ordered, one.rt_min)), ordered
        )
        found[one.name] = Found(None if choice.peak is None else ordered[choice.peak], doubt, one.rt_min)
    return found


def serious_rivals(choice: Choice, peaks: Sequence[Peak], expected_min: float) -> tuple[int, ...]:
    if choice.peak is None:
        return choice.rivals
    chosen = peaks[choice.peak]
    return tuple(
        index
        for index in choice.rivals
        if peaks[index].area >= _TRACE_SHARE * chosen.area
        or abs(peaks[index].rt_min - expected_min) < abs(chosen.rt_min - expected_min)
    )


def doubt_about(name: str, choice: Choice, peaks: Sequence[Peak]) -> Message | None:
    if choice.peak is not None and choice.rivals:
        return Message(
            "More than one peak fits %(name)s: %(time).2f min was taken, but it could be %(others)s min.",
            name=name,
            time=peaks[choice.peak].rt_min,
            others=" / ".join(f"{peaks[index].rt_min:.2f}" for index in choice.rivals),
        )
    if not (choice.contested or choice.rivals):
        return None
    return Message(
        "The peak at %(time).2f min fits both %(name)s and a neighbouring compound.",
        name=name,
        time=peaks[choice.rivals[0] if choice.peak is None else choice.peak].rt_min,
    )


def with_remedy(doubt: Message | None) -> Message | None:
    """For work on a draft, whose named peaks can still be changed."""
    return doubt and Message(
        "%(cause)s Under “Named peaks”, correct the compound's time, or narrow its window until only its own peak "
        "fits. Then calculate again.",
        cause=doubt,
    )
