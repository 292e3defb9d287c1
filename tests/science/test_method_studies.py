from dataclasses import replace
from decimal import Decimal as D

import numpy as np
import pytest

from fpqc.messages import InputError
from fpqc.science.batch_choice import choose_batches, cluster_batches
from fpqc.science.limits import Bounds
from fpqc.science.peak import Peak
from fpqc.science.resolution_index import rank_conditions, resolution_index
from fpqc.science.similarity import measure_similarity
from fpqc.science.validation import Spike, assess_recovery, validate_peaks
from tests.support.papers import published_rows

PATTERN = np.array([100.0, 50, 250, 20])
TRIAL = [Peak(rt, area, base_width_min=w) for rt, area, w in [(2, 50, 0.4), (3, 150, 0.6), (7, 1850, 1.0)]]


def test_the_papers_two_clusters_and_their_dendrogram():
    rows = published_rows("niuhuang-grades.csv")
    points = np.array([[float(row["s_m"]), float(row["p_m"])] for row in rows])
    clustering = cluster_batches(*points.T)
    clusters = np.array(clustering.clusters)
    assert clusters.tolist() == [int(row["cluster"]) for row in rows]
    between = np.linalg.norm(points[clusters == 1, None] - points[clusters == 2], axis=2).mean()
    assert max(max(link.y) for link in clustering.links) == pytest.approx(between)
    feet = [x for link in clustering.links for x, y in zip(link.x, link.y, strict=True) if y == 0]
    assert sorted(feet) == sorted(clustering.leaves) == list(range(15))


def test_weak_batches_are_left_out_of_the_suggestion():
    choice = choose_batches("abcde", np.outer([0.7, 1.15, 1.2, 1.25, 0.7], PATTERN))
    assert (choice.suggested, choice.grades) == ((1, 2, 3), (5, 3, 3, 4, 5))
    assert "fewer than 10" in choice.warnings[0]


def test_alike_batches_stay_one_cluster_but_an_odd_pattern_is_pointed_out():
    areas = np.vstack([np.outer(np.linspace(0.97, 1.03, 10), PATTERN), [130, 0, 270, 0]])
    choice = choose_batches("abcdefghijk", areas)
    assert len(choice.suggested) == 11
    assert [warning[:2] for warning in choice.warnings] == ["k "]


@pytest.mark.parametrize(
    ("areas", "cause"),
    [([[1, 2]] * 2, "Too few"), ([[1]] * 3, "two common peaks"), ([[1, 2], [1, 2], [0, 0]], "c has none")],
)
def test_what_cannot_be_clustered_is_refused(areas, cause):
    with pytest.raises(InputError, match=cause):
        choose_batches("abc"[: len(areas)], areas)


@pytest.mark.parametrize(("count", "printed"), [(16, 1), (17, 0.941), (18, 0.889), (20, 0.8)])
def test_zhous_number_similarities(count, printed):
    areas = [float(row["relative_area"]) for row in published_rows("buyang-peaks.csv")]
    assert round(measure_similarity(areas, areas, [0.1] * (count - 16)).number, 3) == printed


def test_rsds_of_relative_retention_and_area():
    runs = [[Peak(10, 100), Peak(19.9, 48)], [Peak(11, 101), Peak(22, 50.5)], [Peak(10, 100), Peak(20.1, 52)]]
    result = validate_peaks(["S", "x"], runs, 0)
    times, areas = result.peaks[1].relative_retention, result.peaks[1].relative_area
    assert (times.mean, times.rsd, areas.mean, areas.rsd) == pytest.approx((2, 0.5, 0.5, 4))
    assert (times.judgement.passed, areas.judgement.passed, result.passed) == (True, False, False)
    assert validate_peaks(["S", "x"], runs, 0, area_rsd=Bounds(high=D(5))).passed


def test_a_solution_that_fades_as_a_whole_fails_unless_it_was_weighed_so():
    strengths = np.linspace(1, 0.8, 6)
    runs = [[Peak(10, 100 * strength), Peak(20, 50 * strength)] for strength in strengths]
    assert not validate_peaks("Sx", runs, 0).passed
    assert validate_peaks("Sx", runs, 0, loads=strengths).passed


def test_a_missing_peak_fails_and_a_missing_marker_is_refused():
    runs = [[Peak(10, 100), Peak(20, 50)]] * 5 + [[Peak(10, 100), None]]
    result = validate_peaks("Sx", runs, 0)
    assert (result.passed, result.peaks[1].relative_area.rsd) == (False, None)
    with pytest.raises(InputError, match="missing from injection 6"):
        validate_peaks("Sx", runs, 1)
    with pytest.raises(InputError, match="Too few injections"):
        validate_peaks("Sx", runs[:2], 0)


def test_recovery_judges_every_determination():
    spikes = [Spike(1.0, 0.5, found) for found in (1.49, 1.50, 1.51)]
    result = assess_recovery(spikes, Bounds(D(95), D(105)))
    assert (*result.recoveries, result.mean, result.rsd) == pytest.approx((98, 100, 102, 100, 2))
    assert result.passed
    assert not assess_recovery(spikes, Bounds(D(99), D(105))).passed
    with pytest.raises(InputError, match="added amount"):
        assess_recovery([*spikes, Spike(1, 0, 1)], Bounds(D(95)))


def test_the_resolution_index_worked_by_hand():
    # R = 2 and 5, mean areas 100 and 1000; TZ = 10 / 1.4; τ = 7 / √58; lg 950 = 2.97772.
    index = resolution_index(TRIAL[::-1])
    assert (*index.resolutions, index.tz, index.tau) == pytest.approx((2, 5, 7.142857, 0.919145))
    assert index.rf == pytest.approx(0.919145 * (2 * 2 + 5 * 3 + 3.571429 * 2.97772), rel=1e-5)


def test_conditions_are_ranked_with_the_undefined_last():
    sharp = [replace(peak, base_width_min=None, half_width_min=0.1) for peak in TRIAL]
    hidden = [TRIAL[0], replace(TRIAL[1], base_width_min=None), replace(TRIAL[2], base_width_min=3)]
    ranked = rank_conditions({"one peak": TRIAL[:1], "hidden": hidden, "usual": TRIAL, "sharp": sharp})
    assert list(ranked) == ["sharp", "usual", "hidden", "one peak"]
    assert ranked["one peak"].rf is None
    assert "neighbouring" in ranked["hidden"].warnings[0]
