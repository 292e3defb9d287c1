"""One timeline for a batch and all that it rests on."""

from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from analyses.models.batches import Batch
from analyses.models.runs import Run
from analyses.services.batches.bearing import former_records
from fpqc.audit import history
from fpqc.audit.models import Entry, Record
from fpqc.audit.signing import signatures_of
from fpqc.web.base.history_search import EntriesPage
from fpqc.web.base.pages import RecordPage, page_of


@page_of(Batch, "timeline")
class TimelinePage(RecordPage[Batch], EntriesPage):
    template_name = "analyses/batches/timeline.html"
    title = _("Timeline")
    group = _("Records")

    def load(self) -> None:
        super().load()
        batch = self.record
        self.own = list(dict.fromkeys([*batch.own_records(), *former_records(batch)]))
        self.related: list[Record] = [*self.own, batch.product]
        for sequence in batch.sequences():
            self.related += [sequence.instrument, sequence.column, *sequence.reference_lot_records()]
            self.related += [sequence.version.method, *sequence.version.own_records()]
        results = list(batch.typed_results.select_related("item__specification", "balance"))
        for specification in {batch.specification, *(result.item.specification for result in results)}:
            self.related += specification.own_records() if specification else ()
        self.related += (result.balance for result in results if result.balance)
        for link in Batch._meta.related_objects:
            model: Any = link.related_model
            self.related += model.objects.filter(**{link.field.name: batch}).only("pk")

    def entries(self) -> QuerySet[Entry]:
        return history.entries_of([*self.related, *signatures_of(*self.related)])

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        return super().get_context_data(runs=[run for run in self.own if isinstance(run, Run)], **extra)
