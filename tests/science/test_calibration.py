from decimal import Decimal
from statistics import stdev

import numpy as np
import pytest
from scipy.stats import linregress, ttest_rel

from fpqc.formats import read_path
from fpqc.messages import InputError
from fpqc.science.assay import (
    Determination,
    Direction,
    Estimator,
    Factor,
    assess_ruggedness,
    calibrate,
    compare_methods,
    study_factors,
)
from fpqc.science.integration import integrate
from tests.support.papers import published_rows
from tests.support.shared_data import shared

AMOUNTS = [100, 200, 300, 400, 500]
LINEAR = [(amount, 2.0 * amount) for amount in AMOUNTS]
INDOLES = {"5-HTP": 2.03, "tryptophan": 3.43, "acetylserotonin": 5.07, "melatonin": 6.96}


def test_the_papers_factors_follow_from_its_slopes():
    rows, points = published_rows("guizhi-factors.csv"), {}
    for row in rows:
        amounts = np.linspace(float(row["range_low_ng"]), float(row["range_high_ng"]), 5)
        points[row["component"]] = [(amount, float(row["k"]) * amount) for amount in amounts]
    for row, result in zip(rows, study_factors(points, "paeoniflorin").values(), strict=True):
        assert round(result.factor.dividing, 4) == float(row["f"])
        assert result.calibration.range == (float(row["range_low_ng"]), float(row["range_high_ng"]))
        assert result.accepted


def test_both_lines_both_estimators_and_the_detection_limits():
    x, y = np.array(AMOUNTS), np.array([205, 398, 604, 797, 1003])
    line, peer = calibrate("x", list(zip(x, y, strict=True))), linregress(x, y)
    sigma = np.sqrt(np.sum((y - peer.intercept - peer.slope * x) ** 2) / 3)
    assert line.k() == pytest.approx(x @ y / (x @ x))
    assert line.k(Estimator.MEAN_RATIO) == pytest.approx(np.mean(y / x))
    assert (line.lod, line.loq) == pytest.approx((3.3 * sigma / peer.slope, 10 * sigma / peer.slope))


@pytest.mark.parametrize(
    ("points", "cause"),
    [
        (LINEAR[:4], "Too few levels"),
        (LINEAR[:1], "Too few levels"),
        ([(0, 0), *LINEAR[:4], *LINEAR[:4]], "it has 4"),
        ([(amount, 2 * amount + 60) for amount in AMOUNTS], "is poor"),
        ([(amount, 50) for amount in AMOUNTS], "undefined"),
        ([(amount, 0) for amount in AMOUNTS], "undefined"),
    ],
)
def test_a_line_that_is_not_accepted_says_why(points, cause):
    results = study_factors({"marker": LINEAR, "x": points}, "marker")
    assert (results["marker"].accepted, results["x"].accepted) == (True, False)
    assert cause in results["x"].faults[0]


def test_no_factor_is_accepted_on_a_poor_marker():
    assert "rests on a marker" in study_factors({"m": LINEAR[:3], "x": LINEAR}, "m")["x"].faults[0]


@pytest.mark.parametrize(
    ("points", "cause"),
    [({"x": LINEAR}, "not among"), ({"m": [(1, 0)]}, "no area"), ({"m": [(1, -1)]}, "zero or more")],
)
def test_a_useless_marker_is_refused(points, cause):
    with pytest.raises(InputError, match=cause):
        study_factors(points, "m")


def test_a_factor_shows_both_directions():
    typed = Factor(Decimal("0.25"), Direction.MULTIPLIES)
    assert typed.both_ways("rutin", "baicalin").startswith("Divide by 4.0000, or multiply by 0.2500")
    with pytest.raises(InputError, match="direction"):
        Factor(1.2, "")


@pytest.fixture(scope="module")
def indole_points():
    points = {name: [] for name in INDOLES}
    for amount in (100, 250, 500, 750, 1000):
        run = read_path(shared(f"chromatograms/indole-calibration/{amount}-ug-per-ml.csv"))
        peaks = integrate(run.channels[0].trace).peaks
        for name, rt_min in INDOLES.items():
            points[name].append((amount, max(p.area for p in peaks if abs(p.rt_min - rt_min) < 0.06)))
    return points


def test_the_indole_factors(indole_points):
    factors = [result.factor.dividing for result in study_factors(indole_points, "melatonin").values()]
    assert factors == pytest.approx([0.975, 1.095, 1.014, 1], rel=0.02)


@pytest.mark.parametrize("level", [1, 2, 3])
def test_an_indole_level_left_out_comes_back(indole_points, level):
    rest = {name: points[:level] + points[level + 1 :] for name, points in indole_points.items()}
    amount, marker_area = indole_points["melatonin"][level]
    for name, result in study_factors(rest, "melatonin").items():
        area = indole_points[name][level][1]
        assert area / marker_area * amount / result.factor.dividing == pytest.approx(amount, rel=0.03)


def test_ruggedness_separates_days_from_instruments():
    runs = [(1.00, "1", "A"), (1.02, "1", "A"), (1.03, "2", "A"), (1.10, "2", "B")]
    result = assess_ruggedness([Determination(Factor(f, Direction.DIVIDES), *rest) for f, *rest in runs])
    means = {"within_day": [1.00, 1.02], "between_days": [1.01, 1.03], "between_instruments": [3.05 / 3, 1.1]}
    expected = {key: 100 * stdev(values) / np.mean(values) for key, values in means.items()}
    assert {spread.key: spread.rsd for spread in result.spreads} == pytest.approx(expected)
    assert [spread.judgement.passed for spread in result.spreads] == [True, True, False]
    assert (result.passed, result.untested) == (False, ("between_columns",))


def test_the_papers_method_comparison():
    rows = published_rows("guizhi-method-comparison.csv")
    external, single = ([float(row[key]) for row in rows] for key in list(rows[0])[2:])
    result = compare_methods(external, single)
    assert (round(abs(result.t), 3), round(result.p, 3), result.differs) == (0.613, 0.547, False)
    assert result.interval == pytest.approx(tuple(ttest_rel(single, external).confidence_interval()))
    assert result.relative_differences[1] == pytest.approx(-100 * 8 / 620)


def test_a_constant_difference_has_no_t_but_is_a_difference():
    result = compare_methods([0.1, 0.2, 0.3], [0.2, 0.3, 0.4])
    assert (result.t, result.p, result.differs) == (None, None, True)
    assert not compare_methods([1, 2], [1, 2]).differs
    with pytest.raises(InputError, match="at least two"):
        compare_methods([1], [1])
