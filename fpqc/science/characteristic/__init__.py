"""Characteristic chromatograms (特征图谱): named peaks, at retention times relative to markers."""

from fpqc.science.characteristic.checking import (
    CharacteristicResult,
    check_characteristic,
    unusual_share,
    usual_in,
)
from fpqc.science.characteristic.requirements import (
    FLOOR_PERCENT,
    USUAL_TOLERANCE_PERCENT,
    AreaRatio,
    Characteristic,
    Marker,
    NamedPeak,
)
from fpqc.science.characteristic.search import Finding
from fpqc.science.characteristic.usual import Usual

__all__ = [
    "FLOOR_PERCENT",
    "USUAL_TOLERANCE_PERCENT",
    "AreaRatio",
    "Characteristic",
    "CharacteristicResult",
    "Finding",
    "Marker",
    "NamedPeak",
    "Usual",
    "check_characteristic",
    "unusual_share",
    "usual_in",
]
