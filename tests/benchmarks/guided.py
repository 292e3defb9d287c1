"""Guided integration on the real sets: harmless changes, other columns, and speed.

Run as `python -m tests.benchmarks.guided [harmless | columns | curved | speed] [SET...]`.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from fpqc.formats import read_path
from fpqc.science import Baseline, assign_grade, compare_peaks, integrate
from fpqc.science.simulate import simulate_trace
from tests.benchmarks.integration import bare
from tests.science.integration import cases
from tests.science.test_guided import TRUE, simulated
from tests.science.test_guided import trace as simulated_run
from tests.support.real_sets import OTHER_COLUMNS, SETS, Grader, harmless_changes, stretched, traces_of


def harmless(names):
    for name in names:
        traces = traces_of(name)
        for baseline in Baseline:
            for way in ("free", "guided"):
                grader = Grader(traces, baseline, guided=way == "guided")
                moves = np.array(
                    [move for k, trace in enumerate(traces) for move in _moves(grader, trace, k)]
                )
                print(
                    f"{name}, {baseline}, {way}: {len(grader.usual)} common peaks; S_m moves {moves[:, 0].max():.4f},",
                    f"P_m {moves[:, 1].max():.2f}; lost {moves[:, 2].sum():.0f} of {len(moves) * len(grader.usual)}",
                )


def _moves(grader, trace, k):
    areas = grader.areas(trace)
    before = grader.measures(areas)
    for changed in harmless_changes(trace, grader.runs[k].noise, grader.rt_min[-1], seed=k).values():
        now = grader.areas(changed)
        after = grader.measures(now)
        yield abs(after.s_m - before.s_m), abs(after.p_m - before.p_m), np.sum((now == 0) & (areas > 0))


def columns(names):
    for name in names:
        for baseline in Baseline:
            grader = Grader(traces_of(name), baseline)
            own = np.array(
                [grader.areas(stretched(t, *how)) for t in traces_of(name) for how in OTHER_COLUMNS]
            )
            main = own[:, grader.usual > 0.03 * grader.usual.sum()]
            others = [
                grader.measures(grader.areas(stretched(traces_of(other)[0], *how)))
                for other in SETS
                if other != name
                for how in ((1, 0), *OTHER_COLUMNS)
            ]
            print(
                f"{name}, {baseline}: main peaks kept {np.count_nonzero(main)} of {main.size},",
                f"all {np.count_nonzero(own)} of {own.size}; other sets reach S_m {max(m.s_m or 0 for m in others):.3f},",
                f"cosine {max(m.s_f or 0 for m in others):.3f}, grade {min(map(assign_grade, others))}",
            )


def curved(_names):
    """Simulated peaks on a hump, whose true areas are known."""
    for hump in (15.0, 60.0):
        grader, runs = simulated(hump=hump), [simulated_run(seed=seed, hump=hump) for seed in range(10, 40)]
        found = {
            "guided": [grader.guided(run).integration.peaks for run in runs],
            "free": [integrate(run).peaks for run in runs],
        }
        for way, lists in found.items():
            areas = [[min(own, key=lambda p: abs(p.rt_min - at)).area for at in TRUE] for own in lists]
            errors = 100 * np.abs(np.mean(areas, axis=0) / [*TRUE.values()] - 1)
            print(
                f"hump of {hump:g}, {way}: mean error, median {np.median(errors):.2f} %, most {errors.max():.2f} %"
            )


def speed(_names):
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{seed}.csv") for seed in range(10)]
        for seed, path in enumerate(paths):
            trace = simulate_trace(cases.tailing_peaks(0, 36), seed=seed)
            rows = np.c_[trace.time_min, trace.signal][:9000]
            np.savetxt(path, rows, "%.5f", ",", header="time_min,signal", comments="")
        grader = Grader([read_path(path).channel().trace for path in paths])

        def ours(paths):
            for path in paths:
                found = grader.guided(read_path(path).channel().trace)
                assign_grade(
                    compare_peaks(grader.reference, found.integration.peaks, matching=found.matching).measures
                )

        seconds = {ours: np.inf, bare: np.inf}
        for _ in range(10):
            for job in seconds:
                start = time.process_time()
                job(paths)
                seconds[job] = min(seconds[job], (time.process_time() - start) / len(paths))
    print(
        f"CPU a run: read, integrate, guide and grade {1e3 * seconds[ours]:.1f} ms, bare {1e3 * seconds[bare]:.1f} ms,",
        f"ratio {seconds[ours] / seconds[bare]:.2f} (at most 2)",
    )


if __name__ == "__main__":
    for part in (harmless, columns, curved, speed):
        if sys.argv[1:2] in ([], [part.__name__]):
            part(sys.argv[2:] or SETS)
