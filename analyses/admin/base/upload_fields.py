"""Form fields for a file: it outlives a refused form, and the user can settle what it leaves open."""

import base64
from collections.abc import Mapping
from typing import Any

from django import forms
from django.core.exceptions import SuspiciousFileOperation
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils.translation import gettext_lazy as _

from fpqc.formats import ReadOptions

# A file that is kept travels back and forth in the form, whose size Django limits.
MOST_KEPT_BYTES = 3 * 2**19

QUESTIONS: dict[str, tuple[Any, list[tuple[str, Any]]]] = {
    "time_unit": (_("Time is in"), [("min", _("minutes")), ("s", _("seconds"))]),
    "date_order": (
        _("Dates are"),
        [("dmy", _("day first")), ("mdy", _("month first")), ("ymd", _("year first"))],
    ),
    "empty_area": (_("A peak without an area was"), [("absent", _("not detected"))]),
    "decimal_mark": (_("The decimal mark is"), [(".", _("a point")), (",", _("a comma"))]),
    "encoding": (
        _("The text is in"),
        [("gb18030", "GBK / GB18030"), ("cp1252", "Windows-1252"), ("big5", "Big5"), ("cp932", "Shift JIS")],
    ),
}


def question_field(question: str, **options: Any) -> forms.ChoiceField:
    """Give it the question's name in the form."""
    label, choices = QUESTIONS[question]
    return forms.ChoiceField(
        label=label, choices=[("", _("As the table says")), *choices], required=False, **options
    )


def answers_in(typed: Mapping[str, Any]) -> ReadOptions:
    return ReadOptions(**{question: typed.get(question) or None for question in QUESTIONS})


class KeptFileInput(forms.FileInput):
    """A browser forgets the chosen file, so a refused form carries it in a box that is ticked."""

    template_name = "analyses/base/kept_file_widget.html"

    def value_from_datadict(self, data: Any, files: Any, name: str) -> Any:
        if chosen := files.get(name):
            return chosen
        file_name, _slash, content = data.get(f"{name}-kept", "").rpartition("/")
        try:
            return SimpleUploadedFile(file_name, base64.urlsafe_b64decode(content)) if file_name else None
        except (ValueError, SuspiciousFileOperation):
            return None

    def get_context(self, name: str, value: Any, attrs: Any) -> dict[str, Any]:
        context = super().get_context(name, value, attrs)
        if value and value.size <= MOST_KEPT_BYTES:
            content = base64.urlsafe_b64encode(b"".join(value.chunks())).decode()
            context["kept"] = {"name": value.name, "content": content}
        return context


class KeptFileField(forms.FileField):
    widget = KeptFileInput

    def bound_data(self, data: Any, initial: Any) -> Any:
        return data
