"""An Agilent run: a .D folder, an OpenLab .dx, or one of their files alone."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from decimal import Decimal
from pathlib import PurePosixPath
from xml.etree import ElementTree

import numpy as np

from fpqc.formats.chromatogram import Channel, Chromatogram
from fpqc.formats.errors import FormatError, mass_spectrometry
from fpqc.formats.instruments.agilent_binary import SignalFile
from fpqc.formats.instruments.agilent_report import Report, read_csv_report, read_text_report
from fpqc.formats.parsing import headings
from fpqc.formats.parsing.dates import acquisition_time
from fpqc.formats.parsing.numbers import canonical
from fpqc.formats.parsing.read_log import Notes
from fpqc.formats.parsing.sheet import Sheet
from fpqc.formats.parsing.zips import Zip
from fpqc.messages import InputError, Message

MANIFEST = "injection.acmd"
_MAX_MANIFEST_BYTES = 10_000_000


def read_signal_file(data: bytes, notes: Notes) -> Chromatogram:
    file = SignalFile(data, notes)
    run = _about(file, notes)
    if file.holds_spectra:
        return replace(run, spectra=file.spectra(), spectra_unit=file.unit)
    channel = file.channel()
    return replace(run, channels=(channel,) if channel else ())


def read_report_alone(sheet: Sheet) -> Chromatogram:
    return _with_report(Chromatogram("agilent", ()), [], read_text_report(sheet), sheet.notes)


def read_folder(archive: Zip, paths: list[str], notes: Notes) -> Chromatogram:
    """`paths` are the files of one .D folder. Those in its subfolders belong to the method."""
    archive.check_one_run(paths)
    depth = min(path.count("/") for path in paths)
    files = {PurePosixPath(path).name.upper(): path for path in sorted(paths) if path.count("/") == depth}
    run, samples = Chromatogram("agilent", ()), set()
    channels: dict[str, Channel] = {}
    for name in sorted(name for name in files if name.endswith((".CH", ".UV"))):
        with _naming(name):
            file = SignalFile(archive.read(files[name]), notes)
            samples.add(file.sample)
            if len(samples) == 1 and not channels and run.spectra is None:
                run = _about(file, notes)
            if file.holds_spectra:
                run = _with_spectra(run, name, file, notes)
            elif channel := file.channel():
                code = name.removesuffix(".CH")
                taken = file.description is None or any(c.name == channel.name for c in channels.values())
                channels[code] = replace(channel, name=code) if taken else channel
            else:
                notes.warn(Message("%(entry)s holds no points.", entry=name))
    if len(samples - {None}) > 1:
        raise FormatError("The folder's signal files are of different samples.")
    if not channels and run.spectra is None and any(_is_mass_spectra(path) for path in paths):
        raise mass_spectrometry()
    run = replace(run, channels=tuple(channels.values()))
    return _finished(_with_report(run, list(channels), _report(archive, files, notes), notes), notes)


def read_dx(archive: Zip, notes: Notes) -> Chromatogram:
    archive.check_one_run()
    manifest = archive.read(MANIFEST, _MAX_MANIFEST_BYTES)
    try:
        # A manifest declares no entities, and a chain of them can expand without bound.
        root = ElementTree.fromstring(b"" if b"<!ENTITY" in manifest.replace(b"\0", b"") else manifest)
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise FormatError("The .dx file's list of signals is damaged.") from error
    files = {PurePosixPath(path).name.lower(): path for path in archive.entries}
    acquired = _text(root, "RunDateTime")
    volume = canonical(_text(root, "InjectionVolume") or "", ".")
    in_microlitres = (_text(root, "InjectionVolumeUnits") or "").lower() in ("µl", "μl", "ul")
    run = Chromatogram(
        "openlab",
        (),
        sample=_text(root, "SampleName"),
        acquired=acquired,
        acquired_at=acquisition_time(acquired, notes),
        injection_volume_ul=(Decimal(volume) or None) if volume and in_microlitres else None,
    )
    for signal in root.iterfind(".//{*}Signal"):
        kind = re.search(r"/(Signal|Spectra)\d+", _text(signal, "Encoding") or "")
        if kind is None:
            continue  # pressures, temperatures and mass spectra
        name = _text(signal, "Description") or _text(signal, "ChannelName") or "signal"
        with _naming(name):
            path = files.pop(
                f"{_text(signal, 'TraceId')}.{'ch' if kind[1] == 'Signal' else 'uv'}".lower(), None
            )
            if path is None:
                raise FormatError("The signal is listed, but its data are missing.")
            file = SignalFile(archive.read(path), notes)
            points = _text(signal, "NumberOfValues") or ""
            if file.holds_spectra:
                run = _with_spectra(run, name, file, notes)
            elif channel := file.channel(
                int(points) or None if re.fullmatch("[0-9]{1,12}", points) else None
            ):
                unit = _text(signal, "Units") or channel.unit
                channel = Channel(name, channel.trace, unit, headings.wavelength_in(name))
                run = replace(run, channels=(*run.channels, channel))
    return _finished(replace(run, channels=tuple(sorted(run.channels, key=lambda c: c.name))), notes)


def _text(element: ElementTree.Element, tag: str) -> str | None:
    return (element.findtext(f".//{{*}}{tag}") or "").strip() or None


def _is_mass_spectra(path: str) -> bool:
    return path.lower().endswith((".ms", "msscan.bin", ".baf", ".tdf"))


@contextmanager
def _naming(entry: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise FormatError("%(entry)s: %(cause)s", entry=entry, cause=error.message) from error


def _about(file: SignalFile, notes: Notes) -> Chromatogram:
    moment = acquisition_time(file.acquired, notes)
    return Chromatogram("agilent", (), sample=file.sample, acquired=file.acquired, acquired_at=moment)


def _with_spectra(run: Chromatogram, name: str, file: SignalFile, notes: Notes) -> Chromatogram:
    if run.spectra is not None or name.startswith("FLD"):
        notes.warn(
            Message("The spectra of %(entry)s were not read: a run has one set, of absorbance.", entry=name)
        )
        return run
    return replace(run, spectra=file.spectra(in_dx=run.format == "openlab"), spectra_unit=file.unit)


def _report(archive: Zip, files: dict[str, str], notes: Notes) -> Report:
    """The CSV report has more digits than the text. Without either, the traces are still good."""

    def sheet(name: str) -> Sheet:
        return Sheet.open(archive.read(files[name]), notes)

    numbered = {int(found[1]): name for name in files if (found := re.fullmatch(r"REPORT(\d\d)\.CSV", name))}
    for name in ("REPORT00.CSV", "REPORT.TXT"):
        if name not in files:
            continue
        try:
            if name == "REPORT.TXT":
                return read_text_report(sheet(name))
            # A signal without peaks leaves a file that holds a byte-order mark at most.
            filled = {
                n: table for n, table in numbered.items() if n and archive.entries[files[table]].file_size > 6
            }
            if filled:
                return read_csv_report(sheet(name), {n: sheet(table) for n, table in filled.items()})
        except FormatError as error:
            notes.warn(
                Message("The peaks in %(entry)s were not read. %(cause)s", entry=name, cause=error.message)
            )
    return Report()


def _with_report(run: Chromatogram, codes: list[str], report: Report, notes: Notes) -> Chromatogram:
    """`codes` name the channels' files: DAD1A.ch holds the signal that a report calls "DAD1 A, Sig=…"."""
    channels = list(run.channels)
    by_code = {headings.key(code): at for at, code in enumerate(codes)}
    for signal, peaks in report.peaks.items():
        wavelength = headings.wavelength_in(signal)
        at = by_code.pop(headings.key(signal.split(",")[0]), None)
        if at is not None and channels[at].wavelength_nm in (wavelength, None):
            channels[at] = replace(channels[at], vendor_peaks=tuple(peaks), wavelength_nm=wavelength)
        else:
            channels.append(Channel(signal, None, report.units[signal], wavelength, tuple(peaks)))
    if run.acquired is None:
        run = replace(run, acquired=report.acquired, acquired_at=acquisition_time(report.acquired, notes))
    return replace(
        run,
        channels=tuple(channels),
        sample=run.sample or report.sample,
        injection_volume_ul=report.injection_volume_ul,
    )


def _finished(run: Chromatogram, notes: Notes) -> Chromatogram:
    """Puts the absorbance traces first, and checks the scale of the spectra against one of them."""
    channels = sorted(
        run.channels, key=lambda channel: (channel.trace is None, channel.wavelength_nm is None)
    )
    first = channels[0] if channels else None
    if (
        run.spectra
        and first
        and first.trace
        and first.wavelength_nm
        and run.spectra.covers(first.wavelength_nm)
    ):
        ratio = np.ptp(run.spectra.trace_at(first.wavelength_nm).signal) / np.ptp(first.trace.signal)
        if not 0.05 < ratio < 20:
            notes.warn(
                Message(
                    "The spectra disagree in scale with %(channel)s: use the stored channels.",
                    channel=first.name,
                )
            )
    return replace(run, channels=tuple(channels))
