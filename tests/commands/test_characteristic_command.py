import pytest

from tests.support import adulterated_runs as real
from tests.support.adulterated_runs import PEONY_MONOGRAPH, files_of


@pytest.mark.parametrize(("baseline", "tolerance"), [("envelope", 5), ("straight", 10)])
def test_the_peonies_pass_without_a_warning_and_nothing_else_does(fpqc, tmp_path, baseline, tolerance):
    peonies = files_of("peony")
    teas = [files_of(name)[0] for name in ("green tea", "chimarrao", "mate")]
    cut = real.write_like(peonies[0], real.with_peak_cut_out(peonies[0], 26.2), tmp_path / "cut.csv")
    options = ("--baseline", baseline, "--tolerance", tolerance, "--genuine", *peonies[1:5], "--json")
    runs = fpqc("characteristic", *peonies, *teas, cut, *PEONY_MONOGRAPH, *options).json_lines
    assert [(run["passed"], run["unusual"], run["warnings"]) for run in runs[:8]] == [(True, False, [])] * 8
    assert [peak["relative"] for peak in runs[0]["peaks"]] == [0.30, 0.66, 1.57, 1.93]
    assert runs[0]["peaks"][2]["rt_min"] == pytest.approx(26.2, abs=0.1)
    assert [run["passed"] for run in runs[8:11]] == [False] * 3
    assert not runs[-1]["passed"] or runs[-1]["unusual"]


def test_without_genuine_runs_it_says_that_only_positions_are_judged(fpqc):
    result = fpqc("characteristic", files_of("peony")[0], files_of("mate")[0], *PEONY_MONOGRAPH)
    assert result.status == 0
    assert [line for line in result.out.splitlines() if line in ("passes", "fails")] == ["passes", "fails"]
    assert "only positions are judged" in result.err


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--marker", "nan", "--relative", 2), "needs a time"),
        (("--marker", 10, "--relative", "inf"), "not a number"),
        (("--marker", 10, "--relative", 0), "above zero"),
        (("--marker", 10, "--relative", 1), "at least one other peak"),
        (("--marker", 10, "--relative", 2, "--tolerance", 100), "tolerance"),
        (("--marker", 10, "--relative", 2, "--floor", -1), "between 0 and 100"),
        (("--marker", 10, "--relative", 2, "--genuine", "absent.csv"), "absent.csv"),
    ],
)
def test_bad_options_are_refused(fpqc, options, cause):
    result = fpqc("characteristic", "run.csv", *options)
    assert (result.status, cause in result.err) == (1, True), result.err
