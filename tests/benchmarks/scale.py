"""The main pages, and `verify`, `backup` and `restore`, at two sizes on PostgreSQL. Needs DATABASE_URL.

python -m tests.benchmarks.scale [--pages] [SMALL LARGE]      batches; by default 10000 and 100000
python -m tests.benchmarks.scale --daily [SMALL LARGE]        the daily verification alone, on SQLite too
"""

import hashlib
import statistics
import subprocess
import sys
import time
import timeit

from tests.benchmarks.scratch import scratch_site, seconds
from tests.support.servers import ROOT, installation

BATCHES_A_SEQUENCE = 10
# A small process in between, because a child's peak memory starts from its parent's.
METER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, capture_output=True)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(used.ru_utime + used.ru_stime, used.ru_maxrss)
"""


def main(*arguments):
    sizes = [int(word) for word in arguments if word.isdigit()] or [10_000, 100_000]
    is_daily = "--daily" in arguments
    with scratch_site(*([] if is_daily else ["DATABASE_URL"])) as site:
        from fpqc.audit import history
        from fpqc.audit.proof import share

        lab, pattern = first_sequence(site)
        daily = []
        for size in sizes:
            pattern.multiply_to(size // BATCHES_A_SEQUENCE)
            entries = history.chain_head()[0]
            print(f"\n{size:,} batches, {entries:,} entries", flush=True)
            if not is_daily:
                print(f"  {'database':<22}{database_mb():8,} MB")
                for name, (user, address) in pages(lab).items():
                    print(f"  {name:<22}{page_ms(lab.client(user), address):8.0f} ms", flush=True)
            if not is_daily and "--pages" not in arguments:
                commands(site)
            if not daily:
                share.ENTRIES_A_DAY = entries  # so the smaller history is verified whole
            daily.append(daily_seconds())
            print(
                f"  {'daily verification':<22}{daily[-1]:8.1f} s of CPU, {daily[-1] / daily[0]:.2f} of the first"
            )


def first_sequence(site):
    from analyses.models.sequences import Sequence
    from analyses.services.jobs import queue as jobs
    from analyses.services.sequences import editing as sequences
    from fpqc.audit import history
    from tests.benchmarks.multiplying import MARK, Pattern
    from tests.support.lab import HERB, Lab

    lab = Lab(site.data_dir)
    version, since = lab.version, history.chain_head()[0]
    lots = (f"{MARK}-{n}" for n in range(BATCHES_A_SEQUENCE))
    rows = [lab.sample(version, lot, lab.run(lot, HERB.lot(lot, 1, 0.03))) for lot in lots]
    sequence = Sequence(version=version, instrument=lab.instrument, column=lab.column, submission_key=MARK)
    sequences.import_sequence(lab.analyst, sequence, rows)
    jobs.run_waiting()
    for row in rows[:-1]:
        lab.release(row.injection.batch)
    jobs.run_waiting()
    return lab, Pattern(since)


def pages(lab):
    from analyses.models.batches import Batch

    batch, history = Batch.objects.filter(state="released").first(), "/admin/audit/entry/"
    return {
        "home": (lab.reviewer, "/admin/"),
        "batch list": (lab.reviewer, "/admin/analyses/batch/"),
        "batch list, by lot": (lab.reviewer, "/admin/analyses/batch/?q=T00007-3"),
        "batch list, by state": (lab.reviewer, "/admin/analyses/batch/?turn=to_review"),
        "search, one lot": (lab.reviewer, "/admin/search/?q=ｔ00007 3"),
        "search, no match": (lab.reviewer, "/admin/search/?q=丹参"),
        "batch page": (lab.reviewer, batch.get_absolute_url()),
        "trend": (lab.reviewer, f"{batch.product.get_absolute_url()}trends/"),
        "history by person": (lab.auditor, f"{history}?user={lab.releaser.pk}&action=batch.release"),
        "history by record": (lab.auditor, f"{history}?record=T00007-3"),
        "history by reason": (lab.auditor, f"{history}?reason=nowhere"),
    }


def page_ms(client, address):
    times = []
    for _attempt in range(9):
        start = time.perf_counter()
        assert client.get(address).status_code == 200, address
        times.append(1000 * (time.perf_counter() - start))
    return statistics.median(times)


def commands(site):
    print(f"  {'chain / bare read':<22}{chain_against_bare_read():8.1f}", flush=True)
    backup = site.data_dir / "backup.zip"
    measure(site, "verify")
    measure(site, "backup", backup)
    with installation(site.data_dir.parent) as empty:
        measure(empty, "restore", backup)
    backup.unlink()


def daily_seconds():
    """With the database's own CPU time. The dearer of the first day's turn and one in the middle."""
    from analyses.services.oversight.verification import verify_site
    from fpqc.audit.proof import share, stored

    def verify(turns):
        with stored.snapshot():
            since = share.Checkpoint.now(turns)
        assert not verify_site(None, share=share.Share(since)).findings
        return since

    whole = verify({})  # also the imports
    middle = {label: last // 2 for label, last in whole.last_ids.items()}
    return max(seconds(verify, turns)[1] for turns in [{}, middle][: share.Share(whole).days])


def measure(site, *arguments):
    start = time.perf_counter()
    command = [sys.executable, "-c", METER, sys.executable, ROOT / "manage.py", *arguments]
    cpu, kilobytes = map(float, subprocess.check_output(command, env=site.environment).split())
    clock = time.perf_counter() - start
    print(f"  {arguments[0]:<22}{clock:8.1f} s, {cpu:.1f} s of CPU, {kilobytes / 1024:.0f} MB", flush=True)


def chain_against_bare_read():
    from django.db import connection

    from fpqc.audit.proof import stored
    from fpqc.audit.proof.chain import check_chain
    from fpqc.audit.proof.report import Report

    def bare():
        with connection.chunked_cursor() as cursor:
            cursor.execute("SELECT * FROM audit_entry ORDER BY number")
            while rows := cursor.fetchmany(2000):
                for row in rows:
                    hashlib.sha256("".join([value for value in row if type(value) is str]).encode()).digest()

    with stored.snapshot():
        chain = min(timeit.repeat(lambda: check_chain(stored.entries(), Report()), number=1, repeat=3))
        return chain / min(timeit.repeat(bare, number=1, repeat=3))


def database_mb():
    from django.db import connection

    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_database_size(current_database()) / 1000000")
        return cursor.fetchone()[0]


if __name__ == "__main__":
    main(*sys.argv[1:])
