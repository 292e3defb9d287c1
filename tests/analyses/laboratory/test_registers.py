import io
from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from openpyxl import load_workbook

from analyses.models.batches import Batch
from analyses.models.laboratory import Column, Instrument, Product
from analyses.models.standards import ReferenceLot, Substance
from fpqc.audit import editing
from tests.formats.simulated import workbook
from tests.support.lab import form_values


class TablePage:
    def __init__(self, lab, model):
        self.client, self.url = (
            lab.client(lab.analyst),
            f"/admin/analyses/{model._meta.model_name}/import-table/",
        )

    def choose(self, data):
        data = data.encode() if isinstance(data, str) else data
        self.shown = self.client.post(self.url, {"files": SimpleUploadedFile("list", data)})
        return self

    def post(self, **typed):
        response = self.client.post(self.url, form_values(self.shown.context["form"]) | typed)
        self.shown = response if response.status_code == 200 else self.shown
        return response

    def confirm(self):
        return self.post(confirm="1").status_code == 302

    @property
    def errors(self):
        return {line.number: " ".join(line.errors) for line in self.shown.context["preview"].faulty}


@pytest.fixture
def batches(lab):
    editing.register(lab.analyst, Product(name="栀子", code="ZZ"))
    return TablePage(lab, Batch)


@pytest.mark.parametrize(
    "data",
    [
        "Product,Lot no.,Made on,Origin\n栀子,007,2026-01-31,=1+1\nzz,008,,\n",
        "2026年批次台账\n\n序号;生产批号;品名;生产日期;产地\r\n1;００７;栀子;2026年1月31日;=1+1\r\n2;008;ZZ;/;\r\n".encode(
            "gbk"
        ),
        workbook(
            [
                ["批号 Lot", "产品", "生产日期", "产地"],
                ["007", "栀子", date(2026, 1, 31), " =1+1"],
                ["008", "ZZ"],
            ]
        ),
    ],
)
def test_a_table_is_previewed_and_then_imported_once(batches, data):
    batches.choose(data)
    assert (batches.errors, Batch.objects.count()) == ({}, 0)
    assert (batches.confirm(), batches.confirm()) == (True, True)
    stored = Batch.objects.order_by("pk").values_list("product__name", "lot_number", "made_on", "origin")
    assert list(stored) == [("栀子", "007", date(2026, 1, 31), "=1+1"), ("栀子", "008", None, "")]


def test_every_fault_is_told_on_its_row_and_nothing_is_imported(lab, batches):
    editing.register(lab.analyst, Batch(product=Product.objects.get(), lot_number="old", origin="江西"))
    rows = {
        "ZZ,good,,": None,
        "<b>X,a,,": "No product has the name or code “<b>X”",
        "ZZ,,,": "Lot number: This field is required",
        ",b,,": "Product: This field is required",
        "ZZ,c,2026-02-30,": "is not a date",
        "栀子,good,,": "same record is on line 2",
        "ZZ,old,,福建": "other particulars",
        "ZZ,2.40901E+11,,": "shortened",
        "ZZ,d,,Jiangxi, China": "without a heading",
        f"ZZ,{'x' * 101},,": "at most 100",
    }
    assert not batches.choose("\n".join(["product,lot,made on,origin", *rows])).confirm()
    expected = {line: cause for line, cause in enumerate(rows.values(), start=2) if cause}
    assert {line: cause for line, cause in expected.items() if cause in batches.errors[line]} == expected
    assert (len(batches.errors), Batch.objects.count(), "<b>X" in batches.shown.text) == (9, 1, False)


def test_an_ambiguous_date_is_asked_about_and_the_file_is_kept(batches):
    assert 'name="date_order"' in batches.choose("product,lot,made on\nZZ,1,01/02/2026\n").shown.text
    assert not batches.confirm()
    assert "2026-02-01" in batches.post(date_order="dmy").text
    assert batches.confirm()
    assert Batch.objects.get().made_on == date(2026, 2, 1)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ("a,b\n1,2\n", "no column “product”"),
        ("product,lot\n", "from 1 to"),
        (b"PK\x03\x04cut", "damaged"),
        (b"", "empty"),
    ],
)
def test_a_file_that_is_no_such_table_is_refused(batches, data, cause):
    assert cause in batches.choose(data).shown.text


def test_reference_lots_keep_their_digits_and_register_their_substance_once(lab):
    page = TablePage(lab, ReferenceLot)
    assert page.choose(
        "对照品;批号;含量;有效期至\n栀子苷;A;97,60%;2030-01-01\n栀子苷;B;99,0;31.01.2030\n"
    ).confirm()
    assert [str(lot.purity_percent) for lot in ReferenceLot.objects.all()] == ["97.60", "99.0"]
    assert Substance.objects.get().name == "栀子苷"
    page.choose(workbook([["substance", "lot", "purity", "expiry"], ["x", "C", 0.998, date(2030, 1, 1)]]))
    assert "fraction" in page.errors[2]


def test_a_single_column_of_names_keeps_its_spaces(lab):
    assert TablePage(lab, Product).choose("Name\nGardenia fruit\nRed peony root\n栀子\n").confirm()
    assert {product.name for product in Product.objects.all()} == {"Gardenia fruit", "Red peony root", "栀子"}


@pytest.mark.parametrize("language", ["en", "zh-hans"])
@pytest.mark.parametrize(
    ("model", "row"),
    [
        (Product, ["Herb", "H1", "A note"]),
        (Instrument, ["LC-9", "Model", "0012", date(2030, 1, 1), "A note"]),
        (Column, ["C8-9", "Model", "150 mm", "0012", date(2030, 1, 1), "A note"]),
        (ReferenceLot, ["Geniposide", "0012", "97.60", "NIFDC", date(2030, 1, 1)]),
        (
            Batch,
            [
                "栀子",
                "0012",
                date(2026, 1, 1),
                "江西",
                "统货",
                "500 kg",
                "甲公司",
                *[date(2026, 1, 5)] * 2,
                date(2028, 1, 1),
            ],
        ),
    ],
)
def test_a_filled_template_imports_every_cell(lab, batches, model, row, language):
    page = TablePage(lab, model)
    book = load_workbook(
        io.BytesIO(page.client.get(f"{page.url}?template", headers={"Accept-Language": language}).getvalue())
    )
    book.active.append(row)
    book.save(filled := io.BytesIO())
    assert page.choose(filled.getvalue()).confirm()
    fields, stored = page.shown.context["preview"].fields, model.objects.latest("pk")
    assert [str(getattr(stored, field.name)) for field in fields] == list(map(str, row))


def test_a_name_is_stored_as_it_would_be_typed_and_a_damaged_one_is_refused(lab):
    page = TablePage(lab, Product)
    assert page.choose('name,code\n"Cafe\u0301\nbean",C\n').confirm()
    assert Product.objects.get().name == "Caf\u00e9 bean"
    assert "holds an error" in page.choose(workbook([["name", "code"], ["Caf\ufffd", "D"]])).errors[2]


def test_a_table_fills_in_a_lot_that_its_sequence_registered(lab, batches):
    lot = editing.register(lab.analyst, Batch(product=Product.objects.get(), lot_number="007", origin="江西"))
    heading = "品名,批号,规格,批量,产地,供应商,生产日期,到货日期,取样日期,有效期至\n"
    row = "栀子,007,统货,500 kg,江西,甲公司,2025-01-31,2025-02-10,2025-02-11,{}\n"
    assert "before the lot was made" in batches.choose(heading + row.format("2024-01-30")).errors[2]
    assert batches.choose(heading + row.format("2028-01-30")).confirm()
    lot.refresh_from_db()
    assert (lot.strength, lot.size, lot.origin, lot.supplier) == ("统货", "500 kg", "江西", "甲公司")
    assert (lot.received_on, lot.sampled_on, lot.expires_on) == (
        date(2025, 2, 10),
        date(2025, 2, 11),
        date(2028, 1, 30),
    )
    assert "other particulars" in batches.choose(heading + row.format("2029-01-30")).errors[2]
