import pytest

from tests.support.shared_data import shared


@pytest.fixture
def tables(tmp_path):
    lots, reference = tmp_path / "lots.csv", tmp_path / "reference.csv"
    lots.write_text("lot,a,b,c\nstrong,120,60,300\nweak,60,30,150\nodd,10,200,10\n")
    reference.write_text("lot,a,b,c\nR,100,50,250\n")
    return lots, "--reference", reference


def test_an_exact_blend_from_tables(fpqc, tables):
    plan = fpqc("blend", *tables, "--json").json
    shares = {entry["name"]: entry["share"] for entry in plan["shares"]}
    assert shares == pytest.approx({"strong": 2 / 3, "weak": 1 / 3, "odd": 0}, abs=1e-6)
    assert (plan["grade"], plan["measures"]["p_m"]) == (1, pytest.approx(100))
    assert "must be tested" in fpqc("blend", *tables).out


def test_stock_and_the_amount_wanted(fpqc, tables):
    plan = fpqc("blend", *tables, "--amount", 100, "--stock", 50, 90, 0, "--json").json
    assert [entry["amount"] for entry in plan["shares"]] == pytest.approx([50, 50, 0])
    short = fpqc("blend", *tables, "--amount", 200, "--stock", 50, 90, 0)
    assert (short.status, "cannot make 200" in short.err) == (1, True)


def test_a_strong_and_a_weak_peony_lot_blend_well(fpqc):
    folder = shared("chromatograms/red-peony")
    lots = [folder / "peony-4.csv", folder / "peony-7.csv"]
    plan = fpqc("blend", *lots, "--reference", *sorted(folder.glob("*.csv")), "--json").json
    assert plan["grade"] <= 2
    assert all(entry["grade"] >= 4 for entry in plan["shares"])
    assert sum(entry["share"] for entry in plan["shares"]) == pytest.approx(1)
