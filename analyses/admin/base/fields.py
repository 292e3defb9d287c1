"""Form fields for lists of numbers, typed as people type them."""

import re
import unicodedata
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from fpqc.audit.fields import DecimalInput
from fpqc.science.grades import NUMERALS

_NUMBER = r"\d{1,6}(?:\.\d{1,9})?"


def _items(text: str) -> list[str]:
    plain = unicodedata.normalize("NFKC", text).replace("。", ".")
    return [item.strip() for item in re.split(r"[;,、\n]", plain) if item.strip()]


class TimeRangesField(forms.CharField):
    """ "3-4.5; 35-39" is stored as [["3", "4.5"], ["35", "39"]]."""

    def prepare_value(self, value: Any) -> Any:
        return "; ".join("-".join(ends) for ends in value) if isinstance(value, list) else value

    def clean(self, value: Any) -> list[list[str]]:
        found = [
            re.fullmatch(rf"({_NUMBER})\s*[-–—~]\s*({_NUMBER})", item)
            for item in _items(super().clean(value))
        ]
        if not all(found):
            raise ValidationError(_("Write ranges of minutes like this: 3-4.5; 35-39"))
        return [list(match.groups()) for match in found if match]


class TimesField(forms.CharField):
    """ "12.5; 30.1" is stored as ["12.5", "30.1"]."""

    default_error_messages = {"invalid": _("Write times in minutes like this: 12.5; 30.1")}

    def has_changed(self, initial: Any, data: Any) -> bool:
        return super().has_changed(self.prepare_value(initial), data)

    def prepare_value(self, value: Any) -> Any:
        return "; ".join(value) if isinstance(value, list) else value

    def clean(self, value: Any) -> list[str]:
        times = _items(super().clean(value))
        if not all(re.fullmatch(_NUMBER, time) for time in times):
            raise ValidationError(self.error_messages["invalid"])
        return times


class PeakSumField(forms.CharField):
    """ "Peak 3 + Peak 5" is stored as ["Peak 3", "Peak 5"]. A plus sign inside one of `names` stays."""

    names: Sequence[str] = ()

    def prepare_value(self, value: Any) -> Any:
        return " + ".join(value) if isinstance(value, list) else value

    def has_changed(self, initial: Any, data: Any) -> bool:
        return super().has_changed(self.prepare_value(initial), data)

    def clean(self, value: Any) -> list[str]:
        known = "".join(f"{re.escape(name)}|" for name in sorted(self.names, key=len, reverse=True))
        terms = re.findall(rf"\s*({known}[^+＋]+?)\s*(?:[+＋]|$)", super().clean(value))
        if unknown := [term for term in terms if term not in self.names]:
            raise ValidationError(
                _("No peak is called %(name)s. The peaks are: %(names)s.")
                % {"name": unknown[0], "names": ", ".join(self.names)}
            )
        return list(dict.fromkeys(terms))


class _GradeScaleWidget(forms.MultiWidget):
    template_name = "analyses/base/grade_scale_widget.html"

    def decompress(self, value: Any) -> list[Any]:
        return [limit for grade in value or () for limit in grade]

    def get_context(self, name: str, value: Any, attrs: Any) -> dict[str, Any]:
        nested = bool(value) and isinstance(value[0], list)
        context = super().get_context(name, self.decompress(value) if nested else value, attrs)
        cells = context["widget"]["subwidgets"]
        return {
            **context,
            "rows": [(NUMERALS[at // 4], cells[at : at + 4]) for at in range(0, len(cells), 4)],
        }


class GradeScaleField(forms.MultiValueField):
    """For each grade but the last: least S_m, least and most P_m, most α."""

    def __init__(self, **options: Any) -> None:
        cells = [DecimalInput(min_value=0) for _cell in range(4 * (len(NUMERALS) - 1))]
        super().__init__(cells, widget=_GradeScaleWidget([cell.widget for cell in cells]), **options)

    def compress(self, data_list: Any) -> list[list[str]]:
        grades = [data_list[at : at + 4] for at in range(0, len(data_list), 4)]
        for better, worse in pairwise(grades):
            if worse[0] > better[0] or worse[1] > better[1] or worse[2] < better[2] or worse[3] < better[3]:
                raise ValidationError(_("No grade can be stricter than the grade above it."))
        return [[f"{limit:f}" for limit in grade] for grade in grades]
