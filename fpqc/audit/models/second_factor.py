"""What a person has beside their password."""

from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from fpqc.audit.fields import CanonicalJSONField
from fpqc.audit.models.record import VoidableRecord


class SecondFactor(VoidableRecord):
    owner = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, "second_factors", verbose_name=_("account")
    )
    secret = models.CharField(_("secret"), max_length=64)
    recovery_digests = CanonicalJSONField(_("recovery codes"))

    digested_fields = ("secret", "recovery_digests")

    class Meta(VoidableRecord.Meta):
        verbose_name, verbose_name_plural = _("second factor"), _("second factors")
        constraints = [
            models.UniqueConstraint(
                fields=["owner"], condition=models.Q(voided=False), name="one_second_factor"
            )
        ]

    def __str__(self) -> str:
        return f"{self.owner.username} · TOTP"
