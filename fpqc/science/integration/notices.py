"""What integration tells the analyst about a trace."""

import numpy as np

from fpqc.messages import Message
from fpqc.science.integration.bounds import LEAST_HEIGHT_IN_NOISE
from fpqc.science.peak import Peak, PeakFlag
from fpqc.science.trace import Floats, Trace

# Data systems record a point every 2 s or oftener. A slower trace that is all jumps has too few points.
_SLOWEST_STEP_S = 2.5
# So has a trace of fewer points than this, which is what ten peaks need.
_FEWEST_POINTS = 200
# A trace is all jumps if its typical step is over this share of its range.
_JUMP_IN_RANGE = 0.05
# A noisy stretch is worth a warning if it could hide a peak of this share of the tallest one's height.
_HIDDEN_SHARE = 0.01


def spike_warnings(times_min: list[float]) -> list[Message]:
    if not times_min:
        return []
    return [
        Message(
            "Spikes were left out: %(count)d, the first at %(time).2f min.",
            count=len(times_min),
            time=float(times_min[0]),
        )
    ]


def peak_warnings(peaks: tuple[Peak, ...]) -> list[Message]:
    warnings = []
    if sparse := [peak for peak in peaks if PeakFlag.FEW_POINTS in peak.flags]:
        warnings.append(
            Message(
                "Peaks with too few points across them: %(count)d, the largest at %(time).2f min. "
                "Record at a higher rate.",
                count=len(sparse),
                time=max(sparse, key=lambda peak: peak.area).rt_min,
            )
        )
    warnings += [
        Message(
            "The peak at %(time).2f min is clipped by the detector, so its area is too low.", time=peak.rt_min
        )
        for peak in peaks
        if PeakFlag.CLIPPED in peak.flags
    ]
    return warnings


def noise_warnings(time_min: Floats, noise: Floats, usual: float, peaks: tuple[Peak, ...]) -> list[Message]:
    """`noise` is the deviation at each of the times."""
    added = LEAST_HEIGHT_IN_NOISE * (noise - usual)
    hiding = added > _HIDDEN_SHARE * max((peak.height or 0 for peak in peaks), default=np.inf)
    if not hiding.any():
        return []
    return [
        Message(
            "The trace is noisy between %(start).2f and %(end).2f min. Peaks lower than %(height).3g may be "
            "missed there.",
            start=float(time_min[hiding][0]),
            end=float(time_min[hiding][-1]),
            height=LEAST_HEIGHT_IN_NOISE * float(noise.max()),
        )
    ]


def why_no_peaks(trace: Trace, noise: float, left_out: int) -> Message:
    """`trace` is the part inside the window, and `left_out` counts the peaks that the settings dropped."""
    if left_out:
        return Message(
            "No peak is reported: the inhibited ranges and least sizes leave out all %(count)d that were found.",
            count=left_out,
        )
    extent, count = float(np.ptp(trace.signal)), len(trace.signal)
    if not extent:
        return Message("No peak was found: the signal is constant. Check the channel and the lamp.")
    step_s = 60 * float(np.ptp(trace.time_min)) / (count - 1)
    is_sparse = step_s > _SLOWEST_STEP_S or count < _FEWEST_POINTS
    if is_sparse and np.median(np.abs(np.diff(trace.signal))) > _JUMP_IN_RANGE * extent:
        return Message(
            "No peak was found: %(count)d points, one every %(step).3g s, are too few to tell peaks from noise. "
            "Record at a higher rate, or export every point.",
            count=count,
            step=step_s,
        )
    return Message(
        "No peak was found: nothing with a peak's shape rises %(height).3g above the baseline, which is the "
        "limit of detection for this trace's noise.",
        height=LEAST_HEIGHT_IN_NOISE * noise,
    )
