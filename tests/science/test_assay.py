from dataclasses import replace
from decimal import Decimal as D

import numpy as np
import pytest

from fpqc.messages import InputError
from fpqc.science.assay import (
    Analyte,
    AssayPlan,
    ContentUnit,
    Direction,
    Factor,
    Preparation,
    Standard,
    Status,
    compute_assay,
    measure_response,
    response_bridge,
)
from fpqc.science.integration import integrate
from fpqc.science.limits import Bounds
from fpqc.science.similarity import measure_similarity
from fpqc.science.simulate import SimulatedPeak, simulate_trace

# 12.5 mg at 96 % in 50 mL, diluted twofold, is 0.12 mg/mL: 1200 ng in 10 µL, so 1.25 area units a ng.
STANDARD = Standard("marker", D("12.5"), D(96), D(50), D(10), [1490.0, 1510.0], dilution=D(2))
# 1000 area units in 5 µL is 0.16 mg/mL; in 25 mL diluted fourfold, 16 mg. For x, 600 is 2.4 mg.
AREAS = {"marker": 1000.0, "x": 600.0}
SAMPLE = Preparation(D("0.5"), "g", D(25), D(5), [AREAS], dilution=D(4))
MARKER, X = Analyte("marker"), Analyte("x", Factor(D(4), Direction.DIVIDES))
PLAN = AssayPlan([MARKER, X], ContentUnit.MG_PER_G, "marker", sums={"total": ["marker", "x"]})
AT_LEAST, AT_MOST = Bounds(D("0.1")), Bounds(high=D(1000))


def contents(*preparations, standards=(STANDARD,), **changes):
    return compute_assay(replace(PLAN, **changes), standards, preparations or [SAMPLE]).contents


def injected(*injections):
    return replace(SAMPLE, injections=[AREAS | areas for areas in injections])


UNITS = [
    ("mg/g", {}, 32),
    ("mg/g", {"moisture_percent": D(20)}, 40),
    ("µg/g", {}, 32000),
    ("%", {}, 3.2),
    ("%", {"amount": D(500), "amount_unit": "mg"}, 3.2),
    ("mg/mL", {"amount": D(2), "amount_unit": "mL"}, 8),
    ("µg/mL", {"amount": D(2), "amount_unit": "mL"}, 8000),
    ("mg/tablet", {"tablet_mass_g": D("0.3"), "moisture_percent": D(20)}, 9.6),
    ("mg/tablet", {"amount": D(500), "amount_unit": "mg", "tablet_mass_g": D("0.3")}, 9.6),
    ("mg/tablet", {"amount": D(4), "amount_unit": "tablet"}, 4),
]


@pytest.mark.parametrize(("unit", "changes", "expected"), UNITS)
def test_contents_worked_by_hand(unit, changes, expected):
    found = contents(replace(SAMPLE, **changes), unit=unit)
    assert [each.value for each in found.values()] == pytest.approx(expected * np.array([1, 0.15, 1.15]))
    assert found["total"].judge(AT_LEAST).passed


@pytest.mark.parametrize(("unit", "changes"), [row[:2] for row in UNITS])
@pytest.mark.parametrize("direction", Direction)
def test_every_step_can_be_redone_on_a_calculator(unit, changes, direction):
    plan = replace(PLAN, unit=unit, analytes=[MARKER, Analyte("x", Factor(1 / 3, direction))])
    preparations = [replace(injected({}, {"x": 611.7}), **changes), replace(SAMPLE, **changes)]
    assay = compute_assay(plan, [STANDARD, replace(STANDARD, weight_mg=D("12.41"))], preparations)
    steps = [step for each in (*assay.responses.values(), *assay.contents.values()) for step in each.steps]
    assert len(steps) > 20
    for step in steps:
        redone = eval(step.numbers.replace("×", "*").replace("−", "-"))
        assert redone == pytest.approx(step.value, rel=2e-6, abs=1e-4 if step.unit == "%" else 0), str(step)


def test_a_monographs_factor_multiplies():
    monograph = Analyte("x", Factor(D("0.25"), Direction.MULTIPLIES))
    assert contents(analytes=[MARKER, monograph])["x"].value == pytest.approx(4.8)


def test_a_compound_can_have_its_own_standard():
    own = replace(STANDARD, compound="x", areas=[3000.0])
    assert contents(standards=[STANDARD, own], analytes=[MARKER, Analyte("x")])["x"].value == pytest.approx(
        9.6
    )


@pytest.mark.parametrize(
    "analytes",
    [
        [MARKER, replace(X, range_ng=Bounds(D("120.1"), D(600)))],
        [MARKER, replace(X, range_ng=Bounds(D(10), D("1E+2")))],
        [replace(MARKER, range_ng=Bounds(D(100), D(1000))), X],
    ],
)
def test_outside_the_range_is_reported_and_cannot_pass(analytes):
    found = contents(analytes=analytes)
    assert found["x"].value == pytest.approx(4.8)
    assert "outside the calibrated range" in found["x"].notes[0]
    for content in (found["x"], found["total"]):
        assert (content.status, content.judge(AT_LEAST).passed) == (Status.OUTSIDE_RANGE, False)


def test_an_absent_compound_is_not_detected_and_the_others_go_on():
    found = contents(injected({"x": None}))
    assert (found["x"].status, found["x"].value) == (Status.NOT_DETECTED, None)
    assert (found["x"].judge(AT_LEAST).passed, found["x"].judge(AT_MOST).passed) == (False, True)
    assert (found["total"].status, found["total"].value) == (Status.MEASURED, pytest.approx(32))


@pytest.mark.parametrize(
    ("sample", "status"),
    [(injected({"marker": None}), Status.NO_MARKER), (injected({}, {"x": None}), Status.DISAGREES)],
)
def test_what_cannot_be_calculated_meets_no_limit(sample, status):
    for name in ("x", "total"):
        content = contents(sample)[name]
        assert (content.status, content.value, content.judge(AT_MOST).passed) == (status, None, False)


def test_duplicates_must_agree():
    limit = Bounds(high=D("2.0"))
    found = contents(SAMPLE, injected({"marker": 1020.0, "x": 660.0}), preparations=2, agreement=limit)
    assert (found["marker"].value, found["marker"].deviation_percent) == pytest.approx((32.32, 2000 / 2020))
    assert [each.judge(AT_LEAST).passed for each in found.values()] == [True, False, False]
    assert "4.8 %" in found["x"].notes[0]


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: contents(standards=[]), "no standard of marker"),
        (lambda: contents(standards=[replace(STANDARD, areas=[1.0, None])]), "not found in its standard"),
        (lambda: contents(marker="x"), "need a marker"),
        (lambda: contents(sums={"total": ["x", "y"]}), "must list"),
        (lambda: contents(preparations=2), "asks for 2"),
        (lambda: contents(unit="mg/mL"), "do not fit"),
        (lambda: contents(replace(SAMPLE, amount_unit="mL"), unit="%"), "do not fit"),
        (lambda: contents(unit="mg/tablet"), "mean mass"),
        (lambda: contents(replace(SAMPLE, injections=[{"marker": 1.0}])), "x was not looked for"),
        (lambda: replace(STANDARD, purity_percent=D(101)), "Purity"),
        (lambda: replace(SAMPLE, amount=D(0)), "above zero"),
        (lambda: injected({"x": float("nan")}), "finite"),
    ],
)
def test_what_cannot_be_assayed_is_refused(make, cause):
    with pytest.raises(InputError, match=cause):
        make()


def test_a_weaker_instrument_gives_the_same_contents_and_p_m():
    def simulated_areas(areas, seed):
        peaks = [SimulatedPeak(3 + 2 * index, 0.8 * area) for index, area in enumerate(areas)]
        found = integrate(simulate_trace(peaks, seed=seed, length_min=12)).peaks
        return [min(found, key=lambda each: abs(each.rt_min - peak.centre_min)).area for peak in peaks]

    reference = [1000, 600, 250]
    standard, areas = replace(STANDARD, areas=simulated_areas([1500], 1)), simulated_areas(reference, 2)
    found = contents(injected({"marker": areas[0], "x": areas[1]}), standards=[standard])
    assert (found["marker"].value, found["x"].value) == pytest.approx((32, 4.8), rel=0.01)
    bridge = response_bridge(1.25, measure_response("marker", [standard]))
    assert measure_similarity(areas, reference).p_m == pytest.approx(80, rel=0.01)
    assert measure_similarity(bridge.scale * np.array(areas), reference).p_m == pytest.approx(100, rel=0.01)
