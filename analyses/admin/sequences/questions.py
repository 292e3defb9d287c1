"""What an import asks only when it must, so that the everyday form stays short."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from analyses.models.sequences import Sequence
from analyses.services.sequences.editing import Row
from analyses.services.verdicts.second_tests import Question, ask_about_other_products
from fpqc.web.base.forms import ReasonField


class AskingForm(forms.Form):
    """For a form whose other fields are those of a sequence. A question shows once it is asked or answered."""

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.questions = {
            "retest_reason": ReasonField(label=_("Reason for testing again"), required=False),
            "lots_are_right": forms.BooleanField(
                label=_("The method and the lot numbers are right"), required=False
            ),
        }
        self.fields |= {
            name: field
            for name, field in self.questions.items()
            if self.data.get(name) or self.initial.get(name)
        }

    @contextmanager
    def asking(self, rows: list[Row]) -> Iterator[Sequence]:
        """Gives the sequence to import. If the import asks a question, the form gains its field."""
        typed = dict(self.cleaned_data)
        try:
            if not typed.pop("lots_are_right", False):
                ask_about_other_products(typed["version"].method.product, (row.lot_number for row in rows))
            yield Sequence(**typed)
        except Question as question:
            self.fields[question.field] = self.questions[question.field]
            raise
