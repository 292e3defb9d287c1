"""Where typed results meet sequences: the lot's water, and balances among the instruments."""

import pytest

from analyses.admin.sequences.corrections import WaterPage
from analyses.admin.typed_results.entry import LotResultsPage
from analyses.services.laboratory import equipment
from fpqc.audit.errors import Refusal
from tests.support.everyday_lab import IMPORT_URL, ImportPage, everyday_draft, exports
from tests.support.specified_lab import WATER, Specified


@pytest.fixture
def herb(lab):
    lab.approve(version := everyday_draft(lab))
    assay = {"name": "Assay", "section": "assay", "kind": "method", "method": version.method}
    return Specified(lab, WATER, assay, product=version.method.product)


def test_the_import_shows_the_tested_water_and_may_be_sent_twice(lab, herb):
    herb.weigh(herb.lot("CS261201"), "Water", "1.8000")
    page = ImportPage(lab, exports(lab))
    assert page.response.text.count("water is 10.00 %, by its test") == 1
    sent = page.values | page.weights(water="") | {"confirm": "1"}
    assert [page.client.post(IMPORT_URL, sent).status_code for _twice in range(2)] == [302, 302]
    assert set(herb.product.batches.values_list("injections__moisture_percent", flat=True)) == {10}


def test_a_water_that_is_still_to_come_is_entered_with_the_other_results(lab, herb):
    balance, page = herb.balance, ImportPage(lab, exports(lab))
    assert "Leave the water empty" in page.response.text
    assert balance.name not in page.response.text
    sequence, lot = page.confirm(**page.weights(water="")), herb.product.batches.get()
    assert LotResultsPage.url(lot) in page.client.get(sequence.get_absolute_url()).text
    assert WaterPage.url(lot) not in page.client.get(lot.get_absolute_url()).text
    assert balance.name not in page.client.get(f"/admin/analyses/sequence/{sequence.pk}/change/").text


def test_a_balance_runs_no_sequence_and_an_instrument_in_use_keeps_its_kind(lab):
    herb, chromatograph = Specified(lab, WATER), lab.instrument
    herb.weigh(herb.lot(), "Water", "1.8000")
    lab.batch()
    with pytest.raises(Refusal, match="cannot be a balance"):
        equipment.amend(lab.analyst, chromatograph, {"is_balance": True}, "A slip")
    with pytest.raises(Refusal, match="stays a balance"):
        equipment.amend(lab.analyst, herb.balance.reread(), {"is_balance": False}, "A slip")
    lab.instrument = herb.balance
    with pytest.raises(Refusal, match="Balance 1 is a balance"):
        lab.batch("L2")
