"""Writes a simulated trace in each format, from the formats' layouts and not from the readers."""

import io
import struct
import zipfile

import netCDF4
import numpy as np
import openpyxl


def trace(points=300, seed=0):
    """Times in minutes, and a signal with four decimals whose tallest peak passes 1,000."""
    at = np.arange(points)
    noise = np.random.default_rng(seed).normal(0, 0.3, points)
    signal = 2500 * np.exp(-(((at - 0.4 * points) / (0.02 * points)) ** 2)) + noise
    return at / 200, signal.round(4)


def spelled(value, mark=".", group="", decimals=4):
    return f"{value:,.{decimals}f}".translate(str.maketrans({",": group, ".": mark}))


def rows(time, signal, delimiter=",", mark=".", group=""):
    return [spelled(t, mark) + delimiter + spelled(y, mark, group) for t, y in zip(time, signal, strict=True)]


def csv(time, signal, header="Time (min),Signal (mAU)"):
    return "\n".join([header, *rows(time, signal), ""]).encode()


def shimadzu(time, signal, sample="S1"):
    head = (
        f"[Header]\nApplication Name\tLabSolutions\n\n[Sample Information]\nSample Name\t{sample}\n"
        "Acquired\t03/04/2024 10:00:00\n\n"
    )
    body = "".join(
        f"[LC Chromatogram(Detector A-Ch{number})]\n# of Points\t{len(time)}\nIntensity Units\tmV\n"
        f"Intensity Multiplier\t0.001\nWavelength(nm)\t{nm}\nR.Time (min)\tIntensity\n"
        + "\n".join(rows(time, signal * 1000 / number, "\t"))
        + "\n\n"
        for number, nm in ((1, 254), (2, 280))
    )
    return (head + body).encode()


def waters(time, signal):
    return "\r".join(['"SampleName"\t"Channel"', '"007"\t"254.0nm"', *rows(time, signal, "\t")]).encode()


def chromeleon(time, signal, mark=",", group="."):
    head = (
        "Channel\tUV_VIS_1\n\nInjection Information:\nInjection\tS1\n\nChromatogram Data Information:\n"
        f"Data Points\t{len(time)}\n\nChromatogram Data:\nTime (min)\tStep (s)\tValue (mAU)\n"
    )
    return (head + "\n".join(rows(time, signal, "\tn.a.\t", mark, group))).encode()


def ezchrom(time, signal):
    head = (
        f"Version:\t3\nMaxchannels:\t1\nSampling Rate:\t{1 / 60 / time[1]:.15f}\tHz\n"
        f"Total Data Points:\t{len(time)}\tPts.\nX Axis Title:\tMinutes\nY Axis Title:\tmAU\n"
        "X Axis Multiplier:\t0.016667\nY Axis Multiplier:\t0.0001\n"
    )
    return (head + "".join(f"{1e4 * value:.0f}\n" for value in signal)).encode()


def totalchrom(times):
    head = '"Software Version:",6.3\n"Rack/Vial:",0,8\n"A/D mV Range:",1000\n"Peak","Time","Area"\n"#","[min]","[uV*s]"\n'
    rule, peaks = "------,------,------\n", (f"{at},{time:.3f},10.50\n" for at, time in enumerate(times))
    return "".join([head, rule, *peaks, rule]).encode()


def openlab_report(times):
    head = "┌───┬───┐\n│Signal:│DAD1A,Sig=254,4│\n└───┴───┘\n┌───┬───┐\n│RT [min]│Area│\n"
    return "".join(
        [head, *(f"├───┼───┤\n│{time:.3f}│10.│\n│ │5000│\n" for time in times), "└───┴───┘\n"]
    ).encode()


def lcd_signal(time, signal):
    """One channel's stream in an .lcd, with four bytes for each step."""
    counts, blocks = np.round(signal * 1e4).astype(int), []
    for start in range(0, len(counts), 256):
        steps = (np.diff(counts[start : start + 256], prepend=0) % 2**29 + 3 * 2**29).astype(">u4").tobytes()
        blocks += [length := struct.pack("<H", len(steps)), steps, length]
    return bytes(24) + b"".join(blocks)


def workbook(cells):
    book = openpyxl.Workbook()
    for row in cells:
        book.active.append(row)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def xlsx(time, signal):
    return workbook(
        [
            ["赤芍"],
            [],
            [None, "时间（min）", "信号"],
            *([None, *row] for row in zip(time, signal, strict=True)),
        ]
    )


def andi(time, signal, written=None, peaks=(), **attributes):
    dataset = netCDF4.Dataset("simulated", "w", format="NETCDF3_CLASSIC", memory=1)
    dataset.setncatts({"detector_unit": "mAU", **attributes})
    if peaks:
        dataset.createDimension("peak_number", len(peaks))
        for name, values in zip(("peak_retention_time", "peak_area"), zip(*peaks, strict=True), strict=True):
            dataset.createVariable(name, "f4", ("peak_number",))[:] = values
    if len(time):
        dataset.createDimension("point_number", len(time))
        dataset.createVariable("actual_sampling_interval", "f4")[...] = (time[1] - time[0]) * 60
        dataset.createVariable("ordinate_values", "f8", ("point_number",))[:written] = signal[:written]
    return bytes(dataset.close())


def _agilent_header(version, size, texts):
    header = bytearray(size)
    header[: len(version) + 1] = bytes([len(version)]) + version.encode()
    for at, text in texts.items():
        raw = bytes([len(text)]) + text.encode("utf-16-le" if len(version) == 3 else "ascii")
        header[at : at + len(raw)] = raw
    return header


def _steps(counts, order):
    steps = np.diff(counts, prepend=0).tolist()
    return [
        struct.pack(f"{order}h", step) if abs(step) < 30000 else struct.pack(f"{order}hi", -0x8000, count)
        for step, count in zip(steps, counts.tolist(), strict=True)
    ]


def agilent_ch(time, signal, version="130", sample="S1"):
    old = len(version) == 2
    places = (0x18, 0x244, 0x254) if old else (0x35A, 0x104C, 0x1075)
    texts = dict(zip(places, (sample, "mAU", "DAD1A, Sig=254,4 Ref=off"), strict=True))
    header = _agilent_header(version, 0x400 if old else 0x1800, texts)
    struct.pack_into(">I", header, 0x108, len(header) // 512 + 1)
    struct.pack_into(">d", header, 0x284 if old else 0x127C, 1e-4)
    ends = round(time[0] * 60_000), round(time[-1] * 60_000)
    struct.pack_into(">2i" if version in ("30", "130") else ">2f", header, 0x11A, *ends)
    counts = np.round(signal * 1e4).astype(int)
    if version == "179":
        return bytes(header) + counts.astype("<f8").tobytes()
    if version in ("30", "130"):
        steps = _steps(counts, ">")
        segments = (steps[at : at + 25] for at in range(0, len(steps), 25))
        return (
            bytes(header) + b"".join(bytes([0x10, len(part)]) + b"".join(part) for part in segments) + b"\0\0"
        )
    body, level, slope = [], 0, 0
    for count in counts.tolist():
        near = abs(bend := count - level - slope) < 30000
        body.append(struct.pack(">h", bend) if near else b"\x7f\xff" + count.to_bytes(6, "big", signed=True))
        level, slope = count, count - level if near else 0
    return bytes(header) + b"".join(body)


def agilent_uv(time, signal, version="131"):
    """Spectra from 254 nm in steps of 0.5 nm, falling to a half and a quarter."""
    old = version == "31"
    header = _agilent_header(version, 0x200 if old else 0x1000, {0x146 if old else 0xC15: "mAU"})
    struct.pack_into(">I", header, 0x116, len(time))
    struct.pack_into(">d", header, 0x13E if old else 0xC0D, 1e-4)
    records = []
    for t, y in zip(time, signal, strict=True):
        body = b"".join(_steps(np.round(y * 1e4 / np.array([1, 2, 4])).astype(int), "<"))
        records.append(struct.pack("<HHIHHH8x", 67, 22 + len(body), round(t * 60_000), 5080, 5100, 10) + body)
    return bytes(header) + b"".join(records)


def zipped(files):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def openlab(time, signal):
    manifest = (
        '<ACMD xmlns="urn:schemas-agilent-com:acmd20"><InjectionInfo>'
        "<SampleName>葛花</SampleName><Signals><Signal>"
        "<Encoding>Agilent.OpenLab.Rawdata/Signal179</Encoding><TraceId>a</TraceId>"
        f"<Description>DAD1A,Sig=254,4</Description><NumberOfValues>{len(time)}</NumberOfValues></Signal>"
        "</Signals></InjectionInfo></ACMD>"
    )
    return zipped({"injection.acmd": manifest, "a.CH": agilent_ch(time, signal, "179")})


WRITERS = {
    "csv": csv,
    "xlsx": xlsx,
    "shimadzu": shimadzu,
    "waters": waters,
    "chromeleon": chromeleon,
    "ezchrom": ezchrom,
    "andi": andi,
    "dx": openlab,
    "folder": lambda *run: zipped({"a.D/DAD1A.ch": agilent_ch(*run)}),
    **{f"ch{v}": lambda *run, v=v: agilent_ch(*run, v) for v in ("30", "81", "130", "179", "181")},
    **{f"uv{v}": lambda *run, v=v: agilent_uv(*run, v) for v in ("31", "131")},
}
