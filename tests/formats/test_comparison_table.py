import pytest

from fpqc.formats import FormatError
from fpqc.formats.tables.method_comparison import Pair, read_comparison_table


def test_a_chinese_table_with_merged_cells_and_a_gap():
    text = "表6 两种方法比较\n批号,成分,外标法（mg/g）,一测多评法（mg/g）\n"
    text += "007,甘草苷,0.65,0.64\n,肉桂酸,0.33,0.34\n008,甘草苷,0.62,\n"
    table = read_comparison_table(text.encode("gbk"))
    assert table.pairs == (Pair("007", "甘草苷", 0.65, 0.64), Pair("007", "肉桂酸", 0.33, 0.34))
    assert table.unit == "mg/g"
    assert "Line 5 lacks" in table.warnings[-1]


def test_a_name_typed_in_full_width_is_the_same_compound():
    text = "batch,compound,ESM,QAMS\n1,人参皂苷Rg1,2,2.1\n2,人参皂苷Ｒｇ１,3,3.1"
    assert [pair.compound for pair in read_comparison_table(text.encode()).pairs] == ["人参皂苷Rg1"] * 2


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("batch,compound,ESM (mg/g),QAMS (%)\n1,a,2,0.2", "units do not fit"),
        ("batch,compound,ESM,QAMS\n1,a,2,0", "Line 2: a content must be above zero"),
        ("batch,compound,ESM,other\n1,a,2,2", "no column “single marker”"),
    ],
)
def test_bad_tables(text, cause):
    with pytest.raises(FormatError, match=cause):
        read_comparison_table(text.encode())
