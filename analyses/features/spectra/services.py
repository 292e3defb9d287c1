"""Storing the spectrum against which a method confirms a peak."""

from decimal import Decimal

from django.utils.translation import gettext_noop

from analyses.calculation.reading import read_run
from analyses.features.spectra.models import SpectrumRule
from analyses.models.limits import NamedPeak
from analyses.models.runs import Run
from analyses.services.runs.upload import usable
from fpqc.audit import history
from fpqc.audit.actions import Action
from fpqc.audit.actors import authorise
from fpqc.audit.models import Role, User
from fpqc.channel_peaks import find_peaks
from fpqc.messages import InputError
from fpqc.science.named_peaks import Sought, find_named_peaks
from fpqc.science.spectra import Spectrum, apex_spectrum

STORE = Action("spectrum.store", gettext_noop("Stored a peak's spectrum"), is_own_reason=True)


def store_spectrum(user: User, peak: NamedPeak, run: Run, at_min: Decimal | None = None) -> SpectrumRule:
    """From a run of the reference substance. `at_min` is its time there, if that is not the named peak's."""
    values = {"run": run, "spectrum": _spectrum_in(usable(run), peak.reread(), at_min).to_json()}
    with history.writing():
        actor = authorise(user, Role.ANALYST)
        if rule := peak.spectrum_rules.filter(voided=False).first():
            return history.change(actor, STORE, rule, values)
        return history.create(actor, STORE, SpectrumRule(version=peak.version, peak=peak, **values))


def _spectrum_in(run: Run, peak: NamedPeak, at_min: Decimal | None) -> Spectrum:
    version, chromatogram = peak.version, read_run(run)
    if chromatogram.spectra is None:
        raise InputError("%(file)s holds no diode-array spectra.", file=run.file_name)
    channel = chromatogram.channel(peak.channel or version.channel or None)
    sought = Sought(peak.name, float(at_min or peak.rt_min), float(peak.window_min), weighed=True)
    found = find_named_peaks(find_peaks(channel, version.integration_settings()).peaks, [sought])[peak.name]
    if found.doubt:
        raise InputError(found.doubt)
    if found.peak is None:
        raise InputError("%(name)s was not found near %(time).2f min.", name=peak.name, time=sought.rt_min)
    return apex_spectrum(chromatogram.spectra, found.peak)
