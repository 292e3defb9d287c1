import csv

import pytest

from tests.support.papers import PUBLISHED, retention_table

RETENTION = PUBLISHED / "shuanghuanglian-retention.csv"
TABLE = retention_table()
LEVELS = [
    (name, amount, k * amount)
    for name, k in (("芍药苷", 1.238), ("Liquiritin", 1.503))
    for amount in range(100, 600, 100)
]


def saved(tmp_path, header, rows, encoding="utf-8"):
    path = tmp_path / "table.csv"
    with path.open("w", encoding=encoding, newline="") as file:
        csv.writer(file).writerows([header, *rows])
    return path


def retention_rows(scale=1):
    return [
        [name, *(scale * t for t in row)] for name, row in zip(TABLE.columns, TABLE.times_min, strict=True)
    ]


def test_columns_on_the_published_table(fpqc):
    study = fpqc("columns", RETENTION, "--json").json
    assert (study["pair"], study["recommended"]) == (["chlorogenic acid", "wogonin"], "fitted")
    assert [study["predictors"][kind]["good"] for kind in ("relative", "two_reference")] == [127, 140]
    assert study["predictors"]["fitted"]["columns_passing"] >= 22
    shown = fpqc("columns", RETENTION, "--pair", "Caffeic acid", "wogonin", "--marker", "luteolin").out
    assert "Pair: caffeic acid + wogonin. Marker: luteolin." in shown
    assert "no record" in shown


def test_seconds_are_converted_when_stated_and_never_guessed(fpqc, tmp_path):
    path = saved(tmp_path, ["色谱柱", *TABLE.compounds], retention_rows(60), "gbk")
    refused = fpqc("columns", path)
    assert (refused.status, "seconds" in refused.err, "--time-unit" in refused.err) == (1, True, True)
    told = fpqc("columns", path, "--time-unit", "s", "--json").json
    path = saved(tmp_path, ["column", *(f"{name} (s)" for name in TABLE.compounds)], retention_rows(60))
    for study in (told, fpqc("columns", path, "--json").json):
        assert study["standard_rt"]["baicalin"] == pytest.approx(21.642, abs=0.005)


def test_gaps_copies_and_a_row_of_means_give_caveats(fpqc, tmp_path):
    rows = retention_rows()
    rows[2][3] = ""
    path = saved(tmp_path, ["column", *TABLE.compounds], [*rows, rows[0], ["平均值", *rows[5][1:]]])
    result = fpqc("columns", path, "--json")
    assert result.json["predictors"]["two_reference"]["predictions"] == 24 * 7
    assert all(cause in result.err for cause in ("empty for luteoloside", "duplicates", "平均值"))


@pytest.mark.parametrize(
    ("header", "rows", "cause"),
    [
        (["column", *TABLE.compounds], retention_rows()[:1], "Too few columns"),
        (["column", *TABLE.compounds[:-1], "baicalin"], retention_rows(), "More than one column"),
        (["compound", *TABLE.compounds], retention_rows(), "rows are compounds"),
        (retention_rows()[0], retention_rows()[1:], "must name every compound"),
    ],
)
def test_columns_names_the_file_and_the_cause(fpqc, tmp_path, header, rows, cause):
    result = fpqc("columns", saved(tmp_path, header, rows), "--json")
    assert (result.status, result.out, result.err.count("\n")) == (1, "", 1)
    assert "table.csv" in result.err
    assert cause in result.err


@pytest.mark.parametrize("header", [("compound", "amount", "area"), ("成分", "进样量（ng）", "峰面积")])
def test_factors_gives_the_papers_f(fpqc, tmp_path, header):
    merged = [(name if amount == 100 else "", amount, area) for name, amount, area in LEVELS]
    for rows in (LEVELS, merged):
        path = saved(tmp_path, header, rows, "utf-8-sig")
        entry = fpqc("factors", path, "--marker", "芍药苷", "--json").json["compounds"]["Liquiritin"]
        assert (round(entry["f"], 4), entry["range"], entry["accepted"]) == (1.2141, [100, 500], True)
    assert "0.8237" in fpqc("factors", path, "--marker", "liquiritin").out


def test_factors_says_why_one_is_not_accepted(fpqc, tmp_path):
    path = saved(tmp_path, ("compound", "amount", "area"), [*LEVELS[:-1], ("Liquiritin", 500, "")])
    result = fpqc("factors", path, "--marker", "芍药苷", "--json")
    assert [entry["accepted"] for entry in result.json["compounds"].values()] == [True, False]
    assert all(cause in result.err for cause in ("Line 11", "Too few levels"))
    assert "rutin is not among" in fpqc("factors", path, "--marker", "rutin").err


def test_factors_refuses_mixed_units(fpqc, tmp_path):
    rows = [(*row, "ng" if row[0] == "芍药苷" else "µg") for row in LEVELS]
    result = fpqc(
        "factors", saved(tmp_path, ("compound", "amount", "area", "unit"), rows), "--marker", "芍药苷"
    )
    assert (result.status, "do not fit" in result.err) == (1, True)


def test_the_names_of_the_columns_may_stand_anywhere_but_must_be_there(fpqc, tmp_path):
    rows = [[number, *row[1:], row[0]] for number, row in enumerate(retention_rows(), start=1)]
    moved = fpqc("columns", saved(tmp_path, ["No.", *TABLE.compounds, "Column"], rows), "--json")
    assert moved.json == fpqc("columns", RETENTION, "--json").json
    assert "start with a time" in fpqc("columns", saved(tmp_path, TABLE.compounds, TABLE.times_min)).err


def test_width_and_a_total_make_no_new_compound(fpqc, tmp_path):
    rows = [*LEVELS[:-1], ("ｌｉｑｕｉｒｉｔｉｎ", *LEVELS[-1][1:]), ("合计", 3000, 4111.5)]
    result = fpqc(
        "factors", saved(tmp_path, ("compound", "amount", "area"), rows), "--marker", "芍药苷", "--json"
    )
    assert [entry["levels"] for entry in result.json["compounds"].values()] == [5, 5]
