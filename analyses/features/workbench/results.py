"""A comparison's figures, from its stored peaks and its setup. Every page and export reads them here."""

import base64
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from analyses.calculation.plot_data import Drawing
from analyses.features.workbench.details import Entry, Found, FoundRun, PeakChoice, Setup
from fpqc.formats.reference_file import ReferenceFile
from fpqc.messages import InputError, Message
from fpqc.science.anomalies import Anomaly
from fpqc.science.comparison import compare_peaks, find_anomalies, other_peaks
from fpqc.science.grades import assign_grade
from fpqc.science.matching import Matching
from fpqc.science.peak import Peak
from fpqc.science.similarity import Measures
from fpqc.science.trace import Floats, Trace

_SAME_APEX_MIN = 0.05  # in one run, under other settings
_USUAL_WIDTH_MIN = 0.15  # of a peak from a table that gives none


@dataclass(frozen=True, eq=False)
class ComparedRun:
    """Indices count all of the reference's common peaks."""

    label: str
    entry: Entry
    found: FoundRun

    @property
    def key(self) -> str:
        return str(self.entry.run)

    @cached_property
    def trace(self) -> Trace | None:
        drawing = Drawing.from_bytes(base64.b64decode(self.found.get("drawing", "")))
        return drawing.with_signal(drawing.above_baseline) if drawing else None

    @cached_property
    def peaks(self) -> list[Peak]:
        return [Peak(rt, area, start_min=start, end_min=end) for rt, area, start, end in self.found["peaks"]]

    @cached_property
    def matching(self) -> Matching:
        return Matching(**self.found["matching"])

    @cached_property
    def other_peaks(self) -> list[Peak]:
        return other_peaks(self.matching, self.peaks)

    def peak(self, index: int) -> Peak | None:
        return None if (own := self.matching.indices[index]) is None else self.peaks[own]

    def place_of(self, index: int) -> float:
        """A common peak's time in this run, or where it was expected."""
        return peak.rt_min if (peak := self.peak(index)) else self.matching.expected_rt_min[index]


@dataclass(frozen=True)
class Grading:
    """`grade` is None where contents cannot be compared."""

    run: ComparedRun
    similarity: float | None
    measures: Measures
    grade: int | None
    anomalies: tuple[Anomaly, ...]
    is_in_doubt: bool  # its matches or its scale; its remarks say which


class Results:
    """`counted` lists the common peaks that the figures rest on. They are numbered from 1, in that order."""

    def __init__(self, setup: Setup, found: Found) -> None:
        self.setup, self.found = setup, found
        self.file = ReferenceFile.from_json(found["reference"]) if "reference" in found else None
        self.runs = [
            ComparedRun(f"S{number}", entry, found.get("runs", {}).get(str(entry.run), {}))
            for number, entry in enumerate(setup.entries, start=1)
        ]
        self.graded = [one for one in self.runs if "matching" in one.found]
        self.notes = self._find_notes()  # each one's position in the setup, by its common peak
        noted = {index: setup.notes[position] for index, position in sorted(self.notes.items())}
        self.marked = [index for index, note in noted.items() if note.is_marked]
        self.names = dict(self.file.names if self.file else {})
        self.names |= {index: note.name for index, note in noted.items() if note.name}
        self.chosen_marker = next(
            (index for index, note in noted.items() if note.is_marker),
            self.file.marker if self.file else None,
        )
        self.peak_choice = PeakChoice(setup.peak_choice)
        if self.peak_choice is PeakChoice.MARKED and len(self.marked) < 2:
            self.peak_choice = PeakChoice.COMMON
        every = range(len(self.file.reference.common_peaks) if self.file else 0)
        self.counted = self.marked if self.peak_choice is PeakChoice.MARKED else list(every)
        self.labels = [str(number + 1) for number in range(len(self.counted))]

    def run(self, pk: int | None) -> ComparedRun:
        if (one := next((one for one in self.graded if one.entry.run == pk), None)) is None:
            raise InputError("Click on a run that has been compared with the reference.")
        return one

    @cached_property
    def saved(self) -> ReferenceFile:
        """The reference as it is used and saved: with the names, and leaving out the peaks that do not count."""
        assert self.file
        whole, counted = self.file.reference, self.counted
        return replace(
            self.file,
            reference=whole.without(set(range(len(whole.common_peaks))) - set(counted)),
            member_areas=self.file.member_areas[:, counted],
            names={at: self.names[index] for at, index in enumerate(counted) if index in self.names},
            marker=counted.index(self.chosen_marker) if self.chosen_marker in counted else None,
        )

    @cached_property
    def marker(self) -> int:
        """Among the counted peaks: the one chosen, or else the largest that most batches have."""
        if self.saved.marker is not None:
            return self.saved.marker
        return int(np.lexsort((self.reference_areas, np.count_nonzero(self.areas, axis=0)))[-1])

    @cached_property
    def gradings(self) -> list[Grading]:
        return [self._grade(one) for one in self.graded]

    @cached_property
    def areas(self) -> Floats:
        """Shape (graded runs, counted peaks), as for the usual amount. A missing peak has 0."""
        rows = [[peak.area if (peak := one.peak(i)) else 0 for i in self.counted] for one in self.graded]
        return np.array(
            [np.multiply(row, self.factor(one)) for row, one in zip(rows, self.graded, strict=True)]
        )

    @cached_property
    def times_min(self) -> Floats:
        """Shaped as `areas`. A missing peak has NaN."""
        rows = [
            [peak.rt_min if (peak := one.peak(i)) else np.nan for i in self.counted] for one in self.graded
        ]
        return np.array(rows)

    @property
    def reference_areas(self) -> Floats:
        return np.array([peak.area for peak in self.saved.reference.common_peaks]) * self.saved.load

    @property
    def reference_times_min(self) -> Floats:
        return np.array([peak.rt_min for peak in self.saved.reference.common_peaks])

    @cached_property
    def pairs(self) -> Floats:
        """The cosine of each two graded runs, and in the last row and column that of each with the reference."""
        areas, own = self.areas, np.zeros(len(self.graded))
        if self.peak_choice is PeakChoice.ALL:
            shared, own = map(np.array, zip(*map(self._other_areas, self.graded), strict=True))
            areas = np.c_[areas, shared]
        lengths = np.sqrt((areas**2).sum(axis=1) + own)
        to_reference = np.array([grading.similarity for grading in self.gradings], dtype=float)
        matrix = np.ones((len(areas) + 1,) * 2)
        with np.errstate(all="ignore"):
            matrix[:-1, :-1] = np.minimum(areas @ areas.T / np.outer(lengths, lengths), 1)
        np.fill_diagonal(matrix, 1)
        matrix[-1, :-1] = matrix[:-1, -1] = to_reference
        undefined = np.flatnonzero(np.isnan(to_reference))
        matrix[undefined] = matrix[:, undefined] = np.nan
        return matrix

    @cached_property
    def warnings(self) -> list[Message]:
        found = [Message.from_json(stored) for stored in self.found.get("warnings", ())]
        if not self.file:
            return found
        if self.peak_choice is PeakChoice.MARKED:
            # These number all common peaks. Each run's own remarks say the same of the marked ones.
            found = [warning for warning in found if "peaks" not in warning.values]
        if self.setup.is_weighed and not self.file.amount:
            found.append(Message("The reference file states no weight, so the weights are not used."))
        if self.peak_choice != self.setup.peak_choice:
            found.append(
                Message("Until two peaks are marked, the similarity is taken over the common peaks.")
            )
        if len(self.counted) == 1:
            found.append(Message("There is only one common peak, and a similarity needs at least two."))
        if not self.setup.is_weighed and any(entry.amount for entry in self.setup.entries):
            found.append(Message("The weights are used only when every run has one."))
        found += [
            Message(
                "The peak that you marked or named near %(time).2f min is not a common peak now.",
                time=next(iter(note.times_min.values())),
            )
            for position, note in enumerate(self.setup.notes)
            if position not in self.notes.values()
        ]
        return found

    def factor(self, one: ComparedRun) -> float:
        """Brings a run's areas to the usual amount. It is 1 without weights."""
        return self.file.load / one.found["load"] if self.file and "load" in one.found else 1.0

    def in_reference_time(self, one: ComparedRun, times_min: Sequence[float]) -> Floats:
        assert self.file
        usual = np.array([peak.rt_min for peak in self.file.reference.common_peaks])
        own = np.array([one.place_of(index) for index in range(len(usual))])
        return np.asarray(times_min) + np.interp(times_min, np.sort(own), usual - own)

    def _find_notes(self) -> dict[int, int]:
        by_key, found = {one.key: one for one in self.graded}, dict[int, int]()
        for position, note in enumerate(self.setup.notes):
            votes = Counter(
                index
                for key, time_min in note.times_min.items()
                if (one := by_key.get(key))
                for index, own in enumerate(one.matching.indices)
                if own is not None and abs(one.peaks[own].rt_min - time_min) <= _SAME_APEX_MIN
            )
            if votes:
                found[votes.most_common(1)[0][0]] = position
        return found

    def _grade(self, one: ComparedRun) -> Grading:
        whole, saved, counted = one.matching, self.saved, self.counted
        kept = {whole.indices[index] for index in counted}
        matching = replace(
            whole,
            indices=tuple(whole.indices[index] for index in counted),
            doubtful=tuple(whole.doubtful[index] for index in counted),
            expected_rt_min=tuple(whole.expected_rt_min[index] for index in counted),
            left_out=(
                *whole.left_out,
                *(own for own in whole.indices if own is not None and own not in kept),
            ),
        )
        compared = compare_peaks(
            saved.reference,
            one.peaks,
            matching=matching,
            load=one.found["load"],
            member_areas=saved.member_areas,
        )
        has_scale = one.found["has_scale"]
        measures = compared.measures if has_scale else compared.measures.without_content()
        return Grading(
            one,
            measures.cosine_all_peaks if self.peak_choice is PeakChoice.ALL else measures.s_f,
            measures,
            assign_grade(measures, saved.scale, saved.rounding) if has_scale else None,
            find_anomalies(saved.reference, compared, one.peaks, saved.member_areas),
            is_in_doubt=any(matching.doubtful) or not (matching.aligned and has_scale),
        )

    def _other_areas(self, one: ComparedRun) -> tuple[Floats, float]:
        """Its non-common peaks on the reference's landmarks, and the sum of squares of those that are on none."""
        landmarks = self.saved.reference.landmarks
        usual_min = np.array([peak.rt_min for peak in landmarks])
        reach_min = np.array([peak.half_width_min or _USUAL_WIDTH_MIN for peak in landmarks])
        shared, own = np.zeros(len(landmarks)), 0.0
        peaks = sorted(one.other_peaks, key=lambda peak: -peak.area)
        for peak, time_min in zip(peaks, self.in_reference_time(one, [p.rt_min for p in peaks]), strict=True):
            apart = np.where(shared, np.inf, np.abs(usual_min - time_min) / reach_min)
            if apart.min(initial=np.inf) <= 1:
                shared[apart.argmin()] = peak.area * self.factor(one)
            else:
                own += (peak.area * self.factor(one)) ** 2
        return shared, own
