"""AIA/ANDI chromatography files (ASTM E1947), which are netCDF."""

import re
import threading
from decimal import Decimal
from typing import Any

import numpy as np

from fpqc.formats import size_limits
from fpqc.formats.chromatogram import Channel, Chromatogram
from fpqc.formats.errors import FormatError, mass_spectrometry
from fpqc.formats.instruments.netcdf_layout import check_complete
from fpqc.formats.parsing import headings
from fpqc.formats.parsing.dates import acquisition_time
from fpqc.formats.parsing.encoding import decode_field
from fpqc.formats.parsing.numbers import canonical
from fpqc.formats.parsing.optics import with_optics
from fpqc.formats.parsing.read_log import Notes
from fpqc.formats.parsing.sheet import check_count
from fpqc.formats.tables.peak_list import vendor_peak
from fpqc.messages import Message
from fpqc.science.peak import Peak
from fpqc.science.trace import Floats, Trace

_CLASSIC = (b"CDF\x01", b"CDF\x02")
# The netCDF library is not thread-safe: two readers at once can crash the interpreter.
_NETCDF_LOCK = threading.Lock()
_PEAK_FIELDS = {
    "height": "peak_height",
    "start_min": "peak_start_time",
    "end_min": "peak_end_time",
    "plates": "peak_efficiency",
    "tailing": "peak_asymmetry",
}
_VARIABLES = (
    *("ordinate_values", "raw_data_retention", "actual_sampling_interval", "actual_delay_time"),
    *("actual_run_time_length", "peak_retention_time", "peak_area", *_PEAK_FIELDS.values()),
)
# Its name, a ChemStation signal such as "DAD1 A, Sig=254,4", or the path of its data.
_AGILENT = re.compile(
    r"agilent|hewlett|chemstation|openlab|hpchem|chem32|^(?:DAD|VWD|MWD|FLD|RID|ELS|ADC)\d ?[A-Z]\b|\.(?:d|dx)\\?$",
    re.IGNORECASE,
)
_FILL = 9.9e36  # netCDF marks what was never written with 9.97e36
_NULL = -9999  # and the ANDI tools, with this


def is_netcdf(data: bytes) -> bool:
    return data.startswith((*_CLASSIC, b"CDF\x05", b"\x89HDF\r\n\x1a\n"))


def read_andi(data: bytes, notes: Notes) -> Chromatogram:
    if data.startswith(_CLASSIC):
        check_complete(data)
    raw, variables = _load(data)
    about = {name: decode_field(value, notes) for name, value in raw.items()}
    per_minute = _per_minute(about.get("retention_unit") or about.get("retention_units") or "")
    trace = _trace(variables, per_minute, about.get("uniform_sampling_flag", "Y"), notes)
    peaks = _peaks(variables, per_minute, trace, notes)
    if trace is None and not peaks:
        raise FormatError("The file holds neither a chromatogram nor a peak table.")
    name = about.get("detector_name") or "signal"
    unit = about.get("detector_unit") or None
    acquired = about.get("injection_date_time_stamp") or None
    channel = Channel(name, trace, unit, headings.wavelength_in(name), peaks)
    moment = acquisition_time(_best_time(acquired, about.get("HP_injection_time")), notes)
    if notes.rules.reads_local_times and moment and not moment.utcoffset() and _is_agilents(about):
        moment = moment.replace(tzinfo=None)
    return Chromatogram(
        "andi",
        (with_optics(channel, about.items()) if notes.rules.keeps_stated_optics else channel,),
        sample=about.get("sample_name") or None,
        acquired=acquired,
        acquired_at=moment,
        injection_volume_ul=_quantity(about.get("sample_injection_volume", "")),
        sample_amount=_quantity(about.get("sample_amount", "")),
    )


def _best_time(stamp: str | None, agilents: str | None) -> str | None:
    """Agilent's stamp says +0000 whatever the zone; its own attribute may have the true one."""
    return agilents if agilents and re.search(r"[a-z]{3}.*[+-]\d{4}$", agilents, re.IGNORECASE) else stamp


def _is_agilents(about: dict[str, str]) -> bool:
    return "HP_injection_time" in about or any(map(_AGILENT.search, about.values()))


def _load(data: bytes) -> tuple[dict[str, bytes], dict[str, Floats]]:
    """Attributes as bytes, and variables with NaN for whatever was never written."""
    with _NETCDF_LOCK:
        import netCDF4

        try:
            # The library reads a header in blocks, and fails if the last reaches past a small file's end.
            with netCDF4.Dataset("memory", memory=data + bytes(8192)) as dataset:
                if "mass_values" in dataset.variables or "scan_index" in dataset.variables:
                    raise mass_spectrometry()
                dataset.set_auto_maskandscale(False)
                found = {name: dataset.variables[name] for name in _VARIABLES if name in dataset.variables}
                about = _attributes(dataset)
                if "ordinate_values" in found:
                    about |= _attributes(found["ordinate_values"])
                return about, {name: _values(variable) for name, variable in found.items()}
        except FormatError:
            raise
        except Exception as error:  # the library reports damage with many kinds of exception
            raise FormatError("The netCDF file is damaged or cut off.") from error


def _attributes(owner: Any) -> dict[str, bytes]:
    values = {name: owner.getncattr(name, encoding="latin-1") for name in owner.ncattrs()}
    return {name: str(value).encode("latin-1", errors="replace") for name, value in values.items()}


def _values(variable: Any) -> Floats:
    size_limits.check_values(int(variable.size))
    stored = np.asarray(variable[...]).ravel()
    values = stored.astype(np.float64)
    unwritten = [
        getattr(variable, name) for name in ("_FillValue", "missing_value") if name in variable.ncattrs()
    ]
    if stored.dtype.kind == "i":
        unwritten.append(np.iinfo(stored.dtype).min + 1)
    values[np.isin(stored, unwritten) | (np.abs(values) > _FILL)] = np.nan
    return values * float(getattr(variable, "scale_factor", 1) or 1) + float(
        getattr(variable, "add_offset", 0)
    )


def _per_minute(unit: str) -> float:
    """The standard's unit is seconds, but some systems write minutes and say so."""
    stated = (headings.per_minute(word) for word in re.findall(r"[^\W_]+", unit))
    return next(filter(None, stated), 60)


def _scalar(variables: dict[str, Floats], name: str) -> float | None:
    values = variables.get(name, np.empty(0))
    if not values.size or np.isnan(values[0]) or values[0] == _NULL:
        return None
    # 0.2 is stored in single precision; its shortest spelling keeps the error from growing along the run.
    single = np.float32(values[0])
    return float(str(single)) if single == values[0] else float(values[0])


def _trace(variables: dict[str, Floats], per_minute: float, uniform: str, notes: Notes) -> Trace | None:
    signal = variables.get("ordinate_values", np.empty(0))
    missing = np.isnan(signal)
    if missing.all() or (len(signal) == 1 and "peak_area" in variables):
        return None
    if missing.any():
        raise FormatError(
            "The trace has no finite value at point %(point)d of %(points)d: the export is incomplete.",
            point=int(missing.argmax()) + 1,
            points=len(signal),
        )
    times, step = variables.get("raw_data_retention"), _scalar(variables, "actual_sampling_interval")
    listed = times is not None and len(times) > 1 and bool(np.all(np.diff(times) > 0))
    if times is not None and (listed or uniform.upper().startswith("N")):
        check_count(len(times), len(signal))
    elif step is not None and step > 0:
        times = (_scalar(variables, "actual_delay_time") or 0) + step * np.arange(len(signal))
    elif length := _scalar(variables, "actual_run_time_length"):
        notes.warn(
            Message("The file gives no sampling interval: times were taken from the length of the run.")
        )
        times = (_scalar(variables, "actual_delay_time") or 0) + length * np.arange(len(signal)) / len(signal)
    else:
        raise FormatError("The file gives neither a sampling interval nor the times of its points.")
    return Trace(times / per_minute, signal)


def _peaks(
    variables: dict[str, Floats], per_minute: float, trace: Trace | None, notes: Notes
) -> tuple[Peak, ...]:
    times = variables.get("peak_retention_time", np.empty(0)) / per_minute
    areas = variables.get("peak_area", np.empty(0))
    real = np.isfinite(times) & (times != _NULL / per_minute)
    if len(areas) != len(times) or (np.isnan(areas[real]) | (areas[real] == _NULL)).any():
        if real.any():
            notes.warn(Message("The peak table lacks areas and was not read."))
        return ()
    # Compounds that were looked for and not found are listed with neither time nor area.
    real &= (times > 0) | (areas > 0)
    stated = {
        field: variables[name]
        for field, name in _PEAK_FIELDS.items()
        if len(variables.get(name, ())) == len(times) > 0
    }
    if "start_min" in stated and "end_min" in stated:
        bounds = np.array([stated["start_min"], stated["end_min"]])
        stated["start_min"], stated["end_min"] = _bounds_min(bounds, per_minute, times, trace)
    return tuple(
        vendor_peak(
            float(times[at]),
            float(areas[at]),
            **{field: float(values[at]) for field, values in stated.items() if np.isfinite(values[at])},
        )
        for at in np.flatnonzero(real)
    )


def _bounds_min(bounds: Floats, per_minute: float, rt_min: Floats, trace: Trace | None) -> Floats:
    """EZChrom gives starts and ends as numbers of points: take the reading that encloses the apexes."""
    readings = [bounds / per_minute]
    if trace is not None:
        readings.append(np.interp(bounds, np.arange(len(trace.time_min)), trace.time_min))
    return max(readings, key=lambda times: np.sum((times[0] <= rt_min) & (rt_min <= times[1])))


def _quantity(text: str) -> Decimal | None:
    """Zero and 1e10 stand for "not entered"."""
    number = canonical(text, ".")
    return Decimal(number) if number and 0 < float(number) < 1e9 else None
