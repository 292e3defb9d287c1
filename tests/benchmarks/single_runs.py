"""Guided integration and anomalies on single real runs from other instruments, each its own reference.

Run as `python -m tests.benchmarks.single_runs [tried | held-out]`. No rule was developed on the held-out runs.
"""

import sys
from collections import Counter

import numpy as np

from fpqc.formats import read_path
from fpqc.science import Baseline, Trace
from tests.support.adulterated_runs import NEAR_MIN, caffeine, without
from tests.support.real_sets import OTHER_COLUMNS, Grader, harmless_changes, stretched
from tests.support.shared_data import shared

# Every run among the instrument files that has at least six peaks above 1 % of the area, but for a noisy MS trace.
RUNS = {
    "tried": (
        "agilent/dad1.csv",
        "agilent/pink.D",
        "agilent/red.D",
        "shimadzu/labsolutions597_comma.txt",
        "shimadzu/lcsolution125_uv215.txt",
        "andi/HP-CH.CDF",
        "andi/CLASS10.CDF",
    ),
    "held-out": (
        "andi/AAA250PM.CDF",
        "andi/CLASSVP.CDF",
        "andi/DIONEX.CDF",
        "andi/SOLV001.CDF",
        "andi/VARIAN2.CDF",
        "andi/tgntpe41.cdf",
        "chromeleon/cm68_uv254_decimal_comma.txt",
        "waters/chromatogram_timeseries_46739.arw",
    ),
}
PLACES_IN_A_RUN = 6


def measure(name, baseline, counts):
    """Adds to `counts`, and gives the largest movements of S_m and P_m."""
    trace = next(c.trace for c in read_path(shared(f"instrument-files/{name}")).channels if c.trace)
    grader = Grader([trace], baseline)
    before, moves = grader.measures(grader.areas(trace)), []

    def count(key, good, where, tried=1):
        counts[key] += int(good)
        counts[key, "tried"] += tried
        if good < tried:
            print(f"  {name}, {baseline}: not {key}: {where}")

    for how, changed in harmless_changes(trace, grader.runs[0].noise, grader.rt_min[-1]).items():
        after = grader.measures(areas := grader.areas(changed))
        moves.append((abs((after.s_m or 0) - before.s_m), abs((after.p_m or 0) - before.p_m)))
        count("steady", moves[-1][0] <= 0.01 and moves[-1][1] <= 1, f"{how} {np.round(moves[-1], 3)}")
        count("kept", np.count_nonzero(areas), how, len(areas))
        count("free of anomalies", not grader.anomalies(changed), how)
    is_main = grader.usual > 0.03 * grader.usual.sum()
    for how in OTHER_COLUMNS:
        kept = np.count_nonzero(grader.areas(stretched(trace, *how))[is_main])
        count("kept on another column", kept, how, int(is_main.sum()))
    for change, kinds, at_min, changed in _changed(trace, grader.runs[0].peaks):
        named = (one for one in grader.anomalies(changed) if one.kind in kinds)
        count(f"named, {change}", any(abs(one.rt_min - at_min) <= NEAR_MIN for one in named), f"{at_min:.2f}")
    return np.max(moves, axis=0)


def _changed(trace, peaks):
    """Caffeine's peak is brought to the width of the run's main peaks, as its column would have given it."""
    total, random = sum(peak.area for peak in peaks), np.random.default_rng(1)
    main = [peak for peak in peaks if peak.area > 0.03 * total]
    from_apex_min, shape, width_min = caffeine()
    factor = np.median([peak.half_width_min for peak in main if peak.half_width_min]) / width_min
    for percent in (10, 50):
        for at_min in random.uniform(trace.time_min[0] + 0.5, trace.time_min[-1] - 0.5, PLACES_IN_A_RUN):
            added = np.interp((trace.time_min - at_min) / factor, from_apex_min, shape, left=0, right=0)
            signal = trace.signal + added * percent / 100 * total / factor
            yield f"{percent} % added", ("foreign", "enlarged"), at_min, Trace(trace.time_min, signal)
    for peak in main:
        yield "lost", ("missing",), peak.rt_min, Trace(trace.time_min, without(trace, peak))


if __name__ == "__main__":
    for group in sys.argv[1:] or RUNS:
        counts = Counter()
        s_m, p_m = np.max([measure(name, one, counts) for name in RUNS[group] for one in Baseline], axis=0)
        print(f"{group}: S_m moves {s_m:.3f}, P_m {p_m:.2f}")
        for key in [key for key in counts if isinstance(key, str)]:
            print(f"  {key}: {counts[key]} of {counts[key, 'tried']}")
