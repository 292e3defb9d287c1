"""One channel of one run, integrated as a method version says."""

from analyses.models.methods import MethodVersion
from fpqc.channel_peaks import find_peaks
from fpqc.formats import Channel, Chromatogram
from fpqc.messages import InputError
from fpqc.science.integration import Integration, covers_window


def integrate_channel(
    version: MethodVersion, run: Chromatogram, selector: str, blank: Chromatogram | None = None
) -> tuple[Channel, Integration]:
    channel, settings = run.channel(selector or None), version.integration_settings()
    if channel.trace is not None and not covers_window(channel.trace, settings):
        raise InputError(
            "The run lasts from %(start).2f to %(end).2f min, which does not cover the method's window.",
            start=float(channel.trace.time_min[0]),
            end=float(channel.trace.time_min[-1]),
        )
    blank_channel = blank.channel(selector or None) if blank else None
    return channel, find_peaks(channel, settings, vendor_peaks=version.vendor_peaks, blank=blank_channel)
