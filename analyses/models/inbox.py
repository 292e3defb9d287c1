"""What `watch` found in an instrument's folder."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from fpqc.audit.fields import CanonicalJSONField
from fpqc.audit.models import ImmutableRecord


class WatchedFile(ImmutableRecord):
    """One state of one file. It names runs by their digests, because a link to a run would be a use of it."""

    folder = models.TextField(_("watched folder"))
    path = models.TextField(_("file name"))
    stamp = models.CharField(_("digest of size and time"), max_length=32)
    sha256 = models.CharField("SHA-256", max_length=64, blank=True, db_index=True)
    seen_at = models.DateTimeField(_("imported"))
    is_refused = models.BooleanField(_("refused"), default=False)
    causes = CanonicalJSONField(_("cause"), default=list)
    # A run that was taken from this file before, and has turned out to be only its beginning.
    cut_off_sha256 = models.CharField(_("run that was cut off"), max_length=64, blank=True, db_index=True)

    class Meta(ImmutableRecord.Meta):
        verbose_name, verbose_name_plural = _("watched file"), _("inbox")
        ordering = ["-id"]
        indexes = [models.Index(fields=["is_refused", "id"]), models.Index(fields=["path"])]

    def __str__(self) -> str:
        return self.path
