from dataclasses import replace

import numpy as np
import pytest

from fpqc.messages import InputError
from fpqc.science.retention import PredictorKind, RetentionTable, study_columns
from tests.support.papers import published_rows, retention_table
from tests.support.shared_data import shared

RELATIVE, TWO_REFERENCE, FITTED = PredictorKind
TABLE = retention_table()
ENDS = ("chlorogenic acid", "wogonin")


@pytest.fixture(scope="module")
def study():
    return study_columns(TABLE)


def with_row(name, times):
    return replace(TABLE, columns=(*TABLE.columns, name), times_min=(*TABLE.times_min, tuple(times)))


def rows(indexes):
    return RetentionTable(
        TABLE.compounds, tuple(TABLE.columns[i] for i in indexes), tuple(TABLE.times_min[i] for i in indexes)
    )


def headline(score):
    return score.good, score.predictions, score.columns_passing, round(score.max_error_min, 2)


def test_standard_times_and_regressions_are_the_papers(study):
    printed = [5.973, 8.440, 13.463, 16.432, 21.642, 22.695, 25.138, 30.848, 40.570]
    assert list(study.standard_rt_min.values()) == pytest.approx(printed, abs=0.0045)
    for column, row in zip(study.columns, published_rows("shuanghuanglian-regressions.csv"), strict=True):
        line = column.regression
        assert (line.slope, line.r) == pytest.approx((float(row["slope"]), float(row["r"])), abs=1.5e-4)
        assert line.intercept == pytest.approx(float(row["intercept"]), abs=0.0025)


def test_the_predictors_on_columns_left_out(study):
    assert (study.pair, study.marker, len(study.pairs)) == (ENDS, "baicalin", 36)
    assert headline(study.trials[RELATIVE].score) == (127, 200, 5, 2.21)
    assert headline(study.trials[TWO_REFERENCE].score) == (140, 175, 12, 1.70)
    assert headline(study.pairs[0].score) == (140, 175, 12, 1.70)
    assert (study.recommended, study.warnings) == (FITTED, ())
    assert study.suitable == study.trials[FITTED].passing
    assert len(study.suitable) + len(study.unsuitable) == 25


def test_fitted_beats_plain_least_squares(study):
    times = np.array(TABLE.times_min)
    design, errors = np.c_[np.ones(25), times[:, [0, 8]]], []
    for out in range(25):
        weights = np.linalg.lstsq(np.delete(design, out, 0), np.delete(times, out, 0))[0]
        errors.append(np.abs(design[out] @ weights - times[out])[1:8])
    good = np.array(errors) <= 0.5
    assert (good.sum(), good.all(axis=1).sum(), round(np.max(errors), 2)) == (170, 22, 0.87)
    score = study.trials[FITTED].score
    assert score.good > 170
    assert score.columns_passing > 22
    assert score.max_error_min < 0.87


@pytest.mark.parametrize("kind", PredictorKind)
def test_a_column_has_no_say_in_its_own_prediction(study, kind):
    measured = dict(zip(TABLE.compounds, TABLE.times_min[9], strict=True))
    others = study_columns(rows([i for i in range(25) if i != 9]), pair=ENDS)
    predicted = others.trials[kind].predictor.predict(measured).rt_min
    for name, error in study.trials[kind].errors_min[TABLE.columns[9]].items():
        assert error == pytest.approx(predicted[name] - measured[name])


def test_five_columns_of_metabolites_keep_the_papers_method():
    study = study_columns(retention_table(shared("published/metabolite-retention.csv")))
    assert study.recommended == TWO_REFERENCE
    assert study.trials[TWO_REFERENCE].score.columns == 5
    assert "were used as well" in study.warnings[0]
    assert study.suitable == ()


@pytest.mark.parametrize("seed", range(12))
def test_the_recommendation_is_never_worse_than_two_references(seed):
    study = study_columns(rows(np.random.default_rng(seed).choice(25, 2 + seed, replace=False)))
    chosen, usual = study.trials[study.recommended].score, study.trials[TWO_REFERENCE].score
    assert chosen.columns_passing >= usual.columns_passing
    assert chosen.good / chosen.predictions >= usual.good / usual.predictions
    assert chosen.max_error_min <= usual.max_error_min


def test_a_tie_goes_to_the_wider_pair_and_the_papers_method():
    times = tuple(tuple(scale * time for time in (30, 5, 20, 10)) for scale in np.linspace(0.9, 1.1, 9))
    study = study_columns(RetentionTable(tuple("dacb"), tuple("123456789"), times))
    assert (study.pair, study.recommended) == (("a", "d"), TWO_REFERENCE)
    assert list(study.standard_rt_min) == list("abcd")


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({4: 22.5, 5: 21.4}, "swaps baicalin and phillyrin"),
        ({5: 24.15}, "merges phillyrin and luteolin"),
        ({2: None}, "empty for luteoloside"),
        (dict.fromkeys(range(9)), "empty"),
        ({index: 60 * time for index, time in enumerate(TABLE.times_min[0])}, "seconds"),
    ],
)
def test_an_unusable_column_is_listed_and_changes_nothing(study, changes, cause):
    odd = study_columns(with_row("odd", [changes.get(i, time) for i, time in enumerate(TABLE.times_min[0])]))
    assert cause in odd.unsuitable["odd"][0]
    assert cause in odd.warnings[0]
    assert (odd.standard_rt_min, odd.trials) == (study.standard_rt_min, study.trials)


def test_a_duplicated_column_counts_once(study):
    copied = study_columns(with_row("copy", TABLE.times_min[3]))
    assert copied.trials == study.trials
    assert "duplicates" in copied.warnings[0]
    rerun = study_columns(with_row(TABLE.columns[0], np.add(TABLE.times_min[0], 0.2)))
    assert rerun.columns[0].rt_min["wogonin"] == pytest.approx(39.418)
    assert "averaged" in rerun.warnings[0]


def test_a_compound_that_is_mostly_empty_goes_and_the_columns_stay():
    times = tuple((row[0], row[1] if i < 5 else None, *row[2:]) for i, row in enumerate(TABLE.times_min))
    study = study_columns(replace(TABLE, times_min=times))
    assert "caffeic acid was left out" in study.warnings[0]
    assert study.trials[FITTED].score.predictions == 25 * 6


def test_a_close_or_reversed_pair_gets_its_caveats():
    study = study_columns(TABLE, pair=("phillyrin", "baicalin"))
    assert study.pair == ("baicalin", "phillyrin")
    assert "wrong order" in study.warnings[0]
    assert "close together" in study.warnings[1]


def test_few_columns_give_a_result_without_fitted():
    study = study_columns(rows([0, 1, 2]))
    assert FITTED not in study.trials
    assert "Too few columns" in study.warnings[0]


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: study_columns(rows([0])), "Too few columns"),
        (lambda: study_columns(rows([])), "Too few columns"),
        (lambda: study_columns(RetentionTable(("a", "b"), ("1", "2"), ((1, 2), (2, 3)))), "few compounds"),
        (lambda: study_columns(TABLE, pair=("baicalin", "baicalin")), "two different"),
        (lambda: study_columns(TABLE, marker="rutin"), "rutin is not among"),
        (lambda: with_row("odd", [-1] * 9), "not a possible retention time"),
    ],
)
def test_what_cannot_be_studied_is_refused(make, cause):
    with pytest.raises(InputError, match=cause):
        make()
