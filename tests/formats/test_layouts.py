"""Other simulated tables of the kinds that the shared cases stand for: each is read rightly, doubted or refused."""

from datetime import date, datetime

import numpy as np
import pytest

from fpqc.formats import AmbiguityError, FormatError, ReadOptions, read, read_any, unpack
from fpqc.formats.parsing.displayed_cells import displayed
from fpqc.formats.tables.table import read_table
from tests.formats import simulated

TIME, SIGNAL = simulated.trace()
NUMBERS, ONES = np.arange(1, len(TIME) + 1), np.ones(len(TIME))


def table(head, *columns, delimiter=","):
    rows = (delimiter.join(f"{cell:.10g}" for cell in row) for row in zip(*columns, strict=True))
    return "\n".join([head, *rows, ""]).encode()


@pytest.mark.parametrize(
    "data",
    [
        table("", TIME, SIGNAL, ONES),
        table("", TIME, SIGNAL, NUMBERS),
        table("", TIME, 0.3 * ONES, SIGNAL),
        table("", TIME, 0.3 + 0.001 * (NUMBERS % 2), SIGNAL),
        table("", NUMBERS - 1, TIME, 0.3 * ONES, SIGNAL),
        table("", 60 * TIME, TIME, SIGNAL),
        table("No.,x,y", NUMBERS, TIME, SIGNAL),
        table("序号,时间(min),步长(s),值(mAU)", NUMBERS, TIME, 0.3 * ONES, SIGNAL),
        table("Time (s),Time (min),Signal", 60 * TIME, TIME, SIGNAL),
        table("Time (min),Signal,Time (s)", TIME, SIGNAL, 60 * TIME),
        table("Time (min),Volume (mL),UV (mAU)", TIME, 0.8 * TIME, SIGNAL),
        table("Time (min),%B,Pressure (bar),UV (mAU)", TIME, 5 + TIME, 200 + SIGNAL / 99, SIGNAL),
        table("Time (min),Wavelength,Signal", TIME, 254 * ONES, SIGNAL),
        table("Signal,Time (min)", SIGNAL, TIME),
    ],
    ids=lambda data: data[:40].decode(errors="ignore"),
)
def test_columns_that_are_no_signal(data):
    run = read(data)
    assert (len(run.channels), run.warnings) == (1, ())
    np.testing.assert_allclose(run.channel("254").trace.time_min, TIME, atol=1e-9)
    np.testing.assert_allclose(run.channel().trace.signal, SIGNAL)


@pytest.mark.parametrize(
    "data",
    [
        table("Time,254 nm,Time,330 nm", TIME, SIGNAL, TIME + 0.001, SIGNAL / 2),
        table("254 nm,,330 nm,\nmin,mAU,min,mAU", TIME, SIGNAL, TIME, SIGNAL / 2),
        table(",254 nm,330 nm\nTime (min),Value (mAU),Value (mAU)", TIME, SIGNAL, SIGNAL / 2),
        table("Wavelength: 254\nmin,mAU", TIME, SIGNAL)
        + table("\nWavelength: 330\nmin,mAU", TIME, SIGNAL / 2),
        table("min,254 nm", TIME, SIGNAL) + table("min,330 nm", TIME, SIGNAL / 2),
    ],
    ids=range(5),
)
def test_channels_beside_or_beneath_each_other(data):
    run = read(data)
    assert [run.channel(nm).trace.signal.max() for nm in ("254", "330")] == pytest.approx(
        [SIGNAL.max(), SIGNAL.max() / 2]
    )
    assert run.warnings == ()


PEAKS = "RT,Area\n4.01,600\n8.02,300\n"
SHIMADZU = simulated.shimadzu(TIME, SIGNAL.round(3))
REFUSALS = [
    ("side by side", table("", TIME, SIGNAL, TIME, SIGNAL / 2)),
    ("side by side", table("", TIME, SIGNAL, TIME, SIGNAL / 2) + b"1.5,3\n1.505,3\n"),
    ("side by side", table("x,Lot 1,x,Lot 2", TIME, SIGNAL, 2 * TIME, SIGNAL / 2)),
    ("one beneath another", table("Lot 1\nmin,mAU", TIME, SIGNAL) + table("Lot 2\nmin,mAU", TIME, SIGNAL)),
    (
        "one beneath another",
        table(r"Signal: a.D\DAD1A.ch", TIME, SIGNAL) + table(r"Signal: b.D\DAD1B.ch", TIME, SIGNAL),
    ),
    ("time starts again", table("", TIME, SIGNAL) + table("", TIME, SIGNAL)),
    (
        "several runs or channels",
        table("min,Wavelength,mAU", np.repeat(TIME, 2), [254, 330] * 300, np.repeat(SIGNAL, 2)),
    ),
    ("backward or repeats", table("", np.sort(np.r_[NUMBERS, 100]) / 1000, np.r_[SIGNAL, 0])),
    ("not a time", table("Volume (mL),UV (mAU)", TIME, SIGNAL)),
    ("not a time", table("Wavelength (nm),Abs", NUMBERS + 190, SIGNAL)),
    ("Give each column one heading", table("Time,Signal", TIME, SIGNAL, SIGNAL)),
    ("one beneath another", f"Lot 1\n{PEAKS}Lot 2\n{PEAKS}".encode()),
    ("one beneath another", f"{PEAKS}\n{PEAKS}".encode()),
    ("one beneath another", f"{PEAKS}4.03,450\n8.05,220\n".encode()),
    ("one beneath another", b"Peak,RT,Area\n1,4,600\n2,8,300\n1,5,450\n2,9,220\n"),
    ("side by side", b"RT,Area 1,Area,Area 3\n4.01,600,1,2\n8.02,300,1,2\n"),
    ("side by side", b"RT,Area (254 nm),Area (330 nm)\n4.01,600,1\n8.02,300,1\n"),
    ("one beneath another", table("min,mAU", TIME, SIGNAL) + PEAKS.encode()),
    ("one beneath another", PEAKS.encode() + table("min,mAU", TIME, SIGNAL)),
    ("run across", b"Peak,1,2,3\nRT,3.0,6.0,8.0\nArea,752,376,100\nHeight,1,2,3\n"),
    ("look like peaks", b"RT,Area %\n3.0,60\n6.0,40\n"),
    ("“ml” is not known", b"RT (ml),Area\n3,600\n6,300\n"),
    ("not a time", table("Index,Signal", NUMBERS, SIGNAL)),
    ("rows are peaks", b"Lot,Peak,Area\nA,1,5\nA,2,6\nB,1,7\nB,2,8\n"),
    ("rows are peaks", b"RT,2401,2402\n3.2,500,600\n4.4,700,800\n"),
    ("rows are peaks", b",Lot A,Lot B\n3.2,500,600\n4.4,700,800\n"),
    ("rows are peaks", b"Name,HQ2401,HQ2402\nP1,5,6\nP2,7,8\n"),
    ("several samples", b"Injection,RT,Area\n1,4.01,600\n2,4.02,300\n"),
    ("rows are peaks", b"Compound,A,B\nrutin,1.5,2\nquercetin,3,4\n"),
    ("rows are peaks", b",S1,S2,S3\nP1,1.5,2,3\nP2,3,4,5\n"),
    ("rows are peaks", "峰号,保留时间,甲,乙\n1,3.5,10,20\n3,4.5,30,40\n".encode()),
    ("rows are peaks", "相对保留时间,2401,2402\n0.5,10,20\n1.0,30,40\n".encode()),
    ("multiplier", SHIMADZU.replace(b"Intensity Multiplier", "放大".encode())),
    ("multiplier", SHIMADZU.replace(b"Intensity Multiplier\t0.001\n", b"")),
    ("no known title", SHIMADZU.replace(b"[LC Chromatogram(Detector A-Ch1)]", b"")),
    ("several runs", SHIMADZU.replace(b"Ch2", b"Ch1")),
    ("Chromeleon export", simulated.chromeleon(TIME, SIGNAL).replace(b"Step (s)", b"Other")),
    ("Empower export", table('"SampleName"\t"Channel"', TIME, SIGNAL, delimiter="\t")),
]


@pytest.mark.parametrize(("cause", "data"), REFUSALS, ids=range(len(REFUSALS)))
def test_a_refusal_names_the_layout(cause, data):
    with pytest.raises(FormatError, match=cause):
        read_any(data)


@pytest.mark.parametrize(
    ("data", "doubt"),
    [
        (table("Time (min),Lot 1,Lot 2", TIME, SIGNAL, SIGNAL / 2), "several signals"),
        (table("Time (min),Signal (x1000)", TIME, SIGNAL), "“x1000” is not known"),
        (b"RT,Area (mAU*mL)\n4.01,600\n", "“mAU*mL” is not known"),
        (b"RT,Area,Lot 2\n4.01,600,450\n", "not read: Lot 2"),
        (b"RT,Area\n4.01,600\n5.5,\n8.02,300\n", "Empty areas"),
        (b"Lot,a,b\nx,1,\ny,1,2\n", "line 2, column “b”"),
    ],
    ids=range(6),
)
def test_a_doubt_is_a_warning(data, doubt):
    assert doubt in read_any(data).warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        "RT,Area [mAU·min],Height [AU]\n4,10,0.08\n8,5,0.04",
        "保留时间（min）,峰面积（mAU×min）,峰高\n4,10,80\n8,5,40\n合计,15,120",
        "No.,Name,Ret.Time,Area,Height\n#,,min,mAU*min,mAU\n1,a,4,10,80\nn.a.,b,n.a.,n.a.,n.a.\n2,c,8,5,40\n,Total:,,15,",
        "RT,Area mAU*min,Height\n4,10,80\nRT,Area mAU*min,Height\n8,5,40",
        "RT,Area (mAU.s),Height\n4,600,80\n6,ND,\n8,300,40",
    ],
)
def test_the_unit_of_areas_is_applied(text):
    run = read(text.encode())
    assert [(peak.area, peak.height) for peak in run.channel().vendor_peaks] == [(600, 80), (300, 40)]
    assert (run.channel().unit, run.warnings) == ("mAU", ())


def test_areas_in_minutes_and_peaks_that_were_not_detected():
    areas = read_any(b"Lot,a,b\nUnit,mAU*min,mAU*s\nx,2,ND\ny,1,-\nz,1,5\n")
    assert (areas.areas.tolist(), areas.warnings) == ([[120, 0], [60, 0], [60, 5]], ())


def test_weights_and_totals_are_neither_peaks_nor_batches():
    areas = read_any(b"Lot,Weight (g),a,b,Sum of areas\nP1,0.5,1,2,3\nP2,0.5,3,4,7\n,,4,6,10\n")
    assert (areas.names, areas.areas.tolist()) == (("P1", "P2"), [[1, 2], [3, 4]])
    assert "Weight (g), Sum of areas, Σ" in areas.warnings[0]


def test_empowers_fields_above_a_list_of_peaks():
    run = read(f'"SampleName","Channel Description"\n"Lot7","PDA 330nm"\n{PEAKS}'.encode())
    assert (run.sample, run.channel().wavelength_nm) == ("Lot7", 330)


def test_lists_of_channels_beneath_their_titles():
    run = read(
        f'Signal:,"DAD1A,Sig=254,4"\n{PEAKS}Sum,900\nSignal:,"DAD1B,Sig=330,4"\nRT,Area\n9.5,90\n'.encode()
    )
    assert [(one.wavelength_nm, len(one.vendor_peaks)) for one in run.channels] == [(254, 2), (330, 1)]


@pytest.mark.parametrize(
    "data",
    [
        table("Detection: UV 330 nm\nmin,mAU", TIME, SIGNAL),
        table("检测波长(nm),330\n参比波长(nm),360\nmin,mAU", TIME, SIGNAL),
        table("DAD1 A, Sig=330,4 Ref=360,100", TIME, SIGNAL),
        table('"SampleName"\t"Wavelength"\n"7"\t"330.0"', TIME, SIGNAL, delimiter="\t"),
        table('"SampleName"\t"a"\n"Comments"\t"read at 330nm"', TIME, SIGNAL, delimiter="\t"),
        simulated.chromeleon(TIME, SIGNAL).replace(b"UV_VIS_1", b"EXT330NM"),
        simulated.andi(TIME, SIGNAL, detection_method_comments="UV 330 nm"),
        f"Wavelength,330\n{PEAKS}".encode(),
        b"RT,Area (330 nm)\n4,600\n",
    ],
    ids=range(9),
)
def test_a_stated_wavelength_is_kept(data):
    assert read(data).channel("330").wavelength_nm == 330
    with pytest.raises(FormatError, match="no channel"):
        read(data).channel("254")


def test_a_method_named_for_a_wavelength_states_none():
    assert read(table("Method: baicalin 280nm\nmin,mAU", TIME, SIGNAL)).channel("254").wavelength_nm is None


@pytest.mark.parametrize(
    ("attributes", "moment"),
    [
        ({"HP_injection_time": "18-Mar-25, 17:30:00"}, "2025-03-18T17:30:00"),
        ({"detector_name": "VWD1 A, Wavelength=254 nm"}, "2025-03-18T17:30:00"),
        ({"HP_injection_time": "18 Mar 25   5:30 pm +0800"}, "2025-03-18T17:30:00+08:00"),
        ({"dataset_origin": "Another maker"}, "2025-03-18T17:30:00+00:00"),
    ],
)
def test_agilents_zero_offset_is_local_time(attributes, moment):
    data = simulated.andi(TIME, SIGNAL, injection_date_time_stamp="20250318173000+0000", **attributes)
    assert read(data).acquired_at.isoformat() == moment
    assert read(data, version=1).acquired_at.tzinfo is not None


def test_a_short_year_may_come_first():
    def days(*cells, order=None):
        typed = read_table(
            "\n".join(["lot,made", *(f"a,{cell}" for cell in cells)]).encode(), ReadOptions(date_order=order)
        )
        return [typed.date(row, 1) for row in typed.rows]

    for cell in ("26/4/12", "26.04.12", "26-4-12"):
        with pytest.raises(AmbiguityError, match="year first or last"):
            days(cell)
        assert days(cell, order="ymd") + days(cell, order="dmy") == [date(2026, 4, 12), date(2012, 4, 26)]
    assert days("26年4月12日") == [date(2026, 4, 12)]
    assert days("26/4/12", "3/4/12")[0] == date(2012, 4, 26)
    export = simulated.shimadzu(TIME, SIGNAL).replace(b"03/04/2024", b"26/4/12")
    assert (read(export).acquired_at, read(export).open_questions) == (None, ("date_order",))
    assert read(export, options=ReadOptions(date_order="ymd")).acquired_at == datetime(2026, 4, 12, 10)
    assert read(export, version=1).acquired_at == datetime(2012, 4, 26, 10)


@pytest.mark.parametrize(
    ("value", "code", "shown"),
    [
        (7.0, "000000", "000007"),
        (2026.1, "0.00_ ", "2026.10"),
        (240301.0, r"0000\-00", "2403-01"),
        (12.0, '"批"000;[Red]0', "批012"),
        (0.9976, "0.0%", "99.8%"),
        (1234567.0, "#,##0", "1,234,567"),
        (0.5, "0.0#", "0.5"),
        (7.0, '"L"General', "L7"),
        (7.5, "General", 7.5),
        (date(2026, 4, 2), '[$-804]yyyy"年"m"月"d"日";@', "2026年4月2日"),
        (date(2026, 4, 2), "mm-dd-yy", date(2026, 4, 2)),
    ],
)
def test_number_formats(value, code, shown):
    assert displayed(value, code) == shown


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "gbk"])
def test_several_runs_in_any_encoding_and_in_a_zip(encoding):
    text = "".join(simulated.shimadzu(TIME, SIGNAL, sample).decode() for sample in ("黄芪", "栀子"))
    runs = dict(unpack(simulated.zipped({"day.txt": text.encode(encoding)}), "a.zip"))
    assert {name: read(data).sample for name, data in runs.items()} == {
        "day.txt #1": "黄芪",
        "day.txt #2": "栀子",
    }
