"""The `.fpref` file: a reference fingerprint with all that is needed to grade runs by it. See docs/reference-file.md."""

import hashlib
import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fpqc.formats.errors import FormatError
from fpqc.messages import InputError
from fpqc.science.grades import SUN_2009_SCALE, GradeLimits
from fpqc.science.integration import IntegrationSettings
from fpqc.science.limits import Rounding
from fpqc.science.matching import MAX_SHIFT_MIN
from fpqc.science.reference import Reference
from fpqc.science.trace import Floats, Trace

SUFFIX = ".fpref"
FORMAT, VERSION = "fpqc reference", 1
MOST_BYTES = 20 * 2**20
_TRACE_POINTS = 6000
_INTEGRATION = ("window_min", "baseline", "inhibited_min", "least_height", "least_area", "least_area_percent")


@dataclass(frozen=True, eq=False)
class ReferenceFile:
    """Areas and the trace are for each unit of load. `load` is that of one injection as the source prepared it.

    `member_areas` has shape (batches, common peaks). `names` and `marker` refer to common peaks by index.
    `amount` is what was weighed for `load`, where the source knows it.
    """

    reference: Reference
    settings: IntegrationSettings
    member_areas: Floats
    source: str = ""
    channel: str = ""
    vendor_peaks: bool = False
    subtract_blank: bool = False
    max_shift_min: float = MAX_SHIFT_MIN
    unit: str | None = None
    wavelength_nm: float | None = None
    load: float = 1.0
    amount: float | None = None
    trace: Trace | None = None
    names: Mapping[int, str] = field(default_factory=dict)
    marker: int | None = None
    scale: tuple[GradeLimits, ...] = SUN_2009_SCALE
    rounding: Rounding = Rounding.HALF_EVEN

    def to_json(self) -> dict[str, Any]:
        trace = self.trace and self.trace.thinned(_TRACE_POINTS)
        return {
            "source": self.source,
            "calculation_version": self.reference.version,
            "settings": {
                **{name: getattr(self.settings, name) for name in _INTEGRATION},
                "channel": self.channel,
                "vendor_peaks": self.vendor_peaks,
                "subtract_blank": self.subtract_blank,
                "max_shift_min": self.max_shift_min,
                "grade_scale": [limits.as_text() for limits in self.scale],
                "rounding": self.rounding.value,
            },
            "unit": self.unit,
            "wavelength_nm": self.wavelength_nm,
            "load": self.load,
            "amount": self.amount,
            "peaks": self.reference.to_json(),
            "names": [self.names.get(index, "") for index in range(len(self.reference.common_peaks))],
            "marker": self.marker,
            "member_areas": np.asarray(self.member_areas).tolist(),
            "trace": trace
            and {"time_min": trace.time_min.tolist(), "signal": [float(f"{y:.6g}") for y in trace.signal]},
        }

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "ReferenceFile":
        version, settings = _typed(stored["calculation_version"], int), stored["settings"]
        reference = Reference.from_json(stored["peaks"], version)
        count, members = len(reference.common_peaks), np.array(stored["member_areas"], dtype=float)
        scale = tuple(GradeLimits.from_text(*limits) for limits in settings["grade_scale"])
        if (
            version < 1
            or members.shape[1:] != (count,)
            or not (np.isfinite(members).all() and members.min() >= 0 and members.any())
            or len(stored["names"]) != count
            or not (stored["marker"] is None or _typed(stored["marker"], int) in range(count))
            or len(scale) != len(SUN_2009_SCALE)
        ):
            raise ValueError
        return cls(
            reference,
            IntegrationSettings(**{name: settings[name] for name in _INTEGRATION}, version=version),
            members,
            source=_typed(stored["source"], str),
            channel=_typed(settings["channel"], str),
            vendor_peaks=_typed(settings["vendor_peaks"], bool),
            subtract_blank=_typed(settings["subtract_blank"], bool),
            max_shift_min=_positive(settings["max_shift_min"]),
            unit=None if stored["unit"] is None else _typed(stored["unit"], str),
            wavelength_nm=None if stored["wavelength_nm"] is None else _positive(stored["wavelength_nm"]),
            load=_positive(stored["load"]),
            amount=None if stored["amount"] is None else _positive(stored["amount"]),
            trace=None if stored["trace"] is None else Trace(**stored["trace"]),
            names={index: _typed(name, str) for index, name in enumerate(stored["names"]) if name},
            marker=stored["marker"],
            scale=scale,
            rounding=Rounding(settings["rounding"]),
        )

    def to_bytes(self) -> bytes:
        content = self.to_json()
        return _spelt({"format": FORMAT, "version": VERSION, "sha256": _digest(content), "content": content})


def is_reference_file(name: str) -> bool:
    return name.lower().endswith((SUFFIX, ".scp"))


def read_reference_file(data: bytes, name: str = "") -> ReferenceFile:
    if name.lower().endswith(".scp"):
        raise FormatError(
            "fpqc does not read the Pharmacopoeia Commission's .scp files, whose format is not published. Use an "
            "issued chromatogram or peak table instead."
        )
    if len(data) > MOST_BYTES or FORMAT.encode() not in data[:200]:
        raise FormatError("This is not a reference file of fpqc.")
    try:
        whole = json.loads(data)
        if _typed(whole["version"], int) > VERSION:
            raise FormatError(
                "This reference file has version %(version)d of the format, and was saved by a newer release of "
                "fpqc. Use that release.",
                version=whole["version"],
            )
        if whole["version"] == VERSION and whole["sha256"] == _digest(whole["content"]):
            return ReferenceFile.from_json(whole["content"])
    except InputError:
        raise
    except (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError):
        pass
    raise FormatError("The reference file is damaged, or was changed after it was saved. Get a new copy.")


def _spelt(data: Any, sort_keys: bool = False) -> bytes:
    text = json.dumps(data, sort_keys=sort_keys, separators=(",", ":"), ensure_ascii=False, allow_nan=False)
    return text.encode(errors="replace")


def _digest(content: Any) -> str:
    return hashlib.sha256(_spelt(content, sort_keys=True)).hexdigest()


def _typed(value: Any, kind: type) -> Any:
    if type(value) is not kind or (kind is str and "\0" in str(value)):
        raise TypeError
    return value


def _positive(value: Any) -> float:
    if not 0 < value < math.inf:
        raise ValueError
    return float(value)
