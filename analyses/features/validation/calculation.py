"""The results of a method's studies, as plain data. `passed` is None for a study that has no limits."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from statistics import fmean
from typing import Any

from analyses.calculation.context import reference_in_use
from analyses.calculation.integration import integrate_channel
from analyses.calculation.peaks.amounts import doubt_of_area
from analyses.calculation.peaks.signal_units import refuse_mixed_signals, refuse_mixed_units
from analyses.calculation.reading import read_run
from analyses.features.characteristic.calculation import Monograph
from analyses.features.validation.models import MethodStudy, MethodStudyRun, compounds_of
from analyses.models.limits import NamedPeak
from analyses.models.methods import MethodVersion
from fpqc.channel_peaks import find_peaks
from fpqc.formats import Channel
from fpqc.messages import InputError, Message, about_file, naming_file
from fpqc.science.assay import Standard
from fpqc.science.assay.curves import fit_curve
from fpqc.science.guided import integrate_guided
from fpqc.science.limits import Bounds, Judgement
from fpqc.science.matching import Matching
from fpqc.science.named_peaks import Sought, find_named_peaks, with_remedy
from fpqc.science.peak import Peak
from fpqc.science.resolution_index import rank_conditions
from fpqc.science.validation import Series, Spike, assess_recovery, require_enough, spread_of, validate_peaks

Kind, Purpose = MethodStudy.Kind, MethodStudyRun.Purpose


@dataclass(frozen=True)
class _Integrated:
    source: MethodStudyRun
    channel: Channel
    peaks: tuple[Peak, ...]
    matching: Matching | None = None


def calculate(study: MethodStudy, sources: Sequence[MethodStudyRun]) -> dict[str, Any]:
    if study.kind == Kind.TRIALS:
        return _trials(study.version, sources)
    peak = study.peak
    if peak is None or peak.voided or study.rsd_percent is None:
        raise InputError("The study needs a named peak and its limits.")
    if study.kind != Kind.RECOVERY and (compounds := compounds_of(study.version)):
        return _of_compounds(study, sources, compounds)
    integrated = list(_integrated(study.version, sources, peak.channel or study.version.channel))
    refuse_mixed_signals([(one.source.run, one.channel) for one in integrated])
    return (_recovery if study.kind == Kind.RECOVERY else _spread)(study, integrated)


def _integrated(
    version: MethodVersion, sources: Sequence[MethodStudyRun], channel: str
) -> Iterator[_Integrated]:
    blanks = [source for source in sources if source.purpose == Purpose.BLANK]
    if version.subtract_blank and not blanks:
        raise InputError("The method subtracts a blank, and there is none among the runs.")
    blank = read_run(blanks[-1].run) if version.subtract_blank else None
    reference = reference_in_use(version)
    if reference and channel != version.channel:
        reference = replace(reference, guide=None)  # its lines belong to the method's own channel
    for source in sources:
        if source.purpose != Purpose.BLANK:
            with naming_file(source.run):
                found, integration = integrate_channel(version, read_run(source.run), channel, blank)
            if reference is None or source.purpose == Purpose.STANDARD:
                yield _Integrated(source, found, integration.peaks)
                continue
            own = integrate_guided(reference, integration, max_shift_min=float(version.max_shift_min))
            yield _Integrated(source, found, own.integration.peaks, own.matching)


def _by_age(study: MethodStudy, integrated: list[_Integrated]) -> list[_Integrated]:
    if study.kind != Kind.STABILITY:
        return integrated
    if len({one.source.hours for one in integrated}) == 1:
        raise InputError("A stability study needs the solution at different ages.")
    return sorted(integrated, key=lambda one: one.source.hours)


def _of_compounds(
    study: MethodStudy, sources: Sequence[MethodStudyRun], compounds: list[NamedPeak]
) -> dict[str, Any]:
    """An assay's precision, stability and repeatability: each compound's own time, and its area for its load."""
    version, rule = study.version, study.version.rounding_rule
    rows: list[dict[str, Any]] = []
    by_channel = {
        channel: _by_age(study, list(_integrated(version, sources, channel or version.channel)))
        for channel in dict.fromkeys(peak.channel for peak in version.named_peaks.filter(voided=False))
    }
    runs = [one.source for one in by_channel[compounds[0].channel]]
    warnings = require_enough(len(runs))
    loads = [_load(version, run) if study.kind == Kind.REPEATABILITY else 1 for run in runs]
    for compound in compounds:
        refuse_mixed_signals([(one.source.run, one.channel) for one in by_channel[compound.channel]])
        peaks = [_peak_of(compound, one) for one in by_channel[compound.channel]]
        if not any(peaks):
            warnings.append(
                Message("%(name)s is in none of the runs, and was not studied.", name=compound.name)
            )
            continue
        times = [peak.rt_min if peak else None for peak in peaks]
        areas = [peak.area / load if peak else None for peak, load in zip(peaks, loads, strict=True)]
        if internal := _internal_standard_of(compound):
            others = [_peak_of(internal, one) for one in by_channel[internal.channel]]
            areas = [
                area / other.area if area and other else None
                for area, other in zip(areas, others, strict=True)
            ]
        rows.append(
            {
                "name": compound.name,
                "retention": _series(spread_of(times, Bounds(high=study.retention_rsd_percent), rule)),
                "area": _series(spread_of(areas, Bounds(high=study.rsd_percent), rule)),
            }
        )
    if not rows:
        raise InputError("None of the assay's compounds was found in these runs.")
    return {
        "passed": all(row[key]["passed"] for row in rows for key in ("retention", "area")),
        "warnings": [warning.to_json() for warning in warnings],
        "runs": [run.run.name for run in runs],
        "compounds": rows,
    }


def _internal_standard_of(compound: NamedPeak) -> NamedPeak | None:
    """Beside one, only the ratio to it has to repeat."""
    rows = {row.peak_id: row for row in compound.version.calibrations.filter(voided=False)}
    row = rows.get(compound.analytes.get(voided=False).marker_id or compound.pk) or rows.get(None)
    return row.internal_standard if row else None


def _peak_of(compound: NamedPeak, run: _Integrated) -> Peak | None:
    """All peaks of its channel are sought together, so that it takes none that is another's."""
    named = compound.version.named_peaks.filter(voided=False, channel=compound.channel)
    sought = [Sought(peak.name, float(peak.rt_min), float(peak.window_min)) for peak in named]
    found = find_named_peaks(run.peaks, sought)[compound.name]
    with naming_file(run.source.run):
        if doubt := with_remedy(found.doubt) or doubt_of_area(compound.name, found.peak):
            raise InputError(doubt)
    return found.peak


def _spread(study: MethodStudy, integrated: list[_Integrated]) -> dict[str, Any]:
    """Precision, stability and repeatability."""
    version, integrated = study.version, _by_age(study, integrated)
    names, marker, table = _identified(study, integrated)
    for one, peaks in zip(integrated, table, strict=True):
        if peaks[marker] is None:
            raise InputError(
                "The marker %(name)s is missing from %(file)s.",
                name=names[marker],
                file=one.source.run.file_name,
            )
    is_weighed = study.kind == Kind.REPEATABILITY
    found = validate_peaks(
        names,
        table,
        marker,
        loads=[_load(version, one.source) for one in integrated] if is_weighed else None,
        retention_rsd=Bounds(high=study.retention_rsd_percent),
        area_rsd=Bounds(high=study.rsd_percent),
        rounding=version.rounding_rule,
    )
    return {
        "passed": found.passed,
        "warnings": [warning.to_json() for warning in found.warnings],
        "runs": [one.source.run.name for one in integrated],
        "marker": names[marker],
        "marker_area": _series(found.marker_area),
        "peaks": [
            {
                "name": peak.name,
                "retention": _series(peak.relative_retention),
                "area": _series(peak.relative_area),
            }
            for index, peak in enumerate(found.peaks)
            if index != marker
        ],
    }


def _identified(
    study: MethodStudy, runs: list[_Integrated]
) -> tuple[list[str], int, list[list[Peak | None]]]:
    """The names of the method's peaks, the marker's place among them, and each run's peak for each."""
    version, marker = study.version, study.peak
    assert marker is not None
    if reference := reference_in_use(version):
        common = reference.common_peaks
        named = {
            p.index_in(common): p
            for p in version.named_peaks.filter(voided=False, left_out=False, channel="")
        }
        names = [f"{at + 1} {named.get(at, '')}".strip() for at in range(len(common))]
        index = marker.index_in(common)
        matched = (one.matching.indices if one.matching else [None] * len(common) for one in runs)
        table = [
            [None if at is None else one.peaks[at] for at in indices]
            for one, indices in zip(runs, matched, strict=True)
        ]
    elif (monograph := Monograph(version)).peaks:
        results = [monograph.check(one.peaks).findings for one in runs]
        names = list(monograph.check(()).findings)
        index = names.index(marker.name) if marker.name in names else None
        table = [[findings[name].peak for name in names] for findings in results]
    else:
        raise InputError(
            "Make the reference fingerprint, or type the characteristic peaks, before this study."
        )
    if index is None or marker.left_out:
        raise InputError("The marker %(name)s is not among the method's peaks.", name=marker.name)
    return names, index, table


def _recovery(study: MethodStudy, integrated: list[_Integrated]) -> dict[str, Any]:
    """Against the compound's own standard, which is at hand wherever samples are spiked with it."""
    version, compound = study.version, study.peak
    assert compound is not None
    standards, samples, spiked = (
        [one for one in integrated if one.source.purpose == purpose]
        for purpose in (Purpose.STANDARD, Purpose.SAMPLE, Purpose.SPIKED)
    )
    if not (standards and samples and spiked):
        raise InputError("A recovery needs runs of the standard, of the sample, and of the spiked sample.")

    concentration_mg_ml = _calibrated(compound, standards)

    def found_mg(one: _Integrated) -> float:
        return concentration_mg_ml(one) * float(one.source.final_volume_ml * one.source.dilution)

    def taken(one: _Integrated) -> float:
        with naming_file(one.source.run):
            return float(one.source.amount * (100 - one.source.moisture(version.dried_basis)) / 100)

    content = fmean(found_mg(one) / taken(one) for one in samples)
    spikes = [Spike(content * taken(one), float(one.source.added_mg), found_mg(one)) for one in spiked]
    bounds = Bounds(study.least_recovery_percent, study.most_recovery_percent)
    found = assess_recovery(spikes, bounds, Bounds(high=study.rsd_percent), version.rounding_rule)
    return {
        "passed": found.passed,
        "warnings": [warning.to_json() for warning in found.warnings],
        "content": content,
        "mean": found.mean,
        "rsd": _judged(found.rsd_judgement),
        "spikes": [
            {"name": one.source.run.name, **vars(spike), "recovery": value, **_judged(judgement)}
            for one, spike, value, judgement in zip(
                spiked, spikes, found.recoveries, found.judgements, strict=True
            )
        ],
    }


def _trials(version: MethodVersion, sources: Sequence[MethodStudyRun]) -> dict[str, Any]:
    """Each run from the start of the method's window to its own end, since trials differ in length."""
    labels = [source.conditions for source in sources]
    if len(labels) < 2 or len(set(labels)) < len(labels):
        raise InputError("Ranking needs at least two runs, each with conditions of its own.")
    settings = replace(
        version.integration_settings(), window_min=(version.window_from_min, None), inhibited_min=()
    )
    trials = {}
    for source in sources:
        with naming_file(source.run):
            channel = read_run(source.run).channel(source.channel or version.channel or None)
            peaks = find_peaks(channel, settings, vendor_peaks=version.vendor_peaks).peaks
        trials[source.conditions] = _Integrated(source, channel, peaks)
    refuse_mixed_units([(one.source.run, one.channel) for one in trials.values()])
    ranked = rank_conditions({label: one.peaks for label, one in trials.items()})
    return {
        "passed": None,
        "warnings": [
            about_file(label, warning).to_json()
            for label, index in ranked.items()
            for warning in index.warnings
        ],
        "trials": [
            {
                "conditions": label,
                "run": trials[label].source.run_id,
                "rf": index.rf,
                "tz": index.tz,
                "tau": index.tau,
                "peaks": index.peaks,
                "least_resolution": min(index.resolutions, default=None),
                "last_min": max((peak.rt_min for peak in trials[label].peaks), default=None),
            }
            for label, index in ranked.items()
        ],
    }


def _load(version: MethodVersion, source: MethodStudyRun) -> float:
    with naming_file(source.run):
        return source.load(version.dried_basis)


def _series(series: Series) -> dict[str, Any]:
    return {
        "values": list(series.values),
        "mean": series.mean,
        "rsd": series.rsd,
        **_judged(series.judgement),
    }


def _judged(judgement: Judgement) -> dict[str, Any]:
    reported = None if judgement.reported is None else f"{judgement.reported:f}"
    return {"reported": reported, "passed": judgement.passed}


def _calibrated(compound: NamedPeak, standards: Sequence[_Integrated]) -> Callable[[_Integrated], float]:
    """Gives a sample's mg/mL, by the way in which the method calibrates this compound."""
    row = compound.calibration()

    def area(one: _Integrated, named: NamedPeak = compound) -> float:
        if (index := named.index_in(one.peaks)) is None:
            with naming_file(one.source.run):
                raise InputError(
                    "%(name)s was not found near %(time).2f min.", name=named.name, time=float(named.rt_min)
                )
        return one.peaks[index].area

    if row and not row.internal_standard:
        unit, pure = Decimal(1), Decimal(100)
        points = [
            Standard(
                compound.name,
                one.source.standard_mg_ml,
                pure,
                unit,
                one.source.injection_volume_ul,
                [area(one)],
            )
            for one in standards
        ]
        curve = fit_curve(compound.name, points, row.way)
        return lambda one: curve.amount_ng(area(one)) / float(one.source.injection_volume_ul) / 1000

    def signal(one: _Integrated) -> float:
        if row is None:
            return area(one) / float(one.source.injection_volume_ul)
        dose_mg_ml = row.in_standard_mg_ml if one.source.purpose == Purpose.STANDARD else row.in_sample_mg_ml
        return area(one) / area(one, row.internal_standard) * float(dose_mg_ml)

    response = fmean(signal(one) / float(one.source.standard_mg_ml) for one in standards)
    return lambda one: signal(one) / response
