"""A form field for photographs and PDFs, which outlive a refused form however large they are."""

from dataclasses import astuple
from typing import Any

from django import forms
from django.core import signing
from django.http import HttpRequest, QueryDict

from analyses.calculation import pictures
from analyses.services.batches.attachments import StoredFile, store_file
from fpqc.audit.errors import Refusal
from fpqc.audit.models import User


def _signer() -> signing.Signer:
    """A ticket is signed, so that a form can name no raw file but one that was checked as an attachment."""
    return signing.Signer(salt="attachment")


def ticket_of(file: StoredFile) -> str:
    return _signer().sign_object(astuple(file))


def _files_of(tickets: list[str]) -> list[StoredFile]:
    return [StoredFile(*_signer().unsign_object(ticket)) for ticket in dict.fromkeys(tickets)]


def with_uploads(request: HttpRequest, user: User) -> tuple[QueryDict, dict[str, list[str]]]:
    """What was posted, with a ticket in place of each file; and by field, why files were refused."""
    data = request.POST.copy()
    refused: dict[str, list[str]] = {}
    for name, uploads in request.FILES.lists():
        for uploaded in uploads:
            try:
                data.appendlist(name, ticket_of(store_file(user, uploaded)))
            except Refusal as refusal:
                refused.setdefault(name, []).append(str(refusal))
    return data, refused


class _FilesInput(forms.Widget):
    template_name = "analyses/typed_results/files_widget.html"

    def value_from_datadict(self, data: Any, files: Any, name: str) -> list[str]:
        return list(filter(None, data.getlist(name)))

    def get_context(self, name: str, value: Any, attrs: Any) -> dict[str, Any]:
        try:
            kept = [(ticket_of(file), file.file_name) for file in _files_of(value or [])]
        except signing.BadSignature:
            kept = []
        endings = ",".join(ending for listed in pictures.ENDINGS.values() for ending in listed)
        limits = {"endings": endings, "most_mb": pictures.MOST_BYTES // 10**6}
        return {**super().get_context(name, "", attrs), "kept": kept, **limits}


class FilesField(forms.Field):
    widget = _FilesInput

    def __init__(self, **options: Any) -> None:
        super().__init__(required=False, **options)

    def to_python(self, value: Any) -> list[StoredFile]:
        try:
            return _files_of(value or [])
        except signing.BadSignature:
            raise forms.ValidationError(forms.FileField.default_error_messages["missing"]) from None
