"""Slips and changes of mind: none gives a lot a pass that it has not earned, or leaves it with no way on."""

import io
from datetime import timedelta
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone
from PIL import Image

from analyses.services.batches import investigations
from analyses.services.batches.attachments import attach, store_file
from analyses.services.batches.lot_specification import move_to_specification_in_force
from analyses.services.batches.review_warnings import review_warnings
from analyses.services.batches.typed_results import Typed
from analyses.services.jobs import queue as jobs
from analyses.services.laboratory import equipment
from analyses.services.methods.lifecycle import revise_method
from analyses.services.oversight import fact_corrections
from analyses.services.sequences import editing as sequences
from analyses.services.specifications import lifecycle
from analyses.services.specifications.gaps import gaps
from fpqc.audit import editing
from fpqc.audit.errors import Refusal
from tests.support.assay_lab import Root, contents, said
from tests.support.specified_lab import DESCRIPTION, EXTRACTIVES, LEAD, WATER, Specified, assert_verifies


def content_of_m(assay, **values):
    item = {"name": "M", "section": "assay", "kind": "method", "method": assay.version.method}
    return item | {"quantity": "content:M", "unit": "mg/g", **values}


def on_dried_basis(lab, *items):
    """The sample holds 4.0 mg/g as it is."""
    assay = Root(lab, dried_basis=True).with_assay(limits=(("M", "4.3", None),)).approved()
    return assay, Specified(lab, *items, content_of_m(assay), product=assay.version.method.product)


def invalidate(lab, case):
    investigations.name_cause(lab.reviewer, case, "preparation", "The bench's log.")
    investigations.invalidate_result(lab.signing(lab.reviewer, case), case)


def test_a_limit_is_never_held_against_a_content_in_another_unit(lab):
    """4 mg/g are 0.4 %."""
    assay = Root(lab)
    assay.with_assay(limits=(("M", "0.1", None),), unit="%").approved()
    root = Specified(lab, content_of_m(assay, unit="%", low="1.8"), product=assay.version.method.product)
    assert assay.verdict().outcome == "fail"
    assay.version = revise_method(lab.analyst, assay.version, "In mg/g")
    editing.amend(lab.analyst, assay.version.assays.get(), {"unit": "mg/g"}, "In mg/g")
    assay.approved()
    verdict = assay.verdict([assay.standard_row(), *(assay.sample_row("M2", n) for n in (1, 2))])
    assert (verdict.outcome, said(verdict.problems)) == (
        "invalid",
        "The method gives M in mg/g, but the specification has it in %.",
    )
    revision = lifecycle.revise_specification(lab.analyst, root.specification, "In mg/g")
    assert "gives M in mg/g" in gaps(revision)[0]
    lifecycle.save_item(lab.analyst, revision.items.get(), {"unit": "mg/g", "low": Decimal(18)}, "In mg/g")
    root.approve(revision)
    move_to_specification_in_force(lab.analyst, verdict.batch, "In mg/g")
    jobs.run_waiting()
    assert verdict.batch.reread().outcome == "fail"


def test_a_water_of_less_than_cannot_leave_the_assay_on_an_earlier_one(lab):
    assay, root = on_dried_basis(lab, LEAD | {"name": "Water", "unit": "%", "high": "13.0", "is_water": True})
    root.number(batch := root.lot(), "Water", "10.0")
    assay.verdict()
    with pytest.raises(Refusal, match="water must be a number"):
        root.number(batch, "Water", "<2", reason="That was another lot's")


def test_a_lots_tested_water_does_not_go_with_an_injection_to_another_lot(lab):
    assay, root = on_dried_basis(lab, WATER)
    root.weigh(wrong := root.lot(), "Water", "1.9000")
    assay.verdict([assay.standard_row(), assay.sample_row(M=4.2), assay.sample_row(preparation=2, M=4.2)])
    right = root.lot("M2")
    for injection in wrong.injections.all():
        sequences.amend(lab.analyst, injection, {"batch": right}, "Mislabelled")
    jobs.run_waiting()
    assert (right.verdicts.count(), root.rows(right)["M"].state) == (0, "waiting")
    root.weigh(right, "Water", "1.8000")
    assert contents(right.verdicts.get())["M"] == pytest.approx(4.2 / 0.9, rel=0.003)


def test_a_formula_never_mixes_a_new_water_with_a_content_on_the_old_one(lab):
    as_it_is = {"name": "As it is", "section": "assay", "kind": "formula", "low": "3.95"}
    assay, root = on_dried_basis(lab, WATER, as_it_is | {"formula": "M × (1 − Water / 100)"})
    root.weigh(batch := root.lot(), "Water", "1.8000")
    assay.verdict()
    root.weigh(batch, "Water", "1.7600", reason="Misread")  # 4 / 0.90 × 0.88 would be 3.91
    assert (batch.reread().outcome, batch.investigations.count()) == ("pass", 0)


@pytest.mark.parametrize("is_dropped", [False, True])
def test_retests_that_passed_still_hold_after_their_item_is_reworded_or_dropped(lab, is_dropped):
    root = Specified(lab, DESCRIPTION, LEAD)
    root.number(batch := root.lot(), "Lead", "1")
    root.describe(batch, conforms=False)
    lab.plan(case := batch.investigations.get(), retests=2)
    for _retest in range(2):
        root.describe(batch, is_new_test=True)
    invalidate(lab, case)
    revision = lifecycle.revise_specification(lab.analyst, root.specification, "New edition")
    description = revision.items.get(name="Description")
    if is_dropped:
        editing.void(lab.analyst, description, "New edition")
    else:
        editing.amend(lab.analyst, description, {"requirement": "Brown or red."}, "New edition")
    root.approve(revision)
    move_to_specification_in_force(lab.analyst, batch, "The new edition applies")
    if not is_dropped:
        assert batch.reread().outcome == ""
        root.describe(batch, reason="Against the new wording")
    lab.release(batch.reread())
    assert batch.reread().state == "released"


def test_a_retest_can_get_the_water_that_it_waits_for(lab):
    root = Specified(lab, WATER, EXTRACTIVES)
    root.weigh(batch := root.lot(), "Water", "1.8000")
    root.weigh(batch, "Extractives", "0.1200")
    lab.plan(case := batch.investigations.get())
    with pytest.raises(Refusal, match="allows no reprocessing"):
        root.weigh(batch, "Water", "1.7500", reason="Again", is_new_test=True)
    today = timezone.localdate()
    for until in (today - timedelta(days=1), today + timedelta(days=365)):
        equipment.amend(lab.analyst, root.balance, {"qualified_until": until}, "By its label")
    assert root.weigh(batch, "Extractives", "0.1500", is_new_test=True).outcome == ""
    root.weigh(batch, "Water", "1.8000", reason="The balance was out of date", is_new_test=True)
    assert batch.reread().outcome == "fail"
    invalidate(lab, case)
    assert batch.reread().outcome == "pass"
    assert_verifies()


def test_a_contract_laboratorys_failure_does_not_bar_the_lots_first_water(lab):
    root, scan = Specified(lab, WATER, EXTRACTIVES), io.BytesIO()
    Image.new("RGB", (200, 200), "white").save(scan, "PNG")
    file = store_file(lab.analyst, SimpleUploadedFile("report.png", scan.getvalue()))
    report, _is_new = attach(lab.analyst, batch := root.lot(), file)
    typed = Typed([{"Extractives": [Decimal(12)]}], contract_laboratory="Outside", attachments=[report])
    root.enter(batch, "Extractives", typed)
    root.weigh(batch, "Water", "1.8000")
    assert [row.state for row in root.rows(batch).values()] == ["pass", "fail"]


def test_a_lot_that_a_corrected_fact_sends_back_is_held_to_the_new_specification(lab):
    lab.review(batch := lab.batch("A1"))
    item = {"name": "Content", "section": "fingerprint", "kind": "method", "method": lab.version.method}
    root = Specified(lab, item | {"quantity": "p_m", "low": "119"}, product=batch.product)
    correction = fact_corrections.propose(lab.analyst, batch.product, "code", "R-1", "Left out")
    fact_corrections.sign_correction(lab.signing(lab.reviewer, correction), correction)
    jobs.run_waiting()
    assert (batch.reread().outcome, batch.reread().specification) == ("fail", root.specification)


def test_the_reviewer_is_told_when_the_lots_strength_has_gained_a_specification_of_its_own(lab):
    general = Specified(lab, LEAD)
    lots = [general.lot("L1", strength="For children"), general.lot("M2")]
    for lot in lots:
        general.number(lot, "Lead", "4")
    Specified(lab, LEAD | {"high": "2"}, product=general.product, strength="For children")
    warned = [[one.kind for one in review_warnings(lot.reread())] for lot in lots]
    assert warned == [["other_specification"], []]
