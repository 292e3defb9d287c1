"""A calculation written out, so that a reviewer can redo it on a pocket calculator."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from statistics import fmean

from fpqc.messages import Message
from fpqc.science.limits import written

__all__ = ["Step", "mean_step", "put_in", "written"]


@dataclass(frozen=True)
class Step:
    """Reads as "label: formula = numbers = value unit". `numbers` holds only figures and arithmetic."""

    label: Message
    formula: str
    numbers: str
    value: float
    unit: str

    def __str__(self) -> str:
        return f"{self.label}: {self.formula} = {self.numbers} = {written(self.value)} {self.unit}".rstrip()


def put_in(pattern: str, *numbers: Decimal | float) -> str:
    return pattern.format(*map(written, numbers))


def mean_step(label: Message, symbol: str, values: Sequence[float], unit: str) -> Step:
    numbers = f"({' + '.join(map(written, values))}) / {len(values)}"
    return Step(label, f"Σ{symbol} / n", numbers, fmean(values), unit)
