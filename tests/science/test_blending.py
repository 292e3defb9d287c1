from dataclasses import replace
from decimal import Decimal as D
from itertools import product

import numpy as np
import pytest

from fpqc.messages import InputError
from fpqc.science.blending import Lot, measure_blend, plan_blend
from fpqc.science.blending.solvers import Mixture, smooth_measures
from fpqc.science.grades import assign_grade
from fpqc.science.limits import Bounds
from fpqc.science.similarity import measure_similarity

Y = np.array([100.0, 50, 250, 20, 80])
STRONG, WEAK = Lot("strong", 1.21 * Y), Lot("weak", 0.643 * Y)
SPECIFICATION = {"s_m": Bounds(D("0.84")), "p_m": Bounds(D(80), D(125))}


def simulated_lots(seed, count, peaks, spread=0.4):
    random = np.random.default_rng(seed)
    pattern = random.lognormal(3, 1.2, peaks)
    areas = pattern * random.lognormal(0, spread, (count, peaks)) * random.lognormal(0, 0.3, (count, 1))
    return [Lot(str(index), row) for index, row in enumerate(areas)], areas, pattern


def test_the_papers_two_to_one_blend():
    assert measure_blend([STRONG, WEAK], [2 / 3, 1 / 3], Y).c == pytest.approx(102.1)
    plan = plan_blend([STRONG, WEAK], Y, limits=SPECIFICATION)
    assert plan.shares[0] == pytest.approx((100 - 64.3) / (121 - 64.3))
    assert (plan.grade, plan.meets_specification, plan.warnings) == (1, True, ())
    assert [each.outside_limits for each in plan.screenings] == [(), ("p_m",)]


@pytest.mark.parametrize(("seed", "most_lots"), list(product(range(4), [None, 3])))
def test_an_exact_blend_is_found_and_measured_truly(seed, most_lots):
    lots, areas, _ = simulated_lots(seed, 40, 15)
    reference = np.array([0.5, 0.3, 0.2]) @ areas[[3, 17, 31]]
    plan = plan_blend(lots, reference, most_lots=most_lots)
    assert (plan.grade, sum(plan.shares)) == (1, pytest.approx(1))
    assert plan.measures.d <= 2
    assert np.count_nonzero(plan.shares) <= (most_lots or 40)
    assert plan.measures == measure_similarity(np.array(plan.shares) @ areas, reference)


@pytest.mark.parametrize(("seed", "most_lots"), list(product(range(8), [None, 2])))
def test_no_blend_on_a_grid_beats_the_plan(seed, most_lots):
    lots, areas, reference = simulated_lots(seed, 3, 8, spread=0.6)
    grid = [np.array([a, b, 25 - a - b]) / 25 for a in range(26) for b in range(26 - a)]
    tried = [
        measure_similarity(w @ areas, reference) for w in grid if np.count_nonzero(w) <= (most_lots or 3)
    ]
    plan = plan_blend(lots, reference, most_lots=most_lots)
    assert (plan.grade, plan.measures.d - 0.05) <= min((assign_grade(each), each.d) for each in tried)


def test_grade_comes_before_distance():
    reference = np.array([1000.0, 10, 10, 10])
    near, even = Lot("near", [1000, 0, 0, 30]), Lot("even", 0.9 * reference)
    plan = plan_blend([near, even], reference)
    assert assign_grade(measure_blend([near, even], [0.94, 0.06], reference)) > 3
    assert plan.grade <= 2


def test_the_steering_measures_are_the_reported_ones():
    _, areas, reference = simulated_lots(1, 3, 8)
    shares, others = np.array([0.2, 0.3, 0.5]), np.array([5.0, 0, 9])
    true = measure_similarity(shares @ areas, reference, [shares @ others])
    for key, value in smooth_measures(
        Mixture(areas, reference, np.ones(3), others, {}), shares[None]
    ).items():
        assert abs(value[0]) == pytest.approx(abs(getattr(true, key))), key


def test_stock_limits_a_share():
    plan = plan_blend([replace(STRONG, stock=50), replace(WEAK, stock=500)], Y, amount=100)
    assert plan.amounts == pytest.approx((50, 50))
    whole = plan_blend([replace(STRONG, stock=0.1), replace(WEAK, stock=0.2)], Y, amount=0.3)
    assert whole.amounts == pytest.approx((0.1, 0.2))


@pytest.mark.parametrize("seed", range(3))
def test_stock_and_the_most_lots_hold_together(seed):
    lots, _, reference = simulated_lots(seed, 30, 12)
    stocks = np.random.default_rng(seed).uniform(5, 35, 30)
    stocked = [replace(lot, stock=stock) for lot, stock in zip(lots, stocks, strict=True)]
    plan = plan_blend(stocked, reference, amount=100, most_lots=4)
    assert sum(plan.amounts) == pytest.approx(100)
    assert np.all(plan.amounts <= stocks + 1e-9)
    assert np.count_nonzero(plan.amounts) <= 4


def test_a_rejected_lot_and_one_that_fails_identity_are_never_used():
    perfect, foreign = Lot("rejected", Y, rejected=True), Lot("foreign", [300, 0, 400, 0, 0])
    plan = plan_blend([perfect, foreign, Lot("blank", 0 * Y), WEAK], Y, limits=SPECIFICATION)
    assert plan.shares == (0, 0, 0, 1)
    assert (plan.meets_specification, plan.judgements["p_m"].passed) == (False, False)
    causes = ["rejected", "identity", "none of the common peaks", "No blend"]
    assert all(cause in warning for cause, warning in zip(causes, plan.warnings, strict=True))


def test_a_limit_on_a_content_comes_before_the_grade():
    lots = [replace(STRONG, contents={"x": 3.0}), replace(WEAK, contents={"x": 1.0})]
    plan = plan_blend(lots, Y, content_limits={"x": Bounds(D("2.60"))})
    assert (plan.meets_specification, plan.grade) == (True, 2)
    assert plan.shares[0] == pytest.approx(0.8, abs=0.003)
    assert "only by rounding" in plan.warnings[0]


def test_non_common_peaks_count_at_their_worst():
    measures = measure_blend([Lot("a", [3, 4], [12]), Lot("b", [3, 4], [12])], [0.5, 0.5], [3, 4])
    assert (measures.cosine_all_peaks, measures.number) == pytest.approx((5 / 13, 0.5))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"amount": 101}, "cannot make 101"),
        ({"amount": 80, "most_lots": 1}, "hold 60"),
        ({"amount": 0}, "above zero"),
        ({"most_lots": 0}, "at least one"),
        ({"limits": {"s_m": Bounds(D("1.01"))}}, "No lot"),
        ({"limits": {"colour": Bounds(D(1))}}, "no measure"),
    ],
)
def test_what_cannot_be_planned_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        plan_blend([replace(STRONG, stock=60), replace(WEAK, stock=40)], Y, **options)
