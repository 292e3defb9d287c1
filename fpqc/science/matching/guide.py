"""What a reference keeps of its mean trace, so that every sample is integrated alike. See `fpqc.science.guided`."""

import math
from collections.abc import Mapping
from dataclasses import asdict, astuple, dataclass
from itertools import pairwise
from typing import Any

from fpqc.messages import InputError

_STORED_FORM = 1


@dataclass(frozen=True)
class GuidePeak:
    """A peak of the mean trace, between its drop lines `start_min` and `end_min`.

    The trace curves most at `top_min`, by `crest` over a width of `width_min`; the test of presence looks
    for that. At `start_min` the trace stands `pedestal` above the baseline.
    A rider lies inside the lines of the last peak before it that is none, and is skimmed off it.
    `area_per_crest` and `highest_crest` are the most that any reference run has, the latter for its strength.
    They are 0 while that is not known.
    """

    rt_min: float
    start_min: float
    end_min: float
    top_min: float
    width_min: float
    crest: float
    pedestal: float = 0.0
    is_rider: bool = False
    area_per_crest: float = 0.0
    highest_crest: float = 0.0


@dataclass(frozen=True)
class BaselineAnchor:
    """Where the baseline meets the mean trace. There the trace stands `rise` above the ground around it."""

    rt_min: float
    width_min: float
    rise: float


@dataclass(frozen=True)
class FreePeak:
    """A peak that the reference runs have when each is integrated alone. These show a sample's drift."""

    rt_min: float
    area: float
    half_width_min: float | None
    share: float
    leeway_min: float


@dataclass(frozen=True)
class Guide:
    """Each part is in elution order. A peak of the reference has the `rt_min` of one of `peaks`."""

    peaks: tuple[GuidePeak, ...]
    anchors: tuple[BaselineAnchor, ...]
    free_peaks: tuple[FreePeak, ...]

    def __post_init__(self) -> None:
        parts: tuple[tuple[Any, ...], ...] = (self.peaks, self.anchors, self.free_peaks)
        is_sound = (
            all(parts)
            and all(x is None or math.isfinite(x) for part in parts for one in part for x in astuple(one))
            and all(a.rt_min <= b.rt_min for part in parts for a, b in pairwise(part))
            and all(
                p.start_min < p.top_min < p.end_min and p.width_min > 0 and p.crest > 0 for p in self.peaks
            )
            and all(a.top_min < b.top_min for a, b in pairwise(self.peaks))
            and not self.peaks[0].is_rider
            and all(anchor.width_min > 0 and anchor.rise >= 0 for anchor in self.anchors)
            and all(p.area > 0 and 0 < p.share <= 1 and p.leeway_min >= 0 for p in self.free_peaks)
        )
        if not is_sound:
            raise InputError("The reference's drop lines and baseline are damaged. Make the reference again.")

    def to_json(self) -> dict[str, Any]:
        return {"form": _STORED_FORM} | {name: list(part) for name, part in asdict(self).items()}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Guide":
        try:
            if stored["form"] == _STORED_FORM:
                return cls(
                    tuple(GuidePeak(**one) for one in stored["peaks"]),
                    tuple(BaselineAnchor(**one) for one in stored["anchors"]),
                    tuple(FreePeak(**one) for one in stored["free_peaks"]),
                )
        except (KeyError, TypeError):
            pass
        raise InputError("The reference's drop lines are stored in a form that this version does not know.")
