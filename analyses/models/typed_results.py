"""The results of a lot that come from no chromatogram, and the files that go with them."""

from decimal import Decimal

from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from analyses.models.batches import Batch, Outcome
from analyses.models.laboratory import Instrument
from analyses.models.results import Result, misses_a_limit
from analyses.models.runs import RawFile
from analyses.models.specifications import SpecificationItem
from fpqc.audit.fields import CanonicalJSONField, ExactDecimalField
from fpqc.audit.models import ImmutableRecord

# What an analyst types. The other fields of a result are calculated from these.
TYPED_FIELDS = (
    *("tested_on", "text", "text_english", "conforms", "readings", "is_below"),
    *("balance_id", "contract_laboratory", "attachments", "is_withdrawn"),
)


class Attachment(ImmutableRecord):
    """A photograph or a PDF. Its bytes are a raw file, so they are signed and verified as a run's are."""

    batch = models.ForeignKey(Batch, models.PROTECT, "attachments", verbose_name=_("batch"))
    raw_file = models.ForeignKey(RawFile, models.PROTECT, "attachments", verbose_name=_("raw file"))
    sha256 = models.CharField("SHA-256", max_length=64, db_index=True)
    file_name = models.CharField(_("file name"), max_length=500)
    media_type = models.CharField(_("format"), max_length=40)  # by its content, never by its name

    part_of = ("batch",)

    class Meta(ImmutableRecord.Meta):
        verbose_name, verbose_name_plural = _("attachment"), _("attachments")
        ordering = ["id"]

    def __str__(self) -> str:
        return self.file_name

    @property
    def is_picture(self) -> bool:
        return self.media_type.startswith("image/")

    def lock_reason(self) -> str | None:
        return self.batch.reread().lock_reason()


class TypedResult(Result):
    """A correction, or a new value of an item that it rests on, adds a result to the same `test`."""

    batch = models.ForeignKey(Batch, models.PROTECT, "typed_results", verbose_name=_("batch"))
    item = models.ForeignKey(SpecificationItem, models.PROTECT, "results", verbose_name=_("item"))
    test = models.PositiveSmallIntegerField(_("test"), default=1)  # a further test of the item has the next
    # Who typed it. Nobody, for a formula over other items.
    analyst = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, "+", null=True, blank=True, verbose_name=_("analyst")
    )
    is_recalculated = models.BooleanField(_("calculated from what was typed before"), default=False)

    tested_on = models.DateField(_("tested on"))
    text = models.TextField(_("observation"), blank=True, max_length=2000)
    text_english = models.TextField(_("observation in English"), blank=True, max_length=4000)
    conforms = models.BooleanField(_("conforms"), null=True, blank=True)
    # For each determination, by the measurement's name: its readings as text, in the order taken.
    readings = CanonicalJSONField(_("readings"), default=list, blank=True)
    is_below = models.BooleanField(_("below this value"), default=False)  # as in "< 0.05"
    balance = models.ForeignKey(
        Instrument, models.PROTECT, "typed_results", null=True, blank=True, verbose_name=_("balance")
    )
    # Its result is one number, whatever the item's kind, and its report is attached.
    contract_laboratory = models.CharField(_("contract laboratory"), max_length=200, blank=True)
    attachments = CanonicalJSONField(_("attachments"), default=list, blank=True)  # ids
    # It repeats what was typed before, and says that this was no test of the lot at all.
    is_withdrawn = models.BooleanField(_("taken back"), default=False)

    # The values of the items that it rests on, by name; and the balance's date, where that forbade the work.
    inputs = CanonicalJSONField(_("inputs"), default=dict)
    # Empty while it waits for an item that it rests on.
    outcome = models.CharField(_("outcome"), max_length=10, choices=Outcome, blank=True)
    value = ExactDecimalField(_("unrounded result"), null=True, blank=True)
    checks = CanonicalJSONField(_("limits and results"), default=list)
    # For each determination: `numbers`, which is the formula with its numbers put in, and `value`.
    working = CanonicalJSONField(_("calculation"), default=list)
    disagreement = ExactDecimalField(_("disagreement of the determinations"), null=True, blank=True)

    part_of = ("batch",)

    class Meta(Result.Meta):
        verbose_name, verbose_name_plural = _("typed result"), _("typed results")
        constraints = [
            models.UniqueConstraint(fields=["batch", "item", "number"], name="typed_result_number")
        ]

    def __str__(self) -> str:
        return f"{self.batch} {self.item} R{self.number}"

    @property
    def test_key(self) -> tuple[str, int]:
        return self.item.key, self.test

    @property
    def is_suspect(self) -> bool:
        return self.outcome == Outcome.INVALID and misses_a_limit(self.checks)

    @property
    def usable_value(self) -> Decimal | None:
        """What other items may rest on. A failing water is still the lot's water."""
        return self.value if self.outcome in (Outcome.PASS, Outcome.FAIL) and not self.is_below else None

    def attached(self) -> list[Attachment]:
        return list(Attachment.objects.filter(pk__in=self.attachments))

    def lock_reason(self) -> str | None:
        return self.batch.reread().lock_reason()
