"""The whole history, and all signatures, as lists to search."""

from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.template.loader import render_to_string
from django.utils.translation import gettext_lazy as _

from fpqc.audit.actions import action_choices
from fpqc.audit.admin.records import ReadOnlyAdmin, RecordAdmin
from fpqc.audit.models import Entry, Signature
from fpqc.audit.plain_words import readable
from fpqc.site import Section


class ActionFilter(admin.SimpleListFilter):
    title = _("action")
    parameter_name = "action"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return action_choices()

    def queryset(self, request: HttpRequest, queryset: QuerySet[Entry]) -> QuerySet[Entry]:
        return queryset.filter(action=self.value()) if self.value() else queryset


@admin.register(Entry)
class EntryAdmin(ReadOnlyAdmin):
    menu = (Section.OVERSIGHT, 10)
    list_display = ["number", "at", "who", "role", "what"]
    list_display_links = None
    list_filter = ["kind", "role", "at", ActionFilter]
    search_fields = ["who", "record_label", "reason"]

    @admin.display(description=_("what"))
    def what(self, entry: Entry) -> str:
        return render_to_string("audit/entry.html", {"row": readable(entry)})


@admin.register(Signature)
class SignatureAdmin(RecordAdmin):
    menu = (Section.OVERSIGHT, 20)
    editor = None
    list_display = ["record_label", "signer_name", "role", "at", "meaning_in_words"]
    list_filter = ["role", "at"]
    search_fields = ["record_label", "signer_name", "comment"]
    ordering = ["-id"]
    detail_fields = (
        *("record_label", "signer_name", "signer", "role", "at", "statement", "comment"),
        *("content_digest", "public_key", "seal"),
    )

    def get_queryset(self, request: HttpRequest) -> QuerySet[Signature]:
        return super().get_queryset(request).defer("content")

    @admin.display(description=_("meaning"))
    def meaning_in_words(self, signature: Signature) -> str:
        return signature.get_statement_display()
