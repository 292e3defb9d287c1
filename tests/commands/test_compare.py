import numpy as np
import pytest
from python_calamine import CalamineWorkbook

from fpqc.science.simulate import SimulatedPeak
from tests.science.integration.cases import short_run, step
from tests.support.shared_data import shared
from tests.support.simulated_batches import Product, write_trace

pytestmark = pytest.mark.filterwarnings("error:Glyph", "error::RuntimeWarning")


def by_name(result):
    assert result.status == 0, result.err
    return {sample["file"].replace("\\", "/").rsplit("/")[-1]: sample for sample in result.json["samples"]}


def meets_sun_2009(measures):
    return measures["s_m"] >= 0.84 and 80 <= measures["p_m"] <= 125 and measures["alpha"] <= 0.25


@pytest.fixture
def lot(tmp_path):
    """Writes a simulated lot of one product."""
    rng = np.random.default_rng(5)
    product = Product.random(rng, least_gap=5)

    def write(name, strength=1.0, **options):
        peaks, _ = product.batch(rng, strength=strength, scatter=0, drift_min=0.5)
        return write_trace(tmp_path / f"{name}.csv", peaks if strength else [], rng.integers(1000), **options)

    write.product = product
    return write


@pytest.fixture
def table(tmp_path):
    def write(name, text):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


def test_red_peony(fpqc):
    files = sorted(shared("chromatograms/red-peony").glob("*.csv"))
    result = fpqc("compare", *files, "--window", 2, 60, "--json")
    measures = {name: sample["measures"] for name, sample in by_name(result).items()}
    for name, rough in (("peony-7.csv", 47), ("peony-6.csv", 70), ("peony-4.csv", 130)):
        assert measures[name]["p_m"] == pytest.approx(rough, abs=7)
    assert any(map(meets_sun_2009, measures.values()))
    # Its 32 min peak rivals its main one: twelve main peaks, summed in fixed windows, give 0.901.
    assert measures["peony-7.csv"]["s_f"] == pytest.approx(0.90, abs=0.02)
    assert not meets_sun_2009(measures.pop("peony-7.csv"))
    assert all(values["s_f"] > 0.95 for values in measures.values())
    assert all(None not in sample["peaks"] for sample in result.json["samples"])
    backward = fpqc("compare", *files[::-1], "--window", 2, 60, "--json")
    assert backward.json["common_peaks"] == result.json["common_peaks"]


@pytest.mark.parametrize("options", [(), ("--vendor-peaks",)])
def test_only_chimarrao_passes_as_chimarrao(fpqc, options):
    folder = shared("chromatograms/herbal-teas")
    own = sorted(folder.glob("chimarrao-*"))
    others = [*folder.glob("mate-*"), *folder.glob("green-tea-*")]
    samples = by_name(
        fpqc("compare", *own, *others, "--reference", *own, "--window", 2.5, 32, "--json", *options)
    )
    assert [samples[path.name]["measures"]["s_m"] >= 0.95 for path in own] == [True] * 3
    assert [samples[path.name]["measures"]["s_m"] < 0.84 for path in others] == [True] * 6


def test_the_main_peaks_of_goldenrod_are_matched(fpqc):
    # Apex times read from a plot of the four runs (model-labelled).
    main_peaks_min = [
        (12.07, 12.35, 12.19, 12.31),
        (12.62, 12.83, 12.72, 12.80),
        (13.65, 13.92, 13.76, 13.88),
        (13.85, 14.09, 13.96, 14.06),
        (14.31, 14.54, 14.41, 14.51),
        (15.44, 15.64, 15.53, 15.60),
        (15.67, 15.86, 15.75, 15.82),
        (16.72, 16.88, 16.79, 16.84),
    ]
    samples = by_name(fpqc("compare", *sorted(shared("chromatograms/goldenrod").glob("*.csv")), "--json"))
    times_min = np.array([[peak["rt_min"] for peak in sample["peaks"]] for sample in samples.values()]).T
    for expected in main_peaks_min:
        assert np.abs(times_min - expected).max(axis=1).min() < 0.03, expected


def test_simulated_lots_give_their_strength(fpqc, lot):
    grades = {40: 8, 55: 7, 65: 6, 85: 3, 100: 1, 108: 2, 145: 7}
    lots = [lot(percent, percent / 100) for percent in grades]
    result = fpqc("compare", *lots, "--reference", lot("a"), lot("b"), lot("c"), "--json")
    assert len(result.json["common_peaks"]) == 36
    assert [sample["measures"]["p_m"] for sample in result.json["samples"]] == pytest.approx(
        [*grades], abs=0.5
    )
    assert [sample["grade"] for sample in result.json["samples"]] == [*grades.values()]


@pytest.mark.parametrize("window", [(), ("--window", 2, 60)])
def test_blank_and_short_runs_are_grade_8(fpqc, lot, tmp_path, window):
    bad = [lot("blank", 0), lot("short", length_min=50), lot("stopped", length_min=1.5)]
    outputs = ("--plot", tmp_path / "a.png", "--out", tmp_path / "a.xlsx")
    result = fpqc("compare", *bad, "--reference", lot("good"), "--json", *window, *outputs)
    for sample in by_name(result).values():
        assert (sample["grade"], sample["measures"]["s_m"]) == (8, None)
        assert any("cannot be graded" in warning for warning in sample["warnings"])


def test_a_blank_stays_out_of_the_reference(fpqc, lot):
    good, blank = lot("good"), lot("blank", 0)
    assert [sample["grade"] for sample in fpqc("compare", good, blank, "--json").json["samples"]] == [1, 8]
    refused = fpqc("compare", good, "--reference", good, blank)
    assert refused.status == 1
    assert "blank.csv: it cannot make the reference" in refused.err


def test_content_is_not_compared_across_units(fpqc, lot):
    volts, absorbance = lot("volts", unit="mV"), lot("absorbance", unit="mAU")
    result = fpqc("compare", volts, "--reference", absorbance, "--json")
    (sample,) = result.json["samples"]
    assert (sample["measures"]["p_m"], sample["grade"]) == (None, 8)
    assert sample["measures"]["s_m"] > 0.99
    assert "content cannot be compared" in result.err
    assert "must share one unit" in fpqc("compare", volts, absorbance).err


def test_tables_are_matched_by_heading(fpqc, table):
    reference = table("reference.csv", "batch,a,b,c,d,e\nR,100,50,250,20,80\n")
    samples = table("samples.csv", "batch,E,c,b,a,new\nS1,80,300,45,120,55\n")
    (sample,) = fpqc("compare", samples, "--reference", reference, "--json").json["samples"]
    assert sample["name"] == "S1"
    assert sample["peaks"][2:4] == [{"rt_min": None, "area": 300}, None]
    # Worked by hand from the definitions.
    expected = {"s_f": 0.995648, "s_m": 0.941808, "p_m": 112.7286, "non_common_area": 100 * 55 / 600}
    assert {key: sample["measures"][key] for key in expected} == pytest.approx(expected, rel=1e-6)


def test_statistic_and_share(fpqc, table):
    path = table("lots.csv", "batch,a,b,c\nS1,10,5,3\nS2,20,5,0\nS3,60,5,6\n")

    def areas(*options):
        return [peak["area"] for peak in fpqc("compare", path, "--json", *options).json["common_peaks"]]

    assert areas() == [30, 5]
    assert areas("--statistic", "median", "--share", 0.6) == [20, 5, 3]


def test_a_table_meets_runs_only_if_headed_by_times(fpqc, lot, table):
    times, areas = (",".join(f"{x:.2f}" for x in row) for row in (lot.product.rt_min, lot.product.area))
    run = lot("run", 0.8)
    result = fpqc("compare", run, "--reference", table("timed.csv", f"batch,{times}\nR,{areas}\n"), "--json")
    assert result.json["samples"][0]["measures"]["p_m"] == pytest.approx(80, abs=0.5)
    assert "headings are retention times" in fpqc("compare", run, table("t.csv", "batch,a,b\nR,1,2\n")).err


def test_a_pin_holds_a_peak_that_strays(fpqc, table):
    first = table("first.csv", "batch,5.0,10.0,15.0,20.0,25.0,30.0\nA,10,90,40,20,70,30\n")
    second = table("second.csv", "batch,5.0,10.0,15.9,20.0,25.0,30.0\nB,10,90,40,20,70,30\n")

    def third_peak(*options):
        return fpqc("compare", second, "--reference", first, "--json", *options).json["samples"][0]["peaks"][
            2
        ]

    assert third_peak() is None
    assert third_peak("--pin", "15,15.9") == {"rt_min": 15.9, "area": 40}
    assert (
        "second.csv: there is no peak to pin at 15 min" in fpqc("compare", first, second, "--pin", "15").err
    )


def test_workbook_plot_and_readable_output(fpqc, table, tmp_path):
    path = table("lots.csv", "batch,5.0,10.0\n=1+1,3,4\n赤芍 $\\x$,6,4\n")
    result = fpqc(
        "compare", path, "--out", tmp_path / "out.xlsx", "--plot", tmp_path / "out.PNG", "--marker", "10.0"
    )
    assert "赤芍" in result.out
    assert "no record was made" in result.out
    assert (tmp_path / "out.PNG").read_bytes().startswith(b"\x89PNG")
    with CalamineWorkbook.from_path(str(tmp_path / "out.xlsx")) as book:
        sheets = {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}
    assert sheets["Areas"][1] == ["=1+1", 3, 4]
    assert sheets["Areas"][-1] == ["RSD %", pytest.approx(100 * 4.5**0.5 / 4.5), 0]
    assert [row[1] for row in sheets["Relative areas"][1:4]] == [0.75, 1.5, 1.125]
    assert sheets["Relative retention"][1][1:] == [0.5, 1]
    assert sheets["Similarity"][1][1:3] == pytest.approx([1, 34 / (5 * 52**0.5)])
    assert sheets["Measures"][1][3] == pytest.approx(29.5 / (5 * 36.25**0.5))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["absent.csv"], "absent.csv: There is no such file"),
        (["--plot", "a.doc"], "must end in .png"),
        (["--out", "nowhere/a.xlsx"], "no such folder"),
        (["--share", "80"], "at most 1"),
        (["--pin", "soon"], "not a list of minutes"),
        (["--marker", "z"], "no common peak “z”"),
    ],
)
def test_bad_input_gets_one_line(fpqc, table, options, cause):
    result = fpqc("compare", table("lots.csv", "batch,a,b\nS1,1,2\n"), *options)
    assert (result.status, result.out, result.err.count("\n")) == (1, "", 1)
    assert cause in result.err


def test_an_input_is_never_overwritten(fpqc, table):
    path = table("lots.xlsx", "batch,a,b\nS1,1,2\n")
    assert "would destroy" in fpqc("compare", path, "--out", path).err
    assert path.read_text().startswith("batch")


def test_a_common_peak_on_a_step_is_named(fpqc, tmp_path):
    run = short_run(SimulatedPeak(3, 300), SimulatedPeak(6, 1000), SimulatedPeak(9, 500))
    for name, height in (("level.csv", 0), ("step.csv", 100)):
        rows = np.c_[run.time_min, run.signal + height * step(run.time_min, 5.9, 0.03)]
        np.savetxt(tmp_path / name, rows, "%.5f", ",", header="time_min,signal", comments="")
    result = fpqc("compare", tmp_path / "step.csv", "--reference", tmp_path / "level.csv", "--json")
    assert "The baseline is uncertain under common peaks 2." in by_name(result)["step.csv"]["warnings"]


def test_integration_and_the_largest_shift_can_be_chosen(fpqc, lot, table):
    files = lot("a", 0.8), "--reference", lot("b"), "--json"
    for way in ("guided", "free"):
        (sample,) = by_name(fpqc("compare", *files, "--integration", way)).values()
        assert sample["measures"]["p_m"] == pytest.approx(80, abs=0.5)
    (tight,) = by_name(fpqc("compare", *files, "--max-shift", 0.02)).values()
    assert tight["peaks"].count(None) > 18
    assert "above zero" in fpqc("compare", *files, "--max-shift", "nan").err
    areas = table("areas.csv", "batch,p1,p2\nA,1,2\nB,1,3\n")
    assert "needs the trace" in fpqc("compare", areas, "--integration", "guided").err
