"""Named peaks that are sought from another peak's time, or from their own time in the sequence's standards."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from analyses.models.limits import NamedPeak
from fpqc.messages import Message
from fpqc.science.named_peaks import Found, Sought, drift_on_one_column_min, find_named_peaks
from fpqc.science.peak import Peak

# On another column, relative retention moves by up to three times what monographs allow.
_STRAY_WINDOWS = 3
# A peak outside its window that is smaller than this share of the marker is one of the many traces.
_TRACE_SHARE = 0.02


def find_anchored(
    peaks: Sequence[Peak],
    named: Sequence[NamedPeak],
    markers: Mapping[int, Found],
    standard_min: Mapping[int, float],
) -> dict[str, Found]:
    """In a sample. `markers` and `standard_min` are by the id of the named peak; a standard's time prevails."""
    sought = [_sought(one, markers, standard_min) for one in named]
    found = find_named_peaks(peaks, sought)
    relative = [one for one in named if one.relative_to_id and one.pk not in standard_min]
    for one in relative:
        marker = markers[one.relative_to.pk]
        is_adrift = marker.peak is None and one.relative_to_id not in standard_min and found[one.name].peak
        if doubt := marker.doubt or (_no_marker(one) if is_adrift else None):
            found[one.name] = replace(found[one.name], doubt=doubt)
    for one in named:
        if not one.relative_to_id and one.pk not in standard_min:
            doubt = Message("%(name)s is located by its standard, and the sequence has none.", name=one.name)
            found[one.name] = replace(found[one.name], doubt=doubt)
    if any(found[one.name].peak is None for one in relative):
        found |= _strays(peaks, sought, found, {one.name: markers[one.relative_to.pk] for one in relative})
    return found


def find_relative_in_standard(
    peaks: Sequence[Peak], named: Sequence[NamedPeak], markers: Mapping[int, Found], held: set[int]
) -> dict[str, Found]:
    """A substance that was weighed in is itself, even outside its window."""
    sought = {one: _sought(one, markers, {}) for one in named}
    present = [
        replace(at, window_min=_STRAY_WINDOWS * at.window_min, weighed=True) if one.substance_id else at
        for one, at in sought.items()
        if one.substance_id is None or one.substance_id in held
    ]
    absent = {at.name: Found(None, None, at.rt_min) for at in sought.values()}
    return absent | find_named_peaks(peaks, present)


def _sought(one: NamedPeak, markers: Mapping[int, Found], standard_min: Mapping[int, float]) -> Sought:
    if not one.relative_to_id:
        return Sought(one.name, standard_min.get(one.pk, float(one.rt_min)), float(one.window_min))
    if one.pk in standard_min:
        return Sought(one.name, standard_min[one.pk], drift_on_one_column_min(standard_min[one.pk]))
    marker = markers[one.relative_to_id]
    marker_min = marker.peak.rt_min if marker.peak else standard_min.get(one.relative_to_id)
    time_min = (marker_min or marker.expected_min) * float(one.relative_retention)
    return Sought(one.name, time_min, time_min * float(one.tolerance_percent) / 100)


def _strays(
    peaks: Sequence[Peak], sought: Sequence[Sought], found: Mapping[str, Found], markers: Mapping[str, Found]
) -> dict[str, Found]:
    """Where wider windows would place more compounds, the ones that are missing may only have moved."""
    marker_peaks = {name: marker.peak for name, marker in markers.items() if marker.peak}
    least_area = _TRACE_SHARE * min((peak.area for peak in marker_peaks.values()), default=0)
    taken = [one.peak for one in found.values() if one.peak]
    wider = find_named_peaks(
        [peak for peak in peaks if peak.area >= least_area or peak in taken],
        [
            replace(one, window_min=_STRAY_WINDOWS * one.window_min) if one.name in marker_peaks else one
            for one in sought
        ],
    )
    if sum(one.peak is not None for one in wider.values()) <= len(taken):
        return {}
    return {
        name: replace(
            found[name],
            doubt=Message(
                "The peak at %(time).2f min may be %(name)s, but its relative retention of %(relative).3f is "
                "outside the method's window. Confirm it: inject its reference substance in the same sequence.",
                time=peak.rt_min,
                name=name,
                relative=peak.rt_min / marker.rt_min,
            ),
        )
        for name, marker in marker_peaks.items()
        if (peak := wider[name].peak) and peak is not found[name].peak
    }


def _no_marker(one: NamedPeak) -> Message:
    return Message(
        "%(name)s is located from %(marker)s, which was not found.",
        name=one.name,
        marker=one.relative_to.name,
    )
