"""System suitability: one peak, over a sequence's replicate and bracketing injections, against limits."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import fmean

from fpqc.messages import InputError, Message
from fpqc.science.limits import Bounds, Judgement, Rounding
from fpqc.science.peak import Peak
from fpqc.science.statistics import rsd_percent

_BASELINE_RESOLUTION = 1.5


@dataclass(frozen=True)
class SuitabilityLimits:
    """None sets no limit. Repeatability (RSD of area), retention (RSD) and drift are in percent."""

    injections: int = 5
    plates: Bounds | None = None
    resolution: Bounds | None = None
    tailing: Bounds | None = None
    signal_to_noise: Bounds | None = None
    peak_to_valley: Bounds | None = None
    repeatability: Bounds | None = None
    retention_rsd: Bounds | None = None
    drift: Bounds | None = None

    def __post_init__(self) -> None:
        if self.injections < 1:
            raise InputError("Suitability needs at least one injection.")
        if self.injections < 2 and (self.repeatability or self.retention_rsd):
            raise InputError("A limit on repeatability needs at least two suitability injections.")


@dataclass(frozen=True)
class Replicate:
    """The suitability peak of one injection, or None if it was not found, with the peaks beside it."""

    peak: Peak | None
    before: Peak | None = None
    after: Peak | None = None

    @classmethod
    def among(cls, peak: Peak | None, peaks: Sequence[Peak]) -> "Replicate":
        if peak is None:
            return cls(None)
        ordered = sorted(peaks, key=lambda other: other.rt_min)
        before = next((other for other in reversed(ordered) if other.rt_min < peak.rt_min), None)
        return cls(peak, before, next((other for other in ordered if other.rt_min > peak.rt_min), None))


@dataclass(frozen=True)
class Figure:
    """`key` is a field of `SuitabilityLimits`. `injection` counts the replicates from 1, or for drift the
    brackets; it is None for a figure of them all. Without `bounds` a figure is only reported.
    """

    key: str
    injection: int | None
    value: float | None
    bounds: Bounds | None
    judgement: Judgement | None
    note: Message | None = None

    @property
    def passed(self) -> bool:
        return self.judgement is None or self.judgement.passed


@dataclass(frozen=True)
class Suitability:
    """`faults` are failures that no single figure shows, such as too few injections."""

    figures: tuple[Figure, ...]
    mean_area: float | None
    faults: tuple[Message, ...]

    @property
    def passed(self) -> bool:
        return not self.faults and all(figure.passed for figure in self.figures)


def check_suitability(
    replicates: Sequence[Replicate],
    limits: SuitabilityLimits,
    brackets: Sequence[Peak | None] = (),
    rounding: Rounding = Rounding.HALF_EVEN,
) -> Suitability:
    """Every injection given counts. Drift is the size of a bracket's difference from the replicates' mean."""

    def judged(key: str, injection: int | None, value: float | None) -> Figure:
        bounds: Bounds | None = getattr(limits, key)
        note = Message("not measurable") if value is None else None
        return Figure(key, injection, value, bounds, bounds.judge(value, rounding) if bounds else None, note)

    figures = []
    for number, replicate in enumerate(replicates, start=1):
        if (peak := replicate.peak) is None:
            continue
        sides = _resolutions(peak, replicate)
        measured = [side for side in sides if side is not None]
        worst = min(measured) if sides and measured == sides else None
        figures += [
            judged("plates", number, peak.plates),
            judged("resolution", number, worst),
            judged("tailing", number, peak.tailing),
            judged("signal_to_noise", number, peak.signal_to_noise),
        ]
        if peak.peak_to_valley is None and (not sides or (worst or 0) >= _BASELINE_RESOLUTION):
            clear = Message("no valley: the peak stands alone")
            figures.append(Figure("peak_to_valley", number, None, limits.peak_to_valley, None, clear))
        else:
            figures.append(judged("peak_to_valley", number, peak.peak_to_valley))

    found = [replicate.peak for replicate in replicates if replicate.peak]
    peaks = found if len(found) == len(replicates) else []
    mean_area = fmean(peak.area for peak in peaks) if peaks else None
    # With more than the method's number, the first must pass by themselves: or one could inject until they do.
    for group in [peaks[: limits.injections], peaks] if len(peaks) > limits.injections else [peaks]:
        figures += [
            judged("repeatability", None, rsd_percent([peak.area for peak in group])),
            judged("retention_rsd", None, rsd_percent([peak.rt_min for peak in group])),
        ]
    for number, bracket in enumerate(brackets, start=1):
        drift = 100 * abs(bracket.area / mean_area - 1) if bracket and mean_area else None
        figures.append(judged("drift", number, drift))
    return Suitability(tuple(figures), mean_area, tuple(_faults(replicates, limits, brackets)))


def _resolutions(peak: Peak, replicate: Replicate) -> list[float | None]:
    """One for each side that has a neighbour; a peak carries its resolution from the one before."""
    sides = [peak.resolution] if replicate.before or peak.resolution is not None else []
    return [*sides, replicate.after.resolution] if replicate.after else sides


def _faults(
    replicates: Sequence[Replicate], limits: SuitabilityLimits, brackets: Sequence[Peak | None]
) -> Iterator[Message]:
    if len(replicates) < limits.injections:
        yield Message(
            "The method asks for %(wanted)d suitability injections, and the sequence has %(count)d.",
            wanted=limits.injections,
            count=len(replicates),
        )
    for number, replicate in enumerate(replicates, start=1):
        if replicate.peak is None:
            yield Message("The peak was not found in suitability injection %(number)d.", number=number)
    for number, bracket in enumerate(brackets, start=1):
        if bracket is None:
            yield Message("The peak was not found in bracketing standard %(number)d.", number=number)
    if limits.drift and not brackets:
        yield Message("The method limits drift, but the sequence has no bracketing standard.")
