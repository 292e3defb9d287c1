"""The versions of the decision: checks, problems and outcome. A verdict keeps the one that made it."""

from dataclasses import dataclass

from fpqc.versions import Versions


@dataclass(frozen=True)
class DecisionRules:
    """One field for each thing that differs between versions. Steps find them in the sequence's `rules`."""


DECISIONS = Versions({1: DecisionRules(), 2: DecisionRules()})
