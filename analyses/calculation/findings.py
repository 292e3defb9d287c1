"""What the steps of a calculation find about one batch, and the outcome that follows."""

from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, Literal, NamedTuple

from analyses.decisions import DecisionRules
from analyses.models.batches import Outcome
from analyses.models.results import CheckState
from fpqc.messages import Message
from fpqc.science.limits import Bounds, Rounding, round_like


@dataclass(frozen=True)
class Scope:
    """The results that a problem puts in doubt: all of them, or those of the checks that rest on `names`."""

    kind: Literal["system", "sample", "compound"]
    names: frozenset[str] = frozenset()

    @classmethod
    def of(cls, *names: str) -> "Scope":
        """Without names, the problem forbids a pass and excuses no miss."""
        return cls("compound", frozenset(names))

    def covers(self, check: "Check") -> bool:
        return self.kind != "compound" or not self.names.isdisjoint(check.rests_on)


SYSTEM, SAMPLE = Scope("system"), Scope("sample")


class Problem(NamedTuple):
    message: Message
    scope: Scope


@dataclass(frozen=True)
class Check:
    """One limit beside its result. `key` names the quantity, and stays the same between versions.

    `rests_on` names the compounds whose problems put it in doubt. Where `value` comes from a mean,
    `singles` has what each preparation or injection gives alone.
    """

    key: str
    label: Message
    bounds: Bounds
    value: float | None
    rounding: Rounding
    symbol: str = ""
    unit: str = ""
    rests_on: tuple[str, ...] = ()
    singles: tuple[float | None, ...] = ()

    @property
    def passed(self) -> bool:
        return self.bounds.judge(self.value, self.rounding).passed

    def state(self, in_doubt: bool) -> CheckState:
        """An undefined result misses its limit, as a placebo's does, unless a problem explains it."""
        if self.passed:
            return CheckState.MET
        return CheckState.UNDETERMINED if self.value is None and in_doubt else CheckState.MISSED

    @property
    def singles_outside(self) -> list[str]:
        judged = (self.bounds.judge(value, self.rounding) for value in self.singles)
        return [f"{one.reported:f}" for one in judged if one.reported is not None and not one.passed]

    @property
    def is_marginal(self) -> bool:
        """Within one step of a limit's last digit, where rounding decides."""
        given = [bound for bound in (self.bounds.low, self.bounds.high) if bound is not None]
        if self.value is None or isinstance(self.value, int) or self.bounds.strict:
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
    """Steps only add to it. The outcome is decided when all have run, so their order does not matter.

    What is put straight into `problems` has the whole system for its scope.
    """

    rules: DecisionRules = field(default_factory=DecisionRules)
    checks: list[Check] = field(default_factory=list)
    problems: list[Message] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)
    grade: int | None = None
    measures: dict[str, float | None] = field(default_factory=dict)
    details: dict[str, Any] = field(default_factory=dict)
    _scopes: dict[Message, list[Scope]] = field(default_factory=dict)

    def add_problems(self, scope: Scope, *messages: Message) -> None:
        self.problems += messages
        for message in messages:
            self._scopes.setdefault(message, []).append(scope)

    @property
    def outcome(self) -> Outcome:
        if not self.rules.scoped_problems and self.problems:
            return Outcome.INVALID
        if any(self._condemns(check) for check in self.checks):
            return Outcome.FAIL
        is_whole = self.checks and not self.problems and all(check.passed for check in self.checks)
        return Outcome.PASS if is_whole else Outcome.INVALID

    def values(self) -> dict[str, Any]:
        """The calculated fields of a `Verdict`. Only an invalid one has problems: a failure's become warnings."""
        outcome, every = self.outcome, list(dict.fromkeys(self.problems))
        problems = every if outcome == Outcome.INVALID else []
        warnings = [one for one in dict.fromkeys([*every, *self.warnings]) if one not in problems]
        return {
            "outcome": outcome.value,
            "grade": None if outcome == Outcome.INVALID else self.grade,
            "checks": [self._stored(check) for check in self.checks],
            "problems": [problem.to_json() for problem in problems],
            "warnings": [warning.to_json() for warning in warnings],
            "measures": self.measures,
            "details": self.details,
        }

    def _doubts(self, check: Check) -> list[str]:
        """The kinds of scope that cover the check."""
        scopes = (scope for problem in self.problems for scope in self._scopes.get(problem, [SYSTEM]))
        return sorted({scope.kind for scope in scopes if scope.covers(check)})

    def _condemns(self, check: Check) -> bool:
        if not self.rules.scoped_problems:
            return not check.passed
        return not self._doubts(check) and check.state(in_doubt=False) == CheckState.MISSED

    def _stored(self, check: Check) -> dict[str, Any]:
        if not self.rules.scoped_problems:
            return check.to_json()
        doubts = self._doubts(check)
        return check.to_json() | {
            "state": check.state(in_doubt=bool(doubts)).value,
            "doubted_by": doubts,
            "singles_outside": check.singles_outside,
        }


def _text(number: Decimal | None) -> str | None:
    return None if number is None else f"{number:f}"
