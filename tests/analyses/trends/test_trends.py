import io
import statistics
from itertools import pairwise

import openpyxl
import pytest

from analyses.features.trends.services import trend_of
from analyses.models.laboratory import Column
from analyses.services.jobs import queue as jobs
from analyses.services.methods import lifecycle as methods
from analyses.services.sequences import editing as sequences
from fpqc.audit import editing
from tests.support.lab import HERB

STRENGTHS = [100, 102, 99, 101, 98, 100, 103, 99, 101, 60]


@pytest.fixture
def batches(lab):
    return lab.test(lab.version, {f"=L{n}": HERB.lot("", s / 100) for n, s in enumerate(STRENGTHS)})


def test_control_limits_come_from_the_moving_range_and_a_failure_stands_out(lab, batches):
    p_m = next(one for one in trend_of(lab.version.method, None, None, 100).series if one.symbol == "Pm")
    spread = 2.66 * statistics.mean(abs(a - b) for a, b in pairwise(STRENGTHS))
    assert list(p_m.values.values()) == pytest.approx(STRENGTHS, abs=0.5)
    assert p_m.control.lower == pytest.approx(statistics.mean(STRENGTHS) - spread, abs=0.5)
    assert [at for at, rules in enumerate(p_m.control.signals) if 1 in rules] == [9]


def test_a_test_counts_once_an_invalid_one_never_and_changes_are_marked(lab):
    first = lab.version
    sequences.reprocess(lab.analyst, lab.batch("A").injections.get().sequence, "Once more")
    jobs.run_waiting()
    lab.import_rows(first, [lab.sample(first, "Invalid", lab.run("x", {280: HERB.trace("x")}))])
    second = methods.revise_method(lab.analyst, first, "Review")
    lab.approve(second)
    column = editing.register(lab.analyst, Column(name="New"))
    lab.import_rows(second, [lab.sample(second, "B", lab.run("B", HERB))], column=column)
    trend = trend_of(first.method, None, None, 100)
    assert [verdict.batch.lot_number for verdict in trend.verdicts] == ["A", "B"]
    assert trend.changes() == {1: "v2, New"}


def test_a_period_exports_for_the_annual_review(lab, batches):
    client, url = lab.client(lab.auditor), f"{batches[0].product.get_absolute_url()}trends/"
    assert len(client.get(url).context["charts"]) == 3
    assert client.get(url, {"last_day": "2020-01-01"}).context["charts"] == []
    results, summary, peaks = openpyxl.load_workbook(
        io.BytesIO(client.get(url, {"export": "xlsx"}).getvalue())
    )
    assert (results["A2"].value, results["A2"].data_type, results.max_row) == ("=L0", "s", 11)
    p_m = next(row for row in summary.values if "Pm" in row[0])
    expected = (10, statistics.mean(STRENGTHS), statistics.stdev(STRENGTHS), 60, 103)
    assert p_m[1:6] == pytest.approx(expected, abs=0.5)
    assert list(peaks.values)[-1][1:] == pytest.approx([60] * 8, abs=1)
