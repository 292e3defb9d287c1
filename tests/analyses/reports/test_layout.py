"""Where words land on the page, as Poppler measures it."""

import re
from itertools import combinations

import pytest
from django.utils import timezone
from scipy.signal import find_peaks

from analyses.reports import blocks
from analyses.reports.typesetting import typeset
from analyses.services.batches.typed_results import Typed
from fpqc import formats
from tests.support.printed import lacking, poppler, text_of
from tests.support.shared_data import shared
from tests.support.specified_lab import DESCRIPTION, Specified


def boxes(pdf):
    """Each word with its left, top, right and bottom, in points."""
    found = re.findall(
        r'<word xMin="(.*?)" yMin="(.*?)" xMax="(.*?)" yMax="(.*?)">(.*?)</word>', poppler(pdf, "-bbox")
    )
    return [(word, *map(float, edges)) for *edges, word in found]


def page(*content):
    return typeset(blocks.document("", "", content, []), timezone.now())


@pytest.mark.parametrize("name", ["red-peony/*.csv", "herbal-teas/green-tea-*"])
def test_the_numbers_of_eighty_real_peaks_stand_apart(db, name):
    file = min(shared("chromatograms").glob(name))
    trace = formats.read(file.read_bytes(), file.name).channels[0].trace
    apexes, shape = find_peaks(trace.signal, prominence=0)
    largest = sorted(apexes[shape["prominences"].argsort()[-80:]])
    peaks = [(trace.time_min[apex], str(n)) for n, apex in enumerate(largest, 1)]
    words = boxes(page(blocks.chart([blocks.Curve("", trace, peaks=peaks)], "")))
    smallest = min(bottom - top for _word, _left, top, _right, bottom in words)
    labels = [word for word in words if word[4] - word[2] < smallest + 0.1]
    assert sorted(int(label[0]) for label in labels) == list(range(1, 81))
    # The digits of a 5-point font are under 4 points tall.
    for one, other in combinations(labels, 2):
        assert abs(one[2] - other[2]) > 4.5 or max(one[1] - other[3], other[1] - one[3]) > 1.5, (one, other)


@pytest.mark.parametrize("lot", ["אבג", "دفعة ١٢", "אבג-7", "\u202eL1"])
def test_a_right_to_left_lot_number_moves_nothing_around_it(db, lot):
    words = boxes(page(blocks.paragraph(f"11 {lot} 22 · 2026-03-05 10:00 (33)")))
    from_left = " ".join(
        word for word, *_edges in sorted(words, key=lambda word: word[1]) if word not in ("1", "/")
    )
    assert from_left.startswith("11 ")
    assert from_left.endswith(" 22 · 2026-03-05 10:00 (33)")


def test_a_row_that_is_longer_than_a_page_goes_on(db):
    assert text_of(page(blocks.table(["", ""], [["Short", "根" * 2000]], (9, 1)))).count("根") == 2000


def test_the_longest_texts_lose_nothing(lab, reviewed):
    long = [DESCRIPTION | {"name": f"项{n}", "requirement": "根" * 1990 + f"终{n}"} for n in range(2)]
    root = Specified(lab, *long)
    batch = root.lot("9" * 100)
    for n in range(2):
        root.enter(batch, f"项{n}", Typed(text="#[*" + "茎" * 1990 + f"末{n}", conforms=bool(n)))
    report = reviewed(batch)
    for pdf in (report.pdf, report.record_pdf):
        assert text_of(pdf).count("根") >= 3980
        assert not lacking(pdf, "#[*", "终0", "终1", "末0", "末1")
        assert [word[1:] for word in boxes(pdf) if word[3] > 560 or word[4] > 842] == []
