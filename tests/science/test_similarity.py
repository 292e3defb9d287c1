import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fpqc.messages import InputError
from fpqc.science.similarity import CONTENT_MEASURES, Measures, measure_similarity

X, Y = (120, 45, 300, 0, 80), (100, 50, 250, 20, 80)
WORKED = {
    "s_f": "0.995648",
    "s_f_ratio": "0.887967",
    "correlation": "0.998399",
    "c": "116.9315",
    "delta_c": "16.9315",
    "w": "117.4427",
    "d": "20.1613",
    "q": "96.8504",
    "q_f": "96.4289",
    "r": "109.0000",
    "p": "108.5256",
    "m": "86.0000",
    "m_f": "85.6257",
    "s_m": "0.941808",
    "p_m": "112.7286",
    "alpha": "0.071888",
    "extent": "0.700000",
}

areas = st.floats(0.01, 1e6)
fingerprints = st.lists(st.tuples(areas, areas), min_size=2, max_size=40).map(lambda rows: np.array(rows).T)


@pytest.mark.parametrize(("key", "printed"), WORKED.items())
def test_worked_values(key, printed):
    decimals = len(printed.split(".")[1])
    assert f"{getattr(measure_similarity(X, Y), key):.{decimals}f}" == printed


def test_number_similarity_counts_the_peaks_of_both_sides():
    assert measure_similarity(range(1, 17), range(1, 17), [5, 7]).number == pytest.approx(0.889, abs=5e-4)
    assert measure_similarity(X, Y, [9]).number == pytest.approx(4 / (5 + 5 - 4))


def test_foreign_peaks_count_only_in_the_measures_of_all_peaks():
    measures = measure_similarity([3, 4], [3, 4], [12])
    assert measures.s_f == pytest.approx(1)
    assert measures.cosine_all_peaks == pytest.approx(5 / 13)
    assert measures.non_common_area == pytest.approx(100 * 12 / 19)


def test_the_cosine_is_blind_to_content():
    measures = measure_similarity(5 * np.array(Y), Y)
    assert (measures.s_f, measures.c) == pytest.approx((1, 500))


def test_undefined_measures_are_none():
    assert measure_similarity([], []) == Measures()
    assert measure_similarity([0, 0], [1, 2], [5]) == Measures()
    one_peak = measure_similarity([2], [2])
    assert (one_peak.s_f, one_peak.s_m, one_peak.p_m, one_peak.alpha) == (None,) * 4
    assert measure_similarity([0.1, 0.1, 0.1], [1, 2, 3]).correlation is None


@pytest.mark.parametrize(
    ("x", "y"), [([1], [1, 2]), ([1, -1], [1, 2]), ([1, math.nan], [1, 2]), ([1, 1], [1, 0])]
)
def test_impossible_areas_are_refused(x, y):
    with pytest.raises(InputError):
        measure_similarity(x, y)


@given(fingerprints)
def test_identities(pair):
    m = measure_similarity(*pair)
    assert m.c == pytest.approx(m.s_f * m.w)
    assert m.m == pytest.approx(m.s_f_ratio * m.q)
    assert m.d**2 == pytest.approx(m.w**2 - 200 * m.c + 100**2, rel=1e-9, abs=1e-6)
    assert m.alpha == pytest.approx(abs(1 - m.r / m.w), abs=1e-9)
    assert 0 <= m.s_m <= 1


@given(fingerprints, st.floats(0.01, 100))
def test_scale_changes_the_content_measures_and_no_other(pair, scale):
    x, y = pair
    before, after = measure_similarity(x, y), measure_similarity(scale * x, y)
    assert after.p_m == pytest.approx(scale * before.p_m)
    for key, value in before.as_dict().items():
        if key not in (*CONTENT_MEASURES, "correlation"):
            assert getattr(after, key) == pytest.approx(value, abs=1e-9), key


@given(st.lists(st.tuples(st.floats(0, 1e300), st.floats(1e-300, 1e300)), min_size=1, max_size=5))
def test_no_measure_is_ever_nan(rows):
    measures = measure_similarity(*np.array(rows).T)
    assert all(value is None or math.isfinite(value) for value in measures.as_dict().values())
