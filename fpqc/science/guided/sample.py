"""A sample's peaks under a reference: the one way from a free integration to matched peaks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fpqc.messages import InputError, Message
from fpqc.science.guided.measuring import Measured, measure_run
from fpqc.science.guided.placing import USUAL_SHARE, Alignment, align
from fpqc.science.guided.shapes import FreeRun
from fpqc.science.integration import Correction, Integration, apply_corrections
from fpqc.science.matching import (
    MAX_SHIFT_MIN,
    Matching,
    check_max_shift,
    checked_pins,
    match_peaks,
    on_column,
)
from fpqc.science.matching.guide import FreePeak, Guide
from fpqc.science.matching.marks import peak_at
from fpqc.science.matching.pattern import MISSING
from fpqc.science.peak import Peak, PeakFlag
from fpqc.science.reference import CommonPeak, Reference
from fpqc.science.versions import CALCULATIONS

# A guide peak is a free peak of the reference runs if they lie within this many widths, as in matching.
_SAME_IN_WIDTHS = 0.6
# Doubt about a free peak below this share of the area is about how it was cut, which the guide has settled.
_DOUBT_COUNTS_FROM = 0.01


@dataclass(frozen=True, eq=False)
class Guided:
    """`matching` points into `integration.peaks`, which hold the non-common peaks too."""

    integration: Integration
    matching: Matching


def integrate_guided(
    reference: Reference,
    free: Integration,
    *,
    corrections: Sequence[Correction] = (),
    pins_min: Mapping[int, float | None] | None = None,
    expected_rt_min: Sequence[float] | None = None,
    room_min: Sequence[float] | None = None,
    max_shift_min: float = MAX_SHIFT_MIN,
) -> Guided:
    """`free` is the sample's own integration, and `corrections` are made after the guide's work.

    `pins_min` gives common peaks, by index, the time of their peak, or None for missing. The other options are
    those of `match_peaks`. The free peaks stand if the reference has no guide, if the sample has no trace, or if
    it is too unlike the reference to be aligned.
    """
    check_max_shift(max_shift_min)
    guide, pins_min = reference.guide, pins_min or {}
    if guide and free.baseline is not None and free.peaks:
        usual_min = np.array([peak.rt_min for peak in guide.free_peaks])
        pins = _free_pins(guide, reference.common_peaks, pins_min, free.peaks)
        here = on_column(reference, usual_min, expected_rt_min, room_min)
        run = FreeRun.of(free)
        alignment = align(
            guide.free_peaks, run.shapes, pins, max_shift_min, CALCULATIONS[reference.version], here
        )
        if alignment.found.aligned:
            measured = measure_run(guide, run, alignment)
            return _by_guide(reference, guide, alignment, measured, corrections, pins_min)
    integration = apply_corrections(free, corrections)
    matching = match_peaks(
        reference,
        integration.peaks,
        pins=_peaks_meant(integration.peaks, pins_min),
        expected_rt_min=expected_rt_min,
        max_shift_min=max_shift_min,
        room_min=room_min,
    )
    if guide and free.baseline is None:
        note = Message("It has only a table of peaks, so the reference's drop lines could not be applied.")
        integration = replace(integration, warnings=(*integration.warnings, note))
    elif guide and free.peaks:
        matching = replace(
            matching, doubtful=tuple(index is not None for index in matching.indices), aligned=False
        )
    return Guided(integration, matching)


def free_peaks_at(free_peaks: Sequence[FreePeak], rt_min: float, width_min: float) -> list[int]:
    """The reference runs' free peaks that stand for the peak at this time, the most usual first."""
    near = [
        at for at, peak in enumerate(free_peaks) if abs(peak.rt_min - rt_min) <= _SAME_IN_WIDTHS * width_min
    ]
    return sorted(near, key=lambda at: -free_peaks[at].share * free_peaks[at].area)


def doubts(guide: Guide, alignment: Alignment, measured: Measured) -> list[bool]:
    """For each guide peak, whether its drift rests on a doubtful match, or it is missing beside a near miss."""
    usual, found = alignment.usual, alignment.found
    area = np.exp(usual.size) * (usual.share >= USUAL_SHARE)
    counts = found.doubtful & (area > _DOUBT_COUNTS_FROM * area.sum())
    doubted = [
        (guide.free_peaks[at].rt_min, alignment.partner[at] == MISSING) for at in np.flatnonzero(counts)
    ]
    return [
        any(
            abs(rt_min - peak.rt_min) <= _SAME_IN_WIDTHS * peak.width_min
            and (index is None or not is_missing)
            for rt_min, is_missing in doubted
        )
        for peak, index in zip(guide.peaks, measured.indices, strict=True)
    ]


def _by_guide(
    reference: Reference,
    guide: Guide,
    alignment: Alignment,
    measured: Measured,
    corrections: Sequence[Correction],
    pins_min: Mapping[int, float | None],
) -> Guided:
    rt_min = np.array([peak.rt_min for peak in guide.peaks])
    common, left_out = (
        [int(np.abs(rt_min - peak.rt_min).argmin()) for peak in peaks]
        for peaks in (reference.common_peaks, reference.left_out)
    )
    integration, indices = apply_corrections(measured.integration, corrections), measured.indices
    if corrections:
        indices = _after_corrections(guide, measured, integration.peaks, [*common, *left_out])
    doubtful = doubts(guide, alignment, measured)
    pins = _peaks_meant(integration.peaks, pins_min)
    checked_pins(pins, np.arange(len(common)), np.arange(len(integration.peaks)))
    for at, pinned in pins.items():
        number = common[at]
        if pinned is not None:
            # Whatever would share the pinned peak, or stand on its wrong side, gives way.
            indices = [
                None if index is None or (index - pinned) * (other - number) <= 0 else index
                for other, index in enumerate(indices)
            ]
        indices[number], doubtful[number] = pinned, False
    matching = Matching(
        indices=tuple(indices[number] for number in common),
        doubtful=tuple(doubtful[number] for number in common),
        expected_rt_min=tuple(measured.expected_min[common].tolist()),
        left_out=tuple(index for number in left_out if (index := indices[number]) is not None),
    )
    return Guided(integration, matching)


def _after_corrections(
    guide: Guide, measured: Measured, peaks: Sequence[Peak], wanted: Sequence[int]
) -> list[int | None]:
    """An untouched peak stays what it was. One that was set by hand is the `wanted` peak nearest its apex."""
    before, place = measured.integration.peaks, {(p.rt_min, p.area): index for index, p in enumerate(peaks)}
    indices = [
        None if at is None else place.get((before[at].rt_min, before[at].area)) for at in measured.indices
    ]
    claims = sorted(
        (abs(peak.rt_min - expected_min), number, index)
        for index, peak in enumerate(peaks)
        if PeakFlag.MANUAL in peak.flags
        for number, expected_min in zip(wanted, measured.expected_min[list(wanted)].tolist(), strict=True)
        if (peak.start_min or 0) <= expected_min <= (peak.end_min or 0)
        or abs(peak.rt_min - expected_min) <= _SAME_IN_WIDTHS * guide.peaks[number].width_min
    )
    for _distance, number, index in claims:
        if indices[number] is None and index not in indices:
            indices[number] = index
    return indices


def _free_pins(
    guide: Guide, common: Sequence[CommonPeak], pins_min: Mapping[int, float | None], peaks: Sequence[Peak]
) -> dict[int, int]:
    """The pins that can also lead the drift: those of peaks that the free integration has too, and in order."""
    pins: dict[int, int] = {}
    for at, time_min in sorted(pins_min.items()):
        if time_min is None or at not in range(len(common)) or (index := peak_at(peaks, time_min)) is None:
            continue
        for number in free_peaks_at(guide.free_peaks, common[at].rt_min, common[at].half_width_min or 0.0)[
            :1
        ]:
            if all(number > earlier and index > its for earlier, its in pins.items()):
                pins[number] = index
    return pins


def _peaks_meant(peaks: Sequence[Peak], pins_min: Mapping[int, float | None]) -> dict[int, int | None]:
    meant = {at: None if time_min is None else peak_at(peaks, time_min) for at, time_min in pins_min.items()}
    for at, time_min in pins_min.items():
        if time_min is not None and meant[at] is None:
            raise InputError("There is no peak at %(time)g min.", time=time_min)
    return meant
