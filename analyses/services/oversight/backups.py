"""A backup every day into the operator's folder. Each is read back, and old ones are thinned out."""

import io
from collections.abc import Iterable
from datetime import datetime, timedelta
from pathlib import Path

from django.conf import settings
from django.utils import timezone
from django.utils.translation import gettext_noop

from analyses.services.jobs import queue as jobs
from analyses.services.jobs import schedule
from analyses.services.jobs.relay import relayed
from fpqc.audit import history
from fpqc.audit.actions import Action
from fpqc.audit.actors import WORKER
from fpqc.audit.models import Entry
from fpqc.audit.proof.backup import back_up
from fpqc.audit.proof.file_checks import verify_file
from fpqc.messages import InputError

BACK_UP = Action("site.back_up", gettext_noop("Made a backup, and read it back"), is_own_reason=True)

EVERY = timedelta(hours=24)
_ALL_KEPT_FOR, _MONTHLY_KEPT_FOR = timedelta(days=14), timedelta(days=2 * 365)
_TIME_IN_NAME = "%Y%m%d-%H%M%S"


def last_backup() -> Entry | None:
    return Entry.objects.filter(action=BACK_UP.code).first()


def is_overdue(last: Entry | None) -> bool:
    """Also where none was ever made, once the site is two days old."""
    since = last or Entry.objects.filter(number=1).first()
    return since is not None and timezone.now() - since.at > 2 * EVERY


def queue_if_due() -> None:
    if settings.FPQC_BACKUP_DIR:
        schedule.queue_if_due(JOB, EVERY, lambda: last.at if (last := last_backup()) else None)


def worth_keeping(times: Iterable[datetime], now: datetime) -> set[datetime]:
    """Two weeks of all, two years of each month's first, and each year's first for good."""
    newest_first = sorted(times, reverse=True)
    monthly = {(time.year, time.month): time for time in newest_first}
    return {
        *(time for time in newest_first if now - time <= _ALL_KEPT_FOR),
        *(time for time in monthly.values() if now - time <= _MONTHLY_KEPT_FOR),
        *{time.year: time for time in newest_first}.values(),
    }


def _make(_record: None, progress: jobs.Progress) -> jobs.Store:
    if (folder := settings.FPQC_BACKUP_DIR) is None:
        raise InputError("This worker has no FPQC_BACKUP_DIR. Set it for every worker.")
    # The first hash names the site, so that two sites can share a folder.
    prefix, now = (
        f"fpqc-{Entry.objects.get(number=1).hash[:8]}-",
        timezone.localtime().replace(tzinfo=None, microsecond=0),
    )
    path = folder / f"{prefix}{now:{_TIME_IN_NAME}}.zip"
    try:
        with relayed(progress) as relay:
            facts = back_up(path, relay)
            _read_back(path, relay)
        _thin_out(folder, prefix, now)
    except OSError as error:
        raise InputError(
            "The backup in %(folder)s failed: %(cause)s",
            folder=str(folder),
            cause=error.strerror or str(error),
        ) from None
    return lambda: history.note(WORKER, BACK_UP, file=str(path), head=facts["head"])


JOB = jobs.JobKind("back_up", gettext_noop("Make a backup"), _make)


def _read_back(path: Path, progress: jobs.Progress) -> None:
    size = path.stat().st_size

    class Reporting(io.BufferedReader):
        def read(self, count: int | None = -1) -> bytes:
            progress(self.tell() >> 16, size >> 16)  # a job counts its steps in 32 bits
            return super().read(count)

    with Reporting(io.FileIO(path)) as file:
        report, _manifest = verify_file(file, path)
    if report.findings:
        # Kept, since it may be evidence, but under a name that never takes a good backup's place.
        path.replace(path.with_suffix(".unverified.zip"))
        raise InputError("The backup does not verify: %(cause)s", cause=report.findings[0].cause)


def _thin_out(folder: Path, prefix: str, now: datetime) -> None:
    files = folder.glob(f"{prefix}{'[0-9]' * 8}-{'[0-9]' * 6}.zip")
    made = {datetime.strptime(path.stem.removeprefix(prefix), _TIME_IN_NAME): path for path in files}
    for time in made.keys() - worth_keeping(made, now):
        made[time].unlink()
