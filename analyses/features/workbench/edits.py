"""What a click or a drag on the plot does to a comparison's setup. Nothing here is stored."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from analyses.features.workbench.details import PeakNote, Setup
from analyses.features.workbench.results import ComparedRun, Results
from fpqc.messages import InputError
from fpqc.science.matching.marks import peak_at

# How far from its expected time a marked peak is sought in each run, as in the Commission's widest window.
_MARK_WINDOW_MIN = 0.3
# A note survives the removal of all but one of these runs.
_RUNS_OF_A_NOTE = 4


def set_window(setup: Setup, results: Results, start_min: float, end_min: float) -> None:
    """An end that is dragged past the usual end of the runs is left open."""
    spans = [one.trace.time_min[[0, -1]] for one in results.runs if one.trace]
    first, last = np.median(spans, axis=0) if spans else (-np.inf, np.inf)
    window = {
        "window_from_min": f"{start_min:.2f}" if start_min > first else None,
        "window_to_min": f"{end_min:.2f}" if end_min < last else None,
    }
    set_settings(setup, setup.settings | window)


def cut_out(setup: Setup, _results: Results, start_min: float, end_min: float) -> None:
    ranges = [
        *setup.settings.get("inhibited_min", []),
        [f"{max(time, 0):.2f}" for time in (start_min, end_min)],
    ]
    set_settings(setup, setup.settings | {"inhibited_min": ranges})


def set_settings(setup: Setup, settings: dict[str, Any]) -> None:
    _refuse_fixed_reference(setup)
    setup.settings = settings


def toggle_mark(setup: Setup, results: Results, run: int | None, time_min: float) -> None:
    """`run` is None for a click on the reference. A peak that was not common is pinned in every run."""
    if (index := _common_peak_at(results, run, time_min)) is None:
        _pin_new_peak(setup, results, results.run(run), time_min)
        return
    note = _note_on(setup, results, index)
    note.is_marked, note.is_pinned = not note.is_marked, False


def move_mark(setup: Setup, results: Results, run: int | None, time_min: float) -> None:
    """The nearest mark in that run goes to the peak that was clicked."""
    _refuse_fixed_reference(setup)
    one = results.run(run)
    target_min = one.peaks[_peak_of(one, time_min)].rt_min
    if not results.marked:
        raise InputError("Mark a peak first, and then click the peak that it should be in another run.")
    index = min(results.marked, key=lambda at: abs(one.place_of(at) - target_min))
    note = _note_on(setup, results, index)
    kept = note.times_min if note.is_pinned else {}
    note.times_min = _times_in_reference(results, index) | kept | {one.key: target_min}
    note.is_pinned = True
    _refuse_gaps(results, note)


def name_peak(setup: Setup, results: Results, run: int | None, time_min: float, name: str) -> None:
    name_peaks(setup, results, {_require_common_peak(results, run, time_min): name})


def name_peaks(setup: Setup, results: Results, names: Mapping[int, str]) -> None:
    given = [name for name in {**results.names, **names}.values() if name]
    if len(set(given)) < len(given):
        raise InputError("Two peaks have this name.")
    for index, name in names.items():
        if name != results.names.get(index, ""):
            _note_on(setup, results, index).name = name


def click_marker(setup: Setup, results: Results, run: int | None, time_min: float) -> None:
    choose_marker(setup, results, _require_common_peak(results, run, time_min))


def choose_marker(setup: Setup, results: Results, index: int) -> None:
    chosen = _note_on(setup, results, index)
    for note in setup.notes:
        note.is_marker = note is chosen


def complete_pins(setup: Setup, results: Results) -> None:
    """A run that joins the reference takes each pin where it was matched."""
    joined = {str(entry.run) for entry in setup.entries if entry.in_reference}
    for index, position in results.notes.items():
        if (note := setup.notes[position]).is_pinned:
            note.times_min = _times_of(results, index, joined) | note.times_min


def _note_on(setup: Setup, results: Results, index: int) -> PeakNote:
    if index in results.notes:
        return setup.notes[results.notes[index]]
    times_min = dict(list(_times_of(results, index).items())[:_RUNS_OF_A_NOTE])
    if not times_min:
        raise InputError("None of the runs has this peak.")
    if made := next((note for note in setup.notes if note.times_min == times_min), None):
        return made
    setup.notes.append(PeakNote(times_min))
    return setup.notes[-1]


def _times_of(results: Results, index: int, keys: set[str] | None = None) -> dict[str, float]:
    peaks = ((one.key, one.peak(index)) for one in results.graded if keys is None or one.key in keys)
    return {key: peak.rt_min for key, peak in peaks if peak}


def _times_in_reference(results: Results, index: int) -> dict[str, float]:
    return _times_of(results, index, {one.key for one in results.graded if one.entry.in_reference})


def _pin_new_peak(setup: Setup, results: Results, clicked: ComparedRun, time_min: float) -> None:
    _refuse_fixed_reference(setup)
    own_min = clicked.peaks[_peak_of(clicked, time_min)].rt_min
    if earlier := next(
        (n for n in setup.notes if n.is_pinned and n.times_min.get(clicked.key) == own_min), None
    ):
        setup.notes.remove(earlier)
        return
    wanted_min = results.in_reference_time(clicked, [own_min])[0]
    note = PeakNote({clicked.key: own_min}, is_marked=True, is_pinned=True)
    for one in results.graded:
        others = [peak.rt_min for peak in one.other_peaks]
        apart = np.abs(results.in_reference_time(one, others) - wanted_min)
        if one.entry.in_reference and others and apart.min() <= _MARK_WINDOW_MIN:
            note.times_min[one.key] = others[int(apart.argmin())]
    _refuse_gaps(results, note)
    setup.notes.append(note)


def _refuse_gaps(results: Results, note: PeakNote) -> None:
    if lacking := [o.label for o in results.graded if o.entry.in_reference and o.key not in note.times_min]:
        raise InputError(
            "A mark needs its peak in every run of the reference, and it was not found in: %(runs)s.",
            runs=", ".join(lacking),
        )


def _refuse_fixed_reference(setup: Setup) -> None:
    if setup.reference_file:
        raise InputError("The reference comes from a file, so its peaks and settings cannot be changed.")


def _peak_of(one: ComparedRun, time_min: float) -> int:
    if (index := peak_at(one.peaks, time_min)) is None:
        raise InputError("There is no peak at %(time)g min.", time=round(time_min, 2))
    return index


def _common_peak_at(results: Results, run: int | None, time_min: float) -> int | None:
    if run is None and results.file:
        apart = [abs(peak.rt_min - time_min) for peak in results.file.reference.common_peaks]
        if min(apart) > _MARK_WINDOW_MIN:
            raise InputError("There is no common peak at %(time).2f min.", time=time_min)
        return apart.index(min(apart))
    one = results.run(run)
    index = _peak_of(one, time_min)
    return one.matching.indices.index(index) if index in one.matching.indices else None


def _require_common_peak(results: Results, run: int | None, time_min: float) -> int:
    if (index := _common_peak_at(results, run, time_min)) is None:
        raise InputError("There is no common peak at %(time).2f min.", time=time_min)
    return index
