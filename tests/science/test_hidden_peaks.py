"""Changes that hide under or beside a common peak, and genuine runs that must not be taken for them."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from fpqc.science import Peak, PeakFlag, Trace, match_peaks
from fpqc.science.anomalies import ChangedShape, PeakSizes
from fpqc.science.reference import CommonPeak, Reference
from tests.support.adulterated_runs import (
    files_of,
    json_lines,
    with_peak_added,
    with_peak_cut_out,
    write_like,
)
from tests.support.real_sets import OTHER_COLUMNS, Grader, stretched, traces_of

# Simulated: apex times in minutes, and areas, which sum to 6,000.
TRUE = {2.0: 700, 4.0: 1200, 6.0: 900, 8.0: 1500, 10.0: 800, 12.0: 900}
SIGMA_MIN = 0.05


def trace(*peaks, seed=0, sigma_min=SIGMA_MIN):
    """`peaks` are further ones, each with a time, an area and a standard deviation."""
    time_min = np.arange(0, 14, 1 / 100)
    signal = np.random.default_rng(seed).normal(0, 0.02, len(time_min))
    for rt_min, area, sigma in [*((*peak, sigma_min) for peak in TRUE.items()), *peaks]:
        signal += area / 60 / (sigma * np.sqrt(2 * np.pi)) * np.exp(-0.5 * ((time_min - rt_min) / sigma) ** 2)
    return Trace(time_min, signal)


@cache
def simulated():
    return Grader([trace(seed=seed) for seed in (1, 2)])


@cache
def goldenrod_without(number, baseline):
    return Grader([run for at, run in enumerate(traces_of("goldenrod")) if at != number], baseline)


@pytest.mark.parametrize("rt_min", [3.92, 4.0, 4.1])
def test_a_broad_peak_under_a_main_one_is_named_though_it_does_not_treble_it(rt_min):
    (anomaly,) = simulated().anomalies(trace((rt_min, 600, 2 * SIGMA_MIN)))
    assert (anomaly.kind, anomaly.rt_min) == ("enlarged", pytest.approx(4.0, abs=0.05))
    assert anomaly.percent == pytest.approx(100 * 600 / 6600, abs=1)  # its tail runs on beyond the lines


def test_a_narrow_peak_on_a_broad_one_is_named_though_it_does_not_treble_its_area():
    broad = (13.0, 700, 3 * SIGMA_MIN)
    (anomaly,) = Grader([trace(broad, seed=1)]).anomalies(trace(broad, (13.0, 1200, 0.7 * SIGMA_MIN)))
    assert (anomaly.rt_min, anomaly.percent) == (pytest.approx(13, abs=0.05), pytest.approx(15.2, abs=1))


@pytest.mark.parametrize("sigma_min", [SIGMA_MIN, 1.4 * SIGMA_MIN])
def test_more_of_the_same_compound_is_no_change_of_shape_even_on_a_worn_column(sigma_min):
    doubled = trace((4.0, 1200, sigma_min), sigma_min=sigma_min)
    assert not any(PeakFlag.CHANGED_SHAPE in p.flags for p in simulated().guided(doubled).integration.peaks)
    assert not simulated().anomalies(doubled)


@pytest.mark.parametrize("more", [3000, 30000])
def test_a_main_peak_that_the_detector_cuts_flat_is_not_missing(more):
    whole = trace((8.0, more, SIGMA_MIN))
    found = simulated().guided(Trace(whole.time_min, whole.signal.clip(max=260)))
    assert PeakFlag.CLIPPED in found.integration.peaks[found.matching.indices[3]].flags


def test_a_stretch_that_changed_its_shape_counts_together_but_no_foreign_peak_twice():
    sample, usual, stretch = [130, 120, 100, 100, 100], [100] * 5, [ChangedShape((0, 1), (0,))]
    assert not PeakSizes.of(sample, usual, [10], None).enlarged.any()
    assert PeakSizes.of(sample, usual, [10], None, stretch).enlarged == pytest.approx(
        [6000 / 560, 0, 0, 0, 0]
    )
    assert PeakSizes.of(sample, usual, [450], None, stretch).enlarged == pytest.approx([5, 0, 0, 0, 0])


def test_the_command_names_caffeine_under_a_main_peak_of_a_real_tea(tmp_path):
    first, *others = files_of("mate")
    added = write_like(first, with_peak_added(first, 11.04, 10), tmp_path / "added.csv")
    genuine, spiked = json_lines("compare", first, added, "--reference", *others)[0]["samples"]
    (anomaly,) = spiked["anomalies"]
    assert (genuine["anomalies"], anomaly["rt_min"]) == ([], pytest.approx(11.1, abs=0.1))
    assert spiked["measures"]["largest_excess"] == pytest.approx(100 * 10 / 110, abs=2)


def test_what_its_neighbours_leave_between_the_lines_is_not_a_lost_peak():
    cut = with_peak_cut_out(files_of("goldenrod")[3], 13.88)
    largest = next(one for one in goldenrod_without(3, "envelope").anomalies(cut) if one.kind == "missing")
    assert largest.rt_min == pytest.approx(13.88, abs=0.1)


@pytest.mark.parametrize(("number", "baseline"), [(1, "envelope"), (2, "straight")])
def test_a_genuine_root_that_is_left_out_of_its_reference_has_no_anomaly_on_any_column(number, baseline):
    for how in ((1, 0), *OTHER_COLUMNS):
        assert not goldenrod_without(number, baseline).anomalies(
            stretched(traces_of("goldenrod")[number], *how)
        )


@pytest.mark.parametrize(
    ("widths_off", "area", "version", "is_matched"),
    [(1.3, 500, 2, True), (1.8, 500, 2, False), (1.3, 50, 2, False), (1.3, 500, 1, False)],
)
def test_a_large_peak_a_little_out_of_place_is_matched_with_doubt(widths_off, area, version, is_matched):
    peaks = [Peak(2.0 + number, 100.0 + 37 * (5 * number % 12), half_width_min=0.1) for number in range(20)]
    peaks[9] = replace(peaks[9], area=500)
    reference = Reference(tuple(CommonPeak(p.rt_min, p.area, 0.1) for p in peaks), version=version)
    peaks[9] = replace(peaks[9], rt_min=11 + 0.1 * widths_off, area=area)
    found = match_peaks(reference, peaks)
    assert found.indices == (*range(9), 9 if is_matched else None, *range(10, 20))
    assert found.doubtful[9] or not is_matched
