from decimal import Decimal as D

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fpqc.messages import InputError
from fpqc.science.formula import Formula, formula_to_limit

VALUES = {"a": 2.0, "b": 8.0, "a-b": 100.0, "Peak 1": 3.0, "Peak 12": 5.0, "(R,S)-告依春": 7.0, "4": 9.0}


@pytest.mark.parametrize(
    ("text", "value", "degree"),
    [
        ("a + b * 2", 18, 1),
        ("(a + b) × 2.5", 25, 1),
        ("b / a / 2", 2, 0),
        ("b - a - 1", 5, 1),
        ("-a + b", 6, 1),
        ("a-b", 100, 1),
        ("a - b", -6, 1),
        ("Peak 12+Peak 1", 8, 1),
        ("（(R,S)-告依春＋a）÷３。０", 3, 1),
        ('"4" × 4.0', 36, 1),
        ("100 × a / [a + b]", 20, 0),
    ],
)
def test_a_formula_is_read_as_a_chemist_means_it(text, value, degree):
    formula = Formula(text, VALUES)
    assert (formula.value(VALUES), formula.degree) == (value, degree)


def test_the_worked_extractives_are_exact_and_shown_with_their_numbers():
    values = {"after": D("40.1500"), "dish": D("40.0000"), "sample": D("2.0000"), "water": D("10.0")}
    formula = Formula("100*(after-dish)*(50/25)/(sample*(1-water/100))", values)
    assert round(formula.value(values), 1) == D("16.7")
    assert Formula("after - dish", values).value(values) == D("0.15")
    assert (
        formula.with_numbers(values) == "100 × (40.1500 − 40.0000) × (50 / 25) / (2.0000 × (1 − 10.0 / 100))"
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a + c", "“c” is neither"),
        ("ab", "“ab” is neither"),
        ("abs(a)", "“abs” is neither"),
        ("1e9 × a", "“1e9” is neither"),
        ("a × 4", "both a number and a name"),
        ("a ** 2", "lacks a number"),
        ("", "lacks a number"),
        ("2 a", "lacks a sign"),
        ("(a + b", "do not pair up"),
        ("a + b)", "do not pair up"),
        ("2 + 3", "names nothing"),
        ("a / (b - b)", "divides by zero"),
        ("(" * 21 + "a" + ")" * 21, "at most 20"),
        ("a" + " × 9999999999" * 11, "usable size"),
        ("a+" * 250 + "a", "at most 500"),
    ],
)
def test_a_bad_formula_is_refused_with_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        formula_to_limit(text, VALUES)


def test_a_value_that_is_zero_or_lacking_is_named():
    with pytest.raises(InputError, match="a / b divides by zero: 0 / 0"):
        Formula("a/b", VALUES).value({"a": 0.0, "b": 0.0})
    with pytest.raises(InputError, match="needs a value for b"):
        Formula("a/b", VALUES).value({"a": 1.0})


@given(st.lists(st.sampled_from(["a", "b", "2", "0", "+", "-", "*", "/", "(", ")", '"']), max_size=7))
def test_any_text_is_refused_or_reads_the_same_when_written_out(words):
    try:
        formula = Formula(" ".join(words), "ab")
        value = formula.value(VALUES)
    except InputError:
        return
    assert Formula(formula.with_numbers(VALUES), []).value({}) == value
