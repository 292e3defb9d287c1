import numpy as np
import pytest

from fpqc.science.simulate import SimulatedPeak
from tests.science.integration.cases import short_run
from tests.support.shared_data import shared


def saved(path, *peaks):
    trace = short_run(*peaks, seed=len(peaks))
    np.savetxt(path, np.c_[trace.time_min, trace.signal], "%.6f", ",", header="time_min,signal", comments="")
    return path


@pytest.fixture
def run(tmp_path):
    return saved(tmp_path / "run.csv", SimulatedPeak(3, 300), SimulatedPeak(6, 1000), SimulatedPeak(9, 100))


def test_json_has_a_line_a_file_and_goes_on_past_a_refused_one(fpqc, run, tmp_path):
    result = fpqc("peaks", tmp_path / "absent.csv", run, "--json")
    refused, good = result.json_lines
    assert (result.status, set(refused), good["file"]) == (1, {"file", "error"}, str(run))
    assert [peak["area"] for peak in good["peaks"]] == pytest.approx([300, 1000, 100], rel=0.003)
    keys = "rt_min", "start_min", "end_min", "height", "plates", "tailing", "resolution", "signal_to_noise"
    assert all(good["peaks"][1][key] > 0 for key in keys)


def test_the_table_says_that_it_is_no_record(fpqc, run):
    result = fpqc("peaks", run, "--window", 2, 20)
    assert "6.000" in result.out
    assert "no record" in result.out
    assert "only a part of the window" in result.err


def test_blank_and_inhibited_range(fpqc, run, tmp_path):
    blank = saved(tmp_path / "blank.csv", SimulatedPeak(9, 100))
    peaks = fpqc("peaks", run, "--blank", blank, "--inhibit", 2, 4, "--json").json["peaks"]
    assert [round(peak["rt_min"], 2) for peak in peaks] == [6]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--window", 5, 2), "must end after"),
        (("--window", 20, 30), "outside the run"),
        (("--vendor-peaks",), "no peak table"),
        (("--blank", "absent.csv"), "The blank absent.csv"),
    ],
)
def test_bad_options_get_one_line(fpqc, run, options, cause):
    result = fpqc("peaks", run, *options)
    assert (result.status, result.err.count("\n")) == (1, 1)
    assert cause in result.err


def test_vendor_peaks_come_in_the_unit_of_the_trace(fpqc):
    path = shared("chromatograms/herbal-teas/std-mixed.txt")
    peaks = fpqc("peaks", path, "--vendor-peaks", "--window", 11, 12.5, "--json").json["peaks"]
    assert [peak["area"] for peak in peaks] == [2449139, 4716534]
