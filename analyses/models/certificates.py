"""The certificate of analysis, as it was made at release."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from analyses.models.batches import Batch
from fpqc.audit.models import ImmutableRecord


class Certificate(ImmutableRecord):
    """Not a part of its batch: it prints the batch's signatures, so they cannot cover it."""

    batch = models.ForeignKey(Batch, models.PROTECT, "certificates", verbose_name=_("batch"))
    made_at = models.DateTimeField(_("issued"))
    # The last entry of the history when it was made, as printed on it.
    head_number = models.BigIntegerField(_("entry"))
    head_hash = models.CharField(_("head of the chain"), max_length=64)
    pdf = models.BinaryField("PDF")

    digested_fields = ("pdf",)

    class Meta(ImmutableRecord.Meta):
        verbose_name, verbose_name_plural = _("certificate of analysis"), _("certificates of analysis")
        ordering = ["-id"]
        constraints = [models.UniqueConstraint(fields=["batch"], name="one_certificate")]

    def __str__(self) -> str:
        return f"COA-{self.batch_id}"
