import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from fpqc.formats import FormatError, read, read_path
from tests.support.shared_data import SHARED, shared

_LIST = SHARED / "instrument-files/expected.json"
NAMES = list(json.loads(_LIST.read_text("utf-8"))) if _LIST.exists() else ["expected.json"]


@pytest.mark.parametrize("name", NAMES)
def test_every_listed_file_gives_its_values(fpqc, name):
    expected = json.loads(shared("instrument-files/expected.json").read_text("utf-8"))[name]
    result = fpqc("read", shared(f"instrument-files/{name}"), "--json")
    if "refuse" in expected:
        assert result.status == 1
        assert ("mass-spectrometry" if "mass" in expected["refuse"] else "1050 points") in result.json[
            "error"
        ]
        return
    assert result.status == 0
    assert result.json["spectra"] == expected["spectra"]
    for found, channel in zip(result.json["channels"], expected["channels"], strict=True):
        assert found["unit"] == channel.pop("unit")
        assert {key: found[key] for key in channel} == pytest.approx(channel, rel=2e-6, abs=1e-9)
    assert (
        sum(len(channel["vendor_peaks"]) for channel in result.json["channels"]) == expected["vendor_peaks"]
    )


@pytest.mark.parametrize(
    ("name", "sample", "acquired", "wavelength"),
    [
        ("agilent/pink.D", "葛花-S2128854-001", "2022-06-11T21:43:07", 210),
        ("andi/agilent-hplc2.cdf", "RSD06-026-AcPhe+TEMPO", "2019-01-10T15:26:00+01:00", None),
        ("chromeleon/uv_thousands_separator.txt", "5000 ug/ml HIGH", "2017-10-14T08:51:56", 280),
        ("shimadzu/lcsolution125_uv215.txt", "0", "2012-02-21T13:16:57", 215),
        ("waters/chromatogram_timeseries_46739.arw", "9. PC-12 Atp2b2 shRNA C", "2025-05-15T22:18:57", None),
    ],
)
def test_metadata(name, sample, acquired, wavelength):
    run = read_path(shared(f"instrument-files/{name}"))
    assert (run.sample, run.acquired_at.isoformat(), run.channel().wavelength_nm) == (
        sample,
        acquired,
        wavelength,
    )


def test_vendor_peaks_are_as_stated():
    peak = read_path(shared("chromatograms/herbal-teas/mate-1.txt")).channel().vendor_peaks[1]
    assert (peak.rt_min, peak.start_min, peak.end_min, peak.area) == (1.762, 1.696, 1.803, 119530)
    assert (peak.height, peak.plates, peak.tailing, peak.resolution) == (26215, 712, None, 0.572)
    peak = read_path(shared("instrument-files/agilent/zhulong_001.D")).channel().vendor_peaks[7]
    assert (peak.rt_min, peak.area, peak.height) == (1.377, 2409.49829, 1196.5675)
    assert read_path(shared("instrument-files/andi/CAL_3.CDF")).channel().vendor_peaks[0].height is None


def test_peak_bounds_written_as_point_numbers_become_minutes():
    peak = read_path(shared("instrument-files/andi/CLASSVP.CDF")).channel().vendor_peaks[0]
    assert (peak.start_min, peak.end_min) == pytest.approx((382 / 240, 470 / 240))


def test_agilent_traces_agree_with_rainbow_at_every_point():
    from rainbow.agilent.chemstation import parse_ch

    for path in shared("instrument-files/agilent").glob("*/*.[cC][hH]"):
        np.testing.assert_allclose(read_path(path).channel().trace.signal, parse_ch(str(path)).data[:, 0])


@pytest.mark.parametrize("pattern", ["andi/*", "agilent/*/*.[cC][hH]"])
@pytest.mark.parametrize("lost", [4, 16, 400, 2000])
def test_a_missing_tail_is_refused(pattern, lost):
    for path in shared("instrument-files").glob(pattern):
        data = path.read_bytes().rstrip(b"\x1a")  # DOS padding
        with pytest.raises(FormatError, match="cut off"):
            read(data[:-lost])


def test_andi_files_are_read_in_threads():
    files = [path.read_bytes() for path in shared("instrument-files/andi").iterdir()] * 4
    with ThreadPoolExecutor(8) as pool:
        sums = list(pool.map(lambda data: read(data).channel().trace.signal.sum(), files))
    assert sums == sums[: len(files) // 4] * 4
