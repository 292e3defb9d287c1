"""The shared files that release 0.1.0 misread or refused, each against the values that came with it."""

from datetime import datetime

import numpy as np
import pytest

from fpqc.formats import AmbiguityError, FormatError, ReadOptions, read, read_any, unpack
from tests.support.shared_data import shared


def case(name):
    return shared(f"cases/simulated/{name}").read_bytes()


def real(name):
    return shared(f"cases/real/{name}").read_bytes()


def apex(channel):
    at = channel.trace.signal.argmax()
    return len(channel.trace.signal), channel.trace.signal[at], channel.trace.time_min[at]


def areas(channel):
    return [peak.area for peak in channel.vendor_peaks]


# For each channel: its unit, wavelength, points, greatest value, the time of that, and its vendor's peaks.
TRACES = {
    "step-column-no-header.csv": [(None, None, 1201, 100, 3, 0)],
    "index-time-signal-no-header.csv": [(None, None, 1201, 100, 3, 0)],
    "openchrom-ms-min-ri.csv": [(None, None, 1201, 100, 3, 0)],
    "rounded-times-20hz.csv": [("mAU", None, 12001, 100, 3, 0)],
    "agilent-multi-block.csv": [(None, None, 1201, 100, 3, 0), (None, None, 1201, 50, 3, 0)],
    "ezchrom-tab.asc": [("mAU", None, 1201, 100, 3, 0), ("25 µV", None, 1201, 50, 3, 0)],
    "chromeleon-zh.txt": [("mAU", 280, 1201, 100, 3, 0)],
    "shimadzu-zh-headings.txt": [("mV", 280, 1201, 100, 3, 2)],
    "shimadzu-spaces.txt": [("mV", 254, 1441, 80, 4, 2)],
    "shimadzu-text-after-header.txt": [("mV", 254, 1441, 80, 4, 2), ("mV", 330, 1441, 20, 4, 2)],
    "empower-number-first.arw": [("AU", 330, 1441, 0.08, 4, 0)],
    "heading-taken-for-unit.csv": [(None, None, 1441, 80, 4, 0)],
}


@pytest.mark.parametrize("name", TRACES)
def test_traces(name):
    run = read(case(name))
    assert run.warnings == ()
    for channel, expected in zip(run.channels, TRACES[name], strict=True):
        assert (channel.unit, channel.wavelength_nm) == expected[:2]
        assert (*apex(channel), len(channel.vendor_peaks)) == pytest.approx(expected[2:], rel=1e-3)


@pytest.mark.parametrize(
    ("name", "sample"),
    [
        ("chromeleon73-name-volume.txt", "Lot 2501"),
        ("chromeleon-zh.txt", "黄芩-01"),
        ("shimadzu-zh-headings.txt", "黄芩-01"),
        ("shimadzu-spaces.txt", "Lot7"),
    ],
)
def test_sample_volume_and_time(name, sample):
    run = read(case(name))
    assert (run.sample, run.injection_volume_ul) == (sample, 10)
    assert run.acquired_at.replace(tzinfo=None) == datetime(2025, 3, 18, 9, 30)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("runs-side-by-side.xlsx", "several runs side by side"),
        ("peak-lists-side-by-side.csv", "lists of peaks side by side"),
        ("peak-lists-shared-header.txt", "lists of peaks side by side"),
        ("areas-peaks-in-rows.csv", "rows are peaks"),
        ("volume-axis.txt", "“ml”, which is not a time"),
    ],
)
def test_refusals(name, cause):
    with pytest.raises(FormatError, match=cause):
        read_any(case(name))


@pytest.mark.parametrize(
    "name", ["empower-number-first.arw", "shimadzu-fluorescence.txt", "heading-taken-for-unit.csv"]
)
def test_other_optics_do_not_pass_for_254_nm(name):
    with pytest.raises(FormatError, match=r"no channel “254”.*3[35]0"):
        read(case(name)).channel("254")


def test_lists_of_peaks():
    minutes = read(case("peaks-area-mau-min.csv")).channel()
    assert (minutes.unit, areas(minutes)) == ("mAU", pytest.approx([752, 376], rel=1e-3))
    assert areas(read(case("peaks-multipart-total.csv")).channel()) == [751988, 375994]
    run = read(case("peaks-two-channels.csv"))
    assert (areas(run.channel("254")), areas(run.channel("330"))) == ([600, 300], [90, 750])


def test_tables_of_areas():
    assert read_any(case("areas-units-row.csv")).names == ("Lot one", "Lot two", "Lot three")
    with pytest.raises(AmbiguityError, match="Line 2, column “Peak A”: “n/a”"):
        read_any(case("areas-na.csv"))
    answered = read_any(case("areas-na.csv"), options=ReadOptions(empty_area="absent"))
    assert (answered.areas[0, 0], answered.warnings) == (0, ())


def test_small_whole_numbers_of_a_diode_array_are_doubted():
    assert "may be µAU" in read(case("shimadzu-pda-uau-small.txt")).warnings[0]


def test_a_zone_with_spaces():
    assert read(case("zone-spaced.cdf")).acquired_at.isoformat() == "2025-03-18T09:30:00+08:00"


def test_two_runs_in_one_export(fpqc):
    assert [read(data).sample for _, data in unpack(case("shimadzu-two-runs.txt"), "")] == [
        "Lot 2501",
        "Lot 2502",
    ]
    result = fpqc("compare", shared("cases/simulated/shimadzu-two-runs.txt"))
    assert (result.status, "Lot 2501" in result.out, "Lot 2502" in result.out) == (0, True, True)


def test_version_1_reads_them_as_it_did():
    """The values are those that came with the files, under "What happens"."""

    def then(name):
        return read(case(name), version=1)

    assert areas(then("peaks-area-mau-min.csv").channel()) == [12.533, 6.267]
    assert len(then("peaks-two-channels.csv").channel("254").vendor_peaks) == 4
    assert apex(then("step-column-no-header.csv").channel())[:2] == (1200, 0.5)
    assert apex(then("shimadzu-spaces.txt").channel())[1] == pytest.approx(80_000, rel=1e-3)
    assert then("shimadzu-text-after-header.txt").channel().trace is None
    assert then("shimadzu-fluorescence.txt").channel("254").unit == "mV"
    assert then("empower-number-first.arw").channel("254").unit is None
    assert then("heading-taken-for-unit.csv").channel().unit == "em350"
    assert then("chromeleon73-name-volume.txt").sample is None
    assert then("zone-spaced.cdf").acquired_at.tzinfo is None
    assert then("shimadzu-pda-uau-small.txt").warnings == ()
    assert len(then("runs-side-by-side.xlsx").channels) == 5


@pytest.mark.parametrize(
    ("name", "end_min", "channels"),
    [
        ("ezchrom-two-units.asc", 11.3, {"pA": (6781, 23.026, 2.935), "25 µV": (6781, 185.66, 11.145)}),
        ("class-vp.asc", 50, {"mVolts": (6001, 310.164, 35.475), "": (6001, 1.758, 15.2)}),
    ],
)
def test_real_ezchrom_exports(name, end_min, channels):
    for channel, (unit, figures) in zip(read(real(name)).channels, channels.items(), strict=True):
        assert channel.unit == (unit or "mVolts")
        assert (*apex(channel), channel.trace.time_min[-1]) == pytest.approx((*figures, end_min), abs=1e-3)


def test_real_reports():
    openlab, totalchrom = (
        read(real("openlab2-report.txt")).channel("254"),
        read(real("totalchrom.TX0")).channel(),
    )
    assert areas(openlab) == [53.0992, 6094.3336, 14.2114, 7620.703, 381.8593, 301.7014]
    first = totalchrom.vendor_peaks[0]
    assert (len(areas(totalchrom)), first.rt_min, first.area, totalchrom.unit) == (13, 0.038, 257.1, "µV")


def test_an_lcd_holds_what_its_export_does():
    native, twin = read(real("three-channels.lcd")), read(real("three-channels.txt"))
    assert (native.sample, native.injection_volume_ul, native.sample_amount) == ("STD 1 100", 10, 1)
    # The laboratory was two hours ahead of UTC.
    assert native.acquired_at == datetime.fromisoformat(f"{twin.acquired_at}+02:00")
    assert [channel.wavelength_nm for channel in native.channels] == [260, 210, None]
    assert sum(len(channel.vendor_peaks) for channel in native.channels) == 16
    for ours, theirs in zip(native.channels, twin.channels, strict=True):
        assert (ours.name, ours.unit) == (theirs.name, theirs.unit)
        # The export rounds to 0.00001 min and to whole µV.
        np.testing.assert_allclose(ours.trace.time_min, theirs.trace.time_min, rtol=0, atol=5.1e-6)
        np.testing.assert_allclose(ours.trace.signal, theirs.trace.signal, rtol=0, atol=5.1e-4)
        for a, b in zip(ours.vendor_peaks, theirs.vendor_peaks, strict=True):
            for fields, rounding in (
                ("area height plates", 0.51),
                ("rt_min start_min end_min tailing resolution", 6e-4),
            ):
                for field in fields.split():
                    assert getattr(a, field) == pytest.approx(getattr(b, field), abs=rounding)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b"<GF>000000000000F03F", b"<GF>0000000000000040", "gain factor"),
        (b"<DSID>LC.", b"<DSID>GC.", "not of a liquid chromatograph"),
        (b"RC\0\0\xf4\x01", b"RD\0\0\xf4\x01", "packed in another way"),
        (b"RC\0\0\xf4\x01\0\0\x1f\x0d", b"RC\0\0\xf4\x01\0\0\x20\x0d", "declares 3360 points and holds 3359"),
        ("2D Data Item\0".encode("utf-16-le"), "2D Data Itex\0".encode("utf-16-le"), "another version"),
    ],
)
def test_other_kinds_of_lcd_are_refused_by_name(old, new, cause):
    with pytest.raises(FormatError, match=cause):
        read(real("three-channels.lcd").replace(old, new))


@pytest.mark.parametrize(
    ("name", "share"),
    [
        ("three-channels.lcd", 0.5),
        ("class-vp.asc", 0.9),
        ("openlab2-report.txt", 0.5),
        ("totalchrom.TX0", 0.7),
    ],
)
def test_a_cut_file_of_a_new_format_is_refused(name, share):
    with pytest.raises(FormatError, match="cut off"):
        read(real(name)[: int(share * len(real(name)))].rpartition(b"\n")[0])


@pytest.mark.parametrize(
    "path",
    [
        *(f"cases/real/{name}" for name in ("class-vp.asc", "openlab2-report.txt", "totalchrom.TX0")),
        "instrument-files/chromeleon/uv_thousands_separator.txt",
        "instrument-files/waters/results1844.arw",
        "instrument-files/waters/chromatogram_timeseries_46739.arw",
        "cases/simulated/shimadzu-zh-headings.txt",
    ],
)
def test_exports_one_after_another_are_runs(path):
    one = shared(path).read_bytes().rstrip() + b"\r\n"
    runs = [read(data) for _, data in unpack(3 * one, "")]
    assert [(run.sample, areas(run.channel())) for run in runs] == 3 * [
        (read(one).sample, areas(read(one).channel()))
    ]
    with pytest.raises(FormatError):
        read(3 * one)


@pytest.mark.parametrize(
    ("names", "cause"),
    [
        (
            {
                "PDA 3D Raw Data": "Empty",
                "LSS Raw Data": "PDA 3D Raw Data",
                "Chromatogram Ch1": "3D Raw Data",
            },
            "diode-array",
        ),
        ({"LSS Raw Data": "LC Raw Data"}, "older layout of LCsolution"),
    ],
)
def test_an_lcd_with_other_raw_data_is_refused_by_name(names, cause):
    """Simulated by renaming the real file's streams."""

    def entry(name):
        return name.encode("utf-16-le").ljust(64, b"\0") + bytes([2 * len(name) + 2])

    data = real("three-channels.lcd")
    for old, new in names.items():
        data = data.replace(entry(old), entry(new))
    with pytest.raises(FormatError, match=cause):
        read(data)
