"""Identification in simulated samples on the 25 published columns, each predicted from the other 24."""

from collections import Counter
from dataclasses import replace

import numpy as np

from fpqc.science.peak import Peak
from fpqc.science.retention import PredictorKind, locate_compounds, study_columns
from tests.support.papers import retention_table

PAIR, MARKER = ("chlorogenic acid", "wogonin"), "baicalin"
RESOLVED_MIN = 0.25


def simulated_sample(true_min, random):
    """The compounds, 0.02 min off their times, and a resolved foreign peak in each gap between them."""
    compounds = np.array(true_min) + random.normal(0, 0.02, len(true_min))
    foreign = random.uniform(compounds[:-1] + RESOLVED_MIN, compounds[1:] - RESOLVED_MIN)
    return [Peak(float(rt), 100.0) for rt in compounds], [Peak(float(rt), 100.0) for rt in foreign]


def identification(samples_a_column):
    """Counts for each predictor, over the compounds that are not its reference substances."""
    table, random = retention_table(), np.random.default_rng(2018)
    counts = {kind: Counter() for kind in PredictorKind}
    for index, true_min in enumerate(table.times_min):
        rest = replace(
            table,
            columns=table.columns[:index] + table.columns[index + 1 :],
            times_min=table.times_min[:index] + table.times_min[index + 1 :],
        )
        samples = [simulated_sample(true_min, random) for _ in range(samples_a_column)]
        for kind, trial in study_columns(rest, pair=PAIR, marker=MARKER).trials.items():
            prediction = trial.predictor.predict(dict(zip(table.compounds, true_min, strict=True)))
            for compounds, foreign in samples:
                check = locate_compounds(compounds + foreign, prediction, window_min=trial.window_min)
                for name, truth in zip(table.compounds, compounds, strict=True):
                    if name not in prediction.references:
                        counts[kind].update(["all", outcome(check.locations[name], truth)])
    return counts


def outcome(location, truth):
    if location.peak is None:
        return "not found"
    return ("right" if location.peak is truth else "wrong") + ("" if location.sure else ", flagged")


if __name__ == "__main__":
    for kind, count in identification(samples_a_column=20).items():
        outcomes = ("right", "right, flagged", "wrong, flagged", "wrong", "not found")
        print(f"{kind} ({count['all']}):", "; ".join(f"{name} {count[name]}" for name in outcomes))
