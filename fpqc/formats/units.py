"""Signal units, which data systems spell in many ways."""

import re
import unicodedata

_WORDS = (("micro", "u"), ("μ", "u"), ("milli", "m"), ("volts", "v"), ("volt", "v"), ("counts", "count"))
_CHINESE = (("微", "u"), ("毫", "m"), ("伏特", "v"), ("伏", "v"))
_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e-3, "u": 1e-6, "n": 1e-9, "p": 1e-12, "f": 1e-15}
# EZChrom and ChemStation count some signals in steps, such as "25 µV".
_SIGNAL = re.compile(r"(\d*)([kmunpf]?)(au|abs|v|a|riu?|s(?:/cm)?|r?[lef]u|lsu|count|cps|od|responseunits?)")


def is_known_unit(unit: str) -> bool:
    """Whether a detector's signal, or the instrument's status, is given in this unit."""
    # A, S and RI name channels and columns more often than units.
    is_name = unit.strip().upper() == "RI" or (len(unit.strip()) == 1 and unit.strip() not in "Vv伏")
    return not is_name and (bool(_SIGNAL.fullmatch(_spelling(unit))) or is_status_unit(unit))


def unit_ratio(unit: str, other: str) -> float | None:
    """How many of `other` make one `unit`, or None if they do not measure the same thing."""
    a, b = (_SIGNAL.fullmatch(_spelling(text)) for text in (unit, other))
    if not a or not b or a[3] != b[3] or a[1] != b[1]:
        return None
    return _PREFIXES[a[2]] / _PREFIXES[b[2]]


def same_unit(a: str | None, b: str | None) -> bool:
    """Whether two units differ in spelling at most (mAu and mAU, Volts and V). None equals only None."""
    if a is None or b is None:
        return a is b
    return _spelling(a) == _spelling(b)


def is_status_unit(unit: str | None) -> bool:
    """Whether a trace in this unit is the instrument's pressure, temperature or flow."""
    return _spelling(unit or "") in ("bar", "psi", "mpa", "kpa", "kgf/cm2", "°c", "degc", "ml/min", "ul/min")


def _spelling(unit: str) -> str:
    text = re.sub(r"[\s.()\[\]-]", "", unicodedata.normalize("NFKC", unit).casefold())
    for word, short in (*_WORDS, *_CHINESE):
        text = text.replace(word, short)
    return re.sub("absorbance(?:units?)?", "au", text)
