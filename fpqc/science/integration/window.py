"""The part of a run that a method uses."""

import numpy as np

from fpqc.messages import InputError, Message
from fpqc.science.integration.settings import IntegrationSettings
from fpqc.science.trace import Trace

# A peak needs three points, and its baseline one more on each side.
_FEWEST_POINTS = 5
# So that rounding does not decide on a sample that lies on an end of the window.
_HAIR_MIN = 1e-9
# Instruments stop up to two samples before the time that was set.
_SLACK_IN_STEPS = 2.01


def covers_window(trace: Trace, settings: IntegrationSettings) -> bool:
    """Whether the run reaches both ends of the window, give or take two samples."""
    return _covers(trace, *_ends_min(trace, settings))


def window_warnings(trace: Trace, settings: IntegrationSettings) -> list[Message]:
    if covers_window(trace, settings):
        return []
    start, end = _ends_min(trace, settings)
    return [
        Message(
            "The run, from %(first).2f to %(last).2f min, covers only a part of the window from "
            "%(start)g to %(end)g min.",
            first=float(trace.time_min[0]),
            last=float(trace.time_min[-1]),
            start=start,
            end=end,
        )
    ]


def inside_window(trace: Trace, settings: IntegrationSettings) -> Trace:
    times = trace.time_min
    start, end = _ends_min(trace, settings)
    if start >= times[-1] or end <= times[0]:
        raise InputError(
            "The window lies outside the run, which lasts from %(first).2f to %(last).2f min.",
            first=float(times[0]),
            last=float(times[-1]),
        )
    inside = _between(trace, start, end)
    if inside.stop - inside.start < _FEWEST_POINTS:
        raise InputError(
            "There are too few points to integrate: %(count)d between %(start)g and %(end)g min.",
            count=inside.stop - inside.start,
            start=start,
            end=end,
        )
    return trace if inside == slice(0, len(times)) else Trace(times[inside], trace.signal[inside])


def subtract_blank(trace: Trace, blank: Trace, settings: IntegrationSettings) -> Trace:
    """The difference, wherever both were recorded. The blank must span all of the run inside the window."""
    start, end = map(float, inside_window(trace, settings).time_min[[0, -1]])
    first, last = map(float, blank.time_min[[0, -1]])
    if not _covers(blank, start, end):
        raise InputError(
            "The blank lasts from %(first).2f to %(last).2f min but must cover %(start).2f to %(end).2f min.",
            first=first,
            last=last,
            start=start,
            end=end,
        )
    both = _between(trace, min(start, first), max(end, last))
    times = trace.time_min[both]
    return Trace(times, trace.signal[both] - np.interp(times, blank.time_min, blank.signal))


def _ends_min(trace: Trace, settings: IntegrationSettings) -> tuple[float, float]:
    start, end = settings.window_min
    return float(trace.time_min[0] if start is None else start), float(
        trace.time_min[-1] if end is None else end
    )


def _between(trace: Trace, start_min: float, end_min: float) -> slice:
    first, stop = np.searchsorted(trace.time_min, [start_min - _HAIR_MIN, end_min + _HAIR_MIN])
    return slice(int(first), int(stop))


def _covers(trace: Trace, start_min: float, end_min: float) -> bool:
    times = trace.time_min
    slack_min = _SLACK_IN_STEPS * (times[-1] - times[0]) / (len(times) - 1)
    return bool(times[0] <= start_min + slack_min and times[-1] >= end_min - slack_min)
