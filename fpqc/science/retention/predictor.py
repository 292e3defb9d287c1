"""What a method version stores to predict retention times from those of its reference substances."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from itertools import pairwise
from typing import Any, Self

import numpy as np

from fpqc.messages import InputError, Message
from fpqc.science.trace import Floats

_STORED_FORM = 1
# A reference time, or the gap between the two, this many times off its standard is a mistake.
_IMPLAUSIBLE_RATIO = 3.0


class PredictorKind(StrEnum):
    RELATIVE = "relative"
    TWO_REFERENCE = "two_reference"
    FITTED = "fitted"


@dataclass(frozen=True)
class Prediction:
    """Where each compound is expected on one column, in standard elution order."""

    rt_min: dict[str, float]
    standard_rt_min: dict[str, float]
    references: tuple[str, ...]
    warnings: tuple[Message, ...] = ()

    def carry(self, times_min: Iterable[float], source: Mapping[str, float] | None = None) -> list[float]:
        """Where other peaks, such as a fingerprint's common peaks, are expected on this column.

        `source` gives one or more of the compounds' times on the column where `times_min` were measured;
        without it they count as standard times. The map is straight between compounds, and never turns back.
        """
        known = self.standard_rt_min if source is None else source
        knots = [(0.0, 0.0)]
        for there, here in sorted((known[name], rt) for name, rt in self.rt_min.items() if name in known):
            if there > knots[-1][0] and here > knots[-1][1]:
                knots.append((there, here))
        if len(knots) < 2:
            raise InputError("None of the predictor's compounds has a time on the other column.")
        first, last = knots[1 if len(knots) > 2 else 0], knots[-1]
        slope = (last[1] - first[1]) / (last[0] - first[0])
        times = np.fromiter(times_min, dtype=np.float64)
        inside = np.interp(times, *np.array(knots).T)
        return (inside + slope * np.maximum(times - last[0], 0) + np.minimum(times, 0)).tolist()


@dataclass(frozen=True)
class Predictor:
    """Each compound's time is its row of `weights` times the `terms` of the reference times.

    `library_min` holds the reference times of the columns that it was learnt from, if any.
    """

    kind: PredictorKind
    compounds: tuple[str, ...]
    standard_rt_min: tuple[float, ...]
    references: tuple[str, ...]
    weights: tuple[tuple[float, ...], ...]
    library_min: tuple[tuple[float, ...], ...] = ()

    @classmethod
    def relative(cls, relative_retention: Mapping[str, float], marker: str, marker_rt_min: float) -> Self:
        """From a monograph's relative retention times, and the marker's usual time."""
        if relative_retention.get(marker, 1) != 1:
            raise InputError("The relative retention of the marker %(name)s must be 1.", name=marker)
        ratios = _in_order({**relative_retention, marker: 1.0})
        standard = _in_order({name: ratio * marker_rt_min for name, ratio in ratios.items()})
        weights = tuple((ratio,) for ratio in ratios.values())
        return cls(PredictorKind.RELATIVE, tuple(ratios), tuple(standard.values()), (marker,), weights)

    @classmethod
    def two_reference(cls, standard_rt_min: Mapping[str, float], pair: Sequence[str]) -> Self:
        """From standard retention times, as a monograph or paper prints them."""
        standard = _in_order(standard_rt_min)
        check_names(pair, tuple(standard))
        first, second = sorted(pair, key=standard.__getitem__)
        span = standard[second] - standard[first]
        if not span:
            raise InputError("The two reference substances must elute at different times.")
        along = [(rt - standard[first]) / span for rt in standard.values()]
        weights = tuple((1 - share, share) for share in along)
        return cls(
            PredictorKind.TWO_REFERENCE, tuple(standard), tuple(standard.values()), (first, second), weights
        )

    def predict(self, measured_min: Mapping[str, float]) -> Prediction:
        """`measured_min` gives the time of each reference substance on the column in hand."""
        standard = dict(zip(self.compounds, self.standard_rt_min, strict=True))
        self._check(measured_min, standard)
        measured = np.array([measured_min[name] for name in self.references], dtype=np.float64)
        times = np.array(self.weights) @ terms(self.kind, measured, np.array(self.library_min))
        predicted = dict(zip(self.compounds, times.tolist(), strict=True))
        predicted |= dict(zip(self.references, measured.tolist(), strict=True))
        return Prediction(predicted, standard, self.references, tuple(self._caveats(measured, predicted)))

    def to_json(self) -> dict[str, Any]:
        return {
            "form": _STORED_FORM,
            "kind": self.kind.value,
            "compounds": list(self.compounds),
            "standard_rt_min": list(self.standard_rt_min),
            "references": list(self.references),
            "weights": [list(row) for row in self.weights],
            "library_min": [list(row) for row in self.library_min],
        }

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        if stored.get("form") != _STORED_FORM:
            raise InputError("The retention predictor is stored in a form that this version does not know.")
        return cls(
            PredictorKind(stored["kind"]),
            tuple(stored["compounds"]),
            tuple(stored["standard_rt_min"]),
            tuple(stored["references"]),
            tuple(map(tuple, stored["weights"])),
            tuple(map(tuple, stored["library_min"])),
        )

    def _check(self, measured: Mapping[str, float], standard: Mapping[str, float]) -> None:
        for name in self.references:
            if name not in measured:
                raise InputError("The reference substance %(name)s has no retention time.", name=name)
        for first, second in pairwise(self.references):
            if measured[second] < measured[first]:
                raise InputError(
                    "The reference peaks are in the wrong order: %(first)s must elute before %(second)s.",
                    first=first,
                    second=second,
                )
            gap, usual = measured[second] - measured[first], standard[second] - standard[first]
            if gap < usual / _IMPLAUSIBLE_RATIO:
                raise InputError(
                    "The reference peaks are too close together: %(gap).2f min, against a standard "
                    "%(usual).2f min.",
                    gap=float(gap),
                    usual=usual,
                )
        for name in self.references:
            if not 1 / _IMPLAUSIBLE_RATIO <= measured[name] / standard[name] <= _IMPLAUSIBLE_RATIO:
                raise InputError(
                    "%(name)s at %(time)g min is far from its standard time, %(standard).2f min. "
                    "Check the peak, and that the time is not in seconds.",
                    name=name,
                    time=float(measured[name]),
                    standard=standard[name],
                )

    def _caveats(self, measured: Floats, predicted: Mapping[str, float]) -> Iterable[Message]:
        if any(later < earlier for earlier, later in pairwise([0.0, *predicted.values()])):
            yield Message("The predicted times are not in the standard elution order.")
        if not self.library_min:
            return
        library = np.array(self.library_min)
        outside = (measured < library.min(axis=0)) | (measured > library.max(axis=0))
        for index in np.flatnonzero(outside):
            yield Message(
                "%(name)s at %(time).2f min lies outside the columns studied (%(low).2f to %(high).2f min), "
                "so the prediction is less sure.",
                name=self.references[index],
                time=float(measured[index]),
                low=float(library[:, index].min()),
                high=float(library[:, index].max()),
            )
        if self.kind == PredictorKind.FITTED and not outside.any() and _off_the_trend(measured, library):
            yield Message(
                "No column studied has these two reference times together, so the prediction is less sure."
            )


def terms(kind: PredictorKind, measured: Floats, library: Floats) -> Floats:
    """What the weights multiply, along the last axis. Stored predictors depend on this: never change it."""
    if kind != PredictorKind.FITTED:
        return measured
    # Curvature is known only inside the library; beyond it the prediction goes on straight.
    held = np.clip(measured, library.min(axis=0), library.max(axis=0)) - library.mean(axis=0)
    first, second = held[..., :1], held[..., 1:]
    return np.concatenate([np.ones_like(first), measured, first**2, second**2, first * second], axis=-1)


def check_names(names: Iterable[str], compounds: Sequence[str]) -> None:
    for name in names:
        if name not in compounds:
            raise InputError(
                "%(name)s is not among the compounds: %(known)s.", name=name, known="; ".join(compounds)
            )


def _off_the_trend(measured: Floats, library: Floats) -> bool:
    """Whether the point lies beyond the library along either of its principal axes."""
    centre = library.mean(axis=0)
    axes = np.linalg.svd(library - centre, full_matrices=False)[2].T
    reach = np.abs((library - centre) @ axes).max(axis=0)
    return bool(np.any(np.abs((measured - centre) @ axes) > reach + 1e-6))


def _in_order(times: Mapping[str, float]) -> dict[str, float]:
    for name, value in times.items():
        if not (math.isfinite(value) and value > 0):
            raise InputError("The retention of %(name)s must be above zero.", name=name)
    return {name: float(times[name]) for name in sorted(times, key=times.__getitem__)}
