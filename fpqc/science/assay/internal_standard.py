"""Calibration against an internal standard (内标法), which cancels the volume injected."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from statistics import fmean

from fpqc.messages import InputError, Message
from fpqc.science.assay.solutions import Preparation, Response, Standard, weighings_of
from fpqc.science.assay.steps import Step, mean_step, put_in
from fpqc.science.statistics import rsd_percent

# No injection errs by this factor. A peak so far from the standards' is a dose left out, or another compound.
_PLAUSIBLE_FACTOR = 2


@dataclass(frozen=True)
class InternalStandard:
    """Its concentrations in the solutions as they are injected. Only their ratio reaches the result."""

    name: str
    in_standard_mg_ml: Decimal
    in_sample_mg_ml: Decimal

    def __post_init__(self) -> None:
        if not all(c.is_finite() and c > 0 for c in (self.in_standard_mg_ml, self.in_sample_mg_ml)):
            raise InputError("The concentration of an internal standard must be above zero.")


def missing(name: str) -> Message:
    return Message("The peak of the internal standard, %(name)s, was not found.", name=name)


@dataclass(frozen=True, kw_only=True)
class InternalResponse(Response):
    """`f` is the mean over the standard injections, and `rsd` is between those."""

    internal: InternalStandard
    f: float
    internal_area_per_ng: float

    def amount_steps(self, number: int, name: str, preparation: Preparation) -> list[Step]:
        """The last gives the ng of `name` that an injection of exactly the nominal volume holds."""
        concentration, injected = self.internal.in_sample_mg_ml, preparation.injection_volume_ul
        label, steps = Message("Preparation %(number)d: concentration", number=number), []
        for areas in preparation.injections:
            area, internal_area = areas[name] or 0.0, areas[self.internal.name] or 0.0
            numbers = put_in("{} × {} / ({} / {})", self.f, area, internal_area, concentration)
            value = self.f * area / (internal_area / float(concentration))
            steps.append(Step(label, "f × A / (Aᵢ / cᵢ)", numbers, value, "mg/mL"))
        if len(steps) > 1:
            steps.append(mean_step(label, "c", [step.value for step in steps], "mg/mL"))
        label, found = Message("Preparation %(number)d: amount injected", number=number), steps[-1].value
        numbers = put_in("{} × {} × 1000", found, injected)
        return [*steps, Step(label, "c × v × 1000", numbers, found * float(injected) * 1000, "ng")]

    def check_dose(self, number: int, preparation: Preparation) -> None:
        amount_ng = float(self.internal.in_sample_mg_ml * preparation.injection_volume_ul * 1000)
        for areas in preparation.injections:
            if not (area := areas.get(self.internal.name)):
                raise InputError(missing(self.internal.name))
            ratio = area / amount_ng / self.internal_area_per_ng
            if not 1 / _PLAUSIBLE_FACTOR < ratio < _PLAUSIBLE_FACTOR:
                raise InputError(
                    "In preparation %(number)d the internal standard, %(name)s, has %(ratio).3g times the area "
                    "that the standards lead to expect. Check that it was added as the method says.",
                    number=number,
                    name=self.internal.name,
                    ratio=ratio,
                )


def measure_against(
    compound: str, standards: Iterable[Standard], internal: InternalStandard
) -> InternalResponse:
    """From those of `standards` that are of this compound."""
    weighings, concentration = weighings_of(compound, standards), internal.in_standard_mg_ml
    steps: list[Step] = []
    factors, internal_responses = [], []
    for number, one in enumerate(weighings, start=1):
        standard = one.standard
        internal_areas = [area for area in standard.internal_areas if area]
        if len(internal_areas) != len(one.areas):
            raise InputError(missing(internal.name))
        own = one.amount_ng / float(standard.injection_volume_ul) / 1000
        weighed = (standard.weight_mg, standard.purity_percent, standard.volume_ml, standard.dilution)
        label = Message("Standard %(number)d of %(name)s: concentration", number=number, name=compound)
        numbers = put_in("{} × {} / 100 / ({} × {})", *weighed)
        steps.append(Step(label, "m × P / 100 / (V × D)", numbers, own, "mg/mL"))
        label = Message("Standard %(number)d of %(name)s: factor f", number=number, name=compound)
        for area, internal_area in zip(one.areas, internal_areas, strict=True):
            factors.append(internal_area / float(concentration) / (area / own))
            internal_responses.append(
                internal_area / float(concentration * standard.injection_volume_ul * 1000)
            )
            numbers = put_in("({} / {}) / ({} / {})", internal_area, concentration, area, own)
            steps.append(Step(label, "(Aᵢ / cᵢ) / (A / c)", numbers, factors[-1], ""))
    if len(factors) > 1:
        steps.append(mean_step(Message("Mean factor f of %(name)s", name=compound), "f", factors, ""))
    return InternalResponse(
        compound,
        fmean(fmean(one.areas) / one.amount_ng for one in weighings),
        tuple(one.amount_ng for one in weighings),
        rsd_percent(factors),
        tuple(steps),
        internal=internal,
        f=fmean(factors),
        internal_area_per_ng=fmean(internal_responses),
    )
