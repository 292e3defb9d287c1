"""The column check: finding the reference substances in a standard, and then the compounds in a sample."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from fpqc.messages import InputError, Message
from fpqc.science._elution_order import Choice, assign_in_order
from fpqc.science.peak import Peak
from fpqc.science.retention.predictor import Prediction, Predictor
from fpqc.science.statistics import Line, fit_line

# A weighed reference substance is no trace: lesser peaks of a standard are impurities or the system's.
_LEAST_SIGNAL_TO_NOISE = 10
_LEAST_SHARE_OF_LARGEST = 0.01
_RIVAL_SHARE = 0.1
# A reference substance's time was measured on this very column, so only drift can move it.
_DRIFT_MIN, _DRIFT_SHARE = 0.2, 0.02


@dataclass(frozen=True)
class FoundReferences:
    """`ambiguous` names the substances that another sizeable peak could be."""

    peaks: dict[str, Peak]
    ambiguous: tuple[str, ...]
    warnings: tuple[Message, ...]

    @property
    def rt_min(self) -> dict[str, float]:
        return {name: peak.rt_min for name, peak in self.peaks.items()}


@dataclass(frozen=True)
class Location:
    """One compound in a sample. `rivals` are the other peaks that fit its prediction.

    `residual_min` is from the line through all the found times, and None with fewer than three.
    """

    compound: str
    predicted_min: float
    peak: Peak | None
    rivals: tuple[Peak, ...]
    residual_min: float | None
    ambiguous: bool
    off_line: bool

    @property
    def deviation_min(self) -> float | None:
        return None if self.peak is None else self.peak.rt_min - self.predicted_min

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


def find_references(
    peaks: Sequence[Peak], predictor: Predictor, *, window_percent: float = 40.0
) -> FoundReferences:
    """The reference substances among a standard's peaks, each within a window about its standard time."""
    names = predictor.references
    standard = np.array([predictor.standard_rt_min[predictor.compounds.index(name)] for name in names])
    near = [
        peak
        for peak in peaks
        if np.any(100 * np.abs(peak.rt_min / standard - 1) <= window_percent)
        and (peak.signal_to_noise is None or peak.signal_to_noise >= _LEAST_SIGNAL_TO_NOISE)
    ]
    largest = sorted((peak.area for peak in near), reverse=True)[: len(names)] or [0.0]
    least_area = max(_LEAST_SHARE_OF_LARGEST * largest[0], _RIVAL_SHARE * largest[-1])
    sizeable = sorted((peak for peak in near if peak.area >= least_area), key=lambda peak: peak.rt_min)
    shift = 100 * np.abs(np.array([peak.rt_min for peak in sizeable]) / standard[:, None] - 1)
    smallness = np.log([largest[0] / peak.area if peak.area > 0 else 1.0 for peak in sizeable])
    misfit = np.where(shift <= window_percent, (2 * shift / window_percent) ** 2 + smallness, np.inf)
    found, doubts = {}, {}
    for name, rt_min, choice in zip(names, standard, assign_in_order(misfit), strict=True):
        if choice.peak is None:
            raise InputError(
                "The standard has no peak for %(name)s within %(window)g %% of %(time).2f min.",
                name=name,
                window=window_percent,
                time=float(rt_min),
            )
        found[name] = sizeable[choice.peak]
        if choice.rivals:
            doubts[name] = _two_fit(name, found[name], [sizeable[index] for index in choice.rivals])
    return FoundReferences(found, tuple(doubts), tuple(doubts.values()))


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
        drift = max(_DRIFT_MIN, _DRIFT_SHARE * expected) if name in prediction.references else math.inf
        distance = np.abs(times - expected)
        misfit[row] = np.where(distance <= min(window_min, drift), distance**2, np.inf)
    choices = dict(zip(prediction.rt_min, assign_in_order(misfit), strict=True))
    found = {name: ordered[choice.peak] for name, choice in choices.items() if choice.peak is not None}

    # Two-reference predictions are linear in the standard times, so these are the residuals on those
    # times; a fitted predictor is not blamed for the bends that it foresaw.
    on_predicted = _regress(found, prediction.rt_min)
    residuals = dict(zip(found, on_predicted.residuals, strict=True)) if on_predicted else {}
    locations = {
        name: Location(
            compound=name,
            predicted_min=prediction.rt_min[name],
            peak=found.get(name),
            rivals=tuple(ordered[index] for index in choice.rivals),
            residual_min=residuals.get(name),
            ambiguous=bool(choice.rivals) or choice.contested,
            off_line=name in found
            and abs(residuals.get(name, found[name].rt_min - prediction.rt_min[name])) > residual_limit_min,
        )
        for name, choice in choices.items()
    }
    doubts = [doubt for name, each in locations.items() for doubt in _doubts(each, choices[name])]
    return ColumnCheck(
        locations,
        regression=_regress(found, prediction.standard_rt_min),
        passed=all(location.sure for location in locations.values()),
        warnings=(*prediction.warnings, *doubts),
    )


def _regress(found: dict[str, Peak], expected_min: dict[str, float]) -> Line | None:
    expected = [expected_min[name] for name in found]
    return fit_line(expected, [peak.rt_min for peak in found.values()]) if len(set(expected)) > 2 else None


def _doubts(location: Location, choice: Choice) -> Iterable[Message]:
    name, peak = location.compound, location.peak
    if peak is None:
        yield Message("%(name)s was not found near %(time).2f min.", name=name, time=location.predicted_min)
        return
    if location.rivals:
        yield _two_fit(name, peak, location.rivals)
    if choice.contested:
        yield Message(
            "The peak at %(time).2f min was taken for %(name)s, but fits a neighbouring compound too.",
            name=name,
            time=peak.rt_min,
        )
    if location.off_line:
        yield Message(
            "The peak at %(time).2f min, taken for %(name)s, lies too far from the line of the others.",
            name=name,
            time=peak.rt_min,
        )


def _two_fit(name: str, chosen: Peak, rivals: Iterable[Peak]) -> Message:
    return Message(
        "More than one peak fits %(name)s: %(time).2f min was taken, but it could be %(others)s min.",
        name=name,
        time=chosen.rt_min,
        others=" / ".join(f"{peak.rt_min:.2f}" for peak in rivals),
    )
