"""Method validation: precision, stability and repeatability of the common peaks, and recovery."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from statistics import fmean

from fpqc.messages import InputError, Message
from fpqc.science.limits import Bounds, Judgement, Rounding
from fpqc.science.peak import Peak
from fpqc.science.statistics import rsd_percent

USUAL_RETENTION_RSD = Bounds(high=Decimal("1.0"))
USUAL_AREA_RSD = Bounds(high=Decimal("3.0"))
_FEWEST, _ADVISED = 3, 6


@dataclass(frozen=True)
class Series:
    """A value for each injection, None where the peak is missing. The RSD is then undefined, and fails."""

    values: tuple[float | None, ...]
    mean: float | None
    rsd: float | None
    judgement: Judgement


@dataclass(frozen=True)
class PeakSpread:
    name: str
    relative_retention: Series
    relative_area: Series


@dataclass(frozen=True)
class Validation:
    """`marker_area` is judged too: relative areas cannot show a solution that fades as a whole."""

    peaks: tuple[PeakSpread, ...]
    marker_area: Series
    passed: bool
    warnings: tuple[Message, ...]


@dataclass(frozen=True)
class Spike:
    """Amounts in one unit: already in the sample, added to it, and found."""

    native: float
    added: float
    found: float


@dataclass(frozen=True)
class Recovery:
    """In percent. Every determination is held against the limits, so a good mean hides no bad one."""

    recoveries: tuple[float, ...]
    judgements: tuple[Judgement, ...]
    mean: float
    rsd: float | None
    rsd_judgement: Judgement
    passed: bool
    warnings: tuple[Message, ...]


def validate_peaks(
    names: Sequence[str],
    injections: Sequence[Sequence[Peak | None]],
    marker: int,
    *,
    loads: Sequence[float] | None = None,
    retention_rsd: Bounds = USUAL_RETENTION_RSD,
    area_rsd: Bounds = USUAL_AREA_RSD,
    rounding: Rounding = Rounding.HALF_EVEN,
) -> Validation:
    """Precision, stability or repeatability: they differ only in what was injected.

    Each injection has a peak or None for each of `names`, which `marker` indexes. Give `loads` where
    the preparations were weighed separately.
    """
    warnings = require_enough(len(injections))
    loads = [1.0] * len(injections) if loads is None else loads
    if not 0 <= marker < len(names) or any(len(peaks) != len(names) for peaks in injections):
        raise InputError("Validation needs a marker among the common peaks, and those peaks in each run.")
    if len(loads) != len(injections) or not all(0 < load < math.inf for load in loads):
        raise InputError("A load must be a finite number above zero.")
    markers = []
    for number, peaks in enumerate(injections, start=1):
        if (found := peaks[marker]) is None or min(found.area, found.rt_min) <= 0:
            raise InputError(
                "The marker %(name)s is missing from injection %(number)d.", name=names[marker], number=number
            )
        markers.append(found)

    series = partial(spread_of, rounding=rounding)
    spreads = []
    for index, name in enumerate(names):
        pairs = [(peaks[index], base) for peaks, base in zip(injections, markers, strict=True)]
        times = series([peak.rt_min / base.rt_min if peak else None for peak, base in pairs], retention_rsd)
        areas = series([peak.area / base.area if peak else None for peak, base in pairs], area_rsd)
        spreads.append(PeakSpread(name, times, areas))
        if None in areas.values:
            warnings.append(Message("%(name)s was found in some injections and not in others.", name=name))
    marker_area = series([peak.area / load for peak, load in zip(markers, loads, strict=True)], area_rsd)
    judged = [marker_area, *(s for each in spreads for s in (each.relative_retention, each.relative_area))]
    return Validation(tuple(spreads), marker_area, all(s.judgement.passed for s in judged), tuple(warnings))


def spread_of(
    values: Sequence[float | None], bounds: Bounds, rounding: Rounding = Rounding.HALF_EVEN
) -> Series:
    rsd, known = rsd_percent(values), [value for value in values if value is not None]
    return Series(tuple(values), fmean(known) if known else None, rsd, bounds.judge(rsd, rounding))


def assess_recovery(
    spikes: Sequence[Spike],
    bounds: Bounds,
    rsd_bounds: Bounds = USUAL_AREA_RSD,
    rounding: Rounding = Rounding.HALF_EVEN,
) -> Recovery:
    """(found − native) / added."""
    warnings = require_enough(len(spikes))
    for number, spike in enumerate(spikes, start=1):
        if not (0 < spike.added < math.inf and 0 <= spike.native < math.inf and 0 <= spike.found < math.inf):
            raise InputError(
                "Determination %(number)d needs an added amount above zero, and no negative amount.",
                number=number,
            )
    recoveries = tuple(100 * (spike.found - spike.native) / spike.added for spike in spikes)
    judgements = tuple(bounds.judge(value, rounding) for value in recoveries)
    rsd = rsd_percent(recoveries)
    spread = rsd_bounds.judge(rsd, rounding)
    passed = all(each.passed for each in (*judgements, spread))
    return Recovery(recoveries, judgements, fmean(recoveries), rsd, spread, passed, tuple(warnings))


def require_enough(count: int) -> list[Message]:
    """Refuses too few determinations, and warns of fewer than usual."""
    if count < _FEWEST:
        raise InputError(
            "Too few injections: the study needs %(least)d, and has %(count)d.", least=_FEWEST, count=count
        )
    few = Message("The study has %(count)d determinations; %(usual)d are usual.", count=count, usual=_ADVISED)
    return [few] if count < _ADVISED else []
