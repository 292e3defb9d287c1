"""Splits what a user hands over, a file, a folder or a zip of a sequence, into runs."""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from fpqc.formats import size_limits
from fpqc.formats.errors import FormatError
from fpqc.formats.instruments.agilent import MANIFEST
from fpqc.formats.instruments.several_runs import split_runs
from fpqc.formats.instruments.unsupported import native_refusal, native_system
from fpqc.formats.parsing.spreadsheet import is_workbook
from fpqc.formats.parsing.zips import Zip, is_zip, write_zip
from fpqc.formats.reference_file import MOST_BYTES, SUFFIX
from fpqc.messages import InputError

_LITTER = re.compile(r"(?:^|/)(?:__MACOSX/|\.|~\$|(?:thumbs\.db|desktop\.ini)$)", re.IGNORECASE)
_SIDE_FILES = re.compile(
    r"\.(?:m|s|sc)/|\.(?:"
    r"s|b|m|log|reg|xml|ini|bak|tmp|mac|mth|start|acam_|pdf"  # ChemStation
    r"|acaml|amx|pmx|sqx|smx|rx|mfx|scml|rdl|bin"  # OpenLab
    r"|json|md|png|svg|jpe?g|docx?|fpref"  # notes, and what fpqc's own commands write
    r"|lcm|lcb|lcr|lsr|met|seq|pgm|qnt"  # LabSolutions, EZChrom and Chromeleon
    r")$",
    re.IGNORECASE,
)
_SIGNAL_FILE = re.compile(r"[a-z]{2,4}\d[a-z]?\.(?:ch|uv)", re.IGNORECASE)
_RUN_FOLDER = re.compile(r"(.*\.(?:d|raw))/", re.IGNORECASE)
# Always the same, so that a renamed copy of a run still has the same digest.
_BUNDLE_FOLDER = "run.D"
_MOST_REFERENCE_FILES = 10  # only one can be used, and all are held in memory


class Unreadable(bytes):
    """Stands for an entry that could not be unpacked, so that `read` refuses it and the rest go on."""

    error: InputError

    @classmethod
    def because(cls, error: InputError) -> "Unreadable":
        entry = cls()
        entry.error = error
        return entry


def unpack(data: bytes, name: str) -> Iterator[tuple[str, bytes]]:
    """Each run's name and the bytes to give to `read`, in natural order.

    A file that is one run yields itself unchanged; an export of several yields "name #1", "name #2" and so on.
    Raises `FormatError` for a zip that cannot be opened, is past the limits or holds no run.
    """
    size_limits.check_size(len(data), data)
    if not is_zip(data):
        yield from _each_run(name, data)
        return
    archive = Zip(data)
    if is_one_file(archive) or native_system(name):
        yield name, data
        return
    runs = runs_in(archive)
    if len(runs) == 1 and is_folder(*next(iter(runs.items()))):
        yield name, data
        return
    for run, paths in runs.items():
        content: bytes
        try:
            content = _bundled(archive, run, paths) if is_folder(run, paths) else archive.read(run)
        except FormatError as error:
            content = Unreadable.because(error)
        yield from _each_run(run or name, content)


def reference_files_in(data: bytes) -> tuple[list[tuple[str, bytes]], bool]:
    """The .fpref files of a zip, which `unpack` passes over, and whether it holds runs too."""
    try:
        archive = Zip(data) if is_zip(data) else None
    except FormatError:
        archive = None  # `unpack` says why
    if archive is None:
        return [], True
    found: list[tuple[str, bytes]] = []
    for path in archive.entries:
        if path.lower().endswith(SUFFIX) and not _LITTER.search(path) and len(found) < _MOST_REFERENCE_FILES:
            try:
                found.append((path, archive.read(path, at_most=MOST_BYTES + 1)))
            except FormatError as error:
                found.append((path, Unreadable.because(error)))
    return found, bool(runs_among(archive.entries))


def _each_run(name: str, data: bytes) -> list[tuple[str, bytes]]:
    parts = split_runs(data)
    return (
        [(f"{name} #{at}", part) for at, part in enumerate(parts, start=1)] if parts[1:] else [(name, data)]
    )


def is_one_file(archive: Zip) -> bool:
    """Whether the zip is a document's own container."""
    return is_workbook(archive) or MANIFEST in archive.entries or "[Content_Types].xml" in archive.entries


def is_folder(run: str, paths: list[str]) -> bool:
    return paths != [run]


def runs_in(archive: Zip) -> dict[str, list[str]]:
    """As `runs_among`, but a zip without a run is refused."""
    if runs := runs_among(archive.entries):
        return runs
    raise FormatError("The zip holds no runs.")


def runs_among(files: Iterable[str]) -> dict[str, list[str]]:
    """The paths of each run's files, by the path of its file or folder."""
    paths = [path for path in files if not _LITTER.search(path)]
    # A .D folder that was renamed, or zipped from inside, is known by its signal files.
    folders = {path.rpartition("/")[0] for path in paths if _SIGNAL_FILE.fullmatch(path.rpartition("/")[2])}
    exported = {PurePosixPath(path).stem.lower() for path in paths if path.lower().endswith((".txt", ".cdf"))}
    runs: dict[str, list[str]] = {}
    for path in paths:
        parent = path.rpartition("/")[0]
        if parent in folders:
            runs.setdefault(parent, []).append(path)
        elif folder := _RUN_FOLDER.match(path):
            runs.setdefault(folder[1], []).append(path)
        elif not _SIDE_FILES.search(path) and not (
            native_system(path) and PurePosixPath(path).stem.lower() in exported
        ):
            runs[path] = [path]
    return {run: runs[run] for run in sorted(runs, key=natural_order)}


def natural_order(name: str) -> list[tuple[int, str]]:
    """Puts 2.D before 10.D."""
    parts = re.split(r"([0-9]+)", name.casefold())
    return [
        (len(part.lstrip("0")), part.lstrip("0")) if at % 2 else (0, part) for at, part in enumerate(parts)
    ]


def _bundled(archive: Zip, folder: str, paths: list[str]) -> bytes:
    if folder.lower().endswith(".raw"):
        raise native_refusal("MassLynx")
    archive.check_one_run(paths)
    inside = {path.removeprefix(f"{folder}/"): path for path in paths}
    return write_zip((f"{_BUNDLE_FOLDER}/{name}", archive.read(inside[name])) for name in sorted(inside))


def is_run_folder(folder: Path) -> bool:
    """Whether the folder is one run, and not a folder of runs."""
    return folder.suffix.lower() in (".d", ".raw") or any(
        _SIGNAL_FILE.fullmatch(f.name) for f in folder.iterdir()
    )


def bundle_folder(path: str | os.PathLike[str]) -> bytes:
    """A .D folder on disk as the same zip that `unpack` makes of it."""
    folder = Path(path)
    with _disk_errors():
        if folder.suffix.lower() == ".raw":
            raise native_refusal("MassLynx")
        if not is_run_folder(folder):
            raise FormatError(
                "This is a folder, but not an Agilent .D folder. Name the files in it, or zip it."
            )
        files, size = {}, 0
        for file in folder.rglob("*"):
            name = file.relative_to(folder).as_posix()
            if file.is_file() and not _LITTER.search(name):
                # A name in another code page than the system's cannot be written to a zip as it is.
                files[name.encode(errors="replace").decode()] = file
                size_limits.check_size(size := size + file.stat().st_size)
                size_limits.check_entries(len(files))
        if not files:
            raise FormatError("The folder is empty.")
        return write_zip((f"{_BUNDLE_FOLDER}/{name}", files[name].read_bytes()) for name in sorted(files))


def path_bytes(path: str | os.PathLike[str]) -> bytes:
    """What `read` takes, for a file or a .D folder."""
    with _disk_errors():
        if Path(path).is_dir():
            return bundle_folder(path)
        size = Path(path).stat().st_size
        with Path(path).open("rb") as file:
            size_limits.check_size(size, file.peek(4))
            # A pipe has no size.
            return file.read() if size else file.read(size_limits.MAX_FILE_BYTES + 1)


@contextmanager
def _disk_errors() -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise FormatError("There is no such file.") from None
    except OSError as error:
        raise FormatError(
            "The file cannot be opened: %(cause)s.", cause=error.strerror or str(error)
        ) from error
