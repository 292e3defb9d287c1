"""Simulated and real cases with known answers, for the tests and the benchmark."""

import numpy as np

from fpqc.formats import read_path
from fpqc.science.integration import Baseline, IntegrationSettings, adopt_vendor_peaks, integrate
from fpqc.science.simulate import SimulatedPeak, simulate_trace
from fpqc.science.trace import Trace
from tests.support.shared_data import shared

TEAS = [f"{tea}-{run}.txt" for tea in ("chimarrao", "green-tea", "mate") for run in (1, 2, 3)]


def shared_trace(relative):
    return read_path(shared(relative)).channel().trace


def nearest(peaks, rt_min):
    return min(peaks, key=lambda peak: abs(peak.rt_min - rt_min))


def short_run(*peaks, **options):
    return simulate_trace(
        peaks, **{"seed": 1, "length_min": 12, "points_per_second": 5, "hump": 0.3} | options
    )


def plus(trace, signal):
    return Trace(trace.time_min, trace.signal + signal)


def tailing_peaks(seed, count=25, strength=1.0):
    """Spread over an hour, with areas over two decades."""
    random = np.random.default_rng(seed)
    sigmas = random.uniform(0.04, 0.08, count)
    return [
        SimulatedPeak(
            centre + random.uniform(-0.15, 0.15),
            strength * 10 ** random.uniform(1.7, 3.7),
            sigma,
            sigma * random.uniform(0.3, 1.5),
        )
        for centre, sigma in zip(np.linspace(3, 57, count), sigmas, strict=True)
    ]


def resolved_errors_percent(points_per_second, seeds):
    """Raises if a peak is missed or invented."""
    errors = []
    for seed in seeds:
        truth = tailing_peaks(seed)
        found = integrate(simulate_trace(truth, seed=seed, points_per_second=points_per_second)).peaks
        errors += [100 * abs(ours.area / true.area - 1) for ours, true in zip(found, truth, strict=True)]
    return np.array(errors)


def fused_pair(resolution, ratio):
    """Two Gaussians, the second `ratio` times smaller, and what is found of them."""
    truth = SimulatedPeak(5, 1000), SimulatedPeak(5 + 4 * 0.06 * resolution, 1000 / ratio)
    return truth, integrate(short_run(*truth)).peaks


def step(time_min, centre_min, width_min):
    """From 0 to 1, along a logistic curve."""
    return (1 + np.tanh((time_min - centre_min) / (2 * width_min))) / 2


def hump(time_min, centre_min, sigma_min):
    return np.exp(-(((time_min - centre_min) / sigma_min) ** 2) / 2)


def disturbed_peak(shape, seed):
    """A peak, and a run in which it stands on a `step` or a `hump` from 0.05 to 5 times its height."""
    random = np.random.default_rng(seed)
    sigma = random.uniform(0.04, 0.08)
    tail = sigma * random.choice([0, random.uniform(0.3, 1.5)])
    peak = SimulatedPeak(15, 10 ** random.uniform(1.3, 3.3), sigma, tail)
    others = [SimulatedPeak(rt, 10 ** random.uniform(1.7, 3.3), sigma, tail) for rt in (2, 4, 26, 28)]
    rate = random.choice([1, 2.5, 10])
    trace = simulate_trace([peak, *others], seed=seed, length_min=30, points_per_second=rate, hump=1)
    height = peak.signal(np.linspace(14.8, 15.3, 200)).max() * 10 ** random.uniform(-1.3, 0.7)
    if shape is step:
        width = sigma * 10 ** random.uniform(-0.5, 1.2)
        offset = random.uniform(-1, 1) * (3 * sigma + 2 * width)
        height *= random.choice([-1, 1])
    else:
        width = sigma * 3 * 10 ** random.uniform(0, 1)
        offset = random.uniform(-1.5, 1.5) * width
    return peak, plus(trace, height * shape(trace.time_min, 15 + offset, width))


def disturbed_outcomes(shape, baseline, seeds):
    """For each such peak that is found: its error in percent, and its flags."""
    outcomes = []
    for seed in seeds:
        true, trace = disturbed_peak(shape, seed)
        apex_min = true.centre_min + true.tail_min / 2
        peaks = integrate(trace, IntegrationSettings(baseline=baseline)).peaks
        if found := next((peak for peak in peaks if peak.start_min <= apex_min <= peak.end_min), None):
            outcomes.append((100 * abs(found.area / true.area - 1), found.flags))
    return outcomes


def vendor_differences_percent(channel, window_min=(None, None), after_min=0):
    """Our straight baseline against the data system, for its peaks above 5 % of its tallest."""
    settings = IntegrationSettings(window_min, Baseline.STRAIGHT)
    theirs = [
        p
        for p in adopt_vendor_peaks(channel.vendor_peaks, channel.trace, settings).peaks
        if p.rt_min > after_min
    ]
    ours = integrate(channel.trace, settings).peaks
    tallest = max(peak.height for peak in theirs)
    return [
        100 * abs(nearest(ours, peak.rt_min).area / peak.area - 1)
        for peak in theirs
        if peak.height > tallest / 20
    ]


def tea_differences_percent(folder):
    channels = [read_path(folder / name).channel() for name in TEAS]
    return [each for channel in channels for each in vendor_differences_percent(channel, (1, 32), 2.5)]


def figure_differences_percent(folder):
    """Against LabSolutions, for the tall peaks of the standards wherever both give the figure."""
    differences = {"plates": [], "tailing": [], "resolution": []}
    for path in sorted(folder.glob("std-*.txt")):
        channel = read_path(path).channel()
        ours = integrate(channel.trace, IntegrationSettings((2.5, 32), Baseline.STRAIGHT)).peaks
        table = [peak for peak in channel.vendor_peaks if 2.5 < peak.rt_min < 32]
        tallest = max((peak.height for peak in table), default=0)
        for before, theirs in zip([None, *table], table, strict=False):
            if theirs.height < max(tallest / 20, 10_000):  # µAU; one standard has only traces here
                continue
            peak = nearest(ours, theirs.rt_min)
            pairs = {"plates": peak.plates, "tailing": peak.tailing}
            # Resolution compares only where both tables have the same peak before this one.
            number = ours.index(peak)
            if before and number and abs(ours[number - 1].rt_min - before.rt_min) < 0.02:
                pairs["resolution"] = peak.resolution
            for name, figure in pairs.items():
                if figure and getattr(theirs, name):
                    differences[name].append(100 * abs(figure / getattr(theirs, name) - 1))
    return differences
