"""A comparison's runs to their matched peaks, by the functions that a method uses. It never writes."""

import base64
import threading
from collections import OrderedDict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from decimal import Decimal
from statistics import median

import numpy as np

from analyses.calculation.integration import integrate_channel
from analyses.calculation.peaks.signal_units import differ_in_wavelength, refuse_unlike_signal
from analyses.calculation.plot_data import Drawing
from analyses.calculation.reading import read_run
from analyses.calculation.reference_files import as_file, settings_in
from analyses.features.workbench.details import Entry, Found, FoundRun, PeakNote, Setup
from analyses.models.base.preparation import PREPARATION_FIELDS
from analyses.models.methods import MethodVersion
from analyses.models.references import ReferenceRun
from analyses.models.runs import RawFile, Run
from analyses.services.methods import references
from fpqc.audit.canonical import digest_of
from fpqc.formats import Channel, same_unit
from fpqc.formats.reference_file import ReferenceFile, read_reference_file
from fpqc.messages import InputError, Message
from fpqc.science.guided import integrate_guided
from fpqc.science.integration import Integration
from fpqc.science.matching.marks import peak_at
from fpqc.science.peak import Peak, PeakFlag
from fpqc.science.versions import newest_calculation

# The fields of a method version that a comparison can set.
SETTINGS = (
    *("reference_statistic", "window_from_min", "window_to_min", "inhibited_min", "channel", "baseline"),
    *("integration", "max_shift_min", "reference_share_percent", "least_common_percent", "vendor_peaks"),
)
MOST_DRAWN = 40
_DRAWN_POINTS = 4000
_MOST_KEPT_POINTS = 4_000_000  # about 130 MB


@dataclass(frozen=True)
class _Integrated:
    channel: Channel
    free: Integration

    @property
    def points(self) -> int:
        return len(self.channel.trace.signal) if self.channel.trace else 1000


# The latest free integrations. Most changes leave them as they are, and raw files never change.
_kept: OrderedDict[str, _Integrated] = OrderedDict()
_keeping = threading.Lock()


def version_for(setup: Setup) -> MethodVersion:
    """A new method with the comparison's settings. It is not saved."""
    version = MethodVersion()
    version.take_newest_calculation()
    file = issued_file(setup)
    for name, value in (settings_in(file) if file else setup.settings).items():
        setattr(version, name, MethodVersion._meta.get_field(name).to_python(value))  # type: ignore[union-attr]
    if file and file.amount:
        version.amount = Decimal(str(file.amount))
    elif setup.is_weighed:
        version.amount = median(Decimal(entry.amount) for entry in setup.entries)
    return version


def issued_file(setup: Setup) -> ReferenceFile | None:
    if not setup.reference_file:
        return None
    return read_reference_file(RawFile.objects.get(pk=setup.reference_file).content())


def check(setup: Setup) -> None:
    version_for(setup).integration_settings()


def inputs_digest(setup: Setup) -> str:
    """Of all that `calculate` depends on. Names, groups and marks that agree with the matching are no part of it."""
    runs = Run.objects.filter(pk__in=[entry.run for entry in setup.entries]).order_by("pk")
    return digest_of(
        [
            [[entry.run, entry.in_reference, setup.is_weighed and entry.amount] for entry in setup.entries],
            list(runs.values_list("voided", "read_options", "reader_version")),
            [note.times_min for note in setup.notes if note.is_pinned],
            [setup.settings, setup.reference_file, newest_calculation()],
        ]
    )


def source_of(setup: Setup, version: MethodVersion, entry: Entry, run: Run) -> ReferenceRun:
    """The run as a draft would hold it, prepared as the method says. It is not saved."""
    prepared = {name: getattr(version, name, None) for name in PREPARATION_FIELDS}
    prepared["amount"] = Decimal(entry.amount) if setup.is_weighed else version.amount
    return ReferenceRun(run=run, name=entry.name, **prepared)


def calculate(setup: Setup, progress: Callable[[int, int], None]) -> Found:
    version, steps = version_for(setup), 3 * len(setup.entries)
    stored = Run.objects.in_bulk([entry.run for entry in setup.entries])
    runs: dict[str, FoundRun] = {}
    candidates: dict[str, references.Candidate] = {}
    for done, entry in enumerate(setup.entries):
        progress(done, steps)
        key, run = str(entry.run), stored[entry.run]
        try:
            one = _integrated(version, run)
            runs[key] = {"drawing": _drawing(one)} if done < MOST_DRAWN else {}
            if not one.free.peaks:
                raise InputError("No peaks were found, so it cannot be graded.")
        except InputError as error:
            runs.setdefault(key, {})["problem"] = error.message.to_json()
        else:
            source = source_of(setup, version, entry, run)
            candidates[key] = references.Candidate(
                source, one.channel, one.free, source.load(dried_basis=False)
            )
    try:
        file, pins, warnings = _reference(setup, version, candidates)
    except InputError as error:
        return {"runs": runs, "problem": error.message.to_json()}
    for done, (key, candidate) in enumerate(candidates.items()):
        progress(steps - len(candidates) + done, steps)
        pins_min = {index: note.times_min[key] for index, note in pins.items() if key in note.times_min}
        try:
            runs[key] |= _matched(file, version, candidate, pins_min)
        except InputError as error:
            runs[key]["problem"] = error.message.to_json()
    found: Found = {
        "runs": runs,
        "reference": file.to_json(),
        "warnings": [one.to_json() for one in warnings],
    }
    found["pins_min"] = [note.times_min for note in pins.values()]
    return found


def forget_integrations() -> None:
    with _keeping:
        _kept.clear()


def _integrated(version: MethodVersion, run: Run) -> _Integrated:
    if run.voided:
        raise InputError("The run is voided.")
    how = (run.file_name, run.read_options, run.reader_version, version.channel, version.vendor_peaks)
    key = repr((run.sha256, *how, version.integration_settings()))
    with _keeping:
        if key in _kept:
            _kept.move_to_end(key)
            return _kept[key]
    one = _Integrated(*integrate_channel(version, read_run(run), version.channel))
    with _keeping:
        _kept[key] = one
        while sum(kept.points for kept in _kept.values()) > _MOST_KEPT_POINTS:
            _kept.popitem(last=False)
    return one


def _drawing(one: _Integrated) -> str:
    """The whole run, so that the window can be widened again."""
    if one.channel.trace is None:
        return ""
    trace, free = one.channel.trace.thinned(_DRAWN_POINTS), one.free
    if free.trace is None or free.baseline is None:
        baseline = np.full_like(trace.signal, np.percentile(one.channel.trace.signal, 10))
    else:
        baseline = np.interp(trace.time_min, free.trace.time_min, free.baseline)
    return base64.b64encode(Drawing(trace.time_min, trace.signal, baseline).to_bytes()).decode()


def _reference(
    setup: Setup, version: MethodVersion, candidates: dict[str, references.Candidate]
) -> tuple[ReferenceFile, dict[int, PeakNote], list[Message]]:
    """With the pins that it used, by their common peak, and its warnings."""
    if file := issued_file(setup):
        if file.subtract_blank:
            raise InputError("This reference needs a blank to be subtracted, which the workbench cannot do.")
        return file, {}, []
    if len(setup.entries) < 2:
        raise InputError("One run alone cannot be compared. Add more runs, or a reference file (.fpref).")
    if len(candidates) < 2:
        raise InputError("Fewer than two of the runs can be used, so there is nothing to compare.")
    keys = [str(entry.run) for entry in setup.entries if entry.in_reference and str(entry.run) in candidates]
    if not keys:
        raise InputError("Choose at least one run for the reference.")
    makers = [candidates[key] for key in keys]
    _refuse_mixed_wavelengths(makers)
    wanted = [note for note in setup.notes if note.is_pinned]
    pins = [note for note in wanted if all(_can_pin(note, key, candidates[key]) for key in keys)]
    for key, maker in zip(keys, makers, strict=True):
        maker.source.marked_min = [note.times_min[key] for note in pins]
    proposal = references.proposal_from(version, makers, float(version.reference_share_percent / 100))
    members = [references.member(proposal, position)["areas"] for position in range(len(makers))]
    stated = next((one.channel for one in makers if one.channel.wavelength_nm), makers[0].channel)
    file = as_file(version, proposal.build.reference, members, stated, references.average_drawing(proposal))
    labels = [f"S{number}" for number, entry in enumerate(setup.entries, start=1) if str(entry.run) in keys]
    warnings = [_with_labels(warning, labels) for warning in proposal.build.warnings]
    if len(pins) < len(wanted):
        warnings.append(
            Message("A mark that you set by hand is not used, because a run of the reference lacks its peak.")
        )
    return (
        replace(file, amount=float(version.amount) if setup.is_weighed else None),
        {index: note for index, note in zip(proposal.build.pinned, pins, strict=True) if index is not None},
        warnings,
    )


def _with_labels(warning: Message, labels: Sequence[str]) -> Message:
    """A reference numbers only its own runs, and the page numbers all."""
    if "runs" not in warning.values:
        return warning
    named = ", ".join(labels[int(number) - 1] for number in warning.values["runs"].split(", "))
    return Message(warning.template, **warning.values | {"runs": named})


def _can_pin(note: PeakNote, key: str, candidate: references.Candidate) -> bool:
    return key in note.times_min and peak_at(candidate.free.peaks, note.times_min[key]) is not None


def _refuse_mixed_wavelengths(makers: Sequence[references.Candidate]) -> None:
    stated = sorted(
        (one for one in makers if one.channel.wavelength_nm), key=lambda one: one.channel.wavelength_nm or 0
    )
    if differ_in_wavelength(*(one.channel.wavelength_nm for one in stated)):
        raise InputError(
            "The wavelengths differ: %(first)s was recorded at %(low)g nm and %(other)s at %(high)g nm. Set the "
            "channel, or remove some runs.",
            first=str(stated[0].source.run),
            low=stated[0].channel.wavelength_nm,
            other=str(stated[-1].source.run),
            high=stated[-1].channel.wavelength_nm,
        )


def _matched(
    file: ReferenceFile, version: MethodVersion, candidate: references.Candidate, pins_min: dict[int, float]
) -> FoundRun:
    channel, reference = candidate.channel, file.reference
    refuse_unlike_signal(channel, file.wavelength_nm, [peak.rt_min for peak in reference.common_peaks])
    guided = integrate_guided(reference, candidate.free, pins_min=pins_min, max_shift_min=file.max_shift_min)
    peaks = guided.integration.peaks
    common = [peaks[index] for index in guided.matching.indices if index is not None]
    warnings = [*guided.integration.warnings, *_doubts(file, channel, common)]
    return {
        # A file that states no amount is compared injection for injection.
        "load": candidate.load * (file.load / version.nominal_load) if file.amount else file.load,
        "has_scale": same_unit(channel.unit, file.unit),
        "peaks": [[peak.rt_min, peak.area, peak.start_min, peak.end_min] for peak in peaks],
        "matching": asdict(guided.matching),
        "warnings": [*candidate.source.run.warnings, *(warning.to_json() for warning in warnings)],
    }


def _doubts(file: ReferenceFile, channel: Channel, common: Sequence[Peak]) -> Iterator[Message]:
    if uncertain := [
        f"{peak.rt_min:.2f} min" for peak in common if PeakFlag.UNCERTAIN_BASELINE in peak.flags
    ]:
        yield Message("The baseline is uncertain under common peaks %(peaks)s.", peaks=", ".join(uncertain))
    if not same_unit(channel.unit, file.unit):
        yield Message(
            "It has %(unit)s and the reference has %(reference)s, so content cannot be compared.",
            unit=channel.unit or Message("no stated unit"),
            reference=file.unit or Message("no stated unit"),
        )
