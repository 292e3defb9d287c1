"""The ASCII export of Shimadzu's LabSolutions and LCsolution: sections headed in square brackets."""

import re
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np

from fpqc.formats.chromatogram import Channel, Chromatogram
from fpqc.formats.errors import FormatError, mass_spectrometry, several_runs
from fpqc.formats.instruments.shimadzu_sections import TITLE, Section, bears_marks, lost_title, sections_of
from fpqc.formats.parsing import headings
from fpqc.formats.parsing.dates import acquisition_time
from fpqc.formats.parsing.numbers import is_number
from fpqc.formats.parsing.optics import with_optics
from fpqc.formats.parsing.sheet import Sheet, check_count
from fpqc.formats.tables.peak_list import peak_columns, peak_from_cells
from fpqc.formats.units import is_known_unit
from fpqc.messages import Message
from fpqc.science.peak import Peak
from fpqc.science.trace import Floats, Spectra, Trace

_UNUSED = re.compile(r"status|spectr|result|report|^ms|状态|光谱|结果|报告")  # kinds of section
_FEW_ROWS = 20


def is_shimadzu(sheet: Sheet) -> bool:
    if sheet.notes.rules.follows_vendor_marks:
        return bears_marks(sheet)
    titles = (TITLE.fullmatch(sheet.lines[row]) for row, _ in islice(sheet.filled(), 5))
    known = r"header|(file|sample) information|configuration|peak table|.*chromatogram|pda 3d"
    return any(title and re.fullmatch(known, title[1].strip(), re.IGNORECASE) for title in titles)


def read_shimadzu(sheet: Sheet) -> Chromatogram:
    sections = sections_of(sheet)
    traces = [s for s in sections if s.kind.endswith("chromatogram") and not s.kind.startswith("ms")]
    tables = [s for s in sections if s.kind == "peaktable"]
    spectral = next((s for s in sections if s.kind == "pda3d"), None)
    if sheet.notes.rules.accounts_for_tables:
        _check_sections(sections, traces)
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


def _check_sections(sections: list[Section], traces: list[Section]) -> None:
    """No trace may lie unseen in a section that is read for something else, or not at all."""
    if len({(section.kind, section.signal) for section in traces}) < len(traces):
        raise several_runs()
    for section in sections:
        if section in traces or section.kind == "pda3d":
            continue
        is_trace = "intensityunits" in section.fields and not re.search(
            "status|spectr|^ms|状态|光谱", section.kind
        )
        is_read = section.kind in ("peaktable", "filedescription") or _UNUSED.search(section.kind)
        if is_trace or (len(section.body) > _FEW_ROWS and not is_read):
            raise lost_title()


def _check_scale(section: Section, values: Floats) -> None:
    """LabSolutions writes whole numbers, which are in its unit only after the multiplier."""
    if "intensitymultiplier" in section.fields:
        return
    unknown = [name for name, value in section.unknown if is_number(value) and "nm" not in name]
    if unknown or (section.field("Intensity Units") and _are_whole(values)):
        raise FormatError(
            "The intensity multiplier of %(channel)s is missing, or has a name that is not known. "
            "Export the run again as ASCII or AIA/ANDI.",
            channel=section.signal,
        )


def _are_whole(values: Floats) -> bool:
    return bool((values == np.round(values)).all())


def _declared(sheet: Sheet, section: Section, name: str = "# of Points") -> float | None:
    return sheet.optional_number(section.field(name))


def _multiplier(sheet: Sheet, section: Section) -> float:
    if headings.key("Intensity Multiplier") not in section.fields:
        return 1
    multiplier = _declared(sheet, section, "Intensity Multiplier")
    if not multiplier:
        raise FormatError(
            "The intensity multiplier “%(value)s” cannot be used.",
            value=section.field("Intensity Multiplier"),
        )
    return multiplier


def _channel(sheet: Sheet, section: Section) -> Channel:
    if not section.body:
        check_count(_declared(sheet, section), 0)
    block = sheet.series(section.body, 2)
    check_count(_declared(sheet, section), len(block))
    rules = sheet.notes.rules
    if rules.accounts_for_tables:
        _check_scale(section, block[:, 1])
    per_minute = headings.per_minute(headings.split_unit(section.header[0])[1]) if section.header else None
    trace = Trace(block[:, 0] / (per_minute or 1), block[:, 1] * _multiplier(sheet, section))
    name = (
        f"PDA-{section.signal}"
        if section.kind.startswith("pda") and "PDA" not in section.signal
        else section.signal
    )
    unit = section.field("Intensity Units") or next((v for _, v in section.unknown if is_known_unit(v)), None)
    if unit == "mAU" and np.abs(trace.signal).max() > 20_000:
        sheet.notes.warn(
            Message(
                "The values of %(channel)s are too large for mAU, as the file calls them, and may be µAU.",
                channel=name,
            )
        )
    elif (
        unit == "mAU"
        and rules.doubts_whole_milli_units
        and "pda" in section.kind
        and _are_whole(trace.signal)
    ):
        sheet.notes.warn(
            Message(
                "The values of %(channel)s are whole numbers: the file calls them mAU, but they may be µAU.",
                channel=name,
            )
        )
    channel = Channel(name, trace, unit, _declared(sheet, section, "Wavelength(nm)") or None)
    stated = [("Wavelength", section.field("Wavelength(nm)")), *section.unknown]
    return with_optics(channel, stated) if rules.keeps_stated_optics else channel


def _peaks(sheet: Sheet, section: Section) -> tuple[Peak, ...]:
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
    header = section.header
    if sheet.delimiter is None and sheet.notes.rules.follows_vendor_marks:
        # Between spaces an empty cell leaves no sign, so nothing counts from the first that may be empty.
        header = header[
            : min(headings.find(header, ("mark", "id", "name", "标记", "名称")), default=len(header))
        ]
        rows = [(row, cells[: len(header)]) for row, cells in rows]
    columns = peak_columns(header)
    if columns is None:
        sheet.notes.warn(
            Message(
                "The peak table of %(channel)s lacks times or areas and was not read.", channel=section.signal
            )
        )
        return ()
    names = ("name", "名称") if sheet.notes.rules.follows_vendor_marks else ("name",)
    name_at = next(iter(headings.find(header, names)), len(header))
    peaks = []
    for row, cells in rows:
        # Names are not quoted, so the commas of "3,5-dicaffeoylquinic acid" make extra cells.
        extra = len(cells) - len(header)
        if extra > 0 and name_at < len(header):
            del cells[name_at : name_at + extra]
        if len(cells) > len(header) or len(cells) < min(name_at - 2, len(header)):
            raise FormatError(
                "Line %(line)d has %(found)d values where %(expected)d are expected.",
                line=row + 1,
                found=len(cells),
                expected=len(header),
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


def _spectra(sheet: Sheet, section: Section) -> Spectra:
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
