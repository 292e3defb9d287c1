"""One case and its result."""

from collections.abc import Callable
from dataclasses import dataclass

from analyses.reports.blocks import Words


@dataclass(frozen=True)
class Case:
    name: Words
    expected: str
    found: str

    @property
    def passed(self) -> bool:
        return self.found == self.expected


def tried(name: Words, expected: str, find: Callable[[], object]) -> Case:
    """Whatever goes wrong is this case's result, and the others still run."""
    try:
        return Case(name, expected, str(find()))
    except Exception as error:
        return Case(name, expected, repr(error)[:200])
