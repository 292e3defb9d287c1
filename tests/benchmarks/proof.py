"""Time and memory of verify, backup and restore at two sizes, on simulated batches that are all released.

    python -m tests.benchmarks.proof [SMALL LARGE]

DATABASE_URL chooses PostgreSQL, whose own CPU time is not counted. Memory is the peak of Python's allocations.
"""

import hashlib
import json
import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

from tests.servers import ROOT, installation

BATCHES_PER_SEQUENCE = 20


def seconds(work):
    start = time.process_time()
    work()
    return time.process_time() - start


def peak_mb(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def grow(folder, batches):
    from django.core.management import call_command

    from tests.lab import HERB, Lab

    call_command("migrate", verbosity=0)
    lab = Lab(folder)
    for first in range(0, batches, BATCHES_PER_SEQUENCE):
        names = (f"L{n}" for n in range(first, min(first + BATCHES_PER_SEQUENCE, batches)))
        for batch in lab.test(lab.version, {name: HERB.lot(name) for name in names}):
            lab.release(batch)


def measure(backup):
    from django.db import connection

    from analyses.services.verification import verify_site
    from fpqc.audit import history, keys
    from fpqc.audit.proof import stored
    from fpqc.audit.proof.backup import back_up
    from fpqc.audit.proof.chain import check_chain
    from fpqc.audit.proof.report import Report

    def bare():
        with connection.cursor() as cursor:
            cursor.execute("SELECT * FROM audit_entry ORDER BY number")
            for row in cursor.fetchall():
                hashlib.sha256("".join([value for value in row if type(value) is str]).encode()).digest()

    def chain():
        with stored.snapshot():
            check_chain(stored.entries(), Report())

    def verify():
        assert not verify_site(keys.trusted_keys()).findings

    figures = {"entries": history.chain_head()[0]}
    figures["chain / bare read"] = min(seconds(chain) for _ in range(7)) / min(
        seconds(bare) for _ in range(7)
    )
    for name, work in (("verify", verify), ("backup", lambda: back_up(backup))):
        figures |= {f"{name} s": seconds(work), f"{name} MB": peak_mb(work)}
    return figures


def in_the_site(task, backup, batches):
    import django

    os.environ["DJANGO_SETTINGS_MODULE"] = "fpqc.settings"
    django.setup()
    from analyses.services.proof_rules import RULES
    from fpqc.audit.proof.restore import restore

    if task == "source":
        grow(backup.parent, batches)
        return measure(backup)
    return {task: {"restore s": seconds, "restore MB": peak_mb}[task](lambda: restore(backup, RULES))}


def at_size(folder, batches):
    figures = {}
    for task in ("source", "restore s", "restore MB"):
        with installation(folder, REDIS_URL=None) as site:
            command = [sys.executable, "-m", __spec__.name, "--in", task, folder / "backup.zip", str(batches)]
            figures |= json.loads(subprocess.check_output(command, env=site.environment, cwd=ROOT))
    return figures


def main(arguments):
    if arguments[:1] == ["--in"]:
        print(json.dumps(in_the_site(arguments[1], Path(arguments[2]), int(arguments[3]))))
        return
    sizes = [int(size) for size in arguments] or [200, 800]
    with tempfile.TemporaryDirectory() as folder:
        small, large = (at_size(Path(folder), size) for size in sizes)
    print(f"{'batches':<20}{sizes[0]:>10}{sizes[1]:>10}{'ratio':>8}")
    for name in small:
        print(f"{name:<20}{small[name]:>10.5g}{large[name]:>10.5g}{large[name] / small[name]:>8.2f}")


if __name__ == "__main__":
    main(sys.argv[1:])
