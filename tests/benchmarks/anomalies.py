"""How often the commands name a change made to a real run, and whether one plant passes for another.

Run as `python -m tests.benchmarks.anomalies [changes | fingerprints | characteristic] [SET...]`.
Every run is judged against a reference, or genuine runs, that it is no part of.
"""

import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

from tests.support import adulterated_runs as real
from tests.support.adulterated_runs import files_of, integrated, json_lines

HERBS = ("peony", "green tea", "chimarrao", "mate", "goldenrod")
BASELINES = ("envelope", "straight")
PLACES_IN_A_SET = 24
MEASURES = ("largest_foreign_peak", "missing_area", "largest_excess")


def changes(name, baseline):
    files, random = files_of(name), np.random.default_rng(1)
    named, tried, genuine, missed = Counter(), Counter(), [], []
    for path in files:
        cases = list(_changed(path, baseline, random, PLACES_IN_A_SET // len(files)))
        with tempfile.TemporaryDirectory() as folder:
            written = [
                real.write_like(path, case[-1], Path(folder, f"{n}.csv")) for n, case in enumerate(cases)
            ]
            own, *samples = _compare([path, *written], [one for one in files if one != path], baseline)
        genuine.append(own)
        for (change, kinds, at_min, _trace), sample in zip(cases, samples, strict=True):
            tried[change] += 1
            named[change] += (is_named := real.is_named(sample, kinds, at_min))
            if not is_named:
                missed.append(f"{change} at {at_min:.2f} min in {path.stem}")
    most = ", ".join(f"{key} {max(one['measures'][key] for one in genuine):.1f}" for key in MEASURES)
    print(f"{name}, {baseline}:", "; ".join(f"{key} {named[key]} of {tried[key]}" for key in tried))
    print(
        f"  genuine runs with an anomaly: {sum(bool(one['anomalies']) for one in genuine)} of {len(files)}; {most}"
    )
    print("  not named:", "; ".join(missed) or "none")


def _changed(path, baseline, random, places):
    trace, peaks = integrated(path, baseline)
    for percent in (10, 50):
        for at_min in random.uniform(trace.time_min[0] + 0.5, trace.time_min[-1] - 0.5, places):
            added = real.with_peak_added(path, at_min, percent, baseline)
            yield f"{percent} % added", ("foreign", "enlarged"), at_min, added
    total = sum(peak.area for peak in peaks)
    for peak in peaks:
        if peak.area > 0.03 * total:
            yield "lost", ("missing",), peak.rt_min, real.with_peak_cut_out(path, peak.rt_min, within_min=0)


def fingerprints(name, baseline):
    """A pass is the Pharmacopoeia's: a cosine of at least 0.90."""
    samples = _compare(_others(name), files_of(name), baseline)
    passes = [one for one in samples if (one["measures"]["s_f"] or 0) >= 0.895]
    silent = [Path(one["file"]).stem for one in passes if not one["anomalies"]]
    print(
        f"{name}, {baseline}: of {len(samples)} other runs {len(passes)} pass; with no anomaly: {silent or 'none'}"
    )


def characteristic(name, baseline):
    files = files_of(name)
    for tolerance in (5, 10):
        options = [*_monograph(name), "--tolerance", tolerance, "--baseline", baseline, "--genuine"]
        own = [
            json_lines("characteristic", path, *options, *(f for f in files if f != path))[0]
            for path in files
        ]
        others = json_lines("characteristic", *_others(name), *options, *files)
        with tempfile.TemporaryDirectory() as folder:
            cut = [
                real.write_like(path, _without_second_largest(name, path), Path(folder, f"{path.stem}.csv"))
                for path in files
            ]
            lacking = json_lines("characteristic", *cut, *options, *files)
        passes = [one for one in others if one["passed"]]
        silent = [Path(one["file"]).stem for one in passes if not one["unusual"]]
        print(
            f"{name}, {baseline}, ±{tolerance} %: {sum(one['passed'] and not one['warnings'] for one in own)} of "
            f"{len(own)} genuine pass without a warning; of {len(others)} other runs {len(passes)} pass; "
            f"not unusual: {silent or 'none'}; with a peak cut out, "
            f"{sum(not one['passed'] or one['unusual'] for one in lacking)} of {len(lacking)} fail or are unusual"
        )


def _without_second_largest(name, path):
    """That of the set's first run, sought by its time relative to the largest."""
    largest, second = _largest_peaks(name)[:2]
    near = [peak for peak in integrated(path)[1] if abs(peak.rt_min - largest.rt_min) <= real.NEAR_MIN]
    own = max(near, key=lambda peak: peak.area, default=largest)
    return real.with_peak_cut_out(path, second.rt_min * own.rt_min / largest.rt_min)


def _monograph(name):
    """Where no monograph is at hand, the five largest peaks of the set's first run."""
    if name == "peony":
        return real.PEONY_MONOGRAPH
    marker, *rest = _largest_peaks(name)
    return ["--marker", marker.rt_min, "--relative", *(f"{peak.rt_min / marker.rt_min:.2f}" for peak in rest)]


def _largest_peaks(name):
    return sorted(integrated(files_of(name)[0])[1], key=lambda peak: -peak.area)[:5]


def _others(name):
    return [path for other in real.SETS if other != name for path in files_of(other)]


def _compare(files, reference, baseline):
    return json_lines("compare", *files, "--reference", *reference, "--baseline", baseline)[0]["samples"]


if __name__ == "__main__":
    parts = [part for part in (changes, fingerprints, characteristic) if part.__name__ in sys.argv]
    for part in parts or (changes, fingerprints, characteristic):
        for name in [name for name in HERBS if name in sys.argv] or HERBS:
            for baseline in BASELINES:
                part(name, baseline)
