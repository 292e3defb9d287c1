import pytest

from fpqc.formats.parsing.quantities import read_quantity
from fpqc.messages import InputError


@pytest.mark.parametrize(
    ("typed", "unit", "number"),
    [
        *(
            (typed, "g", "40.1230")
            for typed in (
                *("40.1230", "４０．１２３０", "40。1230", " 40. 1230\u3000", "40.123 0", "+ 40.1230 g"),
                *("\ufeff40.1230\u200b", "40,1230", "40，1230", "40.1230克", "40.1230Ｇ", "40123.0 mg"),
                *("40,123.0㎎", "40 123.0 毫克", "0.0401230kg", "4.01230E+01"),
            )
        ),
        ("0,123", "g", "0.123"),
        ("−2.0", "g", "-2.0"),
        ("850 µL", "mL", "0.850"),
        ("1.2ml", "mL", "1.2"),
        ("10.3％", "%", "10.3"),
        ("0.8 ppm", "mg/kg", "0.8"),
        ("50 μg/kg", "mg/kg", "0.050"),
        ("0.8 mg·kg⁻¹", "mg/kg", "0.8"),
        ("1.2×10³ CFU/g", "cfu/g", "1200"),
        ("5x10^-2", "", "0.05"),
        ("12 min", "min", "12"),
    ],
)
def test_every_spelling_gives_the_number_with_its_digits(typed, unit, number):
    read = read_quantity(typed, unit)
    assert (str(read.value), read.is_below) == (number, False)


@pytest.mark.parametrize("typed", ["<0.05", "＜ ０.０５", "小于0.05 mg/kg", "< 50 ppb"])
def test_less_than(typed):
    read = read_quantity(typed, "mg/kg")
    assert (float(read.value), read.is_below) == (0.05, True)


@pytest.mark.parametrize(
    ("typed", "unit", "cause"),
    [
        *((typed, "g", "may be a decimal mark") for typed in ("2,000", "40，123 g")),
        *(
            (typed, "g", "not one number")
            for typed in (
                *("2.0001 2.0002", "1 2", "40.123,4", "2.0.1", "10³", "①", "1½", ">5", "≤5", "2-3", "NaN"),
                *("inf", "g", ".", "٣", "1" * 70, "2026-01-02", "2.0\0"),
            )
        ),
        *(
            (typed, "g", "not a number in g")
            for typed in ("2 mL", "1_0", "2%", "1/2", "2.O0", "2 g 3 g", "1e400")
        ),
        ("1 mg/g", "%", "not a number in %"),
        ("7.0 g", "", "this number has none"),
        *((typed, "mg/kg", "limit of detection") for typed in ("未检出", "N.D.", "<LOD")),
    ],
)
def test_what_could_be_misread_is_refused(typed, unit, cause):
    with pytest.raises(InputError, match=cause):
        read_quantity(typed, unit)
