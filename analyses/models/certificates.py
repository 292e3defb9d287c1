"""A lot's report with its record, or the certificate of a product that has no specification."""

from django.db import models
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from analyses.models.batches import Batch
from analyses.models.laboratory import ReportLanguage
from fpqc.audit.models import ImmutableRecord, Signature


class Conclusion(models.TextChoices):
    CONFORMS = "conforms", pgettext_lazy("of a report", "Conforms")
    FAILS = "fails", pgettext_lazy("of a report", "Does not conform")
    FAILS_INTERNAL = "fails_internal", pgettext_lazy("of a report", "Misses an internal limit")
    NONE = "none", pgettext_lazy("of a report", "No conclusion")


class Certificate(ImmutableRecord):
    """Not a part of its batch: it prints the batch's signatures, so they cannot cover it.

    With a `review` it is a report, which that signature issued. Without one it was made at release, once.
    """

    batch = models.ForeignKey(Batch, models.PROTECT, "certificates", verbose_name=_("batch"))
    made_at = models.DateTimeField(_("issued"))
    # The last entry of the history when it was made, as printed on it.
    head_number = models.BigIntegerField(_("entry"))
    head_hash = models.CharField(_("head of the chain"), max_length=64)
    pdf = models.BinaryField("PDF")

    number = models.CharField(_("report number"), max_length=200, blank=True, db_index=True)
    # The number without its count, which starts again in each series.
    series = models.CharField(_("series of numbers"), max_length=400, blank=True)
    count = models.PositiveIntegerField(_("count in the series"), default=0)
    issue = models.PositiveSmallIntegerField(pgettext_lazy("of a report", "issue"), default=1)
    reason = models.TextField(_("reason for the reissue"), blank=True)
    review = models.ForeignKey(
        Signature, models.PROTECT, "+", null=True, blank=True, verbose_name=_("signature of the review")
    )
    language = models.CharField(
        _("language"), max_length=10, choices=ReportLanguage, default=ReportLanguage.BOTH
    )
    conclusion = models.CharField(_("conclusion"), max_length=20, choices=Conclusion, blank=True)
    record_pdf = models.BinaryField(_("test record"), null=True, blank=True)

    digested_fields = ("pdf", "record_pdf")
    searched_folded = ("number",)

    class Meta(ImmutableRecord.Meta):
        verbose_name, verbose_name_plural = _("certificate of analysis"), _("certificates of analysis")
        ordering = ["-id"]
        indexes = [models.Index(fields=["series", "count"])]
        constraints = [
            models.UniqueConstraint(fields=["batch", "issue"], name="certificate_issue"),
            models.UniqueConstraint(fields=["number"], condition=~models.Q(number=""), name="report_number"),
        ]

    def __str__(self) -> str:
        return self.number or f"COA-{self.batch_id}"

    @property
    def is_report(self) -> bool:
        return self.review_id is not None

    def successor(self) -> "Certificate | None":
        later = Certificate.objects.filter(batch=self.batch_id, issue=self.issue + 1)
        return later.defer(*self.digested_fields).first()
