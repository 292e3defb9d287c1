"""The wavelength that a file states, in whichever of its fields."""

import re
from collections.abc import Iterable
from dataclasses import replace

from fpqc.formats.chromatogram import Channel
from fpqc.formats.names import plain
from fpqc.formats.parsing import headings

_NAMES_WAVELENGTH = re.compile(r"wave ?length|^wvl|^wl\b|lambda|λ|波[长長]|wellenl|^nm$")
_NAMES_FLUORESCENCE = re.compile(r"(?<![a-z])(?:ex|em|exc|excitation|emission)(?![a-z])|激发|发射")
_FLUORESCENCE = re.compile(
    r"(?:(?<![a-z])(?:ex|em|exc|excitation|emission)|激发|发射)(?:\W?wavelength|波长)?\W{0,3}\d{3}(?!\d)"
)
_OTHER_WAVELENGTH = re.compile(r"^ref|reference|band ?width|参比|带宽")
_REFERENCE = re.compile(r"(?:\bref(?:erence)?|参比)(?:\W?wavelength|波长)?\W{0,3}\d{3}\W{0,2}(?:nm)?")
# "Baicalin 280nm" may name a method that records two channels.
_ONLY_A_NAME = re.compile(
    r"method|sequence|\bset\b|path|file|url|column|sample|injection$|^name$|方法|序列|路径|文件|色谱柱|样品|进样$"
)
_RANGE = re.compile(r"\d{3}\s*(?:nm)?\s*(?:-|to|~)\s*\d{3}(?:\.\d+)?\s*\)?\s*nm")
_NUMBER = re.compile(r"(?<![\d.,])\d{3}(?:[.,]\d{1,2})?(?!\d)")


def with_optics(channel: Channel, fields: Iterable[tuple[str, str]] = ()) -> Channel:
    """Gives a channel that has no wavelength the one that its name, or these names and values, state.

    Fluorescence, a range or several wavelengths become `optics`, so that the channel passes for no single one.
    """
    if channel.wavelength_nm or channel.optics:
        return channel
    wavelengths, others = _stated([("", channel.name)])
    if not wavelengths and not others:
        wavelengths, others = _stated(fields)
    if len(wavelengths) == 1 and not others:
        return replace(channel, wavelength_nm=wavelengths[0])
    return replace(channel, optics=", ".join([*others, *(f"{nm:g} nm" for nm in wavelengths)])[:200] or None)


def _stated(fields: Iterable[tuple[str, str]]) -> tuple[list[float], list[str]]:
    wavelengths: dict[float, None] = {}
    others: dict[str, None] = {}
    for name, value in fields:
        label = plain(name[:200]).lower().replace("_", " ").strip()
        text = _REFERENCE.sub("", plain(value[:500]).lower())
        is_remark = re.search("comment|备注|注释", label)
        if _OTHER_WAVELENGTH.search(label) or (_ONLY_A_NAME.search(label) and not is_remark):
            continue
        whole = f"{label} {text}"
        if (
            (_NAMES_FLUORESCENCE.search(label) and _NUMBER.match(text))
            or _FLUORESCENCE.search(whole)
            or _RANGE.search(whole)
        ):
            others[f"{name} {value}".strip()] = None
        elif _NAMES_WAVELENGTH.search(label) and (numbers := _NUMBER.findall(text)):
            wavelengths |= dict.fromkeys(float(number.replace(",", ".")) for number in numbers)
        else:
            parts = re.split(r"(?<=nm)", whole)
            wavelengths |= dict.fromkeys(filter(None, map(headings.wavelength_in, parts)))
    return [nm for nm in wavelengths if nm >= 180], list(others)
