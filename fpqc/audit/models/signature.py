"""An electronic signature."""

from django.conf import settings
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from fpqc.audit.canonical import canonical_json
from fpqc.audit.fields import CanonicalJSONField
from fpqc.audit.models.accounts import Role
from fpqc.audit.models.record import ImmutableRecord


class Signature(ImmutableRecord):
    signer = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, verbose_name=_("account"))
    signer_name = models.CharField(_("signed by"), max_length=150)
    role = models.CharField(_("role"), max_length=20, choices=Role)
    at = models.DateTimeField(_("time"))
    meaning = models.CharField(_("kind"), max_length=60)
    statement = models.TextField(_("meaning"))  # in English; translated when shown
    comment = models.TextField(_("comment"), blank=True)
    record_type = models.CharField(_("type of record"), max_length=60)
    record_id = models.BigIntegerField(_("record number"))
    record_label = models.TextField(_("record"))
    content = CanonicalJSONField(_("signed content"))
    content_digest = models.CharField(_("digest of the content"), max_length=64)
    # Sealed with the rest, so that the history before a signature cannot be rewritten without the key.
    chain_head = models.CharField(_("previous hash"), max_length=64)
    public_key = models.CharField(_("site key"), max_length=64)
    seal = models.CharField(_("seal"), max_length=128)

    digested_fields = ("content",)

    class Meta(ImmutableRecord.Meta):
        verbose_name, verbose_name_plural = _("signature"), _("signatures")
        ordering = ["id"]
        indexes = [models.Index(fields=["record_type", "record_id"])]

    def __str__(self) -> str:
        return f"{self.record_label} · {self.signer_name}"

    @property
    def printed_name(self) -> str:
        return f"{self.signer_name} ({self.signer.username})"

    def get_statement_display(self) -> str:
        return gettext(self.statement)

    def sealed_bytes(self) -> bytes:
        """What the site key signs. The list is part of the stored format."""
        values = self.snapshot()
        names = (
            *("signer", "signer_name", "role", "at", "meaning", "statement", "comment"),
            *("record_type", "record_id", "record_label", "content_digest", "chain_head", "public_key"),
        )
        return canonical_json({name: values[name] for name in names}).encode()
