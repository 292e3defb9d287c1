"""Areas that an amount may rest on, and the standards that turn them into amounts."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any

from analyses.calculation.context import SequenceContext
from analyses.calculation.details import MeasuredPeak, StandardDetails
from analyses.calculation.peaks.named_peaks import locate
from analyses.calculation.peaks.signal_units import differ_in_wavelength, refuse_mixed_units
from analyses.models.limits import NamedPeak
from analyses.models.sequences import Injection
from analyses.models.standards import StandardComponent, StandardSolution
from fpqc.messages import InputError, Message, about_file, naming_file
from fpqc.science.assay import Response, Standard, Step, measure_response
from fpqc.science.assay.steps import written
from fpqc.science.limits import Bounds, Rounding
from fpqc.science.peak import Peak, PeakFlag
from fpqc.science.statistics import rsd_percent


@dataclass(frozen=True)
class Reading:
    """A named peak in one run. No result may pass on it while it has a `doubt`."""

    file: str
    peak: Peak | None
    doubt: Message | None
    unit: str | None
    wavelength_nm: float | None

    @property
    def area(self) -> float | None:
        return self.peak.area if self.peak and self.peak.area > 0 else None

    def to_json(self) -> MeasuredPeak:
        peak = self.peak
        flags = [flag.value for flag in peak.flags] if peak else []
        return {"file": self.file, "rt_min": peak.rt_min if peak else None, "area": self.area, "flags": flags}


@dataclass(frozen=True)
class Weighed:
    """One injection of a standard. `dilution` comes on top of the component's.

    In a reference extract, `substance_id` says which of its labelled compounds is meant.
    """

    component: StandardComponent
    injection_volume_ul: Decimal
    reading: Reading
    dilution: Decimal = Decimal(1)
    substance_id: int | None = None
    injection: Injection | None = None
    internal: Reading | None = None  # the internal standard in the same run

    @property
    def purity_percent(self) -> Decimal:
        lot = self.component.lot
        return lot.percent_by_substance[self.substance_id or lot.substance_id]

    @cached_property
    def amount_ng(self) -> float:
        one = self.component
        concentration_mg_ml = one.weighed_mg * self.purity_percent / 100 / (one.volume_ml * one.dilution)
        return float(concentration_mg_ml / self.dilution * self.injection_volume_ul * 1000)


def doubt_of_area(name: str, peak: Peak | None) -> Message | None:
    if peak and PeakFlag.CLIPPED in peak.flags:
        return Message("The peak of %(name)s is clipped, so its area is too small.", name=name)
    if peak and PeakFlag.CUT_OFF in peak.flags:
        return Message("The peak of %(name)s is cut off, so its area is too small.", name=name)
    return None


def read_peak(context: SequenceContext, injection: Injection, named: NamedPeak) -> Reading:
    file = injection.run.file_name
    with naming_file(file):
        found = locate(context, injection, named)
        channel, _integration = context.integrated(injection, named.channel)
    doubt = found.doubt or doubt_of_area(named.name, found.peak)
    return Reading(file, found.peak, doubt and about_file(file, doubt), found.unit, channel.wavelength_nm)


def component_of(solution: StandardSolution, named: NamedPeak) -> StandardComponent | None:
    """The weighing of this peak's substance, if the solution has one."""
    found = [one for one in _weighings_of(solution, named) if not one.voided]
    if len(found) > 1:
        raise InputError("%(solution)s lists %(name)s twice.", solution=str(solution), name=named.name)
    for component in found:
        for record in (solution, component.lot, component.lot.substance):
            if record.voided:
                raise InputError(
                    "%(record)s is voided, so it cannot serve as the standard of %(name)s.",
                    record=str(record),
                    name=named.name,
                )
    return found[0] if found else None


def _weighings_of(solution: StandardSolution, named: NamedPeak) -> list[StandardComponent]:
    every = solution.components.select_related("lot__substance")
    return [one for one in every if named.substance_id in one.lot.percent_by_substance]


def standards_in(context: SequenceContext, named: NamedPeak) -> list[Weighed]:
    """Every standard injection of the sequence that holds this peak's substance. There must be one."""

    def read() -> list[Weighed]:
        found = []
        for injection in context.of_purpose(Injection.Purpose.STANDARD):
            if injection.standard and (component := component_of(injection.standard, named)):
                injected, reading = injection.injection_volume_ul, read_peak(context, injection, named)
                found.append(Weighed(component, injected, reading, Decimal(1), named.substance_id, injection))
            elif injection.standard and _weighings_of(injection.standard, named):
                raise InputError(
                    "The weighing of %(name)s in %(solution)s is voided. Record it again, or void its injections.",
                    name=named.name,
                    solution=str(injection.standard),
                )
        if not found:
            raise InputError(
                "The sequence has no standard injection whose solution holds %(name)s.", name=named.name
            )
        return found

    return context.cached(("standards of", named.pk), read)


def as_standards(name: str, injections: Sequence[Weighed]) -> list[Standard]:
    """Injections of the same amount of one weighing are averaged."""
    groups: dict[tuple[StandardComponent, Decimal, Decimal], list[Weighed]] = {}
    for one in injections:
        if one.reading.area is None:
            cause = Message("The peak of %(name)s was not found in its standard.", name=name)
            raise InputError(one.reading.doubt or about_file(one.reading.file, cause))
        groups.setdefault((one.component, one.injection_volume_ul, one.dilution), []).append(one)
    return [
        Standard(
            name,
            c.weighed_mg,
            group[0].purity_percent,
            c.volume_ml,
            injected,
            [one.reading.area for one in group],
            c.dilution * dilution,
            [one.internal.area for one in group if one.internal],
        )
        for (c, injected, dilution), group in groups.items()
    ]


def faults_of_standards(
    name: str, injections: Sequence[Weighed], most_rsd: Decimal, rule: Rounding
) -> list[Message]:
    """One short injection would otherwise raise every content of the sequence."""
    faults = [one.reading.doubt for one in injections if one.reading.doubt]
    rsd = rsd_percent([(one.reading.area or 0) / one.amount_ng for one in injections])
    return [*faults, *disagreement(name, rsd, most_rsd, rule)]


def disagreement(name: str, rsd: float | None, most_rsd: Decimal, rule: Rounding) -> Iterator[Message]:
    if rsd is not None and not (judged := Bounds(high=most_rsd).judge(rsd, rule)).passed:
        yield (
            Message(
                "The standards of %(name)s disagree: their RSD is %(rsd)s %%, and %(limit)s %% is allowed.",
                name=name,
                rsd=str(judged.reported),
                limit=str(most_rsd),
            )
        )


def standards_json(
    name: str, injections: Sequence[Weighed], response: Response | None = None
) -> StandardDetails:
    """By external standard, unless the `response` of another calibration is given."""
    response = response or measure_response(name, as_standards(name, injections))
    return {
        "name": name,
        "area_per_ng": response.area_per_ng,
        "injections": [
            {
                **one.reading.to_json(),
                "solution": one.component.solution.name,
                "lot": one.component.lot.lot_number,
            }
            for one in injections
        ],
        "steps": steps_json(response.steps),
    }


def steps_json(steps: Iterable[Step]) -> list[dict[str, Any]]:
    return [{**vars(step), "label": step.label.to_json(), "result": written(step.value)} for step in steps]


def refuse_unlike(readings: Mapping[str, Sequence[Reading]]) -> None:
    """By compound. Each may have its own wavelength, but a factor joins them all in one unit."""
    refuse_mixed_units([(reading.file, reading) for some in readings.values() for reading in some])
    for name, some in readings.items():
        stated = [reading.wavelength_nm for reading in some if reading.wavelength_nm]
        if differ_in_wavelength(*stated):
            raise InputError(
                "%(name)s was recorded at %(low)g nm in one run and at %(high)g nm in another.",
                name=name,
                low=min(stated),
                high=max(stated),
            )
