"""LabSolutions' native .lcd, a compound file. Only the variant that was proved against its ASCII export is read."""

import io
import re
import struct
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from typing import Any

import numpy as np

from fpqc.formats import size_limits
from fpqc.formats.chromatogram import Channel, Chromatogram
from fpqc.formats.errors import FormatError, mass_spectrometry
from fpqc.formats.parsing.encoding import decode_field
from fpqc.formats.parsing.optics import with_optics
from fpqc.formats.parsing.read_log import Notes
from fpqc.formats.parsing.sheet import check_count
from fpqc.formats.parsing.spreadsheet import OLE_SIGNATURE
from fpqc.formats.tables.peak_list import vendor_peak
from fpqc.messages import Message
from fpqc.science.peak import Peak
from fpqc.science.trace import Floats, Trace

Streams = dict[str, bytes]

_RAW, _PEAKS = "LSS Raw Data/", "LSS Data Processing/PT-"
_SIGNAL_HEADER = struct.Struct("<4s3I8x")  # "RC", the interval in ms, the points and the bytes
_STATUS = struct.Struct(
    "<16x3d24s"
)  # counts to the base unit, the gain, base units in the shown one, its name
_PEAKS_HEADER = struct.Struct("<4sI12x")
# The time in ms, area, height, start and end in ms, plates, tailing and resolution.
_PEAK = struct.Struct("<4xid8xd24x2i184xd248x2d272x")
_WINDOWS_EPOCH = datetime(1601, 1, 1, tzinfo=UTC)


def is_lcd(data: bytes) -> bool:
    storages = ("LSS Raw Data", "LC Raw Data", "PDA 3D Raw Data")
    return data.startswith(OLE_SIGNATURE) and any(
        f"{name}\0".encode("utf-16-le") in data for name in storages
    )


def read_lcd(data: bytes, notes: Notes) -> Chromatogram:
    streams = _streams(data)
    if not (listing := streams.get(f"{_RAW}2D Data Item")):
        raise _unproved(Message("its list of channels is of another version"))
    try:
        items = [item for item in listing.split(b"<DII ")[1:] if b".CH#" in _tag(item, "DSID")]
        channels = tuple(_channel(streams, item, notes) for item in items)
        if len(channels) != sum(name.startswith(f"{_RAW}Chromatogram Ch") for name in streams):
            raise _damaged()
        return _described(channels, streams["File Property"], notes)
    except FormatError:
        raise
    except (struct.error, ValueError, LookupError, ArithmeticError) as error:
        raise _damaged() from error


def _damaged() -> FormatError:
    return FormatError(
        "The .lcd file is damaged or cut off. In LabSolutions, export the run as ASCII or AIA/ANDI."
    )


def _unproved(variant: Message) -> FormatError:
    return FormatError(
        "This kind of LabSolutions file is not read: %(variant)s. In LabSolutions, export the run as ASCII or AIA/ANDI.",
        variant=variant,
    )


def _streams(data: bytes) -> Streams:
    """Those that are needed and not empty. Refuses the variants that have other raw data."""
    import olefile

    try:
        with olefile.OleFileIO(io.BytesIO(data), raise_defects=olefile.DEFECT_INCORRECT) as file:
            sizes = {"/".join(path): file.get_size(path) for path in file.listdir()}
            _check_variant([name for name, size in sizes.items() if size])
            wanted = (f"{_RAW}Chromatogram", f"{_RAW}2D Data Item", _PEAKS, "File Property")
            names = [name for name, size in sizes.items() if size and name.startswith(wanted)]
            if sum(sizes[name] for name in names) > len(data):
                raise _damaged()
            return {name: _content(file, name) for name in names}
    except FormatError:
        raise
    except Exception as error:  # the library reports damage with many kinds of exception
        raise _damaged() from error


def _content(file: Any, name: str) -> bytes:
    with file.openstream(name) as stream:
        return bytes(stream.read())


def _check_variant(names: list[str]) -> None:
    def has(pattern: str) -> bool:
        return any(re.match(pattern, name) for name in names)

    if has("PDA 3D Raw Data/3D Raw Data"):
        raise _unproved(Message("it is of a diode-array detector (PDA)"))
    if has(r"(?:MS|Mass|TLM\w*|TTFL|QTFL|GCMS) ?Raw ?Data/"):
        raise mass_spectrometry()
    if has("LC Raw Data/"):
        raise _unproved(Message("it is in the older layout of LCsolution"))


def _tag(xml: bytes, name: str) -> bytes:
    """The streams are several XML documents in a row, in a code page, so no XML parser takes them."""
    return xml.partition(f"<{name}>".encode())[2].partition(f"</{name}>".encode())[0]


def _double(item: bytes, name: str) -> float:
    return float(struct.unpack("<d", bytes.fromhex(_tag(item, name).decode()))[0])


def _channel(streams: Streams, item: bytes, notes: Notes) -> Channel:
    source, number = _tag(item, "DSID").decode(), int(_tag(item, "CN"))
    if not source.startswith("LC."):
        raise _unproved(Message("it is not of a liquid chromatograph"))
    status = streams[f"{_RAW}Chromatogram Status"][(number - 1) * _STATUS.size : number * _STATUS.size]
    factor, gain, per_unit, unit = _STATUS.unpack(status)
    if gain != 1 or (factor, gain) != (_double(item, "CF"), _double(item, "GF")):
        raise _unproved(Message("its signal has a gain factor"))
    stream = streams[f"{_RAW}Chromatogram Ch{number}"]
    label, interval_ms, points, size = _SIGNAL_HEADER.unpack_from(stream)
    if label != b"RC\0\0":
        raise _unproved(Message("its signal is packed in another way"))
    if size != len(stream) or interval_ms != int(_tag(item, "Rate")):
        raise _damaged()
    size_limits.check_values(size)
    counts = unpack_signal(stream)
    check_count(points, len(counts))
    # The first value belongs to the end of the first interval. LabSolutions repeats it at the start.
    signal = np.r_[counts[:1], counts] * (factor / per_unit)
    trace = Trace((_double(item, "DLT") + interval_ms * np.arange(len(signal))) / 60_000, signal)
    name = "-".join(decode_field(_tag(item, part), notes) for part in ("DETN", "CHN"))
    peaks = _peaks(streams.get(_PEAKS + source), name, notes)
    channel = Channel(name, trace, decode_field(unit, notes) or None, vendor_peaks=peaks)
    return with_optics(channel, [("", decode_field(_tag(item, "ADN"), notes))])


def unpack_signal(stream: bytes) -> Floats:
    """Blocks with their length at both ends. Each holds steps from zero, whose top 3 bits count further bytes."""
    counts, at = [], _SIGNAL_HEADER.size
    while at < len(stream):
        length = stream[at : at + 2]
        at += 2
        end, level = at + int.from_bytes(length, "little"), 0
        if stream[end : end + 2] != length:
            raise _damaged()
        while at < end:
            size = 1 + (stream[at] >> 5)
            half = 1 << (8 * size - 4)
            level += (int.from_bytes(stream[at : at + size]) + half) % (2 * half) - half
            counts.append(level)
            at += size
        if at != end:
            raise _damaged()
        at += 2
    return np.array(counts, dtype=np.float64)


def _peaks(stream: bytes | None, channel: str, notes: Notes) -> tuple[Peak, ...]:
    if not stream:
        return ()
    label, count = _PEAKS_HEADER.unpack_from(stream.ljust(_PEAKS_HEADER.size))
    body = stream[_PEAKS_HEADER.size :]
    if label != b"VER1" or len(body) != count * _PEAK.size:
        notes.warn(
            Message("The peak table of %(channel)s is of another version, and was not read.", channel=channel)
        )
        return ()
    records = list(_PEAK.iter_unpack(body))
    if not np.isfinite(records).all():
        raise _damaged()
    return tuple(
        vendor_peak(
            time / 60_000,
            area,
            height=height,
            start_min=start / 60_000,
            end_min=end / 60_000,
            plates=plates,
            tailing=tailing,
            resolution=resolution,
        )
        for time, area, height, start, end, plates, tailing, resolution in records
    )


def _described(channels: tuple[Channel, ...], properties: bytes, notes: Notes) -> Chromatogram:
    about = _tag(properties, "SampleInfo")
    name = bytes.fromhex(_tag(about, "smpl_name").removeprefix(b"@StoX@").decode())
    run = Chromatogram(
        "shimadzu-lcd",
        channels,
        sample=decode_field(name, notes) or None,
        injection_volume_ul=_quantity(_tag(about, "inj_vol")),
        sample_amount=_quantity(_tag(about, "smpl_amount")),
    )
    high, low = (int(_tag(about, f"dw{half}DateTime") or 0) % 2**32 for half in ("High", "Low"))
    if not high:
        return run
    # In UTC. The file's own offset leaves out summer time, so it is not used.
    moment = _WINDOWS_EPOCH + timedelta(seconds=(high << 32 | low) // 10**7)
    return replace(run, acquired=moment.isoformat(" "), acquired_at=moment)


def _quantity(stored: bytes) -> Decimal | None:
    """A single-precision number in hexadecimal, but 1 is written as it is."""
    text = stored.removeprefix(b"@FtoX@").decode()
    value = struct.unpack(">f", bytes.fromhex(text))[0] if len(text) == 8 else float(text == "1")
    return Decimal(f"{value:.7g}") if 0 < value < 1e9 else None
