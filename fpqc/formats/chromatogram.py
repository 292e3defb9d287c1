"""What every reader returns."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import Literal

from fpqc.messages import Message
from fpqc.science.peak import Peak
from fpqc.science.trace import Spectra, Trace


@dataclass(frozen=True)
class ReadOptions:
    """The user's answers where a file is ambiguous. What a file states for itself always wins."""

    time_unit: Literal["min", "s"] | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    decimal_mark: Literal[".", ","] | None = None
    encoding: str | None = None


@dataclass(frozen=True)
class Channel:
    """One detector signal. `trace` is None when the file holds a peak table alone.

    `vendor_peaks` is the data system's table, with areas and heights as the file states them.
    """

    name: str
    trace: Trace | None
    unit: str | None = None
    wavelength_nm: float | None = None
    vendor_peaks: tuple[Peak, ...] = ()


@dataclass(frozen=True)
class Chromatogram:
    """One run.

    `acquired` is the time as the file wrote it. `acquired_at` is its reading, without a zone unless the
    file gives one, and None if it is absent, impossible or ambiguous.
    """

    format: str
    channels: tuple[Channel, ...]
    spectra: Spectra | None = None
    spectra_unit: str | None = None
    sample: str | None = None
    acquired: str | None = None
    acquired_at: datetime | None = None
    injection_volume_ul: Decimal | None = None
    sample_amount: Decimal | None = None
    warnings: tuple[Message, ...] = ()
    open_questions: tuple[str, ...] = ()  # fields of `ReadOptions` that would settle a warning
