"""The column check: finding the compounds in a sample, where the reference substances predict them."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fpqc.messages import InputError, Message
from fpqc.science._elution_order import assign_in_order
from fpqc.science.named_peaks import doubt_about, drift_on_one_column_min, serious_rivals
from fpqc.science.peak import Peak
from fpqc.science.retention.predictor import Prediction
from fpqc.science.statistics import Line, fit_line


@dataclass(frozen=True)
class Location:
    """One compound in a sample. `rivals` are the other peaks that fit its prediction.

    `residual_min` is from the line through all the found times.
    """

    compound: str
    predicted_min: float
    peak: Peak | None
    rivals: tuple[Peak, ...]
    residual_min: float | None
    doubt: Message | None
    off_line: bool

    @property
    def ambiguous(self) -> bool:
        return self.doubt is not None

    @property
    def sure(self) -> bool:
        return self.peak is not None and not self.ambiguous and not self.off_line


@dataclass(frozen=True)
class ColumnCheck:
    """`regression` is of found time (y) on standard time (x). It passes when every location is sure."""

    locations: dict[str, Location]
    regression: Line | None
    passed: bool
    warnings: tuple[Message, ...]


def locate_compounds(
    peaks: Sequence[Peak], prediction: Prediction, *, window_min: float = 1.0, residual_limit_min: float = 0.5
) -> ColumnCheck:
    """Matches a sample's peaks to the predictions, one to one and in elution order."""
    if not (0 < window_min < math.inf and 0 < residual_limit_min < math.inf):
        raise InputError("The search window and the limit on residuals must be above zero.")
    ordered = sorted(peaks, key=lambda peak: peak.rt_min)
    times = np.array([peak.rt_min for peak in ordered])
    misfit = np.empty((len(prediction.rt_min), len(times)))
    for row, (name, expected) in enumerate(prediction.rt_min.items()):
        drift = drift_on_one_column_min(expected) if name in prediction.references else math.inf
        distance = np.abs(times - expected)
        misfit[row] = np.where(distance <= min(window_min, drift), distance**2, np.inf)
    choices = {
        name: replace(choice, rivals=serious_rivals(choice, ordered, prediction.rt_min[name]))
        for name, choice in zip(prediction.rt_min, assign_in_order(misfit), strict=True)
    }
    found = {name: ordered[choice.peak] for name, choice in choices.items() if choice.peak is not None}
    residuals = residuals_of(found, prediction)
    locations = {
        name: Location(
            compound=name,
            predicted_min=prediction.rt_min[name],
            peak=found.get(name),
            rivals=tuple(ordered[index] for index in choice.rivals),
            residual_min=residuals.get(name),
            doubt=doubt_about(name, choice, ordered),
            off_line=abs(residuals.get(name, 0)) > residual_limit_min,
        )
        for name, choice in choices.items()
    }
    notes = [note for each in locations.values() for note in _notes(each)]
    return ColumnCheck(
        locations,
        regression=regress(found, prediction.standard_rt_min),
        passed=all(location.sure for location in locations.values()),
        warnings=(*prediction.warnings, *notes),
    )


def residuals_of(found: dict[str, Peak], prediction: Prediction) -> dict[str, float]:
    """From the line through all found times, or with fewer than three from the predictions themselves."""
    # Two-reference predictions are linear in the standard times, so these are the residuals on those
    # times; a fitted predictor is not blamed for the bends that it foresaw.
    if line := regress(found, prediction.rt_min):
        return dict(zip(found, line.residuals, strict=True))
    return {name: peak.rt_min - prediction.rt_min[name] for name, peak in found.items()}


def regress(found: dict[str, Peak], expected_min: dict[str, float]) -> Line | None:
    expected = [expected_min[name] for name in found]
    return fit_line(expected, [peak.rt_min for peak in found.values()]) if len(set(expected)) > 2 else None


def off_the_line(name: str, peak: Peak) -> Message:
    return Message(
        "The peak at %(time).2f min, taken for %(name)s, lies too far from the line of the others.",
        name=name,
        time=peak.rt_min,
    )


def _notes(location: Location) -> Iterable[Message]:
    name, peak = location.compound, location.peak
    if peak is None:
        yield Message("%(name)s was not found near %(time).2f min.", name=name, time=location.predicted_min)
    if location.doubt:
        yield location.doubt
    if peak and location.off_line:
        yield off_the_line(name, peak)
