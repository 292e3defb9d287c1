import pytest

from tests.formats import simulated


@pytest.fixture
def lots(tmp_path):
    (folder := tmp_path / "lots [1]").mkdir()
    for number in (10, 2):
        (folder / f"{number}.csv").write_bytes(simulated.csv(*simulated.trace(seed=number)))
    (folder / "3.D").mkdir()
    (folder / "3.D/DAD1A.ch").write_bytes(simulated.agilent_ch(*simulated.trace()))
    for litter in ("Thumbs.db", "overlay.png", "sequence.json"):
        (folder / litter).write_bytes(b"x")
    return folder


@pytest.mark.parametrize("command", ["read", "peaks"])
@pytest.mark.parametrize(
    ("pattern", "names"),
    [("", ["2.csv", "3.D", "10.csv"]), ("*.csv", ["2.csv", "10.csv"]), ("?.D", ["3.D"]), ("3.D", ["3.D"])],
)
def test_a_folder_or_a_wildcard_stands_for_its_runs(fpqc, lots, command, pattern, names):
    result = fpqc(command, lots / pattern)
    assert result.status == 0
    assert [line for line in result.out.splitlines() if str(lots) in line] == [
        str(lots / name) for name in names
    ]


def test_samples_and_references_alike(fpqc, lots):
    result = fpqc("compare", lots, "--reference", lots / "*.csv", "--json")
    assert (result.status, len(result.json["samples"])) == (0, 3)


def test_nothing_or_too_much_is_refused(fpqc, lots):
    (lots / "empty").mkdir()
    assert "no such file" in fpqc("read", lots / "*.cdf").err
    assert "holds no runs" in fpqc("read", lots / "empty").err
    assert "2 files, where one is expected" in fpqc("factors", lots / "*.csv", "--marker", "a").err
