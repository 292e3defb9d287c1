"""Importing a list of records from a spreadsheet: choose the file, look at what was read, confirm."""

import base64
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from analyses.admin.base.upload_fields import MOST_KEPT_BYTES, answers_in, question_field
from analyses.services.laboratory import bulk_import
from analyses.services.laboratory.bulk_import_columns import LAYOUTS
from fpqc.audit.errors import Refusal
from fpqc.audit.models import Role
from fpqc.formats import AmbiguityError, ReadOptions
from fpqc.messages import InputError
from fpqc.web.base.downloads import download
from fpqc.web.base.model_admin import list_url
from fpqc.web.base.pages import FormPage, cause_of, page_of

_ASKED = ("date_order", "decimal_mark", "encoding")


class TableForm(forms.Form):
    """Carries the file between the preview and the confirmation, and through any refusal."""

    kept = forms.CharField(required=False, widget=forms.HiddenInput)
    kept_name = forms.CharField(required=False, widget=forms.HiddenInput)

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        for name in _ASKED:
            self.fields[name] = question_field(name, widget=forms.Select({"data-refresh": ""}))

    def content(self) -> bytes:
        try:
            content = base64.b64decode(self.cleaned_data["kept"])
        except ValueError:
            content = b""
        if not content:
            raise InputError("Choose a file that is not empty.")
        if len(content) > MOST_KEPT_BYTES:
            raise InputError("The file is larger than 1.5 MB. Save the table alone, or in parts.")
        return content


class ImportTablePage(FormPage):
    title = _("Import from a spreadsheet")
    explanation = _(
        "One row for each record. You see what was read before anything is saved, and then all rows are saved or none."
    )
    template_name = "analyses/laboratory/import_table.html"
    roles = (Role.ANALYST,)
    form_class = TableForm

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        if "template" in request.GET:
            layout = LAYOUTS[self.model]
            return download(f"{layout.model._meta.verbose_name_plural}.xlsx", layout.template())
        return super().get(request, *args, **kwargs)

    def get_form_kwargs(self) -> dict[str, Any]:
        """A new file starts afresh: the answers were about the one before."""
        if file := next(iter(self.request.FILES.getlist("files")), None):
            return {
                "data": {
                    "kept": base64.b64encode(file.read(MOST_KEPT_BYTES + 1)).decode(),
                    "kept_name": file.name,
                }
            }
        return super().get_form_kwargs()

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        form, preview, asked = self.get_form(), None, set[str]()
        if form.is_valid():
            try:
                content = form.content()
                preview = bulk_import.preview(self.model, content, answers_in(form.cleaned_data))
                if "confirm" in request.POST and not request.FILES:
                    return self._import(content, answers_in(form.cleaned_data))
            except AmbiguityError as doubt:
                asked.add(doubt.option)
                form.add_error(None, cause_of(doubt))
            except (InputError, Refusal) as error:
                form.add_error(None, cause_of(error))
        if preview and preview.has_doubts:
            asked |= {"decimal_mark", "encoding"}
        questions = [form[name] for name in _ASKED if name in asked or form[name].value()]
        return self.render_to_response(self.get_context_data(form=form, preview=preview, questions=questions))

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        layout = LAYOUTS[self.model]
        return super().get_context_data(
            columns=[layout.model._meta.get_field(name) for name in layout.headings], **extra
        )

    def _import(self, content: bytes, options: ReadOptions) -> HttpResponseBase:
        count = bulk_import.import_table(self.user, self.model, content, options)
        done = gettext("The table is imported. New records: %(count)d.") % {"count": count}
        messages.success(self.request, done if count else gettext("Every row of the table is registered."))
        return redirect(list_url(LAYOUTS[self.model].model))


for _model in LAYOUTS:
    page_of(_model, "import-table")(type(f"Import{_model.__name__}TablePage", (ImportTablePage,), {}))
