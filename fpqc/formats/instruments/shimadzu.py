"""The ASCII export of Shimadzu's LabSolutions and LCsolution: sections headed in square brackets."""

import re
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice

import numpy as np

from fpqc.formats.chromatogram import Channel, Chromatogram
from fpqc.formats.errors import FormatError, mass_spectrometry
from fpqc.formats.parsing import headings
from fpqc.formats.parsing.dates import acquisition_time
from fpqc.formats.parsing.numbers import is_number
from fpqc.formats.parsing.sheet import Sheet, check_count
from fpqc.formats.tables.peak_list import peak_columns, peak_from_cells
from fpqc.messages import Message
from fpqc.science.peak import Peak
from fpqc.science.trace import Spectra, Trace

_TITLE = re.compile(r'"?\[([^\[\]()]+)(?:\((.*)\))?\]"?[\s,;]*')


@dataclass(frozen=True)
class _Section:
    """`fields` are its "name, value" lines, and `body` the rows from the first that starts with a number."""

    kind: str
    signal: str
    fields: dict[str, str]
    header: list[str]
    body: range

    def field(self, name: str) -> str:
        return self.fields.get(headings.key(name), "")


def is_shimadzu(sheet: Sheet) -> bool:
    titles = (_TITLE.fullmatch(sheet.lines[row]) for row, _ in islice(sheet.filled(), 5))
    known = r"header|(file|sample) information|configuration|peak table|.*chromatogram|pda 3d"
    return any(title and re.fullmatch(known, title[1].strip(), re.IGNORECASE) for title in titles)


def read_shimadzu(sheet: Sheet) -> Chromatogram:
    sections = _sections(sheet)
    traces = [s for s in sections if s.kind.endswith("chromatogram") and not s.kind.startswith("ms")]
    tables = [s for s in sections if s.kind == "peaktable"]
    spectral = next((s for s in sections if s.kind == "pda3d"), None)
    numeric = next((s for s in (*traces, spectral, *tables) if s and s.body), None)
    if numeric is None:
        if any(s.kind.startswith("ms") for s in sections):
            raise mass_spectrometry()
        raise FormatError(
            "The export has no chromatogram or peak table. Tick them in the ASCII conversion settings."
        )
    sheet.settle_mark(numeric.body)
    channels = [_channel(sheet, section) for section in traces if section.body or _declared(sheet, section)]
    for table in tables:
        _attach(channels, table.signal, _peaks(sheet, table))
    about = {key: value for section in reversed(sections) for key, value in section.fields.items()}
    dates = [about.get(key, "") for key in ("outputdate", "generated", "modified")]
    acquired = about.get("acquired") or None
    return Chromatogram(
        "shimadzu",
        tuple(channels),
        spectra=_spectra(sheet, spectral) if spectral else None,
        spectra_unit=(spectral.field("Intensity Units") or None) if spectral else None,
        sample=about.get("samplename") or None,
        acquired=acquired,
        acquired_at=acquisition_time(acquired, sheet.notes, dates),
        injection_volume_ul=sheet.decimal(about.get("injectionvolume", "")) or None,
        sample_amount=sheet.decimal(about.get("sampleamount", "")) or None,
    )


def _sections(sheet: Sheet) -> list[_Section]:
    titles = [
        (row, title)
        for row, line in enumerate(sheet.lines)
        if "[" in line and (title := _TITLE.fullmatch(line))
    ]
    if sum(headings.key(title[1]) == "header" for _, title in titles) > 1:
        raise FormatError("The export holds several runs. Export each run to a file of its own.")
    sections = []
    for (start, title), stop in zip(titles, [row for row, _ in titles[1:]] + [len(sheet)], strict=True):
        fields: dict[str, str] = {}
        header: list[str] = []
        body = range(0)
        for row, cells in sheet.filled(range(start + 1, stop)):
            if is_number(cells[0]):
                body = range(row, stop)
                break
            header = cells
            fields.setdefault(headings.key(cells[0]), (sheet.delimiter or " ").join(cells[1:]))
        sections.append(_Section(headings.key(title[1]), title[2] or title[1], fields, header, body))
    return sections


def _declared(sheet: Sheet, section: _Section, name: str = "# of Points") -> float | None:
    return sheet.optional_number(section.field(name))


def _multiplier(sheet: Sheet, section: _Section) -> float:
    if headings.key("Intensity Multiplier") not in section.fields:
        return 1
    multiplier = _declared(sheet, section, "Intensity Multiplier")
    if not multiplier:
        raise FormatError(
            "The intensity multiplier “%(value)s” cannot be used.",
            value=section.field("Intensity Multiplier"),
        )
    return multiplier


def _channel(sheet: Sheet, section: _Section) -> Channel:
    if not section.body:
        check_count(_declared(sheet, section), 0)
    block = sheet.series(section.body, 2)
    check_count(_declared(sheet, section), len(block))
    per_minute = headings.per_minute(headings.split_unit(section.header[0])[1]) if section.header else None
    trace = Trace(block[:, 0] / (per_minute or 1), block[:, 1] * _multiplier(sheet, section))
    name = (
        f"PDA-{section.signal}"
        if section.kind.startswith("pda") and "PDA" not in section.signal
        else section.signal
    )
    unit = section.field("Intensity Units") or None
    if unit == "mAU" and np.abs(trace.signal).max() > 20_000:
        sheet.notes.warn(
            Message(
                "The values of %(channel)s are too large for mAU, as the file calls them, and may be µAU.",
                channel=name,
            )
        )
    return Channel(name, trace, unit, _declared(sheet, section, "Wavelength(nm)") or None)


def _peaks(sheet: Sheet, section: _Section) -> tuple[Peak, ...]:
    rows = [(row, cells) for row, cells in sheet.filled(section.body) if is_number(cells[0])]
    declared = _declared(sheet, section, "# of Peaks")
    if declared is not None and declared != len(rows):
        raise FormatError(
            "The file declares %(declared)d peaks and holds %(found)d: it is cut off or damaged.",
            declared=int(declared),
            found=len(rows),
        )
    if not rows:
        return ()
    columns = peak_columns(section.header)
    if columns is None:
        sheet.notes.warn(
            Message(
                "The peak table of %(channel)s lacks times or areas and was not read.", channel=section.signal
            )
        )
        return ()
    name_at = next(iter(headings.find(section.header, ["name"])), len(section.header))
    peaks = []
    for row, cells in rows:
        # Names are not quoted, so the commas of "3,5-dicaffeoylquinic acid" make extra cells.
        extra = len(cells) - len(section.header)
        if extra > 0 and name_at < len(section.header):
            del cells[name_at : name_at + extra]
        if len(cells) > len(section.header) or len(cells) < min(name_at - 2, len(section.header)):
            raise FormatError(
                "Line %(line)d has %(found)d values where %(expected)d are expected.",
                line=row + 1,
                found=len(cells),
                expected=len(section.header),
            )
        peaks.append(peak_from_cells(cells, columns, partial(sheet.number, row=row), sheet.optional_number))
    return tuple(peaks)


def _attach(channels: list[Channel], signal: str, peaks: tuple[Peak, ...]) -> None:
    """A table is headed "Detector A" or "Detector A-Ch1" for the trace "Detector A-Ch1"."""
    if not peaks:
        return
    for at, channel in enumerate(channels):
        if headings.key(channel.name).removesuffix("ch1") == headings.key(signal).removesuffix("ch1"):
            channels[at] = replace(channel, vendor_peaks=peaks)
            return
    channels.append(Channel(signal, None, vendor_peaks=peaks))


def _spectra(sheet: Sheet, section: _Section) -> Spectra:
    declared = _declared(sheet, section, "# of Time Axis Points")
    if not section.body:
        check_count(declared or 1, 0)
    wavelengths = np.array([sheet.number(cell, section.body.start - 1) for cell in section.header[1:]])
    if not wavelengths.size:
        raise FormatError("The spectra have no row of wavelengths.")
    block = sheet.series(section.body, len(wavelengths) + 1)
    check_count(declared, len(block))
    scale = 100 if wavelengths.min() > 2000 else 1  # written in hundredths of a nanometre
    return Spectra(block[:, 0], wavelengths / scale, block[:, 1:] * _multiplier(sheet, section))
