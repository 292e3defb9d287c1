import struct

import pytest

from fpqc.formats import FormatError, bundle_folder, read, size_limits, unpack
from tests.formats import simulated
from tests.formats.simulated import zipped

RUN = simulated.trace()
CSV, CH = simulated.csv(*RUN), simulated.agilent_ch(*RUN)


def test_a_sequence_is_split_in_natural_order_without_its_side_files():
    side = (
        "seq/a.S",
        "seq/a.LOG",
        "seq/x.M/DAD1.REG",
        "seq/x.M/info.txt",
        "__MACOSX/seq/._1.csv",
        "Thumbs.db",
    )
    files = {"seq/10.D/DAD1A.ch": CH, "seq/2.D/DAD1A.ch": CH, "seq/2.D/RUN.LOG": b"", "seq/1.csv": CSV}
    runs = dict(unpack(zipped(files | dict.fromkeys(side, b"x")), "seq.zip"))
    assert list(runs) == ["seq/1.csv", "seq/2.D", "seq/10.D"]
    assert [read(data).format for data in runs.values()] == ["trace", "agilent", "agilent"]


@pytest.mark.parametrize("form", ["csv", "xlsx", "dx", "folder"])
def test_one_run_yields_itself(form):
    data = simulated.WRITERS[form](*RUN)
    assert list(unpack(data, "name")) == [("name", data)]


def test_a_folder_gives_the_same_bytes_from_disk_and_from_a_zip(tmp_path):
    (folder := tmp_path / "a.D").mkdir()
    for name, content in {"DAD1A.ch": CH, "RUN.LOG": b"log", ".DS_Store": b"x"}.items():
        (folder / name).write_bytes(content)
    runs = dict(unpack(zipped({"s/b.D/RUN.LOG": b"log", "s/b.D/DAD1A.ch": CH, "c.csv": CSV}), "s.zip"))
    assert bundle_folder(folder) == runs["s/b.D"]


def test_names_from_chinese_windows_are_decoded_and_stay_inside():
    data = zipped({"XXXX.csv": CSV, "../../b.csv": CSV}).replace(b"XXXX", "赤芍".encode("gbk"))
    assert [name for name, _ in unpack(data, "s.zip")] == ["b.csv", "赤芍.csv"]


def test_a_damaged_entry_does_not_stop_the_rest():
    data = bytearray(zipped({"a.csv": CSV, "b.csv": CSV}))
    data[100] ^= 0xFF
    runs = dict(unpack(bytes(data), "s.zip"))
    assert runs["b.csv"] == CSV
    with pytest.raises(FormatError, match=r"damaged at a\.csv"):
        read(runs["a.csv"])


def test_a_folder_of_two_samples_is_refused():
    with pytest.raises(FormatError, match="different samples"):
        read(zipped({"a.D/DAD1A.ch": CH, "a.D/DAD1B.ch": simulated.agilent_ch(*RUN, sample="S2")}))


def test_limits(monkeypatch):
    data = bytearray(zipped({"a.csv": CSV, "b.csv": CSV}))
    struct.pack_into("<I", data, data.index(b"PK\x01\x02") + 24, 3 * 1024**3)
    with pytest.raises(FormatError, match="2048 MB"):
        list(unpack(bytes(data), "s.zip"))
    monkeypatch.setattr(size_limits, "MAX_ZIP_ENTRIES", 1)
    with pytest.raises(FormatError, match="1 entries"):
        list(unpack(zipped({"a.csv": CSV, "b.csv": CSV}), "s.zip"))


def test_a_far_cell_in_a_workbook_is_refused_before_it_is_laid_out():
    with pytest.raises(FormatError, match="cells"):
        read(simulated.workbook([[1, 2], *[[]] * 1000, {"XFD": 1}]))
