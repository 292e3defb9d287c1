"""Named peaks in runs of standards that belong to no sequence, for the studies that set a method up."""

from collections.abc import Sequence
from datetime import date

from django.utils.translation import gettext as _

from analyses.calculation.integration import integrate_channel
from analyses.calculation.peaks import amounts as quantifying
from analyses.calculation.peaks.amounts import Reading, Weighed
from analyses.calculation.reading import read_run
from analyses.models.limits import NamedPeak
from analyses.models.methods import MethodVersion
from analyses.models.standards import ReferenceLot, StandardRun
from analyses.services.runs.upload import usable
from fpqc.audit.errors import Refusal
from fpqc.formats import Chromatogram
from fpqc.messages import InputError, naming_file
from fpqc.science.named_peaks import Sought, find_named_peaks, with_remedy


def measure_standards(
    version: MethodVersion, sources: Sequence[StandardRun], day: date
) -> dict[NamedPeak, list[Weighed]]:
    """Every named peak whose substance was weighed, integrated as the version says. Refuses any doubt.

    `day` stands in where a file does not say when it was acquired.
    """
    _refuse_unusable(sources)
    named = list(version.named_peaks.filter(voided=False).exclude(substance=None))
    measured: dict[NamedPeak, list[Weighed]] = {}
    for source in sources:
        solution = source.standard.reread()
        held = {peak: component for peak in named if (component := quantifying.component_of(solution, peak))}
        with naming_file(source.run):
            if not held:
                raise InputError(
                    "%(solution)s holds no substance of the method's named peaks.", solution=str(solution)
                )
            _refuse_expired([component.lot for component in held.values()], source.run.acquired_on or day)
            readings = _read(version, source.run.file_name, read_run(source.run), list(held))
        for peak, component in held.items():
            weighed = Weighed(
                component, source.injection_volume_ul, readings[peak], source.dilution, peak.substance_id
            )
            measured.setdefault(peak, []).append(weighed)
    quantifying.refuse_unlike({peak.name: [one.reading for one in some] for peak, some in measured.items()})
    return measured


def _refuse_expired(lots: Sequence[ReferenceLot], day: date) -> None:
    for lot in lots:
        if lot.expires_on < day:
            raise InputError(
                "%(lot)s expired on %(day)s, before the run.", lot=str(lot), day=str(lot.expires_on)
            )


def _refuse_unusable(sources: Sequence[StandardRun]) -> None:
    seen = set()
    for source in sources:
        run = usable(source.run)
        if run.signal_digest in seen:
            raise Refusal(_("%(file)s repeats the signal of another run.") % {"file": run})
        seen.add(run.signal_digest)


def _read(
    version: MethodVersion, file: str, run: Chromatogram, named: list[NamedPeak]
) -> dict[NamedPeak, Reading]:
    by_channel: dict[str, list[NamedPeak]] = {}
    for peak in named:
        by_channel.setdefault(run.channel(peak.channel or version.channel or None).name, []).append(peak)
    readings = {}
    for here in by_channel.values():
        channel, integration = integrate_channel(version, run, here[0].channel or version.channel)
        sought = [
            Sought(peak.name, float(peak.rt_min), float(peak.window_min), weighed=True) for peak in here
        ]
        all_found = find_named_peaks(integration.peaks, sought)
        for peak in here:
            found = all_found[peak.name]
            if doubt := with_remedy(found.doubt) or quantifying.doubt_of_area(peak.name, found.peak):
                raise InputError(doubt)
            readings[peak] = Reading(file, found.peak, None, channel.unit, channel.wavelength_nm)
    return readings
