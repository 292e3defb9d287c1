"""The resolution index of Sun 2009, to rank trial conditions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from fpqc.messages import InputError, Message
from fpqc.science.peak import Peak

_BASE_PER_HALF_WIDTH = 2 / 1.18


@dataclass(frozen=True)
class ResolutionIndex:
    """`rf` is the index, `tz` the separation number and `tau` the evenness of `resolutions`.

    They are None where a warning says why.
    """

    rf: float | None
    tz: float | None
    tau: float | None
    peaks: int
    resolutions: tuple[float, ...]
    warnings: tuple[Message, ...]


def resolution_index(peaks: Sequence[Peak]) -> ResolutionIndex:
    """A peak without a base width takes it from its half width, or else from the peaks beside it."""
    ordered = sorted((peak for peak in peaks if peak.area > 0), key=lambda peak: peak.rt_min)
    times, areas = np.array([peak.rt_min for peak in ordered]), np.array([peak.area for peak in ordered])
    widths = np.array([p.base_width_min or _BASE_PER_HALF_WIDTH * (p.half_width_min or 0) for p in ordered])
    known = widths > 0
    if len(set(times)) < 2 or not known.any():
        cause = Message("The resolution index needs at least two peaks, and their widths.")
        return ResolutionIndex(None, None, None, len(ordered), (), (cause,))
    warnings = []
    # Leaving such peaks out would reward the very conditions that crowd them.
    if hidden := int((~known).sum()):
        widths = np.where(known, widths, np.interp(times, times[known], widths[known]))
        warnings.append(Message("Widths taken from neighbouring peaks: %(count)d.", count=hidden))
    if np.any(areas[:-1] + areas[1:] < 2):
        warnings.append(Message("Areas below 1 count against the index: give the runs in a smaller unit."))
    resolutions, gaps = 2 * np.diff(times) / (widths[:-1] + widths[1:]), len(times) - 1
    tz = 2 * (times[-1] - times[0]) / (widths[0] + widths[-1])
    tau = resolutions.sum() / np.sqrt(gaps * (resolutions @ resolutions))
    between = resolutions @ np.log10((areas[:-1] + areas[1:]) / 2)
    rf = tau * (between + tz / gaps * np.log10((areas[0] + areas[-1]) / 2))
    return ResolutionIndex(
        float(rf), float(tz), float(tau), len(times), tuple(resolutions.tolist()), tuple(warnings)
    )


def rank_conditions(trials: Mapping[str, Sequence[Peak]]) -> dict[str, ResolutionIndex]:
    """Best first, and the undefined last. All the trials' areas must share one unit."""
    if not trials:
        raise InputError("There is no trial to rank.")
    indexes = {name: resolution_index(peaks) for name, peaks in trials.items()}
    return dict(sorted(indexes.items(), key=lambda item: (item[1].rf is None, -(item[1].rf or 0))))
