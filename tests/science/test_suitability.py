from dataclasses import replace
from decimal import Decimal

import pytest

from fpqc.messages import InputError
from fpqc.science.limits import Bounds
from fpqc.science.peak import Peak
from fpqc.science.suitability import Replicate, SuitabilityLimits, check_suitability

GOOD = Peak(10.0, 1000.0, plates=9000, tailing=1.1, resolution=3.0, signal_to_noise=400)
LIMITS = SuitabilityLimits(
    injections=5,
    plates=Bounds(Decimal(5000)),
    resolution=Bounds(Decimal("1.5")),
    tailing=Bounds(Decimal("0.8"), Decimal("1.8")),
    signal_to_noise=Bounds(Decimal(10)),
    peak_to_valley=Bounds(Decimal(5)),
    repeatability=Bounds(high=Decimal("2.0")),
    drift=Bounds(high=Decimal("2.0")),
)
FIVE = [Replicate(replace(GOOD, area=area)) for area in (980, 990, 1000, 1010, 1020)]


def failures(replicates, brackets=(GOOD,)):
    result = check_suitability(replicates, LIMITS, brackets)
    failed = [(figure.key, figure.injection) for figure in result.figures if not figure.passed]
    assert result.passed == (not failed and not result.faults)
    return failed


def test_a_good_sequence_passes_with_its_figures():
    result = check_suitability(FIVE, LIMITS, [replace(GOOD, area=985)])
    values = {figure.key: figure.value for figure in result.figures}
    assert result.passed
    assert (values["repeatability"], values["drift"]) == pytest.approx((250**0.5 / 10, 1.5))


@pytest.mark.parametrize(
    ("key", "value"),
    [("plates", 4000), ("plates", None), ("tailing", 1.9), ("signal_to_noise", 8), ("peak_to_valley", 2)],
)
def test_one_bad_injection_fails_the_sequence(key, value):
    assert failures([*FIVE[:4], Replicate(replace(GOOD, **{key: value}))]) == [(key, 5)]


def test_further_injections_count_and_cannot_dilute_a_failure():
    assert failures([*FIVE, FIVE[2]]) == []
    assert failures([*FIVE, Replicate(replace(GOOD, area=1060))]) == [("repeatability", None)]
    scattered = [Replicate(replace(GOOD, area=area)) for area in (970, 980, 1000, 1020, 1030)]
    assert failures(scattered + 10 * [FIVE[2]]) == [("repeatability", None)]


def test_an_outlier_counts_in_the_repeatability():
    assert failures([*FIVE[:4], Replicate(replace(GOOD, area=1050))]) == [("repeatability", None)]


@pytest.mark.parametrize("resolution", [1.2, None])
def test_resolution_is_the_worse_of_both_sides(resolution):
    peaks = [Peak(10.2, 50.0, resolution=resolution), GOOD, Peak(8.0, 50.0), Peak(15.0, 9.0, resolution=20)]
    assert failures([Replicate.among(GOOD, peaks), *FIVE[1:]]) == [("resolution", 1), ("peak_to_valley", 1)]


@pytest.mark.parametrize("area", [975, 1025])
def test_drift_fails_either_way(area):
    assert failures(FIVE, [GOOD, replace(GOOD, area=area)]) == [("drift", 2)]


@pytest.mark.parametrize(
    ("replicates", "brackets", "cause"),
    [
        (FIVE[:4], [GOOD], "has 4"),
        ([], [GOOD], "has 0"),
        ([*FIVE[:4], Replicate(None)], [GOOD], "suitability injection 5"),
        (FIVE, [None], "bracketing standard 1"),
        (FIVE, [], "no bracketing standard"),
    ],
)
def test_what_is_missing_fails_and_is_named(replicates, brackets, cause):
    result = check_suitability(replicates, LIMITS, brackets)
    assert not result.passed
    assert cause in result.faults[0]


def test_repeatability_needs_two_injections():
    with pytest.raises(InputError, match="at least two"):
        replace(LIMITS, injections=1)
