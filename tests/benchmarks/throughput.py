"""Injections a minute from upload to verdict, against the bare calculation. Needs DATABASE_URL and REDIS_URL.

python -m tests.benchmarks.throughput [--profile]
"""

import cProfile
import pstats
import sys
import time
from datetime import datetime

from tests.benchmarks.scratch import scratch_site

SEQUENCES, INJECTIONS = 5, 20


def main():
    with scratch_site("DATABASE_URL", "REDIS_URL") as site:
        from analyses.demo.herbs import Herb, export
        from analyses.services.jobs import queue as jobs
        from fpqc.science.simulate import simulate_trace
        from tests.support.lab import Lab

        herb, lab = Herb.invent(36, seed=1), Lab(site.data_dir)
        version = lab.draft("Herb", channel="254")
        lab.make_reference(version, {f"R{n}": herb for n in range(3)})
        lab.specify(version)
        lab.approve(version)

        def files(label, count):
            for seed in range(count * INJECTIONS):
                name = f"{label}-{seed}"
                trace = simulate_trace(herb.lot(name, 1, 0.05).peaks, seed=seed)
                yield f"{name}.txt", export(name, datetime.now(), {254: trace})

        if "--profile" in sys.argv:
            some = list(files("profile", 3))
            with cProfile.Profile() as profile:
                submit(lab, version, some)
                jobs.run_waiting()
            pstats.Stats(profile).sort_stats("cumulative").print_stats("fpqc|analyses", 45)
            return
        print(f"{SEQUENCES} sequences of {INJECTIONS} simulated runs of 9,001 points, one batch each")
        for workers in (1, 2):
            site.start("-m", "celery", "-A", "fpqc", "worker", "--concurrency=1", f"--hostname=w{workers}")
            until_done(lab, version, list(files(f"warm{workers}", 2)))
            some = list(files(f"w{workers}", SEQUENCES))
            bare, whole = seconds(calculate, version, some), seconds(until_done, lab, version, some)
            rates = (f"{60 * len(some) / each:,.0f}" for each in (whole, bare))
            print("{} worker(s): {} a minute; bare {}; ratio {:.1f}".format(workers, *rates, whole / bare))


def seconds(work, *arguments):
    start = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - start


def calculate(version, files):
    from fpqc import formats, science

    for name, data in files:
        peaks = science.integrate(formats.read(data, name).channel("254").trace).peaks
        science.assign_grade(science.compare_peaks(version.reference.reference, peaks).measures)


def submit(lab, version, files):
    from analyses.models.sequences import Sequence
    from analyses.services.runs import upload as runs
    from analyses.services.sequences import editing as sequences

    for at in range(0, len(files), INJECTIONS):
        uploaded = runs.upload_files(lab.analyst, files[at : at + INJECTIONS]).runs
        sequence = Sequence(version=version, instrument=lab.instrument, column=lab.column)
        sequences.import_sequence(
            lab.analyst, sequence, [lab.sample(version, run.name, run) for run in uploaded]
        )


def until_done(lab, version, files):
    from analyses.models.jobs import Job

    submit(lab, version, files)
    while Job.objects.filter(state__in=Job.UNFINISHED).exists():
        time.sleep(0.05)
    assert not Job.objects.filter(state=Job.State.FAILED).exists()


if __name__ == "__main__":
    main()
