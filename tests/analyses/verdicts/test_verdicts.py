from dataclasses import replace
from decimal import Decimal

import numpy as np
import pytest

from analyses.demo.herbs import Herb
from analyses.models.sequences import Injection, PeakCorrection
from analyses.services.jobs import queue as jobs
from analyses.services.sequences import editing as sequences
from fpqc.messages import InputError, Message
from fpqc.science.simulate import SimulatedPeak
from fpqc.science.trace import Trace
from tests.support.lab import HERB


def verdict_of(lab, run, version=None, **typed):
    version = version or lab.version
    return lab.import_rows(version, [lab.sample(version, "L1", run, **typed)]).verdicts.get()


def causes(verdict):
    return " ".join(Message.from_json(problem) for problem in verdict.problems)


def test_lots_from_40_to_145_percent_give_their_strength_and_grade(lab):
    strengths = {40: 8, 55: 7, 65: 6, 72: 5, 78: 4, 85: 3, 100: 1, 108: 2, 145: 7}
    batches = lab.test(lab.version, {f"L{s}": HERB.lot("", s / 100) for s in strengths})
    verdicts = [batch.verdicts.get() for batch in batches]
    assert [verdict.measures["p_m"] for verdict in verdicts] == pytest.approx(list(strengths), abs=0.5)
    assert [verdict.grade for verdict in verdicts] == list(strengths.values())
    assert [batch.outcome for batch in batches] == ["pass" if 80 <= s <= 125 else "fail" for s in strengths]


def test_areas_are_corrected_for_what_was_weighed(lab):
    version = lab.version
    # Half the amount, in twice the volume, injected twice over: half the load of the method.
    typed = {"amount": Decimal("0.5"), "final_volume_ml": 50, "injection_volume_ul": 20}
    verdict = verdict_of(lab, lab.run("a", HERB.lot("", 0.5)), version, **typed)
    assert verdict.measures["p_m"] == pytest.approx(100, abs=0.5)


def test_a_verdict_names_its_inputs(lab):
    run = lab.run("a", HERB)
    verdict = verdict_of(lab, run)
    assert (verdict.inputs["raw_files"], verdict.inputs["method_version"]) == ([run.sha256], lab.version.pk)
    assert [check["limit"] for check in verdict.checks] == ["≥ 0.84", "80 – 125", "≤ 0.25"]


def test_the_peak_behind_a_failure_is_marked(lab):
    version = lab.approved(limits=[("s_m", "0.97", None)])
    verdict = lab.batch(version=version, changed={3: 6}).verdicts.get()
    assert verdict.outcome == "fail"
    assert [row["number"] for row in verdict.details["similarity"]["peaks"] if row["causes"]] == [3]


def test_a_wrong_channel_cannot_pass(lab):
    verdict = verdict_of(lab, lab.run("a", {280: HERB.trace("a")}))
    assert (verdict.outcome, verdict.grade) == ("invalid", None)
    assert "280" in causes(verdict)


def test_another_wavelength_than_the_references_cannot_pass(lab):
    verdict = verdict_of(lab, lab.run("a", {280: HERB.trace("a")}), lab.approved(channel=""))
    assert "recorded at 280 nm, and the reference at 254 nm" in causes(verdict)


@pytest.mark.parametrize("window", [{}, {"window_to_min": 11.8}])
def test_a_run_that_is_too_short_cannot_pass(lab, window):
    whole = HERB.trace("a")
    kept = whole.time_min < 10
    run = lab.run("a", {254: Trace(whole.time_min[kept], whole.signal[kept])})
    verdict = verdict_of(lab, run, lab.approved(**window))
    assert verdict.outcome == "invalid"
    assert "does not cover" in causes(verdict)


def test_a_trace_without_peaks_fails_every_limit(lab):
    verdict = verdict_of(lab, lab.run("a", Herb((), 12)))
    assert (verdict.outcome, verdict.grade) == ("fail", 8)
    assert [check["reported"] for check in verdict.checks] == [None, None, None]
    assert "undefined" in lab.client(lab.auditor).get(verdict.batch.get_absolute_url()).text


def test_another_signal_unit_is_refused_and_not_guessed(lab):
    name, data = lab.file("a", HERB)
    verdict = verdict_of(lab, lab.upload(name, data.replace(b"mAU", b"mV")))
    assert (verdict.outcome, verdict.measures["p_m"]) == ("invalid", None)
    assert verdict.measures["s_f"] > 0.99


@pytest.mark.parametrize(
    ("strengths", "outcome"), [((1.0,), "invalid"), ((0.98, 1.02), "pass"), ((0.7, 1.3), "invalid")]
)
def test_replicates_must_be_enough_and_agree(lab, strengths, outcome):
    version = lab.approved(injections_per_batch=2)
    rows = [lab.sample(version, "L1", lab.run(f"a{s}", HERB.lot("", s))) for s in strengths]
    verdict = lab.import_rows(version, rows).verdicts.get()
    assert verdict.outcome == outcome
    assert verdict.measures["p_m"] == pytest.approx(100, abs=0.5)


def test_the_blank_is_subtracted_when_the_method_says_so(lab):
    version = lab.complete_draft(limits=[("non_common_area", None, "1.0")])
    gap = int(np.argmax(np.diff([peak.centre_min for peak in HERB.peaks])))
    ghost = SimulatedPeak((HERB.peaks[gap].centre_min + HERB.peaks[gap + 1].centre_min) / 2, 300, 0.04)
    sample = lab.run("a", {254: replace(HERB, peaks=(*HERB.peaks, ghost)).trace("a", drift_min=0)})
    blank = lab.run("blank", {254: Herb((ghost,), 12).trace("b", drift_min=0)})
    lab.approve(version)
    assert verdict_of(lab, sample, version).outcome == "fail"

    version = lab.draft("Other", subtract_blank=True)
    lab.make_reference(version, {"R1": HERB, "R2": HERB}, blank=Herb((), 12))
    lab.specify(version, [("non_common_area", None, "1.0")])
    lab.approve(version)
    assert "blank" in causes(verdict_of(lab, sample, version))
    rows = [sequences.Row(Injection(run=blank, purpose="blank")), lab.sample(version, "L2", sample)]
    assert lab.import_rows(version, rows).verdicts.get().outcome == "pass"


def test_a_correction_makes_a_new_numbered_fingerprint_and_verdict(lab):
    batch = lab.batch()
    injection, time = batch.injections.get(), round(HERB.peaks[2].centre_min, 2)
    sequences.correct_peaks(
        lab.analyst, PeakCorrection(injection=injection, kind="remove", at_min=time, reason="Spike")
    )
    jobs.run_waiting()
    assert [(f.number, len(f.peaks), f.reason) for f in injection.fingerprints.all()] == [
        (1, 8, ""),
        (2, 7, "Spike"),
    ]
    assert [
        row["number"] for row in batch.verdicts.last().details["similarity"]["peaks"] if row["missing"]
    ] == [3]

    sequences.void(lab.analyst, injection.corrections.get(), "It was a peak after all")
    jobs.run_waiting()
    assert (injection.fingerprints.last().number, len(injection.fingerprints.last().peaks)) == (3, 8)


def test_a_peak_can_be_reassigned(lab):
    injection = lab.batch().injections.get()
    second = round(HERB.peaks[1].centre_min, 2)
    for values in (
        {"kind": "unassign", "common_peak": 2},
        {"kind": "assign", "common_peak": 3, "at_min": second},
    ):
        sequences.correct_peaks(lab.analyst, PeakCorrection(injection=injection, reason="Spectrum", **values))
    jobs.run_waiting()
    assert [match["index"] for match in injection.fingerprints.last().matches][:3] == [0, None, 1]


def test_an_impossible_correction_is_refused_and_not_kept(lab):
    injection = lab.batch().injections.get()
    with pytest.raises(InputError, match="peak"):
        sequences.correct_peaks(
            lab.analyst, PeakCorrection(injection=injection, kind="split", at_min=0.2, reason="x")
        )
    assert not injection.corrections.exists()
