"""The investigation of a failing test, and the retests that its plan allows."""

from collections.abc import Iterable

from django.core.validators import MaxValueValidator
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from analyses.models.batches import Batch, Outcome
from analyses.models.results import Verdict
from analyses.models.sequences import Sequence
from analyses.models.typed_results import TypedResult
from fpqc.audit.models import Record, VoidableRecord

MOST_RETESTS = 12
# Both have `batch`, `number`, `outcome`, `checks`, `problems`, `is_suspect` and `test_key`.
Judged = Verdict | TypedResult


class Investigation(Record):
    """About one test: a batch in one sequence, or one typed test of it. Further failures of that test belong to it too."""

    class State(models.TextChoices):
        OPEN = "open", _("Open")
        PLANNED = "planned", _("Plan approved")
        INVALIDATED = "invalidated", _("Result invalidated")
        CONFIRMED = "confirmed", _("Failure confirmed")
        CLOSED = "closed", _("Closed with its batch")

    class Cause(models.TextChoices):
        PREPARATION = "preparation", _("Sample preparation")
        TRANSCRIPTION = "transcription", _("Wrongly entered value")
        MIX_UP = "mix_up", _("Samples mixed up")
        STANDARD = "standard", _("Standard solution")
        MOBILE_PHASE = "mobile_phase", _("Mobile phase or reagent")
        EQUIPMENT = "equipment", _("Instrument or column")
        INTEGRATION = "integration", _("Integration or peak assignment")
        OTHER = "other", _("Another laboratory cause")

    UNFINISHED = (State.OPEN, State.PLANNED)

    batch = models.ForeignKey(Batch, models.PROTECT, "investigations", verbose_name=_("batch"))
    verdict = models.OneToOneField(
        Verdict,
        models.PROTECT,
        related_name="investigation",
        null=True,
        blank=True,
        verbose_name=_("failing verdict"),
    )
    typed_result = models.OneToOneField(
        TypedResult,
        models.PROTECT,
        related_name="investigation",
        null=True,
        blank=True,
        verbose_name=_("failing result"),
    )
    opened_at = models.DateTimeField(_("opened"))
    state = models.CharField(_("state"), max_length=12, choices=State, default=State.OPEN, db_index=True)

    plan = models.TextField(
        _("plan"),
        blank=True,
        max_length=5000,
        help_text=_("What was checked so far, what is suspected, and what will be done to find out."),
    )
    planned_retests = models.PositiveSmallIntegerField(
        _("number of retests"),
        default=0,
        validators=[MaxValueValidator(MOST_RETESTS)],
        help_text=_("Each is a sequence of its own, and each must pass. The number cannot be raised later."),
    )
    allows_reprocessing = models.BooleanField(
        _("reprocessing is allowed"),
        default=False,
        help_text=_("Amending, voiding or moving injections, correcting peaks, and changing standards."),
    )

    cause = models.CharField(_("laboratory cause"), max_length=20, choices=Cause, blank=True)
    evidence = models.TextField(
        _("evidence"),
        blank=True,
        max_length=5000,
        help_text=_("What went wrong, and what shows it. A passing retest alone is not a cause."),
    )
    # Set where a reprocessed verdict replaces the failure: if that test fails again, it is a new matter.
    replaced_by = models.ForeignKey(
        Verdict, models.PROTECT, "replaces", null=True, blank=True, verbose_name=_("replaced by")
    )
    replaced_by_result = models.ForeignKey(
        TypedResult, models.PROTECT, "replaces", null=True, blank=True, verbose_name=_("replaced by")
    )

    open_fields = ("state", "replaced_by", "replaced_by_result")
    part_of = ("batch",)

    class Meta(Record.Meta):
        verbose_name, verbose_name_plural = _("investigation"), _("investigations")
        ordering = ["-id"]
        constraints = [
            models.CheckConstraint(
                name="one_failure",
                condition=models.Q(verdict__isnull=False, typed_result__isnull=True)
                | models.Q(verdict__isnull=True, typed_result__isnull=False),
            )
        ]

    def __str__(self) -> str:
        return f"INV-{self.pk} {self.batch}"

    @property
    def is_unfinished(self) -> bool:
        return self.state in self.UNFINISHED

    @property
    def is_invalidated(self) -> bool:
        return self.state == self.State.INVALIDATED

    @property
    def failure(self) -> Judged:
        failure = self.verdict or self.typed_result
        assert failure is not None
        return failure

    def covers(self, result: Judged) -> bool:
        failure, replaced_by = self.failure, self.replaced_by_id or self.replaced_by_result_id
        return (
            result.outcome == Outcome.FAIL
            and (result.batch_id, result.test_key) == (self.batch_id, failure.test_key)
            and failure.pk <= result.pk < (replaced_by or result.pk + 1)
        )

    def lock_reason(self) -> str | None:
        if not self.is_unfinished:
            return gettext("%(record)s is concluded, so it is locked.") % {"record": self}
        return self.batch.reread().lock_reason()

    def own_records(self) -> Iterable[Record]:
        # Whoever analysed the batch cannot judge its failure.
        return self.batch.reread().own_records()

    def signed_records(self) -> Iterable[Record]:
        return self.batch.reread().signed_records()


class Retest(VoidableRecord):
    """Uses up one of the plan's retests. Only a reviewer's signature voids it, and gives that back."""

    investigation = models.ForeignKey(
        Investigation, models.PROTECT, "retests", verbose_name=_("investigation")
    )
    sequence = models.ForeignKey(
        Sequence, models.PROTECT, "retests", null=True, blank=True, verbose_name=_("sequence")
    )
    # In place of a sequence: the number of the test, of the item that failed.
    typed_test = models.PositiveSmallIntegerField(_("test"), null=True, blank=True)

    part_of = ("investigation",)

    class Meta(VoidableRecord.Meta):
        verbose_name, verbose_name_plural = _("retest"), _("retests")
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["investigation", "sequence"], name="retest_once")]

    def __str__(self) -> str:
        test = f"SEQ-{self.sequence_id}" if self.sequence_id else f"T{self.typed_test}"
        return f"INV-{self.investigation_id} {test}"

    @property
    def test_key(self) -> object:
        failure = self.investigation.typed_result
        return (failure.item.key, self.typed_test) if failure else self.sequence_id

    def lock_reason(self) -> str | None:
        return self.investigation.reread().lock_reason()
