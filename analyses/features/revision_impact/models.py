"""How past batches would fare under a version that is not approved yet. No verdict depends on it."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from analyses.models.methods import MethodVersion
from fpqc.audit.fields import CanonicalJSONField
from fpqc.audit.models import ImmutableRecord


class WhatIf(ImmutableRecord):
    """Not a part of the version: a reviewer may ask for one after the version is locked."""

    version = models.ForeignKey(MethodVersion, models.PROTECT, "what_ifs", verbose_name=_("method version"))
    asked_at = models.DateTimeField(_("asked for"))
    draft_digest = models.CharField(_("digest of the draft"), max_length=64)
    batches = CanonicalJSONField(_("batches"))  # ids, the latest first
    batches_in_all = models.PositiveIntegerField(_("batches tested by the method"))
    last_verdict = models.BigIntegerField(_("last verdict at the time"))

    digested_fields = ("batches",)

    class Meta(ImmutableRecord.Meta):
        verbose_name, verbose_name_plural = _("what-if"), _("what-ifs")
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.version} · W{self.pk}"


class WhatIfSlice(ImmutableRecord):
    """The work of one job, on the batches from `start` up to `end`."""

    what_if = models.ForeignKey(WhatIf, models.PROTECT, "slices", verbose_name=_("what-if"))
    start = models.PositiveIntegerField(_("from"))
    end = models.PositiveIntegerField(_("to"))
    compared = models.PositiveIntegerField(_("verdicts compared"))
    changes = CanonicalJSONField(_("changes"))

    digested_fields = ("changes",)
    part_of = ("what_if",)

    class Meta(ImmutableRecord.Meta):
        verbose_name, verbose_name_plural = _("part of a what-if"), _("parts of what-ifs")
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["what_if", "start"], name="what_if_slice")]

    def __str__(self) -> str:
        return f"W{self.what_if_id} {self.start + 1}–{self.end}"
