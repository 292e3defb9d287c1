"""Guided integration: on simulated traces, whose true areas are known, and on the real sets."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from fpqc.formats import read_path
from fpqc.messages import InputError
from fpqc.science import (
    Peak,
    Reference,
    Trace,
    build_guided_reference,
    integrate,
    integrate_guided,
    match_peaks,
)
from fpqc.science.guided import AnchorChange, Guide
from fpqc.science.integration import Correction, Integration
from tests.support.real_sets import OTHER_COLUMNS, Grader, harmless_changes, stretched, traces_of
from tests.support.shared_data import shared
from tests.support.simulated_batches import Product

# Simulated: apex times in minutes, and areas. The peaks at 7.0 and 7.25 min are fused.
TRUE = {2.0: 400, 3.3: 60, 5.1: 2000, 7.0: 500, 7.25: 500, 9.4: 30, 11.2: 900, 13.9: 250, 16.5: 1200}


def trace(peaks=TRUE, seed=0, hump=0.0):
    time_min = np.arange(0, 19, 1 / 150)
    signal = np.random.default_rng(seed).normal(0, 0.02, len(time_min)) + 0.1 * time_min
    for rt_min, area in peaks.items():
        signal += area / 60 / (0.05 * np.sqrt(2 * np.pi)) * np.exp(-0.5 * ((time_min - rt_min) / 0.05) ** 2)
    return Trace(time_min, signal + hump * np.exp(-0.5 * ((time_min - 9) / 2.5) ** 2))


@cache
def simulated(baseline="envelope", hump=0.0):
    return Grader([trace(seed=seed, hump=hump) for seed in (1, 2, 3)], baseline)


def non_common(found):
    return [peak for at, peak in enumerate(found.integration.peaks) if at not in found.matching.indices]


@pytest.mark.parametrize("baseline", ["envelope", "straight"])
def test_areas_are_the_true_ones(baseline):
    weaker = trace({rt_min: 0.6 * area for rt_min, area in TRUE.items()})
    assert simulated(baseline).usual == pytest.approx(list(TRUE.values()), rel=0.02)
    assert simulated(baseline).areas(stretched(weaker, 1.02)) == pytest.approx(
        0.6 * np.array([*TRUE.values()]), rel=0.03
    )


@pytest.mark.parametrize("left", [0, 10])
def test_an_absent_peak_is_missing_though_its_lines_hold_a_hump_or_a_bump(left):
    grader = simulated("straight", hump=15.0)
    areas = grader.areas(trace(TRUE | {11.2: left}, hump=15.0))
    assert grader.rt_min[areas == 0] == pytest.approx([11.2], abs=0.02)


@pytest.mark.parametrize(("rt_min", "area"), [(9.25, 40), (9.57, 40), (9.6, 40), (9.64, 3000)])
def test_a_foreign_peak_in_or_over_a_small_peaks_lines_stays_foreign(rt_min, area):
    found = simulated().guided(trace(TRUE | {rt_min: area}))
    (foreign,) = non_common(found)
    assert (foreign.rt_min, foreign.area) == (pytest.approx(rt_min, abs=0.02), pytest.approx(area, rel=0.03))
    assert found.integration.peaks[found.matching.indices[5]].area == pytest.approx(30, rel=0.35)


def test_a_foreign_peak_on_an_anchor_does_not_lift_the_baseline():
    anchor = min(simulated().reference.guide.anchors, key=lambda anchor: abs(anchor.rt_min - 14.2))
    assert simulated().areas(trace(TRUE | {anchor.rt_min: 800}))[7] == pytest.approx(250, rel=0.05)


@pytest.mark.parametrize("hump", [15.0, 60.0])
def test_lone_peaks_keep_their_areas_on_a_curved_baseline(hump):
    areas = np.mean([simulated(hump=hump).areas(trace(seed=seed, hump=hump)) for seed in (7, 8, 9)], axis=0)
    assert areas[5] == pytest.approx(TRUE[9.4], rel=0.025)
    assert areas[[2, 6, 7, 8]] == pytest.approx([2000, 900, 250, 1200], rel=0.004)


@pytest.mark.parametrize(
    ("name", "baseline", "rt_min"),
    [("shimadzu/lcsolution125_uv215.txt", "straight", 1.67), ("agilent/dad1.csv", "envelope", 6.39)],
    ids=["beside a dip", "with a rider"],
)
def test_a_real_run_that_is_its_own_reference_keeps_its_free_area(name, baseline, rt_min):
    grader = Grader([read_path(shared(f"instrument-files/{name}")).channel().trace], baseline)
    free = min(grader.runs[0].peaks, key=lambda peak: abs(peak.rt_min - rt_min))
    assert grader.usual[np.abs(grader.rt_min - rt_min).argmin()] == pytest.approx(free.area, rel=0.1)


def test_corrections_and_pins_act_on_the_guided_peaks():
    merged = simulated().guided(trace(), corrections=[Correction("merge", start_min=6.9, end_min=7.4)])
    (kept,) = {*merged.matching.indices[3:5]} - {None}
    assert merged.integration.peaks[kept].area == pytest.approx(1000, rel=0.01)
    pinned = simulated().guided(trace(TRUE | {10.2: 70}), pins_min={5: 10.2, 0: None})
    assert pinned.integration.peaks[pinned.matching.indices[5]].area == pytest.approx(70, rel=0.1)
    assert [peak.rt_min for peak in non_common(pinned)] == pytest.approx([2.0, 9.4], abs=0.02)


def test_an_adjustment_holds_for_every_sample():
    runs = [trace(seed=seed) for seed in (1, 2)]
    merged = Grader(runs, adjustments=[Correction("merge", start_min=6.9, end_min=7.4)])
    assert merged.areas(trace(seed=9))[3] == pytest.approx(1000, rel=0.01)
    assert not non_common(merged.guided(trace(seed=9)))
    assert Grader(runs, adjustments=[AnchorChange("add", 7.125)]).areas(trace(seed=9))[3] < 480
    with pytest.raises(InputError, match="no anchor at 18"):
        Grader(runs, adjustments=[AnchorChange("remove", 18.5)])


def test_a_guide_survives_json_and_a_damaged_one_is_refused():
    reference = simulated().reference
    stored = json.loads(json.dumps(reference.to_json()))
    assert Reference.from_json(stored) == reference
    for damage in ({"form": 2}, {"anchors": []}, {"peaks": [{"rt_min": 1}]}):
        with pytest.raises(InputError, match="drop lines"):
            Guide.from_json(stored["guide"] | damage)


def test_the_order_of_the_runs_changes_nothing():
    runs = [integrate(stretched(trace(seed=seed), 1 + seed / 200)) for seed in range(3)]
    assert build_guided_reference(runs).build.reference == build_guided_reference(runs[::-1]).build.reference


def test_a_table_of_peaks_is_matched_with_a_warning_and_cannot_make_a_guide():
    table = Integration(tuple(Peak(*row) for row in TRUE.items()), None, None, 0.0)
    found = integrate_guided(simulated().reference, table)
    assert found.matching.indices == tuple(range(9))
    assert "could not be applied" in str(found.integration.warnings[0])
    with pytest.raises(InputError, match="needs the trace"):
        build_guided_reference([table])


@pytest.mark.parametrize(("factor", "delay_min"), OTHER_COLUMNS)
def test_matching_finds_an_overall_stretch_or_shift_unless_the_method_forbids_it(factor, delay_min):
    rng = np.random.default_rng(3)
    product = Product.random(rng, least_gap=5)
    peaks, truth = product.batch(rng, drift_min=0.2, missing=2)
    moved = [replace(peak, rt_min=factor * peak.rt_min + delay_min) for peak in peaks]
    assert match_peaks(product.reference(), moved).indices == truth
    assert match_peaks(product.reference(), moved, max_shift_min=0.2).indices != truth


@pytest.mark.slow
@pytest.mark.parametrize(("name", "baseline"), [("peony", "straight"), ("mate", "envelope")])
def test_harmless_changes_move_nothing_on_real_runs(name, baseline):
    grader, run = Grader(traces_of(name), baseline), traces_of(name)[0]
    before = grader.measures(grader.areas(run))
    for changed in harmless_changes(run, grader.runs[0].noise, grader.rt_min[-1]).values():
        areas = grader.areas(changed)
        assert areas.all()
        assert grader.measures(areas).s_m == pytest.approx(before.s_m, abs=0.01)
        assert grader.measures(areas).p_m == pytest.approx(before.p_m, abs=1.0)


def test_a_run_that_is_cut_to_its_window_gets_a_sloping_baseline_and_steady_areas():
    runs = traces_of("goldenrod")
    grader = Grader(runs, "straight")
    first, *_, last = grader.reference.guide.anchors
    assert first.rt_min < grader.rt_min[0] < grader.rt_min[-1] < last.rt_min
    for run in runs:
        changed = harmless_changes(run, 0, grader.rt_min[-1])
        before = grader.measures(grader.areas(run)).p_m
        for name in ("earlier stop", "every second point"):
            assert grader.measures(grader.areas(changed[name])).p_m == pytest.approx(before, abs=1.0)


def test_a_minor_peak_is_not_lost_beside_the_one_that_it_is_fused_with():
    runs = traces_of("chimarrao")
    grader = Grader(runs, "straight")
    assert grader.areas(harmless_changes(runs[1], 0, grader.rt_min[-1])["warp"]).all()


def test_a_tea_on_another_column_keeps_its_peaks_and_another_tea_fails():
    grader = Grader(traces_of("mate"))
    for how in OTHER_COLUMNS:
        assert grader.measures(grader.areas(stretched(traces_of("mate")[0], *how))).s_m > 0.98
        assert grader.measures(grader.areas(stretched(traces_of("green tea")[0], *how))).s_m < 0.7


@pytest.mark.parametrize("guided", [True, False])
@pytest.mark.parametrize(("made_of", "tested"), [(0, 1), (1, 0)])
def test_serotonin_stays_matched_at_a_tenth_or_ten_times_the_load(guided, made_of, tested):
    runs = traces_of("indoles")  # the first two hold 100 and 1000 µg/mL
    grader = Grader([runs[made_of]], guided=guided, least_percent=1)
    serotonin = np.abs(grader.rt_min - 1.7).argmin()
    ratio = grader.areas(runs[tested])[serotonin] / grader.usual[serotonin]
    assert ratio == pytest.approx(10 if tested else 0.1, rel=0.1)
