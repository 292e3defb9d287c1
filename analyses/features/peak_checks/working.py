"""What every check on peaks collects while it works through a batch's injections."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from analyses.calculation.context import SequenceContext
from analyses.calculation.findings import Check, Problem, Scope
from analyses.calculation.peaks.amounts import steps_json
from analyses.calculation.peaks.named_peaks import locate
from analyses.features.peak_checks.details import UsedPeak, WorkedCheck
from analyses.models.limits import NamedPeak
from analyses.models.sequences import Injection
from fpqc.messages import InputError, Message, about_file, naming_file
from fpqc.science.assay import Step
from fpqc.science.limits import Bounds
from fpqc.science.peak import Peak


@dataclass
class Working:
    """`key` names the check, and is the scope of its problems."""

    context: SequenceContext
    key: str
    label: Message
    checks: list[Check] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    steps: list[Step] = field(default_factory=list)
    notes: list[Message] = field(default_factory=list)
    peaks: list[UsedPeak] = field(default_factory=list)
    stand_ins: list[Message] = field(default_factory=list)  # peaks that count, and may be other compounds

    def find(self, injection: Injection, named: NamedPeak) -> Peak | None:
        with naming_file(injection.run.file_name):
            found = locate(self.context, injection, named)
            if found.doubt:
                raise InputError(found.doubt)
        if found.peak is None:
            missing = Message(
                "%(name)s was not found near %(time).2f min.", name=named.name, time=found.expected_min
            )
            self.note(injection, missing)
        return found.peak

    def rest_on_size(self, injection: Injection, name: str, peak: Peak | None, doubt: Message | None) -> None:
        self.peaks += [{"name": name, "flags": [flag.value for flag in peak.flags]}] if peak else []
        if doubt:
            self.problems.append(Problem(about_file(injection.run.file_name, doubt), Scope.of(self.key)))

    def note(self, injection: Injection, message: Message) -> None:
        self.notes.append(about_file(injection.run.file_name, message))

    def step(
        self, injection: Injection, label: str, formula: str, numbers: str, value: float, unit: str = ""
    ) -> float:
        self.steps.append(Step(about_file(injection.run.file_name, label), formula, numbers, value, unit))
        return value

    def check(
        self, label: Message, bounds: Bounds, values: Sequence[float | None], unit: str = "", suffix: str = ""
    ) -> None:
        """Every injection must meet the limit, so the one with the least to spare is reported."""

        def to_spare(value: float) -> float:
            ends = ((bounds.low, 1), (bounds.high, -1))
            return min(side * (value - float(bound)) for bound, side in ends if bound is not None)

        known, rule = [value for value in values if value is not None], self.context.version.rounding_rule
        worst = None
        if len(known) == len(values):
            worst = min(known, key=lambda value: (bounds.judge(value, rule).passed, to_spare(value)))
        self.checks.append(
            Check(self.key + suffix, label, bounds, worst, rule, unit=unit, rests_on=(self.key,))
        )

    def to_json(self) -> WorkedCheck:
        return {
            "label": self.label.to_json(),
            "steps": steps_json(self.steps),
            "notes": [note.to_json() for note in self.notes],
            "peaks": self.peaks,
            "stand_ins": [message.to_json() for message in self.stand_ins],
        }
