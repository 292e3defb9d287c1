"""Finding named peaks by their times and windows: one to one, and in elution order."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fpqc.messages import Message
from fpqc.science._elution_order import assign_in_order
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
    for row, choice in enumerate(assign_in_order(np.where(fits, distance**2, np.inf))):
        one, index, doubt = sought[row], choice.peak, None
        if index is None:
            near = [ordered[other] for other in choice.rivals]
            found[one.name] = Found(None, shared_peak(one.name, near[0]) if near else None, one.rt_min)
            continue
        rivals = [
            ordered[other]
            for other in choice.rivals
            if areas[other] >= _TRACE_SHARE * areas[index] or distance[row, other] < distance[row, index]
        ]
        if rivals:
            doubt = two_fit(one.name, ordered[index], rivals)
        elif choice.contested:
            doubt = shared_peak(one.name, ordered[index])
        found[one.name] = Found(ordered[index], doubt, one.rt_min)
    return found


def two_fit(name: str, chosen: Peak, rivals: Sequence[Peak]) -> Message:
    return Message(
        "More than one peak fits %(name)s: %(time).2f min was taken, but it could be %(others)s min.",
        name=name,
        time=chosen.rt_min,
        others=" / ".join(f"{peak.rt_min:.2f}" for peak in rivals),
    )


def shared_peak(name: str, peak: Peak) -> Message:
    return Message(
        "The peak at %(time).2f min fits both %(name)s and a neighbouring compound.",
        name=name,
        time=peak.rt_min,
    )
