import pytest

from tests.support import adulterated_runs as real

REFERENCE = "lot,a,b,c,d,e\nR1,100,50,250,20,80\nR2,200,100,500,60,160\n"


@pytest.fixture
def compared(fpqc, tmp_path):
    def compare(lots, reference=REFERENCE, *options, command="compare"):
        (tmp_path / "lots.csv").write_text(lots)
        (tmp_path / "reference.csv").write_text(reference)
        return fpqc(
            command, tmp_path / "lots.csv", "--reference", tmp_path / "reference.csv", *options, "--json"
        )

    return compare


def test_each_kind_in_a_table_of_areas(compared, tmp_path):
    lots = (
        "lot,a,b,c,d,e,x\nstrong,500,250,1250,100,400,0\nforeign,100,50,250,20,80,125\n"
        "missing,100,0,250,20,80,0\nenlarged,100,50,250,120,80,0\nthreefold,100,50,250,90,80,30\n"
    )
    samples = compared(lots, REFERENCE, "--plot", tmp_path / "plot.png").json["samples"]
    found = [
        [(one["kind"], one["label"], one["percent"]) for one in sample["anomalies"]] for sample in samples
    ]
    # At the strength of these lots, the most that a reference batch has of d is 30.
    assert found == [
        [],
        [("foreign", "x", pytest.approx(100 * 125 / 625))],
        [("missing", "b", pytest.approx(100 * 75 / 760))],
        [("enlarged", "d", pytest.approx(100 * (120 - 30) / 600))],
        [],
    ]
    keys = ("largest_foreign_peak", "missing_area", "largest_excess")
    sizes = [sample["measures"][key] for sample, key in zip(samples[1:], keys, strict=False)]
    assert sizes == pytest.approx([20, 100 * 75 / 760, 15])
    assert [samples[-1]["measures"][key] for key in keys] == pytest.approx([5, 0, 0])
    assert samples[1]["warnings"] == ["A foreign peak at “x” has 20.0 % of the sample's area."]


def test_small_missing_peaks_count_together(compared):
    reference = "lot,2.5,4.0,7.5,9.0\nR,15,12,473,500\n"
    one, both = compared("lot,2.5,4.0,7.5,9.0\none,0,12,473,500\nboth,0,0,473,500\n", reference).json[
        "samples"
    ]
    assert (one["anomalies"], one["measures"]["missing_area"]) == ([], pytest.approx(1.5))
    assert both["anomalies"] == [
        {"kind": "missing", "rt_min": 2.5, "percent": pytest.approx(1.5)},
        {"kind": "missing", "rt_min": 4.0, "percent": pytest.approx(1.2)},
    ]


def test_blending_does_not_dilute_an_anomaly(compared):
    lots = "lot,a,b,c,d,e,x\nadulterated,300,150,750,80,240,200\nweak,120,60,300,32,96,0\n"
    plan = compared(lots, command="blend").json
    assert [entry["share"] for entry in plan["shares"]] == [0, 1]
    assert any("adulterated: A foreign peak" in warning for warning in plan["warnings"])
    refused = compared(lots.rpartition("weak")[0], command="blend")
    assert (refused.status, "Every lot has an anomaly" in refused.err) == (1, True)


@pytest.mark.parametrize("baseline", ["envelope", "straight"])
def test_changes_to_a_real_peony_are_named(fpqc, tmp_path, baseline):
    others = real.files_of("peony")
    path = others.pop(4)
    changed = {
        "as large as all the others": (real.with_peak_added(path, 57.5, 100, baseline), ["foreign"], 57.5),
        "on a small peak": (real.with_peak_added(path, 21.5, 50, baseline), ["enlarged"], 21.5),
        "second largest cut out": (real.with_peak_cut_out(path, 26.3), ["missing"], 26.3),
    }
    files = [real.write_like(path, trace, tmp_path / f"{name}.csv") for name, (trace, *_) in changed.items()]
    result = fpqc("compare", path, *files, "--reference", *others, "--baseline", baseline, "--json")
    genuine, *samples = result.json["samples"]
    assert genuine["anomalies"] == []
    for sample, (_trace, kinds, at_min) in zip(samples, changed.values(), strict=True):
        assert real.is_named(sample, kinds, at_min), sample["file"]
    assert samples[0]["measures"]["largest_foreign_peak"] == pytest.approx(50, abs=3)
    assert "A foreign peak at 57.5" in result.err
