"""A warning that always appears is a fault, and what is not about the lot is answered once."""

from dataclasses import replace

import numpy as np
import pytest

from analyses.demo.herbs import Herb
from analyses.features.similarity.telling_peaks import WRONG_MATCH, telling
from analyses.models.references import ReferenceRun
from analyses.services.methods import lifecycle as methods
from analyses.services.methods import references
from fpqc.science.trace import Trace
from tests.analyses.batches.test_warnings import kinds
from tests.support.lab import HERB

TOTAL = sum(peak.area for peak in HERB.peaks)
WITH_A_SMALL_PEAK = Herb((*HERB.peaks[:3], replace(HERB.peaks[3], area=0.01 * TOTAL), *HERB.peaks[4:]), 12)


@pytest.mark.parametrize(
    ("limit", "tells"),
    [(("s_f", "0.90", None), False), (("missing_peaks", None, "0"), True), (("s_m", "0.98", None), True)],
)
def test_a_small_doubtful_peak_tells_only_where_it_could_turn_a_check(lab, limit, tells):
    version = lab.draft("Herb", channel="254")
    lab.make_reference(version, dict.fromkeys(("R1", "R2", "R3"), WITH_A_SMALL_PEAK))
    lab.specify(version, [limit])
    lab.approve(version)
    verdict = lab.test(version, {"L1": WITH_A_SMALL_PEAK})[0].verdicts.get()
    rows = verdict.details["similarity"]["peaks"]
    small, large = rows[3], max(rows, key=lambda row: row["area"])
    assert telling(verdict, [small, large], WRONG_MATCH) == [small, large][not tells :]


def test_a_baseline_that_is_uncertain_in_the_reference_too_is_put_to_the_approver_alone(lab):
    def on_a_step(name):
        peak, trace = HERB.peaks[3], HERB.trace(name, drift_min=0)
        step = 0.3 * peak.signal(trace.time_min).max() * np.tanh((trace.time_min - peak.centre_min) / 0.1)
        return lab.run(name, {254: Trace(trace.time_min, trace.signal + step)})

    version = lab.draft("Stepped", channel="254")
    sources = [ReferenceRun(run=on_a_step(name), name=name, **lab.as_prescribed(version)) for name in "abc"]
    references.add_reference_runs(lab.analyst, version, sources)
    references.make_reference(lab.analyst, version)
    lab.specify(version)
    assert ["usually uncertain" in doubt for doubt in methods.doubts(version)] == [True]
    lab.approve(version)
    assert (
        kinds(lab.import_rows(version, [lab.sample(version, "L1", on_a_step("d"))]).verdicts.get().batch)
        == []
    )
    assert methods.doubts(lab.version) == []


def test_what_is_true_of_the_method_is_answered_once(lab):
    first, second = lab.test(lab.version, {"A1": HERB, "B2": HERB.lot("", 0.798)})
    lab.approve(methods.revise_method(lab.analyst, lab.version, "Yearly review"))
    lab.review(first)
    form = lab.client(lab.reviewer).get(f"{second.get_absolute_url()}review/").context["form"]
    offered = {name.split("-")[1]: form[name].value() for name in form.fields if name.startswith("warning-")}
    assert offered == {"marginal": None, "retired_version": "Checked against the raw data."}
