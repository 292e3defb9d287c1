"""What each verification of the site found."""

from datetime import timedelta

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from fpqc.audit.fields import CanonicalJSONField
from fpqc.audit.keys import trusted_keys
from fpqc.audit.models import ImmutableRecord

VERIFY_EVERY = timedelta(hours=24)


class Verification(ImmutableRecord):
    at = models.DateTimeField(_("time"))
    asked_by = models.TextField(_("asked for by"))
    recomputed = models.BooleanField(_("results were derived again"), default=False)
    head_number = models.BigIntegerField(_("entry"))
    head_hash = models.TextField(_("head of the chain"))
    counts = CanonicalJSONField(_("checked"), default=dict)
    finding_count = models.PositiveIntegerField(_("findings"))
    findings = CanonicalJSONField(_("findings"), default=list)  # the first ones: record, label and cause
    # Those that sealed the signatures. A worker may have no key folder, so they are judged when this is read.
    public_keys = CanonicalJSONField(_("site keys"), default=list)

    checkpoint = CanonicalJSONField(_("checkpoint"), default=dict)

    digested_fields = ("findings", "checkpoint")

    class Meta(ImmutableRecord.Meta):
        verbose_name, verbose_name_plural = _("verification"), _("verifications")
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"VER-{self.pk}"

    @property
    def untrusted_keys(self) -> list[str]:
        return sorted(set(self.public_keys) - trusted_keys())

    @property
    def is_intact(self) -> bool:
        return not self.finding_count and not self.untrusted_keys

    @property
    def is_overdue(self) -> bool:
        """The next one should have ended long ago, so no worker is running, or it fails."""
        return timezone.now() - self.at > 2 * VERIFY_EVERY
