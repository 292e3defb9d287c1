"""What a verdict keeps of its checks on peaks."""

from typing import Any, TypedDict

from analyses.calculation.details import Details, StoredMessage


class UsedPeak(TypedDict):
    name: str
    flags: list[str]


class WorkedCheck(TypedDict):
    label: StoredMessage
    steps: list[dict[str, Any]]
    notes: list[StoredMessage]
    peaks: list[UsedPeak]
    stand_ins: list[StoredMessage]


PEAK_CHECKS = Details[list[WorkedCheck]]("peak_checks")
