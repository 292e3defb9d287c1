"""All batches here are simulated, so each peak's identity is known."""

import json
from dataclasses import replace

import numpy as np
import pytest

from fpqc.messages import InputError
from fpqc.science.comparison import compare_peaks
from fpqc.science.matching import match_peaks
from fpqc.science.peak import Peak
from fpqc.science.reference import CommonPeak, Reference, Statistic, build_reference
from tests.support.simulated_batches import Product


def batches(count, **options):
    rng = np.random.default_rng(3)
    product = Product.random(rng, least_gap=5)
    return [
        list(column) for column in zip(*(product.batch(rng, **options) for _ in range(count)), strict=True)
    ]


def run_of(*areas):
    return [Peak(5.0 * number, area) for number, area in enumerate(areas, start=1) if area]


def areas_of(build):
    return [peak.area for peak in build.reference.common_peaks]


@pytest.mark.parametrize("count", [1, 2, 10, 30])
def test_every_peak_is_common_under_a_minute_of_drift(count):
    runs, truth = batches(count, drift_min=1.0)
    build = build_reference(runs)
    assert list(build.members) == truth
    mean_min = np.mean([[peak.rt_min for peak in run] for run in runs], axis=0)
    assert [peak.rt_min for peak in build.reference.common_peaks] == pytest.approx(mean_min)
    assert any("fewer than 10" in warning for warning in build.warnings) == (count < 10)


def test_mean_median_loads_and_share():
    runs = [run_of(10, 200, 30, 4), run_of(20, 100, 60, 0), run_of(60, 300, 90, 8)]
    assert areas_of(build_reference(runs)) == [30, 200, 60]
    assert areas_of(build_reference(runs, statistic=Statistic.MEDIAN)) == [20, 200, 60]
    assert areas_of(build_reference(runs, loads=[1, 2, 3])) == pytest.approx([40 / 3, 350 / 3, 30])
    assert areas_of(build_reference(runs, share=2 / 3)) == [30, 200, 60, 4]


def test_a_large_peak_that_one_run_lacks_is_reported():
    build = build_reference([run_of(10, 200, 30, 40), run_of(10, 200, 30, 40), run_of(10, 0, 30, 40)])
    assert "The large peak at 10.00 min is not common: only 2 of 3 runs have it." in build.warnings


def test_order_changes_nothing_and_each_run_keeps_its_assignments():
    runs, _ = batches(8, missing=3, foreign=2, jitter=0.4)
    build = build_reference(runs, share=0.7)
    order = [5, 2, 7, 0, 3, 6, 1, 4]
    shuffled = build_reference([runs[k] for k in order], share=0.7)
    assert shuffled.reference == build.reference
    assert shuffled.members == tuple(build.members[k] for k in order)
    stored = Reference.from_json(json.loads(json.dumps(build.reference.to_json(), allow_nan=False)))
    assert stored == build.reference
    assert tuple(match_peaks(stored, run).indices for run in runs) == build.members


def test_a_stray_run_is_named_and_does_not_set_the_pattern():
    runs, truth = batches(5)
    rng = np.random.default_rng(11)
    build = build_reference([Product.random(rng).batch(rng)[0], *runs], share=0.8)
    assert list(build.members[1:]) == truth
    assert any(warning.endswith("aligned with them: 1.") for warning in build.warnings)


def test_a_pin_holds_a_peak_that_strays():
    runs, truth = batches(4, drift_min=0.2)
    runs[0][9] = replace(runs[0][9], rt_min=runs[0][9].rt_min + 0.45)
    assert len(build_reference(runs).reference.common_peaks) == 35
    build = build_reference(runs, pins=[[round(run[9].rt_min, 1) for run in runs]])
    assert (list(build.members), build.pinned) == (truth, (9,))
    assert match_peaks(build.reference, runs[0]).indices == truth[0]


@pytest.mark.parametrize("lacking", range(3))
def test_a_pin_can_say_that_a_run_lacks_the_peak(lacking):
    runs, _ = batches(3)
    pin = [None if k == lacking else run[9].rt_min for k, run in enumerate(runs)]
    build = build_reference(runs, share=0.6, pins=[pin])
    assert [row[9] for row in build.members] == [None if k == lacking else 9 for k in range(3)]


def test_a_peak_left_out_counts_as_nothing():
    reference = Reference((CommonPeak(5, 900), CommonPeak(10, 20), CommonPeak(15, 50))).without([0])
    result = compare_peaks(reference, run_of(3000, 20, 50))
    assert (result.areas, result.other_areas) == ((20, 50), ())
    assert result.measures.number == 1


@pytest.mark.parametrize(
    ("runs", "options", "cause"),
    [
        ([], {}, "at least one run"),
        ([run_of(1, 2), []], {}, "run 2 has no peaks"),
        ([run_of(1, 2), run_of(0, 0, 3, 4)], {}, "no peak in common"),
        ([run_of(1, -2)], {}, "zero or more"),
        ([run_of(1, 2)], {"loads": [0]}, "load"),
        ([run_of(1, 2)], {"share": 80}, "share"),
        ([run_of(1, 2)], {"pins": [[7.0]]}, "no peak at 7 min"),
        ([run_of(1, 2)], {"pins": [[5.0, 5.0]]}, "a time for each"),
        ([run_of(1, 2)] * 2, {"pins": [[5.0, 10.0], [10.0, 5.0]]}, "change their order"),
    ],
)
def test_bad_input_is_refused(runs, options, cause):
    with pytest.raises(InputError, match=cause):
        build_reference(runs, **options)


def test_a_trace_peak_can_be_kept_from_being_common():
    runs = [[Peak(5, 1000), Peak(9, 1), Peak(14, 600), Peak(20, 400)]] * 3
    assert "under 0.2 %" in build_reference(runs).warnings[1]
    assert [peak.rt_min for peak in build_reference(runs, least_percent=0.2).reference.common_peaks] == [
        5,
        14,
        20,
    ]
