"""Accuracy of matching, and how `compare` scales, on simulated batches.

Run as `python -m tests.benchmarks.comparison [accuracy | scaling]`.
"""

import contextlib
import io
import json
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from fpqc.cli import main
from tests.support.simulated_batches import Product, share_assigned_right, write_trace

FAULTS = {"missing": 3, "foreign": 1}
CASES = {
    "36 peaks, 60 min, 0.8 min of drift": ({}, FAULTS),
    "the same, times and areas only": ({}, FAULTS | {"widths": False}),
    "the same, half the peaks missing": ({}, {"missing": 18, "foreign": 3}),
    "200 peaks, 20 missing, 10 foreign": ({"count": 200, "least_gap": 1.2}, {"missing": 20, "foreign": 10}),
    "30 peaks, 15 min, 0.5 min of drift": (
        {"count": 30, "length_min": 15, "width_min": 0.04},
        FAULTS | {"drift_min": 0.5},
    ),
    "8 peaks, 1 missing, 1 foreign": ({"count": 8}, {"missing": 1, "foreign": 1}),
}


def accuracy():
    for name, (shape, options) in CASES.items():
        print(f"{name}: {100 * share_assigned_right(300, shape, options):.2f} % right")


def scaling():
    rng = np.random.default_rng(1)
    product = Product.random(rng, least_gap=4)
    with tempfile.TemporaryDirectory() as folder:
        files = [str(write_trace(Path(folder, f"{k}.csv"), product.batch(rng)[0], k)) for k in range(1000)]
        _compare(files[:3])  # imports are not to flatter the ratio
        few, many = _compare(files[:100]), _compare(files)
    print(f"100 runs {few:.1f} s, 1,000 runs {many:.1f} s of CPU: {many / few:.1f} times (at most 12)")
    with contextlib.suppress(ImportError):  # Windows has no such module
        import resource

        most = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        print(f"peak memory {most / (1e6 if sys.platform == 'darwin' else 1e3):.0f} MB (under 1,000)")


def _compare(files):
    started, printed = time.process_time(), io.StringIO()
    with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(io.StringIO()):
        main(["compare", *files, "--json"])
    seconds = time.process_time() - started
    print(f"{len(files)} runs: {len(json.loads(printed.getvalue())['common_peaks'])} of 36 peaks common")
    return seconds


if __name__ == "__main__":
    for part in (accuracy, scaling):
        if sys.argv[1:] in ([], [part.__name__]):
            part()
