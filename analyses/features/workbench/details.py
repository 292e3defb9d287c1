"""The types of what a comparison stores."""

from dataclasses import asdict, dataclass, field, replace
from enum import StrEnum
from typing import Any, TypedDict

from fpqc.science.multivariate import Linkage

StoredMessage = dict[str, Any]


class PeakChoice(StrEnum):
    """Which peaks the similarity is taken over."""

    MARKED = "marked"
    COMMON = "common"
    ALL = "all"


@dataclass
class Entry:
    run: int
    name: str
    in_reference: bool = True
    amount: str = ""
    group: str = ""


@dataclass
class PeakNote:
    """What the user said about one peak. It is known by its times in runs, by id, which no setting moves.

    A mark that agrees with the matching changes nothing in it, and needs no calculation. One that overrules it
    `is_pinned`, and has a time in every run of the reference.
    """

    times_min: dict[str, float]
    is_marked: bool = False
    is_pinned: bool = False
    name: str = ""
    is_marker: bool = False


@dataclass
class Setup:
    """`settings` are fields of a method version, as text, where they differ from a new method's.

    `reference_file` is the id of a raw file that takes the place of the runs' own reference.
    """

    entries: list[Entry] = field(default_factory=list)
    notes: list[PeakNote] = field(default_factory=list)
    settings: dict[str, Any] = field(default_factory=dict)
    reference_file: int | None = None
    peak_choice: str = PeakChoice.COMMON.value
    linkage: str = Linkage.WARD.value
    clusters: int = 2

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Setup":
        entries = [Entry(**entry) for entry in stored.get("entries", ())]
        notes = [
            PeakNote(**note | {"times_min": dict(note["times_min"])}) for note in stored.get("notes", ())
        ]
        settings = dict(stored.get("settings", {}))
        return replace(cls(**stored), entries=entries, notes=notes, settings=settings)

    @property
    def is_weighed(self) -> bool:
        return bool(self.entries) and all(entry.amount for entry in self.entries)


class FoundRun(TypedDict, total=False):
    """With a `problem` it is not graded. Each of `peaks` is a time, an area, a start and an end."""

    problem: StoredMessage
    warnings: list[StoredMessage]
    drawing: str
    load: float
    has_scale: bool
    peaks: list[list[Any]]
    matching: dict[str, Any]


class Found(TypedDict, total=False):
    """`runs` are by id. Without a `reference`, which is the content of a reference file, there is a `problem`."""

    runs: dict[str, FoundRun]
    reference: dict[str, Any]
    pins_min: list[dict[str, float]]
    problem: StoredMessage
    warnings: list[StoredMessage]
