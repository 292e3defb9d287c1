import numpy as np

from tests.formats import simulated

RUN = simulated.trace()


def test_a_refused_file_does_not_stop_the_rest(fpqc, tmp_path):
    bad, good = tmp_path / "bad.txt", tmp_path / "赤芍.txt"
    bad.write_bytes(b"")
    good.write_bytes(simulated.shimadzu(*RUN))
    result = fpqc("read", bad, good, "--json")
    refused, read = result.json_lines
    assert (result.status, refused) == (1, {"file": str(bad), "error": "The file is empty."})
    assert result.err == f"fpqc read: {bad}: The file is empty.\n"
    assert (read["file"], read["format"], read["sample"], read["spectra"]) == (
        str(good),
        "shimadzu",
        "S1",
        None,
    )
    assert [channel["wavelength_nm"] for channel in read["channels"]] == [254, 280]


def test_a_sequence_gives_a_line_for_each_run(fpqc, tmp_path):
    path = tmp_path / "sequence.zip"
    path.write_bytes(simulated.zipped({"1.csv": b"", "2.D/DAD1A.ch": simulated.agilent_ch(*RUN)}))
    lines = fpqc("read", path, "--json").json_lines
    assert [(line["entry"], "error" in line) for line in lines] == [("1.csv", True), ("2.D", False)]


def test_an_ambiguity_names_the_flag_that_settles_it(fpqc, tmp_path):
    path = tmp_path / "run.csv"
    path.write_bytes(simulated.csv(np.arange(3601), np.ones(3601), "time,signal"))
    assert "--time-unit" in fpqc("read", path).err
    result = fpqc("read", path, "--time-unit", "s")
    assert result.status == 0
    assert "60.000" in result.out
    assert "no record" in result.out
