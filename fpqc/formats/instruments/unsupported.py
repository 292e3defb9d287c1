"""Files that are recognised only to say which export to make instead."""

import re
from pathlib import PurePosixPath

from fpqc.formats.errors import FormatError, mass_spectrometry, unknown_kind
from fpqc.formats.parsing.spreadsheet import OLE_SIGNATURE

_NATIVE_SUFFIXES = {
    **dict.fromkeys((".lcd", ".gcd", ".qgd"), "LabSolutions"),
    **dict.fromkeys((".cmb", ".cmbx"), "Chromeleon"),
    ".raw": "MassLynx, Xcalibur, TotalChrom",
    ".dat": "Empower, EZChrom",
    ".wiff": "Analyst",
    ".prm": "Clarity",
    ".org": "N2000",
}


def native_system(name: str) -> str | None:
    return _NATIVE_SUFFIXES.get(PurePosixPath(name.lower()).suffix)


def native_refusal(system: str) -> FormatError:
    if system == "LabSolutions":
        return FormatError(
            "This is Shimadzu's native format. In LabSolutions, export the run as ASCII or AIA/ANDI."
        )
    return FormatError(
        "This is a data system's native format (%(system)s). Export the run as AIA/ANDI or text.",
        system=system,
    )


def refuse_foreign(data: bytes, name: str) -> None:
    start = data[:1024]
    if start.startswith(b"\x01\xa1F\0i\0n\0n") or re.search(rb"<(?:indexedmzML|mzML|mzXML|mzData)\b", start):
        raise mass_spectrometry()
    if start.startswith((b"Rar!", b"7z\xbc\xaf", b"\x1f\x8b")):
        raise FormatError("Only zip archives can be read. Unpack this one, or make a zip.")
    if start.startswith((b"%PDF", b"\x89PNG", b"\xff\xd8\xff", b"{\\rtf")):
        raise FormatError("This is a printed report or a picture. Export the run as AIA/ANDI or text.")
    if start.startswith(OLE_SIGNATURE):
        if (
            _has_stream(data, "Workbook")
            or _has_stream(data, "Book")
            or _has_stream(data, "EncryptedPackage")
        ):
            return
    elif start.startswith((b"\xff\xfe", b"\xfe\xff")) or b"\0\0" not in start:
        return
    if system := native_system(name):
        raise native_refusal(system)
    if start.startswith(OLE_SIGNATURE):
        raise unknown_kind()


def _has_stream(data: bytes, name: str) -> bool:
    return f"{name}\0".encode("utf-16-le") in data
