"""A person's key to the API."""

from django.conf import settings
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from fpqc.audit.models.record import Record


class Token(Record):
    """Only the digest of the secret is kept. The secret is random and long, so a fast hash is enough."""

    owner = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, "tokens", verbose_name=_("account"), editable=False
    )
    name = models.CharField(_("name"), max_length=100, help_text=_("The program that will use it."))
    secret_digest = models.CharField(_("digest of the token"), max_length=64, unique=True, editable=False)
    created_at = models.DateTimeField(_("created"), editable=False)
    expires_on = models.DateField(
        _("expires on"), null=True, blank=True, help_text=_("The last day on which it may be used.")
    )
    revoked_at = models.DateTimeField(_("revoked"), null=True, blank=True, editable=False)

    digested_fields = ("secret_digest",)

    class Meta(Record.Meta):
        verbose_name, verbose_name_plural = _("API token"), _("API tokens")
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(
                fields=["owner", "name"],
                condition=models.Q(revoked_at=None),
                name="token_name",
                violation_error_message=_("This name is taken."),
            )
        ]

    def __str__(self) -> str:
        return f"{self.owner.username} · {self.name}"

    @property
    def is_live(self) -> bool:
        expired = self.expires_on is not None and self.expires_on < timezone.localdate()
        return self.revoked_at is None and not expired and self.owner.is_active

    @property
    def state(self) -> str:
        return "approved" if self.is_live else "retired"

    def get_state_display(self) -> str:
        return gettext("In force") if self.is_live else gettext("No longer in force")
