"""Free integration of real extracts: against LabSolutions, under harmless changes, and with a foreign peak."""

import numpy as np
import pytest

from fpqc.formats import read_path
from fpqc.science.integration import Baseline, IntegrationSettings, integrate
from tests.science.integration import cases
from tests.science.integration.cases import hump, plus, shared_trace
from tests.science.integration.stability import movements
from tests.support.shared_data import shared

RUNS = [
    ("herbal-teas/mate-2.txt", (2.5, 32)),
    ("herbal-teas/chimarrao-1.txt", (2.5, 32)),
    ("red-peony/peony-4.csv", (2, 60)),
    ("goldenrod/root-121.csv", (10.3, 17.5)),
]


@pytest.mark.parametrize("name", cases.TEAS)
def test_each_tea_agrees_with_labsolutions(name):
    channel = read_path(shared(f"chromatograms/herbal-teas/{name}")).channel()
    # One brief pause in the trace, taken for a rest by one program alone, moves a run by 2 to 9 %.
    assert np.median(cases.vendor_differences_percent(channel, (1, 32), 2.5)) < 3


@pytest.mark.parametrize(("name", "window_min"), RUNS)
def test_harmless_changes_hardly_move_the_envelope(name, window_min):
    moves = movements(shared_trace(f"chromatograms/{name}"), IntegrationSettings(window_min))
    assert (np.max(list(moves.values()), axis=0) < [0.04, 3]).all(), moves


@pytest.mark.parametrize("baseline", Baseline)
@pytest.mark.parametrize(("name", "window_min"), RUNS)
def test_a_foreign_peak_is_found_wherever_it_falls(name, window_min, baseline):
    trace, settings = shared_trace(f"chromatograms/{name}"), IntegrationSettings(window_min, baseline)
    own = integrate(trace, settings).peaks
    tallest, area = max(own, key=lambda peak: peak.height), sum(peak.area for peak in own) / 10
    for number, centre in enumerate(np.linspace(*window_min, 10)[1:-1]):
        sigma = tallest.half_width_min / 2.355 * (1, 3)[number % 2]
        foreign = area / 60 / sigma / np.sqrt(2 * np.pi) * hump(trace.time_min, centre, sigma)
        peaks = integrate(plus(trace, foreign), settings).peaks
        near = [peak for peak in peaks if peak.start_min < centre + sigma and peak.end_min > centre - sigma]
        assert sum(peak.area for peak in near) > 0.7 * area, centre
