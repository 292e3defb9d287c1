"""Any list, with its search and filters, as a spreadsheet."""

import html
from datetime import datetime
from decimal import Decimal
from typing import Any

from django.contrib import admin
from django.contrib.admin.utils import label_for_field, lookup_field
from django.db.models import Model
from django.http import FileResponse, HttpRequest
from django.utils import timezone
from django.utils.html import strip_tags
from django.utils.safestring import SafeString
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from fpqc.web.base.downloads import table_download


def export_list(model_admin: admin.ModelAdmin, request: HttpRequest, kind: str) -> FileResponse:
    listed = model_admin.get_changelist_instance(request)
    columns: list[Any] = [*listed.list_display, *getattr(model_admin, "export_only", ())]
    header = [capfirst(str(label_for_field(column, model_admin.model, model_admin))) for column in columns]
    rows = (
        [_cell(column, record, model_admin) for column in columns]
        for record in listed.queryset.iterator(2000)
    )
    return table_download(str(capfirst(model_admin.opts.verbose_name_plural)), kind, header, rows)


def _cell(column: Any, record: Model, model_admin: admin.ModelAdmin) -> Any:
    field, _attribute, value = lookup_field(column, record, model_admin)
    if field is not None and getattr(field, "choices", None):
        value = dict(field.flatchoices).get(value, value)
    if isinstance(value, bool):
        return _("Yes") if value else _("No")
    if isinstance(value, datetime):
        return timezone.localtime(value).isoformat(" ", "seconds")
    if isinstance(value, SafeString):
        return html.unescape(strip_tags(value)).strip()
    return value if value is None or isinstance(value, int | float | Decimal) else str(value)
