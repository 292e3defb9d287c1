"""Accuracy and speed of integration: `python -m tests.benchmarks.integration [--peers PYTHON]`.

PYTHON is an interpreter that has mocca2 and hplc-py; fpqc depends on neither.
"""

import argparse
import contextlib
import io
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from pybaselines import Baseline
from scipy.signal import find_peaks

from fpqc.cli import main as fpqc
from fpqc.formats import read_path
from fpqc.messages import InputError
from fpqc.science.integration import IntegrationSettings, integrate
from fpqc.science.simulate import simulate_trace
from tests.science.integration import cases
from tests.science.integration.stability import movements
from tests.support.shared_data import SHARED

REAL_SETS = {
    "herbal-teas/[cgm]*": (2.5, 32),
    "red-peony/*": (2, 60),
    "goldenrod/*.csv": (10, 18),
}
CROWDED_PARTS = dict(zip(REAL_SETS, [(5, 25), (5, 30), (11, 16.2)], strict=True))
PEER_CAP_S = 45
PEER_FRAME = """
import sys, time, numpy as np
{imports}
start = time.process_time()
t, y = np.loadtxt(sys.argv[1], delimiter=",", skiprows=1).T
{work}
print(time.process_time() - start)
"""
PEERS = {
    "mocca2": PEER_FRAME.format(
        imports="from mocca2 import Chromatogram\nfrom mocca2.classes import Data2D",
        work="run = Chromatogram(Data2D(t, np.array([254.0]), y[None, :]))\n"
        "run.correct_baseline()\nrun.find_peaks(min_height=1)\n"
        "run.deconvolve_peaks(model='FraserSuzuki', min_r2=0.99, relaxe_concs=False, max_comps=3)",
    ),
    "hplc-py": PEER_FRAME.format(
        imports="import pandas\nfrom hplc.quant import Chromatogram",
        work="Chromatogram(pandas.DataFrame({'time': t, 'signal': y})).fit_peaks(verbose=False)",
    ),
}


def summary(label, percents):
    median, high = np.percentile(percents, [50, 95])
    print(f"{label}: {len(percents)} peaks, median {median:.3f} %, 95th percentile {high:.2f} %")


def simulated_accuracy():
    for rate in (0.5, 2.5, 10, 80):
        summary(f"resolved, {rate} points/s", cases.resolved_errors_percent(rate, range(8)))
    for resolution in (0.6, 0.8, 1.0, 1.25, 1.5):
        cells = []
        for ratio in (1, 3, 10, 100):
            truth, found = cases.fused_pair(resolution, ratio)
            error = f"{100 * (found[1].area / truth[1].area - 1):+.1f} %" if len(found) == 2 else "one peak"
            cells.append(f"{ratio}:1 {error}")
        print(f"smaller of a pair at resolution {resolution}:", ", ".join(cells))
    for shape in (cases.step, cases.hump):
        outcomes = cases.disturbed_outcomes(shape, "envelope", range(1000, 1500))
        wrong, right = [f for error, f in outcomes if error > 10], [f for error, f in outcomes if error < 3]
        print(
            f"on a {shape.__name__}: {len(outcomes)} of 500 found; {len(wrong)} over 10 % out, {wrong.count(())} of",
            f"them with no flag; {len(right)} within 3 %, {sum('uncertain_baseline' in f for f in right)} of them flagged",
        )


def real_accuracy():
    teas = SHARED / "chromatograms/herbal-teas"
    summary("teas against LabSolutions", cases.tea_differences_percent(teas))
    for name in cases.TEAS:
        summary(name, cases.vendor_differences_percent(read_path(teas / name).channel(), (1, 32), 2.5))
    for name, differences in cases.figure_differences_percent(teas).items():
        summary(f"tea standards, {name}", differences)
    for name in ("agilent/zhulong_001.D", "agilent/mocca_H1mM.D", "andi/HP-CH.CDF", "andi/agilent-hplc2.cdf"):
        try:
            channels = [c for c in read_path(SHARED / "instrument-files" / name).channels if c.vendor_peaks]
        except InputError as error:
            print(f"{name}: {error}")
            continue
        summary(name, [each for channel in channels for each in cases.vendor_differences_percent(channel)])


def real_stability():
    for pattern, window_min in REAL_SETS.items():
        traces = [read_path(path).channel().trace for path in sorted(SHARED.glob(f"chromatograms/{pattern}"))]
        kept = []
        for trace in traces:
            whole = integrate(trace, IntegrationSettings(CROWDED_PARTS[pattern]))
            cut = np.array([peak.rt_min for peak in integrate(whole.trace).peaks])
            kept += [np.abs(cut - peak.rt_min).min() < 0.05 for peak in whole.peaks]
        print(f"{pattern}: {sum(kept)} of {len(kept)} peaks kept when cut to {CROWDED_PARTS[pattern]} min")
        for baseline in ("envelope", "straight"):
            settings = IntegrationSettings(window_min, baseline)
            moves = [move for trace in traces for move in movements(trace, settings).values()]
            s_m, p_m = np.max(moves, axis=0)
            print(f"  {baseline}: harmless changes move S_m by up to {s_m:.3f} and P_m by up to {p_m:.1f}")


def ours(paths):
    with contextlib.redirect_stdout(io.StringIO()):
        assert fpqc(["peaks", "--json", *map(str, paths)]) == 0


def bare(paths):
    for path in paths:
        time_min, signal = np.loadtxt(path, delimiter=",", skiprows=1).T
        find_peaks(signal - Baseline(time_min).arpls(signal, lam=1e7)[0], prominence=0.5)


def against_bare(folder, number_format):
    """The files, and the seconds that `peaks` takes for one."""
    paths = [folder / f"{seed}.csv" for seed in range(10)]
    for seed, path in enumerate(paths):
        trace = simulate_trace(cases.tailing_peaks(seed, 36), seed=seed)
        rows = np.c_[trace.time_min, trace.signal][:9000]
        np.savetxt(path, rows, number_format, ",", header="time_min,signal", comments="")
    seconds = {ours: np.inf, bare: np.inf}
    for _ in range(15):
        for job in seconds:
            start = time.process_time()
            job(paths)
            seconds[job] = min(seconds[job], (time.process_time() - start) / len(paths))
    print(
        f"CPU a file of {number_format}: peaks {1e3 * seconds[ours]:.1f} ms,",
        f"bare {1e3 * seconds[bare]:.1f} ms, ratio {seconds[ours] / seconds[bare]:.2f}",
    )
    return paths, seconds[ours]


def speed(folder, peer_python):
    for number_format in ("%.6e", "%.17g"):
        against_bare(folder, number_format)
    paths, seconds = against_bare(folder, "%.5f")
    for name, script in PEERS.items() if peer_python else ():
        command = [peer_python, "-c", script, str(paths[0])]
        try:
            done = subprocess.run(command, capture_output=True, text=True, timeout=PEER_CAP_S)
        except subprocess.TimeoutExpired:
            print(f"{name}: not finished in {PEER_CAP_S} s")
            continue
        if done.returncode:
            print(f"{name} failed: {done.stderr.splitlines()[-1]}")
            continue
        theirs = float(done.stdout.split()[-1])
        print(f"{name}: {theirs:.2f} s, {theirs / seconds:.0f} times as long")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peers", metavar="PYTHON")
    peers = parser.parse_args().peers
    simulated_accuracy()
    if SHARED.exists():
        real_accuracy()
        real_stability()
    with tempfile.TemporaryDirectory() as temporary:
        speed(Path(temporary), peers)
