import csv
import io
from datetime import UTC, datetime
from decimal import Decimal

import openpyxl
import pytest
from python_calamine import CalamineWorkbook

from fpqc.exports.spreadsheet import Sheet, csv_bytes, xlsx_bytes

AWKWARD = ["=1+1", "+86 10", "-5", "@A1", " =1", "#N/A", "007", "1E5", "<b>赤芍</b> µ", "a\nb", "_x0041_"]


def read_back(data):
    return CalamineWorkbook.from_filelike(io.BytesIO(data)).get_sheet_by_index(0).to_python()


def opened(*sheets):
    return openpyxl.load_workbook(io.BytesIO(xlsx_bytes(sheets)))


def test_text_stays_text_in_xlsx():
    sheet = Sheet("Lots", AWKWARD, [AWKWARD])
    assert read_back(xlsx_bytes([sheet])) == [AWKWARD, AWKWARD]
    assert {cell.data_type for row in opened(sheet).active for cell in row} == {"s"}


def test_characters_that_a_file_cannot_hold_are_shown_as_replaced():
    name = "a\x00b\x1bc\udcb3d\uffff"
    expected = "a\ufffdb\ufffdc\ufffdd\ufffd"
    assert read_back(xlsx_bytes([Sheet(name, ["name"], [[name]])]))[1] == [expected]
    assert csv_bytes([name], []).decode("utf-8-sig").strip() == expected


def test_a_heading_stands_over_its_numbers_and_is_printed_on_every_page():
    page = opened(Sheet("Lots", ["Lot", "1", "2"], [["A", None, "x"], ["B", Decimal("0.90")]])).active
    assert [cell.alignment.horizontal for cell in page[1]] == [None, "right", None]
    assert (page.print_title_rows, page.print_title_cols) == ("$1:$1", "$A:$A")


def test_numbers_stay_numbers_with_their_digits():
    row = [0.123456789, Decimal("0.90"), Decimal("1E+2"), -3, None, float("nan")]
    cells = opened(Sheet("Values", list("abcdef"), iter([row]), "0.000")).active[2]
    assert [cell.value for cell in cells] == [0.123456789, 0.9, 100, -3, None, None]
    assert [cell.number_format for cell in cells[:3]] == ["0.000", "0.00", "0"]


def test_a_time_keeps_its_zone():
    sheet = Sheet("Times", ["at"], [[datetime(2025, 3, 1, 8, 30, tzinfo=UTC)]])
    assert read_back(xlsx_bytes([sheet]))[1] == ["2025-03-01 08:30:00+00:00"]


def test_every_row_of_a_generator_is_written():
    rows = read_back(xlsx_bytes([Sheet("Many", ["n"], ([n] for n in range(120)))]))
    assert rows[1:] == [[n] for n in range(120)]


def test_sheet_titles_become_legal_and_distinct():
    titles = ["a/b[1]", "x" * 40, "X" * 40, "''"]
    book = opened(*(Sheet(title, ["n"], []) for title in titles))
    assert book.sheetnames == ["a b 1", "x" * 31, "X" * 29 + " 2", "Sheet"]


@pytest.mark.parametrize(
    ("value", "written"),
    [
        ("=1+1", "'=1+1"),
        (" @A1", "' @A1"),
        ("\tx", "'\tx"),
        ("-5", "'-5"),
        (-5, "-5"),
        (Decimal("0.90"), "0.90"),
        (None, ""),
        ('赤芍, "甲"\n', '赤芍, "甲"\n'),
    ],
)
def test_csv_runs_no_formula(value, written):
    data = csv_bytes(["a", "b"], [[value, 1]])
    assert data.startswith(b"\xef\xbb\xbf")
    assert list(csv.reader(io.StringIO(data.decode("utf-8-sig"), newline="")))[1] == [written, "1"]
