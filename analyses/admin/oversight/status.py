"""One page on which the administrator sees whether the site is well."""

import shutil
import sqlite3
from collections.abc import Iterator
from datetime import timedelta
from typing import Any, NamedTuple

from django.conf import settings
from django.db import connection
from django.template.defaultfilters import filesizeformat
from django.utils import timezone
from django.utils.translation import gettext, gettext_lazy

import fpqc
from analyses.models.jobs import Job
from analyses.models.verifications import Verification
from analyses.services.oversight import alarms, backups, verification
from fpqc.audit import history
from fpqc.audit.models import Entry, Role
from fpqc.web import health
from fpqc.web.base.pages import Page, page_of

_CLOCK_SHOWN_FOR = timedelta(days=7)
# SQLite's page on WAL mode names the releases that mend its "WAL-reset bug": 3.51.3, and two backports.
_MENDED_SQLITE = {(3, 44): 6, (3, 50): 7, (3, 51): 3}


class Line(NamedTuple):
    part: str
    is_well: bool
    text: str


def has_wal_fault(version: tuple[int, int, int]) -> bool:
    return version < (3, 52, 0) and version[2] < _MENDED_SQLITE.get(version[:2], 1000)


def clock_went_back() -> Entry | None:
    found = Entry.objects.filter(action=history.CLOCK_WENT_BACK.code).first()
    return found if found and timezone.now() - found.at < _CLOCK_SHOWN_FOR else None


@page_of(Verification, "status")
class StatusPage(Page):
    template_name = "analyses/oversight/status.html"
    title = gettext_lazy("Status of the site")
    roles = (Role.ADMINISTRATOR, Role.AUDITOR)

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        return super().get_context_data(lines=list(status_lines()), **extra)


def status_lines() -> Iterator[Line]:
    states = {part: state == "ok" for part, state in health.states().items()}
    yield Line(gettext("Version"), True, f"fpqc {fpqc.__version__}")
    yield _database()
    waiting = gettext("Jobs that are waiting or running: %(count)d.") % {
        "count": Job.objects.filter(state__in=Job.UNFINISHED).count()
    }
    yield Line(
        gettext("Workers"),
        states["workers"],
        waiting if states["workers"] else f"{gettext('No worker shows life.')} {waiting}",
    )
    free = {
        "size": filesizeformat(shutil.disk_usage(settings.FPQC_DATA_DIR).free),
        "folder": settings.FPQC_DATA_DIR,
    }
    yield Line(gettext("Disk"), states["disk"], gettext("%(size)s are free for %(folder)s.") % free)
    yield _backup()
    if last := verification.last_verification():
        is_well = not (last.is_overdue or last.untrusted_keys or alarms.open_alarms().exists())
        result = gettext("Intact") if last.is_intact else gettext("Not intact")
        yield Line(gettext("Last verification"), is_well, f"{_time(last.at)} · {result}")
    else:
        yield Line(gettext("Last verification"), False, gettext("None."))
    now = f"{_time(timezone.now())} · {settings.TIME_ZONE}"
    yield Line(
        gettext("Clock"),
        not (back := clock_went_back()),
        f"{now} · {gettext(history.CLOCK_WENT_BACK.label)}" if back else now,
    )


def _database() -> Line:
    version = ".".join(map(str, connection.get_database_version()))
    if connection.vendor == "sqlite" and has_wal_fault(sqlite3.sqlite_version_info):
        advice = gettext(
            "This SQLite has a rare fault that can damage a database when two connections write at the same instant. "
            "Keep daily backups, and move to a Python with SQLite 3.51.3 or later, or to PostgreSQL."
        )
        return Line(gettext("Database"), False, f"SQLite {version}. {advice}")
    return Line(gettext("Database"), True, f"{connection.display_name} {version}")


def _backup() -> Line:
    last = backups.last_backup()
    if not settings.FPQC_BACKUP_DIR:
        return Line(
            gettext("Last backup"),
            False,
            gettext("No folder for backups is set. The operator sets FPQC_BACKUP_DIR."),
        )
    text = f"{_time(last.at)} · {last.new['file']}" if last else gettext("None.")
    return Line(gettext("Last backup"), bool(last) and not backups.is_overdue(last), text)


def _time(at: Any) -> str:
    return f"{timezone.localtime(at):%Y-%m-%d %H:%M}"
