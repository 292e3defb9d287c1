"""Finds the exported files and .D folders under a folder, as `unpack` finds them in a zip."""

import hashlib
import os
from pathlib import Path

from fpqc.formats.unpacking import runs_among

# What copying programs call a file until it is whole.
_UNFINISHED = (".part", ".partial", ".filepart", ".crdownload", "~")


def exports_in(folder: Path) -> dict[str, str]:
    """Each export's path inside the folder, in natural order, with a stamp that changes when it does.

    The stamp is empty while the export is. Raises `OSError` if the folder itself cannot be listed.
    """
    files = _files_in(folder)
    # A signal file that lies loose at the top must not make the whole folder one run.
    loose = {name: [name] for name in files if "/" not in name and name.lower().endswith((".ch", ".uv"))}
    runs = runs_among(name for name in files if name not in loose)
    return {run: _stamp([files[name] for name in sorted(names)]) for run, names in (runs | loose).items()}


def stamp_of(export: Path) -> str:
    """Asks afresh, since the listings of Windows lag behind a file that is open. Compare only with its like."""
    files = _files_in(export) if export.is_dir() else {"": export.stat()}
    return _stamp([files[name] for name in sorted(files)])


def _files_in(folder: Path) -> dict[str, os.stat_result]:
    files, waiting = {}, [""]
    while waiting:
        inside = waiting.pop()
        try:
            with os.scandir(folder / inside) as listing:
                entries = list(listing)
        except OSError:
            if not inside:
                raise
            continue
        for entry in entries:
            try:
                if entry.is_dir(follow_symlinks=False):
                    waiting.append(f"{inside}{entry.name}/")
                elif entry.is_file() and not entry.name.lower().endswith(_UNFINISHED):
                    files[inside + entry.name] = entry.stat()
            except OSError:
                continue  # it went between the listing and the look
    return files


def _stamp(files: list[os.stat_result]) -> str:
    if not any(file.st_size for file in files):
        return ""
    sizes_and_times = [(file.st_size, file.st_mtime_ns) for file in files]
    return hashlib.sha256(repr(sizes_and_times).encode()).hexdigest()[:32]
