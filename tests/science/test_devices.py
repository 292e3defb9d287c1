"""The worked values are those of the textbook 中药分析学's rules, done on a pocket calculator."""

from dataclasses import replace
from decimal import Decimal as D

import pytest
from scipy import stats

from fpqc.messages import InputError
from fpqc.science.assay import (
    Analyte,
    AssayPlan,
    Curve,
    CurveKind,
    InternalStandard,
    Preparation,
    Standard,
    Status,
    apply_formula,
    compute_assay,
    percent_of_label,
)
from fpqc.science.formula import Formula
from fpqc.science.limits import Bounds

TWO_POINTS, OCTADECANE = Curve(CurveKind.TWO_POINT_LOG), InternalStandard("IS", D("1.5"), D("1.5"))


def standard(mg_ml, *areas, name="x", **more):
    """1 µL is injected, so that mg/mL are µg."""
    return Standard(name, D(mg_ml), D(100), D(1), D(1), areas, **more)


def assay(standards, areas, unit="mg/mL", taken="mL", mass=None, **options):
    sample = Preparation(D(1), taken, D(1), D(1), [areas], tablet_mass_g=mass)
    analytes = [Analyte(name, **options) for name in areas if name != "IS"]
    return compute_assay(AssayPlan(analytes, unit), standards, [sample])


ELSD = [standard("1.0", 1000), standard("2.0", 2462.3)]


def test_the_worked_two_point_log_calibration():
    found = assay(ELSD, {"x": 1500}, calibration=TWO_POINTS)
    assert round(found.responses["x"].line.slope, 3) == 1.300
    assert round(found.contents["x"].value, 3) == 1.366
    assert found.responses["x"].steps[-1].numbers == "lg(2462.3 / 1000) / lg(2000 / 1000)"
    assert found.contents["x"].steps[0].numbers.startswith("1000 × (1500 / 1000)^(1 / 1.3")


def test_two_weighings_at_two_volumes_are_two_points_and_must_agree_within_each():
    second = [standard(str(ug), 1000 * ug**1.3) for ug in (1.1, 2.2)]
    found = assay(ELSD + second, {"x": 1500}, calibration=TWO_POINTS)
    assert (round(found.contents["x"].value, 3), round(found.responses["x"].level_rsd, 2)) == (1.366, 0)
    apart = assay([standard("1.0", 950, 1050), ELSD[1]], {"x": 1500}, calibration=TWO_POINTS)
    assert round(apart.responses["x"].level_rsd, 2) == 7.07


def test_two_points_reach_further_only_over_a_stated_range():
    assert assay(ELSD, {"x": 2500}, calibration=TWO_POINTS).contents["x"].status == Status.OUTSIDE_RANGE
    stated = assay(ELSD, {"x": 2500}, calibration=TWO_POINTS, range_ng=Bounds(D(500), D(4000)))
    assert stated.contents["x"].status == Status.MEASURED


def test_a_standard_curve_is_least_squares_and_valid_only_inside():
    amounts, areas = [1, 2, 3, 4, 5], [130, 228, 333, 429, 531]
    standards, fit = list(map(standard, amounts, areas)), stats.linregress(amounts, areas)
    found = assay(standards, {"x": 300}, calibration=Curve(CurveKind.LINE))
    assert found.contents["x"].value == pytest.approx((300 - fit.intercept) / fit.slope)
    assert (found.responses["x"].line.r, found.responses["x"].faults) == (pytest.approx(fit.rvalue), ())
    for area in (10, 120, 540):
        outside = assay(standards, {"x": area}, calibration=Curve(CurveKind.LINE)).contents["x"]
        assert not outside.judge(Bounds(high=D(100))).passed
        assert "outside the calibrated range (1000 – 5000 ng)" in outside.notes[0]
    demanding = Curve(CurveKind.LINE, least_r=D("0.99999"))
    assert "is poor" in assay(standards, {"x": 300}, calibration=demanding).responses["x"].faults[0]
    curved = [standard(ug, 50 * ug**1.4) for ug in amounts]
    found = assay(curved, {"x": 50 * 2.5**1.4}, calibration=Curve(CurveKind.LOG_LINE))
    assert found.contents["x"].value == pytest.approx(2.5)


WITH_INTERNAL = [standard("2.0", 800, internal_areas=[500])]


def test_the_worked_internal_standard():
    found = assay(WITH_INTERNAL, {"x": 600, "IS": 480}, calibration=OCTADECANE)
    assert round(found.responses["x"].f, 4) == 0.8333
    assert found.contents["x"].value == pytest.approx(1.5625)
    assert found.contents["x"].steps[0].numbers == "0.8333333 × 600 / (480 / 1.5)"
    halved = replace(OCTADECANE, in_sample_mg_ml=D("0.75"))
    assert assay(WITH_INTERNAL, {"x": 600, "IS": 240}, calibration=halved).contents[
        "x"
    ].value == pytest.approx(1.5625)


@pytest.mark.parametrize(
    ("standards", "areas", "calibration", "cause"),
    [
        (ELSD[:1], {}, TWO_POINTS, "at two levels.*has it at 1"),
        ([ELSD[0], standard("1.03", 1040)], {}, TWO_POINTS, "has it at 1"),
        ([*ELSD, standard(4, 6000)], {}, TWO_POINTS, "has it at 3"),
        ([ELSD[0], standard(2, 1005)], {}, TWO_POINTS, "do not follow their amounts"),
        (ELSD, {}, Curve(CurveKind.LINE), "needs 5 levels, and the sequence has 2"),
        (ELSD, {"IS": 480}, OCTADECANE, "internal standard, IS, was not found"),
        (WITH_INTERNAL, {"IS": None}, OCTADECANE, "internal standard, IS, was not found"),
        (WITH_INTERNAL, {"IS": 5}, OCTADECANE, "0.01 times the area"),
    ],
)
def test_what_cannot_calibrate_is_refused(standards, areas, calibration, cause):
    with pytest.raises(InputError, match=cause):
        assay(standards, {"x": 1500, **areas}, calibration=calibration)


@pytest.mark.parametrize(
    ("unit", "taken", "mass", "value"),
    [
        ("mg/pill", "g", D(6), 12),
        ("µg/capsule", "g", D("0.3"), 600),
        ("mg/vial", "mL", D(10), 20),
        ("mg/sachet", "tablet", None, 2),
        ("mg/kg", "g", None, 2000),
    ],
)
def test_two_milligrams_in_each_unit(unit, taken, mass, value):
    assert assay(ELSD[:1], {"x": 2000}, unit, taken, mass).contents["x"].value == pytest.approx(value)


def test_a_salt_in_percent_of_its_label():
    salt = assay(ELSD[:1], {"x": 2000}, "mg/tablet", "g", D("0.5"), multiplier=D("1.22")).contents["x"]
    labelled = percent_of_label("label", salt, D("1.25"))
    assert (salt.value, labelled.value, labelled.unit) == (pytest.approx(1.22), pytest.approx(97.6), "%")
    assert (salt.steps[-1].numbers, labelled.steps[0].numbers) == ("1 × 1.22", "1.22 / 1.25 × 100")


def test_a_formula_over_compounds_counts_what_is_absent_as_zero_and_never_divides_by_it():
    standards = [standard(1, 1000, name=name) for name in "xyz"]
    contents = assay(standards, {"x": 2000, "y": 500, "z": None}).contents

    def result(text):
        return apply_formula("r", Formula(text, contents), contents)

    assert (result("(x + y + z) × 2.51").value, result("x + y").unit) == (pytest.approx(6.275), "mg/mL")
    assert (result("x / y").value, result("x / y").unit) == (pytest.approx(4), "")
    assert result("z × 2").status == Status.NOT_DETECTED
    assert not result("x / z").judge(Bounds(high=D(9))).passed
    assert result("x / z").notes[-1] == "x / z divides by zero: 2 / 0."


@pytest.mark.parametrize(
    ("value", "reported", "passed"),
    [
        (1.46, "1.46", False),
        (1.5, "1.5", False),
        (1.5004, "1.5004", True),
        (1.57, "1.6", True),
        (1.1 + 0.4, "1.5", False),
    ],
)
def test_a_strict_limit_is_unrounded_and_shows_the_difference(value, reported, passed):
    judged = Bounds(D("1.5"), strict=True).judge(value)
    assert (str(judged.reported), judged.passed) == (reported, passed)


def test_less_than_excludes_its_bound():
    below = Bounds(high=D(5), strict=True)
    assert (str(below), below.judge(5.0).passed, str(below.judge(4.96).reported)) == ("< 5", False, "4.96")
