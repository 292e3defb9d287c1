import json
from dataclasses import asdict
from itertools import pairwise

import numpy as np
import pytest

from fpqc.messages import InputError
from fpqc.science.integration import Baseline, IntegrationSettings, covers_window, integrate
from fpqc.science.peak import PeakFlag
from fpqc.science.simulate import SimulatedPeak
from fpqc.science.trace import Trace
from tests.science.integration.cases import plus, short_run

THREE = SimulatedPeak(3, 300, tail_min=0.04), SimulatedPeak(6, 1000), SimulatedPeak(9, 100)
RUN = short_run(*THREE)
TIME = RUN.time_min


def areas(trace, **settings):
    return [peak.area for peak in integrate(trace, IntegrationSettings(**settings)).peaks]


@pytest.mark.parametrize(
    "disturbance",
    [
        pytest.param(20 / (1 + np.exp(-(TIME - 7.5) / 0.08)), id="step up"),
        pytest.param(-20 / (1 + np.exp(-(TIME - 7.5) / 0.08)), id="step down"),
        pytest.param(20.0 * (TIME > 7.5), id="sudden step"),
        pytest.param(30 * np.exp(-(((TIME - 6) / 3) ** 2)), id="hump"),
        pytest.param(200 * TIME, id="steep drift"),
        pytest.param(-SimulatedPeak(5.4, 200).signal(TIME), id="dip"),
        pytest.param(
            -SimulatedPeak(1, 200).signal(TIME) - SimulatedPeak(1.8, 90).signal(TIME), id="two dips"
        ),
        pytest.param(80.0 * np.isin(np.arange(len(TIME)), [400, 1200, 1201, 1810]), id="spikes"),
    ],
)
def test_disturbances_are_not_peaks_and_leave_the_areas(disturbance):
    assert areas(plus(RUN, disturbance)) == pytest.approx([300, 1000, 100], rel=0.01)


def test_a_faint_broad_peak_does_not_draw_one_baseline_under_all_the_others():
    time = np.linspace(0, 58, 4351)
    narrow = sum(SimulatedPeak(rt, 200, 0.09).signal(time) for rt in (16, 21.4, 26, 31.8, 37, 44, 48.5))
    swell = 3 * np.exp(-(((time - 27) / 14) ** 2)) + np.random.default_rng(1).normal(0, 0.01, len(time))
    found = areas(Trace(time, narrow + swell + SimulatedPeak(53, 20, 1.1).signal(time)))
    assert found[:7] == pytest.approx([200] * 7, rel=0.01)


def test_peaks_after_a_solvent_front():
    found = areas(plus(RUN, SimulatedPeak(0.8, 50000, 0.02, 0.2).signal(TIME)))
    assert found == pytest.approx([50000, 300, 1000, 100], rel=0.02)


def test_a_clipped_peak_is_one_peak_and_is_flagged_alone():
    result = integrate(Trace(TIME, np.minimum(RUN.signal, 60)))
    assert [peak.flags for peak in result.peaks] == [(), (PeakFlag.CLIPPED,), ()]
    assert result.peaks[1].rt_min == pytest.approx(6, abs=0.005)
    assert result.peaks[1].plates is None
    assert "clipped" in result.warnings[0]


def test_a_split_apex_is_one_peak():
    peaks = integrate(plus(RUN, -SimulatedPeak(6, 40, 0.012).signal(TIME))).peaks
    assert [peak.flags for peak in peaks] == [(), (PeakFlag.SPLIT,), ()]
    assert peaks[1].area == pytest.approx(960, rel=0.005)


def test_a_shoulder_is_cut_off_and_flagged():
    main, shoulder = integrate(short_run(SimulatedPeak(5, 1000), SimulatedPeak(5.18, 250))).peaks
    assert (main.flags, shoulder.flags) == ((), (PeakFlag.SHOULDER,))
    assert shoulder.rt_min == pytest.approx(5.18, abs=0.04)
    assert main.area + shoulder.area == pytest.approx(1250, rel=0.002)


def test_a_rider_is_skimmed_off_the_tail():
    parent, rider = integrate(
        short_run(SimulatedPeak(4, 10000, 0.05, 0.25), SimulatedPeak(4.9, 150, 0.05))
    ).peaks
    assert rider.flags == (PeakFlag.SKIMMED,)
    assert rider.area == pytest.approx(150, rel=0.2)
    assert parent.area == pytest.approx(10000, rel=0.01)


def test_uneven_sampling():
    kept = np.random.default_rng(0).random(len(TIME)) < np.where(TIME < 5, 0.8, 0.3)
    assert areas(Trace(TIME[kept], RUN.signal[kept])) == pytest.approx([300, 1000, 100], rel=0.01)


def test_too_few_points_are_reported():
    result = integrate(
        short_run(SimulatedPeak(3, 300, 0.03), SimulatedPeak(8, 900, 0.1), points_per_second=0.5)
    )
    assert [peak.flags for peak in result.peaks] == [(PeakFlag.FEW_POINTS,), ()]
    assert "too few points" in result.warnings[0]


def test_a_run_padded_with_a_constant_gains_no_peaks():
    padded = np.where(TIME < 7.5, RUN.signal, RUN.signal[TIME < 7.5][-1])
    assert areas(Trace(TIME, padded)) == pytest.approx([300, 1000], rel=0.005)


def test_a_peak_that_the_run_cuts_off_is_flagged():
    kept = TIME < 6.09
    last = integrate(Trace(TIME[kept], RUN.signal[kept])).peaks[-1]
    assert PeakFlag.CUT_OFF in last.flags
    assert last.area == pytest.approx(930, rel=0.03)


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"window_min": (4, None)}, [1000, 100]),
        ({"window_min": (2, 8), "baseline": "straight"}, [300, 1000]),
        ({"inhibited_min": [(5, 7)]}, [300, 100]),
        ({"least_area": 200}, [300, 1000]),
        ({"least_height": 50}, [1000]),
        ({"least_area_percent": 10}, [300, 1000]),
    ],
)
def test_settings_choose_the_peaks(settings, expected):
    assert areas(RUN, **settings) == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize(
    "settings",
    [
        {"window_min": (5, 2)},
        {"window_min": (float("nan"), 2)},
        {"window_min": (20, 30)},
        {"inhibited_min": [(3, 3)]},
        {"baseline": "curved"},
        {"least_area": -1},
        {"least_area_percent": 101},
    ],
)
def test_bad_settings_are_refused(settings):
    with pytest.raises(InputError):
        areas(RUN, **settings)


def test_a_short_run_is_integrated_with_a_warning():
    settings = IntegrationSettings((2, 30))
    assert not covers_window(RUN, settings)
    assert covers_window(RUN, IntegrationSettings((0, 12.004)))
    assert "only a part" in integrate(RUN, settings).warnings[0]


def test_the_blank_takes_its_system_peak_away():
    blank = short_run(THREE[2], seed=2, points_per_second=4)
    assert [p.area for p in integrate(RUN, blank=blank).peaks] == pytest.approx([300, 1000], rel=0.005)
    with pytest.raises(InputError, match="must cover"):
        integrate(RUN, blank=short_run(length_min=5))


@pytest.mark.parametrize("baseline", Baseline)
def test_any_trace_gives_orderly_finite_peaks(baseline):
    for seed in range(150):
        random = np.random.default_rng(seed)
        count = int(10 ** random.uniform(0.75, 3.3))
        time = np.linspace(0, 10, count)
        signal = random.normal(size=count).cumsum() * random.choice([0, 0.01, 1])
        for _ in range(random.integers(12)):
            size = random.choice([1, 1, -1]) * 10 ** random.uniform(0, 4)
            signal += SimulatedPeak(random.uniform(0, 10), size, 10 ** random.uniform(-2, 0)).signal(time)
        signal = np.minimum(signal.round(random.choice([0, 8])), random.choice([50, np.inf]))
        window = (2, 8) if count > 20 and seed % 2 else (None, None)
        result = integrate(Trace(time, signal), IntegrationSettings(window, baseline))
        json.dumps([asdict(peak) for peak in result.peaks], allow_nan=False)
        assert np.isfinite(result.trace.signal - result.baseline).all()
        assert all(p.area > 0 and p.start_min <= p.rt_min <= p.end_min for p in result.peaks)
        assert all(before.end_min <= after.start_min for before, after in pairwise(result.peaks))
