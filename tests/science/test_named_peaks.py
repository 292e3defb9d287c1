from fpqc.science.named_peaks import Sought, find_named_peaks
from fpqc.science.peak import Peak


def test_two_peaks_in_one_window_are_a_doubt_unless_one_is_a_trace():
    sought = [Sought("A", 10, 0.3)]
    assert "10.20" in find_named_peaks([Peak(10.05, 100), Peak(10.2, 30)], sought)["A"].doubt
    assert find_named_peaks([Peak(10.05, 100), Peak(10.2, 1)], sought)["A"].doubt is None
    assert find_named_peaks([Peak(10.05, 1), Peak(10.2, 100)], sought)["A"].doubt


def test_one_peak_never_serves_two_names():
    found = find_named_peaks([Peak(10.1, 100)], [Sought("A", 10, 0.3), Sought("B", 10.3, 0.3)])
    assert (found["A"].peak.rt_min, found["B"].peak) == (10.1, None)
    assert all(one.doubt for one in found.values())


def test_an_impurity_is_not_taken_for_a_weighed_substance():
    found = find_named_peaks([Peak(10, 2), Peak(10.6, 500)], [Sought("A", 10, 1.5, weighed=True)])
    assert (found["A"].peak.rt_min, found["A"].doubt) == (10.6, None)


def test_a_run_without_peaks_has_none():
    assert find_named_peaks([], [Sought("A", 10, 1, weighed=True)])["A"].peak is None


def test_references_are_found_beside_a_solvent_front_and_impurities():
    sought = [Sought("a", 6, 2.4, weighed=True), Sought("i", 40.6, 16, weighed=True)]
    standard = [Peak(2.1, 9000), Peak(4.0, 800), Peak(5.9, 12), Peak(34.5, 300), Peak(40.5, 9)]
    found = find_named_peaks(standard, sought).values()
    assert [(one.peak.rt_min, one.doubt) for one in found] == [(4.0, None), (34.5, None)]
    assert find_named_peaks([*standard, Peak(37, 200)], sought)["i"].doubt
    assert find_named_peaks([Peak(5.5, 800), Peak(40.5, 1)], sought)["i"].peak is None
