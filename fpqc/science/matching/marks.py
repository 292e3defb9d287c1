"""Peaks that a user marks by their time."""

from collections.abc import Sequence

import numpy as np

from fpqc.messages import InputError
from fpqc.science.matching.pattern import MISSING, pattern_of, usable_widths
from fpqc.science.peak import Peak
from fpqc.science.trace import Indices

_ROUNDING_MIN = 0.06  # a time typed with one decimal


def peak_at(peaks: Sequence[Peak], time_min: float) -> int | None:
    """The index of the peak that a typed or clicked time means, or None if there is none there."""
    pattern, order = pattern_of(peaks)
    if not len(pattern):
        return None
    distance_min = np.abs(pattern.rt_min - time_min)
    bounds = np.array([(peaks[index].start_min, peaks[index].end_min) for index in order], dtype=float)
    inside = (bounds[:, 0] <= time_min) & (time_min <= bounds[:, 1])
    meant = inside if inside.any() else distance_min <= np.maximum(usable_widths(pattern), _ROUNDING_MIN)
    return int(order[np.where(meant, distance_min, np.inf).argmin()]) if meant.any() else None


def marked_peaks(runs: Sequence[Sequence[Peak]], pins: Sequence[Sequence[float | None]]) -> Indices:
    """Shape (runs, pins): the index of each pin's peak in each run, or `MISSING`."""
    marks, times_min = np.full((len(runs), len(pins)), MISSING), np.full((len(runs), len(pins)), np.nan)
    for pin, times in enumerate(pins):
        if len(times) != len(runs) or all(time is None for time in times):
            raise InputError(
                "Pin %(pin)d needs a time for each of the %(count)d runs.", pin=pin + 1, count=len(runs)
            )
        for run, time in enumerate(times):
            if time is None:
                continue
            index = peak_at(runs[run], time)
            if index is None:
                raise InputError(
                    "Pin %(pin)d: run %(run)d has no peak at %(time)g min.",
                    pin=pin + 1,
                    run=run + 1,
                    time=time,
                )
            marks[run, pin], times_min[run, pin] = index, runs[run][index].rt_min
        for other in range(pin):
            apart = times_min[:, pin] - times_min[:, other]
            if np.any(apart <= 0) and np.any(apart >= 0):
                raise InputError(
                    "Pins %(first)d and %(second)d mark the same peak, or change their order between runs.",
                    first=other + 1,
                    second=pin + 1,
                )
    return marks
