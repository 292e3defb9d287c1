"""Numbered sets of rules, so that a stored result can be worked out again as it was made."""

from collections.abc import Mapping
from typing import Generic, TypeVar

from fpqc.messages import InputError

R = TypeVar("R")


class Versions(Generic[R]):
    """A row that has been released never changes. A change that could move a result adds a row."""

    def __init__(self, rows: Mapping[int, R]) -> None:
        self.rows = dict(rows)

    @property
    def newest(self) -> int:
        return max(self.rows)

    def __getitem__(self, version: int) -> R:
        self.check(version)
        return self.rows[version]

    def check(self, version: int) -> None:
        if version not in self.rows:
            raise InputError(
                "This needs version %(version)s of the rules, which a later release of fpqc has. Use that release.",
                version=str(version),
            )
