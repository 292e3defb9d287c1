"""What is known of one integrated peak."""

from dataclasses import dataclass
from enum import StrEnum


class PeakFlag(StrEnum):
    """Why a reviewer should look at a peak. A flag concerns that peak alone."""

    CLIPPED = "clipped"
    SPLIT = "split"
    SHOULDER = "shoulder"
    SKIMMED = "skimmed"
    FEW_POINTS = "few_points"
    CUT_OFF = "cut_off"
    UNCERTAIN_BASELINE = "uncertain_baseline"
    CHANGED_SHAPE = "changed_shape"
    MANUAL = "manual"


@dataclass(frozen=True, slots=True)
class Peak:
    """Area is in signal × seconds and height is above the baseline. None means "not measurable".

    A data system's table or a list of peaks may give no more than the time and the area.
    """

    rt_min: float
    area: float
    height: float | None = None
    start_min: float | None = None
    end_min: float | None = None
    half_width_min: float | None = None  # the full width at half height
    base_width_min: float | None = None  # between the tangents at the inflections
    plates: float | None = None
    tailing: float | None = None
    resolution: float | None = None  # from the peak before
    signal_to_noise: float | None = None
    peak_to_valley: float | None = None  # the worse of its two valleys; None if it has none
    flags: tuple[PeakFlag, ...] = ()
