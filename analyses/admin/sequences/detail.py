"""A sequence's page: its progress, its verdicts and its injections."""

from collections.abc import Mapping
from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from analyses.models.sequences import Sequence
from analyses.models.verdict_status import with_status
from analyses.services.sequences import editing as sequences
from fpqc.audit.models import Role, User
from fpqc.web.base.forms import ReasonForm
from fpqc.web.base.model_admin import RecordAdmin
from fpqc.web.base.pages import ActionPage, page_of, panel
from fpqc.web.site import Section


class RecalculatingAdmin(RecordAdmin):
    """For the records whose change makes a sequence calculate again."""

    can_add = False

    def amend_record(self, user: User, record: Any, values: Mapping[str, Any], reason: str) -> None:
        sequences.amend(user, record, values, reason)

    def void_record(self, user: User, record: Any, reason: str) -> None:
        sequences.void(user, record, reason)


@admin.register(Sequence)
class SequenceAdmin(RecalculatingAdmin):
    menu = (Section.TESTING, 20)
    fields = ["version", "instrument", "column"]
    fixed_fields = ("version",)
    detail_fields = ("version", "instrument", "column", "analyst", "imported_at", "retest_reason")
    list_display = ["__str__", "version", "instrument", "column", "analyst", "imported_at"]
    list_select_related = ["version__method__product", "instrument", "column", "analyst"]
    list_filter = ["version__method__product", "instrument", "imported_at"]
    search_fields = ["injections__batch__lot_number", "injections__run__file_name"]

    def get_search_results(self, request: HttpRequest, queryset: Any, search_term: str) -> Any:
        number = search_term.strip().upper().removeprefix("SEQ-")
        if number != search_term.strip() and number.isdecimal():
            return queryset.filter(pk=int(number[:18])), False
        return super().get_search_results(request, queryset, search_term)


@page_of(Sequence, "reprocess")
class ReprocessPage(ActionPage[Sequence]):
    title = submit_label = _("Reprocess")
    explanation = _(
        "Every batch that is not signed gets a new verdict; beside a batch under investigation, only "
        "where the result differs. The earlier ones stay on record."
    )
    done_message = _("The sequence is being calculated again.")
    roles = (Role.ANALYST,)
    form_class = ReasonForm

    @classmethod
    def is_offered(cls, record: Sequence, user: User) -> bool:
        return not record.voided

    def perform(self, form: Any) -> Any:
        sequences.reprocess(self.user, self.record, form.cleaned_data["reason"])
        return self.record


@panel("analyses/sequences/sequence_verdicts.html")
def verdicts(sequence: Sequence, user: User) -> dict[str, Any] | None:
    last = {verdict.batch_id: verdict for verdict in with_status(sequence.verdicts.all())}
    has_measures = any(verdict.measures for verdict in last.values())
    return {"verdicts": list(last.values()), "has_measures": has_measures} if last else None


@panel("analyses/base/injections.html")
def injections(sequence: Sequence, user: User) -> dict[str, Any]:
    return {"injections": sequence.injections.select_related("run", "batch__product", "standard")}
