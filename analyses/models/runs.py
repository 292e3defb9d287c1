"""Files as instruments exported them, and what was read from each."""

import hashlib
import zlib
from datetime import date, tzinfo
from pathlib import PurePosixPath

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from analyses.models.base.version_field import version_field
from fpqc.audit.errors import Refusal
from fpqc.audit.fields import CanonicalJSONField, ExactDecimalField
from fpqc.audit.models import ImmutableRecord, VoidableRecord
from fpqc.formats.versions import READERS

# A computer that lost its clock starts again in 1970, 1980, 2000 or 2001.
EARLIEST_TRUSTED_YEAR = 2002


class RawFile(ImmutableRecord):
    sha256 = models.CharField("SHA-256", max_length=64, unique=True)
    size = models.BigIntegerField(_("size in bytes"))
    compressed = models.BinaryField(_("stored bytes"))

    digested_fields = ("compressed",)

    class Meta(ImmutableRecord.Meta):
        verbose_name, verbose_name_plural = _("raw file"), _("raw files")

    def __str__(self) -> str:
        return self.sha256[:12]

    @classmethod
    def of(cls, data: bytes) -> "RawFile":
        return cls(sha256=hashlib.sha256(data).hexdigest(), size=len(data), compressed=zlib.compress(data, 2))

    def content(self) -> bytes:
        """The bytes as they were imported; altered ones are never handed out."""
        try:
            data = zlib.decompress(self.compressed)
        except zlib.error:
            data = None
        if data is None or hashlib.sha256(data).hexdigest() != self.sha256:
            raise Refusal(
                gettext("The stored raw file %(file)s no longer matches its digest.") % {"file": self}
            )
        return data


class Run(VoidableRecord):
    """A raw file as it was read. It is kept from the moment of upload, whether or not it is then used."""

    raw_file = models.ForeignKey(RawFile, models.PROTECT, "runs", verbose_name=_("raw file"))
    sha256 = models.CharField("SHA-256", max_length=64, db_index=True)
    file_name = models.CharField(_("file name"), max_length=500)
    imported_at = models.DateTimeField(_("imported"))
    read_options = CanonicalJSONField(_("answers for reading"), default=dict)
    # Empty while the file waits for an answer without which it cannot be read.
    format = models.CharField(_("format"), max_length=60, blank=True)
    sample_name = models.TextField(_("sample name"), blank=True)
    acquired = models.TextField(_("acquired, as the file gives it"), blank=True)
    acquired_at = models.DateTimeField(_("acquired"), null=True, blank=True)
    # In the site's time zone at upload, so that a change of zone moves no day. Release 0.1.0 kept none.
    acquired_day = models.DateField(_("day of acquisition"), null=True, blank=True, editable=False)
    reader_version = version_field(_("version of the reader"), READERS)
    injection_volume_ul = ExactDecimalField(_("injected (µL)"), null=True, blank=True)
    sample_amount = ExactDecimalField(_("sample amount"), null=True, blank=True)
    warnings = CanonicalJSONField(_("warnings"), default=list)
    questions = CanonicalJSONField(_("open questions"), default=list)
    # Of the numbers alone, so that the same run under another name is recognised.
    signal_digest = models.CharField(_("digest of the signal"), max_length=64, blank=True, db_index=True)
    # Of a large file alone, so that its page need not read it.
    outline = models.BinaryField(_("drawing"), null=True, blank=True)

    digested_fields = ("outline",)

    class Meta(VoidableRecord.Meta):
        verbose_name, verbose_name_plural = _("run"), _("runs")
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.file_name

    @property
    def name(self) -> str:
        return self.sample_name or PurePosixPath(self.file_name).stem

    @property
    def acquired_on(self) -> date | None:
        return self.trusted_day()

    def day(self, zone: tzinfo | None = None) -> date | None:
        """`zone`, by default the site's, serves only a run whose day was not kept."""
        return self.acquired_day or (timezone.localdate(self.acquired_at, zone) if self.acquired_at else None)

    def trusted_day(self, zone: tzinfo | None = None) -> date | None:
        """None if the file gives no day, or one from a clock that was lost."""
        day = self.day(zone)
        return day if day and day.year >= EARLIEST_TRUSTED_YEAR else None

    def lock_reason(self) -> str | None:
        users = (getattr(self, str(link.get_accessor_name())) for link in self._meta.related_objects)
        if self.pk and any(records.exists() for records in users):
            return gettext("%(record)s is in use, so it is locked.") % {"record": self}
        return None


def with_raw_files(runs: list[Run]) -> list[Run | RawFile]:
    return [*runs, *RawFile.objects.filter(pk__in={run.raw_file_id for run in runs})]
