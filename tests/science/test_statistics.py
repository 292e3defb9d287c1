from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import linregress

from fpqc.messages import InputError
from fpqc.science._elution_order import assign_in_order
from fpqc.science.statistics import fit_line, rsd_percent


def test_rsd_divides_by_one_less_than_the_count():
    assert rsd_percent([98, 100, 102]) == pytest.approx(2)


@pytest.mark.parametrize("values", [[], [5], [1, None], [-1, 1], [1, float("nan")]])
def test_an_undefined_rsd_is_none(values):
    assert rsd_percent(values) is None


def test_the_line_agrees_with_scipy():
    x, y = [1, 2, 4, 7, 9], [9.1, 8.2, 5.7, 3.4, 0.8]
    line, peer = fit_line(x, y), linregress(x, y)
    assert (line.slope, line.intercept, line.r) == pytest.approx((peer.slope, peer.intercept, peer.rvalue))
    assert line.residual_sd == pytest.approx(peer.stderr * np.std(x) * np.sqrt(5))
    assert line.at(4) + line.residuals[2] == pytest.approx(5.7)


def test_through_the_origin_r_is_taken_about_the_mean():
    line = fit_line([1, 2, 3], [2, 4, 7], through_origin=True)
    assert (line.slope, line.intercept) == pytest.approx((31 / 14, 0))
    assert line.r == pytest.approx(np.sqrt(1 - (69 - 31**2 / 14) / (69 - 13**2 / 3)))
    assert fit_line([1, 2, 3], [100, 101, 102], through_origin=True).r is None


@pytest.mark.parametrize(("x", "y"), [([1, 1], [1, 2]), ([1, 2], [1]), ([], []), ([1, 2], [1, 1e200])])
def test_impossible_lines_are_refused(x, y):
    with pytest.raises(InputError):
        fit_line(x, y)


@given(st.integers(0, 4), st.integers(0, 5), st.integers(0, 1000))
def test_assignment_in_order_agrees_with_trying_every_placing(rows, columns, seed):
    random = np.random.default_rng(seed)
    misfit = np.where(random.random((rows, columns)) < 0.5, random.random((rows, columns)), np.inf)
    placings = [
        dict(zip(expected, found, strict=True))
        for count in range(rows + 1)
        for expected in combinations(range(rows), count)
        for found in combinations(range(columns), count)
        if np.isfinite(misfit[list(expected), list(found)]).all()
    ]
    fullest = [placing for placing in placings if len(placing) == len(placings[-1])]
    best = min(fullest, key=lambda placing: sum(misfit[cell] for cell in placing.items()))
    for row, choice in enumerate(assign_in_order(misfit)):
        options = {placing.get(row) for placing in fullest}
        assert choice.peak == best.get(row)
        assert set(choice.rivals) == options - {choice.peak, None}
        assert choice.contested == (choice.peak is not None and None in options)
