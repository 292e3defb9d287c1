"""Foreign, missing and enlarged peaks, which the similarities hardly see. The rules are fpqc's own."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from numpy.typing import ArrayLike

from fpqc.messages import InputError, Message
from fpqc.science.trace import Floats


class AnomalyKind(StrEnum):
    FOREIGN = "foreign"
    MISSING = "missing"
    ENLARGED = "enlarged"


MEASURE_OF = {
    AnomalyKind.FOREIGN: "largest_foreign_peak",
    AnomalyKind.MISSING: "missing_area",
    AnomalyKind.ENLARGED: "largest_excess",
}
ANOMALY_MEASURES = tuple(MEASURE_OF.values())
# Just above what genuine runs of real herbs show, each against a reference of the others.
MOST_PERCENT = {AnomalyKind.FOREIGN: 5.0, AnomalyKind.MISSING: 2.0, AnomalyKind.ENLARGED: 5.0}
# No main peak of a genuine run is this many times its largest value in the other batches.
ENLARGED_FACTOR = 3
_MOST_NAMED = 5  # of one kind; another plant lacks dozens of peaks


@dataclass(frozen=True)
class Anomaly:
    """`index` counts the non-common peaks for a foreign one, and else the common peaks.

    `percent` is of the reference's area for a missing peak, and else of the sample's. Of an enlarged
    peak it is the excess alone. Where a table of areas gives no time, `label` has the peak's heading.
    """

    kind: AnomalyKind
    index: int
    percent: float
    rt_min: float | None = None
    label: str = ""


@dataclass(frozen=True)
class ChangedShape:
    """Neighbouring peaks whose areas do not agree with their tops, by their indices among each kind.

    What they have beyond the reference batches counts together, and need not treble any of them.
    """

    common: tuple[int, ...]
    others: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class PeakSizes:
    """What each peak adds to the three measures, in percent."""

    foreign: Floats
    missing: Floats
    enlarged: Floats

    @classmethod
    def of(
        cls,
        sample: ArrayLike,
        reference: ArrayLike,
        other_areas: ArrayLike,
        member_areas: ArrayLike | None,
        changed_shapes: Iterable[ChangedShape] = (),
    ) -> "PeakSizes":
        """The arguments are those of `measure_similarity`."""
        x, y, others = (np.asarray(areas, dtype=np.float64) for areas in (sample, reference, other_areas))
        members = np.atleast_2d(np.asarray(y if member_areas is None else member_areas, dtype=np.float64))
        if members.shape[1:] != y.shape or not members.any():
            raise InputError("Sample and reference need one area for each common peak.")
        members = members[members.any(axis=1)]
        strengths = np.median(
            members / y, axis=1
        )  # at once, since hundreds of batches meet hundreds of members
        for row in np.flatnonzero(strengths == 0):
            strengths[row] = _strength(members[row], y)
        largest = (members / strengths[:, None]).max(axis=0)
        allowed = largest * _strength(x, y)
        excess = np.where(x > ENLARGED_FACTOR * allowed, x - allowed, 0.0)
        total = (x.sum() + others.sum()) or 1.0
        for stretch in changed_shapes:
            common, foreign = list(stretch.common), others[list(stretch.others)]
            beyond = (x - allowed)[common].clip(0)
            # A foreign peak that is an anomaly by itself is not named a second time.
            foreign = foreign[100 * foreign / total <= MOST_PERCENT[AnomalyKind.FOREIGN]]
            if beyond.any():
                excess[common[beyond.argmax()]] = beyond.sum() + foreign.sum()
        return cls(100 * (others / total), np.where(x, 0.0, 100 * (y / y.sum())), 100 * (excess / total))

    def measure(self, kind: AnomalyKind) -> float:
        percents = getattr(self, kind)
        return float(percents.sum() if kind is AnomalyKind.MISSING else percents.max(initial=0))

    def measures(self) -> dict[str, float]:
        return {key: self.measure(kind) for kind, key in MEASURE_OF.items()}

    def anomalies(
        self, common_min: Sequence[float | None], other_min: Sequence[float | None]
    ) -> tuple[Anomaly, ...]:
        """By kind, and the largest first. Missing peaks count together, so all are named or none."""
        found = []
        for kind in AnomalyKind:
            if _exceeds(self.measure(kind), MOST_PERCENT[kind]):
                percents, times = (
                    getattr(self, kind),
                    other_min if kind is AnomalyKind.FOREIGN else common_min,
                )
                least = 0 if kind is AnomalyKind.MISSING else MOST_PERCENT[kind]
                found += [
                    Anomaly(kind, index, float(percents[index]), times[index])
                    for index in np.argsort(-percents, kind="stable").tolist()
                    if _exceeds(percents[index], least)
                ]
        return tuple(found)


def sentences_for(anomalies: Iterable[Anomaly]) -> Iterator[Message]:
    """A sentence for each, but for no more than the largest few of a kind."""
    ordered = sorted(anomalies, key=lambda anomaly: -anomaly.percent)
    for kind in AnomalyKind:
        own = [anomaly for anomaly in ordered if anomaly.kind == kind]
        yield from map(_sentence, own[:_MOST_NAMED])
        if rest := own[_MOST_NAMED:]:
            yield Message(
                "Smaller peaks of the same kind: %(count)d, with %(percent).1f %% together.",
                count=len(rest),
                percent=sum(anomaly.percent for anomaly in rest),
            )


def _sentence(anomaly: Anomaly) -> Message:
    values = {
        "peak": f"“{anomaly.label}”" if anomaly.rt_min is None else f"{anomaly.rt_min:.2f} min",
        "percent": anomaly.percent,
    }
    if anomaly.kind == AnomalyKind.FOREIGN:
        return Message("A foreign peak at %(peak)s has %(percent).1f %% of the sample's area.", **values)
    if anomaly.kind == AnomalyKind.MISSING:
        return Message(
            "The common peak at %(peak)s is missing. It has %(percent).1f %% of the reference's area.",
            **values,
        )
    return Message(
        "The common peak at %(peak)s is enlarged: %(percent).1f %% of the sample's area is beyond what any "
        "reference batch has there.",
        **values,
    )


def _strength(areas: Floats, reference: Floats) -> float:
    """The median ratio to the reference; of the peaks that are there, if most are missing."""
    ratios = areas / reference
    return float(np.median(ratios) or np.median(ratios[ratios > 0])) if ratios.any() else 0.0


def _exceeds(percent: float, most: float) -> bool:
    # The last digits of binary arithmetic must not push exactly 5 % over the line.
    return round(percent, 10) > most
