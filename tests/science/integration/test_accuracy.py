import numpy as np
import pytest

from fpqc.formats import read_path
from fpqc.science.integration import Baseline, IntegrationSettings, integrate
from fpqc.science.simulate import SimulatedPeak, simulate_trace
from fpqc.science.trace import Trace
from tests.science.integration import cases
from tests.science.integration.cases import nearest, plus, short_run
from tests.support.shared_data import shared


@pytest.mark.parametrize("rate", [0.5, 1, 2.5, 10, 80])
def test_resolved_tailing_peaks(rate):
    errors = cases.resolved_errors_percent(rate, range(2 if rate > 10 else 6))
    assert np.median(errors) <= 0.2
    assert np.percentile(errors, 95) <= 1


@pytest.mark.parametrize("rate", [0.5, 2.5, 20])
@pytest.mark.parametrize("kind", ["white", "filtered", "quantised", "none"])
def test_a_blank_has_no_peaks(kind, rate):
    for seed in range(4):
        trace = simulate_trace([], seed=seed, points_per_second=rate, noise=0)
        noise = np.random.default_rng(seed).normal(0, 0.01, len(trace.signal))
        if kind == "filtered":
            noise = np.convolve(noise, np.hanning(int(3 * rate) + 4), mode="same")
        signal = trace.signal + (kind != "none") * noise
        if kind == "quantised":
            signal = np.round(signal / 0.05) * 0.05
        assert integrate(Trace(trace.time_min, signal)).peaks == ()


@pytest.mark.parametrize("noise", [0, 0.01])
@pytest.mark.parametrize("count", [35, 53])
@pytest.mark.parametrize("strength", [0.4, 1.45])
def test_areas_follow_the_strength_of_a_lot(strength, count, noise):
    truth = cases.tailing_peaks(count, count, strength)
    found = integrate(simulate_trace(truth, seed=3, noise=noise)).peaks
    ratios = np.array([ours.area / true.area for ours, true in zip(found, truth, strict=True)])
    assert sum(p.area for p in found) == pytest.approx(sum(p.area for p in truth), rel=0.002)
    assert np.median(abs(ratios - 1)) < 0.002


@pytest.mark.parametrize(("resolution", "ratio", "error"), [(0.8, 1, 0.01), (1, 3, 0.05), (1.5, 10, 0.02)])
def test_fused_pairs(resolution, ratio, error):
    truth, found = cases.fused_pair(resolution, ratio)
    assert [peak.area for peak in found] == pytest.approx([peak.area for peak in truth], rel=error)


@pytest.mark.parametrize("baseline", Baseline)
@pytest.mark.parametrize("source", ["simulated", "red-peony/peony-1.csv", "herbal-teas/mate-1.txt"])
def test_offset_unit_and_start_time_change_nothing(source, baseline):
    if source == "simulated":
        trace = simulate_trace(cases.tailing_peaks(1), seed=1)
    else:
        trace = read_path(shared(f"chromatograms/{source}")).channel().trace
    settings = IntegrationSettings(baseline=baseline)
    plain = integrate(trace, settings).peaks
    for factor in (1e-6, 1e3):
        changed = integrate(Trace(trace.time_min + 7.3, (trace.signal - 512.7) * factor), settings).peaks
        assert [p.area / factor for p in changed] == pytest.approx([p.area for p in plain], rel=1e-5)
        assert [p.rt_min - 7.3 for p in changed] == pytest.approx([p.rt_min for p in plain], abs=1e-5)


@pytest.mark.parametrize("rate", [0.7, 2.5, 40])
def test_figures_of_gaussians(rate):
    trace = short_run(SimulatedPeak(5.003, 900), SimulatedPeak(5.71, 500, 0.08), points_per_second=rate)
    first, second = integrate(trace).peaks
    assert (first.plates, second.plates) == pytest.approx([(5.003 / 0.06) ** 2, (5.71 / 0.08) ** 2], rel=0.01)
    assert (first.tailing, second.tailing) == pytest.approx([1, 1], rel=0.01)
    assert second.resolution == pytest.approx(0.707 / (2 * 0.14), rel=0.01)
    assert second.base_width_min == pytest.approx(4 * 0.08, rel=0.01)
    assert first.height == pytest.approx(15 / 0.06 / np.sqrt(2 * np.pi), rel=0.002)
    assert first.resolution is None


def test_signal_to_noise_uses_the_range_of_the_noise():
    trace = short_run(SimulatedPeak(5, 90), noise=0, hump=0)
    ripple = np.random.default_rng(0).uniform(-0.01, 0.01, len(trace.signal))
    peak = nearest(integrate(plus(trace, ripple)).peaks, 5)
    assert peak.signal_to_noise == pytest.approx(2 * peak.height / 0.02, rel=0.08)


def test_a_hidden_width_is_not_measurable_but_the_valley_is():
    _, (first, second) = cases.fused_pair(1, 1)
    assert first.tailing is None
    # Four deviations apart, each Gaussian has fallen to exp(-2) in the valley.
    assert first.peak_to_valley == second.peak_to_valley == pytest.approx(np.exp(2) / 2, rel=0.01)


def test_teas_agree_with_labsolutions():
    assert np.median(cases.tea_differences_percent(shared("chromatograms/herbal-teas"))) <= 1.5


def test_figures_of_the_tea_standards_agree_with_labsolutions():
    # Its plates and resolution imply peaks about 5 % wider than ours at half height.
    limits = {"tailing": 1, "resolution": 6, "plates": 12}
    for name, differences in cases.figure_differences_percent(shared("chromatograms/herbal-teas")).items():
        assert len(differences) >= 5
        assert np.median(differences) < limits[name]


@pytest.mark.parametrize("name", ["DIONEX.CDF", "SOLV001.CDF", "HP-CH.CDF", "CLASS10.CDF", "WAT_490.CDF"])
def test_other_data_systems_agree(name):
    channel = read_path(shared(f"instrument-files/andi/{name}")).channel()
    assert np.median(cases.vendor_differences_percent(channel)) < 3


@pytest.mark.parametrize("folder", ["red-peony", "goldenrod", "herbal-teas", "indole-calibration"])
def test_no_prominent_maximum_of_a_real_run_is_lost(folder):
    from scipy.signal import find_peaks

    for path in sorted(shared(f"chromatograms/{folder}").glob("*.*")):
        trace = read_path(path).channel().trace
        peaks = integrate(trace).peaks
        tops, found = find_peaks(
            trace.signal, prominence=np.ptp(trace.signal) / 50, wlen=len(trace.signal) // 15
        )
        for time, prominence in zip(trace.time_min[tops], found["prominences"], strict=True):
            assert any(p.start_min <= time <= p.end_min and p.height > 0.7 * prominence for p in peaks), path
