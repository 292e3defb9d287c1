"""`compare` with a reference file, and with PCA."""

import hashlib
import json

import numpy as np
import pytest
from sklearn.decomposition import PCA

from tests.support.simulated_batches import Product, write_trace


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    random, folder = np.random.default_rng(1), tmp_path_factory.mktemp("runs")
    product = Product.random(random, count=8, length_min=15, least_gap=4)
    return [
        write_trace(folder / f"{k}.csv", product.batch(random, drift_min=0.1)[0], k, length_min=15)
        for k in range(4)
    ]


@pytest.fixture
def saved(fpqc, runs, tmp_path):
    assert fpqc("compare", *runs[:2], "--window", 1, 14, "--save-reference", tmp_path / "a.fpref").status == 0
    return tmp_path / "a.fpref"


@pytest.mark.parametrize(
    "options", [[], ["--integration", "free", "--baseline", "straight", "--inhibit", 3, 5]]
)
def test_a_saved_reference_grades_exactly_as_its_source(fpqc, runs, tmp_path, options):
    saved, options = tmp_path / "a.fpref", [*options, "--window", 1, 14, "--statistic", "median"]
    source = fpqc(
        "compare", runs[3], "--reference", *runs[:3], *options, "--save-reference", saved, "--json"
    ).json
    again = fpqc("compare", runs[3], "--reference", saved, "--json").json
    assert (again["samples"], again["common_peaks"]) == (source["samples"], source["common_peaks"])
    assert source["samples"][0]["measures"]["p_m"] is not None


def resealed(text, **changes):
    whole = json.loads(text)
    whole["content"] |= changes
    spelt = json.dumps(whole["content"], sort_keys=True, separators=(",", ":"), ensure_ascii=False)
    return json.dumps(whole | {"sha256": hashlib.sha256(spelt.encode()).hexdigest()})


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda text: text[: len(text) // 2], "damaged"),
        (lambda text: text.replace('"load":1.0', '"load":2.0'), "was changed"),
        (lambda text: text.replace('"version":1', '"version":2'), "newer release"),
        (lambda text: resealed(text, calculation_version=99), "later release"),
        (lambda text: resealed(text, member_areas=[[1]]), "damaged"),
        (lambda text: resealed(text, peaks={"common_peaks": [{"rt_min": "x", "area": 1}]}), "damaged"),
        (lambda text: "time,signal\n0,1\n", "not a reference file"),
    ],
)
def test_a_spoilt_file_is_refused_with_its_cause(fpqc, runs, saved, spoil, cause):
    saved.write_text(spoil(saved.read_text("utf-8")), "utf-8")
    result = fpqc("compare", runs[3], "--reference", saved)
    assert result.status == 1
    assert cause in result.err
    assert "a.fpref" in result.err


def test_an_option_that_contradicts_the_file_is_refused(fpqc, runs, saved):
    assert fpqc("compare", runs[3], "--reference", saved, "--window", 1, 14).status == 0
    assert "--window" in fpqc("compare", runs[3], "--reference", saved, "--window", 2, 9).err
    assert "stands alone" in fpqc("compare", runs[3], "--reference", saved, runs[0]).err


def test_pca_agrees_with_scikit_learn_and_names_a_constant_peak(fpqc, tmp_path):
    areas = np.random.default_rng(2).uniform(10, 90, (6, 4)).round(2)
    rows = "".join(f"lot {k},{','.join(map(str, row))},7\n" for k, row in enumerate(areas))
    (table := tmp_path / "areas.csv").write_text(f"batch,A,B,C,D,fixed\n{rows}")
    result = fpqc("compare", table, "--pca", "--json")
    scaled = (areas - areas.mean(axis=0)) / areas.std(axis=0, ddof=1)
    theirs, ours = PCA().fit(scaled), result.json["pca"]
    assert ours["explained_percent"] == pytest.approx(100 * theirs.explained_variance_ratio_)
    assert np.array(ours["scores"]) == pytest.approx(theirs.transform(scaled))
    assert np.array(ours["loadings"])[:, :4] == pytest.approx(theirs.components_)
    assert "leave them out: fixed" in result.err
    assert "PC1" in fpqc("compare", table, "--pca").out
