"""Reference files on the command line: one brings its own options, and a comparison can be saved as one."""

import argparse
import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from fpqc.commands._batches import Batch
from fpqc.commands._processing import integration_settings
from fpqc.exports.batches import BatchComparison
from fpqc.formats.reference_file import ReferenceFile, is_reference_file, read_reference_file
from fpqc.formats.unpacking import path_bytes
from fpqc.messages import InputError, naming_file
from fpqc.science.reference import CommonPeak, Reference
from fpqc.science.trace import Floats, Trace

_SAME_WITHIN_NM = 1


def named_reference(
    paths: Sequence[str], options: argparse.Namespace, defaults: argparse.Namespace
) -> ReferenceFile | None:
    """Sets `options` as the file says. One that was given otherwise is refused, and never silently ignored."""
    if not any(map(is_reference_file, paths)):
        return None
    if len(paths) > 1:
        raise InputError("A reference file stands alone after --reference.")
    with naming_file(paths[0]):
        file = read_reference_file(path_bytes(paths[0]), Path(paths[0]).name)
        if file.subtract_blank != bool(options.blank):
            raise InputError("Give --blank only where the reference was made with a blank, and then always.")
        for name, value in _options_in(file, defaults).items():
            if getattr(options, name) not in (getattr(defaults, name), value):
                flag = f"--{name.replace('_', '-')}"
                raise InputError("A reference file brings its own settings. Leave out %(flag)s.", flag=flag)
            setattr(options, name, value)
    options.channel = options.channel or file.channel or None
    options.saved_settings = file.settings
    return file


def span_to_cover(file: ReferenceFile) -> tuple[float, float]:
    """The window's given ends, but no more than the reference's own runs had."""
    start, end = file.settings.window_min
    first, last = file.trace.time_min[[0, -1]].tolist() if file.trace else (-math.inf, math.inf)
    return math.inf if start is None else max(start, first), -math.inf if end is None else min(end, last)


def refuse_unlike(file: ReferenceFile, batch: Batch) -> None:
    if batch.areas and not batch.times_min:
        raise InputError(
            "%(file)s: a table of areas can be compared with runs only if its headings are retention times.",
            file=batch.file,
        )
    if (
        file.wavelength_nm
        and batch.wavelength_nm
        and abs(file.wavelength_nm - batch.wavelength_nm) > _SAME_WITHIN_NM
    ):
        with naming_file(batch.file):
            raise InputError(
                "The run was recorded at %(found)g nm, and the reference at %(wanted)g nm.",
                found=batch.wavelength_nm,
                wanted=file.wavelength_nm,
            )


def as_file(
    reference: Reference,
    members: Floats,
    makers: Sequence[Batch],
    options: argparse.Namespace,
    trace: Trace | None = None,
) -> ReferenceFile:
    return ReferenceFile(
        reference,
        integration_settings(options),
        members,
        source=f"fpqc compare: {makers[0].name} … {makers[-1].name} ({len(makers)})",
        channel=options.channel or "",
        vendor_peaks=options.vendor_peaks,
        subtract_blank=bool(options.blank),
        max_shift_min=options.max_shift,
        unit=makers[0].unit,
        wavelength_nm=next((batch.wavelength_nm for batch in makers if batch.wavelength_nm), None),
        trace=trace,
    )


def table_as_file(
    comparison: BatchComparison, makers: Sequence[Batch], options: argparse.Namespace
) -> ReferenceFile | None:
    """None if the table's headings are not times."""
    timed = [
        CommonPeak(peak.rt_min, peak.area) for peak in comparison.common_peaks if peak.rt_min is not None
    ]
    if len(timed) < len(comparison.common_peaks) or comparison.member_areas is None:
        return None
    order = np.argsort([peak.rt_min for peak in timed])
    return as_file(
        Reference(tuple(timed[at] for at in order)), comparison.member_areas[:, order], makers, options
    )


def _options_in(file: ReferenceFile, defaults: argparse.Namespace) -> dict[str, object]:
    settings, (start, end) = file.settings, file.settings.window_min
    window = [-math.inf if start is None else start, math.inf if end is None else end]
    return {
        "window": None if start is None and end is None else window,
        "inhibit": [list(ends) for ends in settings.inhibited_min] or None,
        **{
            name: getattr(settings, name)
            for name in ("baseline", "least_height", "least_area", "least_area_percent")
        },
        "vendor_peaks": file.vendor_peaks,
        "integration": "guided" if file.reference.guide else "free",
        "max_shift": file.max_shift_min,
        # These make a reference, and this one is made.
        **{name: getattr(defaults, name) for name in ("statistic", "share", "least_common_percent", "pin")},
    }
