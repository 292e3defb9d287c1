"""What a verdict keeps of its tests of spectra."""

from typing import Any, TypedDict

from analyses.calculation.details import Details, StoredMessage


class SpectrumTest(TypedDict):
    key: str
    label: StoredMessage
    file: str
    match: float | None
    spectra: list[dict[str, Any]]  # each is a `Spectrum`


SPECTRA = Details[list[SpectrumTest]]("spectra")
