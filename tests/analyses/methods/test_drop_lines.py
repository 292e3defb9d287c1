"""Guided integration as a method's setting, on simulated runs."""

import pytest

from analyses.calculation import recompute
from analyses.models.results import Verdict
from analyses.services.methods import lifecycle, references
from tests.support.lab import HERB


def test_an_adjustment_outdates_the_reference_and_then_holds_for_samples(lab):
    version, client = lab.complete_draft(), lab.client(lab.analyst)
    url, gone = f"/admin/analyses/methodversion/{version.pk}/drop-lines/", HERB.peaks[2].centre_min
    assert "Anchors of the baseline" in client.get(url).text
    assert "There is no peak at 0.1 min" in client.post(url, {"kind": "remove", "at_min": "0.1"}).text
    assert "Give the time" in client.post(url, {"kind": "anchor"}).text
    client.post(url, {"kind": "anchor", "at_min": "0.5"})
    assert not references.is_current(version)
    assert "have changed" in client.post(url, {"undo": "0"}).text
    client.post(url, {"undo": version.guide_adjustments.get().pk})
    assert references.is_current(version)

    client.post(url, {"kind": "remove", "at_min": f"{gone:.2f}"})
    references.make_reference(lab.analyst, version)
    lab.approve(version)
    assert "Adjusted by hand" in client.get(version.get_absolute_url()).text
    verdict = Verdict.objects.get(batch=lab.batch(version=version, strength=0.9))
    assert len(verdict.details["similarity"]["peaks"]) == 7
    assert verdict.details["similarity"]["other_peaks"][0]["rt_min"] == pytest.approx(gone, abs=0.05)
    assert verdict.measures["p_m"] == pytest.approx(90, abs=1)
    assert recompute.differences(verdict) == []
    assert references.is_current(lifecycle.revise_method(lab.analyst, version, "Again"))


def test_a_method_can_integrate_each_run_alone(lab):
    assert lab.complete_draft("Free", integration="free").reference.reference.guide is None
