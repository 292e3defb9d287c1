"""What the steps of a calculation find about one batch, and the outcome that follows."""

from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from analyses.models.batches import Outcome
from fpqc.messages import Message
from fpqc.science.limits import Bounds, Rounding, round_like


@dataclass(frozen=True)
class Check:
    """One limit beside its result. `key` names the quantity, and stays the same between versions."""

    key: str
    label: Message
    bounds: Bounds
    value: float | None
    rounding: Rounding
    symbol: str = ""
    unit: str = ""

    @property
    def passed(self) -> bool:
        return self.bounds.judge(self.value, self.rounding).passed

    @property
    def is_marginal(self) -> bool:
        """Within one step of a limit's last digit, where rounding decides."""
        given = [bound for bound in (self.bounds.low, self.bounds.high) if bound is not None]
        if self.value is None or isinstance(self.value, int):
            return False
        exact = round_like(self.value, given[0], Rounding.NONE)
        return any(abs(exact - b) <= Decimal("0.5").scaleb(int(b.as_tuple().exponent)) for b in given)

    def to_json(self) -> dict[str, Any]:
        reported = self.bounds.judge(self.value, self.rounding).reported
        return {
            "key": self.key,
            "label": self.label.to_json(),
            "symbol": self.symbol,
            "unit": self.unit,
            "low": _text(self.bounds.low),
            "high": _text(self.bounds.high),
            "limit": str(self.bounds),
            "value": self.value,
            "reported": _text(reported),
            "passed": self.passed,
            "marginal": self.is_marginal,
        }


@dataclass
class Findings:
    """A problem makes the test invalid; a check that is not met makes the batch fail."""

    checks: list[Check] = field(default_factory=list)
    problems: list[Message] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)
    grade: int | None = None
    measures: dict[str, float | None] = field(default_factory=dict)
    details: dict[str, Any] = field(default_factory=dict)

    @property
    def outcome(self) -> Outcome:
        if self.problems or not self.checks:
            return Outcome.INVALID
        return Outcome.PASS if all(check.passed for check in self.checks) else Outcome.FAIL

    def values(self) -> dict[str, Any]:
        """The calculated fields of a `Verdict`."""
        return {
            "outcome": self.outcome.value,
            "grade": None if self.outcome == Outcome.INVALID else self.grade,
            "checks": [check.to_json() for check in self.checks],
            "problems": [problem.to_json() for problem in dict.fromkeys(self.problems)],
            "warnings": [warning.to_json() for warning in dict.fromkeys(self.warnings)],
            "measures": self.measures,
            "details": self.details,
        }


def _text(number: Decimal | None) -> str | None:
    return None if number is None else f"{number:f}"
