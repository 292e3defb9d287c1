"""Which of a sample's peaks is which of the reference's, under drift. See docs/matching.md."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from fpqc.messages import InputError
from fpqc.science.matching.assignment import assign
from fpqc.science.matching.overall import MAX_SHIFT_MIN
from fpqc.science.matching.pattern import MISSING, Pattern, pattern_of
from fpqc.science.peak import Peak
from fpqc.science.trace import Floats, Indices
from fpqc.science.versions import CALCULATIONS

if TYPE_CHECKING:
    from fpqc.science.reference import Reference

__all__ = ["MAX_SHIFT_MIN", "Matching", "match_peaks"]


@dataclass(frozen=True)
class Matching:
    """The first three have one entry for each common peak.

    `indices` point into the sample's peaks, with None for a missing one. `expected_rt_min` is where the
    drift of the other peaks puts each. `left_out` are the sample's peaks that the reference says to ignore.
    `aligned` is False when the sample is too unlike the reference for its drift to be known.
    """

    indices: tuple[int | None, ...]
    doubtful: tuple[bool, ...]
    expected_rt_min: tuple[float, ...]
    left_out: tuple[int, ...] = ()
    aligned: bool = True


def match_peaks(
    reference: "Reference",
    peaks: Sequence[Peak],
    *,
    pins: Mapping[int, int | None] | None = None,
    expected_rt_min: Sequence[float] | None = None,
    max_shift_min: float = MAX_SHIFT_MIN,
    room_min: Sequence[float] | None = None,
) -> Matching:
    """Assigns `peaks`, given in any order, to the common peaks: one to one, and in elution order.

    `pins` forces a common peak, by index, to one of `peaks`, or with None to be missing.
    `expected_rt_min` gives the common peaks' times on this column, to start from in place of the
    reference's. No peak is sought further than `max_shift_min` from that start, once an overall stretch
    and shift are allowed for. `room_min` says how far each common peak may stray from its neighbours' drift.
    """
    check_max_shift(max_shift_min)
    sample, order = pattern_of(peaks)
    template, rank = _template(reference, expected_rt_min, room_min)
    count = len(reference.common_peaks)
    common, left_out = rank[:count], rank[count : count + len(reference.left_out)]
    placed = checked_pins(pins or {}, common, order)
    found = assign(template, sample, placed, max_shift_min, CALCULATIONS[reference.version])
    return Matching(
        indices=tuple(None if j == MISSING else int(order[j]) for j in found.partner[common]),
        doubtful=tuple(found.doubtful[common].tolist()),
        expected_rt_min=tuple((template.rt_min + found.shift_min)[common].tolist()),
        left_out=tuple(int(order[j]) for j in found.partner[left_out] if j != MISSING),
        aligned=found.aligned,
    )


def check_max_shift(max_shift_min: float) -> None:
    if not 0 < max_shift_min < math.inf:
        raise InputError("The largest shift must be above zero.")


def on_column(
    reference: "Reference",
    rt_min: Floats,
    expected_rt_min: Sequence[float] | None,
    room_min: Sequence[float] | None,
) -> tuple[Floats, Floats]:
    """Where peaks with these times in the reference are expected, and their room, from the common peaks'."""
    own = np.array([peak.rt_min for peak in reference.common_peaks], dtype=float)
    expected = own if expected_rt_min is None else np.asarray(expected_rt_min, dtype=float)
    if expected_rt_min is not None and (
        expected.shape != own.shape or not np.isfinite(expected).all() or np.any(np.diff(expected) <= 0)
    ):
        raise InputError("Expected times must be one for each common peak, in elution order.")
    room = np.zeros_like(own) if room_min is None else np.asarray(room_min, dtype=float)
    if room.shape != own.shape or not np.all((room >= 0) & np.isfinite(room)):
        raise InputError("A peak's leeway must be a finite time, zero or more.")
    apart_min = np.abs(rt_min[:, None] - own)
    nearest = apart_min.argmin(axis=1)
    reach_min = np.array([peak.half_width_min or 0.0 for peak in reference.common_peaks])[nearest] / 2
    is_common = apart_min.min(axis=1) <= reach_min
    return rt_min + np.interp(rt_min, own, expected - own), np.where(is_common, room[nearest], room.max())


def _template(
    reference: "Reference", expected_rt_min: Sequence[float] | None, room_min: Sequence[float] | None
) -> tuple[Pattern, Indices]:
    """Every peak that the reference knows, and the place of each in elution order."""
    known = (*reference.common_peaks, *reference.left_out, *reference.landmarks)
    rt_min = np.array([peak.rt_min for peak in known], dtype=float)
    return Pattern.of_rows(
        [
            (
                time,
                math.log(peak.typical_area or peak.area),
                peak.half_width_min,
                peak.share,
                max(peak.leeway_min, room),
            )
            for time, room, peak in zip(
                *on_column(reference, rt_min, expected_rt_min, room_min), known, strict=True
            )
        ]
    )


def checked_pins(pins: Mapping[int, int | None], common: Indices, order: Indices) -> dict[int, int]:
    place = {index: position for position, index in enumerate(order.tolist())}
    for peak, index in pins.items():
        if peak not in range(len(common)):
            raise InputError("The reference has no common peak %(number)d.", number=peak + 1)
        if index is not None and index not in place:
            raise InputError("Common peak %(number)d is pinned to a peak that is not there.", number=peak + 1)
    placed = sorted((peak, place[index]) for peak, index in pins.items() if index is not None)
    for (first, earlier), (second, later) in pairwise(placed):
        if earlier == later:
            raise InputError(
                "Common peaks %(first)d and %(second)d are pinned to the same peak.",
                first=first + 1,
                second=second + 1,
            )
        if earlier > later:
            raise InputError(
                "Common peaks %(first)d and %(second)d are pinned against their elution order.",
                first=first + 1,
                second=second + 1,
            )
    return {int(common[peak]): MISSING if index is None else place[index] for peak, index in pins.items()}
