from datetime import datetime

import numpy as np
import pytest

from fpqc.formats import AmbiguityError, FormatError, ReadOptions, read, read_path, same_unit
from tests.formats import simulated

TIME, SIGNAL = simulated.trace()
CSV = simulated.csv(TIME, SIGNAL)
OLE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600)


def with_line(number, line):
    lines = CSV.splitlines()
    lines[number - 1] = line
    return b"\n".join(lines)


REFUSALS = {
    "empty": b" \n",
    "Line 50: time runs backward": with_line(50, b"0.1,3"),
    "Line 51: “nan”": with_line(51, b"0.245,nan"),
    "Line 2: “#N/A”": with_line(2, b"0,#N/A"),
    "Line 2: “n/a”": with_line(2, b"n/a,3"),
    "Line 2 lacks": with_line(2, b",3"),
    "Line 52 has 3 values": with_line(52, b"0.25,1,453.4"),
    "Line 301 has 1 values": with_line(301, b"1.49"),
    "header has 2 columns": CSV.replace(b".", b","),
    "declares 300 points and holds 290": simulated.shimadzu(TIME, SIGNAL).rsplit(b"\n", 12)[0],
    "declares 300 points and holds 299": simulated.chromeleon(TIME, SIGNAL).rsplit(b"\n", 1)[0],
    "no finite value at point 201": simulated.andi(TIME, SIGNAL, written=200),
    "pressure": simulated.andi(TIME, SIGNAL, detector_unit="bar"),
    "Version 182": b"\x03182" + bytes(9000),
    "mass-spectrometry": b'<?xml version="1.0"?><mzML xmlns="x">',
    "export the run as ASCII": OLE + "LSS Raw Data\0".encode("utf-16-le"),
    "table of peak areas": b"lot,a,b\n20240101,1,2\n20240102,3,4\n",
    "look like peaks": b"1.5,200\n2.25,300\n7.1,50\n",
    "more than one column of times": b"time,a,time,b\n0,1,0,1\n0.01,1,0.02,1\n",
    "two columns": b"1.5\n2.5\n3.5\n",
}


@pytest.mark.parametrize("cause", REFUSALS)
def test_a_refusal_names_its_cause(cause):
    with pytest.raises(FormatError, match=cause):
        read(REFUSALS[cause])


def test_a_long_run_without_a_unit_is_the_users_choice():
    data = simulated.csv(np.arange(3601), np.ones(3601), "time,signal")
    with pytest.raises(AmbiguityError, match="3600") as doubt:
        read(data)
    assert doubt.value.option == "time_unit"
    assert read(data, options=ReadOptions(time_unit="s")).channel().trace.time_min[-1] == 60
    assert read(CSV, options=ReadOptions(time_unit="s")).channel().trace.time_min[-1] == 1.495


def test_an_ambiguous_date_is_a_question_and_not_a_refusal():
    data = simulated.shimadzu(TIME, SIGNAL)
    assert (read(data).acquired_at, read(data).open_questions) == (None, ("date_order",))
    assert read(data, options=ReadOptions(date_order="dmy")).acquired_at == datetime(2024, 4, 3, 10)
    proven = data.replace(b"LabSolutions\n", b"LabSolutions\nOutput Date\t03/25/2024\n")
    assert read(proven, options=ReadOptions(date_order="dmy")).acquired_at == datetime(2024, 3, 4, 10)


@pytest.mark.parametrize(
    ("sample", "encoding"),
    [
        ("黄芪", "gbk"),
        ("栀子 5 µL", "gb18030"),
        ("5 µL", "cp1252"),
        ("EXTRAÇÃO", "cp1252"),
        ("Корень пиона", "cp1251"),
    ],
)
def test_names_in_legacy_encodings(sample, encoding):
    assert read(simulated.shimadzu(TIME, SIGNAL, sample).decode().encode(encoding)).sample == sample
    assert read(simulated.andi(TIME, SIGNAL, sample_name=sample.encode(encoding))).sample == sample


def test_peak_tables_alone():
    typed = (
        "峰号\t保留时间(s)\t峰面积(%)\t峰面积\n1\t90\t40\t200\n2\t180\t60\t300\n总计\t\t100\t500\n".encode(
            "gbk"
        )
    )
    for data in (typed, simulated.andi([], [], peaks=[(90, 200), (180, 300)])):
        channel = read(data).channel()
        assert channel.trace is None
        assert [(peak.rt_min, peak.area) for peak in channel.vendor_peaks] == [(1.5, 200), (3, 300)]


def test_a_column_of_row_numbers_is_not_the_time():
    trace = read(b",time_min,signal\n0,0.5,7\n1,0.51,8\n2,0.52,9\n").channel().trace
    assert (trace.time_min[0], trace.signal[0]) == (0.5, 7)


@pytest.mark.parametrize(
    "data",
    [
        b"time_min,signal,note\n0.5,7,fine\n0.51,8,fine\n",
        b"Run time,60\nVolume,10\n0.5,7\n0.51,8\nEnd of data\n",
        b"Time,Signal\n(s),(mAU)\n30,7\n30.6,8\n",
        b"# Retention time (s) Signal\n30 7\n30.6 8\n",
        b"0,254,256,258\n0.5,7,1,1\n0.51,8,1,1\n",
        b'"SampleName"\t"1"\r\n"Channel"\t"254nm"\r\n0.5\t7\r\n0.51\t8',
    ],
)
def test_headers_of_many_shapes(data):
    trace = read(data).channel("254").trace
    assert (trace.time_min.tolist(), trace.signal.tolist()) == ([0.5, 0.51], [7, 8])


def test_fluorescence_is_not_taken_for_a_wavelength():
    with pytest.raises(FormatError, match="no channel"):
        read(simulated.waters(TIME, SIGNAL).replace(b"254.0nm", b"2475ChA ex280/em350")).channel("280")


def test_lost_lines_are_a_warning():
    lines = CSV.splitlines()
    assert "missing after 0.49" in read(b"\n".join(lines[:100] + lines[150:])).warnings[0]


def test_channels_by_name_and_wavelength():
    run = read(simulated.shimadzu(TIME, SIGNAL))
    assert run.channel() is run.channel("254 nm") is run.channels[0]
    assert run.channel("detector a-CH2") is run.channel("280") is run.channels[1]
    with pytest.raises(FormatError, match=r"Detector A-Ch1 \(254 nm\); Detector A-Ch2"):
        run.channel("210")
    assert read(CSV).channel("210").wavelength_nm is None
    with pytest.raises(FormatError, match="no channel"):
        read(simulated.waters(TIME, SIGNAL)).channel("210")


def test_a_wavelength_is_cut_from_spectra_but_never_from_distant_channels():
    spectra = read(b",250,252,254\n0,1,2,4\n0.01,2,4,8\n")
    assert spectra.channel("253").trace.signal.tolist() == [3, 6]
    with pytest.raises(FormatError, match="choose a wavelength"):
        spectra.channel()
    with pytest.raises(FormatError, match="no channel"):
        read(b"min,210 nm,254 nm,280 nm\n0,1,2,4\n0.01,2,4,8\n").channel("230")


def test_units_differ_only_in_spelling():
    assert all(same_unit(*pair) for pair in [("mAu", "mAU"), ("Volts", "V"), ("uVolts", "µV"), (None, None)])
    assert not any(same_unit(*pair) for pair in [("mAU", "AU"), ("mV", "uV"), ("V", None)])


def test_paths(tmp_path):
    (tmp_path / "赤芍 µ.csv").write_bytes(CSV)
    assert read_path(tmp_path / "赤芍 µ.csv").channel().unit == "mAU"
    with pytest.raises(FormatError, match="no such file"):
        read_path(tmp_path / "absent")
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(201 * 1024 * 1024)
    with pytest.raises(FormatError, match="200 MB"):
        read_path(tmp_path / "huge")
