"""Time axes that state neither their unit nor their length."""

import numpy as np

from fpqc.formats.errors import AmbiguityError
from fpqc.formats.parsing.read_log import Notes
from fpqc.messages import Message
from fpqc.science.trace import Floats

_USUAL_RUN_MIN, LONGEST_RUN_MIN = 120, 200
_COARSEST_STEP_MIN = 0.05  # detectors sample faster than every 3 s
_FEWEST_REPEATS = 10  # a row or two that were copied are damage


def assumed_per_minute(end: float, step: float, notes: Notes) -> float:
    """Minutes, as nearly all exports use, unless the run would then be implausibly long."""
    if notes.options.time_unit:
        return 60 if notes.options.time_unit == "s" else 1
    long, coarse = end > _USUAL_RUN_MIN, step > 0.99 * _COARSEST_STEP_MIN
    if end > LONGEST_RUN_MIN or (long and coarse):
        raise AmbiguityError(
            "The file states no time unit, and its run ends at %(end)g. Choose seconds or minutes.",
            option="time_unit",
            choices=("s", "min"),
            end=end,
        )
    if long or coarse:
        notes.warn(
            Message("The file states no time unit; its run was taken to end at %(end)g minutes.", end=end),
            settled_by="time_unit",
        )
    return 1


def usual_step(times: Floats) -> float:
    steps = np.sort(np.diff(times)[:: len(times) // 200 | 1])
    return float(steps[len(steps) // 2])


def unrounded(times: Floats) -> Floats | None:
    """Even times, if these repeat only because they were printed with too few decimals."""
    steps = np.diff(times)
    if steps.min() < 0 or steps.max() == 0 or np.count_nonzero(steps == 0) < _FEWEST_REPEATS:
        return None
    last_digit = 10 ** np.round(np.log10(steps.max()))
    points = np.arange(len(times))
    off_line = times - np.polyval(np.polyfit(points, times, 1), points)
    if not np.isclose(steps.max(), last_digit) or np.abs(off_line).max() > 0.55 * last_digit:
        return None
    return np.linspace(times[0], times[-1], len(times))


def warn_of_gaps(time_min: Floats, notes: Notes) -> None:
    """For files that declare no count, where lost lines show in no other way."""
    steps = np.diff(time_min)
    if steps.max() > 10 * usual_step(time_min):
        notes.warn(Message("Points are missing after %(time).4g min.", time=float(time_min[steps.argmax()])))
