"""One typed or pasted number, perhaps with a unit or a "less than", in the unit that is asked for."""

import re
import unicodedata
from dataclasses import dataclass
from decimal import Decimal

from fpqc.formats.names import label_key, plain
from fpqc.formats.parsing.numbers import canonical
from fpqc.messages import InputError

# Each unit as a power of ten. A percentage is not among them, since it may be by mass or by volume.
_SCALES = (
    {"kg": 3, "g": 0, "mg": -3, "ug": -6},
    {"l": 0, "ml": -3, "ul": -6},
    {"mg/g": -3, "g/kg": -3, "mg/kg": -6, "ug/g": -6, "ppm": -6, "ug/kg": -9, "ng/g": -9, "ppb": -9},
)
_UNIT_WORDS = {"千克": "kg", "公斤": "kg", "克": "g", "升": "l", "毫": "m", "微": "u", "μ": "u"}
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻"
_LOWERED = str.maketrans(_RAISED, "0123456789-")
_BELOW = re.compile(r"(?:<|小于|低于|less than)\s*", re.IGNORECASE)
_NOT_DETECTED = re.compile(r"n\.?d\.?|not detected|未检出|<\s*(?:lo[dq]|检[出测]限|定量限)", re.IGNORECASE)
_PARTS = re.compile(
    r"(?P<number>[+-]?\s*[0-9.,][0-9.,\s]*)"
    r"(?:(?:[eE]|[×xX*]\s*10\s*\^)(?P<power>[+-]?[0-9]{1,2}))?\s*(?P<unit>(?:[^\W\d]|[%‰°/]).*)?"
)
_LONGEST = 60


@dataclass(frozen=True)
class Quantity:
    value: Decimal  # with the digits that were typed
    is_below: bool = False


def read_quantity(typed: str, unit: str) -> Quantity:
    """Whatever could be read in two ways is refused."""
    text, shown = _plain_text(typed), typed.strip()[:_LONGEST]
    if _NOT_DETECTED.fullmatch(text):
        raise InputError("For “%(text)s”, type the limit of detection, as in <0.05.", text=shown)
    below = _BELOW.match(text)
    parts = _PARTS.fullmatch(text[below.end() if below else 0 :]) if len(text) <= _LONGEST else None
    # "①" and "½" would pass for digits once they are made plain.
    has_odd_digit = any(unicodedata.category(one) == "No" and one not in _RAISED for one in typed)
    digits = None if parts is None or has_odd_digit else _digits(parts["number"], shown)
    if parts is None or digits is None:
        raise InputError("“%(text)s” is not one number.", text=shown)
    power = int(parts["power"] or 0) + _power_between(parts["unit"] or "", unit, shown)
    return Quantity(Decimal(f"{Decimal(f'{digits}e{power}'):f}"), bool(below))


def _plain_text(typed: str) -> str:
    """A raised digit is a power: 10³ must not become 103."""
    seen = "".join(one for one in typed if unicodedata.category(one) != "Cf")
    return plain(re.sub(f"[{_RAISED}]+", lambda found: "^" + found[0].translate(_LOWERED), seen)).strip()


def _digits(number: str, shown: str) -> str | None:
    text = re.sub(r"\s*([+.-])\s*", r"\1", number.strip())
    whole, point, fraction = text.partition(".")
    # Chinese standards group the decimals in threes: 40.123 4.
    if re.fullmatch(r"(?:\d{3} )+\d{1,3}", fraction):
        text = whole + point + fraction.replace(" ", "")
    if "," not in whole:
        return canonical(text, ".")
    readings = {canonical(text, "."), canonical(text, ",")} - {None}
    if len(readings) > 1:
        raise InputError(
            "The comma in “%(text)s” may be a decimal mark or separate thousands. Type a point, or leave it out.",
            text=shown,
        )
    return readings.pop() if readings else None


def _power_between(given: str, wanted: str, shown: str) -> int:
    one, other = _unit_key(given), _unit_key(wanted)
    if not one or one == other:
        return 0
    for scale in _SCALES:
        if one in scale and other in scale:
            return scale[one] - scale[other]
    if not wanted:
        raise InputError("“%(text)s” has a unit, and this number has none.", text=shown)
    raise InputError("“%(text)s” is not a number in %(unit)s.", text=shown, unit=wanted)


def _unit_key(unit: str) -> str:
    key = label_key(_plain_text(unit))
    for word, symbol in _UNIT_WORDS.items():
        key = key.replace(word, symbol)
    return re.sub(r"[·.](\w+)\^?-1$", r"/\1", key)  # mg·kg⁻¹, as journals print it
