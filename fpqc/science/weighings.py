"""A test whose result is a formula over weighings, such as water, ash or extractives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum

from fpqc.messages import InputError, Message
from fpqc.science.formula import Formula

# For each measurement, by its name: every reading in the order taken. The last one counts.
Readings = Mapping[str, Sequence[Decimal]]


class Weighed(StrEnum):
    """What is on the balance, in grams. It tells which readings are impossible."""

    VESSEL = "vessel"
    SAMPLE = "sample"
    RESIDUE = "residue"  # the vessel, with what is left after drying or ignition
    NOTHING = ""  # a volume, or any other number


@dataclass(frozen=True)
class Measurement:
    """With `constant_mg`, it is weighed until two successive readings are no further apart than that."""

    name: str
    unit: str = "g"
    weighed: Weighed = Weighed.NOTHING
    constant_mg: Decimal | None = None
    may_be_negative: bool = False


class Agreement(StrEnum):
    RELATIVE = "relative"  # the largest distance from the mean, in percent of the mean
    DIFFERENCE = "difference"  # the highest less the lowest, in the result's unit


def counted_readings(measurements: Sequence[Measurement], readings: Readings) -> dict[str, Decimal]:
    """The value of each measurement in one determination. Refuses what no balance could have shown."""
    if unknown := [name for name in readings if name not in {one.name for one in measurements}]:
        raise InputError("This test has no measurement called %(name)s.", name=unknown[0])
    values = {one.name: _counted(one, readings.get(one.name, ())) for one in measurements}
    masses = {one.weighed: values[one.name] for one in measurements}
    vessel, sample = masses.get(Weighed.VESSEL), masses.get(Weighed.SAMPLE)
    for name in (one.name for one in measurements if one.weighed == Weighed.RESIDUE):
        words = {"name": name, "value": f"{values[name]:f}"}
        if vessel is not None and values[name] < vessel:
            raise InputError(
                "%(name)s, %(value)s g, is lighter than the empty vessel, %(vessel)s g.",
                vessel=f"{vessel:f}",
                **words,
            )
        if vessel is not None and sample is not None and values[name] > vessel + sample:
            raise InputError(
                "%(name)s, %(value)s g, is heavier than the vessel and the sample were together, %(before)s g.",
                before=f"{vessel + sample:f}",
                **words,
            )
    return values


def determinations(
    measurements: Sequence[Measurement], readings: Sequence[Readings], needed: int
) -> list[dict[str, Decimal]]:
    if len(readings) < needed:
        raise InputError(
            "This test needs %(needed)d determinations, and has %(given)d.",
            needed=needed,
            given=len(readings),
        )
    found = []
    for number, one in enumerate(readings, start=1):
        try:
            found.append(counted_readings(measurements, one))
        except InputError as error:
            raise (InputError(_of_determination(number, error.message)) if needed > 1 else error) from None
    return found


def result_of(formula: Formula, values: Mapping[str, Decimal], may_be_negative: bool = False) -> Decimal:
    """Of one determination."""
    result = formula.value(values)
    if result < 0 and not may_be_negative:
        raise InputError(
            "%(numbers)s gives %(result).4g, which is not possible. Check the weighings.",
            numbers=formula.with_numbers(values),
            result=float(result),
        )
    return result


def mean_of(results: Sequence[Decimal]) -> Decimal:
    return sum(results, Decimal(0)) / len(results)


def disagreement(results: Sequence[Decimal], kind: Agreement) -> Decimal:
    if kind == Agreement.DIFFERENCE or not (mean := mean_of(results)):
        return max(results) - min(results)
    return 100 * max(abs(result - mean) for result in results) / abs(mean)


def _counted(measurement: Measurement, taken: Sequence[Decimal]) -> Decimal:
    name, most_mg = measurement.name, measurement.constant_mg
    if not taken:
        raise InputError("%(name)s is missing.", name=name)
    if min(taken) < 0 and not measurement.may_be_negative:
        raise InputError("%(name)s is negative: %(value)s.", name=name, value=f"{min(taken):f}")
    if measurement.weighed and not min(taken):
        raise InputError("%(name)s cannot weigh nothing.", name=name)
    if most_mg is None:
        if len(taken) > 1:
            raise InputError("%(name)s takes one reading, and has %(given)d.", name=name, given=len(taken))
    elif len(taken) < 2:
        raise InputError("%(name)s needs two weighings, to show that its weight is constant.", name=name)
    elif (apart_mg := 1000 * abs(taken[-1] - taken[-2])) > most_mg:
        raise InputError(
            "%(name)s is not at constant weight: its last two weighings differ by %(apart)s mg, and may differ by "
            "%(most)s mg. Weigh it again, and add that reading.",
            name=name,
            apart=f"{apart_mg.normalize():f}",
            most=f"{most_mg:f}",
        )
    return taken[-1]


def _of_determination(number: int, cause: Message) -> Message:
    return Message("Determination %(number)d: %(cause)s", number=number, cause=cause)
