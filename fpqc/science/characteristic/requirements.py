"""What a monograph asks of a characteristic chromatogram."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal

from fpqc.messages import InputError
from fpqc.science.characteristic.usual import Usual
from fpqc.science.limits import Bounds
from fpqc.science.versions import CALCULATIONS, newest_calculation

# A real trace has some bump in every window, so a position alone proves little.
FLOOR_PERCENT = Decimal("0.5")
USUAL_TOLERANCE_PERCENT = Decimal(10)
_EXEMPT_SEARCH_PERCENT = Decimal(15)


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
    tolerance_percent: Decimal | None = USUAL_TOLERANCE_PERCENT
    floor_percent: Decimal | None = None  # in place of the method's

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
    """A monograph's requirements. `non_common_area` limits the percentage of area outside these peaks.

    The floors and `usual` count only where the `version` of the calculation judges sizes.
    """

    markers: Sequence[Marker]
    peaks: Sequence[NamedPeak]
    ratios: Sequence[AreaRatio] = ()
    non_common_area: Bounds | None = None
    floor_percent: Decimal = FLOOR_PERCENT
    usual: Usual = field(default_factory=Usual)
    version: int = field(default_factory=newest_calculation)

    @property
    def judges_sizes(self) -> bool:
        return CALCULATIONS[self.version].sizes_of_characteristic_peaks

    def floor_of(self, name: str) -> float:
        """The least percentage of the sample's area with which this marker or peak is present."""
        own = next((peak.floor_percent for peak in self.peaks if peak.name == name), None)
        return float(self.floor_percent if own is None else own) if self.judges_sizes else 0.0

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
        if not all(0 <= self.floor_of(name) < 100 for name in names):
            raise InputError("The least area percentage must lie between 0 and 100.")
        for ratio in self.ratios:
            if not (ratio.above and ratio.below and {*ratio.above, *ratio.below} <= set(names)):
                raise InputError("An area ratio must be between peaks that the method names.")
