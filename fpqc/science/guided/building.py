"""A reference with a guide, from the free integrations of its runs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fpqc.messages import InputError
from fpqc.science.guided import mean_trace as means
from fpqc.science.guided.baseline import draw_baseline, settled
from fpqc.science.guided.mean_trace import AnchorChange
from fpqc.science.guided.measuring import Measured, measure_run
from fpqc.science.guided.placing import Alignment, Warp, align, place
from fpqc.science.guided.profile import Profile
from fpqc.science.guided.sample import doubts, free_peaks_at
from fpqc.science.guided.shapes import FreeRun
from fpqc.science.integration import (
    Correction,
    Integration,
    IntegrationSettings,
    apply_corrections,
    integrate,
)
from fpqc.science.matching import MAX_SHIFT_MIN
from fpqc.science.matching.guide import FreePeak, Guide
from fpqc.science.matching.marks import peak_at
from fpqc.science.matching.pattern import MAIN_PEAK
from fpqc.science.reference import (
    CommonPeak,
    Reference,
    ReferenceBuild,
    Statistic,
    build_reference,
    reference_areas,
    reference_warnings,
)
from fpqc.science.trace import Floats, Mask, Trace

# A peak with this share of what stands out of the mean trace is too important to be dropped for being faint.
_ALWAYS_COUNTS = 0.01


@dataclass(frozen=True, eq=False)
class GuidedBuild:
    """`integrations` are the runs under the guide, and `build.members` point into their peaks.

    `mean` is the mean trace for each unit of load, with the guide's drop lines and baseline.
    """

    build: ReferenceBuild
    integrations: tuple[Integration, ...]
    mean: Integration


def build_guided_reference(
    runs: Sequence[Integration],
    *,
    loads: Sequence[float] | None = None,
    statistic: Statistic = Statistic.MEAN,
    share: float = 1.0,
    least_percent: float = 0.0,
    pins: Sequence[Sequence[float | None]] = (),
    max_shift_min: float = MAX_SHIFT_MIN,
    adjustments: Sequence[Correction | AnchorChange] = (),
) -> GuidedBuild:
    """`runs` were integrated freely under the same settings. The options are those of `build_reference`.

    `adjustments` change the mean trace's drop lines and anchors, and so those of every sample.
    """
    if any(run.trace is None or run.baseline is None for run in runs):
        raise InputError("Guided integration needs the trace of every run, and not a table of its peaks.")
    settings = (runs[0].settings if runs else None) or IntegrationSettings()
    loads = [1.0] * len(runs) if loads is None else loads
    # A profile is several times the size of its trace, so it is made again where it is needed.
    shapes = [FreeRun.of(run).shapes for run in runs]
    free = build_reference(
        shapes,
        loads=loads,
        share=share,
        pins=pins,
        max_shift_min=max_shift_min,
        version=settings.version,
    )
    free_peaks = _free_peaks(free.reference)
    pinned_min = [None if at is None else free.reference.common_peaks[at].rt_min for at in free.pinned]
    alignments = [
        align(
            free_peaks,
            shapes[k],
            _pins_of(free_peaks, pinned_min, [pin[k] for pin in pins], run),
            max_shift_min,
            settings.rules,
        )
        for k, run in enumerate(runs)
    ]
    alike = [k for k, one in enumerate(alignments) if one.found.aligned] or list(range(len(runs)))
    guide, mean = _guide(
        [(runs[k], alignments[k], loads[k]) for k in alike], free_peaks, settings, adjustments
    )
    measured = [
        measure_run(guide, FreeRun(run, Profile(run), own), alignment) if run.peaks else _nothing(guide, run)
        for run, own, alignment in zip(runs, shapes, alignments, strict=True)
    ]
    areas = np.array(
        [
            [0.0 if index is None else one.integration.peaks[index].area / load for index in one.indices]
            for one, load in zip(measured, loads, strict=True)
        ]
    )
    guide = _with_areas_per_crest(guide, [measured[k] for k in alike])
    is_clear = np.array([one.is_clear for one in measured])
    rt_min = np.array([peak.rt_min for peak in guide.peaks])
    pinned = [None if time is None else int(np.abs(rt_min - time).argmin()) for time in pinned_min]
    common_areas = reference_areas(
        areas * _is_firm(guide, areas, is_clear, share), statistic, share, least_percent
    )
    columns = np.flatnonzero(common_areas)
    peaks = _reference_peaks(guide, mean, areas, common_areas)
    reference = Reference(
        tuple(peaks[number] for number in columns.tolist()),
        tuple(peak for number, peak in peaks.items() if not common_areas[number]),
        version=settings.version,
        guide=guide,
    )
    doubtful = np.array([doubts(guide, *pair) for pair in zip(alignments, measured, strict=True)])
    aligned = [one.found.aligned for one in alignments]
    build = ReferenceBuild(
        reference,
        tuple(tuple(one.indices[number] for number in columns) for one in measured),
        reference_warnings(rt_min, areas, common_areas, aligned, doubtful),
        tuple(columns.tolist().index(at) if at is not None and common_areas[at] else None for at in pinned),
    )
    return GuidedBuild(build, tuple(one.integration for one in measured), mean)


def _is_firm(guide: Guide, areas: Floats, is_clear: Mask, share: float) -> Floats:
    """Whether enough of the runs have each peak beyond doubt. A main peak need only be present."""
    sizes = np.array([peak.crest * peak.width_min for peak in guide.peaks])
    is_main = (sizes > _ALWAYS_COUNTS * sizes.sum()) | (
        areas.mean(axis=0) > MAIN_PEAK * areas.mean(axis=0).sum()
    )
    return is_main | (np.count_nonzero(is_clear & (areas > 0), axis=0) >= share * len(areas) - 1e-9)


def _nothing(guide: Guide, run: Integration) -> Measured:
    count = len(guide.peaks)
    rt_min = np.array([peak.rt_min for peak in guide.peaks])
    return Measured(run, [None] * count, rt_min, np.zeros(count, bool), np.zeros(count))


def _with_areas_per_crest(guide: Guide, measured: Sequence[Measured]) -> Guide:
    most = [0.0] * len(guide.peaks)
    for one in measured:
        for number, (index, crest) in enumerate(zip(one.indices, one.crest.tolist(), strict=True)):
            if index is not None and crest:
                most[number] = max(most[number], one.integration.peaks[index].area / crest)
    peaks = (replace(peak, area_per_crest=own) for peak, own in zip(guide.peaks, most, strict=True))
    return replace(guide, peaks=tuple(peaks))


def _free_peaks(reference: Reference) -> tuple[FreePeak, ...]:
    known = sorted((*reference.common_peaks, *reference.landmarks), key=lambda peak: peak.rt_min)
    return tuple(
        FreePeak(p.rt_min, p.typical_area or p.area, p.half_width_min, p.share, p.leeway_min) for p in known
    )


def _pins_of(
    free_peaks: Sequence[FreePeak],
    usual_min: Sequence[float | None],
    own_min: Sequence[float | None],
    run: Integration,
) -> dict[int, int]:
    return {
        number: index
        for usual, own in zip(usual_min, own_min, strict=True)
        if usual is not None and own is not None and (index := peak_at(run.peaks, own)) is not None
        for number in free_peaks_at(free_peaks, usual, 0.0)[:1]
    }


def _guide(
    runs: Sequence[tuple[Integration, Alignment, float]],
    free_peaks: tuple[FreePeak, ...],
    settings: IntegrationSettings,
    adjustments: Sequence[Correction | AnchorChange],
) -> tuple[Guide, Integration]:
    # Sorted, so that not even the last digit depends on the order of the runs.
    runs = sorted(runs, key=lambda one: (one[2], [(peak.rt_min, peak.area) for peak in one[0].peaks]))
    traces = [
        run.trace if run.dip_depths is None else Trace(run.trace.time_min, run.trace.signal + run.dip_depths)
        for run, _alignment, _load in runs
        if run.trace
    ]
    trace = means.mean_trace(traces, [one[1].warp for one in runs], [one[2] for one in runs])
    # The window has been applied to the runs, and the least sizes will be applied to each sample.
    drawn = integrate(trace, IntegrationSettings(baseline=settings.baseline, version=settings.version))
    mean = apply_corrections(drawn, [one for one in adjustments if isinstance(one, Correction)])
    if not (drawn.peaks and mean.peaks):
        raise InputError("The runs have no peak in common.")
    profile = Profile(mean)
    peaks = means.guide_peaks(mean, profile)
    times_min = means.anchor_times(peaks, profile)
    if mean is not drawn:
        before = Profile(drawn)
        times_min += means.outside_of(
            means.anchor_times(means.guide_peaks(drawn, before), before), mean.peaks
        )
    changes = [one for one in adjustments if isinstance(one, AnchorChange)]
    guide = Guide(peaks, means.guide_anchors(times_min, changes, peaks, profile), free_peaks)
    unmoved = Warp(trace.time_min[:1], trace.time_min[:1])
    baseline = draw_baseline(guide, profile, place(guide, profile, unmoved))
    starts_min, widths_min = np.array([(peak.start_min, peak.width_min) for peak in peaks]).T
    feet_min, feet = settled(profile, starts_min, widths_min)
    pedestals = (feet - baseline(feet_min)).clip(0).tolist()
    guide = replace(
        guide, peaks=tuple(replace(p, pedestal=height) for p, height in zip(peaks, pedestals, strict=True))
    )
    return _with_usual_crests(guide, runs), replace(mean, baseline=baseline(trace.time_min))


def _with_usual_crests(guide: Guide, runs: Sequence[tuple[Integration, Alignment, float]]) -> Guide:
    """The median of the runs that have a top, so that one run with a huge peak does not set the others' test."""
    placings = [place(guide, Profile(run), alignment.warp) for run, alignment, _load in runs]
    crests = np.array([one.crest / one.strength for one in placings if one.strength]).reshape(
        -1, len(guide.peaks)
    )
    usual = np.median(crests, axis=0).tolist() if len(crests) else [0.0] * len(guide.peaks)
    peaks = (
        replace(p, crest=min(p.crest, crest or p.crest), highest_crest=highest)
        for p, crest, highest in zip(guide.peaks, usual, crests.max(axis=0, initial=0).tolist(), strict=True)
    )
    return replace(guide, peaks=tuple(peaks))


def _reference_peaks(
    guide: Guide, mean: Integration, areas: Floats, common_areas: Floats
) -> dict[int, CommonPeak]:
    """By their number in the guide. They also serve to match a list of peaks that comes without a trace."""
    peaks = {}
    for number in np.flatnonzero(areas.any(axis=0)).tolist():
        found = areas[areas[:, number] > 0, number]
        rt_min, width_min = guide.peaks[number].rt_min, guide.peaks[number].width_min
        near = free_peaks_at(guide.free_peaks, rt_min, width_min)[:1]
        peaks[number] = CommonPeak(
            rt_min,
            float(common_areas[number] or np.median(found)),
            half_width_min=mean.peaks[number].half_width_min or width_min,
            share=len(found) / len(areas),
            typical_area=float(np.median(found)),
            leeway_min=guide.free_peaks[near[0]].leeway_min if near else 0.0,
        )
    return peaks
