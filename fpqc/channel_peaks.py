"""From a file's channel to its peaks: the one way in, for the commands and the site alike."""

from dataclasses import replace

from fpqc.formats import Channel, same_unit
from fpqc.messages import InputError, Message
from fpqc.science.integration import Integration, IntegrationSettings, adopt_vendor_peaks, integrate
from fpqc.science.trace import Trace


def find_peaks(
    channel: Channel,
    settings: IntegrationSettings,
    *,
    vendor_peaks: bool = False,
    blank: Channel | None = None,
) -> Integration:
    """Integrates the trace, or takes the data system's table if asked to or if there is no trace."""
    if channel.trace is not None and not vendor_peaks:
        return integrate(channel.trace, settings, None if blank is None else _blank_trace(blank, channel))
    if not channel.vendor_peaks:
        raise InputError("The channel “%(name)s” has no peak table from the data system.", name=channel.name)
    adopted = adopt_vendor_peaks(channel.vendor_peaks, channel.trace, settings)
    notes = []
    if not vendor_peaks:
        notes.append(Message("The file holds no trace, so the data system's peak table was used."))
    if blank is not None:
        notes.append(Message("The blank was not subtracted, because the peaks are the data system's own."))
    return replace(adopted, warnings=(*adopted.warnings, *notes))


def _blank_trace(blank: Channel, sample: Channel) -> Trace:
    if blank.trace is None:
        raise InputError("The blank holds no trace to subtract.")
    if blank.unit and sample.unit and not same_unit(blank.unit, sample.unit):
        raise InputError(
            "The blank is in %(blank)s and the run in %(run)s, so it cannot be subtracted.",
            blank=blank.unit,
            run=sample.unit,
        )
    if blank.wavelength_nm and sample.wavelength_nm and abs(blank.wavelength_nm - sample.wavelength_nm) > 1:
        raise InputError(
            "The blank was recorded at %(blank)g nm and the run at %(run)g nm, so it cannot be subtracted.",
            blank=blank.wavelength_nm,
            run=sample.wavelength_nm,
        )
    return blank.trace
