from datetime import date
from decimal import Decimal

import pytest

from fpqc.formats import AmbiguityError, FormatError, ReadOptions, read_any, read_area_table
from fpqc.formats.tables.table import read_table
from tests.formats.simulated import workbook

TYPED = {
    "gbk": (
        "批次清单\n\n产品,批号,生产日期,称样量（ｇ）\n"
        '栀子,007,2024年1月25日,０.５０\n栀子,2024.10,2024/2/3,"1,234.5"\n'
    ).encode("gbk"),
    "european": (
        b"Batches;;;\r\n;;;\r\n;Product;LOT;Made;Amount [g]\r\n"
        b";a;007;25/01/2024;0,50 g\r\n;a;2024.10;03/02/2024;1.234,5\r\n"
    ),
    "quoted": b'product,lot,made,amount/g\n"two\nlines",="007",1/25/2024,0.5\nb,2024.10,2/3/2024,1234.5\n',
    "aligned": (
        b"product     lot      made        amount (g)\n"
        b"red peony   007      2024-01-25  0.5\n"
        b"red peony   2024.10  2024-02-03  1234.5\n"
    ),
    "xlsx": workbook(
        [
            ["Batches"],
            [],
            ["product", "lot", "made", "amount (g)"],
            ["a", "007", date(2024, 1, 25), 0.5],
            ["a", "2024.10", date(2024, 2, 3), 1234.5],
        ]
    ),
}


@pytest.mark.parametrize("form", TYPED)
def test_a_typed_table(form):
    table = read_table(TYPED[form])
    lot, made, amount = (
        table.column("lot", "批号"),
        table.column("made", "生产日期"),
        table.column("amount", "称样量"),
    )
    assert [(row.cells[lot], table.date(row, made), table.decimal(row, amount)) for row in table.rows] == [
        ("007", date(2024, 1, 25), Decimal("0.5")),
        ("2024.10", date(2024, 2, 3), Decimal("1234.5")),
    ]
    assert table.rows[1].line == {"quoted": 4, "aligned": 3}.get(form, 5)


def test_a_missing_column_lists_the_header():
    with pytest.raises(FormatError, match=r"no column “area”.*compound, amount"):
        read_table(b"compound,amount\na,1\n").column("area")


def test_an_ambiguous_date_is_asked_about():
    table = read_table(b"lot,made\na,01/02/2024\n")
    with pytest.raises(AmbiguityError, match="01/02/2024"):
        table.date(table.rows[0], 1)


def test_an_ambiguous_mark_is_asked_about():
    data = b"lot\ta\tb\nx\t1,234\t850\n"
    with pytest.raises(AmbiguityError, match="1,234"):
        read_area_table(data)
    assert read_area_table(data, options=ReadOptions(decimal_mark=".")).areas.tolist() == [[1234, 850]]


@pytest.mark.parametrize("corner", ["批号", "Lot", "", "whatever"])
def test_areas_of_batches_named_by_number(corner):
    table = read_any(f"{corner},1,2,3\n20240101,5,未检出,7\n20240102,-,6,\n".encode())
    assert (table.names, table.rt_min) == (("20240101", "20240102"), None)
    assert table.areas.tolist() == [[5, 0, 7], [0, 6, 0]]
    assert read_any(f"{corner},1,2,3\n20240101,5,6,7\n20240102,5,6,7\n".encode()).names == table.names


@pytest.mark.parametrize(
    "data",
    [
        b"x,a,b\nS1,1,2\n7,3,4\n8,5,6\n",
        b"P1,P2,Lot\n1,2,S1\n3,4,7\n5,6,8\n",
        b"RT,1.5,2.5\nS1,1,2\n7,3,4\n8,5,6\n",
    ],
)
def test_a_named_batch_above_numbered_ones_is_not_a_title(data):
    table = read_any(data)
    assert (table.names, table.areas.tolist()) == (("S1", "7", "8"), [[1, 2], [3, 4], [5, 6]])


def test_labels_with_a_unit_of_time_and_a_wordy_title():
    assert read_any(b"Batch,1.5 min,2.5 min\n1,1,2\n2,3,4\n").rt_min == (1.5, 2.5)
    assert read_table(b"Retention on two columns\ncolumn a b\nC1 1.5 2\nC2 2 3\n").header == (
        "column",
        "a",
        "b",
    )


def test_times_as_labels_and_summaries_left_out():
    table = read_any(b"No.,Sample,3.25,10.5,Total\n1,a,1,2,3\n2,b,3,4,7\n,Mean,2,3,5\n")
    assert (table.names, table.rt_min, table.areas.tolist()) == (("a", "b"), (3.25, 10.5), [[1, 2], [3, 4]])
    assert "Total, Mean" in table.warnings[0]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"lot,a,b\nx,1,2\ny,1,-2\n", "Line 3: the area -2 is negative"),
        (b"lot,a,b\nx,1,2\ny,1,lost\n", "Line 3, column “b”"),
        (b"lot,a,b\nx,1,2\ny,1,234,2\n", "Line 3 has more values"),
        (workbook([["lot", "a", "b"], ["x", "#DIV/0!", 1]]), "#DIV/0!"),
        (workbook([["lot", "a", "b"], ["x", "=1+1", 1]]), "#FORMULA"),
        (b"x,1500,200\ny,1400,210\n", "needs a header"),
        (b"Peak,S1,S2\n1,5,6\n2,7,8\n", "rows are peaks"),
    ],
)
def test_bad_area_tables(data, cause):
    with pytest.raises(FormatError, match=cause):
        read_any(data)


@pytest.mark.parametrize("header", ["a,b,c", "P1,P2,P3", "3.25,10.5,12.1", "3 min,10 min,12 min", "1,2,3"])
@pytest.mark.parametrize("lots", [("S1", "S2"), ("2402", "2401")])
def test_a_lot_column_may_come_last(header, lots):
    table = read_any(f"{header},批号\n100,200,300,{lots[0]}\n90,210,310,{lots[1]}\n".encode())
    assert (table.names, table.areas.tolist()) == (lots, [[100, 200, 300], [90, 210, 310]])


@pytest.mark.parametrize(
    "header", ["栀子苷,绿原酸,芦丁", "P1,P2,P3", "3.25,10.5,12.1", "3 min,10 min,12 min"]
)
def test_without_a_lot_column_the_rows_are_numbered(header):
    table = read_any(f"{header}\n100.5,200,300\n90,210,310\n".encode())
    assert (table.names, table.areas.tolist()) == (("1", "2"), [[100.5, 200, 300], [90, 210, 310]])
    assert "No column names the batches" in table.warnings[0]


def test_whole_numbers_under_an_unknown_heading_are_names_with_a_warning():
    table = read_any(b"Charge,a,b\n2401,1,2\n2402,3,4\n")
    assert (table.names, "“Charge” was taken" in table.warnings[0]) == (("2401", "2402"), True)


@pytest.mark.parametrize("corner", ["Lot", "", "x"])
@pytest.mark.parametrize("lots", [("2402", "2401", "2403"), ("1", "2", "3"), ("S1", "S2", "S3")])
@pytest.mark.parametrize("empty", range(3))
def test_a_peak_that_no_batch_has_leaves_an_empty_column(corner, lots, empty):
    cells = ["" if column == empty else "5" for column in range(3)]
    table = read_any(
        "\n".join([f"{corner},3.25,7.1,10.5", *(",".join([lot, *cells]) for lot in lots)]).encode()
    )
    assert (table.names, table.rt_min) == (lots, (3.25, 7.1, 10.5))
    assert table.areas.tolist() == [[float(cell or 0) for cell in cells]] * 3
