"""What a comparison costs in CPU, on simulated runs of 36 peaks in 60 min, with the page that follows each step.

Run as `python -m tests.benchmarks.workbench [--few]`; `--few` leaves out the 300 runs.
"""

import os
import sys
import time
from dataclasses import replace

from tests.benchmarks.scratch import scratch_site


def main(folder):

    from analyses.demo.herbs import Herb
    from analyses.features.workbench import calculation, edits, services
    from analyses.services.jobs import queue as jobs
    from tests.support.lab import Lab

    lab, herb = Lab(folder), Herb.invent(36, seed=1)
    marked = herb.peaks[10]
    neighbour = replace(
        marked, centre_min=marked.centre_min + 0.45, area=marked.area / 3
    )  # in the first run alone
    lots = [herb.lot(f"L{n}", scatter=0.2) for n in range(30 if "--few" in sys.argv else 300)]
    lots[0] = replace(lots[0], peaks=(*lots[0].peaks, neighbour))
    traces = ({254: lot.trace(f"L{n}", 0.25 if n else 0)} for n, lot in enumerate(lots))
    client, runs = lab.client(lab.analyst), [lab.run(f"L{n}", trace) for n, trace in enumerate(traces)]

    def seconds(comparison, started):
        jobs.run_waiting()
        assert 'id="similarity"' in client.get(comparison.get_absolute_url()).text
        return time.process_time() - started

    def first(count):
        calculation.forget_integrations()
        started = time.process_time()
        comparison = services.start_comparison(lab.analyst, services.Intake(runs[:count]))
        return comparison, seconds(comparison, started)

    def clicked(comparison, edit, time_min):
        started = time.process_time()
        services.change_peaks(lab.analyst, comparison, lambda *state: edit(*state, runs[0].pk, time_min))
        return seconds(comparison, started)

    first(3)  # imports are not to flatter the ratios
    comparison, few = first(30)
    for name, edit, peak in (
        ("set", edits.toggle_mark, marked),
        ("moved by hand", edits.move_mark, neighbour),
    ):
        cost = clicked(comparison, edit, peak.centre_min)
        print(f"30 runs {few:.1f} s, a mark {name} {cost:.2f} s: {cost / few:.2f} of it (at most 0.33)")
    if len(runs) < 300:
        return
    many = first(300)[1]
    print(f"300 runs {many:.1f} s: {many / few:.1f} times 30 (at most 12)")


if __name__ == "__main__":
    os.environ.pop("DATABASE_URL", None)
    os.environ.pop("REDIS_URL", None)
    with scratch_site() as site:
        main(site.data_dir)
