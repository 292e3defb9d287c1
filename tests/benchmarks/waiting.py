"""What one person's work costs the others, on a real server: python -m tests.benchmarks.waiting

On SQLite, or on the servers that DATABASE_URL and REDIS_URL name.
"""

import time
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from urllib.request import Request, urlopen

from tests.benchmarks.scratch import scratch_site

ROWS, INJECTIONS, IDLE_READS = 2000, 200, 100
PAGES = ("/admin/", "/admin/analyses/product/", "/admin/analyses/instrument/")


def main():
    with scratch_site() as site:
        from fpqc.audit import history
        from tests.support.lab import Lab

        lab = Lab(site.data_dir)
        version = lab.version
        for points in (80_000, 800_000):
            print(f"The page of a run of {points:,} points: {run_page_mb(lab, points):.1f} MB")
        site.environment["FPQC_ALLOWED_HOSTS"] = "127.0.0.1,localhost"
        read = reader(site.serve()["address"], lab.client(lab.reviewer))
        for _warming in range(10):
            read()
        idle = sorted(read() for _ in range(IDLE_READS))
        print(f"Idle: median {idle[len(idle) // 2]:.0f} ms, slowest {idle[-1]:.0f} ms")

        def report(name, reads):
            print(
                f"{name}: {len(reads)} reads, slowest {max(reads):.0f} ms, ratio {max(reads) / idle[-1]:.1f}"
            )

        report(f"{ROWS:,} rows imported", during(read, lambda: import_rows(lab, version)))
        submit(lab, version)
        report(f"A job of {INJECTIONS} injections", during(read, until_no_job))
        with history.writing():
            report("The write lock held", [read() for _ in range(IDLE_READS)])


def reader(address, client):
    """Times the slowest of `PAGES`, in ms."""
    cookies = "; ".join(f"{name}={cookie.value}" for name, cookie in client.cookies.items())

    def one(page):
        start = time.perf_counter()
        with urlopen(
            Request(address.split("/admin")[0].rstrip("/") + page, headers={"Cookie": cookies})
        ) as response:
            assert response.url.endswith(page)
            response.read()
        return 1000 * (time.perf_counter() - start)

    return lambda: max(map(one, PAGES))


def during(read, work):
    from django.db import connection

    def and_close():
        work()
        connection.close()

    with ThreadPoolExecutor(1) as pool:
        working, reads = pool.submit(and_close), []
        while not working.done():
            reads.append(read())
        working.result()
    return reads


def import_rows(lab, version):
    from analyses.models.batches import Batch
    from analyses.services.laboratory import bulk_import
    from fpqc import formats

    table = "Product,Lot\n" + "".join(f"{version.method.product},T{n}\n" for n in range(ROWS))
    start = time.perf_counter()
    assert bulk_import.import_table(lab.analyst, Batch, table.encode(), formats.ReadOptions()) == ROWS
    print(f"The import took {time.perf_counter() - start:.1f} s")


def submit(lab, version):
    from analyses.demo.herbs import export
    from analyses.models.sequences import Sequence
    from analyses.services.runs import upload
    from analyses.services.sequences import editing
    from fpqc.science.simulate import simulate_trace
    from tests.support.lab import HERB

    traces = {f"J{n}": simulate_trace(HERB.lot(f"J{n}", 1, 0.03).peaks, seed=n) for n in range(INJECTIONS)}
    files = ((f"{name}.txt", export(name, datetime.now(), {254: trace})) for name, trace in traces.items())
    rows = [lab.sample(version, run.name, run) for run in upload.upload_files(lab.analyst, files).runs]
    sequence = Sequence(version=version, instrument=lab.instrument, column=lab.column)
    editing.import_sequence(lab.analyst, sequence, rows)


def until_no_job():
    from analyses.models.jobs import Job

    while Job.objects.filter(state__in=Job.UNFINISHED).exists():
        time.sleep(0.2)


def run_page_mb(lab, points):
    from analyses.services.runs import upload
    from tests.formats import simulated

    (run,) = upload.upload_files(lab.analyst, [("long.csv", simulated.csv(*simulated.trace(points)))]).runs
    client = lab.client(lab.analyst)
    client.get(run.get_absolute_url())
    tracemalloc.start()
    assert client.get(run.get_absolute_url()).status_code == 200
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


if __name__ == "__main__":
    main()
