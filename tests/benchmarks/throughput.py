"""Injections a minute from upload to verdict, against the bare calculation, by the clock and in CPU time.

python -m tests.benchmarks.throughput [--profile]

On SQLite with the embedded worker, or on the servers that DATABASE_URL and REDIS_URL name. CPU time needs Linux.
"""

import cProfile
import pstats
import sys
import time
from datetime import datetime

from tests.benchmarks.scratch import scratch_site, seconds

SEQUENCES, INJECTIONS = 5, 20


def main():
    with scratch_site() as site:
        from analyses.demo.herbs import Herb, export
        from analyses.services.jobs import queue as jobs
        from analyses.services.oversight import verification
        from fpqc.science.simulate import simulate_trace
        from tests.support.lab import Lab

        herb, lab = Herb.invent(36, seed=1), Lab(site.data_dir)
        version = lab.draft("Herb", channel="254")
        lab.make_reference(version, {f"R{n}": herb for n in range(3)})
        lab.specify(version)
        lab.approve(version)
        verification.queue_if_due()  # now, or the workers would do it while they are measured
        jobs.run_waiting()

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
        for workers in started_workers(site):
            until_done(lab, version, list(files(f"{workers}-warm", 3)))
            some = list(files(workers, SEQUENCES))
            before = seconds(calculate, version, some)
            clock, cpu = seconds(until_done, lab, version, some)
            after, free = seconds(calculate, version, some), seconds(calculate, version, some, False)
            bare = [(one + other) / 2 for one, other in zip(before, after, strict=True)]
            print(
                f"{workers}: {60 * len(some) / clock:,.0f} a minute, {1000 * cpu / len(some):.0f} ms of CPU each"
            )
            for name, (its_clock, its_cpu) in (("guided, as the site does it", bare), ("free", free)):
                print(
                    f"  bare and {name}: {60 * len(some) / its_clock:,.0f} a minute. Ratio {clock / its_clock:.2f}"
                    f" by the clock, {cpu / its_cpu:.2f} in the CPU time of all processes (at most 2.5)"
                )


def started_workers(site):
    from fpqc import celery

    if "REDIS_URL" in site.environment:
        for count in (1, 2):
            site.start("-m", "celery", "-A", "fpqc", "worker", "--concurrency=1", f"--hostname=w{count}")
            assert any(celery.app.control.ping([f"celery@w{count}"]) for _second in range(120))
            yield f"{count} worker(s)"
    else:
        celery.start_embedded_worker()
        yield "embedded worker"
        celery.stop_embedded_worker()


def calculate(version, files, is_guided=True):
    from fpqc import formats, science
    from fpqc.science.guided import integrate_guided

    reference = version.reference.reference
    for name, data in files:
        found, matching = science.integrate(formats.read(data, name).channel("254").trace), None
        if is_guided:
            guided = integrate_guided(reference, found)
            found, matching = guided.integration, guided.matching
        science.assign_grade(science.compare_peaks(reference, found.peaks, matching=matching).measures)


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
        time.sleep(0.1)
    assert not Job.objects.filter(state=Job.State.FAILED).exists()


if __name__ == "__main__":
    main()
