"""Shoulders, steps and ceilings. Each kind is tried on a shared file, and on simulated relatives of it."""

import numpy as np
import pytest

from fpqc.science.integration import Baseline, Correction, IntegrationSettings, apply_corrections, integrate
from fpqc.science.peak import PeakFlag
from fpqc.science.simulate import SimulatedPeak, simulate_trace
from fpqc.science.trace import Trace
from tests.science.integration.cases import hump, nearest, plus, shared_trace, short_run, step

each_seed = pytest.mark.parametrize("seed", range(8))
each_baseline = pytest.mark.parametrize("baseline", Baseline)


@each_baseline
def test_a_broad_shoulder_has_its_own_time_and_height(baseline):
    trace = shared_trace("cases/simulated/broad-shoulder.csv")
    main, shoulder = integrate(trace, IntegrationSettings(baseline=baseline)).peaks
    assert (main.rt_min, shoulder.rt_min) == pytest.approx((5, 5.3), abs=0.06)
    assert (shoulder.height, shoulder.flags) == (pytest.approx(24, rel=0.05), (PeakFlag.SHOULDER,))
    assert main.area + shoulder.area == pytest.approx(1624, rel=0.002)


@each_seed
def test_broad_shoulders_on_either_side(seed):
    random = np.random.default_rng(seed)
    run, centre = short_run(), 6 + (-1) ** seed * random.uniform(0.32, 0.35)
    height, sigma = random.uniform(18, 26), random.uniform(0.19, 0.23)
    trace = plus(run, 60 * hump(run.time_min, 6, 0.1) + height * hump(run.time_min, centre, sigma))
    shoulder = nearest(integrate(trace).peaks, centre)
    assert shoulder.rt_min == pytest.approx(centre, abs=sigma / 2)
    assert shoulder.height == pytest.approx(height, rel=0.15)


def test_a_correction_follows_the_version_that_integrated():
    trace, moved = shared_trace("cases/simulated/broad-shoulder.csv"), [Correction("move", 5.5, 5.2, 6.15)]
    old, new = (
        apply_corrections(integrate(trace, IntegrationSettings(version=version)), moved).peaks[1].rt_min
        for version in (1, 2)
    )
    assert new == pytest.approx(5.3, abs=0.06)
    assert old != pytest.approx(new, abs=0.06)


@each_baseline
def test_a_step_before_a_group_adds_nothing_to_it(baseline):
    trace = shared_trace("cases/simulated/step-before-group.csv")
    peaks = integrate(trace, IntegrationSettings(baseline=baseline)).peaks
    assert nearest(peaks, 18.94).area == pytest.approx(561, rel=0.01)


@each_seed
@each_baseline
def test_steps_up_and_down_on_either_side_of_a_group(seed, baseline):
    random = np.random.default_rng(seed)
    group = [
        SimulatedPeak(19, 600, 0.22, 0.1),
        SimulatedPeak(19.9, 1000, 0.24, 0.2),
        SimulatedPeak(21.7, 90, 0.3),
    ]
    early = [SimulatedPeak(rt, 450, 0.12) for rt in (4, 8, 12)]
    run = simulate_trace([*early, *group], seed=seed, length_min=30, points_per_second=2, hump=0)
    place = random.uniform(16, 17.1) if seed % 2 else random.uniform(23.8, 25)
    rise = (-1) ** (seed // 2) * random.uniform(2, 10) * step(run.time_min, place, random.uniform(0.02, 0.06))
    plain, stepped = (
        integrate(each, IntegrationSettings(baseline=baseline)).peaks for each in (run, plus(run, rise))
    )
    # The last is so small that it may or may not be skimmed off its neighbour.
    assert [peak.area for peak in stepped] == pytest.approx([peak.area for peak in plain], rel=0.01, abs=20)


def test_a_noisy_ceiling_is_clipped():
    result = integrate(shared_trace("cases/simulated/noisy-ceiling.csv"))
    assert [peak.flags for peak in result.peaks] == [(PeakFlag.CLIPPED,), ()]
    assert "clipped" in result.warnings[0]


def tall_peak(seed, ceiling):
    """A peak from 4,500 to 14,000 high whose noise grows towards its top, and a small one."""
    random = np.random.default_rng(seed)
    run = short_run(SimulatedPeak(9, 3000), noise=0.05, points_per_second=random.choice([2.5, 10]))
    tall = np.minimum(
        3500 * random.uniform(1.3, 4) * hump(run.time_min, 4, random.uniform(0.1, 0.2)), ceiling
    )
    noise = np.convolve(random.normal(size=len(tall)), np.hanning(random.choice([3, 5])), mode="same")
    return Trace(
        run.time_min, run.signal + tall + 10 ** random.uniform(0, 2) * (tall / tall.max()) ** 8 * noise
    )


@each_seed
def test_ceilings_of_any_roughness_are_clipped(seed):
    assert [peak.flags for peak in integrate(tall_peak(seed, 3500)).peaks] == [(PeakFlag.CLIPPED,), ()]


@each_seed
def test_a_noisy_but_rounded_top_is_not_clipped(seed):
    assert not any(PeakFlag.CLIPPED in peak.flags for peak in integrate(tall_peak(seed, np.inf)).peaks)
