"""One pattern that stands for many runs, found without favouring any order of them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fpqc.science.matching.assignment import Assignment, assign
from fpqc.science.matching.pattern import MISSING, Indices, Pattern, usable_widths

_ROUNDS = 4


@dataclass(frozen=True, eq=False)
class Consensus:
    """`assignments` are those of each run against exactly this `template`."""

    template: Pattern
    assignments: list[Assignment]


def find_consensus(runs: Sequence[Pattern], pins: Indices, max_shift_min: float) -> Consensus:
    """`pins` has shape (runs, pins), and holds indices into each run or `MISSING`."""
    seed = int(np.argsort([len(run) for run in runs], kind="stable")[len(runs) // 2])
    template = runs[seed]
    for done in range(_ROUNDS):
        assignments = [assign(template, run, {}, max_shift_min) for run in runs]
        if done < _ROUNDS - 1:
            template = _averaged(template, runs, assignments)
    return Consensus(template, assignments)


def _averaged(template: Pattern, runs: Sequence[Pattern], assignments: Sequence[Assignment]) -> Pattern:
    mean_shift = np.mean([found.shift_min for found in assignments], axis=0)
    mean_strength = np.mean([found.strength for found in assignments])
    groups: list[list[tuple[float, float, float]]] = [[] for _ in range(len(template))]
    strays = []
    for number, (run, found) in enumerate(zip(runs, assignments, strict=True)):
        there = np.maximum.accumulate(template.rt_min + found.shift_min)
        times = run.rt_min - np.interp(run.rt_min, there, found.shift_min - mean_shift)
        owner = {j: i for i, j in enumerate(found.partner) if j != MISSING}
        for j, row in enumerate(
            zip(times, run.size - found.strength + mean_strength, run.width_min, strict=True)
        ):
            if j in owner:
                groups[owner[j]].append(row)
            else:
                strays.append((row[0], number, row))
    width = np.median(usable_widths(template, template))
    start, seen = -np.inf, set[int]()
    for time, number, row in sorted(strays):
        if time - start > width or number in seen:
            groups.append([])
            start, seen = time, set()
        groups[-1].append(row)
        seen.add(number)
    rows = []
    for group in groups:
        if len(group) >= max(1, 0.2 * len(runs)):
            times, sizes, widths = np.array(group).T
            widths = widths[np.isfinite(widths)]
            usual = np.median(widths) if widths.size else np.nan
            rows.append((times.mean(), np.median(sizes), usual, len(group) / len(runs)))
    return Pattern(*np.array(sorted(rows)).T)
