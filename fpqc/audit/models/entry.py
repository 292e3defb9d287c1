"""One link of the history chain."""

from datetime import UTC

from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from fpqc.audit import canonical
from fpqc.audit.fields import CanonicalJSONField
from fpqc.audit.models.accounts import Role
from fpqc.audit.models.record import Guarded


class Entry(Guarded):
    """A creation holds every field in `new`; a change holds the changed ones in `old` and `new`."""

    class Kind(models.TextChoices):
        CREATE = "create", _("Creation")
        CHANGE = "change", _("Amendment")
        VOID = "void", _("Voiding")
        EVENT = "event", _("Event")

    # Counted by fpqc and not by the database, so that a gap always means a loss.
    number = models.BigIntegerField(_("entry"), primary_key=True)
    at = models.DateTimeField(_("time"), db_index=True)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, verbose_name=_("account"))
    who = models.TextField(_("who"))
    role = models.CharField(_("role"), max_length=20, choices=Role, blank=True)
    kind = models.CharField(_("kind"), max_length=10, choices=Kind)
    action = models.CharField(_("action"), max_length=60, db_index=True)
    record_type = models.CharField(_("type of record"), max_length=60, blank=True)
    record_id = models.BigIntegerField(null=True)
    record_label = models.TextField(_("record"), blank=True)
    old = CanonicalJSONField(_("old values"), default=dict)
    new = CanonicalJSONField(_("new values"), default=dict)
    # What the linked records in `old` and `new` were called at the time, as "field:id".
    labels = CanonicalJSONField(default=dict)
    reason = models.TextField(_("reason"), blank=True)
    previous_hash = models.CharField(_("previous hash"), max_length=64, unique=True)
    hash = models.CharField(_("hash"), max_length=64)

    append_only = True
    searched = ("record_label", "reason")

    class Meta(Guarded.Meta):
        verbose_name, verbose_name_plural = _("history entry"), _("history")
        ordering = ["-number"]
        indexes = [models.Index(fields=["record_type", "record_id", "number"])]

    def __str__(self) -> str:
        return f"#{self.number}"

    def calculate_hash(self) -> str:
        """The order and spelling here are part of the stored format."""
        return canonical.entry_hash(
            [
                self.previous_hash,
                self.number,
                self.at.astimezone(UTC).isoformat(timespec="microseconds"),
                self.user_id,
                self.who,
                self.role,
                self.kind,
                self.action,
                self.record_type,
                self.record_id,
                self.record_label,
            ],
            canonical.canonical_json(self.old),
            canonical.canonical_json(self.new),
            canonical.canonical_json(self.labels),
            self.reason,
        )
