"""Noise that is easy to misjudge. Each kind is tried on a shared file, and on simulated relatives of it."""

import numpy as np
import pytest

from fpqc.science.integration import Baseline, IntegrationSettings, integrate
from fpqc.science.simulate import SimulatedPeak, simulate_trace
from fpqc.science.trace import Trace
from tests.science.integration.cases import hump, plus, shared_trace, short_run

each_seed = pytest.mark.parametrize("seed", range(6))


def times(result):
    return [peak.rt_min for peak in result.peaks]


def filtered_noise(random, count, length):
    noise = np.convolve(random.normal(size=count), np.hanning(length), mode="same")
    return noise / noise.std()


def test_a_crowd_is_not_taken_for_noise():
    result = integrate(shared_trace("cases/simulated/crowded-55-peaks.csv"))
    assert times(result) == pytest.approx(np.linspace(1, 19, 55), abs=0.01)
    assert result.noise == pytest.approx(0.02, rel=0.4)


@each_seed
@pytest.mark.parametrize("filter_length", [3, 5], ids=["white", "filtered"])
@pytest.mark.parametrize("giant", [1, 50])
def test_crowds_that_never_rest(seed, filter_length, giant):
    random = np.random.default_rng(seed)
    time, sigma = np.linspace(0, 20, random.choice([3000, 6000])), random.uniform(0.05, 0.09)
    centres = np.arange(2.5 * sigma, 20 - 2.5 * sigma, sigma * random.uniform(4.8, 6.5))
    heights = random.uniform(20, 100, len(centres))
    heights[len(heights) // 2] *= giant
    signal = sum(height * hump(time, centre, sigma) for height, centre in zip(heights, centres, strict=True))
    noise = 10 ** random.uniform(-2, -0.7) * filtered_noise(random, len(time), filter_length)
    assert times(integrate(Trace(time, signal + noise))) == pytest.approx(centres, abs=sigma)


@pytest.mark.parametrize("length", [5, 9, 25])
def test_the_waves_of_filtered_noise_are_not_taken_for_a_crowd(length):
    for seed in range(10):
        noise = filtered_noise(np.random.default_rng(seed), 3000, length)
        assert integrate(Trace(np.linspace(0, 10, 3000), noise.round(4))).peaks == ()


@pytest.mark.parametrize(
    ("name", "window_min"),
    [
        ("herbal-teas/mate-1.txt", (5, 25)),
        ("herbal-teas/green-tea-1.txt", (5, 17)),
        ("herbal-teas/chimarrao-2.txt", (5, 25)),
        ("red-peony/peony-1.csv", (5, 20)),
        ("red-peony/peony-6.csv", (5, 30)),
        ("goldenrod/root-119.csv", (11, 16.2)),
    ],
)
def test_a_real_run_cut_to_its_window_keeps_its_peaks(name, window_min):
    whole = integrate(shared_trace(f"chromatograms/{name}"), IntegrationSettings(window_min))
    cut = np.array(times(integrate(whole.trace)))
    assert np.mean([np.abs(cut - time).min() < 0.05 for time in times(whole)]) >= 0.9


@pytest.mark.parametrize(
    ("window_min", "expected"), [((None, None), [2, 13, 15, 17]), ((10, 20), [13, 15, 17])]
)
def test_small_peaks_after_a_solvent_front(window_min, expected):
    trace = shared_trace("cases/simulated/small-peaks-after-solvent.csv")
    result = integrate(trace, IntegrationSettings(window_min))
    assert times(result) == pytest.approx(expected, abs=0.02)
    assert [peak.height for peak in result.peaks[-3:]] == pytest.approx([2] * 3, rel=0.05)
    assert result.noise == pytest.approx(0.05, rel=0.1)


@each_seed
@pytest.mark.parametrize("baseline", Baseline)
def test_fronts_of_any_size_hide_no_small_peak(seed, baseline):
    random = np.random.default_rng(seed)
    front = SimulatedPeak(
        2, 10 ** random.uniform(5, 7.3), random.uniform(0.02, 0.06), random.uniform(0, 0.15)
    )
    small = [SimulatedPeak(rt, 30, random.uniform(0.05, 0.12)) for rt in (9, 13, 17)]
    trace = simulate_trace(small, seed=seed, length_min=20, points_per_second=5, noise=0.03, hump=0.3)
    trace = plus(trace, front.signal(trace.time_min))
    for window_min, first in (((None, None), 1), ((7, 20), 0)):
        peaks = integrate(trace, IntegrationSettings(window_min, baseline)).peaks
        assert [peak.area for peak in peaks[first:]] == pytest.approx([30] * 3, rel=0.05)


def test_a_noisy_start_gives_no_peaks_and_no_advice():
    result = integrate(shared_trace("cases/simulated/noisy-start.csv"))
    assert [peak.area for peak in result.peaks] == pytest.approx([601.6, 300.8], rel=0.002)
    assert result.warnings == ()


@each_seed
@pytest.mark.parametrize("baseline", Baseline)
@pytest.mark.parametrize("filter_length", [3, 5], ids=["white", "filtered"])
def test_a_noisy_stretch_anywhere_gives_no_peaks_and_hides_none(seed, baseline, filter_length):
    random = np.random.default_rng(seed)
    run = short_run(SimulatedPeak(4, 600), SimulatedPeak(8, 300), noise=0)
    start = random.uniform(-1, 9)
    is_noisy = (run.time_min > start) & (run.time_min < start + random.uniform(1.5, 7))
    deviation = np.where(is_noisy, 0.002 * 10 ** random.uniform(0.4, 1.7), 0.002)
    noisy = plus(run, deviation * filtered_noise(random, len(deviation), filter_length))
    peaks = integrate(noisy, IntegrationSettings(baseline=baseline)).peaks
    assert [peak.area for peak in peaks] == pytest.approx([600, 300], rel=0.02)


def test_noise_that_could_hide_a_peak_is_reported():
    run = short_run(SimulatedPeak(8, 300))
    burst = np.random.default_rng(0).normal(0, 0.5, len(run.signal)) * (abs(run.time_min - 3) < 1)
    result = integrate(plus(run, burst))
    (warning,) = result.warnings
    assert len(result.peaks) == 1
    assert (warning.values["start"], warning.values["end"]) == pytest.approx((2, 4), abs=0.15)


def test_too_few_points_are_the_reason_for_no_peaks():
    result = integrate(shared_trace("cases/simulated/too-few-points.csv"))
    assert result.peaks == ()
    assert "73 points" in result.warnings[0]
    assert "too few" in result.warnings[0]


@each_seed
def test_a_sparse_trace_is_never_integrated_in_silence(seed):
    random = np.random.default_rng(seed)
    time = np.linspace(0, 20, random.integers(40, 140))
    signal = sum(random.uniform(50, 100) * hump(time, centre, 0.15) for centre in np.linspace(1, 19, 20))
    assert any("too few" in warning for warning in integrate(Trace(time, signal)).warnings)


@pytest.mark.parametrize(
    ("trace", "settings", "reason"),
    [
        (short_run(), {}, "limit of detection"),
        (short_run(SimulatedPeak(3, 300)), {"window_min": (6, 9)}, "limit of detection"),
        (short_run(noise=0, hump=0), {}, "constant"),
        (short_run(SimulatedPeak(3, 300)), {"least_area": 400}, "leave out all 1"),
    ],
)
def test_a_trace_with_no_peaks_says_why(trace, settings, reason):
    (warning,) = integrate(trace, IntegrationSettings(**settings)).warnings
    assert reason in warning
    assert integrate(trace, IntegrationSettings(**settings, version=1)).warnings == ()


def test_a_short_record_in_a_long_padding_is_integrated():
    for seed in range(40):
        random = np.random.default_rng(seed)
        count = random.integers(70, 400)
        record = filtered_noise(random, count, 5).cumsum() + 500 * hump(
            np.arange(count), count / 2, count / 4
        )
        signal = np.pad(record + filtered_noise(random, count, 5), 2000, "edge")
        assert np.isfinite(integrate(Trace(np.linspace(0, 10, len(signal)), signal)).baseline).all()
