"""Automatic integration, step by step."""

import numpy as np

from fpqc.science.integration import baselines
from fpqc.science.integration.bounds import divide
from fpqc.science.integration.detection import find_candidates
from fpqc.science.integration.figures import measure, relate
from fpqc.science.integration.grid import even_grid
from fpqc.science.integration.noise import estimate_noise
from fpqc.science.integration.result import Integration
from fpqc.science.integration.scales import decompose
from fpqc.science.integration.settings import Baseline, IntegrationSettings, select_peaks
from fpqc.science.integration.window import inside_window, subtract_blank, window_warnings
from fpqc.science.trace import Trace

_DEFAULTS = IntegrationSettings()


def integrate(
    trace: Trace, settings: IntegrationSettings = _DEFAULTS, blank: Trace | None = None
) -> Integration:
    """Finds and measures the peaks. Every threshold comes from the trace's own noise and peak widths."""
    warnings = window_warnings(trace, settings)
    if blank is not None:
        trace = subtract_blank(trace, blank, settings)
    shown = inside_window(trace, settings)
    if not np.ptp(trace.signal):
        return Integration((), shown, shown.signal, 0.0, tuple(warnings))
    grid = even_grid(trace)
    offset = grid.signal[0]
    signal = grid.signal - offset
    scales = decompose(signal)
    noise = estimate_noise(signal, scales)
    candidates = find_candidates(scales, noise, grid.step_min)
    first, last = grid.nearest(shown.time_min[0]), grid.nearest(shown.time_min[-1])
    if settings.baseline is Baseline.STRAIGHT:
        baseline, groups = baselines.straight(candidates, scales, noise.deviation, first, last)
    else:
        baseline, groups = baselines.envelope(candidates, scales, noise.deviation)
    found = [bounds for group in groups for bounds in divide(group, scales, baseline, noise.deviation)]
    above = signal - baseline
    peaks = [peak for bounds in found if (peak := measure(grid, above, bounds))]
    return Integration(
        select_peaks(relate(peaks, grid, above, noise.deviation), settings),
        shown,
        np.interp(shown.time_min, grid.time_min, baseline + offset),
        noise.deviation,
        tuple(warnings),
    )
