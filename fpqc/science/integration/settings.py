"""What a method says about integration."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from fpqc.messages import InputError
from fpqc.science.peak import Peak
from fpqc.science.versions import CALCULATIONS, CalculationRules, newest_calculation


class Baseline(StrEnum):
    ENVELOPE = "envelope"
    STRAIGHT = "straight"


@dataclass(frozen=True)
class IntegrationSettings:
    """An end of the window that is None is the run's own. Areas are in signal × seconds."""

    window_min: tuple[float | None, float | None] = (None, None)
    baseline: Baseline = Baseline.ENVELOPE
    inhibited_min: tuple[tuple[float, float], ...] = ()
    least_height: float = 0
    least_area: float = 0
    least_area_percent: float = 0
    version: int = field(default_factory=newest_calculation)

    def __post_init__(self) -> None:
        # Lists, decimals and plain text arrive from stored methods and forms.
        checked = {
            "window_min": _window(self.window_min),
            "baseline": _baseline(self.baseline),
            "inhibited_min": tuple(map(_inhibited_range, self.inhibited_min)),
            "least_height": finite_number(self.least_height),
            "least_area": finite_number(self.least_area),
            "least_area_percent": finite_number(self.least_area_percent),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        if self.least_height < 0 or self.least_area < 0:
            raise InputError("The least height and the least area cannot be negative.")
        if not 0 <= self.least_area_percent <= 100:
            raise InputError("The least area percentage must lie between 0 and 100.")
        CALCULATIONS.check(self.version)

    @property
    def rules(self) -> CalculationRules:
        return CALCULATIONS[self.version]


def finite_number(value: Any) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError("“%(value)s” is not a finite number.", value=str(value))
    return number


def select_peaks(peaks: Iterable[Peak], settings: IntegrationSettings) -> tuple[Peak, ...]:
    """The peaks that the method reports. Percentages are of all that the window and ranges let through."""
    first, last = settings.window_min
    timely = [
        peak
        for peak in peaks
        if (first is None or peak.rt_min >= first)
        and (last is None or peak.rt_min <= last)
        and not any(start <= peak.rt_min <= end for start, end in settings.inhibited_min)
    ]
    total_area = sum(peak.area for peak in timely)
    least_area = max(settings.least_area, total_area * settings.least_area_percent / 100)
    return tuple(
        peak
        for peak in timely
        if peak.area >= least_area and (peak.height is None or peak.height >= settings.least_height)
    )


def _baseline(name: str) -> Baseline:
    try:
        return Baseline(name)
    except ValueError:
        raise InputError("The baseline is envelope or straight, not “%(name)s”.", name=str(name)) from None


def _window(ends: Any) -> tuple[float | None, float | None]:
    start, end = (None if time is None else finite_number(time) for time in _pair(ends))
    if start is not None and end is not None and start >= end:
        raise InputError(
            "The window must end after it starts, not run from %(start)g to %(end)g min.",
            start=start,
            end=end,
        )
    return start, end


def _inhibited_range(ends: Any) -> tuple[float, float]:
    start, end = map(finite_number, _pair(ends))
    if start >= end:
        raise InputError(
            "An inhibited range must end after it starts, not run from %(start)g to %(end)g min.",
            start=start,
            end=end,
        )
    return start, end


def _pair(ends: Any) -> tuple[Any, Any]:
    try:
        start, end = ends
    except (TypeError, ValueError):
        raise InputError("A range of time needs a start and an end.") from None
    return start, end
