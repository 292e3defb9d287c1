"""Changes to a real run that leave every true area as it was, and how far free integration moves under them."""

import numpy as np
from scipy.interpolate import CubicSpline

from fpqc.science.integration import integrate
from fpqc.science.trace import Trace


def harmless_changes(trace, noise):
    """Each changed trace by name, with the function that carries a time of the original over to it."""
    time, signal = trace.time_min, trace.signal
    start, length = time[0], time[-1] - time[0]

    def warp(time_min):
        return time_min + 0.002 * length * np.sin(2 * np.pi * (time_min - start) / length)

    def slower(time_min):
        return start + (time_min - start) * 1.015

    def moved(carry):
        # Heights fall as widths grow, so that areas stay.
        later = carry(time)
        even = np.linspace(later[0], later[-1], len(time))
        return Trace(even, CubicSpline(later, signal / np.gradient(later, time))(even)), carry

    early = slice(round(0.95 * len(time)))
    return {
        "noise again": (Trace(time, signal + np.random.default_rng(0).normal(0, noise, len(time))), float),
        "every second point": (Trace(time[::2], signal[::2]), float),
        "slower flow": moved(slower),
        "warp": moved(warp),
        "earlier stop": (Trace(time[early], signal[early]), float),
    }


def movements(trace, settings):
    """For each change: how far S_m and P_m move against the run itself, over its peaks above 0.2 % of the area."""
    plain = integrate(trace, settings)
    total = sum(peak.area for peak in plain.peaks)
    peaks = [peak for peak in plain.peaks if peak.area > 0.002 * total]
    y = np.array([peak.area for peak in peaks])
    moves = {}
    for name, (changed, carry) in harmless_changes(trace, plain.noise).items():
        found = integrate(changed, settings).peaks
        x = np.zeros(len(y))
        for number, peak in enumerate(peaks):
            gaps = [abs(other.rt_min - carry(peak.rt_min)) for other in found]
            if min(gaps) < peak.area / 60 / peak.height / 2:
                x[number] = found[int(np.argmin(gaps))].area
        r, cosine = x / y, x @ y / np.linalg.norm(x) / np.linalg.norm(y)
        s_m = (cosine + r.sum() / np.sqrt(len(r) * (r @ r))) / 2
        p_m = 50 * (x @ y / (y @ y) + cosine * x.sum() / y.sum())
        moves[name] = 1 - s_m, abs(p_m - 100)
    return moves
