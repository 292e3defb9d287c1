"""What genuine runs show of the characteristic peaks, and which of a sample's are unusual beside that."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from statistics import median

# Genuine lots of a herb lie within about four times of a peak's usual share.
UNUSUAL_FACTOR = 5
# A neighbour that stands in for a lost peak can be nearer in size than that, but it alone is out of place.
# On one column a genuine peak's relative retention varies by under 1 %; on another, all of them move.
_DISPLACED_PERCENT = 2.0
_DISPLACED_BEYOND_THE_OTHERS = 3
# The less it is out of place, in percent, the further its share must lie outside the genuine runs' range.
_STEADY_PERCENT = 1.0
_OUTSIDE_THE_RANGE = ((_DISPLACED_PERCENT, 1.5), (_STEADY_PERCENT, 3))


@dataclass(frozen=True)
class Usual:
    """By the name of a marker or a peak. `percent` is its median share of the area, within `range_percent`.

    It has a `relative_retention` only if the runs agree on one. In the window of a `crowded` one they
    do not, or they have a rival of like size.
    """

    percent: Mapping[str, float] = field(default_factory=dict)
    range_percent: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    relative_retention: Mapping[str, float] = field(default_factory=dict)
    crowded: frozenset[str] = frozenset()

    @classmethod
    def of(cls, found: Mapping[str, Sequence[tuple[float, float]]], rivalled: Iterable[str]) -> "Usual":
        """`found` has a percentage of the area and a relative retention from each run that has the peak."""
        percent, range_percent, relative_retention = {}, {}, {}
        for name, pairs in found.items():
            shares, places = zip(*pairs, strict=True)
            percent[name], range_percent[name] = median(shares), (min(shares), max(shares))
            if all(_shift_percent(place, median(places)) <= _DISPLACED_PERCENT for place in places):
                relative_retention[name] = median(places)
        crowded = {*rivalled, *(found.keys() - relative_retention.keys())}
        return cls(percent, range_percent, relative_retention, frozenset(crowded))

    def unusual_among(self, found: Mapping[str, tuple[float, float]]) -> set[str]:
        """`found` has each peak's percentage of the sample's area, and its relative retention."""
        shifts = {
            name: _shift_percent(relative, self.relative_retention[name])
            for name, (_percent, relative) in found.items()
            if name in self.relative_retention and relative != 1
        }
        return {
            name
            for name, (percent, relative) in found.items()
            if name in self.percent
            and (
                self._is_far(name, percent)
                or self._stands_in(name, percent, shifts)
                or self._is_another(name, relative, shifts)
            )
        }

    def _is_far(self, name: str, percent: float) -> bool:
        return not 1 / UNUSUAL_FACTOR <= percent / self.percent[name] <= UNUSUAL_FACTOR

    def _stands_in(self, name: str, percent: float, shifts: Mapping[str, float]) -> bool:
        others = median([shift for other, shift in shifts.items() if other != name] or [0])
        return any(
            shifts.get(name, 0) > max(displaced, _DISPLACED_BEYOND_THE_OTHERS * others)
            and not self.range_percent[name][0] / factor <= percent <= self.range_percent[name][1] * factor
            for displaced, factor in _OUTSIDE_THE_RANGE
        )

    def _is_another(self, name: str, relative: float, shifts: Mapping[str, float]) -> bool:
        """Where windows overlap, a lost peak makes its neighbours move up: one then sits in another's place."""
        if shifts.get(name, 0) <= max(
            _DISPLACED_PERCENT, _DISPLACED_BEYOND_THE_OTHERS * min(shifts.values(), default=0)
        ):
            return False
        return any(
            _shift_percent(relative, place) < _STEADY_PERCENT for place in self.relative_retention.values()
        )


def _shift_percent(relative: float, usual: float) -> float:
    return 100 * abs(relative / usual - 1)
