"""What the headings of tables mean, in English and Chinese."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache

from fpqc.formats.names import plain
from fpqc.formats.parsing.numbers import is_number
from fpqc.formats.units import is_known_unit

TIME = (
    *(
        "time",
        "t",
        "rt",
        "tr",
        "r.time",
        "ret.time",
        "retention time",
        "retention",
        "run time",
        "elapsed time",
    ),
    *("时间", "保留时间", "出峰时间", "時間", "保留時間", "zeit", "temps", "tiempo", "tempo"),
)
AREA = ("area", "peak area", "峰面积", "面积", "峰面積", "面積", "fläche")
BATCH = (
    *(
        "batch",
        "lot",
        "sample",
        "name",
        "id",
        "batch no",
        "lot no",
        "sample no",
        "batch number",
        "lot number",
    ),
    *("sample name", "batch name", "sample id", "batch id", "lot id", "code"),
    *(
        "批号",
        "批次",
        "批次号",
        "生产批号",
        "样品批号",
        "样品",
        "样品名",
        "样品名称",
        "样品号",
        "样品编号",
        "编号",
        "名称",
    ),
)
PEAK_NUMBER = ("peak", "peak no", "peak number", "峰", "峰号", "峰编号", "共有峰")
CHANNEL = (
    *("channel", "channel name", "channel description", "wavelength", "signal", "sig", "detector"),
    *("通道", "通道名称", "波长", "检测波长", "信号", "检测器"),
)

_PER_MINUTE = {
    **dict.fromkeys(("min", "mins", "minute", "minutes", "minuten", "分", "分钟", "分鐘"), 1.0),
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds", "sek", "秒", "秒钟"), 60.0),
    **dict.fromkeys(("ms", "msec", "millisecond", "milliseconds", "毫秒"), 60_000.0),
    **dict.fromkeys(("h", "hr", "hour", "hours", "小时"), 1 / 60),
}
_SIGNAL_UNIT = re.compile(r"[mµμun]?(?:au|a\.u\.|v|volts?|riu|s)|pa|lu|eu|counts?|cps", re.IGNORECASE)
_BRACKETS = re.compile(r"[(\[【]([^()\[\]【】]*)[)\]】]")
_WAVELENGTH = re.compile(
    r"(?:sig|wavelength|wvl|波长)\s*[=:]\s*(\d{3}(?:\.\d+)?)(?!\d)|(?<![\d.,])(\d{3}(?:[.,]\d+)?)[\s_]*nm",
    re.IGNORECASE,
)


def split_unit(heading: str) -> tuple[str, str | None]:
    """ "Time (min)", "time/min" and "time_min" are all a name and a unit."""
    text = heading.replace("（", "(").replace("）", ")").strip()
    if inside := [unit.strip() for unit in _BRACKETS.findall(text) if unit.strip()]:
        return _BRACKETS.sub(" ", text).strip(), inside[-1]
    name, slash, unit = text.replace("／", "/").partition("/")
    if slash and name.strip() and unit.strip():
        return name.strip(), unit.strip()
    last = re.fullmatch(r"(.*[^\s_,-])(?:\sin\s|[\s_,-]+)(\S+)", text[:200].replace(" in ", " "))
    if last and (per_minute(last[2]) or is_signal_unit(last[2])):
        return last[1], last[2]
    return text, None


def key(text: str) -> str:
    """Without case, width, spaces or punctuation. A percent sign stays: "Area %" is not "Area"."""
    return re.sub(r"[^\w%]|_", "", plain(text).casefold())


def find(header: Sequence[str], aliases: Iterable[str]) -> list[int]:
    """The columns that bear one of these names, those of earlier aliases first."""
    names = [_names(heading[:200]) for heading in header]
    wanted = _keys(tuple(aliases))
    ranked = [
        (min(wanted[name] for name in own if name in wanted), at)
        for at, own in enumerate(names)
        if not own.isdisjoint(wanted)
    ]
    return [at for _, at in sorted(ranked)]


@lru_cache(maxsize=256)
def _keys(aliases: tuple[str, ...]) -> dict[str, int]:
    return {key(alias): rank for rank, alias in reversed(list(enumerate(aliases)))}


@lru_cache(maxsize=256)
def _names(heading: str) -> frozenset[str]:
    """Bilingual headings, such as "批号 Lot", go by either half."""
    name = key(split_unit(heading)[0])
    halves = re.fullmatch(r"([a-z]{3,})([\u4e00-\u9fff]{2,})|([\u4e00-\u9fff]{2,})([a-z]{3,})", name)
    return frozenset({name, key(heading), *(halves.groups("") if halves else ())} - {""})


def per_minute(unit: str | None) -> float | None:
    """How many of a unit of time make a minute, or None if it is not one."""
    return _PER_MINUTE.get(key(unit or ""))


def is_signal_unit(text: str) -> bool:
    return bool(_SIGNAL_UNIT.fullmatch(text))


def wavelength_in(text: str) -> float | None:
    """The wavelength in a signal's description, such as "DAD1 A, Sig=254,4" or "PDA Ch1 254nm@1.2nm"."""
    text = plain(text)
    if re.search(r"\d\s*(?:nm)?\s*(?:-|to|~)\s*\d{3}(?:\.\d+)?\s*\)?\s*nm", text):
        return None  # a range, as in a maximum plot
    if re.search(r"(?<![a-z])ex\W{0,2}\d{3}", text, re.IGNORECASE):
        return None  # fluorescence is not to be taken for absorbance at the same wavelength
    found = _WAVELENGTH.search(text)
    return float((found[1] or found[2]).replace(",", ".")) if found else None


def is_time(heading: str) -> bool:
    if not heading or is_number(heading) or re.match(r"(?:rt|tr|t)?[\s_=]*\d", heading, re.IGNORECASE):
        return False  # "RT 3.25 min" is one peak's label
    return bool(find([heading], TIME)) or stated_per_minute(heading) is not None


def stated_per_minute(heading: str) -> float | None:
    name, unit = split_unit(heading)
    if find([name], ("step",)):
        return None
    if unit is None and len(name) > 1:
        unit = re.sub(r"^(?:retentiontime|time|rt|保留时间|时间)", "", key(name))
    # µS and mS are conductivities, and "Batch H" is no time in hours.
    if unit in ("S", "mS", "H") and not find([name], TIME):
        return None
    return per_minute(unit)


def column_wavelength(heading: str) -> float | None:
    if bare := re.fullmatch(r"[XA]?(\d{3,4}(?:[.,]\d+)?)", plain(split_unit(heading)[0])):
        value = float(bare[1].replace(",", "."))
        return value if 180 <= value <= 1100 else None
    return wavelength_in(heading)


def column_unit(heading: str) -> str | None:
    name, unit = split_unit(heading)
    if unit is not None and wavelength_in(unit) is None and unit != "nm":
        return unit
    return name if is_signal_unit(name) else None


def known_unit(heading: str) -> str | None:
    """The signal's unit, wherever the heading has it. Whatever else stands in brackets is no unit."""
    name, unit = split_unit(heading[:200])
    inside = _BRACKETS.findall(heading[:200].replace("（", "(").replace("）", ")"))
    words = (word.strip() for text in inside for word in (text, *text.split(",")))
    last = re.split(r"[\s_]", name)[-1]
    found = next((text for text in (unit, *words, name) if text and is_known_unit(text)), None)
    return found or (last if is_signal_unit(last) and is_known_unit(last) else None)


def area_unit(heading: str) -> tuple[str | None, float] | None:
    """The signal's unit in "Area (mAU*min)", and the seconds in its unit of time. None if it states no such."""
    text = heading[:200].replace("（", "(").replace("）", ")")
    name, _, rest = text.partition(" ")
    after_name = [rest] if find([name], AREA) else []
    for unit in (*_BRACKETS.findall(text), split_unit(text)[1] or "", *after_name):
        product = re.fullmatch(r"(.*?)[\s*·×x∙•⋅.-]*(min|sec|s|分钟|秒)\.?", unit.strip(), re.IGNORECASE)
        if product and is_known_unit(product[1]):
            return product[1], 60 / (per_minute(product[2]) or 60)
        if is_known_unit(unit):
            return unit.strip(), 1
    return None
