"""A lot against its whole specification. Every determination takes 2.0000 g."""

from datetime import timedelta
from decimal import Decimal

import pytest
from django.utils import timezone

from analyses.models.batches import Batch
from analyses.services.batches import investigations, mistakes, release
from analyses.services.batches.lot_specification import move_to_specification_in_force
from analyses.services.batches.review_warnings import review_warnings
from analyses.services.batches.typed_results import Typed
from analyses.services.jobs import queue as jobs
from analyses.services.laboratory import equipment
from analyses.services.specifications import lifecycle
from fpqc.audit import editing
from fpqc.audit.errors import Refusal
from fpqc.audit.models import Role
from tests.support.specified_lab import ASH, DESCRIPTION, EXTRACTIVES, LEAD, WATER, Specified, assert_verifies


@pytest.fixture
def root(lab):
    return Specified(lab, DESCRIPTION, WATER, ASH, EXTRACTIVES, LEAD)


def complete(root, lot_number="L1", ash="0.0800", residue="0.1500"):
    """10.0 % of water, 4.0 % of ash and 16.7 % of extractives."""
    batch = root.lot(lot_number)
    root.describe(batch)
    root.weigh(batch, "Water", "1.8000")
    root.weigh(batch, "Ash", ash)
    root.weigh(batch, "Extractives", residue)
    root.number(batch, "Lead", "<0.5")
    return batch.reread()


def warnings_of(batch):
    return sorted(one.kind for one in review_warnings(batch.reread()))


def shown(root, batch):
    return {name: (row.state, row.lines[0].result) for name, row in root.rows(batch).items()}


def invalidate(lab, case):
    investigations.name_cause(lab.reviewer, case, "preparation", "The furnace's log.")
    investigations.invalidate_result(lab.signing(lab.reviewer, case), case)


def test_a_good_lot_is_released_without_a_warning(lab, root):
    batch = complete(root)
    assert shown(root, batch) == {
        "Description": ("pass", "A brown root."),
        "Water": ("pass", "10.0"),
        "Ash": ("pass", "4.0"),
        "Lead": ("pass", "< 0.5"),
        "Extractives": ("pass", "16.7"),
    }
    assert (batch.outcome, warnings_of(batch)) == ("pass", [])
    lab.release(batch)
    with pytest.raises(Refusal, match="locked"):
        root.number(batch, "Lead", "0.2", reason="Mistyped")
    with pytest.raises(Refusal, match="locked"):
        editing.amend(lab.analyst, root.balance, {"name": "Another"}, "Renamed")
    assert assert_verifies().counts["typed_results_recomputed"] == 5


def test_no_lot_is_signed_with_an_item_open(lab, root):
    batch = root.lot()
    root.describe(batch)
    root.weigh(batch, "Extractives", "0.1500")
    rows = root.rows(batch)
    assert (rows["Extractives"].state, rows["Ash"].state, rows["Ash"].waits_for) == (
        "waiting",
        "open",
        "analyst",
    )
    with pytest.raises(Refusal, match="no result yet: Water, Ash, Lead, Extractives"):
        lab.review(batch)
    with pytest.raises(Refusal, match="Only a reviewer's signature voids"):
        release.void_batch(lab.analyst, batch.reread(), "Start afresh")
    root.weigh(batch, "Water", "1.8000")
    assert (shown(root, batch)["Extractives"], batch.reread().outcome) == (("pass", "16.7"), "")


def test_whoever_typed_a_result_cannot_review_the_lot(lab, root):
    both, batch = lab.account("both", Role.ANALYST, Role.REVIEWER), complete(root)
    root.number(batch, "Lead", "0.3", reason="Read again", user=both)
    comments = {one.key: "Checked against the printout." for one in review_warnings(batch.reread())}
    with pytest.raises(Refusal, match="someone else must sign"):
        release.review_batch(lab.signing(both, batch), batch, history_reviewed=True, comments=comments)


def test_a_corrected_water_is_numbered_needs_a_reason_and_moves_the_extractives(root):
    batch = complete(root)
    with pytest.raises(Refusal, match="Give the reason"):
        root.weigh(batch, "Water", "1.9000")
    assert root.weigh(batch, "Water", "1.9000", reason="Misread").number == 2
    assert shown(root, batch)["Extractives"] == ("pass", "15.8")  # 15 / 0.95
    assert warnings_of(batch) == ["corrected_result"]


@pytest.mark.parametrize(
    ("second", "cause"),
    [
        (None, "needs 2 determinations, and has 1"),
        ({"vessel": "-40"}, "Determination 2: vessel is negative"),
        ({"sample": "0"}, "sample cannot weigh nothing"),
        ({"sample": ""}, "sample is missing"),
        ({"ignited": "42.1 42.1"}, "heavier than the vessel and the sample were together, 42.0 g"),
        ({"ignited": "39.9 39.9"}, "lighter than the empty vessel"),
        ({"ignited": "40.08"}, "needs two weighings"),
        ({"ignited": "40.0804 40.0800"}, "differ by 0.4 mg"),
        ({"sample": "2.0 2.1"}, "takes one reading"),
        ({"lid": "1"}, "no measurement called lid"),
        ({"sample": "NaN"}, "not a finite number"),
    ],
)
def test_impossible_weighings_are_refused_by_their_cause(root, second, cause):
    good, batch = {"vessel": "40", "sample": "2.0", "ignited": "40.0900 40.0803 40.0800"}, root.lot()
    typed = [good] if second is None else [good, good | second]
    readings = [{name: list(map(Decimal, text.split())) for name, text in one.items()} for one in typed]
    with pytest.raises(Refusal, match=cause):
        root.enter(batch, "Ash", Typed(readings, balance=root.balance))
    assert (batch.typed_results.count(), batch.reread().state) == (0, "registered")
    assert root.enter(batch, "Ash", Typed(readings[:1] * 2, balance=root.balance)).outcome == "pass"
    assert warnings_of(batch) == ["copied"]


def test_less_than_passes_only_what_it_proves(root):
    batch = root.lot()
    with pytest.raises(Refusal, match="does not tell whether ≤ 5 is met"):
        root.number(batch, "Lead", "<10")
    assert root.number(batch, "Lead", "<5").outcome == "pass"


def test_a_failure_on_ash_changes_only_by_a_signed_plan(lab, root):
    batch = complete(root, ash="0.1200")
    case = batch.investigations.get()
    assert (batch.outcome, root.rows(batch)["Ash"].waits_for) == ("fail", "reviewer")
    for how in ({}, {"is_new_test": True}):
        with pytest.raises(Refusal, match="needs the signed plan"):
            root.weigh(batch, "Ash", "0.0800", reason="Again", **how)
    with pytest.raises(Refusal, match="needs the signed plan"):
        release.amend_batch(lab.analyst, batch, {"lot_number": "L2"}, "Renamed")
    lab.plan(case, retests=2)
    with pytest.raises(Refusal, match="allows no reprocessing"):
        root.weigh(batch, "Ash", "0.0800", reason="Mistyped")
    root.weigh(batch, "Ash", "0.0800", is_new_test=True)
    with pytest.raises(Refusal, match="Every retest"):
        invalidate(lab, case)
    root.weigh(batch, "Ash", "0.0820", is_new_test=True)
    with pytest.raises(Refusal, match="no further retest"):
        root.weigh(batch, "Ash", "0.0800", is_new_test=True)
    assert shown(root, batch)["Ash"] == ("fail", "6.0")
    invalidate(lab, case)
    assert (shown(root, batch)["Ash"], warnings_of(batch)) == (("pass", "4.1"), ["invalidated"])
    lab.release(batch.reread())
    assert_verifies()


def test_a_failing_retest_is_final_and_the_lot_is_rejected_with_items_open(lab, root):
    batch = root.lot()
    root.describe(batch, conforms=False)
    lab.plan(first := batch.investigations.get())
    root.describe(batch, conforms=False, is_new_test=True)
    with pytest.raises(Refusal, match="itself a retest"):
        lab.plan(batch.investigations.exclude(pk=first.pk).get())
    lab.review(batch)
    assert any("is a failure" in one for one in release.release_obstacles(batch.reread()))
    release.reject_batch(lab.signing(lab.releaser, batch, "Another root"), batch)
    assert set(batch.investigations.values_list("state", flat=True)) == {"closed"}
    again = complete(root, "L1 retest")
    assert warnings_of(again) == ["lookalike"]


def test_a_higher_water_cannot_lift_extractives_that_failed(lab, root):
    batch = complete(root, residue="0.1320")  # 14.7 %, and 15.1 % with 12.5 % of water
    with pytest.raises(Refusal, match="needs the signed plan"):
        root.weigh(batch, "Water", "1.7500", reason="Misread")
    lab.plan(case := batch.investigations.get(), retests=0, reprocessing=True)
    root.weigh(batch, "Water", "1.7500", reason="Misread")
    assert batch.reread().outcome == "fail"
    invalidate(lab, case)
    assert (shown(root, batch)["Extractives"], batch.reread().outcome) == (("pass", "15.1"), "pass")
    root.weigh(batch, "Water", "1.8000", reason="It was right after all")
    assert (batch.reread().outcome, batch.investigations.count()) == ("fail", 2)


def test_determinations_that_disagree_are_invalid_and_a_suspect_one_needs_a_reviewer(lab, root):
    harmless, suspect = root.lot("L1"), root.lot("M2")
    assert root.weigh(harmless, "Ash", "0.0700", "0.0900").outcome == "invalid"
    with pytest.raises(Refusal, match="reason for testing again"):
        root.weigh(harmless, "Ash", "0.0800", is_new_test=True)
    root.weigh(harmless, "Ash", "0.0800", is_new_test=True, reason="A crucible cracked")
    assert warnings_of(harmless) == ["invalid", "repeated_result"]
    assert root.weigh(suspect, "Ash", "0.0800", "0.1100").is_suspect  # the mean would pass
    with pytest.raises(Refusal, match="A reviewer must first sign"):
        root.weigh(suspect, "Ash", "0.0800", is_new_test=True, reason="Again")
    mistakes.allow_further_test(lab.signing(lab.reviewer, suspect, "Sand in one"), suspect)
    assert root.weigh(suspect, "Ash", "0.0800", is_new_test=True, reason="Again").outcome == "pass"


def test_a_mean_that_passes_over_a_single_that_does_not_is_put_to_the_reviewer(root):
    root.weigh(batch := root.lot(), "Ash", "0.0960", "0.1012")
    assert warnings_of(batch) == ["passing_mean"]


def test_a_water_that_became_invalid_feeds_nothing(root):
    batch = complete(root)
    root.weigh(batch, "Water", "1.8000", "1.9000", reason="Misread")
    assert (root.rows(batch)["Extractives"].state, batch.reread().outcome) == ("waiting", "invalid")


def test_a_balance_out_of_date_makes_a_test_invalid_for_good(lab, root):
    batch, today = complete(root), timezone.localdate()
    equipment.amend(lab.analyst, root.balance, {"qualified_until": today - timedelta(days=1)}, "By its label")
    assert (root.rows(batch)["Ash"].state, batch.reread().outcome) == ("invalid", "invalid")
    equipment.amend(lab.analyst, root.balance, {"qualified_until": today + timedelta(days=365)}, "Calibrated")
    assert root.weigh(batch, "Ash", "0.0810", reason="Misread").outcome == "invalid"
    assert root.weigh(batch, "Ash", "0.0810", reason="Weighed again", is_new_test=True).outcome == "pass"
    assert list(equipment.batches_tested_with(root.balance)) == [batch]


@pytest.mark.parametrize(
    ("decided_by", "value", "outcome", "warned"),
    [
        ("legal", "2.9", "pass", []),
        ("legal", "4", "pass", ["internal_limit"]),
        ("legal", "7", "fail", []),
        ("internal", "2", "pass", []),
        ("internal", "4", "fail", []),
    ],
)
def test_the_limit_that_decides(lab, decided_by, value, outcome, warned):
    root = Specified(lab, LEAD | {"internal_high": "3.0", "decided_by": decided_by})
    root.number(batch := root.lot(), "Lead", value)
    (line,) = root.rows(batch)["Lead"].lines
    assert (batch.reread().outcome, warnings_of(batch)) == (outcome, warned)
    assert (line.limit, line.meets_legal, line.meets_internal) == (
        "≤ 5",
        float(value) <= 5,
        float(value) <= 3,
    )


def test_a_coarser_internal_limit_never_lets_through_what_the_legal_one_fails(lab):
    limits = {"high": None, "low": "1.8", "internal_low": "2", "decided_by": "internal"}
    root = Specified(lab, LEAD | limits)
    assert root.number(root.lot(), "Lead", "1.6").outcome == "fail"


def test_a_lot_keeps_its_specification_until_it_is_moved(lab, root):
    batch, later = complete(root, ash="0.0950"), root.lot("L2")
    revision = lifecycle.revise_specification(lab.analyst, root.specification, "New edition")
    editing.amend(lab.analyst, revision.items.get(name="Ash"), {"high": Decimal("4.5")}, "New edition")
    editing.amend(lab.analyst, revision.items.get(name="Description"), {"requirement": "Red."}, "New edition")
    root.approve(revision)
    assert (batch.reread().outcome, warnings_of(batch)) == ("pass", ["retired_specification"])
    assert root.weigh(later, "Ash", "0.0950").outcome == "fail"
    move_to_specification_in_force(lab.analyst, batch, "The new edition applies")
    states = {name: state for name, (state, _result) in shown(root, batch).items()}
    assert states == {
        "Description": "open",
        "Water": "pass",
        "Ash": "fail",
        "Lead": "pass",
        "Extractives": "pass",
    }
    assert "moved_specification" in warnings_of(batch)
    assert_verifies()


def test_a_looser_revision_leaves_no_failure_behind(lab, root):
    batch = complete(root, ash="0.1200")
    revision = lifecycle.revise_specification(lab.analyst, root.specification, "Looser")
    editing.void(lab.analyst, revision.items.get(name="Ash"), "Dropped")
    root.approve(revision)
    with pytest.raises(Refusal, match="needs the signed plan"):
        move_to_specification_in_force(lab.analyst, batch, "Now it passes")
    lab.plan(batch.investigations.get(), retests=0, reprocessing=True)
    move_to_specification_in_force(lab.analyst, batch, "Now it passes")
    assert (batch.reread().outcome, shown(root, batch)["Ash"]) == ("fail", ("fail", "6.0"))


def test_lots_that_were_tested_before_the_specification_are_held_to_it(lab):
    in_test, reviewed, released = (lab.batch(name) for name in ("A1", "B2", "C3"))
    lab.review(reviewed)
    lab.release(released)
    fingerprint = {"name": "FP", "section": "fingerprint", "kind": "method", "method": lab.version.method}
    root = Specified(lab, LEAD, fingerprint, product=in_test.product)
    assert (in_test.reread().outcome, released.reread().specification) == ("", None)
    assert "has a specification now" in release.release_obstacles(reviewed.reread())[0]
    release.reopen_batch(lab.reviewer, reviewed, "For the lead")
    root.number(reviewed, "Lead", "1")
    lab.release(reviewed)
    lifecycle.retire_specification(lab.signing(lab.reviewer, root.specification, "Gone"), root.specification)
    with pytest.raises(Refusal, match="No specification is in force"):
        lab.review(lab.batch("D4"))
    jobs.run_waiting()
    assert_verifies()


def test_a_lots_dates(lab, root):
    today = timezone.localdate()
    with pytest.raises(Refusal, match="before the lot was made"):
        root.lot(made_on=today, expires_on=today - timedelta(days=1))
    batch = root.lot(sampled_on=today, expires_on=today - timedelta(days=1))
    with pytest.raises(Refusal, match="in the future"):
        root.enter(batch, "Description", Typed(text="x", conforms=True, tested_on=today + timedelta(days=1)))
    root.enter(batch, "Description", Typed(text="x", conforms=True, tested_on=today - timedelta(days=1)))
    assert warnings_of(batch) == ["early_result", "expired_lot"]
    assert Batch.objects.count() == 1


def test_a_number_is_negative_only_where_its_limit_is(lab):
    rotation = LEAD | {"name": "Rotation", "unit": "°", "low": "-52", "high": "-49"}
    water = LEAD | {"name": "Water", "unit": "%", "high": None, "decided_by": "nothing", "is_water": True}
    root = Specified(lab, LEAD, rotation, water)
    batch = root.lot()
    with pytest.raises(Refusal, match="Lead is negative"):
        root.number(batch, "Lead", "-1")
    with pytest.raises(Refusal, match="water of 102 % is not possible"):
        root.number(batch, "Water", "102")
    root.number(batch, "Water", "10.25")
    root.number(batch, "Rotation", "-50.2")
    assert shown(root, batch) == {
        "Lead": ("open", ""),
        "Rotation": ("pass", "-50"),
        "Water": ("pass", "10.25"),
    }


def test_a_result_on_the_wrong_lot_is_taken_back_but_a_failure_is_not(lab, root):
    batch, failed = complete(root), complete(root, "M2", ash="0.1200")
    client, water = lab.client(lab.analyst), batch.typed_results.get(item__name="Water")
    assert client.post(f"{water.get_absolute_url()}take-back/", {"reason": "It is M2's"}).status_code == 302
    assert (batch.reread().outcome, shown(root, batch)["Water"]) == ("invalid", ("invalid", ""))
    assert root.rows(batch)["Extractives"].state == "waiting"
    for page in (batch, batch.typed_results.last()):
        assert client.get(page.get_absolute_url()).status_code == 200
    assert "Water" in client.get(f"{batch.get_absolute_url()}results/").text
    root.weigh(batch, "Water", "1.9000", is_new_test=True, reason="Its own")
    assert (shown(root, batch)["Extractives"], batch.reread().outcome) == (("pass", "15.8"), "pass")
    assert "corrected_result" in warnings_of(batch)
    lab.release(batch)
    ash = failed.typed_results.get(item__name="Ash")
    assert (
        "needs the signed plan"
        in client.post(f"{ash.get_absolute_url()}take-back/", {"reason": "Not ours"}).text
    )
    assert_verifies()
