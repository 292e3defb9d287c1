"""The correction of a registered fact that signed batches rest on."""

from collections.abc import Iterable
from typing import Any

from django.apps import apps
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from analyses.models.laboratory import Column, Instrument, Product
from analyses.models.standards import ReferenceLot, Substance
from fpqc.audit.fields import CanonicalJSONField
from fpqc.audit.models import Record, VoidableRecord

CORRECTABLE: dict[type[Record], tuple[str, ...]] = {
    Product: ("name", "code"),
    ReferenceLot: ("purity_percent", "lot_number", "source"),
    Substance: ("name", "cas_number"),
    Instrument: ("name", "model", "serial_number"),
    Column: ("name", "model", "serial_number", "dimensions"),
}


class FactCorrection(VoidableRecord):
    """One field of one record. `old` and `new` are as the record's snapshot writes them."""

    class State(models.TextChoices):
        PROPOSED = "proposed", _("Proposed")
        MADE = "made", _("Corrected")

    record_type = models.CharField(_("type of record"), max_length=100)
    record_id = models.BigIntegerField(_("id of the record"))
    record_label = models.TextField(_("record"))
    field = models.CharField(_("field"), max_length=50)
    old = models.TextField(_("old value"), blank=True)
    new = models.TextField(_("new value"), blank=True)
    reason = models.TextField(_("reason"), max_length=2000)
    state = models.CharField(_("state"), max_length=10, choices=State, default=State.PROPOSED)
    # For each verdict that a release rests on: its id, and the outcome and checks that it would have had.
    results = CanonicalJSONField(_("results"), null=True, blank=True)

    open_fields = ("state", "results")
    digested_fields = ("results",)

    class Meta(VoidableRecord.Meta):
        verbose_name, verbose_name_plural = _("correction of a fact"), _("corrections of facts")
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"COR-{self.pk} {self.record_label}"

    @property
    def record(self) -> Any:
        return apps.get_model(self.record_type).objects.get(pk=self.record_id)

    @property
    def field_label(self) -> str:
        field: Any = apps.get_model(self.record_type)._meta.get_field(self.field)
        return str(field.verbose_name)

    def lock_reason(self) -> str | None:
        if self.state == self.State.MADE:
            return gettext("%(record)s is signed, so it is locked.") % {"record": self}
        return None

    def signed_records(self) -> Iterable[Record]:
        return [self, self.record]
