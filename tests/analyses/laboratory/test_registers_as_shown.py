"""Registers as a spreadsheet shows them. The files are simulated."""

import io
from datetime import date, timedelta

import pytest
from django.utils import timezone
from openpyxl import Workbook

from analyses.models.batches import Batch
from analyses.models.laboratory import Column, Instrument, Product
from analyses.models.standards import ReferenceLot
from fpqc.audit import editing
from fpqc.formats.parsing.sheet import Sheet
from tests.analyses.laboratory.test_registers import TablePage
from tests.support.shared_data import shared


def case(name):
    return shared(f"cases/registers/{name}").read_bytes()


def stored(*fields):
    return list(Batch.objects.order_by("pk").values_list(*fields))


@pytest.fixture
def batches(lab):
    for name in ("三七", "Herb"):
        if not Product.objects.filter(name=name).exists():
            editing.register(lab.analyst, Product(name=name))
    return TablePage(lab, Batch)


@pytest.mark.parametrize("title", [b"Product list,,", b"Product list", b"List of 2 products; draft\n"])
def test_a_title_does_not_choose_the_separator(lab, title):
    data = case("title-row-products.csv").replace(b"Product list,,", title)
    assert TablePage(lab, Product).choose(data).confirm()
    assert dict(Product.objects.values_list("name", "code")) == {
        "Gardenia fruit": "P001",
        "Licorice root": "P002",
    }


def test_one_column_under_a_title(lab):
    assert (
        TablePage(lab, Product).choose("Product list\nproduct name\nGardenia fruit\nRadix, raw\n").confirm()
    )
    assert {product.name for product in Product.objects.all()} == {"Gardenia fruit", "Radix, raw"}


def test_batches_under_a_title(batches):
    assert batches.choose(case("title-row-batches.csv")).confirm()
    assert stored("lot_number", "origin") == [("A2401", "Anhui farm"), ("A2402", "Gansu farm")]


def test_a_short_year_in_front_is_asked_about(batches):
    assert "year first or last" in batches.choose(case("year-first-dates.csv")).shown.text
    assert not batches.confirm()
    assert "typed as 26/4/12" in batches.post(date_order="ymd").text
    assert batches.confirm()
    assert stored("made_on") == [(date(2026, 4, day),) for day in (10, 12, 30)]


def test_formats_and_merged_cells(batches):
    assert batches.choose(case("shown-as-formatted.xlsx")).confirm()
    assert stored("lot_number", "origin") == [("000007", "云南文山"), ("2026.10", "云南文山")]


def test_a_merged_title_and_header_and_a_lot_that_became_a_date(batches):
    sheet = (book := Workbook()).active
    for row in (
        ["批次台账"],
        ["品名", "批号", "生产日期"],
        [],
        ["三七", date(2024, 3, 4), date(2024, 3, 5)],
        [None, 8],
    ):
        sheet.append(row)
    for cells in ("A1:C1", "A2:A3", "B2:B3", "C2:C3", "A4:A5"):
        sheet.merge_cells(cells)
    sheet["B4"].number_format, sheet["C4"].number_format, sheet["B5"].number_format = (
        "yyyymmdd",
        "m/d/yy",
        '"SQ"000',
    )
    book.save(stream := io.BytesIO())
    assert batches.choose(stream.getvalue()).confirm()
    assert stored("lot_number", "made_on") == [("20240304", date(2024, 3, 5)), ("SQ008", None)]


def test_date_serials_are_shown_beside_their_reading(batches):
    page = batches.choose(case("date-serial.csv")).shown.text
    assert ("typed as 45355" in page, "2024-03-04" in page, "in the future" in page) == (True, True, False)
    assert batches.confirm()
    assert stored("made_on") == [(date(2024, 3, 4),), (date(2024, 3, 25),), (date(2024, 11, 2),)]


def test_a_day_of_making_in_the_future_is_questioned(batches):
    today = timezone.localdate()
    batches.choose(f"product,lot,made on\nHerb,1,{today}\nHerb,2,{today + timedelta(days=1)}\n")
    assert [bool(line.questions) for line in batches.shown.context["preview"].lines] == [False, True]
    assert "This date is in the future" in batches.shown.text


@pytest.mark.parametrize("language", ["en", "zh-hans"])
@pytest.mark.parametrize(
    ("model", "table"),
    [
        (Product, "name,code\n-80 extract,007\nRed peony root,\n"),
        (Instrument, "name,serial number,qualified until\nLC 9,0012,2030-01-02\nLC 10,,\n"),
        (Column, "name,dimensions,retired on\nC8 9,150 mm,2030-01-02\nC8 10,,\n"),
        (ReferenceLot, "substance,lot,purity,expiry\n(+)-catechin,0012,97.60,2030-01-02\n"),
        (Batch, "product,lot,made on\n三七,007,2024-01-02\nHerb,2024.10,\n"),
    ],
)
def test_an_exported_list_imports_again(lab, batches, model, table, language):
    page = TablePage(lab, model)
    assert page.choose(table).confirm()
    for kind in ("csv", "xlsx"):
        address = f"/admin/analyses/{model._meta.model_name}/?export={kind}"
        page.choose(page.client.get(address, headers={"Accept-Language": language}).getvalue())
        lines = page.shown.context["preview"].lines
        assert [(line.errors, bool(line.known)) for line in lines] == [([], True)] * model.objects.count()


def test_the_web_process_opens_no_table(batches, monkeypatch):
    monkeypatch.delattr(Sheet, "open")
    assert batches.choose(case("shown-as-formatted.xlsx")).confirm()
