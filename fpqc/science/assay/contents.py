"""A batch's contents, from its sample and standard injections."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from enum import StrEnum
from statistics import fmean

from fpqc.messages import InputError, Message
from fpqc.science.assay.curves import Curve, CurveKind, CurveResponse, fit_curve
from fpqc.science.assay.factor import Direction, Factor
from fpqc.science.assay.internal_standard import InternalResponse, InternalStandard, measure_against
from fpqc.science.assay.solutions import (
    ContentUnit,
    Preparation,
    Response,
    Standard,
    check_units,
    content_step,
    measure_response,
)
from fpqc.science.assay.steps import Step, mean_step, put_in, written
from fpqc.science.limits import Bounds, Judgement, Rounding


class Status(StrEnum):
    MEASURED = "measured"
    NOT_DETECTED = "not_detected"
    OUTSIDE_RANGE = "outside_range"
    DISAGREES = "disagrees"  # between preparations, or found in some injections only
    NO_MARKER = "no_marker"
    UNDEFINED = "undefined"  # a formula divides by zero


@dataclass(frozen=True)
class Analyte:
    """Without a `factor` it needs a standard of its own. `range_ng` is the calibrated amount injected.

    `marker` names the compound that the factor refers to, where that is not the plan's. Without
    `needs_marker`, the sample may lack it: the peak was located in another way. `multiplier` turns the
    content into that of another form, such as a salt. Without a `calibration`, area is proportional to amount.
    """

    name: str
    factor: Factor | None = None
    range_ng: Bounds | None = None
    marker: str | None = None
    multiplier: Decimal | None = None
    calibration: Curve | InternalStandard | None = None
    needs_marker: bool = True


@dataclass(frozen=True)
class AssayPlan:
    """`sums` names totals of analytes. `agreement` limits, in percent, how far a preparation may lie from
    the mean of them all: for two, that is |a − b| / (a + b). `preparations` is the fewest allowed.
    Without `needs_marker`, peaks are taken for what they seem even in a sample that lacks the marker.
    """

    analytes: Sequence[Analyte]
    unit: ContentUnit
    marker: str | None = None
    sums: Mapping[str, Sequence[str]] = field(default_factory=dict)
    preparations: int = 1
    agreement: Bounds | None = None
    rounding: Rounding = Rounding.HALF_EVEN
    needs_marker: bool = True

    def __post_init__(self) -> None:
        names = [analyte.name for analyte in self.analytes]
        if not names:
            raise InputError("The assay needs at least one compound.")
        for name in (everything := [*names, *self.sums]):
            if everything.count(name) > 1:
                raise InputError("The compound %(name)s appears more than once.", name=name)
        own = [analyte.name for analyte in self.analytes if analyte.factor is None]
        if any(each.factor and (each.marker or self.marker) not in own for each in self.analytes):
            raise InputError("Correction factors need a marker among the compounds, with its own standard.")
        curved = [analyte.name for analyte in self.analytes if isinstance(analyte.calibration, Curve)]
        if any(each.factor and (each.marker or self.marker) in curved for each in self.analytes):
            raise InputError("A correction factor cannot rest on a marker that is calibrated by a curve.")
        for name, parts in self.sums.items():
            if not parts or len(set(parts) & set(names)) < len(parts):
                raise InputError("The sum %(name)s must list compounds of the assay, each once.", name=name)
        if self.preparations < (2 if self.agreement else 1):
            raise InputError("The assay needs one preparation, and two for a limit on their agreement.")


@dataclass(frozen=True)
class Content:
    """`value` is the mean of `by_preparation`. It may stand beside a bad `status`, but then cannot pass.

    `numbers` are those of the preparations. A ratio has an empty `unit`.
    """

    name: str
    status: Status
    unit: ContentUnit | str
    value: float | None = None
    by_preparation: tuple[float, ...] = ()
    deviation_percent: float | None = None
    agreement: Judgement | None = None
    steps: tuple[Step, ...] = ()
    notes: tuple[Message, ...] = ()
    numbers: tuple[int, ...] = ()

    def judge(self, bounds: Bounds, rounding: Rounding = Rounding.HALF_EVEN) -> Judgement:
        """What is not detected meets an upper limit that stands alone, and no other."""
        if self.status == Status.NOT_DETECTED:
            return Judgement(None, passed=bounds.low is None)
        judgement = bounds.judge(self.value, rounding)
        return replace(judgement, passed=judgement.passed and self.status == Status.MEASURED)


@dataclass(frozen=True)
class Assay:
    """`contents` has the analytes and then the sums. The working of the standards is in `responses`."""

    contents: dict[str, Content]
    responses: dict[str, Response]


def compute_assay(
    plan: AssayPlan, standards: Sequence[Standard], preparations: Sequence[Preparation]
) -> Assay:
    """Each compound's areas, in standards and samples alike, are those at its own wavelength."""
    if len(preparations) < plan.preparations:
        raise InputError(
            "The method asks for %(wanted)d preparations, and the batch has %(count)d.",
            wanted=plan.preparations,
            count=len(preparations),
        )
    for preparation in preparations:
        check_units(preparation, plan.unit)
    numbered = [(each.number or position, each) for position, each in enumerate(preparations, start=1)]
    analytes = {analyte.name: analyte for analyte in plan.analytes}
    responses = {name: calibrated(each, standards) for name, each in analytes.items() if each.factor is None}
    for response in responses.values():
        if isinstance(response, InternalResponse):
            for number, preparation in numbered:
                response.check_dose(number, preparation)
    contents = {}
    for name, analyte in analytes.items():
        marker = analyte.marker or plan.marker
        base = analytes[marker] if analyte.factor and marker else analyte
        contents[name] = _content(plan, analyte, base, responses[base.name], numbered)
    for name, parts in plan.sums.items():
        contents[name] = _total(plan, name, [contents[part] for part in parts], [n for n, _ in numbered])
    numbers = tuple(number for number, _ in numbered)
    return Assay({name: replace(each, numbers=numbers) for name, each in contents.items()}, responses)


def calibrated(analyte: Analyte, standards: Sequence[Standard]) -> Response:
    if isinstance(analyte.calibration, Curve):
        return fit_curve(analyte.name, standards, analyte.calibration)
    if analyte.calibration:
        return measure_against(analyte.name, standards, analyte.calibration)
    return measure_response(analyte.name, standards)


def _content(
    plan: AssayPlan,
    analyte: Analyte,
    base: Analyte,
    response: Response,
    preparations: Sequence[tuple[int, Preparation]],
) -> Content:
    """`base` is the compound whose standard serves: the analyte itself, or the marker."""
    name = analyte.name
    injections = [areas for _, preparation in preparations for areas in preparation.injections]
    if not all(name in areas for areas in injections):
        raise InputError("%(name)s was not looked for in every injection.", name=name)
    needs_marker = plan.needs_marker and analyte.needs_marker and base is not analyte
    if needs_marker and not all(areas.get(base.name) for areas in injections):
        note = Message(
            "The marker %(marker)s was not found in the sample, so %(name)s cannot be calculated.",
            marker=base.name,
            name=name,
        )
        return Content(name, Status.NO_MARKER, plan.unit, notes=(note,))
    if not any(areas.get(name) for areas in injections):
        note = Message("%(name)s was not detected.", name=name)
        return Content(name, Status.NOT_DETECTED, plan.unit, notes=(note,))
    if not all(areas.get(name) for areas in injections):
        note = Message("%(name)s was found in some injections and not in others.", name=name)
        return Content(name, Status.DISAGREES, plan.unit, notes=(note,))

    steps: list[Step] = []
    values = []
    notes = [
        Message(
            "The standard of %(name)s, at %(amount).4g ng, is outside the calibrated range (%(range)s ng).",
            name=base.name,
            amount=amount_ng,
            range=str(base.range_ng),
        )
        for amount_ng in response.injected_ng
        if _outside(base.range_ng, amount_ng)
    ]
    ranges = _valid_ranges(analyte, response)
    for number, preparation in preparations:
        steps += _amount_steps(number, analyte, preparation, response)
        amount_ng, label = steps[-1].value, Message("Preparation %(number)d: content", number=number)
        steps.append(content_step(label, amount_ng, preparation, plan.unit))
        if analyte.multiplier:
            label = Message("Preparation %(number)d: converted content", number=number)
            content, numbers = steps[-1].value, put_in("{} × {}", steps[-1].value, analyte.multiplier)
            steps.append(Step(label, "C × K", numbers, content * float(analyte.multiplier), str(plan.unit)))
        values.append(steps[-1].value)
        notes += [
            Message(
                "%(name)s in preparation %(number)d, at %(amount).4g ng, is outside the calibrated "
                "range (%(range)s ng).",
                name=name,
                number=number,
                amount=amount_ng,
                range=said,
            )
            for said, range_ng in ranges.items()
            if _outside(range_ng, amount_ng)
        ]
    return _averaged(plan, name, Status.OUTSIDE_RANGE if notes else Status.MEASURED, values, steps, notes)


def _valid_ranges(analyte: Analyte, response: Response) -> dict[str, Bounds]:
    """By how each is written. Two points may be extended over a range that the method has shown to hold."""
    ranges = {str(analyte.range_ng): analyte.range_ng} if analyte.range_ng else {}
    is_closed = analyte.range_ng and analyte.range_ng.low and analyte.range_ng.high
    if isinstance(response, CurveResponse) and not (is_closed and response.kind == CurveKind.TWO_POINT_LOG):
        ranges[put_in("{} – {}", min(response.injected_ng), max(response.injected_ng))] = response.range_ng
    return ranges


def _outside(range_ng: Bounds | None, amount_ng: float) -> bool:
    """Unrounded: a range is what was calibrated, and its last digit must not stretch it."""
    return range_ng is not None and not range_ng.judge(amount_ng, Rounding.NONE).passed


def _amount_steps(number: int, analyte: Analyte, preparation: Preparation, response: Response) -> list[Step]:
    """The last is the amount injected. In (A / A_marker) × q_marker / f, the marker's area cancels."""
    label, factor = Message("Preparation %(number)d: amount injected", number=number), analyte.factor
    if isinstance(response, InternalResponse):
        *steps, amount = response.amount_steps(number, analyte.name, preparation)
    else:
        areas, k = [each[analyte.name] or 0.0 for each in preparation.injections], response.area_per_ng
        mean = mean_step(Message("Preparation %(number)d: mean area", number=number), "A", areas, "")
        steps = [mean] if len(areas) > 1 else []
        if isinstance(response, CurveResponse):
            amount = response.amount_step(label, mean.value)
        else:
            amount = Step(label, "A / k", put_in("{} / {}", mean.value, k), mean.value / k, "ng")
    if factor:
        sign = "/" if factor.direction == Direction.DIVIDES else "×"
        symbol = "F" if isinstance(response, InternalResponse) else "f"
        formula, numbers = (
            f"{amount.formula} {sign} {symbol}",
            f"{amount.numbers} {sign} {written(factor.value)}",
        )
        amount = Step(label, formula, numbers, amount.value * factor.multiplying, "ng")
    return [*steps, amount]


def _total(plan: AssayPlan, name: str, parts: Sequence[Content], numbers: Sequence[int]) -> Content:
    notes = [note for part in parts for note in part.notes]
    present = [part for part in parts if part.status != Status.NOT_DETECTED]
    if not present:
        return Content(name, Status.NOT_DETECTED, plan.unit, notes=tuple(notes))
    status = next((part.status for part in present if part.status != Status.MEASURED), Status.MEASURED)
    if any(part.value is None for part in present):
        return Content(name, status, plan.unit, notes=tuple(notes))
    steps = [
        Step(
            Message("Preparation %(number)d: sum", number=number),
            " + ".join(part.name for part in present),
            " + ".join(map(written, values)),
            sum(values),
            str(plan.unit),
        )
        for number, *values in zip(numbers, *(part.by_preparation for part in present), strict=True)
    ]
    return _averaged(plan, name, status, [step.value for step in steps], steps, notes)


def _averaged(
    plan: AssayPlan, name: str, status: Status, values: list[float], steps: list[Step], notes: list[Message]
) -> Content:
    mean, deviation, agreement = fmean(values), None, None
    if len(values) > 1 and mean:
        farthest = max(values, key=lambda value: abs(value - mean))
        deviation = 100 * abs(farthest - mean) / mean
        numbers = put_in("100 × ({} − {}) / {}", max(farthest, mean), min(farthest, mean), mean)
        steps += [
            mean_step(Message("Mean content"), "C", values, str(plan.unit)),
            Step(Message("Relative deviation"), "100 × |C − C̄| / C̄", numbers, deviation, "%"),
        ]
    if plan.agreement and mean and not (agreement := plan.agreement.judge(deviation, plan.rounding)).passed:
        status = Status.DISAGREES if status == Status.MEASURED else status
        notes.append(
            Message(
                "The preparations disagree on %(name)s: %(deviation)s %% from their mean, against %(limit)s.",
                name=name,
                deviation=written(agreement.reported or Decimal(0)),
                limit=str(plan.agreement),
            )
        )
    return Content(
        name, status, plan.unit, mean, tuple(values), deviation, agreement, tuple(steps), tuple(notes)
    )
