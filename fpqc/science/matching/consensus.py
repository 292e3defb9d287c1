"""One pattern that stands for many runs: a typical run, refined by matching all to it and averaging."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fpqc.science.matching.assignment import Assignment, assign
from fpqc.science.matching.pattern import MISSING, Pattern, usable_widths
from fpqc.science.trace import Floats, Indices
from fpqc.science.versions import CalculationRules

# The first rounds need only some of the runs, which keeps the cost linear and low.
_SEED_CANDIDATES, _SEED_JUDGES, _DRAFT_RUNS = 4, 6, 24
_RAREST_LANDMARK = 0.2


@dataclass(frozen=True, eq=False)
class Run:
    """`marks` gives, for each pin, the index of its peak in `pattern`, or `MISSING`."""

    pattern: Pattern
    marks: Indices


@dataclass(frozen=True, eq=False)
class Template:
    """`marks` gives each pin's index in `pattern`."""

    pattern: Pattern
    marks: Indices

    def assign(self, run: Run, max_shift_min: float, rules: CalculationRules) -> Assignment:
        pins = dict(zip(self.marks.tolist(), run.marks.tolist(), strict=True))
        return assign(self.pattern, run.pattern, pins, max_shift_min, rules)


def find_consensus(
    runs: Sequence[Run], least_share: float, max_shift_min: float, rules: CalculationRules
) -> tuple[Template, list[Assignment]]:
    """The template, and each run's assignment against exactly that template, in the order of `runs`."""
    order = sorted(range(len(runs)), key=lambda k: runs[k].pattern.rows()[:, :2].T.tolist())
    everyone = [runs[k] for k in order]
    some = [run for run in _spread(everyone, _DRAFT_RUNS) if len(run.pattern)] or everyone
    rarest = min(least_share, _RAREST_LANDMARK)

    def refined(template: Template, chosen: Sequence[Run], shift_min: float = max_shift_min) -> Template:
        return _averaged(template, chosen, [template.assign(run, shift_min, rules) for run in chosen], rarest)

    # The seed may lie at one end of the drift, and another run at the other.
    template = refined(_seed(some, everyone, 2 * max_shift_min, rules), some, 2 * max_shift_min)
    template = refined(refined(_majority(template), some), some)
    template = refined(_majority(template), some)
    template = refined(template, everyone)
    return template, [template.assign(run, max_shift_min, rules) for run in runs]


def _spread(runs: Sequence[Run], count: int) -> Sequence[Run]:
    return (
        runs if len(runs) <= count else [runs[(2 * k + 1) * len(runs) // (2 * count)] for k in range(count)]
    )


def _seed(
    some: Sequence[Run], everyone: Sequence[Run], max_shift_min: float, rules: CalculationRules
) -> Template:
    """The run that the others resemble most, so that a stray file does not set the pattern."""
    judges = _spread(some, _SEED_JUDGES)
    templates = [_with_every_pin(run, everyone) for run in _spread(some, _SEED_CANDIDATES)]
    support = [
        sum(
            np.sqrt(max(0, template.assign(judge, max_shift_min, rules).evidence))
            for judge in judges
            if judge is not run
        )
        for template, run in zip(templates, _spread(some, _SEED_CANDIDATES), strict=True)
    ]
    return templates[int(np.argmax(np.round(support, 6)))]


def _with_every_pin(run: Run, everyone: Sequence[Run]) -> Template:
    rows, marks = list(run.pattern.rows()), run.marks.copy()
    for pin in np.flatnonzero(marks == MISSING):
        donor = next(other for other in everyone if other.marks[pin] != MISSING)
        marks[pin] = len(rows)
        rows.append(donor.pattern.rows()[donor.marks[pin]])
    pattern, places = Pattern.of_rows(rows)
    return Template(pattern, places[marks])


def _majority(template: Template) -> Template:
    """Drops the minority's peaks for one round, so that a compound split in two can reunite."""
    kept = template.pattern.share > 0.5
    kept[template.marks] = True
    if kept.sum() < 3:
        return template
    return Template(Pattern.of_rows(template.pattern.rows()[kept])[0], np.cumsum(kept)[template.marks] - 1)


def _averaged(
    template: Template, runs: Sequence[Run], assignments: Sequence[Assignment], rarest: float
) -> Template:
    """Brings all peaks to the runs' mean drift and strength, and averages those that belong together."""
    old = template.pattern
    mean_shift_min = np.mean([found.shift_min for found in assignments], axis=0)
    mean_strength = np.mean([found.strength for found in assignments])
    tables = []
    for number, (run, found) in enumerate(zip(runs, assignments, strict=True)):
        peaks, matched = run.pattern, np.flatnonzero(found.partner != MISSING)
        own_min = found.shift_min - mean_shift_min
        times = peaks.rt_min - np.interp(
            peaks.rt_min, np.maximum.accumulate(old.rt_min + found.shift_min), own_min
        )
        times[found.partner[matched]] = peaks.rt_min[found.partner[matched]] - own_min[matched]
        group = np.full(len(peaks), MISSING)
        group[found.partner[matched]] = matched
        sizes = peaks.size - found.strength + mean_strength
        tables.append(np.c_[times, sizes, peaks.width_min, np.full(len(peaks), number), group])
    table = np.concatenate(tables)
    least = max(1, int(np.ceil(rarest * len(runs) - 1e-9)))

    table = table[np.lexsort((table[:, 0], table[:, 4]))]
    strays, *groups = np.split(table, np.searchsorted(table[:, 4], np.arange(len(old))))
    rows = {}
    for i, members in enumerate(groups):
        if i in template.marks:
            rows[i] = _summary(members, len(runs), pinned=True) if len(members) else tuple(old.rows()[i])
        elif len(members) >= least:
            rows[i] = _summary(members, len(runs))
    reach_min = 0.7 * float(np.median(usable_widths(old)))
    new = [_summary(members, len(runs)) for members in _clusters(strays, reach_min, least)]
    if not rows and not new:
        return template
    pattern, places = Pattern.of_rows([*rows.values(), *new])
    return Template(pattern, places[np.searchsorted(list(rows), template.marks)])


def _summary(members: Floats, run_count: int, pinned: bool = False) -> tuple[float, ...]:
    times, sizes, widths = members[:, :3].T
    widths = widths[np.isfinite(widths)]
    width_min = float(np.median(widths)) if widths.size else np.nan
    # A user pins a peak because it strays, and later samples will need the same room.
    leeway_min = 1.5 * np.abs(times - times.mean()).max() if pinned else 0.0
    return times.mean(), float(np.median(sizes)), width_min, len(members) / run_count, leeway_min


def _clusters(strays: Floats, reach_min: float, least: int) -> list[Floats]:
    """Groups unmatched peaks, given in time order: the densest places first, one peak from each run."""
    times, sizes = strays[:, 0], strays[:, 1]
    starts, ends = np.searchsorted(times, times - reach_min), np.searchsorted(times, times + reach_min)
    free, clusters = np.ones(len(strays), bool), []
    for centre in np.lexsort((-sizes, starts - ends)):
        if not free[centre]:
            continue
        near = starts[centre] + np.flatnonzero(free[starts[centre] : ends[centre]])
        unlike = np.abs(times[near] - times[centre]) / reach_min + np.abs(sizes[near] - sizes[centre]) / 2
        near = near[np.argsort(unlike, kind="stable")]
        near = near[np.unique(strays[near, 3], return_index=True)[1]]
        free[near] = False
        if len(near) >= least:
            clusters.append(strays[near])
    return clusters
