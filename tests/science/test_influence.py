from decimal import Decimal

from fpqc.science import Bounds
from fpqc.science.influence import peaks_behind

REFERENCE = [500, 300, 100, 60, 40]


def test_a_lack_of_content_is_laid_to_the_fewest_large_peaks():
    # At half strength R is 50. The first peak brings it to 75, and the second to 90.
    half = [area / 2 for area in REFERENCE]
    assert peaks_behind("r", Bounds(low=Decimal(80)), half, REFERENCE) == [0, 1]
    assert peaks_behind("r", Bounds(low=Decimal(50)), half, REFERENCE) == []


def test_a_wrong_pattern_is_laid_to_the_odd_peak_whatever_the_strength():
    assert peaks_behind("s_m", Bounds(low=Decimal("0.95")), [250, 150, 50, 300, 20], REFERENCE) == [3]


def test_no_common_peak_is_blamed_for_foreign_ones():
    assert peaks_behind("non_common_area", Bounds(high=Decimal(5)), REFERENCE, REFERENCE, [400]) == []
