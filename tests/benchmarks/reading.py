"""Reading simulated runs at the usual size and at ten times that: python -m tests.benchmarks.reading"""

import io
import time
import tracemalloc
from functools import partial

import numpy as np

from fpqc.formats import read
from fpqc.formats.instruments.shimadzu_lcd import unpack_signal
from tests.formats import simulated

POINTS = 9000
WRITERS = {
    name: simulated.WRITERS[name]
    for name in ("csv", "xlsx", "shimadzu", "waters", "chromeleon", "andi", "ch130", "uv131", "dx")
} | {
    "ezchrom": simulated.ezchrom,
    "lcd signal": simulated.lcd_signal,
    # Reports have a hundredth as many peaks as the traces have points.
    "totalchrom": lambda time, signal: simulated.totalchrom(time[::100]),
    "openlab report": lambda time, signal: simulated.openlab_report(time[::100]),
    "list of peaks": lambda time, signal: simulated.csv(time[::100], abs(signal[::100]), "RT (min),Area"),
    "stacked": lambda *run: simulated.csv(*run, "min,254 nm") + simulated.csv(*run, "min,330 nm"),
}


def cpu_ms(job, repeats):
    times = []
    for _ in range(repeats):
        start = time.process_time()
        job()
        times.append(time.process_time() - start)
    return 1000 * min(times)


def peak_mb(job):
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main():
    print("| Format | CPU ms | × at ten times | Peak MB | × at ten times |\n|---|---|---|---|---|")
    for name, write in WRITERS.items():
        reader = unpack_signal if name == "lcd signal" else read
        usual, large = (partial(reader, write(*simulated.trace(points))) for points in (POINTS, 10 * POINTS))
        ms, mb = cpu_ms(usual, 5), peak_mb(usual)
        print(f"| {name} | {ms:.1f} | {cpu_ms(large, 2) / ms:.1f} | {mb:.1f} | {peak_mb(large) / mb:.1f} |")
    data = simulated.csv(*simulated.trace(POINTS))
    ours = cpu_ms(lambda: read(data), 50)
    numpy = cpu_ms(lambda: np.loadtxt(io.BytesIO(data), delimiter=",", skiprows=1), 50)
    print(f"\nCSV: {ours:.2f} ms, numpy.loadtxt {numpy:.2f} ms, ratio {ours / numpy:.2f}")


if __name__ == "__main__":
    main()
