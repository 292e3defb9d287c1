"""What was typed for an item, held against the item's limits."""

from collections.abc import Mapping, Sequence
from decimal import Context, Decimal
from typing import Any

from analyses.calculation.findings import SAMPLE, Check, Findings
from analyses.models.batches import Outcome
from analyses.models.results import CheckState
from analyses.models.specifications import SpecificationItem
from analyses.models.typed_results import TypedResult
from fpqc.messages import InputError, Message
from fpqc.science import weighings
from fpqc.science.formula import Formula
from fpqc.science.limits import Bounds, Rounding
from fpqc.science.weighings import Agreement, Measurement

Kind = SpecificationItem.Kind
# A change that could move a stored result takes the next number, and keeps this way for the old ones.
TYPED_CALCULATION = 1
_NUMBER = "typed number"
_KEPT = Context(prec=13)
_SMALLEST = Decimal("1e-16")
_BLANK: dict[str, Any] = {"value": None, "checks": [], "problems": [], "working": [], "disagreement": None}


def label_of(item: SpecificationItem, key: str) -> Message:
    if key.startswith("internal:"):
        return Message("%(name)s, internal limit", name=item.name)
    return Message("%(name)s", name=item.name)


def measurements_of(result: TypedResult) -> list[Measurement]:
    item = result.item
    is_number = result.contract_laboratory and item.kind == Kind.WEIGHINGS
    return [item.as_one_number] if is_number else item.measured


def rests_on(result: TypedResult) -> list[str]:
    return [] if result.contract_laboratory or result.is_withdrawn else result.item.rests_on


def inputs_of(result: TypedResult, values: Mapping[str, Decimal]) -> dict[str, Any]:
    """`values` are those of the lot's items that have one, by name. If this differs later, it is out of date."""
    inputs: dict[str, Any] = {
        "items": {name: f"{values[name]:f}" for name in rests_on(result) if name in values}
    }
    until = result.balance.qualified_until if result.balance else None
    # Extending the date afterwards does not make earlier work valid.
    barring = result.inputs.get("balance_until") or (until and until < result.tested_on and until.isoformat())
    return inputs | ({"balance_until": barring} if barring else {})


def calculate(result: TypedResult) -> dict[str, Any]:
    """The calculated fields, from what was typed and from `inputs`. An InputError says what is wrong with it."""
    item = result.item
    if result.is_withdrawn:
        problem = Message("What was typed was taken back, so the item must be entered anew.")
        return _BLANK | {"outcome": Outcome.INVALID.value, "problems": [problem.to_json()]}
    if item.kind == Kind.TEXT:
        return _judged_text(result)
    own = _determinations(result)
    others = {name: Decimal(value) for name, value in result.inputs["items"].items()}
    if set(rests_on(result)) - set(others):
        return _BLANK | {"outcome": ""}
    formula = None if result.contract_laboratory else item.parsed
    formula = formula or Formula(f'"{_NUMBER}"', [_NUMBER])
    each = [{**others, **one, _NUMBER: one.get(item.name, Decimal(0))} for one in own]
    if item.kind == Kind.FORMULA:
        singles = [formula.value(each[0])]
    else:
        singles = [weighings.result_of(formula, values, item.may_be_negative) for values in each]
    if item.is_water and result.is_below:
        raise InputError("The lot's water must be a number, since the dried basis is calculated from it.")
    if item.is_water and max(singles) >= 99:
        raise InputError("A water of %(result).4g %% is not possible.", result=float(max(singles)))
    value, findings = kept(weighings.mean_of(singles)), Findings()
    apart = _check_agreement(item, singles, findings)
    if until := result.inputs.get("balance_until"):
        findings.problems.append(Message("The balance was qualified only until %(day)s.", day=until))
    rounding = Rounding(item.specification.rounding)
    alone = tuple(map(float, singles)) if len(singles) > 1 else ()
    for key, bounds in item.limits:
        label = label_of(item, key)
        findings.checks.append(
            Check(key, label, bounds, float(value), rounding, unit=item.unit, singles=alone)
        )
    found = _judged_below(item, value) if result.is_below else findings.values()
    return {
        # An item without a limit only serves a formula, or is reported as it is.
        "outcome": found["outcome"] if item.limits or findings.problems else Outcome.PASS.value,
        "value": value,
        "checks": found["checks"],
        "problems": found["problems"],
        "working": [
            {"numbers": formula.with_numbers(values), "value": f"{kept(single):f}"}
            for values, single in zip(each, singles, strict=True)
        ],
        "disagreement": apart,
    }


def kept(value: Decimal | float) -> Decimal:
    """With more digits than any limit has, and few enough to be stored."""
    exact = _KEPT.plus(Decimal(str(value)))
    if abs(exact) >= 10**13:
        raise InputError("The data hold a value that is not a finite number of a usable size.")
    return exact.quantize(_SMALLEST) if int(exact.as_tuple().exponent) < -16 else Decimal(f"{exact:f}")


def _determinations(result: TypedResult) -> list[dict[str, Decimal]]:
    item = result.item
    if item.kind == Kind.FORMULA:
        return [{}]
    readings = [{name: list(map(Decimal, taken)) for name, taken in one.items()} for one in result.readings]
    is_one_figure = result.contract_laboratory or result.is_below
    if result.is_below and (
        len(readings) != 1 or (item.kind != Kind.NUMBER and not result.contract_laboratory)
    ):
        raise InputError("Only a single number can be given as “less than”.")
    return weighings.determinations(
        measurements_of(result), readings, 1 if is_one_figure else item.determinations
    )


def _check_agreement(
    item: SpecificationItem, singles: Sequence[Decimal], findings: Findings
) -> Decimal | None:
    if len(singles) < 2:
        return None
    apart = kept(weighings.disagreement(singles, Agreement(item.agreement_kind)))
    if item.agreement and not (judged := Bounds(high=item.agreement).judge(apart)).passed:
        unit = "%" if item.agreement_kind == Agreement.RELATIVE else item.unit
        problem = Message(
            "The determinations disagree by %(apart)s %(unit)s, and may do so by %(most)s %(unit)s.",
            apart=f"{judged.reported:f}",
            most=f"{item.agreement:f}",
            unit=unit,
        )
        findings.add_problems(SAMPLE, problem)
    return apart


def _judged_below(item: SpecificationItem, value: Decimal) -> dict[str, Any]:
    """It meets an upper limit that is no lower than itself, and says nothing about any other."""
    checks = []
    for key, bounds in item.limits:
        if bounds.low is not None or (bounds.high is not None and value > bounds.high):
            raise InputError(
                "“Less than %(value)s” does not tell whether %(limit)s is met.",
                value=f"{value:f}",
                limit=str(bounds),
            )
        check = _plain_check(item, key, str(bounds), f"< {value:f}", passed=True)
        checks.append(check | {"high": f"{bounds.high:f}"})
    return {"outcome": Outcome.PASS.value, "checks": checks, "problems": []}


def _judged_text(result: TypedResult) -> dict[str, Any]:
    item = result.item
    if not result.text.strip():
        raise InputError("Say what was observed.")
    if result.conforms is None:
        raise InputError("Say whether it conforms.")
    check = _plain_check(item, f"item:{item.name}", item.requirement, result.text, result.conforms)
    return _BLANK | {"outcome": (Outcome.PASS if result.conforms else Outcome.FAIL).value, "checks": [check]}


def _plain_check(
    item: SpecificationItem, key: str, limit: str, reported: str, passed: bool
) -> dict[str, Any]:
    """In the shape of a verdict's check, for a result that is no number."""
    return {
        **dict.fromkeys(("low", "high", "value")),
        "key": key,
        "label": label_of(item, key).to_json(),
        "symbol": "",
        "unit": item.unit,
        "limit": limit,
        "reported": reported,
        "passed": passed,
        "marginal": False,
        "state": (CheckState.MET if passed else CheckState.MISSED).value,
    }
