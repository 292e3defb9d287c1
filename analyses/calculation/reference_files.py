"""Between a method version and a reference file, in both directions."""

from dataclasses import replace
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from analyses.calculation.context import reference_in_use
from analyses.calculation.peaks.anomalies import member_areas
from analyses.calculation.peaks.signal_units import Signal
from analyses.calculation.plot_data import Drawing
from analyses.models.methods import MethodVersion
from fpqc.formats.reference_file import ReferenceFile
from fpqc.science.reference import Reference


def as_file(
    version: MethodVersion, reference: Reference, members: ArrayLike, signal: Signal, drawing: Drawing | None
) -> ReferenceFile:
    """`version` gives the settings, and need not be saved."""
    return ReferenceFile(
        reference,
        version.integration_settings(),
        np.array(members, dtype=float),
        channel=version.channel,
        vendor_peaks=version.vendor_peaks,
        subtract_blank=version.subtract_blank,
        max_shift_min=float(version.max_shift_min),
        unit=signal.unit or None,
        wavelength_nm=signal.wavelength_nm,
        load=version.nominal_load,
        trace=drawing.with_signal(drawing.above_baseline) if drawing else None,
        scale=tuple(version.scale()),
        rounding=version.rounding_rule,
    )


def file_of(version: MethodVersion) -> ReferenceFile:
    """Its stored reference as its verdicts use it, with the names of its peaks."""
    stored, reference = version.reference, reference_in_use(version)
    assert stored is not None
    assert reference is not None
    peaks = version.named_peaks.filter(voided=False, left_out=False, channel="")
    named = {at: peak for peak in peaks if (at := peak.index_in(reference.common_peaks)) is not None}
    return replace(
        as_file(version, reference, member_areas(version), stored, Drawing.from_bytes(stored.drawing)),
        source=f"{version} (R{stored.number})",
        amount=float(version.amount),
        names={at: peak.name for at, peak in named.items()},
        marker=next((at for at, peak in named.items() if peak.is_marker), None),
    )


def shaping_settings(file: ReferenceFile) -> dict[str, Any]:
    """The fields of a method version that must be the file's, or samples would be integrated in another way."""
    settings = file.settings
    start, end = (None if time is None else _decimal(time) for time in settings.window_min)
    return {
        "calculation_version": settings.version,
        "window_from_min": start,
        "window_to_min": end,
        "inhibited_min": [[f"{_decimal(time):f}" for time in ends] for ends in settings.inhibited_min],
        "baseline": settings.baseline.value,
        "least_height": _decimal(settings.least_height),
        "least_area": _decimal(settings.least_area),
        "least_area_percent": _decimal(settings.least_area_percent),
        "vendor_peaks": file.vendor_peaks,
        "subtract_blank": file.subtract_blank,
    }


def settings_in(file: ReferenceFile) -> dict[str, Any]:
    """All that the file says about a method version."""
    return shaping_settings(file) | {
        "channel": file.channel,
        "integration": "guided" if file.reference.guide else "free",
        "max_shift_min": _decimal(file.max_shift_min),
        "grade_scale": [limits.as_text() for limits in file.scale],
        "rounding": file.rounding.value,
    }


def _decimal(number: float) -> Decimal:
    return Decimal(np.format_float_positional(number, trim="-"))
