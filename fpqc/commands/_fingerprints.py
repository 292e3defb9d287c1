"""Files to fingerprints on one set of common peaks: `add_fingerprint_options`, then `compare_files`."""

import argparse
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fpqc.commands import _references
from fpqc.commands._batches import Batch, load_batches
from fpqc.commands._output import with_progress
from fpqc.commands._processing import add_processing_options, check_processing_options
from fpqc.exports.batches import BatchComparison, ComparedBatch, MatchedPeak
from fpqc.formats import same_unit
from fpqc.formats.reference_file import ReferenceFile
from fpqc.messages import InputError, Message, about_file
from fpqc.science.anomalies import Anomaly, AnomalyKind, ChangedShape, PeakSizes, sentences_for
from fpqc.science.average_trace import average_trace
from fpqc.science.comparison import compare_peaks, find_anomalies
from fpqc.science.grades import assign_grade
from fpqc.science.guided import build_guided_reference, integrate_guided
from fpqc.science.matching import MAX_SHIFT_MIN, check_max_shift
from fpqc.science.matching.marks import peak_at
from fpqc.science.peak import PeakFlag
from fpqc.science.reference import Statistic, batch_count_warnings, build_reference, reference_areas
from fpqc.science.similarity import Measures, measure_similarity
from fpqc.science.trace import Floats

Pin = tuple[float | None, ...]
_SLACK_MIN = 0.1  # runs of one method end a few samples apart


@dataclass(frozen=True)
class _Matched:
    peaks: tuple[MatchedPeak | None, ...]
    doubtful: tuple[bool, ...]
    other_areas: tuple[float, ...]
    aligned: bool = True
    cut_short: bool = False
    on_uncertain_baseline: tuple[int, ...] = ()  # indices of common peaks
    anomalies: tuple[Anomaly, ...] = ()
    changed_shapes: tuple[ChangedShape, ...] = ()


def add_fingerprint_options(parser: argparse.ArgumentParser) -> None:
    """Everything but the files themselves: reading, integration, and making the reference."""
    add_processing_options(parser)
    group = parser.add_argument_group("making the reference")
    group.add_argument(
        "--integration",
        choices=["guided", "free"],
        help="guided takes every run's drop lines and baseline from the reference, and free integrates each run "
        "alone (guided where there are traces and no --vendor-peaks)",
    )
    group.add_argument(
        "--max-shift",
        type=float,
        default=MAX_SHIFT_MIN,
        metavar="MINUTES",
        help=f"how far a peak may drift, beyond the stretch and shift of the whole run ({MAX_SHIFT_MIN})",
    )
    group.add_argument("--statistic", choices=[*map(str, Statistic)], default=Statistic.MEAN)
    group.add_argument(
        "--share", type=float, default=1.0, help="the part of the batches that must have a common peak (1)"
    )
    group.add_argument(
        "--least-common-percent",
        type=float,
        default=0.0,
        metavar="PERCENT",
        help="a peak with less of the reference's area is not common (0)",
    )
    group.add_argument(
        "--pin",
        type=_pin,
        action="append",
        default=[],
        metavar="MIN,MIN,...",
        help="one peak's time in each reference run, then perhaps in each other run; "
        "'none' where a run lacks it; one time serves for all reference runs. May be repeated",
    )


def compare_files(
    files: Sequence[str], reference_files: Sequence[str] | None, options: argparse.Namespace, traces: int = 0
) -> BatchComparison:
    """Grades each batch in `files`. Without `reference_files` they make their own reference.

    The first `traces` files keep their traces, for a plot. One unreadable file refuses the whole call.
    """
    add_fingerprint_options(parser := argparse.ArgumentParser())
    saved = _references.named_reference(reference_files or (), options, defaults=parser.parse_args([]))
    check_processing_options(options)
    check_max_shift(options.max_shift)
    reference_files = None if saved else reference_files
    loaded = {
        path: load_batches(path, options, keep_trace=path in files[:traces])
        for path in with_progress(list(dict.fromkeys([*(reference_files or ()), *files])), "reading")
    }
    samples = [batch for path in files for batch in loaded[path]]
    if saved:
        for batch in samples:
            _references.refuse_unlike(saved, batch)
        comparison, matched = _against(saved, samples, [{}] * len(samples))
        return _with_grades(comparison, samples, matched, _references.span_to_cover(saved))
    offered = [batch for path in dict.fromkeys(reference_files or files) for batch in loaded[path]]
    span_min = _span_to_cover(offered, options.window)
    makers = _fit_for_reference(offered, span_min, named=bool(reference_files))
    everyone = list(dict.fromkeys([*offered, *samples]))
    untraced = next(
        (batch for batch in everyone if batch.free is None and (batch.peaks or batch.areas)), None
    )
    if untraced and options.integration == "guided":
        raise InputError(
            "%(file)s: guided integration needs the trace, and this gives only a table of peaks.",
            file=untraced.file,
        )
    is_guided = options.integration != "free" and not untraced
    if _share_labels(everyone):
        comparison, matched = _by_label(makers, samples, options)
        comparison = replace(comparison, saved=_references.table_as_file(comparison, makers, options))
    else:
        comparison, matched = _by_time(
            makers, samples, _pins(options.pin, offered, everyone), options, is_guided
        )
    own = [
        about_file(batch.file, warning)
        for batch in dict.fromkeys(offered).keys() - set(samples)
        for warning in batch.warnings
    ]
    return _with_grades(
        replace(comparison, warnings=(*comparison.warnings, *sorted(own))), samples, matched, span_min
    )


def _with_grades(
    comparison: BatchComparison, samples: list[Batch], matched: list[_Matched], span_min: tuple[float, float]
) -> BatchComparison:
    graded = (_graded(*pair, comparison, span_min) for pair in zip(samples, matched, strict=True))
    return replace(comparison, batches=tuple(graded))


def _pin(text: str) -> Pin:
    try:
        parts = [part.strip().lower() for part in text.replace("，", ",").split(",")]
        times = tuple(None if part in ("none", "-") else float(part) for part in parts)
    except ValueError:
        times = (math.nan,)
    if not all(time is None or math.isfinite(time) for time in times):
        raise argparse.ArgumentTypeError(f"{text!r} is not a list of minutes, such as 12.3,12.5,none")
    return times


def _pins(
    pins: Sequence[Pin], offered: list[Batch], everyone: list[Batch]
) -> list[dict[Batch, float | None]]:
    if any(len(pin) not in (1, len(offered), len(everyone)) for pin in pins):
        raise InputError(
            "A --pin needs one time, or one for each reference run (%(reference)d), or for each run (%(all)d).",
            reference=len(offered),
            all=len(everyone),
        )
    by_batch = [
        dict(zip(everyone, pin * len(offered) if len(pin) == 1 else pin, strict=False)) for pin in pins
    ]
    for batch, time in (item for pin in by_batch for item in pin.items()):
        if time is not None and batch.peaks and peak_at(batch.peaks, time) is None:
            raise InputError("%(file)s: there is no peak to pin at %(time)g min.", file=batch.file, time=time)
    return by_batch


def _span_to_cover(offered: list[Batch], window: Sequence[float] | None) -> tuple[float, float]:
    """The window, but no more of it than any reference run has. Empty without a window."""
    if not window:
        return math.inf, -math.inf
    starts, ends = zip(*(batch.span_min for batch in offered), strict=True)
    return max(window[0], min(starts)), min(window[1], max(ends))


def _covers(batch: Batch, start_min: float, end_min: float) -> bool:
    return batch.span_min[0] <= start_min + _SLACK_MIN and batch.span_min[1] >= end_min - _SLACK_MIN


def _defect(batch: Batch, span_min: tuple[float, float]) -> Message | None:
    if not _covers(batch, *span_min):
        return Message("The run is too short for the window, so it cannot be graded.")
    if not batch.peaks and not any(batch.areas.values()):
        return Message("No peaks were found, so it cannot be graded.")
    return None


def _fit_for_reference(offered: list[Batch], span_min: tuple[float, float], named: bool) -> list[Batch]:
    makers = [batch for batch in offered if not _defect(batch, span_min)]
    if not makers or (named and len(makers) < len(offered)):
        unfit = next(batch for batch in offered if _defect(batch, span_min))
        raise InputError(
            "%(file)s: it cannot make the reference. %(cause)s",
            file=unfit.file,
            cause=_defect(unfit, span_min),
        )
    for batch in makers:
        if not same_unit(batch.unit, makers[0].unit):
            raise InputError(
                "The reference runs must share one unit: %(first)s has %(unit)s, and %(other)s has %(its)s.",
                first=makers[0].file,
                unit=_unit_name(makers[0].unit),
                other=batch.file,
                its=_unit_name(batch.unit),
            )
    return makers


def _unit_name(unit: str | None) -> str:
    return unit or Message("no stated unit")


def _share_labels(batches: list[Batch]) -> bool:
    """Whether peaks are told by their headings. Tables headed by differing times are matched like runs."""
    untimed = next((batch for batch in batches if batch.areas and not batch.times_min), None)
    if all(batch.areas for batch in batches):
        widest = max((batch.times_min for batch in batches), key=len)
        return bool(untimed) or all(batch.times_min.items() <= widest.items() for batch in batches)
    if untimed:
        raise InputError(
            "%(file)s: a table of areas can be compared with runs only if its headings are retention times.",
            file=untimed.file,
        )
    return False


def _by_label(
    makers: list[Batch], samples: list[Batch], options: argparse.Namespace
) -> tuple[BatchComparison, list[_Matched]]:
    if options.pin:
        raise InputError("--pin does not apply to tables whose peaks are matched by their headings.")
    headings = {key: label for batch in makers for key, label in batch.headings.items()}
    table = np.array([[batch.areas.get(key, 0.0) for key in headings] for batch in makers])
    areas = reference_areas(table, options.statistic, options.share, options.least_common_percent).tolist()
    common = {key: area for key, area in zip(headings, areas, strict=True) if area}
    times_min = {key: time for batch in makers for key, time in batch.times_min.items()}
    members = table[:, np.flatnonzero(areas)]
    matched = []
    for batch in samples:
        if batch.areas.keys().isdisjoint(common):
            raise InputError("%(file)s: none of its headings names a common peak.", file=batch.file)
        peaks = tuple(
            MatchedPeak(times_min.get(key), batch.areas[key]) if batch.areas.get(key) else None
            for key in common
        )
        others = tuple(area for key, area in batch.areas.items() if key not in common)
        anomalies = _anomalies_by_label(batch, common, members, headings, times_min)
        matched.append(_Matched(peaks, (False,) * len(common), others, anomalies=anomalies))
    comparison = BatchComparison(
        tuple(MatchedPeak(times_min.get(key), area) for key, area in common.items()),
        tuple(headings[key] for key in common),
        batches=(),
        warnings=tuple(batch_count_warnings(len(makers))),
        member_areas=members,
    )
    return comparison, matched


def _anomalies_by_label(
    batch: Batch,
    common: dict[str, float],
    members: Floats,
    headings: dict[str, str],
    times_min: dict[str, float],
) -> tuple[Anomaly, ...]:
    own, others = list(common), [key for key in batch.areas if key not in common]
    headings, times_min = headings | batch.headings, times_min | batch.times_min
    sample, other_areas = ([batch.areas.get(key, 0.0) for key in keys] for keys in (own, others))
    sizes = PeakSizes.of(sample, list(common.values()), other_areas, members)
    return tuple(
        replace(one, label=headings[(others if one.kind is AnomalyKind.FOREIGN else own)[one.index]])
        for one in sizes.anomalies(list(map(times_min.get, own)), list(map(times_min.get, others)))
    )


def _by_time(
    makers: list[Batch],
    samples: list[Batch],
    pins: list[dict[Batch, float | None]],
    options: argparse.Namespace,
    is_guided: bool,
) -> tuple[BatchComparison, list[_Matched]]:
    choices: dict[str, Any] = {
        "statistic": options.statistic,
        "share": options.share,
        "least_percent": options.least_common_percent,
        "pins": [[pin[batch] for batch in makers] for pin in pins],
        "max_shift_min": options.max_shift,
    }
    if is_guided:
        made = build_guided_reference([batch.integration for batch in makers], **choices)
        build, runs = made.build, [one.peaks for one in made.integrations]
        del made  # it holds a baseline for every run
    else:
        runs = [batch.peaks for batch in makers]
        build = build_reference(runs, **choices)
    members = np.array(
        [
            [0.0 if index is None else run[index].area for index in row]
            for run, row in zip(runs, build.members, strict=True)
        ]
    )
    drawn = (
        (batch.above_baseline, [None if index is None else run[index].rt_min for index in row])
        for batch, run, row in zip(makers, runs, build.members, strict=True)
        if batch.above_baseline
    )
    saved = _references.as_file(
        build.reference, members, makers, options, average_trace(build.reference, drawn)
    )
    pinned = [(peak, pin) for pin, peak in zip(pins, build.pinned, strict=True) if peak is not None]
    marks = [{peak: pin[batch] for peak, pin in pinned if batch in pin} for batch in samples]
    comparison, matched = _against(saved, samples, marks)
    return replace(comparison, warnings=build.warnings), matched


def _against(
    saved: ReferenceFile, samples: list[Batch], marks: list[dict[int, float | None]]
) -> tuple[BatchComparison, list[_Matched]]:
    reference, members, matched = saved.reference, saved.member_areas * saved.load, []
    for batch, pins_min in zip(with_progress(samples, "matching"), marks, strict=True):
        guided = integrate_guided(
            reference, batch.integration, pins_min=pins_min, max_shift_min=saved.max_shift_min
        )
        own, found, expected_min = guided.integration.peaks, guided.matching, guided.matching.expected_rt_min
        result = compare_peaks(reference, own, matching=found)
        peaks = tuple(
            None if index is None else MatchedPeak(own[index].rt_min, own[index].area)
            for index in found.indices
        )
        cut_short = any(
            not _covers(batch, at, at) for at, peak in zip(expected_min, peaks, strict=True) if not peak
        )
        uncertain = tuple(
            number
            for number, index in enumerate(found.indices)
            if index is not None and PeakFlag.UNCERTAIN_BASELINE in own[index].flags
        )
        anomalies = find_anomalies(reference, result, own, members)
        matched.append(
            _Matched(
                peaks,
                found.doubtful,
                result.other_areas,
                found.aligned,
                cut_short,
                uncertain,
                anomalies,
                result.changed_shapes,
            )
        )
    common = tuple(MatchedPeak(peak.rt_min, peak.area * saved.load) for peak in reference.common_peaks)
    labels = tuple(str(number + 1) for number in range(len(common)))
    return BatchComparison(common, labels, (), saved.unit, (), members, saved), matched


def _graded(
    batch: Batch, matched: _Matched, comparison: BatchComparison, span_min: tuple[float, float]
) -> ComparedBatch:
    areas = [peak.area if peak else 0.0 for peak in matched.peaks]
    measures = measure_similarity(
        areas,
        comparison.reference_areas,
        matched.other_areas,
        comparison.member_areas,
        matched.changed_shapes,
    )
    warnings = list(batch.warnings)
    if matched.on_uncertain_baseline:
        uncertain = ", ".join(comparison.labels[number] for number in matched.on_uncertain_baseline)
        warnings.append(Message("The baseline is uncertain under common peaks %(peaks)s.", peaks=uncertain))
    defect = _defect(batch, span_min)
    if matched.cut_short and not defect:
        defect = Message("The run is too short to hold every common peak, so it cannot be graded.")
    anomalies = () if defect else matched.anomalies
    warnings += sentences_for(anomalies)
    if defect:
        measures = Measures()
        warnings.append(defect)
    elif not matched.aligned:
        warnings.append(Message("It is too unlike the reference to be aligned: every match is doubtful."))
    elif any(matched.doubtful):
        labels = (label for label, doubt in zip(comparison.labels, matched.doubtful, strict=True) if doubt)
        warnings.append(Message("Doubtful matches: common peaks %(peaks)s.", peaks=", ".join(labels)))
    if not same_unit(batch.unit, comparison.unit):
        measures = measures.without_content()
        warnings.append(
            Message(
                "It has %(unit)s and the reference has %(reference)s, so content cannot be compared.",
                unit=_unit_name(batch.unit),
                reference=_unit_name(comparison.unit),
            )
        )
    return ComparedBatch(
        batch.file,
        batch.name,
        assign_grade(measures, saved.scale, saved.rounding)
        if (saved := comparison.saved)
        else assign_grade(measures),
        measures,
        matched.peaks,
        matched.doubtful,
        matched.other_areas,
        batch.trace,
        tuple(warnings),
        anomalies,
    )
