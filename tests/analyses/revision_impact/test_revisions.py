import pytest

from analyses.features.revision_impact import services as what_ifs
from analyses.models.batches import Batch
from analyses.models.jobs import Job
from analyses.models.limits import Limit
from analyses.models.results import Fingerprint, Verdict
from analyses.services.jobs import queue as jobs
from analyses.services.methods import differences, references
from analyses.services.methods import lifecycle as methods
from fpqc.audit import editing
from fpqc.audit.errors import Refusal
from tests.support.developing import add_peaks, name_peak, page_url
from tests.support.lab import HERB


@pytest.fixture
def revision(lab):
    """P_m goes from 80–125 to 85–135, and grade I widens to 90–110."""
    strengths = {"same": 1, "better": 0.93, "weak": 0.82, "strong": 1.32}
    lab.test(lab.version, {name: HERB.lot(name, strength) for name, strength in strengths.items()})
    draft = methods.revise_method(lab.analyst, lab.version, "New limits")
    editing.amend(lab.analyst, draft.limits.get(quantity="p_m"), {"low": "85", "high": "135"}, "why")
    scale = [["0.95", "90.0", "110.0", "0.05"], *draft.grade_scale[1:]]
    editing.amend(lab.analyst, draft, {"grade_scale": scale}, "why")
    return draft


def listed(old, new):
    return [
        (one.kind, one.name, [(c.old, c.new) for c in one.changes if one.kind == "changed"])
        for one in differences.differences(old, new)
    ]


def test_a_copy_differs_in_nothing_and_every_change_is_listed(lab):
    first = add_peaks(lab, lab.complete_draft())
    editing.register(
        lab.analyst, Limit(version=first, quantity="peak_ratio", peak=first.named_peaks.get(), low=50)
    )
    lab.approve(first)
    methods.discard_draft(lab.analyst, methods.revise_method(lab.analyst, first, "A false start"), "why")
    new = methods.revise_method(lab.analyst, first, "Changes")
    assert differences.version_before(new) == first
    assert (listed(first, new), differences.reference_shift(first, new)) == ([], None)

    editing.amend(lab.analyst, new, {"window_to_min": 9}, "why")
    editing.amend(lab.analyst, new.limits.get(quantity="s_m"), {"low": "0.840"}, "why")
    editing.amend(lab.analyst, new.reference_runs.first(), {"left_out_because": "Old"}, "why")
    editing.void(lab.analyst, new.characteristic_peaks.get(name="P8"), "why")
    name_peak(lab, new, 1, "Solvent", left_out=True)
    references.make_reference(lab.analyst, new)
    assert sorted(listed(first, new)) == [
        ("added", "Solvent", []),
        ("changed", "", [("", "9"), (str(first.reference), str(new.reference))]),
        ("changed", new.reference_runs.first().name, [("", "Old")]),
        ("changed", "Sm ≥ 0.840", [("0.84", "0.840")]),
        ("removed", "P8", []),
    ]
    lost = [peak.centre_min for at, peak in enumerate(HERB.peaks) if at == 0 or peak.centre_min > 9]
    assert differences.reference_shift(first, new).lost_min == pytest.approx(lost, abs=0.1)


def test_the_reviewer_sees_every_change_of_grade_or_outcome_and_no_verdict_changes(lab, revision):
    def results():
        return [
            record.snapshot() for model in (Batch, Verdict, Fingerprint) for record in model.objects.all()
        ]

    before, reviewer, url = results(), lab.client(lab.reviewer), page_url(revision, "approve")
    lab.client(lab.analyst).post(page_url(revision, "submit"))
    assert "Batches judged so far: 0 of 4" in reviewer.get(url).text
    jobs.run_waiting()
    impact = what_ifs.impact_of(revision.what_ifs.get())
    assert [
        (c["lot_number"], c["was_outcome"], c["outcome"], c["was_grade"], c["grade"]) for c in impact.changes
    ] == [
        ("strong", "fail", "pass", 6, 6),
        ("weak", "pass", "fail", 3, 3),
        ("better", "pass", "pass", 2, 1),
    ]
    assert (impact.compared, impact.new_passes, impact.lost_passes) == (4, 1, 1)
    text = reviewer.get(url).text
    assert all(
        words in text for words in ("only a trial", "What changed from", "85 – 135", "Pm 90.0 – 110.0")
    )
    assert reviewer.get(page_url(impact.what_if, "changes")).status_code == 200

    # One that the reviewer asks for takes away neither their independence nor the signature.
    reviewer.post(page_url(revision, "what-if"), {"latest": 2})
    assert lab.sign_on_page(lab.reviewer, url).status_code == 302
    jobs.run_waiting()
    assert methods.approval_holds(revision.reread())
    assert results() == before


def test_a_what_if_is_bounded_works_in_slices_and_goes_stale(lab, revision, monkeypatch):
    monkeypatch.setattr(what_ifs, "BATCHES_PER_JOB", 2)
    what_if = what_ifs.ask_what_if(lab.analyst, revision, latest=3)
    assert what_ifs.ask_what_if(lab.analyst, revision, latest=3) == what_if
    jobs.run(Job.objects.first().pk)
    assert (what_ifs.impact_of(what_if).done, what_if.batches_in_all) == (2, 4)
    jobs.run_waiting()
    impact = what_ifs.impact_of(what_if.reread())
    assert (impact.compared, impact.is_finished, impact.is_stale, impact.has_newer_verdicts) == (
        3,
        True,
        False,
        False,
    )
    lab.batch("later")
    assert what_ifs.impact_of(what_if.reread()).has_newer_verdicts

    second = what_ifs.ask_what_if(lab.analyst, revision)
    lab.specify(revision, [("s_f", "0.90", None)])
    jobs.run_waiting()
    assert what_ifs.impact_of(what_if.reread()).is_stale
    assert not second.slices.exists()
    assert "it is out of date" in lab.client(lab.reviewer).get(revision.get_absolute_url()).text


def test_a_what_if_needs_a_complete_draft_and_past_batches(lab):
    draft = methods.revise_method(lab.analyst, lab.version, "why")
    for user, version, cause in (
        (lab.analyst, draft, "No batch has been tested"),
        (lab.analyst, lab.version, "not approved yet"),
        (lab.analyst, lab.draft("Other"), "no limit"),
        (lab.auditor, draft, "role"),
    ):
        with pytest.raises(Refusal, match=cause):
            what_ifs.ask_what_if(user, version)
