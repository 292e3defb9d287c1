"""The reference fingerprint of a version that takes it from a reference file."""

from dataclasses import replace

import numpy as np

from analyses.calculation.plot_data import Drawing
from analyses.calculation.reference_files import shaping_settings
from analyses.models.methods import MethodVersion
from analyses.models.references import ReferenceFingerprint
from fpqc.formats.reference_file import ReferenceFile
from fpqc.messages import InputError
from fpqc.science.reference import CommonPeak, batch_count_warnings
from fpqc.science.trace import Trace


def fingerprint_from(version: MethodVersion, file: ReferenceFile, inputs_digest: str) -> ReferenceFingerprint:
    """The file is taken to describe one injection as the method prescribes it."""
    _refuse_other_settings(version, file)
    scale, reference = file.load / version.nominal_load, file.reference

    def scaled(peaks: tuple[CommonPeak, ...]) -> tuple[CommonPeak, ...]:
        return tuple(
            replace(
                peak, area=peak.area * scale, typical_area=peak.typical_area and peak.typical_area * scale
            )
            for peak in peaks
        )

    roles = {role: scaled(getattr(reference, role)) for role in ("common_peaks", "landmarks", "left_out")}
    trace = file.trace and Trace(file.trace.time_min, file.trace.signal * scale)
    return ReferenceFingerprint(
        method=version.method,
        calculation_version=reference.version,
        inputs_digest=inputs_digest,
        unit=file.unit or "",
        wavelength_nm=file.wavelength_nm,
        peaks=replace(reference, **roles).to_json(),  # type: ignore[arg-type]
        members=[
            {"name": f"S{number}", "run": None, "rt_min": [None] * len(areas), "areas": areas}
            for number, areas in enumerate((file.member_areas * scale).tolist(), start=1)
        ],
        warnings=[warning.to_json() for warning in batch_count_warnings(len(file.member_areas))],
        drawing=Drawing.of_trace(trace, np.zeros_like(trace.signal)).to_bytes() if trace else b"",
    )


def _refuse_other_settings(version: MethodVersion, file: ReferenceFile) -> None:
    wanted = shaping_settings(file)
    own = shaping_settings(
        replace(
            file,
            settings=version.integration_settings(),
            vendor_peaks=version.vendor_peaks,
            subtract_blank=version.subtract_blank,
        )
    )
    if other := [name for name in wanted if own[name] != wanted[name]]:
        names = (str(version._meta.get_field(name).verbose_name) for name in other)  # type: ignore[union-attr]
        raise InputError(
            "The draft's settings differ from those of the reference file: %(settings)s. Set them back, or take the "
            "file again.",
            settings=", ".join(names),
        )
