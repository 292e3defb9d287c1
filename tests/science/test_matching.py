"""All batches here are simulated, so each peak's identity is known."""

from dataclasses import replace

import numpy as np
import pytest

from fpqc.messages import InputError
from fpqc.science.comparison import compare_peaks
from fpqc.science.matching import match_peaks
from fpqc.science.peak import Peak
from tests.support.simulated_batches import Product, share_assigned_right


@pytest.fixture
def rng():
    return np.random.default_rng(7)


@pytest.fixture
def product(rng):
    return Product.random(rng, least_gap=5)


@pytest.mark.parametrize(
    ("shape", "batch"),
    [
        ({}, {}),
        ({}, {"widths": False}),
        ({}, {"drift_min": 1.0, "scatter": 0.7}),
        ({"count": 30, "length_min": 15, "width_min": 0.04}, {"drift_min": 0.4}),
        ({"count": 60, "length_min": 120, "width_min": 0.3}, {"drift_min": 1.0}),
    ],
)
def test_drifting_batches_with_missing_and_foreign_peaks(shape, batch):
    assert share_assigned_right(60, shape, {"missing": 3, "foreign": 1} | batch) >= 0.995


def test_crowded_runs():
    assert share_assigned_right(8, {"count": 200, "least_gap": 1.2}, {"missing": 20, "foreign": 10}) >= 0.995


@pytest.mark.parametrize("factor", [0.1, 5])
def test_a_changed_peak_is_still_matched(rng, product, factor):
    peaks, truth = product.batch(rng)
    for index in range(len(peaks)):
        changed = [
            replace(peak, area=peak.area * (factor if k == index else 1)) for k, peak in enumerate(peaks)
        ]
        assert match_peaks(product.reference(), changed).indices == truth


@pytest.mark.parametrize("count", [8, 36])
def test_a_foreign_peak_of_the_same_size_does_not_stand_in(rng, count):
    product = Product.random(rng, count, least_gap=5)
    peaks, _ = product.batch(rng, drift_min=0.1, jitter=0.05)
    for index in range(1, count - 1):
        moved = [replace(peak, rt_min=peak.rt_min + 0.3 * (k == index)) for k, peak in enumerate(peaks)]
        expected = tuple(None if k == index else k for k in range(count))
        assert match_peaks(product.reference(), moved).indices == expected


def test_another_herb_is_not_warped_to_fit(rng, product):
    for _ in range(20):
        result = compare_peaks(product.reference(), Product.random(rng, 80).batch(rng)[0])
        assert not result.matching.aligned
        assert result.matching.expected_rt_min == tuple(product.rt_min)
        assert result.measures.s_m < 0.6


def test_strength_unit_and_order_of_the_list_do_not_matter(rng, product):
    peaks, truth = product.batch(rng, missing=3, foreign=1)
    for factor in (0.4, 1.45, 1e6):
        backward = [replace(peak, area=peak.area * factor) for peak in reversed(peaks)]
        expected = tuple(None if index is None else len(peaks) - 1 - index for index in truth)
        assert match_peaks(product.reference(), backward).indices == expected


def test_two_equal_candidates_are_doubtful(rng, product):
    peaks, _ = product.batch(rng, jitter=0)
    peaks[9:10] = [replace(peaks[9], rt_min=peaks[9].rt_min + step) for step in (-0.04, 0.04)]
    assert np.flatnonzero(match_peaks(product.reference(), peaks).doubtful).tolist() == [9]


def test_pins_reassign_one_peak_and_leave_the_rest(rng, product):
    peaks, truth = product.batch(rng)
    peaks.append(Peak(peaks[9].rt_min + 0.4, 1.0))
    found = match_peaks(product.reference(), peaks, pins={9: 36, 20: None})
    assert found.indices == (*truth[:9], 36, *truth[10:20], None, *truth[21:])


def test_pins_or_expected_times_bridge_another_column(rng, product):
    peaks, truth = product.batch(rng, drift_min=0.1)
    later = [replace(peak, rt_min=4 + 1.2 * peak.rt_min) for peak in peaks]
    reference = product.reference()
    assert match_peaks(reference, later).indices != truth
    assert match_peaks(reference, later, pins={0: 0, 35: 35}).indices == truth
    assert match_peaks(reference, later, expected_rt_min=4 + 1.2 * product.rt_min).indices == truth


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"pins": {1: 4, 2: 4}}, "same peak"),
        ({"pins": {1: 5, 2: 4}}, "elution order"),
        ({"pins": {36: 4}}, "no common peak 37"),
        ({"pins": {1: 99}}, "not there"),
        ({"expected_rt_min": [1.0]}, "one for each"),
        ({"max_shift_min": 0}, "above zero"),
        ({"load": 0}, "load"),
    ],
)
def test_bad_options_are_refused(rng, product, options, cause):
    with pytest.raises(InputError, match=cause):
        compare_peaks(product.reference(), product.batch(rng)[0], **options)


def test_no_peaks_give_undefined_measures(product):
    result = compare_peaks(product.reference(), [])
    assert result.matching.indices == (None,) * 36
    assert set(result.measures.as_dict().values()) == {None}


def test_areas_are_divided_by_the_load(rng, product):
    peaks, _ = product.batch(rng, scatter=0)
    result = compare_peaks(product.reference(), [*peaks, Peak(70, 10)], load=2)
    assert result.measures.p_m == pytest.approx(50)
    assert result.other_areas == (5,)
