"""Which of an injection's peaks is a named peak of the method."""

from dataclasses import dataclass

import numpy as np

from analyses.models.sequences import Injection
from analyses.models.specification import NamedPeak
from analyses.services.calculation.bench import Bench
from analyses.services.calculation.fingerprints import matching_of
from fpqc.messages import InputError, Message
from fpqc.science.named_peaks import Found, Sought, find_named_peaks
from fpqc.science.peak import Peak


@dataclass(frozen=True)
class Located:
    """Without a `peak` it is missing. With a `doubt`, `peak` is only the likeliest: rest no result on it."""

    peak: Peak | None
    doubt: Message | None
    expected_min: float
    unit: str | None


def locate(bench: Bench, injection: Injection, named_peak: NamedPeak) -> Located:
    """On the named peak's own channel. Raises InputError where the file cannot serve the method."""
    channel, _integration = bench.integrated(injection, named_peak.channel)
    found = bench.once(
        ("located", injection.pk, channel.name), lambda: _locate_all(bench, injection, named_peak.channel)
    )[named_peak.name]
    if channel.trace and not channel.trace.time_min[0] <= found.expected_min <= channel.trace.time_min[-1]:
        raise InputError(
            "The run does not cover %(name)s, which is expected at %(time).2f min.",
            name=named_peak.name,
            time=found.expected_min,
        )
    return Located(found.peak, found.doubt, found.expected_min, channel.unit)


def _locate_all(bench: Bench, injection: Injection, selector: str) -> dict[str, Found]:
    """All named peaks are sought together, so that none takes a peak that is another's."""
    channel, integration = bench.integrated(injection, selector)
    here = [peak for peak in bench.named_peaks if bench.channel_name(injection, peak.channel) == channel.name]
    if injection.standard_id:
        return _in_standard(bench, injection, here, integration.peaks)
    own = bench.reference
    matching = matching_of(bench, injection)
    if own is None or matching is None:
        return find_named_peaks(integration.peaks, [_at_its_time(peak) for peak in here])

    common_min = [peak.rt_min for peak in own.common_peaks]
    drift_min = np.subtract(matching.expected_rt_min, common_min)
    sought = [_at_its_time(p, float(np.interp(float(p.rt_min), common_min, drift_min))) for p in here]
    if channel.name != bench.channel_name(injection, ""):
        return find_named_peaks(integration.peaks, sought)

    common = {p.name: at for p in here if not p.left_out and (at := p.index_in(own.common_peaks)) is not None}
    of_others = {i for index, i in enumerate(matching.indices) if index not in common.values()}
    found = find_named_peaks([p for i, p in enumerate(integration.peaks) if i not in of_others], sought)
    for name, index in common.items():
        matched = matching.indices[index]
        peak, doubt = None if matched is None else integration.peaks[matched], None
        # A doubtful match stands if the peak's own window allows nothing else.
        if matching.doubtful[index] and (found[name].doubt or found[name].peak is not peak):
            doubt = found[name].doubt or _doubtful(name)
        found[name] = Found(peak, doubt, matching.expected_rt_min[index])
    taken = [found[name].peak for name in common]
    for name, one in found.items():
        if name not in common and one.peak and one.peak in taken:
            found[name] = Found(None, _doubtful(name), one.expected_min)
    return found


def _in_standard(
    bench: Bench, injection: Injection, named: list[NamedPeak], peaks: tuple[Peak, ...]
) -> dict[str, Found]:
    """A standard has too few peaks to show its drift, so it may drift as far as a sample may."""
    held, drift_min = bench.substances_in(injection), bench.version.max_shift_min if bench.reference else 0
    sought = [
        Sought(peak.name, float(peak.rt_min), float(max(peak.window_min, drift_min)), weighed=True)
        if peak.substance_id
        else _at_its_time(peak)
        for peak in named
        if peak.substance_id is None or peak.substance_id in held
    ]
    return {peak.name: Found(None, None, float(peak.rt_min)) for peak in named} | find_named_peaks(
        peaks, sought
    )


def _at_its_time(peak: NamedPeak, drift_min: float = 0.0) -> Sought:
    return Sought(peak.name, float(peak.rt_min) + drift_min, float(peak.window_min))


def _doubtful(name: str) -> Message:
    return Message("It is not sure which peak is %(name)s. Assign it by hand.", name=name)
