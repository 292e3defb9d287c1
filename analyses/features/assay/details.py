"""What a verdict keeps of its assay."""

from typing import Any, NotRequired, TypedDict

from analyses.calculation.details import Details, MeasuredPeak, StandardDetails, StoredMessage


class SamplePeak(MeasuredPeak):
    preparation: int


class ContentDetails(TypedDict):
    name: str
    status: str
    remark: StoredMessage | None
    value: float | None
    by_preparation: list[float | None]
    deviation_percent: float | None
    steps: list[dict[str, Any]]
    is_sum: bool
    # A formula, or a percent of the label, has its own unit.
    unit: NotRequired[str]
    formula: NotRequired[str]
    labelled: NotRequired[str]
    # A sum has none of these.
    wavelength_nm: NotRequired[float | None]
    marker: NotRequired[str | None]
    factor: NotRequired[str | None]
    both_ways: NotRequired[StoredMessage | None]
    range_ng: NotRequired[str | None]
    injections: NotRequired[list[SamplePeak]]
    calibration: NotRequired[str]
    multiplier: NotRequired[str]
    internal_injections: NotRequired[list[SamplePeak]]


class AssayDetails(TypedDict):
    unit: str
    standards: list[StandardDetails]
    contents: list[ContentDetails]


ASSAY = Details[AssayDetails]("assay")
