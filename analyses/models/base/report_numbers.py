"""A laboratory's pattern of report numbers, such as QC-{YYYY}-{NNNN}."""

import re
import unicodedata
from datetime import date

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from fpqc.audit.text_search import folded

USUAL_PATTERN = "R{YYYY}-{NNNN}"
_PLACE = re.compile(r"\{([^{}]*)\}")
_COUNT = re.compile(r"\{(N{1,9})\}", re.IGNORECASE)
_DATES = {"YYYY": "%Y", "YY": "%y", "MM": "%m", "DD": "%d"}
_MARKS = " -_/.()[]〔〕【】"
# The numbers of certificates without a specification, which follow from the batch's id.
_KEPT_FOR_CERTIFICATES = re.compile(r"coa[0-9]*")


class NumberPattern:
    """Filled in for one day and product, but for the count."""

    def __init__(self, pattern: str, day: date, product_code: str = "") -> None:
        values = {name: day.strftime(form) for name, form in _DATES.items()} | {"CODE": product_code}
        before, places, after = _COUNT.split(_in_ordinary_width(pattern or USUAL_PATTERN))
        self.digits = len(places)
        self.before, self.after = (
            _PLACE.sub(lambda place: values[place[1].upper()], part) for part in (before, after)
        )
        self.is_kept = bool(_KEPT_FOR_CERTIFICATES.fullmatch(folded(self.before + self.after)))

    @property
    def series(self) -> str:
        """Patterns that a search cannot tell apart share one count."""
        return folded(self.number_with("#"))

    def number(self, count: int) -> str:
        return self.number_with(f"{count:0{self.digits}d}")

    def number_with(self, count: str) -> str:
        return f"{'R' if self.is_kept else ''}{self.before}{count}{self.after}".strip()


def validate_pattern(typed: str) -> None:
    pattern = _in_ordinary_width(typed)
    for place in _PLACE.finditer(pattern):
        if place[1].upper() not in (*_DATES, "CODE") and not _COUNT.fullmatch(place[0]):
            cause = _("%(place)s is none of {YYYY}, {YY}, {MM}, {DD}, {CODE} and {NNNN}.")
            raise ValidationError(cause % {"place": place[0]})
    if odd := [one for one in _PLACE.sub("", pattern) if not one.isalnum() and one not in _MARKS]:
        if odd[0] in "{}":
            raise ValidationError(_("A brace is not closed, or not opened."))
        shown = odd[0] if odd[0].isprintable() else f"U+{ord(odd[0]):04X}"
        raise ValidationError(_("A report number cannot hold “%(character)s”.") % {"character": shown})
    if len(_COUNT.findall(pattern)) != 1:
        raise ValidationError(_("The pattern needs exactly one count, such as {NNNN}."))
    if pattern.upper().count("{CODE}") > 1:
        raise ValidationError(_("The pattern can hold the product's code only once."))
    if NumberPattern(pattern, date.min, "code").is_kept:
        raise ValidationError(
            _("COA with digits alone is kept for products that have no specification. Add a letter.")
        )


def _in_ordinary_width(text: str) -> str:
    return unicodedata.normalize("NFKC", text)
