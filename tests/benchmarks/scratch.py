"""A scratch site for the benchmarks, with Django set up in this process, and what work on it costs."""

import os
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import django

from tests.support.empty_database import migrated_installation
from tests.support.servers import ROOT


@contextmanager
def scratch_site(*needed):
    if missing := [name for name in needed if not os.environ.get(name)]:
        sys.exit(
            f"Set {' and '.join(missing)}. A scratch database is made on that server, and dropped afterwards."
        )
    (kept := ROOT / ".pytest_cache/d/databases").mkdir(parents=True, exist_ok=True)
    with (
        tempfile.TemporaryDirectory() as folder,
        migrated_installation(Path(folder), kept) as site,
    ):
        site.environment["DJANGO_SETTINGS_MODULE"] = "fpqc.settings"
        os.environ.update(site.environment, FPQC_ALLOWED_HOSTS="testserver")
        django.setup()
        yield site


def seconds(work, *arguments):
    """By the clock, and of CPU."""
    before, start = cpu_seconds(), time.perf_counter()
    work(*arguments)
    clock = time.perf_counter() - start
    return clock, sum(used - before.get(pid, 0) for pid, used in cpu_seconds().items())


def cpu_seconds():
    """Of this process, of all that descend from it, and of those in which a local PostgreSQL serves them."""
    from django.db import connection

    stats = {}
    for path in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            stats[int(path.parent.name)] = path.read_text().rpartition(")")[2].split()
    ours = [os.getpid()]
    for parent in ours:
        ours.extend(pid for pid, stat in stats.items() if int(stat[1]) == parent)
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SELECT pid FROM pg_stat_activity WHERE datname = current_database()")
            ours += [pid for (pid,) in cursor]
    return {pid: sum(map(int, stats[pid][11:15])) / os.sysconf("SC_CLK_TCK") for pid in ours if pid in stats}
