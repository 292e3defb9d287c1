from dataclasses import replace

import pytest
from django.utils import translation

from analyses.calculation.peaks.anomalies import anomalies_of
from analyses.features.blends.lots import assess_lot
from analyses.features.blends.models import Blend, BlendShare
from analyses.services.batches.review_warnings import review_warnings
from fpqc.audit import editing, history
from fpqc.audit.actors import CONSOLE
from fpqc.science.simulate import SimulatedPeak
from fpqc.translation import translate
from tests.support.developing import TIMES, name_peak, page_url, save_table
from tests.support.lab import HERB

AREAS = [peak.area for peak in HERB.peaks]
SMALLEST = AREAS.index(min(AREAS))
ADULTERATED = replace(HERB, peaks=(*HERB.peaks, SimulatedPeak(0.9, sum(AREAS), 0.04, 0.02)))
SPIKED = HERB.lot("", changed={SMALLEST + 1: 1 + 0.25 * sum(AREAS) / min(AREAS)})
LACKING = HERB.lot("", changed={6: 0})
LOTS = {"good": HERB, "foreign": ADULTERATED, "enlarged": SPIKED, "missing": LACKING}
COSINE = [("s_f", "0.90", None)]


def warned(batch):
    return {warning.kind: warning.message for warning in review_warnings(batch.reread())}


def test_a_method_without_limits_on_them_still_puts_them_to_the_signer(lab):
    version = lab.approved(limits=COSINE)
    good, *odd = lab.test(version, LOTS)
    assert (warned(good), assess_lot(version, good).bar) == ({}, None)
    expected = [(0.9, 50), (TIMES[SMALLEST], 20), (TIMES[5], 100 * AREAS[5] / sum(AREAS))]
    for batch, (rt_min, percent) in zip(odd, expected, strict=True):
        (anomaly,) = anomalies_of(batch.verdicts.get())
        assert (lab.outcome(batch), anomaly["kind"]) == ("pass", batch.lot_number)
        assert (anomaly["rt_min"], anomaly["percent"]) == (
            pytest.approx(rt_min, abs=0.1),
            pytest.approx(percent, rel=0.03),
        )
        assert f"{anomaly['rt_min']:.2f} min" in warned(batch)[f"{batch.lot_number}_peak"]
        assert "blending would hide" in assess_lot(version, batch).bar
    page = lab.client(lab.reviewer).get(odd[0].get_absolute_url()).text
    assert all(text in page for text in ('id="anomalies"', "Foreign peaks"))
    with translation.override("zh-hans"):
        assert "外来峰" in translate(warned(odd[0])["foreign_peak"])


def test_a_preset_fails_each_of_them(lab):
    version = lab.complete_draft(limits=())
    save_table(lab.client(lab.analyst), page_url(version, "specification"), "?preset=pharmacopoeia")
    lab.approve(version)
    verdicts = [batch.verdicts.get() for batch in lab.test(version, LOTS)]
    missed = [[check["key"] for check in verdict.checks if not check["passed"]] for verdict in verdicts]
    assert missed == [[], ["largest_foreign_peak"], ["largest_excess"], ["missing_area"]]
    blamed = [
        [row["number"] for row in one.details["similarity"]["peaks"] if row["causes"]] for one in verdicts
    ]
    assert blamed == [[], [], [SMALLEST + 1], [6]]


def test_a_verdict_that_stored_none_gives_them_from_its_fingerprints(lab):
    """The largest peak is left out, and must not be taken for a foreign one."""
    version = lab.complete_draft(limits=COSINE)
    name_peak(lab, version, AREAS.index(max(AREAS)) + 1, "Front", left_out=True)
    lab.approve(version)
    for batch in lab.test(version, LOTS):
        verdict = batch.verdicts.get()
        stored = verdict.details["similarity"].pop("anomalies")
        derived = anomalies_of(verdict)
        assert [one["kind"] for one in derived] == [batch.lot_number] * (batch.lot_number != "good")
        assert [one["percent"] for one in derived] == pytest.approx([one["percent"] for one in stored])


def test_a_clean_injection_does_not_hide_the_other_and_a_peak_is_named_once(lab):
    version = lab.approved(limits=[("largest_foreign_peak", None, "30")], injections_per_batch=2)
    rows = [
        lab.sample(version, lot, lab.run(f"{lot}-{n}", herb))
        for lot, herbs in (("one", (HERB, ADULTERATED)), ("both", (ADULTERATED, ADULTERATED)))
        for n, herb in enumerate(herbs)
    ]
    verdicts = lab.import_rows(version, rows).verdicts.all()
    assert [(verdict.outcome, len(anomalies_of(verdict))) for verdict in verdicts] == [("fail", 1)] * 2


def test_the_signer_of_an_earlier_blend_is_told_of_its_parents_anomaly(lab):
    version = lab.approved(limits=COSINE)
    parent, mixed = lab.test(version, {"foreign": ADULTERATED, "mixed": HERB})
    with history.writing():
        blend = Blend(batch=mixed, version=version, amount=1, unit="kg", planned_at=lab.clock)
        blend.prediction = {"areas": []}
        history.create(CONSOLE, editing.REGISTER, blend)
        share = BlendShare(blend=blend, parent=parent, verdict=parent.verdicts.get(), stock=1, amount=1)
        history.create(CONSOLE, editing.REGISTER, share)
    assert "holds foreign" in warned(mixed)["blended_anomaly"]
