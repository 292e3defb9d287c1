"""A batch that is blended from others, with the plan that it was registered from."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from analyses.models.batches import Batch
from analyses.models.methods import MethodVersion
from analyses.models.results import Verdict
from fpqc.audit.fields import CanonicalJSONField, ExactDecimalField, above_zero, not_negative
from fpqc.audit.models import ImmutableRecord


class Blend(ImmutableRecord):
    """The prediction is no result: the new batch is tested like any other."""

    batch = models.OneToOneField(Batch, models.PROTECT, related_name="blend", verbose_name=_("batch"))
    version = models.ForeignKey(MethodVersion, models.PROTECT, "blends", verbose_name=_("method version"))
    amount = ExactDecimalField(_("amount wanted"), validators=[above_zero])
    unit = models.CharField(_("unit"), max_length=20)
    planned_at = models.DateTimeField(_("planned"))
    prediction = CanonicalJSONField(_("prediction"))

    digested_fields = ("prediction",)
    part_of = ("batch",)

    class Meta(ImmutableRecord.Meta):
        verbose_name, verbose_name_plural = _("blend"), _("blends")
        ordering = ["-id"]

    def __str__(self) -> str:
        return str(self.batch)

    @property
    def voided(self) -> bool:
        """A blend is voided by voiding the batch that it made."""
        return self.batch.voided


class BlendShare(ImmutableRecord):
    """A part of the blend, and not of its parent, whose signed record it must leave as it is."""

    blend = models.ForeignKey(Blend, models.PROTECT, "shares", verbose_name=_("blend"))
    parent = models.ForeignKey(Batch, models.PROTECT, "blend_shares", verbose_name=_("parent batch"))
    verdict = models.ForeignKey(Verdict, models.PROTECT, "blend_shares", verbose_name=_("verdict"))
    stock = ExactDecimalField(_("stock"), validators=[above_zero])
    amount = ExactDecimalField(_("amount to blend"), validators=[not_negative])

    part_of = ("blend",)

    class Meta(ImmutableRecord.Meta):
        verbose_name, verbose_name_plural = _("share of a blend"), _("shares of blends")
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.blend} ← {self.parent.lot_number}"

    @property
    def percent(self) -> float:
        return float(100 * self.amount / self.blend.amount)
