"""Identity: the sample's peaks at the times of a standard's, or of a reference herb's, in the same sequence."""

from collections.abc import Sequence
from decimal import Decimal

from analyses.calculation.context import SequenceContext
from analyses.calculation.peaks.amounts import Reading, refuse_unlike
from analyses.calculation.peaks.named_peaks import locate, standard_min, standards_holding
from analyses.features.peak_checks.models import ReferenceHerb, StandardIdentity
from analyses.features.peak_checks.working import Working
from analyses.models.limits import NamedPeak
from analyses.models.sequences import Injection
from analyses.models.standards import StandardComponent, Substance
from fpqc.messages import InputError, Message, about_file, naming_file
from fpqc.science.assay.steps import put_in
from fpqc.science.comparison import compare_peaks
from fpqc.science.correspondence import (
    correspond,
    deviation_percent,
    far_smaller,
    pick_by_relative_times,
    sizeable,
)
from fpqc.science.limits import Bounds
from fpqc.science.named_peaks import drift_on_one_column_min
from fpqc.science.peak import Peak
from fpqc.science.reference import build_reference


def check_identity(work: Working, part: StandardIdentity, samples: Sequence[Injection]) -> None:
    context, named, deviations = work.context, part.peak, []
    for sample in samples:
        standard = _nearest(context, sample, named.substance, named.channel)
        if (own := work.find(standard, named)) is None:
            with naming_file(standard.run.file_name):
                raise InputError("The peak of %(name)s was not found in its standard.", name=named.name)
        others = (one for one in context.named_on(sample, named.channel) if one != named)
        rivals = [time for one in others if (time := _time_beside(context, standard, one))]
        peaks = sizeable(context.integrated(sample, named.channel)[1].peaks, float(part.least_area_percent))
        found = correspond(peaks, list({own.rt_min, *rivals}), float(part.tolerance_percent))[own.rt_min]
        deviations.append(_deviation(work, sample, named.name, found, own))
    label = Message("Time of %(name)s from its standard's", name=named.name)
    work.check(label, Bounds(high=part.tolerance_percent), deviations, "%")


def check_herb(work: Working, part: ReferenceHerb, samples: Sequence[Injection]) -> None:
    context, channel, counts, cosines = work.context, part.marker.channel, [], []
    for sample in samples:
        herb = _nearest(context, sample, part.substance, channel)
        own, theirs = (context.integrated(one, channel)[1].peaks for one in (sample, herb))
        candidates = sizeable(theirs, float(part.least_area_percent))
        with naming_file(herb.run.file_name):
            counted = _counted_peaks(context, part, candidates)
        found = correspond(
            sizeable(own, float(part.least_area_percent)),
            [peak.rt_min for peak in candidates],
            float(part.tolerance_percent),
        )
        deviations = [
            _deviation(work, sample, Message("Peak %(number)d", number=number), found[peak.rt_min], peak)
            for number, peak in enumerate(counted, start=1)
        ]
        counts.append(sum(deviation is not None for deviation in deviations))
        for number, peak in enumerate(counted, start=1):
            if (match := found[peak.rt_min]) and (shares := far_smaller(match, own, peak, theirs)):
                message = Message(
                    "Peak %(number)d has %(share).2g %% of the area, and %(usual).3g %% in %(name)s. It may be "
                    "another compound.",
                    number=number,
                    share=shares[0],
                    usual=shares[1],
                    name=part.substance.name,
                )
                work.stand_ins.append(about_file(sample.run.file_name, message))
        if part.least_similarity:
            cosines.append(_cosine(work, sample, own, theirs))
    name = part.substance.name
    label = Message("Peaks at the times of %(name)s", name=name)
    work.check(label, Bounds(Decimal(len(part.counted_times))), counts)
    if part.least_similarity:
        label = Message("Cosine over all peaks, against %(name)s", name=name)
        work.check(label, Bounds(part.least_similarity), cosines, suffix=":cosine")


def _nearest(context: SequenceContext, sample: Injection, substance: Substance, channel: str) -> Injection:
    """The injection of the substance that is nearest to the sample's, and so has drifted least."""
    injections = standards_holding(context, substance.pk)
    if not injections:
        raise InputError(
            "The sequence has no standard injection whose solution holds %(name)s.", name=substance.name
        )
    nearest = min(injections, key=lambda injection: abs(injection.position - sample.position))
    weighings = StandardComponent.objects.filter(solution=nearest.standard, voided=False)
    for weighing in (one for one in weighings if substance.pk in one.lot.percent_by_substance):
        for record in (one for one in (weighing.solution, weighing.lot, substance) if one.voided):
            raise InputError(
                "%(record)s is voided, so it cannot serve as the standard of %(name)s.",
                record=str(record),
                name=substance.name,
            )
    if nearest.run.signal_digest == sample.run.signal_digest:
        raise InputError("The sample and %(name)s hold the very same data.", name=substance.name)
    signals = {one.run.file_name: context.integrated(one, channel)[0] for one in (sample, nearest)}
    # Only times and shares are compared, so the units may differ.
    readings = [Reading(file, None, None, None, one.wavelength_nm) for file, one in signals.items()]
    refuse_unlike({substance.name: readings})
    return nearest


def _time_beside(context: SequenceContext, standard: Injection, named: NamedPeak) -> float | None:
    """In the same injection if it holds this substance too."""
    if named.substance_id not in context.substances_in(standard):
        return standard_min(context, named)
    peak = locate(context, standard, named).peak
    return peak.rt_min if peak else None


def _counted_peaks(context: SequenceContext, part: ReferenceHerb, peaks: Sequence[Peak]) -> list[Peak]:
    known_min, times = standard_min(context, part.marker), part.counted_times
    time_min = known_min or float(part.marker.rt_min)
    reach_min = drift_on_one_column_min(known_min) if known_min else float(part.marker.window_min)
    near = [peak for peak in peaks if abs(peak.rt_min - time_min) <= reach_min]
    if not near:
        raise InputError("%(name)s was not found near %(time).2f min.", name=part.marker.name, time=time_min)
    marker = max(near, key=lambda peak: peak.area)
    picked = pick_by_relative_times(
        peaks, marker, [float(time) for time in times], float(part.search_percent)
    )
    if None in picked:
        raise InputError(
            "%(name)s itself has no peak near a relative time of %(time)s, so it cannot serve.",
            name=part.substance.name,
            time=str(times[picked.index(None)]),
        )
    return [peak for peak in picked if peak]


def _deviation(work: Working, sample: Injection, name: str, found: Peak | None, wanted: Peak) -> float | None:
    if found is None:
        work.note(
            sample, Message("%(name)s was not found near %(time).2f min.", name=name, time=wanted.rt_min)
        )
        return None
    numbers = put_in("100 × |{} − {}| / {}", found.rt_min, wanted.rt_min, wanted.rt_min)
    return work.step(
        sample, name, "100 × |t − t₀| / t₀", numbers, deviation_percent(found.rt_min, wanted.rt_min), "%"
    )


def _cosine(work: Working, sample: Injection, own: Sequence[Peak], theirs: Sequence[Peak]) -> float | None:
    """By the matching and the measure of any fingerprint, with the herb's one run as the reference."""
    version = work.context.version
    reference = build_reference([theirs], least_percent=0, version=version.calculation_version).reference
    compared = compare_peaks(reference, own, max_shift_min=float(version.max_shift_min))
    if (cosine := compared.measures.cosine_all_peaks) is None:
        return None
    x, y = [*compared.areas, *compared.other_areas], [peak.area for peak in reference.common_peaks]
    product = sum(a * b for a, b in zip(x, y, strict=False))
    numbers = put_in("{} / √({} × {})", product, sum(a * a for a in x), sum(b * b for b in y))
    return work.step(sample, Message("Cosine over all peaks"), "Σxy / √(Σx² × Σy²)", numbers, cosine)
