import csv
from decimal import Decimal
from pathlib import Path

import pytest

from fpqc.messages import InputError
from fpqc.science.grades import NUMERALS, assign_grade
from fpqc.science.limits import Bounds, Rounding, round_like
from fpqc.science.load import column_load
from fpqc.science.similarity import Measures

NIUHUANG = list(
    csv.DictReader((Path(__file__).parents[1] / "published/niuhuang-grades.csv").read_text().splitlines())
)
SUN_2009_SPECIFICATION = {
    "s_m": Bounds(low=Decimal("0.84")),
    "p_m": Bounds(Decimal("80"), Decimal("125")),
    "alpha": Bounds(high=Decimal("0.25")),
}


@pytest.mark.parametrize("row", NIUHUANG, ids=lambda row: row["batch"])
def test_niuhuang_batches(row):
    values = {key: float(row[key]) for key in SUN_2009_SPECIFICATION}
    assert NUMERALS[assign_grade(Measures(**values)) - 1] == row["grade"]
    passed = all(bounds.judge(values[key]).passed for key, bounds in SUN_2009_SPECIFICATION.items())
    assert passed == (row["passes"] == "yes")


def test_an_undefined_measure_earns_the_last_grade():
    assert assign_grade(Measures(s_m=1.0, p_m=None, alpha=0.0)) == 8


@pytest.mark.parametrize(
    ("value", "like", "rule", "expected"),
    [
        (1.050, "0.1", Rounding.HALF_EVEN, "1.0"),
        (0.35, "0.1", Rounding.HALF_EVEN, "0.4"),
        (10.5002, "1", Rounding.HALF_EVEN, "11"),
        (1.050, "0.1", Rounding.HALF_UP, "1.1"),
        (0.1 + 0.35, "0.1", Rounding.HALF_UP, "0.5"),
        (15.4546, "1", Rounding.HALF_UP, "15"),
        (-0.001, "0.1", Rounding.HALF_EVEN, "0.0"),
        (0.896, "0.90", Rounding.NONE, "0.896"),
    ],
)
def test_rounding(value, like, rule, expected):
    assert str(round_like(value, Decimal(like), rule)) == expected


@pytest.mark.parametrize(
    ("value", "low", "rule", "passed"),
    [
        (0.896, "0.90", Rounding.HALF_EVEN, True),
        (0.896, "0.900", Rounding.HALF_EVEN, False),
        (0.896, "0.90", Rounding.NONE, False),
        (0.894, "0.90", Rounding.HALF_EVEN, False),
        (0.9, "0.90", Rounding.NONE, True),
        (1e300, "0.90", Rounding.HALF_EVEN, True),
        (None, "0", Rounding.HALF_EVEN, False),
        (float("inf"), "0", Rounding.HALF_EVEN, False),
    ],
)
def test_a_limit_is_inclusive_and_its_last_digit_counts(value, low, rule, passed):
    assert Bounds(low=Decimal(low)).judge(value, rule).passed == passed


def test_each_bound_is_compared_at_its_own_digit():
    bounds = Bounds(Decimal("80"), Decimal("125.0"))
    assert bounds.judge(79.6).passed
    assert not bounds.judge(125.1).passed


@pytest.mark.parametrize("bounds", [(None, None), (Decimal(2), Decimal(1))])
def test_impossible_bounds_are_refused(bounds):
    with pytest.raises(InputError):
        Bounds(*bounds)


def test_load_is_the_dried_amount_on_the_column():
    # 0.5 g at 10 % moisture in 25 mL, diluted twice, is 9 mg/mL; 10 µL of it holds 0.09 mg.
    assert column_load(*map(Decimal, ("0.5", "25", "10", "2", "10"))) == pytest.approx(0.09)
