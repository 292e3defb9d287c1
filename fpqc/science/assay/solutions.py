"""Standard and sample solutions as they were weighed and diluted, and the units of a content."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from statistics import fmean

from fpqc.messages import InputError, Message
from fpqc.science.assay.steps import Step, mean_step, put_in
from fpqc.science.statistics import rsd_percent


class AmountUnit(StrEnum):
    G = "g"
    MG = "mg"
    ML = "mL"
    TABLET = "tablet"  # or capsule, sachet, pill: any counted dose


class ContentUnit(StrEnum):
    MG_PER_G = "mg/g"
    UG_PER_G = "µg/g"
    PERCENT = "%"  # by mass
    MG_PER_ML = "mg/mL"
    UG_PER_ML = "µg/mL"
    MG_PER_TABLET = "mg/tablet"
    MG_PER_KG = "mg/kg"
    MG_PER_CAPSULE = "mg/capsule"
    MG_PER_SACHET = "mg/sachet"
    MG_PER_PILL = "mg/pill"
    MG_PER_VIAL = "mg/vial"
    UG_PER_TABLET = "µg/tablet"
    UG_PER_CAPSULE = "µg/capsule"
    UG_PER_SACHET = "µg/sachet"
    UG_PER_PILL = "µg/pill"
    UG_PER_VIAL = "µg/vial"


# Contents of one dosage unit. Those of a sachet or a vial can also come from a sample taken by volume.
PER_DOSE = tuple(unit for unit in ContentUnit if unit.partition("/")[2] not in ("", "g", "kg", "mL"))
PER_CONTAINER = tuple(unit for unit in PER_DOSE if unit.endswith(("sachet", "vial")))


@dataclass(frozen=True)
class Standard:
    """One weighing of a reference substance, with the area from each injection (None if not found).

    `dilution` is the factor after the first flask: 25 for 2 mL made up to 50 mL. `internal_areas`
    are those of an internal standard in the same injections.
    """

    compound: str
    weight_mg: Decimal
    purity_percent: Decimal
    volume_ml: Decimal
    injection_volume_ul: Decimal
    areas: Sequence[float | None]
    dilution: Decimal = Decimal(1)
    internal_areas: Sequence[float | None] = ()

    def __post_init__(self) -> None:
        _require_positive([self.weight_mg, self.volume_ml, self.injection_volume_ul, self.dilution])
        if not (math.isfinite(self.purity_percent) and 0 < self.purity_percent <= 100):
            raise InputError("Purity must be above 0 and at most 100 %%.")
        _require_areas([*self.areas, *self.internal_areas])


@dataclass(frozen=True)
class Preparation:
    """One sample solution. Each of `injections` gives areas by compound: None if not detected.

    `tablet_mass_g` is the mean mass of a tablet or other dosage unit, for its content from weighed powder.
    For a sample taken by volume, it is the mL in a vial or a sachet.
    """

    amount: Decimal
    amount_unit: AmountUnit
    volume_ml: Decimal
    injection_volume_ul: Decimal
    injections: Sequence[Mapping[str, float | None]]
    dilution: Decimal = Decimal(1)
    moisture_percent: Decimal = Decimal(0)
    tablet_mass_g: Decimal | None = None
    number: int | None = None  # as the laboratory counts it; by default, its position

    def __post_init__(self) -> None:
        _require_positive([self.amount, self.volume_ml, self.injection_volume_ul, self.dilution])
        _require_positive([] if self.tablet_mass_g is None else [self.tablet_mass_g])
        if not (math.isfinite(self.moisture_percent) and 0 <= self.moisture_percent < 100):
            raise InputError("Moisture must be from 0 to below 100 %%.")
        if not self.injections:
            raise InputError("A preparation needs at least one injection.")
        _require_areas(area for areas in self.injections for area in areas.values())


@dataclass(frozen=True)
class Weighing:
    """A standard whose peak was found in every injection, with the working of its amount and mean area."""

    standard: Standard
    amount_ng: float
    areas: list[float]
    steps: list[Step]


@dataclass(frozen=True)
class Response:
    """A compound's area per ng injected, as the mean over its weighings; `rsd` is between those."""

    compound: str
    area_per_ng: float
    injected_ng: tuple[float, ...]
    rsd: float | None
    steps: tuple[Step, ...]


@dataclass(frozen=True)
class Bridge:
    """Multiply a sequence's sample areas by `scale` to put them on the scale of the reference."""

    scale: float
    steps: tuple[Step, ...]
    warnings: tuple[Message, ...]


def weighings_of(compound: str, standards: Iterable[Standard]) -> list[Weighing]:
    """Those of `standards` that are of this compound. There must be one."""
    weighings = []
    for number, standard in enumerate((each for each in standards if each.compound == compound), start=1):
        areas = [area for area in standard.areas if area]
        if not areas or len(areas) < len(standard.areas):
            raise InputError("The peak of %(name)s was not found in its standard.", name=compound)
        weight, purity, volume = standard.weight_mg, standard.purity_percent, standard.volume_ml
        dilution, injected = standard.dilution, standard.injection_volume_ul
        amount_ng = float(weight * purity / 100 / (volume * dilution) * injected * 1000)
        steps = [
            Step(
                Message("Standard %(number)d of %(name)s: amount injected", number=number, name=compound),
                "m × P / 100 / (V × D) × v × 1000",
                put_in("{} × {} / 100 / ({} × {}) × {} × 1000", weight, purity, volume, dilution, injected),
                amount_ng,
                "ng",
            )
        ]
        if len(areas) > 1:
            label = Message("Standard %(number)d of %(name)s: mean area", number=number, name=compound)
            steps.append(mean_step(label, "A", areas, ""))
        weighings.append(Weighing(standard, amount_ng, areas, steps))
    if not weighings:
        raise InputError("There is no standard of %(name)s.", name=compound)
    return weighings


def measure_response(compound: str, standards: Iterable[Standard]) -> Response:
    """From those of `standards` that are of this compound."""
    steps: list[Step] = []
    amounts, responses = [], []
    for number, one in enumerate(weighings_of(compound, standards), start=1):
        amounts.append(one.amount_ng)
        responses.append(fmean(one.areas) / one.amount_ng)
        label = Message("Standard %(number)d of %(name)s: response", number=number, name=compound)
        numbers = put_in("{} / {}", fmean(one.areas), one.amount_ng)
        steps += [*one.steps, Step(label, "A / q", numbers, responses[-1], "/ng")]
    if len(responses) > 1:
        steps.append(mean_step(Message("Mean response of %(name)s", name=compound), "k", responses, "/ng"))
    return Response(compound, fmean(responses), tuple(amounts), rsd_percent(responses), tuple(steps))


def response_bridge(stored_area_per_ng: float, response: Response) -> Bridge:
    """From the marker's response when the reference fingerprint was made, and in the sequence in hand."""
    if not 0 < stored_area_per_ng < math.inf:
        raise InputError("The stored response of the marker must be above zero.")
    scale = stored_area_per_ng / response.area_per_ng
    numbers = put_in("{} / {}", stored_area_per_ng, response.area_per_ng)
    step = Step(Message("Scale to the reference"), "k₀ / k", numbers, scale, "")
    far = Message(
        "The marker's response is %(ratio).3g times the stored one. Check the standard, unless the "
        "detector or its unit differs.",
        ratio=1 / scale,
    )
    return Bridge(scale, (*response.steps, step), () if 0.5 <= scale <= 2 else (far,))


def content_step(label: Message, injected_ng: float, preparation: Preparation, unit: ContentUnit) -> Step:
    """The content of the sample, from the amount that one injection held."""
    taken, dried = _basis(preparation, unit)
    below = [("v", preparation.injection_volume_ul), ("m", preparation.amount)]
    above: list[tuple[str, Decimal | float]] = [
        ("q", injected_ng),
        ("V", preparation.volume_ml),
        ("D", preparation.dilution),
    ]
    if unit in PER_DOSE and taken != AmountUnit.TABLET:
        above.append(("M", preparation.tablet_mass_g or 0))
    # ng × mL / µL is µg; the divisor takes it from there to the unit asked for.
    in_ug = unit.startswith("µg") or unit == ContentUnit.MG_PER_KG
    divisor = Decimal(1 if in_ug else 10000 if unit == ContentUnit.PERCENT else 1000)
    divisor /= 1000 if taken == AmountUnit.MG else 1
    value = math.prod(float(n) for _, n in above) / math.prod(float(n) for _, n in below) / float(divisor)
    formula = "{} / ({})".format(*(" × ".join(symbol for symbol, _ in side) for side in (above, below)))
    numbers = "{} / ({})".format(*(" × ".join(put_in("{}", n) for _, n in side) for side in (above, below)))
    if dried:
        value /= float(1 - preparation.moisture_percent / 100)
        formula += " / (1 − w / 100)"
        numbers += put_in(" / (1 − {} / 100)", preparation.moisture_percent)
    scaling = "" if divisor == 1 else put_in(" / {}", divisor)
    return Step(label, formula + scaling, numbers + scaling, value, str(unit))


def _basis(preparation: Preparation, unit: ContentUnit) -> tuple[AmountUnit, bool]:
    """The unit of the amount taken, once it is known to fit, and whether moisture is taken off."""
    taken, moist = preparation.amount_unit, bool(preparation.moisture_percent)
    weighed = taken in (AmountUnit.G, AmountUnit.MG)
    if unit in PER_DOSE:
        in_bulk = weighed or (taken == AmountUnit.ML and unit in PER_CONTAINER)
        if in_bulk and preparation.tablet_mass_g is None:
            raise InputError("The content of a dosage unit needs the mean mass, or volume, of one unit.")
        if in_bulk or taken == AmountUnit.TABLET:
            # A tablet holds what it holds, whatever its water.
            return taken, False
    elif unit in (ContentUnit.MG_PER_ML, ContentUnit.UG_PER_ML):
        if taken == AmountUnit.ML and moist:
            raise InputError("A sample taken by volume cannot be corrected for moisture.")
        if taken == AmountUnit.ML:
            return taken, False
    elif weighed and unit in list(ContentUnit):
        return taken, moist
    raise InputError(
        "The units do not fit together: a sample taken in %(taken)s cannot give a content in %(unit)s.",
        taken=str(taken),
        unit=str(unit),
    )


def check_units(preparation: Preparation, unit: ContentUnit) -> None:
    _basis(preparation, unit)


def _require_positive(quantities: Iterable[Decimal]) -> None:
    if not all(math.isfinite(quantity) and quantity > 0 for quantity in quantities):
        raise InputError("Amounts, volumes and dilutions must be above zero.")


def _require_areas(areas: Iterable[float | None]) -> None:
    if not all(area is None or 0 <= area < math.inf for area in areas):
        raise InputError("An area must be a finite number, zero or more.")
