"""A zip read in memory, within limits. Its paths never reach the disk."""

import io
import lzma
import struct
import zipfile
import zlib
from collections.abc import Iterable

from fpqc.formats import size_limits
from fpqc.formats.chromatogram import ReadOptions
from fpqc.formats.errors import FormatError
from fpqc.formats.parsing.encoding import decode_field
from fpqc.formats.parsing.read_log import Notes

_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, struct.error, EOFError, OSError, ValueError)
_UTF8_NAME, _ENCRYPTED = 0x800, 0x1


def is_zip(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


class Zip:
    """`entries` has the files by their decoded paths, with forward slashes."""

    def __init__(self, data: bytes) -> None:
        # Counted before opening, which builds an object for every entry whatever count the zip declares.
        size_limits.check_entries(data.count(b"PK\x01\x02"))
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(data))
        except (*_DAMAGE, NotImplementedError, OverflowError) as error:
            raise FormatError("The zip is damaged or cut off.") from error
        self.entries: dict[str, zipfile.ZipInfo] = {}
        for entry in self._zip.infolist():
            if path := _path(entry):
                if path in self.entries:
                    raise FormatError("The zip holds %(entry)s twice.", entry=path)
                self.entries[path] = entry
        _check_total(self.entries.values(), size_limits.MAX_UNPACKED_BYTES)

    def check_one_run(self, paths: Iterable[str] | None = None) -> None:
        chosen = self.entries if paths is None else paths
        _check_total((self.entries[path] for path in chosen), size_limits.MAX_FILE_BYTES)

    def read(self, path: str, at_most: int | None = None) -> bytes:
        entry = self.entries[path]
        if entry.flag_bits & _ENCRYPTED:
            raise FormatError("The zip has a password. Make it again without one.")
        # Python unpacks the other methods without a bound on the output.
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise FormatError(
                "The zip uses an unusual compression. Make it again with the standard one (Deflate)."
            )
        if at_most is None:
            _check_total([entry], size_limits.MAX_FILE_BYTES)
        try:
            with self._zip.open(entry) as file:
                return file.read(at_most or entry.file_size + 1)
        except (*_DAMAGE, NotImplementedError, OverflowError) as error:
            raise FormatError("The zip is damaged at %(entry)s.", entry=path) from error


def write_zip(files: Iterable[tuple[str, bytes]]) -> bytes:
    """The same files give the same bytes on any machine: no dates, and no compressor whose version shows."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for path, content in files:
            entry = zipfile.ZipInfo(path)
            entry.create_system = 0
            archive.writestr(entry, content)
    return buffer.getvalue()


def _path(entry: zipfile.ZipInfo) -> str | None:
    name = entry.orig_filename
    if not entry.flag_bits & _UTF8_NAME:
        # Windows writes names in the local code page without saying which.
        name = decode_field(name.encode("cp437"), Notes(ReadOptions()))
    name = name.replace("\\", "/")
    parts = [part for part in name.split("/") if part not in ("", ".", "..")]
    return None if name.endswith("/") else "/".join(parts)


def _check_total(entries: Iterable[zipfile.ZipInfo], limit: int) -> None:
    if sum(entry.file_size for entry in entries) > limit:
        raise FormatError(
            "Unpacked, the zip is larger than the limit of %(limit)d MB.", limit=limit // size_limits.MEGABYTE
        )
