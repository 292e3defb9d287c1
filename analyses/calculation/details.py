"""What each step stores in `Verdict.details`, and the types of the core's own. Their keys are public."""

from dataclasses import dataclass
from typing import Any, Generic, NotRequired, Protocol, TypedDict, TypeVar

T = TypeVar("T")
StoredMessage = dict[str, Any]


class HasDetails(Protocol):
    """A verdict, or the findings that will become one."""

    details: Any


@dataclass(frozen=True)
class Details(Generic[T]):
    """One step's key. Old verdicts keep their shape, so a key that is added later is `NotRequired`."""

    key: str

    def store(self, findings: HasDetails, value: T) -> None:
        findings.details[self.key] = value

    def find(self, verdict: HasDetails) -> T | None:
        return verdict.details.get(self.key)

    def of(self, verdict: HasDetails) -> T:
        """Where the step is known to have stored some."""
        return verdict.details[self.key]


class SuitabilityDetails(TypedDict):
    """Also the calculated fields of a `SuitabilityCheck`."""

    passed: bool
    dates: list[dict[str, Any]]  # each is a `Use`
    counted: dict[str, list[int]]
    peaks: list[dict[str, Any]]
    problems: list[StoredMessage]
    warnings: list[StoredMessage]


class LocatedPeak(TypedDict):
    name: str
    standard_min: float
    predicted_min: float
    found_min: float | None
    residual_min: float | None
    doubtful: bool
    off_line: bool


class LocatedSample(TypedDict):
    injection: int
    peaks: list[LocatedPeak]
    line: dict[str, float | None] | None


class ColumnDetails(TypedDict):
    kind: str
    references: dict[str, float]
    window_min: float
    residual_min: str
    samples: list[LocatedSample]


class ComparedPeak(TypedDict):
    number: int
    name: str
    reference_rt_min: float
    reference_area: float
    rt_min: float | None
    area: float
    ratio_percent: float | None
    missing: bool
    doubtful: bool
    flags: list[str]
    causes: list[str | StoredMessage]


class StoredAnomaly(TypedDict):
    kind: str
    rt_min: float | None
    percent: float
    index: int
    injection: int


class SimilarityDetails(TypedDict):
    """In the core, because several features read a batch's common peaks."""

    peaks: list[ComparedPeak]
    other_peaks: list[dict[str, float]]
    agreement_percent: float | None
    anomalies: NotRequired[list[StoredAnomaly]]


class MeasuredPeak(TypedDict):
    file: str
    rt_min: float | None
    area: float | None
    flags: list[str]


class StandardPeak(MeasuredPeak):
    solution: str
    lot: str


class StandardDetails(TypedDict):
    """One substance's response, which an assay and a response bridge both store."""

    name: str
    area_per_ng: float
    injections: list[StandardPeak]
    steps: list[dict[str, Any]]


SUITABILITY = Details[SuitabilityDetails]("suitability")
COLUMN = Details[ColumnDetails]("column")
SIMILARITY = Details[SimilarityDetails]("similarity")
