"""What a signer said to a warning."""

from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from analyses.models.batches import Batch
from fpqc.audit.fields import CanonicalJSONField
from fpqc.audit.models import ImmutableRecord, Role


class Acknowledgement(ImmutableRecord):
    batch = models.ForeignKey(Batch, models.PROTECT, "acknowledgements", verbose_name=_("batch"))
    key = models.CharField(_("key"), max_length=60)
    warning = CanonicalJSONField(_("warning"))
    comment = models.TextField(_("comment"))
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, "+", verbose_name=_("account"))
    role = models.CharField(_("role"), max_length=20, choices=Role)
    at = models.DateTimeField(_("time"))

    part_of = ("batch",)

    class Meta(ImmutableRecord.Meta):
        verbose_name, verbose_name_plural = _("acknowledgement"), _("acknowledgements")
        ordering = ["id"]

    def __str__(self) -> str:
        return str(self.batch)
