"""A block of numbers reads as Python's own `float` reads it, bit for bit, or is refused."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fpqc.formats import FormatError, read
from fpqc.formats.chromatogram import ReadOptions
from fpqc.formats.parsing.read_log import Notes
from fpqc.formats.parsing.sheet import Sheet


def block_of(lines, delimiter):
    """None where it is refused."""
    sheet = Sheet.open("\n".join([f"sep={delimiter}", *lines]).encode(), Notes(ReadOptions(decimal_mark=".")))
    try:
        return sheet.numbers(range(1, len(sheet.lines)), len(lines[-1].split(delimiter)))
    except FormatError:
        return None


def by_python(lines, delimiter):
    try:
        return np.array([[float(cell) for cell in line.split(delimiter)] for line in lines])
    except ValueError:
        return None


def assert_same_bits(found, expected):
    assert (found.shape, found.tobytes()) == (expected.shape, expected.tobytes())


@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
def test_decimals_of_every_length_are_exact(delimiter):
    random = np.random.default_rng(0)
    cells = ["-0.000", "0", "-0", ".5", "-.5", "5.", "999999999999999", ".00000000000001", "007"]
    for _ in range(3000):
        digits = "".join(random.choice(list("0123456789"), random.integers(1, 14)))
        point = random.integers(len(digits) + 1)
        cells.append(random.choice(["", "-"]) + digits[:point] + "." + digits[point:])
    lines = [delimiter.join(cells[first : first + 3]) for first in range(0, len(cells), 3)]
    assert_same_bits(block_of(lines, delimiter), by_python(lines, delimiter))


def test_every_short_jumble_is_read_as_python_reads_it_or_refused():
    for letters in (each for length in range(6) for each in product("07.-,", repeat=length)):
        lines = ["".join(letters), "1.5,2"]
        found, expected = block_of(lines, ","), by_python(lines, ",")
        if expected is not None:
            assert_same_bits(found, expected)
        elif lines[0].strip(",") and not lines[0].endswith(","):  # empty cells at the end are no fault
            assert found is None, lines


@settings(max_examples=300)
@given(cell=st.text("0123456789.-+e?１", max_size=20), row=st.integers(0, 2))
def test_an_odd_cell_is_never_misread(cell, row):
    lines = ["0.1;-2", "0.2;3.25", "0.3;4"]
    lines[row] = f"0.4;{cell}"
    if (found := block_of(lines, ";")) is not None:
        assert_same_bits(found, by_python(lines, ";"))


@pytest.mark.parametrize("lines", [["1,2,3", "4", "5,6"], ["1,1.2.3", "2,3"], ["1,.-5", "2,3"], ["."]])
def test_what_is_ragged_or_no_number_is_refused(lines):
    assert block_of(lines, ",") is None


@pytest.mark.parametrize(
    "lines",
    [
        ["1,2", "", "3,4"],
        ["1,2\n3,4", "5,6"],
        ["1,2.5 ", "2,3"],
        ["1,2.5e3", "2,3"],
        ["1,9007199254740993.5", "2,3"],
    ],
)
def test_what_is_long_or_not_plain_is_exact_too(lines):
    assert_same_bits(block_of(lines, ","), by_python("\n".join(lines).split(), ","))


def test_a_long_trace_with_one_odd_cell_is_read_whole_and_a_bad_one_is_placed():
    lines = ["time_min,signal", *(f"{row / 1000:.3f},{row % 7 - 3}.25" for row in range(25_000))]
    expected = by_python(lines[1:], ",")
    lines[15_001] = '15.000,"3.25"'
    trace = read("\n".join(lines).encode()).channels[0].trace
    assert_same_bits(np.c_[trace.time_min, trace.signal], expected)
    lines[22_001] = "22.000,1.2.5"
    with pytest.raises(FormatError, match="Line 22002: "):
        read("\n".join(lines).encode())
