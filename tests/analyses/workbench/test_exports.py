"""A comparison's files, opened as their readers open them."""

import io

import docx
import openpyxl
import pypdf
import pytest
from PIL import Image

from fpqc.exports.spreadsheet import Sheet
from fpqc.exports.word import WordDocument
from tests.support.lab import HERB
from tests.support.workbench import AREAS, TIMES, Bench


@pytest.fixture
def bench(lab):
    return Bench(
        lab, {"=1+1": HERB, "B & <C>": HERB.lot("B", scatter=0.3), "D": HERB.lot("D", changed={2: 3})}
    )


def cells(table):
    return [[cell.text for cell in row.cells] for row in table.rows]


@pytest.mark.slow
def test_word_and_the_workbook_have_the_pages_figures_in_the_readers_language(bench):
    bench.click("marker", "D", TIMES[0])
    word = docx.Document(io.BytesIO(bench.export("docx", "zh-CN")))
    book = openpyxl.load_workbook(io.BytesIO(bench.export("xlsx", "zh-CN")))
    header, *rows = cells(word.tables[0])
    assert header[:3] == ["编号", "批次", "相似度"]
    assert [row[1] for row in rows] == ["=1+1", "B & <C>", "D"]
    assert [float(row[2]) for row in rows] == pytest.approx(bench.similarities(), abs=5e-4)
    assert all(f"<strong>{row[2]}</strong>" in bench.page() for row in rows)
    assert [row[-1] for row in cells(word.tables[1])[1:-1]] == [row[2] for row in rows]
    first = book.worksheets[0]
    assert [cell.value for cell in first["C"][1:]] == [float(row[2]) for row in rows]
    assert first["B2"].data_type == "s"
    relative = [cell.value for cell in book["相对峰面积"][2][1:]]
    assert relative == pytest.approx([area / AREAS[0] for area in AREAS], rel=0.02)
    assert len(word.inline_shapes) == 1


@pytest.mark.slow
def test_the_figure_is_for_print_in_black_and_white(bench):
    picture = Image.open(io.BytesIO(bench.export("png")))
    assert picture.info["dpi"][0] == pytest.approx(600, abs=1)
    assert picture.convert("RGB").convert("HSV").getextrema()[1] == (0, 0)
    words = pypdf.PdfReader(io.BytesIO(bench.export("pdf"))).pages[0].extract_text()
    assert all(label in words for label in ("S1", "S3", "R", "(S)", "Time (min)"))
    assert b"<svg" in bench.export("svg")


def test_a_word_table_has_three_lines_and_a_wide_one_goes_on_with_its_first_column():
    word = WordDocument("Title\0")
    word.add_table(
        Sheet("", ["No.", *map(str, range(30))], [["S1", *(f"{n}.0000" for n in range(30))]]), "A", "B"
    )
    tables = docx.Document(io.BytesIO(word.to_bytes())).tables
    assert len(tables) > 1
    assert {table.cell(1, 0).text for table in tables} == {"S1"}
    assert [text for table in tables for text in cells(table)[0][1:]] == list(map(str, range(30)))
    assert max(len(table.columns) for table in tables) - min(len(table.columns) for table in tables) <= 1
    xml = tables[0]._tbl
    assert [bool(row.xpath(".//w:keepNext")) for row in xml.tr_lst] == [True, False]
    assert [line.tag.rpartition("}")[2] for line in xml.xpath(".//w:tblBorders/*")] == ["top", "bottom"]
    assert len(xml.xpath("w:tr[1]//w:tcBorders/w:bottom")) == len(xml.xpath(".//w:tcBorders/*")) > 0
