"""What a comparison costs in CPU, on simulated runs of 36 peaks in 60 min, with the page that follows each step.

Run as `python -m tests.benchmarks.workbench`.
"""

import os
import tempfile
import time
from pathlib import Path

import django


def main(folder):
    from django.core.management import call_command

    from analyses.demo.herbs import Herb
    from analyses.features.workbench import calculation, edits, services
    from analyses.services.jobs import queue as jobs
    from tests.support.lab import Lab

    call_command("migrate", verbosity=0)
    lab, herb = Lab(folder), Herb.invent(36, seed=1)
    client, runs = (
        lab.client(lab.analyst),
        [lab.run(f"L{n}", herb.lot(f"L{n}", scatter=0.2)) for n in range(300)],
    )

    def seconds(comparison, started):
        jobs.run_waiting()
        assert 'id="similarity"' in client.get(comparison.get_absolute_url()).text
        return time.process_time() - started

    def first(count):
        calculation.forget_integrations()
        started = time.process_time()
        comparison = services.start_comparison(lab.analyst, services.Intake(runs[:count]))
        return comparison, seconds(comparison, started)

    def clicked(comparison, edit):
        time_min, started = herb.peaks[10].centre_min, time.process_time()
        services.change_peaks(lab.analyst, comparison, lambda *state: edit(*state, runs[0].pk, time_min))
        return seconds(comparison, started)

    first(3)  # imports are not to flatter the ratios
    comparison, few = first(30)
    for name, edit in (("set", edits.toggle_mark), ("moved by hand", edits.move_mark)):
        cost = clicked(comparison, edit)
        print(f"30 runs {few:.1f} s, a mark {name} {cost:.2f} s: {cost / few:.2f} of it (at most 0.33)")
    many = first(300)[1]
    print(f"300 runs {many:.1f} s: {many / few:.1f} times 30 (at most 12)")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.environ.pop("DATABASE_URL", None)
        os.environ.pop("REDIS_URL", None)
        os.environ.update(
            FPQC_DATA_DIR=scratch, FPQC_ALLOWED_HOSTS="testserver", DJANGO_SETTINGS_MODULE="fpqc.settings"
        )
        django.setup()
        main(Path(scratch))
