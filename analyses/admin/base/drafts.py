"""What the pages that set a draft up have in common."""

from typing import Any

from django import forms

from analyses.models.limits import NamedPeak
from analyses.models.methods import MethodVersion
from fpqc.audit.models import Role, User
from fpqc.web.base.formset_page import PartsPage
from fpqc.web.base.pages import ActionPage


class DraftPage(ActionPage[MethodVersion]):
    roles = (Role.ANALYST,)

    @classmethod
    def is_offered(cls, record: MethodVersion, user: User) -> bool:
        return not record.lock_reason()


class PeakRowsPage(PartsPage[MethodVersion]):
    """A table of parts that are about named peaks, and so is of no use without any."""

    link = "version"

    @classmethod
    def is_offered(cls, record: MethodVersion, user: User) -> bool:
        return super().is_offered(record, user) and record.named_peaks.filter(voided=False).exists()

    def prepare_row(self, row: Any) -> None:
        for field in row.fields.values():
            if isinstance(field, forms.ModelChoiceField) and field.queryset.model is NamedPeak:  # type: ignore[union-attr]
                field.queryset = self.record.named_peaks.filter(voided=False)
