import contextlib
from functools import cache

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from fpqc.formats import FormatError, read, read_any
from tests.formats import simulated

TIME, SIGNAL = simulated.trace()
FULL_WIDTH = str.maketrans("0123456789-", "０１２３４５６７８９－")


def assert_same(run, time=TIME, signal=SIGNAL):
    trace = run.channel("254").trace
    np.testing.assert_allclose(trace.time_min, time, atol=1e-9)
    np.testing.assert_allclose(trace.signal, signal, atol=1e-9)


@pytest.mark.parametrize("form", simulated.WRITERS)
@settings(max_examples=5)
@given(points=st.integers(2, 300), seed=st.integers(0, 1000))
def test_every_format_reads_back(form, points, seed):
    run = simulated.trace(points, seed)
    assert_same(read(simulated.WRITERS[form](*run), "misleading.pdf"), *run)


@settings(max_examples=250)
@given(
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "gbk", "gb18030", "cp1252"]),
    delimiter=st.sampled_from(["\t", ",", ", ", ";", " ", "   "]),
    numbers=st.sampled_from([(".", ""), (",", ""), (".", ","), (",", "."), (",", " "), (".", "'")]),
    ending=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    header=st.sampled_from(
        [(), ("TIME (MIN)", "µV"), ("时间（秒）", "信号"), ("Time/s", "mAU"), ("保留时间", "强度")]
    ),
    titles=st.sampled_from([[], ["Red peony, lot 7; 2024", ""]]),
    margin=st.booleans(),
    full_width=st.booleans(),
)
def test_text_as_people_save_it(encoding, delimiter, numbers, ending, header, titles, margin, full_width):
    assume(not any(mark and mark in delimiter for mark in numbers))
    time = TIME * 60 if header[:1] in (("时间（秒）",), ("Time/s",)) else TIME
    lines = simulated.rows(time, SIGNAL, delimiter, *numbers)
    lines = [delimiter.join(header), *(line.translate(FULL_WIDTH) if full_width else line for line in lines)]
    text = ending.join(titles + [f"{delimiter}{line}{delimiter}" if margin else line for line in lines])
    assume(text.encode(encoding, "ignore").decode(encoding) == text)
    assert_same(read(text.encode(encoding)))


@cache
def _written(form):
    if form == "areas":
        return b"Areas\nlot;1,5;2,5\n007;1.200,5;ND\n008;3;4\n"
    if form == "peaks":
        return b'No,RT (min),Area,Height\n1,1.5,"1,200.5",3\n2,2.5,30,4\n'
    return simulated.WRITERS[form](*simulated.trace(12))


@pytest.mark.parametrize("form", [*simulated.WRITERS, "areas", "peaks"])
def test_cut_or_altered_bytes_give_a_value_or_our_error(form):
    random, whole, refused = np.random.default_rng(1), _written(form), 0
    places = np.flatnonzero(np.convolve(np.frombuffer(whole, np.uint8) > 0, np.ones(5), "same"))
    for _ in range(120):
        data = bytearray(whole)
        for at in random.choice(places, random.integers(1, 4)):
            data[at] = random.choice([random.integers(256), random.choice(list(b'\0\xff\n\t,;." -e'))])
        refused += 1
        with contextlib.suppress(FormatError):
            read_any(bytes(data[: random.integers(len(data))] if random.random() < 0.3 else data))
            refused -= 1
    assert refused
