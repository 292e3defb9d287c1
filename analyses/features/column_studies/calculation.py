"""Where a study's compounds elute on the column of a draft's own runs."""

from collections.abc import Mapping, Sequence

from analyses.models.methods import MethodVersion
from analyses.models.retention import ColumnStudy
from fpqc.messages import InputError

# A named peak's usual window.
_SAME_PEAK_MIN = 0.3


def own_times(study: ColumnStudy, version: MethodVersion, column: str = "") -> dict[str, float]:
    """By compound; the time of its common peak where it has one. Empty if the column cannot be told.

    Without a `column`, it is one on which every compound is at a common peak. All such columns must agree.
    """
    compounds = study.results["compounds"]
    studied = {
        one["name"]: {name: time for name, time in zip(compounds, one["rt_min"], strict=True) if time}
        for one in study.results["columns"]
    }
    common = [peak.rt_min for peak in version.reference.reference.common_peaks] if version.reference else []
    if column:
        if column not in studied:
            raise InputError("The study has no column named %(name)s.", name=column)
        return studied[column] | _at_common_peaks(studied[column], common)
    placed = (_at_common_peaks(times, common) for times in studied.values())
    whole = [times for times in placed if len(times) == len(compounds)]
    return whole[0] if whole and all(times == whole[0] for times in whole) else {}


def _at_common_peaks(times_min: Mapping[str, float], common_min: Sequence[float]) -> dict[str, float]:
    """Only where one common peak fits, and no other compound fits it."""
    fitting = {
        name: [one for one in common_min if abs(one - time) <= _SAME_PEAK_MIN]
        for name, time in times_min.items()
    }
    claimed = [one for found in fitting.values() for one in found]
    return {name: found[0] for name, found in fitting.items() if len(found) == 1 == claimed.count(found[0])}
