from decimal import Decimal

import numpy as np
import pytest

from fpqc.messages import InputError
from fpqc.science.control_charts import RunRule, individuals_chart, performance_index, run_rule_signals
from fpqc.science.limits import Bounds


def places(z, rule):
    return [at for at, rules in enumerate(run_rule_signals(np.array(z, dtype=float))) if rule in rules]


def test_limits_worked_by_hand():
    # The sum is 508.5. The moving ranges are 2.0, 2.3, 1.4, 3.5, 3.4, 1.2, 0.2, 1.2 and 1.5: 16.7 in all.
    chart = individuals_chart([49.6, 47.6, 49.9, 51.3, 47.8, 51.2, 52.4, 52.6, 53.8, 52.3])
    assert chart.centre == pytest.approx(50.85)
    half_width = 2.66 * 16.7 / 9  # the factor of the tables
    assert (chart.lower, chart.upper) == pytest.approx((50.85 - half_width, 50.85 + half_width), abs=0.003)


def test_a_step_does_not_widen_the_limits_as_it_would_the_standard_deviation():
    chart = individuals_chart([100, 101] * 5 + [90, 91] * 5)
    assert chart.sigma == pytest.approx((18 + 11) / 19 / 1.128, rel=1e-3)
    assert all(RunRule.BEYOND_LIMITS in rules for rules in chart.signals)


@pytest.mark.parametrize(
    ("rule", "signal", "near_miss"),
    [
        (1, [0, 3.01], [0, 3]),
        (2, [0.1] * 9, [0.1] * 4 + [0] + [0.1] * 8),
        (3, [1, 2, 3, 4, 5, 6], [1, 2, 3, 3, 4, 5, 6]),
        (4, [0, 1] * 7, [1] + [1, 0] * 6 + [1]),
        (5, [2.1, -1, 2.1], [2.1, -2.1, 0, 2.1]),
        (6, [1.1, 1.1, -1, 1.1, 1.1], [1.1, 1.1, 0, -1.1, 1.1, 1.1]),
        (7, [0.9, -0.9, 0] * 5, [1.1] + [0.5] * 14),
        (8, [1.1, -1.1] * 4, [1.1] * 8),
    ],
)
@pytest.mark.parametrize("side", [1, -1])
def test_each_rule_marks_the_value_that_completes_its_pattern(rule, signal, near_miss, side):
    assert places(side * np.array(signal), rule) == [len(signal) - 1]
    assert places(side * np.array(near_miss), rule) == []


def test_a_stable_process_signals_as_often_as_theory_says():
    chart = individuals_chart(np.random.default_rng(1).normal(100, 2, 50_000).tolist())
    assert chart.sigma == pytest.approx(2, rel=0.02)
    # Beyond 3 σ; nine coin tosses alike; one of the 6! orders rising, and one falling.
    for rule, chance in {1: 0.0027, 2: 2 / 2**9, 3: 2 / 720}.items():
        assert np.mean([rule in rules for rules in chart.signals]) == pytest.approx(chance, rel=0.3)


def test_no_limits_from_few_or_equal_values():
    assert [individuals_chart(values) for values in ([], [1, 2, 3], [0.1] * 30, [0] * 30)] == [None] * 4
    with pytest.raises(InputError, match="finite"):
        individuals_chart([1, float("nan")])


@pytest.mark.parametrize(
    ("low", "high", "ppk"),
    [("2", None, 1.0), (None, "12.5", 0.75), ("2", "12.5", 0.75), ("5", "20", 0.5), ("9.5", None, -0.25)],
)
def test_ppk_worked_by_hand(low, high, ppk):
    # The mean is 8, and the squared deviations add up to 28 on 7 degrees of freedom: s is 2, and 3 s is 6.
    limit = Bounds(low and Decimal(low), high and Decimal(high))
    assert performance_index([5, 6, 7, 8, 8, 9, 10, 11], limit) == pytest.approx(ppk)


def test_too_few_values_or_equal_ones_have_no_ppk():
    limit = Bounds(Decimal(0))
    assert performance_index([5, 6, 7, 8, 9, 10, 11], limit) is None
    assert performance_index([0.1] * 30, limit) is None
