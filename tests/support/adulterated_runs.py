"""Real runs with a real standard's peak added or one of their own cut out, and what the commands say of them."""

import contextlib
import io
import json
from functools import cache

import numpy as np

from fpqc import formats
from fpqc.cli import main
from fpqc.science import IntegrationSettings, Trace, integrate
from tests.support.real_sets import SETS
from tests.support.shared_data import shared

PEONY_MONOGRAPH = ("--marker", 16.7, "--relative", "0.30", "0.66", "1.57", "1.93")
NEAR_MIN = 0.3  # an anomaly names a change if it is this close to it


def files_of(name):
    return sorted(shared("chromatograms").glob(SETS[name]))


@cache
def _channel(path):
    return formats.read_path(path).channel()


@cache
def integrated(path, baseline="envelope"):
    trace = _channel(path).trace
    return trace, integrate(trace, IntegrationSettings(baseline=baseline)).peaks


@cache
def caffeine():
    """Its peak in its standard's run: minutes from the apex, the signal for an area of 1, and the width."""
    standard, peaks = integrated(shared("chromatograms/herbal-teas/std-caffeine.txt"))
    peak = max(peaks, key=lambda one: one.area)
    shape = standard.signal - without(standard, peak)
    area = 60 * np.sum(shape * np.gradient(standard.time_min))
    return standard.time_min - peak.rt_min, shape / area, peak.half_width_min


def with_peak_added(path, at_min, percent, baseline="envelope"):
    """Caffeine's peak, with this percentage of the area that the run had."""
    trace, own = integrated(path, baseline)
    added = np.interp(trace.time_min - at_min, *caffeine()[:2], left=0, right=0)
    return Trace(trace.time_min, trace.signal + added * percent / 100 * sum(one.area for one in own))


def with_peak_cut_out(path, near_min, within_min=NEAR_MIN):
    """A straight line takes the place of the largest peak that near to the time, or else of the nearest."""
    trace, peaks = integrated(path)
    near = [peak for peak in peaks if abs(peak.rt_min - near_min) <= within_min]
    near = near or [min(peaks, key=lambda peak: abs(peak.rt_min - near_min))]
    return Trace(trace.time_min, without(trace, max(near, key=lambda peak: peak.area)))


def without(trace, peak):
    kept = (trace.time_min <= peak.start_min) | (trace.time_min >= peak.end_min)
    return np.interp(trace.time_min, trace.time_min[kept], trace.signal[kept])


def write_like(original, trace, path):
    unit = _channel(original).unit
    header = f"Time (min),Signal ({unit})" if unit else "time_min,signal"
    np.savetxt(
        path, np.c_[trace.time_min, trace.signal], "%.6f", ",", header=header, comments="", encoding="utf-8"
    )
    return path


def json_lines(*arguments):
    printed = io.StringIO()
    with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(io.StringIO()) as errors:
        status = main([*map(str, arguments), "--json"])
    assert status == 0, errors.getvalue()
    return [json.loads(line) for line in printed.getvalue().splitlines()]


def is_named(sample, kinds, at_min):
    return any(
        one["kind"] in kinds and abs(one["rt_min"] - at_min) <= NEAR_MIN for one in sample["anomalies"]
    )
