"""Blocks of plain decimals, such as -12.345, which most exports are. They are read as whole numbers.

NumPy parses those far faster. Up to 15 digits, a whole number and a power of ten are both exact as floats,
so their quotient is the nearest float to the decimal: the very one that `float` gives.
"""

import re

import numpy as np

from fpqc.science.trace import Floats

_LONGEST_CELL = 15
_SHORT_AND_PLAIN = re.compile(rf"[0-9.-]{{1,{_LONGEST_CELL}}}")
_POWERS_OF_TEN = np.array([float(10**places) for places in range(_LONGEST_CELL)])
# Tables that end each cell with a comma, and mark all that is no part of a plain decimal.
_TO_ONE_ROW = {
    delimiter: bytes(
        ord("," if letter in (delimiter, "\n") else letter if letter in "0123456789.-" else "?")
        for letter in map(chr, range(256))
    )
    for delimiter in ",;\t"
}


def plain_decimals(lines: list[str], delimiter: str | None) -> Floats | None:
    """A row for each line. None unless all are equally wide, and hold nothing but short, plain decimals."""
    if delimiter not in _TO_ONE_ROW:
        return None
    last = lines[-1].split(delimiter)
    if len(last) < 2 or not all(map(_SHORT_AND_PLAIN.fullmatch, last)):  # spares other files the work below
        return None
    text = "\n".join(["", *lines, ""]).encode("ascii", "replace")
    row = text.translate(_TO_ONE_ROW[delimiter])
    codes = np.frombuffer(row, np.uint8)
    edges = (codes == ord(",")).nonzero()[0]
    line_ends = (np.frombuffer(text, np.uint8)[edges] == ord("\n")).nonzero()[0]
    if b"?" in row or not np.array_equal(line_ends, np.arange(len(lines) + 1) * len(last)):
        return None
    starts, stops = edges[:-1] + 1, edges[1:]
    points = (codes == ord(".")).nonzero()[0]
    pointed = stops.searchsorted(points)
    # Two points, or a point before a sign, would leave a good whole number behind.
    misplaced = (pointed[1:] == pointed[:-1]).any() or (codes[points + 1] == ord("-")).any()
    if misplaced or (stops - starts).max() > _LONGEST_CELL:
        return None
    digits = row[1:-1].replace(b".", b"").decode()
    try:
        whole = np.loadtxt([digits], np.int64, delimiter=",", comments=None)
    except ValueError:
        return None
    places = np.zeros(len(stops), np.intp)
    places[pointed] = stops[pointed] - points - 1
    values = whole / _POWERS_OF_TEN[places]
    values[(whole == 0) & (codes[starts] == ord("-"))] = -0.0
    return values.reshape(len(lines), -1)
