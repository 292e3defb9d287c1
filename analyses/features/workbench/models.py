"""A comparison, and what was last calculated for it. No verdict depends on either."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from fpqc.audit.fields import CanonicalJSONField
from fpqc.audit.models import Record, User


class Comparison(Record):
    """`setup` names its runs without linking to them, so they stay among the runs that were never used."""

    name = models.CharField(_("name"), max_length=200)
    started_by = models.ForeignKey(User, models.PROTECT, "+", verbose_name=_("started by"), editable=False)
    started_at = models.DateTimeField(_("started"), editable=False)
    is_put_away = models.BooleanField(_("put away"), default=False, editable=False)
    setup = CanonicalJSONField(_("runs, settings and marks"), default=dict, editable=False)
    earlier_setups = CanonicalJSONField(_("steps to undo"), default=list, editable=False)
    # Of every run that it ever held: the id, and its names in lower case.
    runs_seen = CanonicalJSONField(_("runs"), default=list, editable=False)

    digested_fields = ("earlier_setups", "runs_seen")

    class Meta(Record.Meta):
        verbose_name, verbose_name_plural = _("comparison"), _("similarity comparisons")
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.name


class ComparisonResult(Record):
    """Each calculation replaces the last, since the history has every setup and the raw files are kept."""

    comparison = models.OneToOneField(
        Comparison, models.PROTECT, related_name="result", verbose_name=_("comparison")
    )
    inputs_digest = models.CharField(_("digest of the inputs"), max_length=64)
    found = CanonicalJSONField(_("results"), default=dict)

    digested_fields = ("found",)

    class Meta(Record.Meta):
        verbose_name, verbose_name_plural = _("result of a comparison"), _("results of comparisons")

    def __str__(self) -> str:
        return str(self.comparison)


class DroppedFile(models.Model):
    """Bookkeeping and not a record: a file that waits for a worker to make a run of it, or why one was not added."""

    comparison = models.ForeignKey(Comparison, models.PROTECT, "+", verbose_name=_("comparison"))
    name = models.TextField(_("file name"), blank=True)
    data = models.BinaryField(blank=True)
    cause = CanonicalJSONField(_("cause"), null=True)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.name
