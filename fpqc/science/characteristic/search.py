"""Which of a run's peaks are the markers and the characteristic peaks: one to one, and in elution order."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fpqc.science._elution_order import assign_in_order
from fpqc.science.characteristic.requirements import Characteristic, Marker, NamedPeak
from fpqc.science.characteristic.usual import Usual
from fpqc.science.limits import Bounds, Judgement, Rounding
from fpqc.science.peak import Peak

# A rival is worth a warning when its area is within this factor of the chosen peak's.
_LIKE_SIZE_FACTOR = 2
# So light that time decides only between peaks whose sizes suit equally.
_WEIGHT_OF_TIME = 0.01
_MEASURED_MARKER_PERCENT = 3.0
_MARKER_RIVAL_SHARE = 0.1


@dataclass(frozen=True)
class Finding:
    """A marker or a named peak in the sample. `rivals` are other peaks that would also do.

    For a peak not found, `nearest_relative_retention` is that of the closest peak left over, and
    `too_small_percent` the share of the largest one that is in its place but below its floor.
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
    percent: float = 0.0  # of the sample's area
    usual_percent: float | None = None
    too_small_percent: float | None = None
    is_unusual: bool = False


class Search:
    """Where the method does not judge sizes, every peak counts and the nearest in time is preferred."""

    def __init__(self, method: Characteristic, peaks: Sequence[Peak], rounding: Rounding) -> None:
        self.method, self.rounding = method, rounding
        self.peaks = sorted((p for p in peaks if p.rt_min > 0 < p.area), key=lambda peak: peak.rt_min)
        self.total_area = math.fsum(peak.area for peak in self.peaks)
        self.usual = method.usual if method.judges_sizes else Usual()

    def find_all(self, marker_rt_min: Mapping[str, float]) -> dict[str, Finding]:
        markers: dict[str, Finding] = {}
        after_min = 0.0
        for marker in sorted(self.method.markers, key=lambda marker: marker.rt_min):
            found = markers[marker.name] = self._find_marker(
                marker, marker_rt_min.get(marker.name), after_min
            )
            after_min = found.peak.rt_min if found.peak else after_min
        placed = self._place(markers, self.method.peaks)
        figures = {
            name: (self._percent(one.peak), one.relative_retention or 1)
            for name, one in placed.items()
            if one.peak
        }
        unusual = self.usual.unusual_among(figures)
        return {
            name: replace(
                one,
                percent=self._percent(one.peak) if one.peak else 0.0,
                usual_percent=self.usual.percent.get(name),
                is_unusual=name in unusual,
            )
            for name, one in placed.items()
        }

    def _find_marker(self, marker: Marker, measured_min: float | None, after_min: float) -> Finding:
        """The peak nearest a standard's time; without one, that around which the pattern fits best."""
        name, expected = marker.name, measured_min or marker.rt_min
        reach = (
            min(marker.window_percent, _MEASURED_MARKER_PERCENT) if measured_min else marker.window_percent
        )
        inside = [
            p for p in self.peaks if p.rt_min > after_min and 100 * abs(p.rt_min / expected - 1) <= reach
        ]
        near = self._large_enough(name, inside)
        if not near:
            return Finding(name, expected_min=expected, too_small_percent=self._too_small(name, inside))
        least_area = _MARKER_RIVAL_SHARE * max(peak.area for peak in near)
        near = sorted((p for p in near if p.area >= least_area), key=lambda peak: abs(peak.rt_min - expected))
        if not measured_min and len(near) > 1:
            fits = {candidate: self._fit_around(name, candidate) for candidate in near}
            near = sorted((p for p in near if fits[p][0] == min(fits.values())[0]), key=fits.__getitem__)
        found, rivals = near[0], self._of_like_size(name, near[0], near[1:])
        return Finding(name, found, expected, 1.0, None, Judgement(None, True), rivals, bool(rivals))

    def _fit_around(self, marker: str, candidate: Peak) -> tuple[int, float, float]:
        """Less is better: by the peaks found, then by the marker's size, then by the peaks' times."""
        own = [peak for peak in self.method.peaks if peak.marker == marker]
        placed = self._place({marker: Finding(marker, candidate)}, own).values()
        shifts = [one.peak.rt_min / one.expected_min - 1 for one in placed if one.peak and one.expected_min]
        return -len(shifts), self._size_misfit(marker, candidate), sum(shift**2 for shift in shifts)

    def _place(self, markers: Mapping[str, Finding], named: Sequence[NamedPeak]) -> dict[str, Finding]:
        peaks = self.peaks
        anchors = {name: finding.peak for name, finding in markers.items() if finding.peak}
        wanted = {peak.name: peak for peak in named if peak.marker in anchors}
        expected = {name: peak.rt_min for name, peak in anchors.items()}
        expected |= {
            name: float(one.relative_retention) * expected[one.marker] for name, one in wanted.items()
        }
        inside = {name: self._in_window(one, expected[one.marker]) for name, one in wanted.items()}
        order = sorted(expected, key=expected.__getitem__)
        misfit = np.full((len(order), len(peaks)), np.inf)
        for row, name in enumerate(order):
            if name in anchors:
                misfit[row, peaks.index(anchors[name])] = 0
                continue
            for peak in self._large_enough(name, inside[name]):
                misfit[row, peaks.index(peak)] = self._misfit(name, peak, expected[name])
        choices = assign_in_order(misfit, anchors={order.index(name) for name in anchors})
        taken = {choice.peak for choice in choices}
        spare = [peak for index, peak in enumerate(peaks) if index not in taken]

        findings = {**markers, **{peak.name: Finding(peak.name, bounds=peak.bounds) for peak in named}}
        for name, choice in zip(order, choices, strict=True):
            if name in anchors:
                continue
            marker_min = expected[wanted[name].marker]
            finding = replace(findings[name], expected_min=expected[name])
            if choice.peak is not None:
                peak = peaks[choice.peak]
                others = self._unsettled(name, peak, (peaks[index] for index in choice.rivals), marker_min)
                rivals = self._of_like_size(name, peak, others)
                finding = replace(
                    finding,
                    peak=peak,
                    relative_retention=peak.rt_min / marker_min,
                    judgement=wanted[name].window.judge(peak.rt_min / marker_min, self.rounding),
                    rivals=rivals,
                    ambiguous=bool(rivals) or choice.contested,
                )
            else:
                finding = replace(finding, too_small_percent=self._too_small(name, inside[name]))
                if spare_min := [peak.rt_min for peak in self._large_enough(name, spare)]:
                    nearest = spare_min[np.abs(np.subtract(spare_min, expected[name])).argmin()]
                    finding = replace(finding, nearest_relative_retention=nearest / marker_min)
            findings[name] = finding
        return findings

    def _in_window(self, named: NamedPeak, marker_min: float) -> list[Peak]:
        window = named.window
        return [peak for peak in self.peaks if window.judge(peak.rt_min / marker_min, self.rounding).passed]

    def _percent(self, peak: Peak) -> float:
        return 100 * peak.area / self.total_area

    def _large_enough(self, name: str, peaks: Iterable[Peak]) -> list[Peak]:
        floor_percent = self.method.floor_of(name)
        return [peak for peak in peaks if self._percent(peak) >= floor_percent]

    def _too_small(self, name: str, inside: Sequence[Peak]) -> float | None:
        largest = max(map(self._percent, inside), default=math.inf)
        return largest if largest < self.method.floor_of(name) else None

    def _misfit(self, name: str, peak: Peak, expected_min: float) -> float:
        in_time = (peak.rt_min / expected_min - 1) ** 2
        return (
            self._size_misfit(name, peak) + _WEIGHT_OF_TIME * in_time if self.method.judges_sizes else in_time
        )

    def _size_misfit(self, name: str, peak: Peak) -> float:
        """How far it is from its usual share, as a logarithm. Without one, the largest peak is the best."""
        if not self.method.judges_sizes:
            return 0.0
        return abs(math.log(self._percent(peak) / self.usual.percent.get(name, 100)))

    def _of_like_size(self, name: str, chosen: Peak, rivals: Iterable[Peak]) -> tuple[Peak, ...]:
        """A rival whose size suits even better counts too, as when a standard's time chose the marker."""
        return tuple(
            peak
            for peak in rivals
            if 1 / _LIKE_SIZE_FACTOR <= peak.area / chosen.area <= _LIKE_SIZE_FACTOR
            or self._size_misfit(name, peak) <= self._size_misfit(name, chosen)
        )

    def _unsettled(self, name: str, chosen: Peak, rivals: Iterable[Peak], marker_min: float) -> list[Peak]:
        """Genuine runs settle a doubt if they have such rivals too, or have their peak where the chosen one is.

        They settle none where a ratio of areas rests on the choice.
        """
        usual, ratios = self.usual, self.method.ratios
        is_known = name in usual.crowded or name in usual.relative_retention
        if not is_known or any(name in (*one.above, *one.below) for one in ratios):
            return list(rivals)
        if name in usual.crowded:
            return []
        usual_min = usual.relative_retention[name] * marker_min
        return [peak for peak in rivals if abs(peak.rt_min - usual_min) <= abs(chosen.rt_min - usual_min)]
