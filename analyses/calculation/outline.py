"""What a run's page shows of a file, small enough to keep beside a large one."""

import json
import zlib
from typing import Any

import numpy as np

from analyses.calculation.reading import read_run
from analyses.models.runs import Run
from fpqc import formats

# A smaller file is read again sooner than its outline would repay its room.
LARGE_BYTES = 1_000_000
_POINTS = 3000


def packed_outline(chromatogram: formats.Chromatogram) -> bytes:
    return zlib.compress(json.dumps(_outline(chromatogram)).encode())


def outline_of(run: Run) -> dict[str, Any]:
    return json.loads(zlib.decompress(run.outline)) if run.outline else _outline(read_run(run))


def _outline(chromatogram: formats.Chromatogram) -> dict[str, Any]:
    spectra = chromatogram.spectra
    return {
        "channels": [_channel(channel) for channel in chromatogram.channels],
        "spectra": spectra
        and {
            "unit": chromatogram.spectra_unit,
            "from_nm": float(spectra.wavelength_nm[0]),
            "to_nm": float(spectra.wavelength_nm[-1]),
            "points": len(spectra.time_min),
        },
    }


def _channel(channel: formats.Channel) -> dict[str, Any]:
    thinned = channel.trace and channel.trace.thinned(_POINTS)
    return {
        "name": channel.name,
        "unit": channel.unit,
        "wavelength_nm": channel.wavelength_nm,
        "points": len(channel.trace.signal) if channel.trace else 0,
        "vendor_peaks": len(channel.vendor_peaks),
        "time_min": np.round(thinned.time_min, 5).tolist() if thinned else [],
        "signal": [float(f"{value:.6g}") for value in thinned.signal] if thinned else [],
    }
