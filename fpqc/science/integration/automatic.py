"""Automatic integration, step by step."""

from dataclasses import replace

import numpy as np

from fpqc.science.integration import baselines, notices
from fpqc.science.integration.artefacts import clipped_samples, ragged_ceilings, without_dips, without_spikes
from fpqc.science.integration.bounds import Bounds, divide
from fpqc.science.integration.figures import measure
from fpqc.science.integration.footing import flag_uncertain_baselines
from fpqc.science.integration.grid import Grid, even_grid
from fpqc.science.integration.noise import Noise, estimate_noise
from fpqc.science.integration.result import Integration
from fpqc.science.integration.scales import decompose
from fpqc.science.integration.settings import Baseline, IntegrationSettings, select_peaks
from fpqc.science.integration.surroundings import relate
from fpqc.science.integration.tops import find_tops
from fpqc.science.integration.window import inside_window, subtract_blank, window_warnings
from fpqc.science.peak import Peak, PeakFlag
from fpqc.science.trace import Floats, Mask, Trace
from fpqc.science.versions import CalculationRules

# A peak is cut off if at the edge it still has this share of its height, and stands clear of the noise. A
# Gaussian has a thousandth of its area beyond that point.
_CUT_OFF_HEIGHT, _CUT_OFF_IN_NOISE = 0.01, 4

_DEFAULTS = IntegrationSettings()


def integrate(
    trace: Trace, settings: IntegrationSettings = _DEFAULTS, blank: Trace | None = None
) -> Integration:
    """Finds and measures the peaks. Every threshold comes from the trace's own noise and peak widths."""
    rules, warnings = settings.rules, window_warnings(trace, settings)
    net = trace if blank is None else subtract_blank(trace, blank, settings)
    shown = inside_window(net, settings)
    if not np.ptp(net.signal):
        if rules.local_noise:
            warnings.append(notices.why_no_peaks(shown, 0.0, left_out=0))
        return Integration((), shown, shown.signal.copy(), 0.0, tuple(warnings), settings=settings)

    # The whole run is searched, so that a window does not change what counts as noise or as a peak.
    grid = even_grid(net)
    first, last = (grid.nearest(time_min) for time_min in shown.time_min[[0, -1]].tolist())
    offset = float(grid.signal.mean())
    scales = decompose(grid.signal - offset, grid.step_min)
    noise = estimate_noise(scales, rules)
    as_recorded = grid.signal if blank is None else np.interp(grid.time_min, trace.time_min, trace.signal)
    clipped = clipped_samples(as_recorded, noise.deviation)
    ragged = ragged_ceilings(as_recorded, noise.deviation) if rules.ragged_ceilings else []
    signal = scales[0].smooth.copy()
    for plateau in ragged:
        # Levelled, which keeps its area, so that its crests are not taken for peaks.
        signal[plateau], clipped[plateau] = signal[plateau].mean(), True
    signal, spikes = without_spikes(signal, noise.local)
    if spikes or ragged:
        scales = decompose(signal, grid.step_min)
        noise = estimate_noise(scales, rules)
    filled = without_dips(scales, noise.local, clipped)
    dips = filled > signal
    if dips.any():
        scales = decompose(filled, grid.step_min)

    is_envelope = settings.baseline is Baseline.ENVELOPE
    every_crest = rules.drops_at_every_valley and not is_envelope
    tops = find_tops(scales, noise, grid.step_min, rules, every_crest=every_crest)
    if is_envelope:
        baseline, groups = baselines.envelope(tops, scales, noise, rules)
    else:
        baseline, groups = baselines.straight(tops, scales, noise, rules, first, last)
    divided = [
        divide(group, scales, baseline, dips, noise, skim=is_envelope, every_crest=every_crest)
        for group in groups
    ]
    above = filled - baseline
    flag_uncertain_baselines(groups, divided, baseline, above, noise, first, last)
    found = [bounds for peaks in divided for bounds in peaks]
    if not is_envelope:
        baseline = np.where(dips, np.minimum(baseline, signal), baseline)
    measured = _measured(found, grid, above, clipped, first, last, noise, rules)
    peaks = select_peaks(relate(measured, replace(grid, signal=signal), above, noise.deviation), settings)
    warnings += notices.spike_warnings([grid.time_min[spike] for spike in spikes if first <= spike <= last])
    warnings += notices.peak_warnings(peaks)
    if noise.is_uneven:
        warnings += notices.noise_warnings(
            grid.time_min[first : last + 1], noise.between(first, last), noise.deviation, peaks
        )
    if rules.local_noise and not peaks:
        in_window = select_peaks(measured, IntegrationSettings(settings.window_min))
        warnings.append(notices.why_no_peaks(shown, noise.deviation, left_out=len(in_window)))
    drawn = baseline[first : last + 1] if grid.is_even else np.interp(shown.time_min, grid.time_min, baseline)
    local_noise = np.interp(shown.time_min, grid.time_min, noise.local) if noise.is_uneven else None
    depths = np.interp(shown.time_min, grid.time_min, filled - signal) if dips.any() else None
    return Integration(
        peaks, shown, drawn + offset, noise.deviation, tuple(warnings), local_noise, settings, depths
    )


def _measured(
    found: list[Bounds],
    grid: Grid,
    above: Floats,
    clipped: Mask,
    first: int,
    last: int,
    noise: Noise,
    rules: CalculationRules,
) -> list[Peak]:
    """The peaks with apexes from sample `first` to `last`, and their parts between those."""
    peaks, any_clipped = [], clipped.any()
    for bounds in found:
        if bounds.end <= first or bounds.start >= last:
            continue
        if first < bounds.start and bounds.end < last and not any_clipped:
            peaks.append(measure(grid, above, bounds, rules))
            continue
        whole = above[bounds.start : bounds.end + 1]
        if not first < bounds.start + int(whole.argmax()) < last and PeakFlag.SHOULDER not in bounds.flags:
            continue
        flags = bounds.flags
        if clipped[bounds.start : bounds.end + 1].any():
            flags = (PeakFlag.CLIPPED,)
        start, end = max(bounds.start, first), min(bounds.end, last)
        at_edges = [above[edge] for edge in (start, end) if edge in (first, last)]
        if at_edges and max(at_edges) > max(
            _CUT_OFF_HEIGHT * whole.max(), _CUT_OFF_IN_NOISE * noise.deviation
        ):
            flags += (PeakFlag.CUT_OFF,)
        peaks.append(
            measure(grid, above, Bounds(start, end, flags, bounds.tail if end < last else 0.0), rules)
        )
    return [peak for peak in peaks if peak]
