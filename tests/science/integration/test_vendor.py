import numpy as np
import pytest

from fpqc.formats import read_path
from fpqc.science.integration import IntegrationSettings, adopt_vendor_peaks
from fpqc.science.peak import Peak, PeakFlag
from fpqc.science.simulate import SimulatedPeak
from fpqc.science.trace import Trace
from tests.science.integration.cases import short_run
from tests.support.shared_data import shared

RUN = short_run(SimulatedPeak(3, 300), SimulatedPeak(6, 1000))


def scaled(*arguments):
    adopted = adopt_vendor_peaks(*arguments)
    return adopted.peaks, adopted.warnings


@pytest.mark.parametrize("unit", [1, 1e3, 1e6, 1 / 60, 1000 / 60])
def test_a_round_factor_keeps_the_vendors_own_areas(unit):
    table = [Peak(3, 306 * unit), Peak(6, 1020 * unit)]
    peaks, warnings = scaled(table, RUN, IntegrationSettings())
    assert [peak.area for peak in peaks] == pytest.approx([306, 1020])
    assert warnings == ()


def test_an_odd_factor_is_measured_and_reported():
    peaks, warnings = scaled([Peak(3, 1110), Peak(6, 3700)], RUN, IntegrationSettings((4, None)))
    assert [peak.area for peak in peaks] == pytest.approx([1000], rel=0.003)
    assert "No usual unit" in warnings[0]


def test_a_peak_that_the_trace_shows_clipped_is_flagged():
    clipped = Trace(RUN.time_min, np.minimum(RUN.signal, 80))
    peaks, warnings = scaled([Peak(3, 300), Peak(6, 885), Peak(6.2, 2)], clipped, IntegrationSettings())
    assert [peak.flags for peak in peaks] == [(), (PeakFlag.CLIPPED,), ()]
    assert "6.00 min is clipped" in warnings[0]


def test_areas_stay_as_stated_without_a_trace_that_matches():
    table = (Peak(9, 77),)
    assert scaled(table, None, IntegrationSettings()) == (table, ())
    peaks, warnings = scaled(table, RUN, IntegrationSettings())
    assert peaks == table
    assert "does not match" in warnings[0]


@pytest.mark.parametrize(
    ("name", "factor"),
    [
        ("CAL_3", 1e-6),
        ("DIONEX", 1e-6),
        ("SOLV001", 1),
        ("CLASS10", 1e-6),
        ("CLASSVP", 1e-6),
        ("WATERS4", 1e-3),
        ("WAT_490", 1e-6),
    ],
)
def test_units_of_real_tables(name, factor):
    channel = read_path(shared(f"instrument-files/andi/{name}.CDF")).channel()
    peaks, _ = scaled(channel.vendor_peaks, channel.trace, IntegrationSettings())
    assert max(p.area for p in peaks) == pytest.approx(factor * max(p.area for p in channel.vendor_peaks))
