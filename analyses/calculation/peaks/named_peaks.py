"""Which of an injection's peaks is a named peak of the method."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import median

import numpy as np

from analyses.calculation.context import SequenceContext
from analyses.calculation.peaks.anchored import find_anchored, find_relative_in_standard
from analyses.calculation.peaks.fingerprints import matching_of
from analyses.calculation.peaks.retention import find_predicted, find_weighed, on_this_column, retention_rule
from analyses.models.limits import NamedPeak
from analyses.models.sequences import Injection
from fpqc.messages import InputError, Message
from fpqc.science.matching import Matching
from fpqc.science.named_peaks import Found, Sought, find_named_peaks
from fpqc.science.peak import Peak


@dataclass(frozen=True)
class Located:
    """Without a `peak` it is missing. With a `doubt`, `peak` is only the likeliest: rest no result on it."""

    peak: Peak | None
    doubt: Message | None
    expected_min: float
    unit: str | None


def locate(context: SequenceContext, injection: Injection, named_peak: NamedPeak) -> Located:
    """On the named peak's own channel. Raises InputError where the file cannot serve the method."""
    channel, _integration = context.integrated(injection, named_peak.channel)
    search = _locate_anchored if _is_anchored(named_peak, injection) else _locate_all
    found = context.cached(
        (search, injection.pk, channel.name), lambda: search(context, injection, named_peak.channel)
    )[named_peak.name]
    if channel.trace and not channel.trace.time_min[0] <= found.expected_min <= channel.trace.time_min[-1]:
        raise InputError(
            "The run does not cover %(name)s, which is expected at %(time).2f min.",
            name=named_peak.name,
            time=found.expected_min,
        )
    return Located(found.peak, found.doubt, found.expected_min, channel.unit)


def standards_holding(context: SequenceContext, substance_id: int | None) -> list[Injection]:
    return [
        one for one in context.injections if one.standard_id and substance_id in context.substances_in(one)
    ]


def _is_anchored(peak: NamedPeak, injection: Injection) -> bool:
    return bool(peak.relative_to_id) if injection.standard_id else peak.is_anchored


def _with_own_times(context: SequenceContext, injection: Injection, selector: str) -> list[NamedPeak]:
    return [peak for peak in context.named_on(injection, selector) if not _is_anchored(peak, injection)]


def _locate_anchored(context: SequenceContext, injection: Injection, selector: str) -> dict[str, Found]:
    """Among the peaks that the others have left."""
    named = [peak for peak in context.named_on(injection, selector) if _is_anchored(peak, injection)]
    free = _untaken(
        context.integrated(injection, selector)[1].peaks, _locate_all(context, injection, selector)
    )
    anchors = [peak.relative_to for peak in named if peak.relative_to]
    markers = {
        peak.pk: Found(at.peak, at.doubt, at.expected_min)
        for peak in anchors
        for at in [locate(context, injection, peak)]
    }
    if injection.standard_id:
        return find_relative_in_standard(free, named, markers, context.substances_in(injection))
    times = {peak.pk: time for peak in (*named, *anchors) if (time := standard_min(context, peak))}
    return find_anchored(free, named, markers, times)


def standard_min(context: SequenceContext, peak: NamedPeak) -> float | None:
    """Its time in the sequence's standards, if any of them holds it."""
    located = (locate(context, one, peak) for one in standards_holding(context, peak.substance_id))
    times = [one.peak.rt_min for one in located if one.peak and not one.doubt]
    return median(times) if times else None


def _locate_all(context: SequenceContext, injection: Injection, selector: str) -> dict[str, Found]:
    """All named peaks are sought together, so that none takes a peak that is another's."""
    peaks, here = (
        context.integrated(injection, selector)[1].peaks,
        _with_own_times(context, injection, selector),
    )
    if injection.standard_id:
        absent = {peak.name: Found(None, None, float(peak.rt_min)) for peak in here}
        return absent | _in_standard(context, injection, selector)
    own, matching = context.reference, matching_of(context, injection)
    if own is None or matching is None:
        return _by_time(context, peaks, here)

    common_min = [peak.rt_min for peak in own.common_peaks]
    drift_min = np.subtract(matching.expected_rt_min, common_min)
    sought = [
        _at(p, float(p.rt_min) + float(np.interp(float(p.rt_min), common_min, drift_min))) for p in here
    ]
    common: dict[str, int] = {}
    if context.channel_name(injection, selector) == context.channel_name(injection, ""):
        common = {
            p.name: at for p in here if not p.left_out and (at := p.index_in(own.common_peaks)) is not None
        }
        of_others = {i for index, i in enumerate(matching.indices) if index not in common.values()}
        free = [peak for i, peak in enumerate(peaks) if i not in of_others]
    else:
        free = list(peaks)
    found = _by_time(context, free, here) if retention_rule(context) else find_named_peaks(free, sought)
    by_hand = {correction.common_peak for correction in context.corrections_of(injection)}
    # On another column a compound can stray from its neighbours, so the matching alone cannot call it missing.
    unsure = {
        index
        for index in common.values()
        if matching.doubtful[index]
        or (retention_rule(context) and matching.indices[index] is None and index + 1 not in by_hand)
    }
    return _as_matched(found, common, matching, peaks, unsure)


def _as_matched(
    by_time: dict[str, Found],
    common: dict[str, int],
    matching: Matching,
    peaks: Sequence[Peak],
    unsure: set[int],
) -> dict[str, Found]:
    """The fingerprint's matching decides for the named peaks that are `common` peaks."""
    found = dict(by_time)
    for name, index in common.items():
        matched = matching.indices[index]
        peak, doubt = None if matched is None else peaks[matched], None
        # A doubtful match stands if the peak's own window allows nothing else.
        if index in unsure and (by_time[name].doubt or by_time[name].peak is not peak):
            doubt = by_time[name].doubt or _doubtful(name)
        found[name] = Found(peak, doubt, matching.expected_rt_min[index])
    holders = Counter(one.peak for one in found.values() if one.peak)
    return {
        name: replace(one, doubt=_doubtful(name)) if one.peak and holders[one.peak] > 1 else one
        for name, one in found.items()
    }


def _by_time(context: SequenceContext, peaks: Sequence[Peak], named: list[NamedPeak]) -> dict[str, Found]:
    """At the named peaks' own times, or where the method's predictor puts them on this column."""
    found = find_predicted(context, peaks, named)
    others = [peak for peak in named if peak.name not in found]
    times = on_this_column(context, [float(peak.rt_min) for peak in others], found)
    return found | find_named_peaks(_untaken(peaks, found), list(map(_at, others, times)))


def _in_standard(context: SequenceContext, injection: Injection, selector: str) -> dict[str, Found]:
    """A standard has too few peaks to show its drift, so it may drift as far as a sample may."""
    peaks, here = (
        context.integrated(injection, selector)[1].peaks,
        _with_own_times(context, injection, selector),
    )
    # An internal standard is in every solution, whether or not its weighing is recorded.
    unweighed = [
        peak
        for peak in here
        if peak.substance_id is None
        or (
            peak.pk in context.internal_standards
            and peak.substance_id not in context.substances_in(injection)
        )
    ]
    if retention_rule(context):
        found = find_weighed(context, injection, selector)
        return found | _by_time(context, _untaken(peaks, found), unweighed)
    held, drift_min = (
        context.substances_in(injection),
        context.version.max_shift_min if context.reference else 0,
    )
    weighed = [
        Sought(peak.name, float(peak.rt_min), float(max(peak.window_min, drift_min)), weighed=True)
        for peak in here
        if peak.substance_id in held
    ]
    return find_named_peaks(peaks, weighed + [_at(peak, float(peak.rt_min)) for peak in unweighed])


def _untaken(peaks: Sequence[Peak], found: dict[str, Found]) -> list[Peak]:
    return [peak for peak in peaks if all(peak is not one.peak for one in found.values())]


def _at(peak: NamedPeak, expected_min: float) -> Sought:
    return Sought(peak.name, expected_min, float(peak.window_min))


def _doubtful(name: str) -> Message:
    return Message("It is not sure which peak is %(name)s. Assign it by hand.", name=name)
