"""Agilent's signal files: .ch holds one channel and .uv the spectra.

The headers and the framing are checked here because rainbow, which decodes the spectra, takes a cut-off
file for a short one. It also opens files only by path, and rounds the wavelength step to whole nanometres.
"""

import io
import struct
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fpqc.formats import size_limits
from fpqc.formats.chromatogram import Channel
from fpqc.formats.errors import FormatError, mass_spectrometry
from fpqc.formats.parsing import headings
from fpqc.formats.parsing.encoding import decode_field
from fpqc.formats.parsing.read_log import Notes
from fpqc.formats.parsing.sheet import check_count
from fpqc.messages import Message
from fpqc.science.trace import Floats, Spectra, Trace


@dataclass(frozen=True)
class _Layout:
    """Offsets in the header. Texts start with their length; `wide` ones are UTF-16."""

    wide: bool
    sample: int
    date: int
    unit: int
    signal: int | None
    scale: int
    data: int


_OLD_CH = _Layout(False, 0x18, 0xB2, 0x244, 0x254, 0x284, 0x400)
_NEW_CH = _Layout(True, 0x35A, 0x957, 0x104C, 0x1075, 0x127C, 0x1800)
_LAYOUTS = {
    "30": _OLD_CH,
    "81": _OLD_CH,
    "130": _NEW_CH,
    "179": _NEW_CH,
    "181": _NEW_CH,
    "31": _Layout(False, 0x18, 0xB2, 0x146, None, 0x13E, 0x200),
    "131": _Layout(True, 0x35A, 0x957, 0xC15, 0xC40, 0xC0D, 0x1000),
}
_FIRST_BLOCK_AT, _COUNT_AT, _TIMES_AT, _KIND_AT, _RATE_AT = 0x108, 0x116, 0x11A, 0x15B, 0x101A
_BLOCK_BYTES = 512
_MS_PER_MINUTE = 60_000
_SPECTRUM_HEAD = struct.Struct("<HHIHHH8x")  # tag, length, time, and first, last and step in nm / 20
_OPENLAB_SPECTRA_SCALE = 2.0**-17
_IMPOSSIBLE_MAU = 1e5


def agilent_version(data: bytes) -> str | None:
    version = data[1 : 1 + data[0]] if data and data[0] <= 3 else b""
    return version.decode() if version.isdigit() else None


class SignalFile:
    def __init__(self, data: bytes, notes: Notes) -> None:
        version = agilent_version(data)
        if version is None:
            raise _damaged()
        if version == "2":
            raise mass_spectrometry()
        if version not in _LAYOUTS:
            raise FormatError(
                "Version %(version)s of Agilent's signal files cannot be read. Export the run as AIA/ANDI.",
                version=version,
            )
        self._data, self._notes, self._version, self._layout = data, notes, version, _LAYOUTS[version]
        if len(data) < self._layout.data:
            raise _damaged()
        self.holds_spectra = version in ("31", "131")
        self.sample, self.acquired = self._text(self._layout.sample), self._text(self._layout.date)
        self.unit, self.description = self._text(self._layout.unit), self._text(self._layout.signal)
        self._from_openlab = self._layout.wide and (self._text(_KIND_AT) or "").startswith("OL")

    def channel(self, declared_points: int | None = None) -> Channel | None:
        """None if the detector recorded nothing."""
        (first_block,) = struct.unpack_from(">I", self._data, _FIRST_BLOCK_AT)
        offset = (first_block - 1) * _BLOCK_BYTES if self._version == "81" else self._layout.data
        body = self._data[offset:]
        size_limits.check_values(len(body) // 2)
        if self._version == "179":
            counts = np.frombuffer(body, "<f8", len(body) // 8)
        else:
            decode = _deltas if self._version in ("30", "130") else _double_deltas
            words = memoryview(np.frombuffer(body, ">i2", len(body) // 2).astype(np.int16).data)
            counts = np.fromiter(decode(iter(words)), np.float64)
        check_count(declared_points, len(counts))
        start, end = struct.unpack_from(
            ">2i" if self._version in ("30", "130") else ">2f", self._data, _TIMES_AT
        )
        if not len(counts) and end <= start:
            return None
        if len(counts) < 2 or (self._version == "179" and len(body) % 8):
            raise _damaged()
        if self._layout.wide and declared_points is None:
            self._check_length(len(counts), end - start)
        intercept, slope = struct.unpack_from(">2d", self._data, self._layout.scale - 8)
        if not slope:
            raise _damaged()
        trace = Trace(np.linspace(start, end, len(counts)) / _MS_PER_MINUTE, counts * slope + intercept)
        name = self.description or "signal"
        return Channel(name, trace, self.unit, headings.wavelength_in(name))

    def _check_length(self, points: int, span_ms: float) -> None:
        """A .ch states no count of points, and a cut one would be stretched over the whole run."""
        seconds, samples = struct.unpack_from(">2H", self._data, _RATE_AT)
        expected = span_ms / 1000 * samples / seconds + 1 if seconds and samples else None
        if expected is not None and abs(expected - points) < 1.5:
            return
        (blocks,) = struct.unpack_from(">I", self._data, _COUNT_AT)
        if self._from_openlab and len(self._data) < blocks * _BLOCK_BYTES:
            raise _damaged()
        if expected is None or not points < expected < size_limits.MAX_VALUES:
            return
        if self._from_openlab and points > 0.6 * expected:
            check_count(int(expected), points)
        self._notes.warn(
            Message(
                "The signal has %(found)d points where its data rate implies %(expected)d: check its times.",
                found=points,
                expected=int(expected),
            )
        )

    def spectra(self, in_dx: bool = False) -> Spectra | None:
        """None if the detector recorded none."""
        records = self._spectrum_records()
        if not records:
            return None
        _, _, _, first, last, step = _SPECTRUM_HEAD.unpack_from(self._data, records[0])
        if not step or last < first:
            raise _damaged()
        wavelengths = np.arange(first, last + 1, step) / 20
        size_limits.check_values(len(records) * len(wavelengths))
        heads = np.array([_SPECTRUM_HEAD.unpack_from(self._data, at) for at in records])
        if (heads[:, 3:] != heads[0, 3:]).any():
            raise FormatError(
                "The range of wavelengths changes during the run. Export the channels as AIA/ANDI."
            )
        time_ms, counts = self._decoded_spectra(len(records), len(wavelengths))
        # Damage inside a record shifts the decoder, which then finds other times than the framing does.
        if not np.array_equal(time_ms, heads[:, 2]):
            raise _damaged()
        (scale,) = struct.unpack_from(">d", self._data, self._layout.scale)
        if not scale:
            raise _damaged()
        signal = counts * scale
        if self._from_openlab and (in_dx or np.abs(signal).max() > _IMPOSSIBLE_MAU):
            signal *= _OPENLAB_SPECTRA_SCALE
        return Spectra(time_ms / _MS_PER_MINUTE, wavelengths, signal)

    def _spectrum_records(self) -> list[int]:
        (declared,) = struct.unpack_from(">I", self._data, _COUNT_AT)
        records: list[int] = []
        at = self._layout.data
        while at + _SPECTRUM_HEAD.size <= len(self._data) and (not declared or len(records) < declared):
            _, length, _, first, last, step = _SPECTRUM_HEAD.unpack_from(self._data, at)
            if self._from_openlab and step:
                length = _SPECTRUM_HEAD.size + 8 * ((last - first) // step + 1)
            if length <= _SPECTRUM_HEAD.size or at + length > len(self._data):
                break
            records.append(at)
            at += length
        if records and not declared:
            self._notes.warn(
                Message("The file of spectra was never closed: the run may have been interrupted.")
            )
        check_count(declared or None, len(records))
        return records

    def _decoded_spectra(self, times: int, wavelengths: int) -> tuple[Floats, Floats]:
        from rainbow.agilent.chemstation import decode_uv_array, decode_uv_delta

        if times * wavelengths * 2 > len(self._data):
            raise _damaged()
        decode = decode_uv_array if self._from_openlab else decode_uv_delta
        try:
            return decode(io.BytesIO(self._data), {"data_start": self._layout.data}, times, wavelengths)
        except (ValueError, TypeError, IndexError, struct.error) as error:
            raise _damaged() from error

    def _text(self, at: int | None) -> str | None:
        if at is None:
            return None
        raw = self._data[at + 1 : at + 1 + self._data[at] * (2 if self._layout.wide else 1)]
        text = raw.decode("utf-16-le", "replace") if self._layout.wide else decode_field(raw, self._notes)
        return text.split("\0")[0].strip() or None


def _deltas(words: Iterator[int]) -> Iterator[int]:
    """Segments of differences, each led by 0x1000 plus its length. -32768 announces an absolute value."""
    level = 0
    try:
        for head in words:
            if head == 0:
                return
            if head >> 12 != 1:
                break
            for _ in range(head & 0xFFF):
                word = next(words)
                level = next(words) << 16 | next(words) & 0xFFFF if word == -0x8000 else level + word
                yield level
    except StopIteration:
        pass
    raise _damaged()


def _double_deltas(words: Iterator[int]) -> Iterator[int]:
    """Differences of differences. 32767 announces an absolute value of 48 bits."""
    level = slope = 0
    try:
        for word in words:
            if word == 0x7FFF:
                level, slope = next(words) << 32 | (next(words) & 0xFFFF) << 16 | next(words) & 0xFFFF, 0
            else:
                slope += word
                level += slope
            yield level
    except StopIteration:
        raise _damaged() from None


def _damaged() -> FormatError:
    return FormatError("The Agilent signal file is cut off or damaged.")
