"""Characteristic chromatograms (特征图谱): named peaks, at retention times relative to markers."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np

from fpqc.messages import InputError, Message
from fpqc.science._elution_order import assign_in_order
from fpqc.science.limits import Bounds, Judgement, Rounding
from fpqc.science.peak import Peak

_EXEMPT_SEARCH_PERCENT = Decimal(15)
_MEASURED_MARKER_PERCENT = 3.0
_MARKER_RIVAL_SHARE = 0.1


@dataclass(frozen=True)
class Marker:
    """An S peak: its usual time, and how far from that it is looked for when no standard gives its time."""

    name: str
    rt_min: float
    window_percent: float = 10.0


@dataclass(frozen=True)
class NamedPeak:
    """Without a tolerance it is exempt: it must be there, but its relative retention is not judged."""

    name: str
    marker: str
    relative_retention: Decimal
    tolerance_percent: Decimal | None = Decimal(10)

    @property
    def bounds(self) -> Bounds | None:
        return None if self.tolerance_percent is None else self._within(self.tolerance_percent)

    @property
    def window(self) -> Bounds:
        return self.bounds or self._within(_EXEMPT_SEARCH_PERCENT)

    def _within(self, percent: Decimal) -> Bounds:
        """With every digit of the product, so that rounding cannot widen the tolerance."""
        value = self.relative_retention
        return Bounds((value * (100 - percent)).scaleb(-2), (value * (100 + percent)).scaleb(-2))


@dataclass(frozen=True)
class AreaRatio:
    """The summed areas of the peaks in `above` over those of the peaks in `below`."""

    above: tuple[str, ...]
    below: tuple[str, ...]
    bounds: Bounds


@dataclass(frozen=True)
class Characteristic:
    """A monograph's requirements. `non_common_area` limits the percentage of area outside these peaks."""

    markers: Sequence[Marker]
    peaks: Sequence[NamedPeak]
    ratios: Sequence[AreaRatio] = ()
    non_common_area: Bounds | None = None

    def __post_init__(self) -> None:
        markers = [marker.name for marker in self.markers]
        names = [*markers, *(peak.name for peak in self.peaks)]
        if not markers or not self.peaks:
            raise InputError("A characteristic chromatogram needs a marker and at least one other peak.")
        for name in names:
            if names.count(name) > 1:
                raise InputError("The peak %(name)s appears more than once.", name=name)
        for marker in self.markers:
            if not (0 < marker.rt_min < math.inf and 0 < marker.window_percent < 100):
                raise InputError("The marker %(name)s needs a time and a search window.", name=marker.name)
        for peak in self.peaks:
            if peak.marker not in markers:
                raise InputError("The peak %(name)s refers to a missing marker.", name=peak.name)
            if not 0 < float(peak.relative_retention) < math.inf:
                raise InputError("The retention of %(name)s must be above zero.", name=peak.name)
            if peak.tolerance_percent is not None and not 0 < float(peak.tolerance_percent) < 100:
                raise InputError("The tolerance of %(name)s must be between 0 and 100 %%.", name=peak.name)
        for ratio in self.ratios:
            if not (ratio.above and ratio.below and {*ratio.above, *ratio.below} <= set(names)):
                raise InputError("An area ratio must be between peaks that the method names.")


@dataclass(frozen=True)
class Finding:
    """A marker or a named peak in the sample. `rivals` are other peaks that would also do.

    For a peak not found, `nearest_relative_retention` is that of the closest peak left over.
    """

    name: str
    peak: Peak | None = None
    expected_min: float | None = None
    relative_retention: float | None = None
    bounds: Bounds | None = None
    judgement: Judgement = Judgement(None, passed=False)  # noqa: RUF009 (it is frozen)
    rivals: tuple[Peak, ...] = ()
    ambiguous: bool = False
    nearest_relative_retention: float | None = None


@dataclass(frozen=True)
class RatioFinding:
    ratio: AreaRatio
    value: float | None
    judgement: Judgement


@dataclass(frozen=True)
class CharacteristicResult:
    """`findings` are in the method's elution order. An ambiguous finding passes, with a warning."""

    findings: dict[str, Finding]
    ratios: tuple[RatioFinding, ...]
    non_common_area: float | None
    non_common_judgement: Judgement | None
    warnings: tuple[Message, ...]

    @property
    def passed(self) -> bool:
        judgements = [each.judgement for each in self.findings.values()]
        judgements += [each.judgement for each in self.ratios]
        return all(each.passed for each in (*judgements, self.non_common_judgement) if each is not None)


def check_characteristic(
    method: Characteristic,
    peaks: Sequence[Peak],
    marker_rt_min: Mapping[str, float] | None = None,
    rounding: Rounding = Rounding.HALF_EVEN,
) -> CharacteristicResult:
    """Matches one to one and in order. `marker_rt_min` has the markers' times in this sequence's standards."""
    ordered = sorted((peak for peak in peaks if peak.rt_min > 0 < peak.area), key=lambda peak: peak.rt_min)
    markers: dict[str, Finding] = {}
    after_min = 0.0
    for marker in sorted(method.markers, key=lambda marker: marker.rt_min):
        measured = (marker_rt_min or {}).get(marker.name)
        found = markers[marker.name] = _find_marker(method, marker, measured, ordered, after_min, rounding)
        after_min = found.peak.rt_min if found.peak else after_min
    placed = _place(markers, method.peaks, ordered, rounding)
    usual = {marker.name: marker.rt_min for marker in method.markers}
    usual |= {peak.name: float(peak.relative_retention) * usual[peak.marker] for peak in method.peaks}
    findings = {name: placed[name] for name in sorted(usual, key=usual.__getitem__)}

    areas = {name: finding.peak.area for name, finding in findings.items() if finding.peak}
    ratios = []
    for ratio in method.ratios:
        value = None
        if {*ratio.above, *ratio.below} <= set(areas):
            value = sum(areas[name] for name in ratio.above) / sum(areas[name] for name in ratio.below)
        ratios.append(RatioFinding(ratio, value, ratio.bounds.judge(value, rounding)))
    total = math.fsum(peak.area for peak in ordered)
    outside = 100 * (total - math.fsum(areas.values())) / total if total else None
    judgement = method.non_common_area.judge(outside, rounding) if method.non_common_area else None
    return CharacteristicResult(findings, tuple(ratios), outside, judgement, tuple(_doubts(findings)))


def _find_marker(
    method: Characteristic,
    marker: Marker,
    measured_min: float | None,
    peaks: list[Peak],
    after_min: float,
    rounding: Rounding,
) -> Finding:
    """The peak nearest a standard's time; without one, that around which the pattern fits best."""
    expected = measured_min or marker.rt_min
    percent = min(marker.window_percent, _MEASURED_MARKER_PERCENT) if measured_min else marker.window_percent
    near = [p for p in peaks if p.rt_min > after_min and 100 * abs(p.rt_min / expected - 1) <= percent]
    if not near:
        return Finding(marker.name, expected_min=expected)
    least_area = _MARKER_RIVAL_SHARE * max(peak.area for peak in near)
    near = sorted((p for p in near if p.area >= least_area), key=lambda peak: abs(peak.rt_min - expected))
    if not measured_min and len(near) > 1:
        own = [peak for peak in method.peaks if peak.marker == marker.name]
        fits = {}
        for candidate in near:
            placed = _place({marker.name: Finding(marker.name, candidate)}, own, peaks, rounding).values()
            shifts = [
                each.peak.rt_min / each.expected_min - 1 for each in placed if each.peak and each.expected_min
            ]
            fits[candidate] = (-len(shifts), sum(shift**2 for shift in shifts))
        near = sorted((peak for peak in near if fits[peak][0] == min(fits.values())[0]), key=fits.__getitem__)
    found, *rivals = near
    return Finding(
        marker.name, found, expected, 1.0, None, Judgement(None, True), tuple(rivals), bool(rivals)
    )


def _place(
    markers: Mapping[str, Finding], named: Sequence[NamedPeak], peaks: list[Peak], rounding: Rounding
) -> dict[str, Finding]:
    anchors = {name: finding.peak for name, finding in markers.items() if finding.peak}
    wanted = {peak.name: peak for peak in named if peak.marker in anchors}
    expected = {name: peak.rt_min for name, peak in anchors.items()}
    expected |= {
        name: float(each.relative_retention) * expected[each.marker] for name, each in wanted.items()
    }
    order = sorted(expected, key=expected.__getitem__)
    misfit = np.full((len(order), len(peaks)), np.inf)
    for row, name in enumerate(order):
        if name in anchors:
            misfit[row, peaks.index(anchors[name])] = 0
            continue
        window, marker_min = wanted[name].window, expected[wanted[name].marker]
        for column, peak in enumerate(peaks):
            if window.judge(peak.rt_min / marker_min, rounding).passed:
                misfit[row, column] = (peak.rt_min / expected[name] - 1) ** 2
    choices = assign_in_order(misfit, anchors={order.index(name) for name in anchors})
    taken = {choice.peak for choice in choices}
    spare_min = [peak.rt_min for index, peak in enumerate(peaks) if index not in taken]

    findings = {**markers, **{peak.name: Finding(peak.name, bounds=peak.bounds) for peak in named}}
    for name, choice in zip(order, choices, strict=True):
        if name in anchors:
            continue
        marker_min = expected[wanted[name].marker]
        finding = replace(findings[name], expected_min=expected[name])
        if choice.peak is not None:
            relative = peaks[choice.peak].rt_min / marker_min
            finding = replace(
                finding,
                peak=peaks[choice.peak],
                relative_retention=relative,
                judgement=wanted[name].window.judge(relative, rounding),
                rivals=tuple(peaks[index] for index in choice.rivals),
                ambiguous=bool(choice.rivals) or choice.contested,
            )
        elif spare_min:
            nearest = spare_min[np.abs(np.subtract(spare_min, expected[name])).argmin()]
            finding = replace(finding, nearest_relative_retention=nearest / marker_min)
        findings[name] = finding
    return findings


def _doubts(findings: Mapping[str, Finding]) -> Iterator[Message]:
    for name, finding in findings.items():
        if finding.expected_min is None:
            yield Message("%(name)s cannot be looked for, because its marker was not found.", name=name)
        elif finding.peak is None:
            yield Message("%(name)s was not found near %(time).2f min.", name=name, time=finding.expected_min)
        elif finding.rivals:
            yield Message(
                "More than one peak fits %(name)s: %(time).2f min was taken, but it could be %(others)s min.",
                name=name,
                time=finding.peak.rt_min,
                others=" / ".join(f"{peak.rt_min:.2f}" for peak in finding.rivals),
            )
        elif finding.ambiguous:
            yield Message(
                "The peak at %(time).2f min was taken for %(name)s, but fits a neighbouring compound too.",
                name=name,
                time=finding.peak.rt_min,
            )
