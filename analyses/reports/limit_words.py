"""Limits and results as a monograph words them, in the active language."""

from collections.abc import Iterable, Mapping
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from analyses.templatetags.laboratory import unit_in_words
from fpqc.science.limits import Bounds
from fpqc.translation import translate

NOTHING = "—"


def with_unit(number: str, unit: str) -> str:
    return f"{number}{'' if unit == '%' else ' '}{unit_in_words(unit)}".strip()


def limit_in_words(bounds: Bounds, unit: str) -> str:
    low, high = ("" if end is None else with_unit(f"{end:f}", unit) for end in (bounds.low, bounds.high))
    if low and high:
        words = _("more than %(low)s and less than %(high)s") if bounds.strict else _("%(low)s to %(high)s")
    elif high:
        words = _("less than %(high)s") if bounds.strict else _("not more than %(high)s")
    elif bounds.strict:
        words = _("more than %(low)s")
    else:
        # Chinese has one word for an amount, and another for a figure such as a similarity.
        words = _("not less than %(low)s") if unit else pgettext("of a figure", "not less than %(low)s")
    return words % {"low": low, "high": high}


def result_in_words(check: Mapping[str, Any]) -> str:
    number = with_unit(check["reported"], check["unit"]) if check["reported"] else ""
    remark = translate(check["remark"]) if check.get("remark") else ""
    return with_aside(number, remark) if number else remark or _("undefined")


def with_aside(text: str, aside: str) -> str:
    return _("%(text)s (%(aside)s)") % {"text": text, "aside": aside} if aside else text


def clauses(parts: Iterable[str]) -> str:
    return pgettext("between clauses", "; ").join(filter(None, parts))


def listed(names: Iterable[str]) -> str:
    return pgettext("between names", ", ").join(names)
