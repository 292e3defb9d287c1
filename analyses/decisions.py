"""The versions of the decision: checks, problems and outcome. A verdict keeps the one that made it."""

from dataclasses import dataclass

from fpqc.versions import Versions


@dataclass(frozen=True)
class DecisionRules:
    """One field for each thing that differs between versions. Steps find them in the sequence's `rules`."""

    # A missed check outside every problem's scope is a failure. Before, any problem made the test invalid.
    scoped_problems: bool = True
    # An invalid test keeps the results that can be worked out. Before, a step gave all of them or none.
    keeps_results: bool = True
    # A model such as "C18" names no studied column. Before, it stood for every one whose name ends so.
    needs_a_make: bool = True


DECISIONS = Versions(
    {1: DecisionRules(scoped_problems=False, keeps_results=False, needs_a_make=False), 2: DecisionRules()}
)
