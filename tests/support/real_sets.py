"""The real sets of runs, and changes to a run that leave its true areas as they were."""

from functools import cache

import numpy as np

from fpqc.formats import read_path
from fpqc.science import (
    IntegrationSettings,
    Trace,
    build_guided_reference,
    build_reference,
    compare_peaks,
    integrate,
    integrate_guided,
    measure_similarity,
)
from fpqc.science.comparison import find_anomalies
from tests.support.shared_data import shared

SETS = {
    "peony": "red-peony/*.csv",
    "green tea": "herbal-teas/green-tea-*",
    "mate": "herbal-teas/mate-*",
    "chimarrao": "herbal-teas/chimarrao-*",
    "indoles": "indole-calibration/*.csv",
    "goldenrod": "goldenrod/*.csv",
}


OTHER_COLUMNS = ((0.93, 0), (0.96, 0), (1.04, 0), (1.07, 0), (1, 1.8))  # stretch, and delay in minutes


@cache
def traces_of(name):
    return [read_path(path).channel().trace for path in sorted(shared("chromatograms").glob(SETS[name]))]


def stretched(trace, factor=1.0, delay_min=0.0):
    """Peaks grow lower as they grow wider, so that their areas stay."""
    return Trace(trace.time_min * factor + delay_min, trace.signal / factor)


def harmless_changes(trace, noise, last_peak_min, seed=0):
    time_min, signal = trace.time_min, trace.signal
    angle, reach_min = 2 * np.pi * (time_min - time_min[0]) / np.ptp(time_min), 0.003 * np.ptp(time_min)
    warped_min = time_min + reach_min * np.sin(angle)
    early = time_min <= max(time_min[-1] - 0.1 * np.ptp(time_min), (last_peak_min + time_min[-1]) / 2)
    return {
        "noise": Trace(time_min, signal + np.random.default_rng(seed).normal(0, noise, len(signal))),
        "every second point": Trace(time_min[::2], signal[::2]),
        "flow": stretched(trace, 1.015),
        "warp": Trace(warped_min, signal / np.gradient(warped_min, time_min)),
        "earlier stop": Trace(time_min[early], signal[early]),
    }


class Grader:
    """A reference from these traces, and what any trace measures against it."""

    def __init__(self, traces, baseline="envelope", guided=True, **options):
        self.settings = IntegrationSettings(baseline=baseline)
        self.runs = [integrate(trace, self.settings) for trace in traces]
        if guided:
            made = build_guided_reference(self.runs, **options)
            build, runs = made.build, made.integrations
        else:
            build, runs = build_reference([run.peaks for run in self.runs], **options), self.runs
        self.reference = build.reference
        self.members = [
            [0 if at is None else run.peaks[at].area for at in row]
            for run, row in zip(runs, build.members, strict=True)
        ]
        self.rt_min, self.usual = np.array([(p.rt_min, p.area) for p in self.reference.common_peaks]).T

    def guided(self, trace, **options):
        return integrate_guided(self.reference, integrate(trace, self.settings), **options)

    def areas(self, trace):
        found = self.guided(trace)
        return np.array(
            [0 if at is None else found.integration.peaks[at].area for at in found.matching.indices]
        )

    def anomalies(self, trace):
        found = self.guided(trace)
        peaks = found.integration.peaks
        compared = compare_peaks(self.reference, peaks, matching=found.matching)
        return find_anomalies(self.reference, compared, peaks, self.members)

    def measures(self, areas):
        return measure_similarity(areas, self.usual)
