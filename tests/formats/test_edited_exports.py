"""Real exports, changed as people change them, give the same reading, a question or a refusal."""

import csv
import io
import re
from functools import cache
from random import Random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fpqc.formats import FormatError, read
from tests.formats import simulated
from tests.support.shared_data import shared

# Each with its encoding and separator.
EXPORTS = {
    "instrument-files/shimadzu/lcsolution125_uv215.txt": ("latin-1", ","),
    "instrument-files/shimadzu/labsolutions597_comma.txt": ("latin-1", ","),
    "chromatograms/herbal-teas/std-caffeine.txt": ("latin-1", "\t"),
    "instrument-files/chromeleon/uv_thousands_separator.txt": ("utf-8-sig", "\t"),
    "instrument-files/waters/results1844.arw": ("latin-1", "\t"),
    "instrument-files/waters/chromatogram_timeseries_46739.arw": ("latin-1", "\t"),
    "chromatograms/indole-calibration/100-ug-per-ml.csv": ("utf-8", ","),
    "cases/real/class-vp.asc": ("latin-1", "\t"),
    "cases/real/totalchrom.TX0": ("latin-1", ","),
}
ADDED = (["Checked by the second analyst"], ["复核人", "张"], ["Column temperature", "30"], ["2024"], [])
_NUMBER = re.compile(r"-?\d[\d.,]*(?:e[+-]?\d+)?", re.IGNORECASE)


@cache
def original(name):
    encoding, separator = EXPORTS[name]
    data = shared(name).read_bytes()
    return read(data), list(csv.reader(data.decode(encoding).splitlines(), delimiter=separator))


def is_data(row):
    return bool(row) and bool(_NUMBER.fullmatch(row[0]))


def reordered(rows, random):
    """Shuffles the columns of one table, together with its header."""
    starts = [at for at in range(1, len(rows)) if is_data(rows[at]) and not is_data(rows[at - 1])]
    if not starts:
        return rows
    start = random.choice(starts)
    stop = next((at for at in range(start, len(rows)) if not is_data(rows[at])), len(rows))
    start -= len(rows[start - 1]) == len(rows[start])
    if rows[start][0].startswith("--"):  # TotalChrom: two lines of headings, and totals
        start, stop = start - 2, max(at for at, row in enumerate(rows) if len(row) == len(rows[start])) + 1
    order = random.sample(range(len(rows[start])), len(rows[start]))
    moved = [[row[at] if at < len(row) else "" for at in order] for row in rows[start:stop]]
    return [*rows[:start], *moved, *rows[stop:]]


def saved(rows, form):
    if form == "xlsx":
        return simulated.workbook(
            [[float(c) if re.fullmatch(r"-?\d+(\.\d+)?", c) else c for c in row] for row in rows]
        )
    if form == " ":
        return "\n".join(map(" ".join, rows)).encode()
    if form == "padded":
        width = max(map(len, rows))
        rows, form = [row + [""] * (width - len(row)) for row in rows], ","
    csv.writer(text := io.StringIO(), delimiter=form).writerows(rows)
    return text.getvalue().encode("utf-8-sig")


def check(name, edit, form, random):
    """Returns whether the changed export was read."""
    before, rows = original(name)
    rows, lost = list(rows), ""
    at = random.choice([at for at, row in enumerate(rows) if not is_data(row)])
    if edit == "add":
        rows.insert(at, random.choice(ADDED))
    elif edit == "lose":
        lost = " ".join(rows.pop(at))
    elif edit == "reorder":
        rows = reordered(rows, random)
    try:
        after = read(saved(rows, form))
    except FormatError:
        return False
    if set(after.open_questions) - set(before.open_questions) - {"date_order"}:
        return False
    for old, new in zip(before.channels, after.channels, strict=True):
        # What stood only on the lost line is in the file no more; nothing else may take its place.
        assert new.unit == old.unit or (new.unit is None and old.unit in lost)
        assert new.wavelength_nm == old.wavelength_nm or (
            not new.wavelength_nm and f"{old.wavelength_nm:g}" in lost
        )
        peaks = [[(peak.rt_min, peak.area) for peak in channel.vendor_peaks] for channel in (old, new)]
        assert peaks[0] == peaks[1] or (not peaks[1] and set(after.warnings) - set(before.warnings))
        assert (old.trace is None) == (new.trace is None)
        if old.trace:
            np.testing.assert_allclose(new.trace.time_min, old.trace.time_min, atol=1e-9)
            np.testing.assert_allclose(new.trace.signal, old.trace.signal, atol=1e-9)
    return True


@pytest.mark.slow
@pytest.mark.parametrize("name", EXPORTS)
@settings(max_examples=25, derandomize=True, deadline=None)
@given(
    edit=st.sampled_from(["add", "lose", "reorder"]),
    form=st.sampled_from(["\t", ",", ";", " ", "padded"]),
    seed=st.integers(0, 10**6),
)
def test_an_edited_export_is_never_misread(name, edit, form, seed):
    check(name, edit, form, Random(seed))


@pytest.mark.parametrize("name", EXPORTS)
@pytest.mark.parametrize("form", ["\t", ";", "padded", pytest.param("xlsx", marks=pytest.mark.slow)])
def test_an_export_that_was_only_saved_again_is_still_read(name, form):
    assert check(name, None, form, Random(0))
