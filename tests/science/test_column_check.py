import json

import numpy as np
import pytest

from fpqc.messages import InputError
from fpqc.science.peak import Peak
from fpqc.science.retention import Predictor, PredictorKind, locate_compounds, study_columns
from tests.benchmarks.retention import identification
from tests.support.papers import retention_table

STANDARD = [5.973, 8.440, 13.463, 16.432, 21.642, 22.695, 25.138, 30.848, 40.570]
MEASURED = [5.552, 8.053, 12.952, 15.616, 20.930, 21.957, 24.323, 29.637, 39.317]
PAPER = Predictor.two_reference(dict(zip("abcdefghi", STANDARD, strict=True)), "ai")
COLUMN_29 = PAPER.predict({"a": 5.552, "i": 39.317})


@pytest.fixture(scope="module")
def trials():
    return study_columns(retention_table()).trials


def peaks(*times):
    return [Peak(time, 100.0) for time in times]


def test_the_worked_example():
    printed = [5.552, 7.960, 12.863, 15.760, 20.845, 21.873, 24.257, 29.830, 39.317]
    # The paper rounds its line to four decimals, which can move the last printed digit by one.
    assert np.round(list(COLUMN_29.rt_min.values()), 3) == pytest.approx(printed, abs=0.001001)


def test_relative_retention_from_a_monograph():
    predictor = Predictor.relative({"late": 1.875, "early": 0.275}, "S", 21.6)
    assert predictor.predict({"S": 20}).rt_min == pytest.approx({"early": 5.5, "S": 20, "late": 37.5})


@pytest.mark.parametrize("kind", PredictorKind)
def test_a_predictor_survives_storage(trials, kind):
    predictor = trials[kind].predictor
    assert Predictor.from_json(json.loads(json.dumps(predictor.to_json()))) == predictor


def test_the_first_stored_form_keeps_its_meaning():
    stored = {
        "form": 1,
        "kind": "fitted",
        "compounds": ["a", "x", "b"],
        "standard_rt_min": [5, 12, 20],
        "references": ["a", "b"],
        "weights": [[0, 1, 0, 0, 0, 0], [1, 0.5, 0.4, 0.1, 0.01, -0.05], [0, 0, 1, 0, 0, 0]],
        "library_min": [[4, 18], [6, 22]],
    }
    # 23 min is held at the library's 22 in the curved terms.
    expected = 1 + 0.5 * 5.5 + 0.4 * 23 + 0.1 * 0.5**2 + 0.01 * 2**2 - 0.05 * 0.5 * 2
    assert Predictor.from_json(stored).predict({"a": 5.5, "b": 23}).rt_min["x"] == pytest.approx(expected)
    with pytest.raises(InputError, match="does not know"):
        Predictor.from_json(stored | {"form": 2})


def test_fitted_warns_outside_its_library(trials):
    def warnings(first, last):
        fitted = trials[PredictorKind.FITTED].predictor
        return " ".join(fitted.predict({"chlorogenic acid": first, "wogonin": last}).warnings)

    assert warnings(5.552, 39.317) == ""
    assert "wogonin at 47.00 min lies outside" in warnings(7.5, 47)
    assert "together" in warnings(7.5, 35)


@pytest.mark.parametrize(
    ("measured", "cause"),
    [
        ({"a": 39.3, "i": 5.5}, "wrong order"),
        ({"a": 15, "i": 15.2}, "too close"),
        ({"a": 333, "i": 2359}, "seconds"),
        ({"a": float("nan"), "i": 39}, "far from"),
        ({"a": 5.5}, "i has no retention time"),
    ],
)
def test_impossible_reference_times_are_refused(measured, cause):
    with pytest.raises(InputError, match=cause):
        PAPER.predict(measured)


def test_other_times_are_carried_along():
    on_the_line = [(time - 0.2842) / 1.0246 for time in (10, 35, 50)]
    assert COLUMN_29.carry([10, 35, 50]) == pytest.approx(on_the_line, abs=0.003)
    assert COLUMN_29.carry([6, 24], source={"a": 6, "i": 42}) == pytest.approx([5.552, 22.4345])
    assert np.all(np.diff(COLUMN_29.carry(np.linspace(-1, 60, 200))) > 0)


def test_the_papers_new_column_passes_among_foreign_peaks():
    check = locate_compounds(peaks(*MEASURED, 2.0, 10.5, 18.0, 35.0), COLUMN_29)
    assert [each.peak.rt_min for each in check.locations.values()] == MEASURED
    assert (check.passed, check.warnings) == (True, ())
    residuals = MEASURED - np.polyval(np.polyfit(STANDARD, MEASURED, 1), STANDARD)
    assert [each.residual_min for each in check.locations.values()] == pytest.approx(residuals)
    assert check.regression.residuals == pytest.approx(residuals)


def test_two_peaks_that_fit_one_prediction_are_flagged():
    check = locate_compounds(peaks(*MEASURED, 12.6), COLUMN_29)
    assert [name for name, each in check.locations.items() if each.ambiguous] == ["c"]
    assert not check.passed
    assert "12.60" in check.warnings[0]


def test_a_missing_compound_leaves_the_others_in_place():
    check = locate_compounds(peaks(*MEASURED[:4], *MEASURED[5:]), COLUMN_29)
    assert [name for name, each in check.locations.items() if not each.sure] == ["e"]
    assert check.locations["f"].peak.rt_min == 21.957
    assert not locate_compounds([], COLUMN_29).passed


def test_one_peak_between_two_predictions_is_sure_for_neither():
    check = locate_compounds(peaks(*MEASURED[:4], 21.3, *MEASURED[6:]), COLUMN_29)
    assert [name for name, each in check.locations.items() if each.ambiguous] == ["e", "f"]


def test_a_stand_in_is_caught_by_its_residual():
    check = locate_compounds(peaks(*MEASURED[:2], 13.7, *MEASURED[3:]), COLUMN_29)
    assert [name for name, each in check.locations.items() if each.off_line] == ["c"]


def test_simulated_samples_on_the_25_columns():
    counts = identification(samples_a_column=2)
    right = {kind: (n["right"] + n["right, flagged"]) / n["all"] for kind, n in counts.items()}
    assert right["fitted"] > 0.9
    assert right["fitted"] > right["two_reference"] > right["relative"]
    assert counts["fitted"]["wrong"] == 0
