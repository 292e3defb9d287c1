"""A peak's identity and purity, from diode-array spectra (Bai 2010)."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Self

import numpy as np

from fpqc.messages import InputError, Message
from fpqc.science.limits import Bounds, Judgement, Rounding
from fpqc.science.peak import Peak
from fpqc.science.similarity import cosine
from fpqc.science.trace import Floats, Spectra

USUAL_MATCH = Bounds(low=Decimal(990))

_FEWEST_WAVELENGTHS = 8
_LEAST_OVERLAP = 0.5
# Noise alone then costs a spectrum about one point of the thousand.
_CLEAR_OF_NOISE = 30
# Lower down, a spectrum is mostly the error of the straight background.
_LEAST_SHARE_OF_APEX = 0.05
_FLANK_SHARE = 0.5


@dataclass(frozen=True)
class Spectrum:
    """Absorbance above the background, at rising wavelengths. `rt_min` is when it was taken."""

    wavelength_nm: tuple[float, ...]
    absorbance: tuple[float, ...]
    rt_min: float | None = None

    def __post_init__(self) -> None:
        if not self.absorbance or len(self.wavelength_nm) != len(self.absorbance):
            raise InputError("A spectrum needs one value for each wavelength.")
        if not np.isfinite([self.wavelength_nm, self.absorbance]).all():
            raise InputError("The data hold a value that is not a finite number.")
        if np.any(np.diff(self.wavelength_nm) <= 0):
            raise InputError("The wavelengths must rise from one to the next.")

    def within(self, range_nm: tuple[float, float]) -> "Spectrum":
        low, high = range_nm
        kept = [
            pair for pair in zip(self.wavelength_nm, self.absorbance, strict=True) if low <= pair[0] <= high
        ]
        if not kept:
            raise InputError("The spectra do not reach %(wavelength)g nm.", wavelength=low or high)
        return Spectrum(tuple(nm for nm, _value in kept), tuple(value for _nm, value in kept), self.rt_min)

    def to_json(self) -> dict[str, Any]:
        return {
            "wavelength_nm": list(self.wavelength_nm),
            "absorbance": list(self.absorbance),
            "rt_min": self.rt_min,
        }

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        return cls(tuple(stored["wavelength_nm"]), tuple(stored["absorbance"]), stored["rt_min"])


@dataclass(frozen=True)
class Identity:
    """`match` runs from 0 to 1000; where it is None, a warning says why."""

    apex: Spectrum
    stored: Spectrum
    match: float | None
    judgement: Judgement
    warnings: tuple[Message, ...]


@dataclass(frozen=True)
class Purity:
    """`match` is the least of `matches`, which go with `times_min`; where None, a warning says why.

    `overlay` holds the first, the apex, the last and the worst of the spectra tested, in time order.
    """

    match: float | None
    judgement: Judgement
    times_min: tuple[float, ...]
    matches: tuple[float, ...]
    overlay: tuple[Spectrum, ...]
    warnings: tuple[Message, ...]


def apex_spectrum(spectra: Spectra, peak: Peak, range_nm: tuple[float, float] | None = None) -> Spectrum:
    """The spectrum at the apex, less the background drawn straight from the peak's start to its end."""
    stretch = _Stretch.of(spectra, peak, range_nm)
    return stretch.spectrum(stretch.apex)


def spectral_match(first: Spectrum, second: Spectrum) -> float | None:
    """1000 r², on the coarser of the two grids where they overlap. None if that is too little, or flat."""
    grid = _shared_grid(first, second)
    if len(grid) < _FEWEST_WAVELENGTHS:
        return None
    return _match(*(np.interp(grid, each.wavelength_nm, each.absorbance) for each in (first, second)))


def check_identity(
    spectra: Spectra,
    peak: Peak,
    stored: Spectrum,
    bounds: Bounds = USUAL_MATCH,
    rounding: Rounding = Rounding.HALF_EVEN,
) -> Identity:
    """The run must cover at least half of the stored spectrum's range."""
    apex = apex_spectrum(spectra, peak)
    grid = _shared_grid(apex, stored)
    covered = np.ptp(grid) / np.ptp(stored.wavelength_nm) if len(grid) >= _FEWEST_WAVELENGTHS else 0
    match, warnings = None, []
    if covered < _LEAST_OVERLAP:
        warnings.append(Message("The run and the stored spectrum share too few wavelengths to be compared."))
    elif (match := spectral_match(apex, stored)) is None:
        warnings.append(Message("The spectrum is flat, so it cannot be compared."))
    elif covered < 0.9:
        low, high = grid[[0, -1]].tolist()
        warnings.append(Message("Only %(low)g to %(high)g nm could be compared.", low=low, high=high))
    return Identity(apex, stored, match, bounds.judge(match, rounding), tuple(warnings))


def check_purity(
    spectra: Spectra,
    peak: Peak,
    bounds: Bounds = USUAL_MATCH,
    rounding: Rounding = Rounding.HALF_EVEN,
    range_nm: tuple[float, float] | None = None,
) -> Purity:
    """Each spectrum that stands clear of the noise, against the apex.

    A peak whose flanks are lost in noise, or missed by the scans, is never called pure.
    """
    stretch = _Stretch.of(spectra, peak, range_nm)
    size, apex = stretch.net.std(axis=1), stretch.apex
    tested = np.flatnonzero(size > max(_CLEAR_OF_NOISE * stretch.noise, _LEAST_SHARE_OF_APEX * size[apex]))
    matches = [_match(stretch.net[row], stretch.net[apex]) or 0.0 for row in tested]
    match, warnings = min(matches, default=None), []
    flanks = tested[size[tested] <= _FLANK_SHARE * size[apex]]
    if len(stretch.wavelength_nm) < _FEWEST_WAVELENGTHS:
        match, warnings = None, [Message("The spectra have too few wavelengths to test purity.")]
    elif apex not in tested or not (np.any(flanks < apex) and np.any(flanks > apex)):
        if apex not in tested or bounds.judge(match, rounding).passed:
            match = None
        warnings = [Message("The peak is too weak, or has too few spectra, to test both of its flanks.")]
    shown = {apex, *tested[[0, -1, int(np.argmin(matches))]].tolist()} if matches else {apex}
    return Purity(
        match,
        bounds.judge(match, rounding),
        times_min=tuple(stretch.time_min[tested].tolist()),
        matches=tuple(matches),
        overlay=tuple(stretch.spectrum(row) for row in sorted(shown)),
        warnings=tuple(warnings),
    )


@dataclass(frozen=True, eq=False)
class _Stretch:
    """One peak's spectra above the background, shape (points, wavelengths). `apex` is a row."""

    time_min: Floats
    wavelength_nm: Floats
    net: Floats
    apex: int
    noise: float

    @classmethod
    def of(cls, spectra: Spectra, peak: Peak, range_nm: tuple[float, float] | None) -> Self:
        if peak.start_min is None or peak.end_min is None:
            raise InputError(
                "The peak at %(time).2f min has no start and end to take its background from.",
                time=peak.rt_min,
            )
        start, apex, end = (
            int(np.abs(spectra.time_min - time).argmin())
            for time in (peak.start_min, peak.rt_min, peak.end_min)
        )
        if not start < apex < end:
            raise InputError("The spectra do not cover the peak at %(time).2f min.", time=peak.rt_min)
        low, high = range_nm or (0, np.inf)
        kept = (spectra.wavelength_nm >= low) & (spectra.wavelength_nm <= high)
        if not kept.any():
            raise InputError("The spectra do not reach %(wavelength)g nm.", wavelength=low)
        times, block = spectra.time_min[start : end + 1], spectra.signal[start : end + 1, kept]
        along = ((times - times[0]) / np.ptp(times))[:, None]
        net = block - (1 - along) * block[0] - along * block[-1]
        return cls(times, spectra.wavelength_nm[kept], net, apex - start, _noise(spectra.signal, kept))

    def spectrum(self, row: int) -> Spectrum:
        wavelengths, values = self.wavelength_nm.tolist(), self.net[row].tolist()
        return Spectrum(tuple(wavelengths), tuple(values), float(self.time_min[row]))


def _noise(signal: Floats, kept: np.ndarray) -> float:
    """The noise of one spectrum, from second differences in time where the run is quieter."""
    rows = np.arange(1, len(signal) - 1, max(1, len(signal) // 500))
    bends = (signal[rows - 1] - 2 * signal[rows] + signal[rows + 1])[:, kept]
    return float(np.quantile(bends.std(axis=1), 0.25) / np.sqrt(6))


def _shared_grid(first: Spectrum, second: Spectrum) -> Floats:
    grids = [np.array(each.wavelength_nm, dtype=np.float64) for each in (first, second)]
    low, high = max(grid[0] for grid in grids), min(grid[-1] for grid in grids)
    return min((grid[(grid >= low) & (grid <= high)] for grid in grids), key=len)


def _match(first: Floats, second: Floats) -> float | None:
    if any(np.ptp(values) <= 1e-12 * np.abs(values).max() for values in (first, second)):
        return None
    return 1000 * max(cosine(first - first.mean(), second - second.mean()), 0) ** 2
