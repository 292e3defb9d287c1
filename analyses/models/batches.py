"""A batch of a product, from registration to release."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from django.apps import apps
from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from analyses.models.base.identity import identity_of, newly_taken, spelt_like
from analyses.models.laboratory import SIGNED_STATES, Product, unique_unless_voided
from analyses.models.runs import RawFile, Run, with_raw_files
from fpqc.audit import history
from fpqc.audit.models import Record, Role, Signature, VoidableRecord
from fpqc.audit.models.record import with_parts
from fpqc.science.grades import NUMERALS

if TYPE_CHECKING:
    from analyses.models.sequences import Sequence

GRADES = list(enumerate(NUMERALS, start=1))


class Outcome(models.TextChoices):
    PASS = "pass", _("Pass")
    FAIL = "fail", _("Fail")
    # The test says nothing about the batch, which is not the same as a failure.
    INVALID = "invalid", _("Invalid")


class Turn(models.TextChoices):
    """A batch's state as people read it: what it waits for. It is never stored."""

    TO_TEST = "to_test", _("Awaiting test")
    IN_TEST = "in_test", _("In test")
    TO_TEST_AGAIN = "to_test_again", _("Awaiting a new test")
    INVESTIGATED = "investigated", _("Under investigation")
    TO_REVIEW = "to_review", _("Awaiting review")
    TO_RELEASE = "to_release", _("Awaiting release")
    TO_DECIDE = "to_decide", _("Awaiting disposition")  # reviewed, but without a pass
    RELEASED = "released", _("Released")
    REJECTED = "rejected", _("Rejected")
    WITHDRAWN = "withdrawn", _("Withdrawn")
    VOIDED = "voided", _("Voided")


class Batch(VoidableRecord):
    class State(models.TextChoices):
        REGISTERED = "registered", _("Registered")
        IN_TEST = "in_test", _("In test")
        REVIEWED = "reviewed", _("Reviewed")
        RELEASED = "released", _("Released")
        REJECTED = "rejected", _("Rejected")
        WITHDRAWN = "withdrawn", _("Withdrawn")

    product = models.ForeignKey(Product, models.PROTECT, "batches", verbose_name=_("product"))
    lot_number = models.CharField(_("lot number"), max_length=100, db_index=True)
    made_on = models.DateField(_("made on"), null=True, blank=True)
    origin = models.CharField(_("maker or origin"), max_length=200, blank=True)
    strength = models.CharField(_("strength or grade"), max_length=100, blank=True)
    size = models.CharField(_("lot size"), max_length=100, blank=True, help_text=_("With its unit: 500 kg."))
    supplier = models.CharField(_("supplier"), max_length=200, blank=True)
    received_on = models.DateField(_("received on"), null=True, blank=True)
    sampled_on = models.DateField(_("sampled on"), null=True, blank=True)
    expires_on = models.DateField(pgettext_lazy("of a lot", "expires on"), null=True, blank=True)
    # Set with its first test, so that a later revision does not change the limits under its results.
    specification = models.ForeignKey(
        "analyses.Specification",
        models.PROTECT,
        "batches",
        null=True,
        blank=True,
        editable=False,
        verbose_name=pgettext_lazy("of a product", "specification"),
    )
    state = models.CharField(
        _("state"), max_length=12, choices=State, default=State.REGISTERED, editable=False
    )
    # Copies for lists. A signature relies on the verdicts themselves.
    outcome = models.CharField(_("outcome"), max_length=10, choices=Outcome, blank=True, editable=False)
    grade = models.PositiveSmallIntegerField(
        _("grade"), choices=GRADES, null=True, blank=True, editable=False
    )

    open_fields = ("state", "outcome", "grade")
    searched = ("lot_number", "origin", "supplier", "strength", "size")
    searched_folded = ("lot_number",)

    class Meta(VoidableRecord.Meta):
        verbose_name, verbose_name_plural = _("batch"), _("batches")
        ordering = ["-id"]
        indexes = [models.Index(fields=["state", "id"])]
        constraints = [
            unique_unless_voided(
                "product", "lot_number", name="batch_lot", message=_("This lot is registered already.")
            )
        ]

    def __str__(self) -> str:
        return f"{self.product} {self.lot_number}"

    @property
    def is_signed(self) -> bool:
        return self.state in SIGNED_STATES

    @property
    def turn(self) -> Turn:
        """`services.oversight.turns` finds the batches of each turn, and must agree."""
        if self.voided:
            return Turn.VOIDED
        if self.state == self.State.REGISTERED:
            return Turn.TO_TEST
        if self.state == self.State.REVIEWED:
            return Turn.TO_RELEASE if self.outcome == Outcome.PASS else Turn.TO_DECIDE
        if self.state != self.State.IN_TEST or not self.outcome:
            return Turn(self.state)
        if self.outcome == Outcome.INVALID:
            return Turn.TO_TEST_AGAIN
        return (
            Turn.INVESTIGATED if self.outcome == Outcome.FAIL and self._is_investigated() else Turn.TO_REVIEW
        )

    def get_state_display(self) -> str:  # type: ignore[no-redef]
        return str(self.turn.label)

    def _is_investigated(self) -> bool:
        # Through `all()`, so that a list can prefetch them.
        return any(investigation.is_unfinished for investigation in self.investigations.all())

    @property
    def outcome_tone(self) -> str:
        """A pass is struck out once the batch may not be used."""
        is_barred = self.voided or self.state in (self.State.REJECTED, self.State.WITHDRAWN)
        return "spent" if is_barred and self.outcome == Outcome.PASS else self.outcome

    def lock_reason(self) -> str | None:
        return (
            gettext("%(record)s is signed, so it is locked.") % {"record": self} if self.is_signed else None
        )

    def clean(self) -> None:
        for name in ("received_on", "sampled_on", "expires_on"):
            if self.made_on and (day := getattr(self, name)) and day < self.made_on:
                cause = gettext("This is before the lot was made, on %(day)s.")
                raise ValidationError({name: cause % {"day": self.made_on.isoformat()}})

    def validate_constraints(self, exclude: Any = None) -> None:
        super().validate_constraints(exclude)
        if not (self.product_id and self.lot_number):
            return
        if not identity_of(self.lot_number):
            raise ValidationError(gettext("The lot number has nothing that can be seen."))
        if twin := newly_taken(self, "lot_number", Batch.objects.filter(product=self.product_id)):
            raise ValidationError(gettext("This is registered already, as %(record)s.") % {"record": twin})

    def registered_already(self) -> "Batch | None":
        """The stored batch of this product and lot. Of twins, the one that is spelt the same."""
        stored = Batch.objects.filter(product=self.product_id, voided=False)
        exact = stored.filter(lot_number=self.lot_number).first()
        return exact or spelt_like(stored, "lot_number", [self.lot_number]).last()

    def has_results(self) -> bool:
        return self.verdicts.exists() or (bool(self.specification_id) and self.typed_results.exists())

    def namesakes(self) -> list["Batch"]:
        """The other records of this lot, oldest first: twins, and predecessors that were voided."""
        others = Batch.objects.filter(product__in=self.product.namesakes()).exclude(pk=self.pk)
        return list(
            spelt_like(others, "lot_number", [self.lot_number]).select_related("product").order_by("pk")
        )

    def predecessors(self) -> list["Batch"]:
        """Earlier records of this lot that were tested, and then voided by themselves or with their product."""
        gone = (one for one in self.namesakes() if one.voided or one.product.voided)
        return [one for one in gone if one.has_results()]

    def sequences(self) -> list["Sequence"]:
        """Every sequence that holds or held this batch, oldest first, the voided ones too."""
        ids = self.injections.order_by().values("sequence").union(self.verdicts.order_by().values("sequence"))
        sequences = apps.get_model("analyses.Sequence").objects.filter(pk__in=ids).order_by("pk")
        return list(sequences.select_related("version__method__product", "instrument", "column", "analyst"))

    def own_records(self) -> Iterable[Record]:
        return self._own_records(self.sequences())

    def _own_records(self, sequences: list["Sequence"]) -> list[Record]:
        records = with_parts([self]) + with_parts(sequences, self._concerns)
        runs = Run.objects.filter(pk__in={getattr(record, "run_id", None) for record in records})
        standards = (record for sequence in sequences for record in sequence.standard_records())
        return list(dict.fromkeys([*records, *runs, *standards]))

    def signed_records(self) -> Iterable[Record]:
        # A releaser's acknowledgements come after the review, and are sealed in their signature's comment.
        late = set(self.acknowledgements.filter(role=Role.RELEASER))
        sequences = self.sequences()
        own = [record for record in self._own_records(sequences) if record not in late]
        records = [*own, self.product, *with_raw_files([run for run in own if isinstance(run, Run)])]
        for sequence in sequences:
            version = sequence.version
            records += [sequence.instrument, sequence.column, *sequence.reference_lot_records(), version]
            records += [*version.parts(), *([version.reference] if version.reference else [])]
        if self.specification:
            records += self._behind_typed_results()
        if investigations := list(self.investigations.all()):
            records += Signature.objects.filter(history.about(investigations))
        return records

    def _behind_typed_results(self) -> list[Record]:
        results = list(self.typed_results.select_related("item__specification", "balance"))
        specifications = dict.fromkeys([self.specification, *(one.item.specification for one in results)])
        return [
            *with_parts(list(filter(None, specifications))),
            *(result.balance for result in results if result.balance),
            *RawFile.objects.filter(attachments__batch=self),
        ]

    def _concerns(self, part: Record) -> bool:
        return getattr(part, "batch_id", None) in (None, self.pk)
