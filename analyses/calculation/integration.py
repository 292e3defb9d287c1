"""One channel of one run, integrated as a method version says."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from analyses.models.methods import MethodVersion
from fpqc.channel_peaks import find_peaks
from fpqc.formats import Channel, Chromatogram
from fpqc.messages import InputError
from fpqc.science.integration import Integration, covers_window
from fpqc.science.peak import Peak


def integrate_channel(
    version: MethodVersion,
    run: Chromatogram,
    selector: str,
    blank: Chromatogram | None = None,
    thresholds: Sequence[Any] | None = None,
) -> tuple[Channel, Integration]:
    """`thresholds` spares asking for the version's `thresholds_of` again for each run."""
    channel, settings = run.channel(selector or None), version.integration_settings()
    if channel.trace is not None and not covers_window(channel.trace, settings):
        raise InputError(
            "The run lasts from %(start).2f to %(end).2f min, which does not cover the method's window.",
            start=float(channel.trace.time_min[0]),
            end=float(channel.trace.time_min[-1]),
        )
    blank_channel = blank.channel(selector or None) if blank else None
    found = find_peaks(channel, settings, vendor_peaks=version.vendor_peaks, blank=blank_channel)
    thresholds = thresholds_of(version) if thresholds is None else thresholds
    height, area = _relative_thresholds(version, thresholds, run, channel, found.peaks)
    if any(peak.area < area or (peak.height or height) < height for peak in found.peaks):
        # Integrated again, so that such a threshold acts exactly as one that was typed.
        height, area = max(height, float(settings.least_height)), max(area, float(settings.least_area))
        settings = replace(settings, least_height=height, least_area=area)
        found = find_peaks(channel, settings, vendor_peaks=version.vendor_peaks, blank=blank_channel)
    return channel, found


def thresholds_of(version: MethodVersion) -> list[Any]:
    return list(version.relative_thresholds.filter(voided=False)) if version.pk else []


def _relative_thresholds(
    version: MethodVersion,
    thresholds: Sequence[Any],
    run: Chromatogram,
    channel: Channel,
    peaks: Sequence[Peak],
) -> tuple[float, float]:
    """The least height and area. A run that lacks the named peak loses nothing."""
    height = area = 0.0
    for rule in thresholds:
        named = rule.peak
        near = [peak for peak in peaks if abs(peak.rt_min - float(named.rt_min)) <= named.window_min]
        if near and run.channel(named.channel or version.channel or None).name == channel.name:
            main = max(near, key=lambda peak: peak.area)
            height = max(height, float(rule.height_percent or 0) / 100 * (main.height or 0))
            area = max(area, float(rule.area_percent or 0) / 100 * main.area)
    return height, area
