"""Work that waits for a worker. The row is the truth; Celery only delivers its id."""

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from fpqc.audit.fields import CanonicalJSONField


class Job(models.Model):
    """Bookkeeping and not a record: its failures, retries and results are in the history."""

    class State(models.TextChoices):
        QUEUED = "queued", _("Waiting")
        RUNNING = "running", _("Running")
        DONE = "done", _("Done")
        FAILED = "failed", _("Failed")

    UNFINISHED = (State.QUEUED, State.RUNNING)

    kind = models.CharField(_("work"), max_length=60)
    record_type = models.CharField(max_length=60, blank=True)
    record_id = models.BigIntegerField(null=True)
    record_label = models.TextField(_("record"), blank=True)
    arguments = CanonicalJSONField(default=dict)
    state = models.CharField(_("state"), max_length=10, choices=State, default=State.QUEUED, db_index=True)
    attempts = models.PositiveIntegerField(_("attempts"), default=0)
    # Changes with every start, so that a worker that was given up on cannot store its result.
    claim = models.CharField(max_length=32, blank=True)
    steps_done = models.PositiveIntegerField(default=0)
    steps = models.PositiveIntegerField(default=0)
    cause = CanonicalJSONField(_("cause"), null=True)
    queued_at = models.DateTimeField(_("queued"), default=timezone.now)
    # When it was last handed to the broker, or last showed progress.
    active_at = models.DateTimeField(null=True)

    class Meta:
        verbose_name, verbose_name_plural = _("job"), _("jobs")
        ordering = ["-id"]
        indexes = [models.Index(fields=["record_type", "record_id"])]

    def __str__(self) -> str:
        return f"{self.kind} {self.record_label}"
