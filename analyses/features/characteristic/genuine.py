"""A version's genuine runs: the usual shares that they give, and how each of them fares."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache

from django.utils.translation import gettext as _

from analyses.calculation.context import reference_in_use
from analyses.calculation.integration import integrate_channel
from analyses.calculation.reading import read_run
from analyses.features.characteristic.calculation import Monograph
from analyses.features.characteristic.models import genuine_runs_of
from analyses.models.methods import MethodVersion
from analyses.models.references import ReferenceRun
from analyses.models.runs import Run
from fpqc.messages import InputError, Message
from fpqc.science.characteristic import CharacteristicResult, Usual, usual_in
from fpqc.science.guided import integrate_guided
from fpqc.science.integration import Integration
from fpqc.science.matching import Matching
from fpqc.science.peak import Peak
from fpqc.science.reference import Reference
from fpqc.science.versions import CALCULATIONS


@dataclass(frozen=True)
class GenuineRun:
    """With a `problem`, it cannot serve the method and gives no share."""

    source: ReferenceRun
    peaks: tuple[Peak, ...] = ()
    matched: tuple[Reference, Matching] | None = None
    problem: Message | None = None


class GenuineRuns:
    """Nothing of them is stored: they are signed with the version, and so always give the same shares."""

    def __init__(self, version: MethodVersion) -> None:
        self.version, self._plain = version, Monograph(version)
        judges_sizes = CALCULATIONS[version.calculation_version].sizes_of_characteristic_peaks
        self.are_used = bool(self._plain.peaks) and judges_sizes

    @cached_property
    def runs(self) -> list[GenuineRun]:
        sources = genuine_runs_of(self.version).select_related("run") if self.are_used else ()
        return [self._measure(source) for source in sources]

    @cached_property
    def usual(self) -> Usual:
        return usual_in(self._plain.check(run.peaks, run.matched) for run in self.runs if not run.problem)

    @cached_property
    def monograph(self) -> Monograph:
        return Monograph(self.version, self.usual) if self.runs else self._plain

    def results(self) -> list[tuple[GenuineRun, CharacteristicResult | None]]:
        """Each is judged as a sample would be."""
        return [
            (run, None if run.problem else self.monograph.check(run.peaks, run.matched)) for run in self.runs
        ]

    @cached_property
    def _reference(self) -> Reference | None:
        return reference_in_use(self.version)

    @cached_property
    def _blank(self) -> Run | None:
        if not self.version.subtract_blank:
            return None
        blank = self.version.reference_runs.filter(voided=False, is_blank=True, left_out_because="").last()
        if blank is None:
            raise InputError("The method subtracts a blank, and there is none among the runs.")
        return blank.run

    def _measure(self, source: ReferenceRun) -> GenuineRun:
        version = self.version
        try:
            contents = [record.snapshot() for record in (version, source.run, self._blank) if record]
            free = _integrated(version, source.run, self._blank, repr(contents))
            if self._reference is None:
                return GenuineRun(source, free.peaks)
            guided = integrate_guided(self._reference, free, max_shift_min=float(version.max_shift_min))
        except InputError as error:
            return GenuineRun(source, problem=error.message)
        return GenuineRun(source, guided.integration.peaks, (self._reference, guided.matching))


@lru_cache(maxsize=40)
def _integrated(version: MethodVersion, run: Run, blank: Run | None, _contents: str) -> Integration:
    """Kept, because each sequence and each view of the method's page needs them."""
    blank_run = read_run(blank) if blank else None
    return integrate_channel(version, read_run(run), version.channel, blank_run)[1]


def doubts(version: MethodVersion) -> Iterator[str]:
    """For the reviewer to weigh."""
    genuine = GenuineRuns(version)
    if not genuine.are_used:
        return
    try:
        results = genuine.results()
    except InputError:
        return  # the characteristic peaks contradict each other, which the draft's gaps say
    if not genuine.usual.percent:
        yield _(
            "No genuine run gives the characteristic peaks' usual shares, so only positions are judged. Another "
            "plant with peaks at these times would pass."
        )
    if poor := [
        run.source.name for run, result in results if not result or not result.passed or result.unusual
    ]:
        yield _(
            "These genuine runs do not meet the characteristic chromatogram, or are unusual: %(runs)s."
        ) % {"runs": ", ".join(poor)}
