from decimal import Decimal

import pytest

from analyses.models.limits import Limit
from analyses.services.methods import lifecycle as methods
from analyses.services.methods import references
from fpqc.audit import editing
from fpqc.audit.errors import Refusal
from fpqc.messages import InputError
from tests.support.developing import name_peak
from tests.support.lab import HERB, form_values, formset_values


def test_the_reference_holds_the_simulated_peaks_per_unit_of_load(lab):
    # 1 g in 25 mL, of which 10 µL are injected, is a load of 0.4 mg.
    common = lab.complete_draft().reference.reference.common_peaks
    assert [peak.area for peak in common] == pytest.approx([peak.area / 0.4 for peak in HERB.peaks], rel=0.01)


def test_an_incomplete_draft_cannot_be_submitted(lab):
    version = lab.draft("Herb")
    with pytest.raises(Refusal, match="no limit"):
        methods.submit_method(lab.analyst, version)
    lab.specify(version)
    with pytest.raises(Refusal, match="need a reference"):
        methods.submit_method(lab.analyst, version)
    with pytest.raises(InputError, match="Add runs"):
        references.make_reference(lab.analyst, version)


def test_a_reference_must_be_made_again_after_its_settings_change(lab):
    version = lab.complete_draft()
    editing.amend(lab.analyst, version, {"window_to_min": 6}, "Shorter")
    with pytest.raises(Refusal, match="Make it again"):
        methods.submit_method(lab.analyst, version)
    remade = references.make_reference(lab.analyst, version)
    assert len(remade.reference.common_peaks) == sum(peak.centre_min < 6 for peak in HERB.peaks)
    assert methods.gaps(version) == []


def test_no_verdict_without_an_approved_version(lab):
    with pytest.raises(Refusal, match="not approved"):
        lab.batch(version=lab.complete_draft())


def test_an_approved_version_never_changes(lab):
    version = lab.version
    for change in (
        lambda: editing.amend(lab.analyst, version, {"rounding": "half_up"}, "why"),
        lambda: editing.amend(lab.analyst, version.limits.first(), {"low": "0.1"}, "why"),
        lambda: editing.void(lab.analyst, version.limits.first(), "why"),
        lambda: lab.specify(version, [("s_f", "0.9", None)]),
        lambda: references.make_reference(lab.analyst, version),
    ):
        with pytest.raises(Refusal, match="locked"):
            change()


def test_a_revision_is_a_copy_with_a_reason_and_replaces_its_parent_once_approved(lab):
    first = lab.complete_draft()
    peak = name_peak(lab, first, 2, "Second")
    editing.register(lab.analyst, Limit(version=first, quantity="peak_ratio", peak=peak, low=50))
    lab.approve(first)
    with pytest.raises(Refusal, match="reason"):
        methods.revise_method(lab.analyst, first, "")
    second = methods.revise_method(lab.analyst, first, "Tighter limits")
    assert second.limits.get(quantity="peak_ratio").peak == second.named_peaks.get() != peak
    with pytest.raises(Refusal, match="still open"):
        methods.revise_method(lab.analyst, first, "Again")
    lab.approve(second)
    assert (first.reread().state, second.state, second.number) == ("retired", "approved", 2)
    assert methods.approval_holds(first.reread())


def test_a_limit_keeps_its_last_digit_through_the_page(lab):
    version = lab.complete_draft(limits=[("s_f", "0.9", None)])
    client, url = lab.client(lab.analyst), f"{version.get_absolute_url()}specification/"
    page = client.get(url).context
    typed = form_values(page["form"]) | formset_values(page["rows"]) | {"row-0-low": "０．９００"}
    assert "Give the reason" in client.post(url, typed).text
    assert client.post(url, typed | {"reason": "Three digits"}).status_code == 302
    assert version.limits.get().low.as_tuple() == Decimal("0.900").as_tuple()
    assert "Someone changed" in client.post(url, typed | {"reason": "Stale"}).text


def test_a_named_peak_can_have_a_limit_or_be_left_out(lab):
    version = lab.complete_draft(limits=[("s_f", "0.90", None)])
    name_peak(lab, version, 1, "Solvent", left_out=True)
    marker = name_peak(lab, version, 4, "Marker")
    editing.register(lab.analyst, Limit(version=version, quantity="peak_ratio", peak=marker, low=80))
    lab.approve(version)
    verdict = lab.batch(version=version, changed={1: 20, 4: 0.7}).verdicts.get()
    assert [(check["reported"], check["passed"]) for check in verdict.checks][1] == ("70", False)
    assert verdict.checks[0]["passed"]
    assert [row["name"] for row in verdict.details["similarity"]["peaks"] if row["causes"]] == ["Marker"]


def test_a_limit_that_decides_nothing_or_fails_the_reference_itself_is_a_gap(lab):
    version = lab.complete_draft(limits=[("r", "80", "125")])
    for quantity, low, high, cause in (
        ("s_f", None, "2", "can never fail: it is always 0 – 1"),
        ("s_f", "90", None, "can never be met"),
        ("s_f", None, "0.90", "would fail a batch that equals the reference"),
        ("p_m", "0.80", "1.25", "whose result is 100"),
        ("alpha", "0", None, "can never fail"),
        ("grade", "3", None, "whose result is 1"),
        ("grade", None, "8", "can never fail"),
        ("missing_peaks", None, "8", "can never fail"),
        ("r", "90", None, "more than one limit"),
    ):
        limit = editing.register(lab.analyst, Limit(version=version, quantity=quantity, low=low, high=high))
        (gap,) = methods.gaps(version)
        assert cause in gap
        editing.void(lab.analyst, limit, "Tried")
    assert methods.gaps(version) == []


def test_a_limit_on_one_peak_can_contradict_another_limit(lab):
    # One peak of eight at half its area or less costs at least 0.0625 of the extent similarity.
    version = lab.complete_draft(limits=[("extent", "0.95", None)])
    toxic = name_peak(lab, version, 2, "Toxic")
    editing.register(lab.analyst, Limit(version=version, quantity="peak_ratio", peak=toxic, high=50))
    assert "contradicts the limits on single peaks" in methods.gaps(version)[0]
    editing.amend(lab.analyst, version.limits.first(), {"low": "0.93"}, "Room for it")
    assert methods.gaps(version) == []


def test_leaving_out_every_peak_is_a_gap_and_breaks_no_page(lab):
    version = lab.complete_draft()
    for number in range(1, 9):
        name_peak(lab, version, number, f"P{number}", left_out=True)
    assert methods.gaps(version) == ["Every common peak is left out."]
    for slug in ("", "reference/", "choose-batches/", "common-peaks/"):
        assert lab.client(lab.analyst).get(version.get_absolute_url() + slug).status_code == 200


def test_a_drafts_name_can_be_corrected_until_it_is_submitted(lab):
    version, other = lab.complete_draft(name="Fingreprint"), lab.draft("Herb", "Assay")
    client, url = lab.client(lab.analyst), f"{version.get_absolute_url()}rename/"
    assert url in client.get(version.get_absolute_url()).text
    assert "has a method of that name" in client.post(url, {"name": "Assay", "reason": "Typo"}).text
    client.post(url, {"name": "Fingerprint", "reason": "A slip of the hand"})
    assert str(version.reread()) == "Herb · Fingerprint v1"
    assert "A slip of the hand" in client.get(f"{version.get_absolute_url()}history/").text

    lab.approve(version)
    revision = methods.revise_method(lab.analyst, version, "Again")
    assert "/rename/" not in client.get(revision.get_absolute_url()).text
    with pytest.raises(Refusal, match="keeps its name"):
        methods.rename_method(lab.analyst, revision, "Another", "Why not")
    assert methods.approval_holds(version.reread())

    methods.discard_draft(lab.analyst, other, "A false start")
    methods.rename_method(lab.analyst, other, "Assay, first try", "To free the name")
    assert lab.draft("Herb", "Assay").number == 1
