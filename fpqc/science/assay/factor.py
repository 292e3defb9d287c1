"""A correction factor, which never goes without its direction."""

import math
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum

from fpqc.messages import InputError, Message


class Direction(StrEnum):
    DIVIDES = "divides"  # k_analyte / k_marker, as in Bai 2010
    MULTIPLIES = "multiplies"  # k_marker / k_analyte, as monographs print it


@dataclass(frozen=True)
class Factor:
    value: Decimal | float
    direction: Direction

    def __post_init__(self) -> None:
        if not (math.isfinite(self.value) and self.value > 0):
            raise InputError("A correction factor must be above zero.")
        if self.direction not in list(Direction):
            raise InputError("A correction factor needs its direction: it divides, or it multiplies.")

    @property
    def dividing(self) -> float:
        return float(self.value) if self.direction == Direction.DIVIDES else 1 / float(self.value)

    @property
    def multiplying(self) -> float:
        return float(self.value) if self.direction == Direction.MULTIPLIES else 1 / float(self.value)

    def both_ways(self, analyte: str, marker: str) -> Message:
        """Says it in words too, so that a factor typed the wrong way round shows itself."""
        return Message(
            "Divide by %(dividing).4f, or multiply by %(multiplying).4f: for equal amounts, %(analyte)s "
            "gives %(dividing).4f times the area of %(marker)s.",
            dividing=self.dividing,
            multiplying=self.multiplying,
            analyte=analyte,
            marker=marker,
        )
