"""What a verdict keeps of its characteristic chromatogram."""

from typing import NotRequired, TypedDict

from analyses.calculation.details import Details


class SoughtPeak(TypedDict):
    name: str
    specified: str | None
    rt_min: float | None
    area: float | None
    flags: list[str]
    expected_min: float | None
    relative_retention: float | None
    nearest: float | None
    ambiguous: bool
    percent: NotRequired[float]  # of the injection's area
    usual_percent: NotRequired[float | None]
    too_small_percent: NotRequired[float | None]
    unusual: NotRequired[bool]


class InjectionDetails(TypedDict):
    injection: int
    name: str
    peaks: list[SoughtPeak]


CHARACTERISTIC = Details[list[InjectionDetails]]("characteristic")
