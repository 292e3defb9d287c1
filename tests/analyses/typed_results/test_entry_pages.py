"""The pages on which results are typed. Expected values are worked by hand from the weighings."""

from decimal import Decimal

import pytest

from analyses.admin.typed_results.entry import (
    CorrectPage,
    LotResultsPage,
    ManyLotsPage,
    RetestPage,
)
from analyses.admin.typed_results.entry import TestAgainPage as FurtherTestPage
from analyses.models.laboratory import Product
from analyses.models.typed_results import Attachment, TypedResult
from analyses.services.batches import investigations
from fpqc.audit import editing
from tests.proof.tampering import verify
from tests.support.lab import form_values
from tests.support.specified_lab import ASH, DESCRIPTION, EXTRACTIVES, LEAD, WATER, Specified
from tests.support.typing_results import Sheet, pdf, plate, upload

TLC = DESCRIPTION | {"name": "TLC", "section": "identification", "needs_photograph": True}
TEN_PERCENT_WATER = (["30.0000", "2.0000", "31.8000"], ["31.0000", "2.0000", "32.8000"])
FOUR_PERCENT_ASH = (
    ["20.0000", "2.0000", ["20.0802", "20.0800"]],
    ["21.0000", "2.0000", ["21.0801", "21.0800"]],
)
WORKED_EXTRACTIVES = (["40.0000", "2.0000", "40.1500"], ["41.0000", "2.0000", "41.1500"])


@pytest.fixture
def herb(lab):
    herb = Specified(lab, DESCRIPTION, TLC, EXTRACTIVES, WATER, ASH, LEAD)
    assert herb.balance
    return herb


@pytest.fixture
def open_page(lab):
    client = lab.client(lab.analyst)
    return lambda address: Sheet(client, address)


def values_of(lot):
    return {one.item.name: one.text or round(one.value, 2) for one in lot.typed_results.all()}


def test_one_page_takes_a_whole_lot_and_sending_it_twice_changes_nothing(lab, herb, open_page):
    lot, item = herb.lot(), herb.item
    assert f'action main" href="{LotResultsPage.url(lot)}' in " ".join(
        open_page(lot.get_absolute_url()).text.split()
    )
    sheet = open_page(LotResultsPage.url(lot))
    assert sheet.save().causes == {"__all__": "Nothing is filled in, so nothing was stored."}
    sheet.fill(lot, item("Description"), conforms="yes").fill(lot, item("Lead"), ["＜０.０５ ppm"])
    sheet.fill(lot, item("Water"), ["３０．００００", "2000.0 mg", " 31.8000 g"], TEN_PERCENT_WATER[1])
    sheet.fill(lot, item("Ash"), *FOUR_PERCENT_ASH).fill(lot, item("Extractives"), *WORKED_EXTRACTIVES)
    for _twice in range(2):
        sheet.fill(lot, item("TLC"), conforms="yes", text="Same spots.", files=upload("plate.jpg", plate()))
        assert sheet.save().is_done
    assert values_of(lot) == {
        "Description": "Conforms",
        "TLC": "Same spots.",
        "Lead": Decimal("0.05"),
        "Water": 10,
        "Ash": 4,
        "Extractives": Decimal("16.67"),
    }
    assert (TypedResult.objects.count(), Attachment.objects.count(), lab.outcome(lot)) == (6, 1, "pass")
    assert lot.typed_results.get(item__name="Water").readings[0]["sample"] == ["2.0000"]
    assert lot.typed_results.get(item__name="Lead").is_below
    stale = (
        sheet.fill(lot, item("TLC"), conforms="", text="", files="").fill(lot, item("Lead"), ["0.5"]).save()
    )
    assert "meanwhile, with other values" in stale.causes["L1 Lead"]
    assert TypedResult.objects.count() == 6


@pytest.mark.parametrize(
    ("name", "determinations", "cause"),
    [
        ("Water", [["30.0", "-2.0", "31.8"], TEN_PERCENT_WATER[1]], "Determination 1: sample is negative"),
        ("Water", [TEN_PERCENT_WATER[0], ["30.0", "2.0", "32.1"]], "2: dried, 32.1 g, is heavier than"),
        ("Water", TEN_PERCENT_WATER[:1], "needs 2 determinations, and has 1"),
        ("Water", [["30.0", "", "31.8"], TEN_PERCENT_WATER[1]], "sample is missing"),
        ("Water", [["30.0", "2 mL", "31.8"], TEN_PERCENT_WATER[1]], "sample: “2 mL” is not a number in g"),
        ("Water", [["30.0", "2,000", "31.8"], TEN_PERCENT_WATER[1]], "may be a decimal mark"),
        ("Water", [["30.0", "<2.0", "31.8"], TEN_PERCENT_WATER[1]], "Only a single number"),
        ("Ash", [["20.0", "2.0", ["20.0810", "20.0800"]], FOUR_PERCENT_ASH[1]], "differ by 1 mg"),
        ("Lead", [["ND"]], "type the limit of detection"),
        ("Lead", [["<10"]], "does not tell whether"),
    ],
)
def test_a_fault_is_named_beside_its_item_and_holds_up_no_other(herb, open_page, name, determinations, cause):
    lot = herb.lot()
    sheet = open_page(LotResultsPage.url(lot)).fill(lot, herb.item("Description"), conforms="yes")
    back = sheet.fill(lot, herb.item(name), *determinations).save()
    assert list(back.causes) == [f"L1 {name}"]
    assert cause in back.causes[f"L1 {name}"]
    assert list(values_of(lot)) == ["Description"]
    for at, cell in enumerate(determinations[0]):
        kept = back.values[f"r{lot.pk}-{herb.item(name).pk}-d0m{at}"]
        assert kept == ([*cell, ""] if isinstance(cell, list) else [cell])


def test_a_refused_form_keeps_its_photograph_and_no_judgement_is_preset(lab, herb, open_page):
    lot, tlc = herb.lot(), herb.item("TLC")
    sheet = open_page(LotResultsPage.url(lot))
    assert sheet.values[f"r{lot.pk}-{tlc.pk}-conforms"] == [""]
    assert sheet.fill(lot, tlc, conforms="yes").save().causes == {"L1 TLC": "Attach the photograph."}
    back = sheet.fill(lot, tlc, files=upload("plate.png", b"<svg onload='alert(1)'/>")).save()
    assert "plate.png: This is a web page or an SVG" in back.causes["L1 TLC"]
    back = sheet.fill(lot, tlc, conforms="", files=upload("板 1.png", plate("PNG"))).save()
    assert back.causes == {"L1 TLC": "Say whether it conforms."}
    assert back.fill(lot, tlc, conforms="no").save().causes == {"L1 TLC": "Say what was observed."}
    assert not Attachment.objects.exists()
    assert back.fill(lot, tlc, conforms="yes").save().is_done
    (attachment,) = lot.typed_results.get().attached()
    assert (attachment.file_name, attachment.raw_file.content()) == ("板 1.png", plate("PNG"))
    other = herb.lot("L2")
    forged = open_page(LotResultsPage.url(other)).fill(other, tlc, conforms="yes", files="made:up")
    assert list(forged.save().causes) == ["L2 TLC"]


def test_a_contract_laboratory_gives_numbers_and_one_report(herb, open_page):
    lot, ash, lead = herb.lot(), herb.item("Ash"), herb.item("Lead")
    sheet = open_page(LotResultsPage.url(lot)).fill(lot, lead, ["0.8"])
    assert "Tick each result" in sheet.save(contract_laboratory="Outside").causes["contract_laboratory"]
    sheet.fill(lot, lead, by_contract="on").fill(lot, ash, by_contract="on", reported="3.9%")
    assert list(sheet.save().causes) == ["contract_laboratory"]
    back = sheet.save(contract_laboratory="Outside")
    assert set(back.causes.values()) == {"Attach the contract laboratory's report."}
    back = back.fill(lot, ash, FOUR_PERCENT_ASH[0]).save(report=upload("report.pdf", pdf()))
    assert "either your own readings" in back.causes["L1 Ash"]
    assert back.fill(lot, ash, ["", "", ""]).save().is_done
    assert values_of(lot) == {"Lead": Decimal("0.8"), "Ash": Decimal("3.9")}
    report = Attachment.objects.get()
    assert all(one.attached() == [report] and not one.balance for one in lot.typed_results.all())
    unchanged = open_page(CorrectPage.url(lot.typed_results.last())).save()
    assert unchanged.causes == {"L1 Ash": "Nothing was changed."}


def test_a_correction_needs_its_reason_and_a_stale_one_is_refused(herb, open_page):
    lot, water = herb.lot(), herb.item("Water")
    assert open_page(LotResultsPage.url(lot)).fill(lot, water, *TEN_PERCENT_WATER).save().is_done
    first = lot.typed_results.get()
    sheet, other_tab = (open_page(CorrectPage.url(first)) for _tab in range(2))
    sheet.fill(lot, water, d0m2="31.7980")
    assert sheet.save().causes == {"L1 Water": "Give the reason for this change."}
    sheet.fill(lot, water, reason="Misread the printout")
    assert sheet.save().is_done
    assert sheet.save().is_done
    assert "meanwhile" in other_tab.fill(lot, water, d0m2="31.7990", reason="Mine").save().causes["L1 Water"]
    assert [(one.test, one.value) for one in lot.typed_results.all()] == [(1, 10), (1, Decimal("10.05"))]
    assert "no longer counts" in open_page(CorrectPage.url(first)).text
    again = open_page(FurtherTestPage.url(first)).fill(lot, water, *TEN_PERCENT_WATER)
    assert again.save().causes == {"L1 Water": "Give the reason for testing again."}
    assert again.fill(lot, water, reason="The oven was opened").save().is_done
    assert again.save().is_done
    assert [one.test for one in lot.typed_results.all()] == [1, 1, 2]


def test_supplied_words_are_in_the_requirements_language_and_go_with_their_judgement(lab, open_page):
    herb = Specified(lab, DESCRIPTION | {"name": "性状", "requirement": "本品呈圆柱形。"})
    lot, item = herb.lot(), herb.item("性状")
    assert open_page(LotResultsPage.url(lot)).fill(lot, item, conforms="yes").save().is_done
    result = lot.typed_results.get()
    assert (result.text, result.text_english) == ("符合规定", "Conforms")
    changed = open_page(CorrectPage.url(result)).fill(lot, item, conforms="no", reason="Wrong lot")
    assert changed.save().causes == {"L1 性状": "Say what was observed."}


def test_a_failure_is_retested_only_as_planned(lab, herb, open_page):
    lot, ash = herb.lot(), herb.item("Ash")
    failure = herb.weigh(lot, "Ash", "0.1200")
    case = lot.investigations.get()
    for page in (CorrectPage, FurtherTestPage):
        sheet = open_page(page.url(failure))
        assert ("needs the signed plan" in sheet.text, sheet.values) == (True, {})
    assert RetestPage.url(case) not in open_page(case.get_absolute_url()).text
    investigations.write_plan(lab.reviewer, case, "Ignite again.", retests=2, allows_reprocessing=False)
    investigations.approve_plan(lab.signing(lab.reviewer, case), case)
    assert RetestPage.url(case) in open_page(case.get_absolute_url()).text
    sheet = open_page(open_page(RetestPage.url(case)).response.url).fill(lot, ash, *FOUR_PERCENT_ASH)
    assert sheet.save().is_done
    assert sheet.save().is_done
    assert case.retests.count() == 1


def test_one_test_for_many_lots_and_one_plate_for_them_all(lab, herb, open_page):
    first, second, third, done = (herb.lot(f"L{number}") for number in (1, 2, 3, 4))
    other = Specified(
        lab, WATER | {"high": "9.0"}, product=editing.register(lab.analyst, Product(name="Leaf"))
    )
    leaf, water, tlc = other.lot("F1"), herb.item("Water"), herb.item("TLC")
    herb.weigh(done, "Water", "1.8000")
    sheet = open_page(ManyLotsPage.url_for(water))
    assert [form.batch for form in sheet.response.context["result_forms"]] == [first, second, third]
    back = sheet.fill(first, water, *TEN_PERCENT_WATER).fill(third, water, TEN_PERCENT_WATER[0]).save()
    assert list(back.causes) == ["L3 Water"]
    assert (values_of(first), values_of(second)) == ({"Water": 10}, {})
    sheet = open_page(ManyLotsPage.url_for(water, of_all_products=True))
    assert sheet.fill(leaf, other.item("Water"), *TEN_PERCENT_WATER).save().is_done
    assert lab.outcome(leaf) == "fail"
    assert "Leaf F1 fails, with 10.0 %" in open_page(sheet.address).text

    sheet = (
        open_page(ManyLotsPage.url_for(tlc)).fill(first, tlc, conforms="yes").fill(third, tlc, conforms="yes")
    )
    assert sheet.save(files=upload("plate.tif", plate("TIFF"))).is_done
    assert [(one.batch, one.raw_file_id) for one in Attachment.objects.all()] == [
        (lot, Attachment.objects.first().raw_file_id) for lot in (first, third)
    ]
    awaited = open_page(ManyLotsPage.url()).response.context["awaited"]
    assert {item.name: count for item, count in awaited if item.name in ("TLC", "Water", "Ash")} == {
        "TLC": 2,
        "Water": 2,
        "Ash": 4,
    }


def test_the_page_helps_where_there_is_no_balance(lab, open_page):
    herb = Specified(lab, WATER)
    lot = herb.lot()
    assert lab.instrument
    sheet = open_page(LotResultsPage.url(lot)).fill(lot, herb.item("Water"), *TEN_PERCENT_WATER)
    assert "No balance is registered" in sheet.text
    sheet.client.post("/admin/analyses/instrument/add/", {"name": "Balance 9", "is_balance": "on"})
    back = sheet.save()
    assert back.causes == {"L1 Water": "Say which balance was used."}
    assert list(back.response.context["form"].fields["balance"].queryset) == [herb.balance]
    assert list(back.save(balance=herb.balance.pk, tested_on="2999-01-01").causes) == ["tested_on"]
    assert back.save(balance=herb.balance.pk).is_done


@pytest.mark.parametrize(
    ("typed", "stored"),
    [
        ({"high": "不得过５．０mg/kg", "internal_high": "≤ 4000 µg/kg"}, ["5.0", "4.000"]),
        ({"high": "≥5.0"}, None),
        ({"high": "<5.0"}, None),
        ({"high": "5.0%"}, None),
    ],
)
def test_a_limit_is_read_as_a_result_is(lab, typed, stored):
    draft = Specified(lab, approve=False).specification
    client, address = lab.client(lab.analyst), f"/admin/analyses/specification/{draft.pk}/add-item/"
    blank = form_values(client.get(address).context["form"])
    page = client.post(address, blank | {"name": "Lead", "unit": "mg/kg"} | typed)
    if stored:
        assert [str(limit) for limit in draft.items.values_list("high", "internal_high").get()] == stored
    else:
        assert list(page.context["form"].errors) == ["high"]


def test_junk_in_every_field_gives_no_server_error_and_leaves_records_that_verify(lab, herb, open_page):
    lot = herb.lot()
    result = herb.weigh(herb.lot("L2"), "Ash", "0.0800")
    for address in (LotResultsPage.url(lot), ManyLotsPage.url_for(herb.item("TLC")), CorrectPage.url(result)):
        sheet = open_page(address)
        typed = [name for name in sheet.values if "-" in name and not name.endswith(("-test", "-conforms"))]
        for junk in ("0", "1e99", "9" * 40, "<b>'\"%(x)s{{", "a\0b"):
            assert sheet.save(**dict.fromkeys(typed, junk)).response.status_code == 200
        assert sheet.save(**dict.fromkeys(sheet.values, "a\0b")).response.status_code == 200
    assert not open_page(LotResultsPage.url(lot)).save(report=upload("unused.pdf", pdf())).is_done
    assert verify() == []
