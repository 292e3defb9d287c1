"""A sequence laid out for calculation: each file is read and integrated once, when it is first needed."""

from collections.abc import Callable, Hashable
from functools import cached_property, lru_cache, partial
from typing import Any, TypeVar

from analyses.calculation.integration import integrate_channel, thresholds_of
from analyses.calculation.peaks.guiding import MATCHING_KINDS, holds_the_product, under_reference
from analyses.calculation.reading import read_run
from analyses.decisions import DECISIONS
from analyses.models.batches import Batch
from analyses.models.limits import NamedPeak
from analyses.models.methods import MethodVersion
from analyses.models.sequences import Injection, PeakCorrection, Sequence
from analyses.models.standards import StandardComponent
from fpqc.formats import Channel, Chromatogram
from fpqc.formats.versions import READERS
from fpqc.messages import InputError
from fpqc.science.guided import Guided
from fpqc.science.integration import Correction, Integration, apply_corrections
from fpqc.science.reference import Reference
from fpqc.science.versions import CALCULATIONS

T = TypeVar("T")


class SequenceContext:
    """`version` replaces the sequence's own, to ask what another version would have given.

    `stored_dates`, from a verdict, replace those that the equipment and the reference lots have now.
    `decision_version` is by default the newest, and `reader_version` each run's own.
    """

    def __init__(
        self,
        sequence: Sequence,
        version: MethodVersion | None = None,
        stored_dates: list[dict[str, Any]] | None = None,
        *,
        decision_version: int | None = None,
        reader_version: int | None = None,
    ) -> None:
        self.sequence = sequence
        self.version = version or sequence.version
        self.stored_dates = stored_dates
        self.decision_version = decision_version or DECISIONS.newest
        self.rules = DECISIONS[self.decision_version]
        self.all_injections = list(sequence.injections.select_related("run", "batch", "standard"))
        self.injections = [injection for injection in self.all_injections if not injection.voided]
        # Here and not in a step, where rules that this release lacks would make the test invalid.
        CALCULATIONS.check(self.version.calculation_version)
        READERS.check(max((injection.run.reader_version for injection in self.all_injections), default=1))
        self.corrections = list(PeakCorrection.objects.filter(injection__in=self.injections, voided=False))
        self._known: dict[Hashable, Any] = {}
        # Diode-array files are large, so only the last few stay in memory.
        self._read = lru_cache(maxsize=3)(partial(read_run, version=reader_version))

    def cached(self, key: Hashable, calculate: Callable[[], T]) -> T:
        if key not in self._known:
            self._known[key] = calculate()
        return self._known[key]

    def of_purpose(self, *purposes: str) -> list[Injection]:
        return [injection for injection in self.injections if injection.purpose in purposes]

    def samples_of(self, batch: Batch) -> list[Injection]:
        """Without the dilutions that related substances are measured against."""
        own = (injection for injection in self.injections if injection.batch_id == batch.pk)
        return [injection for injection in own if not self.version.is_self_dilution(injection.dilution)]

    def corrections_of(self, injection: Injection) -> list[PeakCorrection]:
        return [correction for correction in self.corrections if correction.injection_id == injection.pk]

    @cached_property
    def named_peaks(self) -> list[NamedPeak]:
        return list(self.version.named_peaks.filter(voided=False))

    @cached_property
    def internal_standards(self) -> set[int | None]:
        """The ids of their named peaks."""
        return set(self.version.calibrations.filter(voided=False).values_list("internal_standard", flat=True))

    @cached_property
    def reference(self) -> Reference | None:
        return reference_in_use(self.version)

    @cached_property
    def _thresholds(self) -> list[Any]:
        return thresholds_of(self.version)

    def chromatogram(self, injection: Injection) -> Chromatogram:
        return self._read(injection.run)

    def channel_name(self, injection: Injection, selector: str) -> str | None:
        """Of the channel that `selector` picks in the injection's file, or None if it has no such channel."""
        selector = selector or self.version.channel

        def name() -> str | None:
            run = self.chromatogram(injection)
            try:
                return run.channel(selector or None).name
            except InputError:
                return None

        return self.cached(("channel", injection.pk, selector), name)

    def named_on(self, injection: Injection, selector: str) -> list[NamedPeak]:
        """The named peaks that are measured on the same channel of this file."""
        name = self.channel_name(injection, selector)
        return [peak for peak in self.named_peaks if self.channel_name(injection, peak.channel) == name]

    def other_selectors(self, injection: Injection) -> list[str]:
        """One for each further channel of this file that a named peak is measured on."""
        selectors = [peak.channel for peak in self.named_peaks if peak.channel]
        by_name = {self.channel_name(injection, selector): selector for selector in reversed(selectors)}
        return sorted(
            one for name, one in by_name.items() if name not in (None, self.channel_name(injection, ""))
        )

    def substances_in(self, injection: Injection) -> set[int]:
        """The ids of the reference substances in an injection's standard solution."""
        held = StandardComponent.objects.filter(solution=injection.standard_id or 0, voided=False)
        return self.cached(
            ("substances", injection.standard_id),
            lambda: {pk for one in held.select_related("lot") for pk in one.lot.percent_by_substance},
        )

    def integrated(self, injection: Injection, selector: str = "") -> tuple[Channel, Integration]:
        """Guided if the method says so, and with its manual corrections. On the method's channel, unless
        `selector` names another.

        Raises InputError where the file cannot serve the method.
        """
        selector = selector or self.version.channel
        return self.cached(
            ("integrated", injection.pk, selector), lambda: self._integrate(injection, selector)
        )

    def free(self, injection: Injection, selector: str = "") -> tuple[Channel, Integration]:
        """The run integrated alone, and not corrected."""
        selector = selector or self.version.channel
        return self.cached(
            ("free", injection.pk, selector),
            lambda: integrate_channel(
                self.version,
                self.chromatogram(injection),
                selector,
                self._blank_for(injection),
                self._thresholds,
            ),
        )

    def is_guided(self, injection: Injection) -> bool:
        return bool(holds_the_product(injection) and self.reference and self.reference.guide)

    def matched(self, injection: Injection) -> Guided:
        """An injection of the product on the method's channel, with its matches. It needs a reference."""
        return self.cached(("matched", injection.pk), lambda: self._match(injection))

    def _match(self, injection: Injection) -> Guided:
        assert self.reference is not None
        if not self.is_guided(injection):
            return under_reference(self, injection, self.reference, self.integrated(injection)[1])
        channel, free = self.free(injection)
        return under_reference(self, injection, self.reference, free, self._by_hand(injection, channel))

    def _integrate(self, injection: Injection, selector: str) -> tuple[Channel, Integration]:
        channel, free = self.free(injection, selector)
        if channel.name == self.channel_name(injection, "") and self.is_guided(injection):
            return channel, self.matched(injection).integration
        return channel, apply_corrections(free, self._by_hand(injection, channel))

    def _by_hand(self, injection: Injection, channel: Channel) -> list[Correction]:
        return [
            Correction(c.kind, c.at_min, c.start_min, c.end_min)  # type: ignore[arg-type]
            for c in self.corrections_of(injection)
            if c.kind not in MATCHING_KINDS and self.channel_name(injection, c.channel) == channel.name
        ]

    def _blank_for(self, injection: Injection) -> Chromatogram | None:
        """The last blank before the injection, or else the first after it."""
        if not self.version.subtract_blank or injection.purpose == Injection.Purpose.BLANK:
            return None
        blanks = self.of_purpose(Injection.Purpose.BLANK)
        if not blanks:
            raise InputError("The method subtracts a blank, and there is none among the runs.")
        before = [blank for blank in blanks if blank.position < injection.position]
        return self.chromatogram(before[-1] if before else blanks[0])


def reference_in_use(version: MethodVersion) -> Reference | None:
    """The version's reference without the peaks that it leaves out. Pages number these common peaks."""
    if version.reference is None:
        return None
    whole = version.reference.reference
    left_out = (
        peak.index_in(whole.common_peaks) for peak in version.named_peaks.filter(voided=False, left_out=True)
    )
    return whole.without(index for index in left_out if index is not None)
