import pytest

from fpqc.messages import InputError
from fpqc.science.integration import Correction, apply_corrections, integrate
from fpqc.science.peak import PeakFlag
from fpqc.science.simulate import SimulatedPeak
from tests.science.integration.cases import short_run


@pytest.fixture(scope="module")
def automatic():
    return integrate(short_run(SimulatedPeak(3, 400), SimulatedPeak(6, 1000), SimulatedPeak(6.3, 1000)))


# Beyond one deviation lies 15.87 % of a Gaussian.
@pytest.mark.parametrize(
    ("corrections", "areas", "manual"),
    [
        ([Correction("split", 3)], [200, 200, 1000, 1000], [0, 1]),
        ([Correction("merge", None, 5.9, 6.4)], [400, 2000], [1]),
        ([Correction("remove", 6)], [400, 1000], []),
        ([Correction("move", 3, 2.6, 3.06)], [336.5, 1000, 1000], [0]),
        ([Correction("move", 6, 5.6, 6.24)], [400, 1158.7, 841.3], [1, 2]),
        ([Correction("remove", 3), Correction("add", None, 2.6, 3.4)], [400, 1000, 1000], [0]),
    ],
)
def test_corrections(automatic, corrections, areas, manual):
    peaks = apply_corrections(automatic, corrections).peaks
    assert [peak.area for peak in peaks] == pytest.approx(areas, rel=0.003)
    assert [number for number, peak in enumerate(peaks) if PeakFlag.MANUAL in peak.flags] == manual
    assert len(automatic.peaks) == 3


def test_peaks_away_from_a_change_keep_their_figures(automatic):
    assert apply_corrections(automatic, [Correction("split", 3)]).peaks[-1] == automatic.peaks[-1]


def test_a_flank_that_is_split_off_has_its_time_where_it_is_highest(automatic):
    flank = apply_corrections(automatic, [Correction("split", 3.06)]).peaks[1]
    assert flank.rt_min == pytest.approx(3.06, abs=0.02)


def test_an_overlooked_peak_gets_a_baseline_of_its_own():
    blank = integrate(short_run(SimulatedPeak(6, 0.3), hump=0))
    assert blank.peaks == ()
    (peak,) = apply_corrections(blank, [Correction("add", None, 5.7, 6.3)]).peaks
    assert peak.area == pytest.approx(0.3, rel=0.35)


def test_merging_a_rider_back_counts_the_tail_once():
    automatic = integrate(short_run(SimulatedPeak(4, 10000, 0.05, 0.25), SimulatedPeak(4.9, 150, 0.05)))
    (peak,) = apply_corrections(automatic, [Correction("merge", None, 3, 6)]).peaks
    assert peak.area == pytest.approx(sum(each.area for each in automatic.peaks), rel=0.001)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("remove", 9), "no peak at 9"),
        (("merge", None, 2, 4), "at least two"),
        (("add", None, 5.5, 6.1), "take in the apex"),
        (("add", None, 11, 14), "inside the integrated part"),
        (("add", None, 9, 9.001), "three points"),
        (("move", 3, 8, 9), "outside the peak"),
        (("move", 3, 4, 2), "after the start"),
        (("split",), "needs a time"),
        (("smooth", 3), "not a kind"),
    ],
)
def test_impossible_corrections_name_the_cause(automatic, arguments, cause):
    with pytest.raises(InputError, match=cause):
        apply_corrections(automatic, [Correction(*arguments)])
