"""Detector signals against time."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fpqc.messages import InputError

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False, init=False)
class Trace:
    """One signal, shape (points,), at strictly rising times in minutes. Checked here, once."""

    time_min: Floats
    signal: Floats

    def __init__(self, time_min: ArrayLike, signal: ArrayLike) -> None:
        times, values = _checked_times(time_min), _finite(signal)
        if values.shape != times.shape:
            raise InputError("The trace needs one value for each time.")
        object.__setattr__(self, "time_min", times)
        object.__setattr__(self, "signal", values)

    def thinned(self, points: int) -> "Trace":
        """At most about `points` points for a plot: each stretch keeps its extremes, so no peak is lost."""
        count = len(self.signal)
        if count <= points:
            return self
        stretch = -(-2 * count // points)
        rows = np.pad(self.signal, (0, -count % stretch), mode="edge").reshape(-1, stretch)
        starts = np.arange(len(rows)) * stretch
        kept = np.unique(np.r_[0, starts + rows.argmin(axis=1), starts + rows.argmax(axis=1), count - 1])
        return Trace(self.time_min[kept], self.signal[kept])


@dataclass(frozen=True, eq=False, init=False)
class Spectra:
    """Diode-array data: `signal` has shape (points, wavelengths), and both axes rise."""

    time_min: Floats
    wavelength_nm: Floats
    signal: Floats

    def __init__(self, time_min: ArrayLike, wavelength_nm: ArrayLike, signal: ArrayLike) -> None:
        times, wavelengths, values = _checked_times(time_min), _finite(wavelength_nm), _finite(signal)
        if wavelengths.ndim != 1 or not wavelengths.size or np.any(np.diff(wavelengths) <= 0):
            raise InputError("The wavelengths must rise from one to the next.")
        if values.shape != (len(times), len(wavelengths)):
            raise InputError("The spectra need one value for each time and wavelength.")
        object.__setattr__(self, "time_min", times)
        object.__setattr__(self, "wavelength_nm", wavelengths)
        object.__setattr__(self, "signal", values)

    def covers(self, wavelength_nm: float) -> bool:
        return bool(self.wavelength_nm[0] <= wavelength_nm <= self.wavelength_nm[-1])

    def trace_at(self, wavelength_nm: float) -> Trace:
        """The trace at one wavelength, interpolated between the two diodes beside it."""
        if not self.covers(wavelength_nm):
            raise InputError("The spectra do not reach %(wavelength)g nm.", wavelength=wavelength_nm)
        position = float(np.interp(wavelength_nm, self.wavelength_nm, np.arange(len(self.wavelength_nm))))
        below, above, share = int(position), int(np.ceil(position)), position % 1
        return Trace(self.time_min, (1 - share) * self.signal[:, below] + share * self.signal[:, above])


def _finite(values: ArrayLike) -> Floats:
    array = np.asarray(values, dtype=np.float64)
    if not np.isfinite(array).all():
        raise InputError("The data hold a value that is not a finite number.")
    return array


def _checked_times(time_min: ArrayLike) -> Floats:
    times = _finite(time_min)
    if times.ndim != 1 or len(times) < 2:
        raise InputError("A trace needs at least two points.")
    backward = np.flatnonzero(np.diff(times) <= 0)
    if backward.size:
        raise InputError("Time does not advance after %(time)g min.", time=float(times[backward[0]]))
    return times
