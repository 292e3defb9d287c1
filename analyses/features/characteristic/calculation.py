"""One run's peaks against a method version's characteristic chromatogram."""

from collections.abc import Mapping, Sequence

from analyses.features.characteristic.models import (
    CharacteristicAreaLimit,
    CharacteristicSizeRule,
    markers_of,
)
from analyses.models.limits import NamedPeak
from analyses.models.methods import MethodVersion
from fpqc.science.characteristic import (
    AreaRatio,
    Characteristic,
    CharacteristicResult,
    Marker,
    Usual,
    check_characteristic,
)
from fpqc.science.matching import Matching
from fpqc.science.peak import Peak
from fpqc.science.reference import Reference

# So narrow that only the very peak at the given time is taken.
_EXACT_PERCENT = 1e-9


class Monograph:
    """The version's characteristic peaks and limits, read once. `usual` is what its genuine runs show."""

    def __init__(self, version: MethodVersion, usual: Usual | None = None) -> None:
        self.version, self.usual = version, usual or Usual()
        self.peaks = list(version.characteristic_peaks.filter(voided=False).select_related("marker"))
        if self.peaks:
            self.size_rule = CharacteristicSizeRule.of(version)
            self.markers = list(markers_of(version))
            self.left_out = list(version.named_peaks.filter(voided=False, left_out=True))
            limits = list(version.characteristic_area_limits.filter(voided=False))
            self.ratios = [limit for limit in limits if limit.kind == CharacteristicAreaLimit.Kind.RATIO]
            self.outside = next((limit.bounds for limit in limits if limit not in self.ratios), None)

    def check(
        self,
        peaks: Sequence[Peak],
        matched: tuple[Reference, Matching] | None = None,
        standard_min: Mapping[str, float] | None = None,
        located_min: Mapping[str, float] | None = None,
    ) -> CharacteristicResult:
        """A marker is found by a standard's time, or else as a common peak, or else inside its window.

        With `located_min`, the method's column check has found the markers already.
        """
        standard_min = standard_min or {}
        ignored = matched[1].left_out if matched else [peak.index_in(peaks) for peak in self.left_out]
        method = Characteristic(
            [
                Marker(one.name, located_min[one.name], _EXACT_PERCENT)
                if located_min
                else _marker(one, peaks, None if one.name in standard_min else matched)
                for one in self.markers
            ],
            [peak.requirement for peak in self.peaks],
            [AreaRatio(tuple(limit.above), tuple(limit.below), limit.bounds) for limit in self.ratios],
            self.outside,
            self.size_rule.floor_percent,
            self.usual,
            self.version.calculation_version,
        )
        counted = [peak for index, peak in enumerate(peaks) if index not in ignored]
        return check_characteristic(method, counted, standard_min, self.version.rounding_rule)


def _marker(named: NamedPeak, peaks: Sequence[Peak], matched: tuple[Reference, Matching] | None) -> Marker:
    if matched and (common := named.index_in(matched[0].common_peaks)) is not None:
        index = matched[1].indices[common]
        time_min = matched[1].expected_rt_min[common] if index is None else peaks[index].rt_min
        return Marker(named.name, time_min, _EXACT_PERCENT)
    return Marker(named.name, float(named.rt_min), min(float(100 * named.window_min / named.rt_min), 99))
