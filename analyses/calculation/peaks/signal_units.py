"""Areas can be compared only between runs of one signal unit and one wavelength."""

from collections.abc import Sequence
from typing import Protocol

from fpqc.formats import Channel, same_unit
from fpqc.messages import InputError


class Signal(Protocol):
    @property
    def unit(self) -> str | None: ...

    @property
    def wavelength_nm(self) -> float | None: ...


def differ_in_wavelength(*wavelengths_nm: float | None) -> bool:
    """A file that states none is taken to agree."""
    stated = list(filter(None, wavelengths_nm))
    return bool(stated) and max(stated) - min(stated) > 1


def refuse_mixed_units(signals: Sequence[tuple[object, Signal]]) -> None:
    """Each signal comes with its file."""
    for file, signal in signals:
        if not same_unit(signals[0][1].unit, signal.unit):
            raise InputError(
                "The units do not fit together: %(first)s is in “%(first_unit)s” and %(other)s in “%(other_unit)s”.",
                first=str(signals[0][0]),
                first_unit=signals[0][1].unit or "?",
                other=str(file),
                other_unit=signal.unit or "?",
            )


def refuse_mixed_signals(signals: Sequence[tuple[object, Signal]]) -> None:
    if differ_in_wavelength(*(signal.wavelength_nm for _file, signal in signals)):
        raise InputError("The runs were recorded at different wavelengths. Set the method's channel.")
    refuse_mixed_units(signals)


def refuse_unlike_signal(channel: Channel, wanted_nm: float | None, common_min: Sequence[float]) -> None:
    """A run that cannot be compared with a reference of this wavelength, whose common peaks are at these times."""
    if differ_in_wavelength(channel.wavelength_nm, wanted_nm):
        raise InputError(
            "The run was recorded at %(found)g nm, and the reference at %(wanted)g nm.",
            found=channel.wavelength_nm,
            wanted=wanted_nm,
        )
    first, last = common_min[0], common_min[-1]
    if channel.trace and not channel.trace.time_min[0] <= first <= last <= channel.trace.time_min[-1]:
        raise InputError(
            "The run does not cover the common peaks, which lie from %(first).2f to %(last).2f min.",
            first=first,
            last=last,
        )
