"""Jobs of the site itself that come round regularly."""

from collections.abc import Callable
from datetime import datetime, timedelta
from typing import Any

from django.utils import timezone

from analyses.models.jobs import Job
from analyses.services.jobs import queue as jobs
from fpqc.audit import history
from fpqc.audit.models import Entry

_RETRY_AFTER = timedelta(hours=1)


def queue_if_due(
    kind: jobs.JobKind, every: timedelta, last_done: Callable[[], datetime | None], **arguments: Any
) -> None:
    """Every worker calls this. They look again under the lock, so that only one of them makes the job."""

    def is_due() -> bool:
        now, last, own = timezone.now(), last_done(), Job.objects.filter(kind=kind.code)
        # A site without history stays empty, so that a backup can still be restored into it.
        if (last and now - every < last <= now) or not Entry.objects.exists():
            return False
        failed_lately = own.filter(state=Job.State.FAILED, queued_at__range=(now - _RETRY_AFTER, now))
        return not own.filter(state__in=Job.UNFINISHED).exists() and not failed_lately.exists()

    if is_due():
        with history.writing():
            if is_due():
                jobs.queue(kind, None, **arguments)
