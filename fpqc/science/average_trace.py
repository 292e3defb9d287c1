"""A reference's chromatogram. It is for the eye only: no area comes from it."""

from collections.abc import Iterable, Sequence

import numpy as np

from fpqc.science.reference import Reference
from fpqc.science.trace import Trace

_POINTS = 12_000


def average_trace(reference: Reference, runs: Iterable[tuple[Trace, Sequence[float | None]]]) -> Trace | None:
    """Each run comes above its baseline, with its time of each common peak, and is brought to the reference's."""
    aligned = []
    for trace, own_min in runs:
        pairs = zip(own_min, reference.common_peaks, strict=True)
        if shifts := [(own, peak.rt_min - own) for own, peak in pairs if own is not None]:
            aligned.append((trace.time_min + np.interp(trace.time_min, *np.transpose(shifts)), trace.signal))
    if not aligned:
        return None
    grid = np.linspace(min(t[0] for t, _y in aligned), max(t[-1] for t, _y in aligned), _POINTS)
    return Trace(grid, np.mean([np.interp(grid, t, y, left=0, right=0) for t, y in aligned], axis=0))
