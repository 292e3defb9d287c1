"""Simulated diode-array runs, as a table of time against wavelength."""

import zlib
from collections.abc import Iterable

import numpy as np

from fpqc.science.simulate import SimulatedPeak

_WAVELENGTHS_NM = np.arange(220, 341, 10)


def diode_array_run(
    sample: str, compounds: Iterable[tuple[SimulatedPeak, float]], length_min: float, at_nm: int
) -> tuple[str, bytes]:
    """Each compound is its peak as seen `at_nm`, and the wavelength at which it absorbs most."""
    time_min = np.linspace(0, length_min, round(length_min * 75) + 1)
    signal = np.random.default_rng(zlib.crc32(sample.encode())).normal(
        0, 0.01, (len(time_min), len(_WAVELENGTHS_NM))
    )
    for peak, maximum_nm in compounds:
        band = 0.15 + np.exp(-(((_WAVELENGTHS_NM - maximum_nm) / 30) ** 2))
        near = np.abs(time_min - peak.centre_min) < max(2, 8 * (peak.sigma_min + peak.tail_min))
        signal[near] += np.outer(peak.signal(time_min[near]), band / band[at_nm == _WAVELENGTHS_NM])
    row = "%.5f" + ",%.3f" * len(_WAVELENGTHS_NM)
    lines = [
        f"Sample Name,{sample}",
        "SIMULATED by fpqc. No instrument recorded this.",
        ",".join(["Time (min)", *(f"{nm} nm (mAU)" for nm in _WAVELENGTHS_NM)]),
        *(row % tuple(values) for values in np.column_stack([time_min, signal]).tolist()),
    ]
    return f"{sample}.csv", "\r\n".join(lines).encode()
