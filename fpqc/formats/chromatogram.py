"""What every reader returns."""

import re
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import Literal

from fpqc.formats.errors import FormatError
from fpqc.formats.names import label_key
from fpqc.messages import Message
from fpqc.science.peak import Peak
from fpqc.science.trace import Spectra, Trace

_STATES_OPTICS = re.compile(r"(?<![a-z])e[xm]\W{0,2}\d{3}|\d{3}\W*nm", re.IGNORECASE)
_SAME_WAVELENGTH_NM = 0.5  # an export may name the diode, 254.4, for the setting 254


@dataclass(frozen=True)
class ReadOptions:
    """The user's answers where a file is ambiguous. What a file states for itself always wins."""

    time_unit: Literal["min", "s"] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    decimal_mark: Literal[".", ","] | None = None
    encoding: str | None = None
    empty_area: Literal["absent"] | None = None


NO_ANSWERS = ReadOptions()


@dataclass(frozen=True)
class Channel:
    """One detector signal. `trace` is None when the file holds a peak table alone.

    `vendor_peaks` is the data system's table, with areas and heights as the file states them.
    `optics` is what the file states in place of one wavelength: fluorescence, a range, or several.
    """

    name: str
    trace: Trace | None
    unit: str | None = None
    wavelength_nm: float | None = None
    vendor_peaks: tuple[Peak, ...] = ()
    optics: str | None = None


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

    def channel(self, selector: str | None = None) -> Channel:
        """A channel by name or by wavelength ("254", "254 nm"), or else the first.

        A wavelength that no stored channel has is cut from the spectra. A lone channel that states no
        wavelength is accepted for any, since it cannot contradict it.
        """
        wanted = label_key(selector or "")
        if not wanted:
            if self.channels:
                return self.channels[0]
            raise FormatError(
                "The file holds only spectra: choose a wavelength. It has %(offer)s.", offer=self._offer()
            )
        found = [channel for channel in self.channels if label_key(channel.name) == wanted]
        if not found and (number := re.fullmatch(r"(\d+(?:[.,]\d+)?)(?:nm)?", wanted)):
            found = self._at_wavelength(float(number[1].replace(",", ".")))
        # "DAD1A" is enough for "DAD1 A, Sig=254,4 Ref=off".
        found = found or [
            channel for channel in self.channels if label_key(channel.name).split(",")[0] == wanted
        ]
        if len(found) > 1:
            raise FormatError(
                "More than one channel matches “%(selector)s”: choose by name. The file has %(offer)s.",
                selector=selector,
                offer=self._offer(),
            )
        if not found:
            raise FormatError(
                "The file has no channel “%(selector)s”. It has %(offer)s.",
                selector=selector,
                offer=self._offer(),
            )
        return found[0]

    def _at_wavelength(self, nm: float) -> list[Channel]:
        stored = [
            c for c in self.channels if c.wavelength_nm and abs(c.wavelength_nm - nm) <= _SAME_WAVELENGTH_NM
        ]
        if stored:
            return stored
        if self.spectra is None:
            # Fluorescence (ex280/em350) and a range of wavelengths have no single one, yet do contradict it.
            silent = [
                c for c in self.channels if not (c.wavelength_nm or c.optics or _STATES_OPTICS.search(c.name))
            ]
            return silent if len(self.channels) == 1 else []
        if not self.spectra.covers(nm):
            return []
        return [Channel(f"{nm:g} nm", self.spectra.trace_at(nm), self.spectra_unit, nm)]

    def _offer(self) -> str:
        stated = [(c.name, f"{c.wavelength_nm:g} nm" if c.wavelength_nm else c.optics) for c in self.channels]
        names = [f"{name} ({optics})" if optics and optics != name else name for name, optics in stated]
        if self.spectra is not None:
            names.append(f"{self.spectra.wavelength_nm[0]:g}–{self.spectra.wavelength_nm[-1]:g} nm")
        return "; ".join(names)
