"""The whole history, and all signatures, as lists to search."""

from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from fpqc.audit.models import Entry, Signature
from fpqc.web.base.history_search import EntriesPage
from fpqc.web.base.model_admin import ReadOnlyAdmin, RecordAdmin
from fpqc.web.site import Section


@admin.register(Entry)
class EntryAdmin(ReadOnlyAdmin):
    menu = (Section.OVERSIGHT, 10)

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> Any:
        return EntriesPage.as_view()(request)


@admin.register(Signature)
class SignatureAdmin(RecordAdmin):
    menu = (Section.OVERSIGHT, 20)
    editor = None
    list_display = ["record_label", "signer_name", "signer__username", "role", "at", "meaning_in_words"]
    list_filter = ["role", "at"]
    search_fields = ["record_label", "signer_name", "comment"]
    ordering = ["-id"]
    detail_fields = (
        *("record_label", "signer_name", "signer", "role", "at", "statement", "comment"),
        *("content_digest", "chain_head", "public_key", "seal"),
    )

    def get_queryset(self, request: HttpRequest) -> QuerySet[Signature]:
        return super().get_queryset(request).defer("content")

    @admin.display(description=_("meaning"))
    def meaning_in_words(self, signature: Signature) -> str:
        return signature.get_statement_display()
