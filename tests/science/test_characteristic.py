from dataclasses import replace
from decimal import Decimal as D

import pytest

from fpqc.messages import InputError
from fpqc.science.characteristic import (
    AreaRatio,
    Characteristic,
    Marker,
    NamedPeak,
    Usual,
    check_characteristic,
    usual_in,
)
from fpqc.science.limits import Bounds
from fpqc.science.peak import Peak
from tests.support.papers import published_rows

ROWS = published_rows("buyang-peaks.csv")
BUYANG = Characteristic(
    [Marker("4", 25.0)],
    [NamedPeak(row["peak"], "4", D(row["relative_retention"]), D(5)) for row in ROWS if row["peak"] != "4"],
)
SMALL = Characteristic([Marker("S", 10.0)], [NamedPeak("a", "S", D("0.5"), D(5)), NamedPeak("b", "S", D(2))])


def buyang_sample(marker_min=25.0, without=None):
    return [
        Peak(marker_min * float(row["relative_retention"]), 1000 * float(row["relative_area"]))
        for row in ROWS
        if row["peak"] != without
    ]


def peaks(*times):
    return [Peak(time, 100.0) for time in times]


def failed(result):
    return [name for name, finding in result.findings.items() if not finding.judgement.passed]


@pytest.mark.parametrize("marker_min", [23.0, 23.9, 25.0, 27.2])
def test_a_monograph_needs_no_reference_run(marker_min):
    sample = buyang_sample(marker_min)
    result = check_characteristic(BUYANG, sample[::-1])
    assert [finding.peak for finding in result.findings.values()] == sample
    assert (result.passed, result.warnings, result.non_common_area) == (True, (), 0)


@pytest.mark.parametrize("missing", ["1", "5", "11", "14"])
def test_a_neighbour_never_stands_in(missing):
    result = check_characteristic(BUYANG, buyang_sample(without=missing))
    assert (result.passed, failed(result)) == (False, [missing])


def test_without_its_marker_nothing_passes():
    assert not check_characteristic(BUYANG, buyang_sample(without="4")).passed
    result = check_characteristic(BUYANG, buyang_sample(without="4"), {"4": 25.0})
    assert len(failed(result)) == 16
    assert "marker was not found" in result.warnings[0]
    assert not check_characteristic(BUYANG, []).passed


@pytest.mark.parametrize(
    ("a", "b", "expected"), [(5.25, 22.0, []), (4.75, 18.0, []), (5.26, 21.5, ["a"]), (5.0, 22.1, ["b"])]
)
def test_each_peak_has_its_own_tolerance(a, b, expected):
    result = check_characteristic(SMALL, peaks(a, 10, b))
    assert failed(result) == expected
    for name in expected:
        assert result.findings[name].nearest_relative_retention == pytest.approx({"a": a, "b": b}[name] / 10)


def test_an_exempt_peak_need_only_be_there():
    method = replace(SMALL, peaks=[NamedPeak("a", "S", D("0.5"), None)])
    assert check_characteristic(method, peaks(5.65, 10)).passed
    assert not check_characteristic(method, peaks(10)).passed


def test_each_peak_follows_its_own_marker():
    method = Characteristic(
        [Marker("S1", 10), Marker("S2", 40)],
        [NamedPeak("a", "S1", D("1.20"), D(5)), NamedPeak("b", "S2", D("0.90"), D(5))],
    )
    sample = peaks(7, 8.4, 39.6, 44)
    assert check_characteristic(method, sample, {"S1": 7.05, "S2": 43.8}).passed
    assert failed(check_characteristic(method, sample, {"S2": 43.8})) == ["S1", "a"]


def test_two_peaks_in_one_window_are_flagged():
    result = check_characteristic(SMALL, peaks(5, 10, 19, 20.2))
    assert (result.findings["b"].peak.rt_min, result.findings["b"].ambiguous) == (20.2, True)
    assert "19.00" in result.warnings[0]


def test_area_ratios_and_the_non_common_area():
    method = replace(
        SMALL,
        ratios=[AreaRatio(("a", "b"), ("S",), Bounds(high=D("1.5")))],
        non_common_area=Bounds(high=D(10)),
    )
    sample = [Peak(5, 30), Peak(10, 100), Peak(20, 50), Peak(14, 20)]
    result = check_characteristic(method, sample)
    assert (result.passed, result.ratios[0].value, result.non_common_area) == (True, 0.8, 10)
    assert not check_characteristic(method, [*sample, Peak(15, 5)]).passed
    assert not check_characteristic(method, [Peak(5, 130), *sample[1:]]).passed
    assert not check_characteristic(method, sample[1:]).ratios[0].judgement.passed


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"markers": []}, "needs a marker"),
        ({"peaks": [NamedPeak("a", "T", D(2))]}, "missing marker"),
        ({"peaks": [NamedPeak("S", "S", D(2))]}, "more than once"),
        ({"peaks": [NamedPeak("a", "S", D(2), D(0))]}, "tolerance"),
        ({"ratios": [AreaRatio(("z",), ("S",), Bounds(D(1)))]}, "area ratio"),
    ],
)
def test_an_impossible_method_is_refused(changes, cause):
    with pytest.raises(InputError, match=cause):
        replace(SMALL, **changes)


def sized(*pairs):
    return [Peak(time, area) for time, area in pairs]


def test_a_peak_is_present_only_from_its_floor():
    bump, enough = sized((5, 4), (10, 796), (20, 200)), sized((5, 5), (10, 795), (20, 200))
    result = check_characteristic(SMALL, bump)
    assert (failed(result), "only 0.40 %" in result.warnings[0]) == (["a"], True)
    assert check_characteristic(SMALL, enough).passed
    assert check_characteristic(replace(SMALL, version=1), bump).passed
    assert check_characteristic(replace(SMALL, floor_percent=D("0.3")), bump).passed
    own_floors = [replace(SMALL.peaks[0], floor_percent=D(0)), replace(SMALL.peaks[1], floor_percent=D(21))]
    assert failed(check_characteristic(replace(SMALL, peaks=own_floors), bump)) == ["b"]
    assert "S" in failed(check_characteristic(SMALL, sized((5, 500), (10, 4), (20, 496))))


def test_size_chooses_among_rivals():
    sample = sized((5, 20), (10, 50), (19, 25), (20, 5))

    def chosen(**changes):
        finding = check_characteristic(replace(SMALL, **changes), sample).findings["b"]
        return finding.peak.rt_min, finding.ambiguous

    assert chosen() == (19, False)
    assert chosen(usual=Usual({"b": 6})) == (20, False)
    assert chosen(version=1, usual=Usual({"b": 25})) == (20, True)


@pytest.mark.parametrize(("percent", "unusual"), [(1.9, ["a"]), (2.1, []), (49, []), (51, ["a"])])
def test_a_peak_five_times_from_its_usual_share_is_unusual(percent, unusual):
    genuine = [sized((5, share), (10, 60 - share), (20, 40)) for share in (8, 10, 30)]
    usual = usual_in(check_characteristic(SMALL, run) for run in genuine)
    assert usual.percent == pytest.approx({"a": 10, "S": 50, "b": 40})
    result = check_characteristic(
        replace(SMALL, usual=usual), sized((5, percent), (10, 70 - percent), (20, 30))
    )
    assert (result.passed, result.unusual, len(result.warnings)) == (True, unusual, len(unusual))


def test_a_rival_that_genuine_runs_have_too_matters_only_to_a_ratio():
    crowded = peaks(5, 10, 19, 20.2)
    method = replace(SMALL, usual=usual_in([check_characteristic(SMALL, crowded)]))
    assert check_characteristic(method, crowded).warnings == ()
    in_its_place, beside_it = (
        sized((4.8, area), (5, 200 - area), (10, 100), (20, 200)) for area in (70, 125)
    )
    assert not check_characteristic(method, in_its_place).findings["a"].ambiguous
    assert check_characteristic(method, beside_it).findings["a"].ambiguous
    with_ratio = replace(method, ratios=[AreaRatio(("b",), ("S",), Bounds(high=D(2)))])
    assert check_characteristic(with_ratio, crowded).findings["b"].ambiguous


@pytest.mark.parametrize(
    ("a_min", "b_min", "percent", "unusual"),
    [(5.0, 20, 10, []), (5.2, 20, 10, ["a"]), (5.2, 20, 15, []), (5.2, 19.4, 10, [])],
)
def test_a_peak_that_alone_is_out_of_place_is_unusual_sooner(a_min, b_min, percent, unusual):
    usual = usual_in([check_characteristic(SMALL, sized((5, 20), (10, 40), (20, 40)))])
    sample = sized((a_min, percent), (10, 60 - percent), (b_min, 40))
    assert check_characteristic(replace(SMALL, usual=usual), sample).unusual == unusual


@pytest.mark.parametrize(("a_min", "percent", "unusual"), [(5.07, 5, ["a"]), (5.07, 10, []), (5.0, 5, [])])
def test_a_peak_that_is_a_little_out_of_place_must_differ_more_in_size(a_min, percent, unusual):
    usual = usual_in([check_characteristic(SMALL, sized((5, 20), (10, 40), (20, 40)))])
    sample = sized((a_min, percent), (10, 60 - percent), (20, 40))
    assert check_characteristic(replace(SMALL, usual=usual), sample).unusual == unusual


def test_a_peak_in_the_place_of_another_is_unusual_unless_all_have_moved():
    places = {"a": 1.05, "b": 1.13, "c": 1.4}
    usual = Usual.of({name: [(10, place)] for name, place in places.items()}, ())
    assert usual.unusual_among({"a": (10, 1.13), "b": (10, 1.19), "c": (10, 1.4)}) == {"a"}
    assert not usual.unusual_among({name: (10, 1.075 * place) for name, place in places.items()})
