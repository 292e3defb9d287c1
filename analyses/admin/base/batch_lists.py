"""The batches that rest on a record: the first few on its page, all of them on a page of their own, and a spreadsheet."""

from typing import Any

from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.text import capfirst
from django.utils.translation import gettext

from analyses.models.batches import Batch
from fpqc.audit.models import Record
from fpqc.web.base.downloads import table_download
from fpqc.web.base.pages import RecordPage

_SHOWN, _A_PAGE = 10, 100
_EXPORTED = ("product", "lot_number", "made_on", "origin", "state", "outcome", "grade")


class BatchListPage(RecordPage[Any]):
    template_name = "analyses/laboratory/affected_batches_page.html"
    has_button = False

    @staticmethod
    def batches_of(record: Any) -> QuerySet[Batch]:
        raise NotImplementedError

    @classmethod
    def first_few(cls, record: Record) -> dict[str, Any]:
        """For `affected_batches.html`."""
        batches = list(cls.batches_of(record).select_related("product")[: _SHOWN + 1])
        return {"records": batches[:_SHOWN], "has_more": len(batches) > _SHOWN, "list_url": cls.url(record)}

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        batches = self.batches_of(self.record).select_related("product")
        if kind := request.GET.get("export"):
            fields: list[Any] = [Batch._meta.get_field(name) for name in _EXPORTED]
            header = [*(capfirst(field.verbose_name) for field in fields), gettext("Voided")]
            return table_download(
                f"{self.record} {self.title}", kind, header, map(_row, batches.iterator(2000))
            )
        page = Paginator(batches, _A_PAGE).get_page(request.GET.get("page"))
        return self.render_to_response(self.get_context_data(page=page))


def _row(batch: Batch) -> list[Any]:
    return [
        *(batch.product.name, batch.lot_number, batch.made_on, batch.origin),
        *(batch.get_state_display(), batch.get_outcome_display(), batch.get_grade_display()),
        gettext("Yes") if batch.voided else gettext("No"),
    ]
