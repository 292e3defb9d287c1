import pytest

from fpqc.formats import read_path
from fpqc.science.integration import Baseline, Correction, IntegrationSettings, apply_corrections, integrate
from fpqc.science.peak import PeakFlag
from fpqc.science.simulate import SimulatedPeak, simulate_trace
from tests.science.integration import cases
from tests.science.integration.cases import hump, nearest, plus, short_run, step
from tests.support.shared_data import shared

UNCERTAIN = PeakFlag.UNCERTAIN_BASELINE
RUN = short_run(SimulatedPeak(1.5, 300), SimulatedPeak(6, 1000), SimulatedPeak(10.5, 300))
TIME = RUN.time_min

each_baseline = pytest.mark.parametrize("baseline", Baseline)


@each_baseline
@pytest.mark.parametrize(
    "disturbance",
    [
        pytest.param(100 * step(TIME, 5.9, 0.03), id="step up"),
        pytest.param(-150 * step(TIME, 5.85, 0.1), id="foot of a step down"),
        pytest.param(40 * hump(TIME, 6, 0.25), id="hump that passes for its foot"),
        pytest.param(150 * hump(TIME, 5.9, 0.55), id="hump that the baseline cuts across"),
        pytest.param(100 * hump(TIME, 5.65, 0.25), id="hump that passes for its neighbour"),
    ],
)
def test_a_peak_whose_area_is_spoilt_is_flagged_alone(disturbance, baseline):
    peaks = integrate(plus(RUN, disturbance), IntegrationSettings(baseline=baseline)).peaks
    assert nearest(peaks, 6).area != pytest.approx(1000, rel=0.1)
    assert [peak for peak in peaks if UNCERTAIN in peak.flags] == [nearest(peaks, 6)]


@each_baseline
@pytest.mark.parametrize(
    "disturbance",
    [
        pytest.param(100 * step(TIME, 7.5, 0.08), id="step beside it"),
        pytest.param(2 * step(TIME, 6, 0.08), id="slight step"),
        pytest.param(30 * hump(TIME, 6, 2), id="broad hump"),
        pytest.param(200 * TIME, id="steep drift"),
    ],
)
def test_a_harmless_disturbance_is_not_flagged(disturbance, baseline):
    peak = nearest(integrate(plus(RUN, disturbance), IntegrationSettings(baseline=baseline)).peaks, 6)
    assert (peak.area, peak.flags) == (pytest.approx(1000, rel=0.02), ())


@each_baseline
@pytest.mark.parametrize(("shape", "most_silent"), [(step, 0.2), (hump, 0.3)])
def test_few_large_errors_stay_silent(shape, most_silent, baseline):
    wrong = [flags for error, flags in cases.disturbed_outcomes(shape, baseline, range(80)) if error > 10]
    assert wrong.count(()) <= most_silent * len(wrong)


@each_baseline
@pytest.mark.parametrize("rate", [0.5, 2.5, 10])
def test_clean_peaks_are_not_flagged(rate, baseline):
    for seed in range(4):
        trace = simulate_trace(cases.tailing_peaks(seed, 53), seed=seed, points_per_second=rate)
        peaks = integrate(trace, IntegrationSettings(baseline=baseline)).peaks
        assert not any(UNCERTAIN in peak.flags for peak in peaks)


@each_baseline
def test_no_main_peak_of_a_real_extract_is_flagged(baseline):
    teas = [shared(f"chromatograms/herbal-teas/{name}") for name in cases.TEAS]
    for path in [*teas, *shared("chromatograms/red-peony").glob("*.csv")]:
        settings = IntegrationSettings(baseline=baseline, least_area_percent=1)
        peaks = integrate(read_path(path).channel().trace, settings).peaks
        assert not any(UNCERTAIN in peak.flags for peak in peaks), path


def test_the_flag_outlasts_new_bounds():
    result = integrate(plus(RUN, 100 * step(TIME, 5.9, 0.03)))
    moved = apply_corrections(result, [Correction("move", 6, 5.85, 6.25)])
    assert nearest(moved.peaks, 6).flags == (UNCERTAIN, PeakFlag.MANUAL)
