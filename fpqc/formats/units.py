"""Signal units, which data systems spell in many ways."""

import re
import unicodedata

_WORDS = (("micro", "u"), ("μ", "u"), ("milli", "m"), ("volts", "v"), ("volt", "v"), ("counts", "count"))
_CHINESE = (("微", "u"), ("毫", "m"), ("伏特", "v"), ("伏", "v"))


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
