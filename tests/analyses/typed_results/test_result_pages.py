"""A typed result's page, and an investigation's pages where the failure was typed."""

import pytest
from django.utils.html import strip_tags

from analyses.admin.batches.investigations import PlanPage
from analyses.services.batches import investigations
from analyses.templatetags.typed_results import result_in_short
from tests.support.specified_lab import ASH, DESCRIPTION, EXTRACTIVES, LEAD, WATER, Specified


@pytest.fixture
def herb(lab):
    return Specified(lab, DESCRIPTION, WATER, ASH, EXTRACTIVES, LEAD)


def text_of(lab, address, user=None):
    page = lab.client(user or lab.auditor).get(
        address if isinstance(address, str) else address.get_absolute_url()
    )
    assert page.status_code == 200
    return " ".join(strip_tags(page.text.replace("<td", " <td")).split())


def test_a_result_shows_its_formula_with_its_numbers_and_what_became_of_it(lab, herb):
    lot = herb.lot()
    waiting = herb.weigh(lot, "Extractives", "0.1500")
    assert "as soon as this has a valid result: Water" in text_of(lab, waiting)
    herb.weigh(lot, "Water", "1.8000")
    page = text_of(lab, lot.typed_results.last())
    assert "100 × (40.1637 − 40.0137) × 2 / (2.0000 × (1 − 10" in page
    assert "= 16.667 %" in page
    assert "Balance 1" in page
    first = herb.number(lot, "Lead", "<0.05")
    second = herb.number(lot, "Lead", "0.5", reason="Read from the wrong line")
    assert "Lead R1 Pass Superseded" in text_of(lab, first)
    assert "Lead R2 Pass Tested on" in text_of(lab, second)
    assert "Read from the wrong line" in text_of(lab, first)
    assert "A brown root." in text_of(lab, herb.describe(lot))
    assert "&lt; 0.05 mg/kg Pass Superseded" in text_of(lab, "/admin/analyses/typedresult/")


def test_an_investigation_of_a_typed_failure_shows_it_and_its_retest(lab, herb):
    lot = herb.lot()
    failure = herb.weigh(lot, "Ash", "0.1200")
    case = lot.investigations.get()
    assert "a whole new test of the item" in text_of(lab, PlanPage.url(case), lab.reviewer)
    investigations.write_plan(lab.reviewer, case, "Ignite again.", retests=1, allows_reprocessing=False)
    investigations.approve_plan(lab.signing(lab.reviewer, case), case)
    assert "an analyst tests Ash again" in text_of(lab, case)
    herb.weigh(lot, "Ash", "0.0800", is_new_test=True)
    investigations.name_cause(lab.reviewer, case, "equipment", "The furnace was cold.")
    investigations.invalidate_result(lab.signing(lab.reviewer, case), case)
    page = text_of(lab, case)
    assert "= 6.0000 %" in page
    assert "= 4.0000 %" in page
    assert "Ash R1 Fail Invalidated" in text_of(lab, failure)
    assert " Ash " in text_of(lab, "/admin/analyses/investigation/")


def test_a_trace_that_rounds_to_nothing_is_not_shown_as_none(lab, herb):
    for typed, shown in (("0.4", "0.4"), ("0", "0"), ("1.4", "1")):
        lot = herb.lot(f"L{typed}")
        assert result_in_short(herb.number(lot, "Lead", typed)) == f"{shown} mg/kg"
        assert herb.rows(lot)["Lead"].lines[0].result == shown
