import io
import statistics
from datetime import date, timedelta
from itertools import pairwise
from unittest import mock

import openpyxl
import pytest
from django.utils import timezone

from analyses.features.trends import tables
from analyses.features.trends.selection import Period
from analyses.features.trends.services import trends_of
from analyses.models.batches import Batch
from analyses.models.laboratory import Column
from analyses.services.batches import investigations
from analyses.services.jobs import queue as jobs
from analyses.services.methods import lifecycle as methods
from analyses.services.sequences import editing as sequences
from fpqc.audit import editing
from tests.support.developing import page_url
from tests.support.lab import HERB
from tests.support.specified_lab import DESCRIPTION, LEAD, Specified

STRENGTHS = [100, 102, 99, 101, 98, 100, 103, 99, 101, 60]


def series_of(product, name, **period):
    found = (one for trend in trends_of(product, Period(**period), 100) for one in trend.series)
    return next((one for one in found if name in one.name), None)


def lots_in(series):
    return [point.finding.batch.lot_number for point in series.points] if series else []


def test_a_methods_results_are_charted_summed_up_and_exported(lab):
    batches = lab.test(lab.version, {f"=L{n}": HERB.lot("", s / 100) for n, s in enumerate(STRENGTHS)})
    product, mean, deviation = batches[0].product, statistics.mean(STRENGTHS), statistics.stdev(STRENGTHS)
    p_m = series_of(product, "Pm")
    spread = 2.66 * statistics.mean(abs(a - b) for a, b in pairwise(STRENGTHS))
    assert p_m.values == pytest.approx(STRENGTHS, abs=0.5)
    assert p_m.control.lower == pytest.approx(mean - spread, abs=0.5)
    assert [at for at, rules in p_m.signals.items() if 1 in rules] == [9]
    (latest,) = trends_of(product, Period(), 2)
    assert (latest.is_cut, lots_in(latest.series[0])) == (True, ["=L8", "=L9"])

    client, url = lab.client(lab.auditor), page_url(product, "trends")
    assert len(client.get(url, {"compare": "origin"}).context["trends"][0]["series"]) == 3
    assert "no valid result" in client.get(url, {"last_day": "2020-01-01"}).text
    assert client.get(url, {"last_day": "2020-01-01", "export": "xlsx"}).status_code == 200
    assert (
        "ends before it begins" in client.get(url, {"first_day": "2021-01-01", "last_day": "2020-01-01"}).text
    )
    book = openpyxl.load_workbook(io.BytesIO(client.get(url, {"export": "xlsx"}).getvalue()))
    summary, _suppliers, _origins, results, peaks = book
    assert (results["A2"].value, results["A2"].data_type, results.max_row) == ("=L0", "s", 11)
    column = next(cells for name, *cells in zip(*results.values, strict=True) if "Pm" in name)
    assert column == pytest.approx(STRENGTHS, abs=0.5)
    row = next(row for row in summary.values if "Pm" in row[1])
    assert row[3:8] == pytest.approx((10, mean, deviation, 60, 103), abs=0.5)
    assert row[10:12] == pytest.approx(((mean - 80) / (3 * deviation), 1), abs=0.02)
    assert list(peaks.values)[-1][1:] == pytest.approx([60] * 8, abs=1)


def test_a_test_counts_once_an_invalid_one_never_and_changes_are_marked(lab):
    first = lab.version
    sequences.reprocess(lab.analyst, lab.batch("A").injections.get().sequence, "Once more")
    jobs.run_waiting()
    lab.import_rows(first, [lab.sample(first, "Invalid", lab.run("x", {280: HERB.trace("x")}))])
    second = methods.revise_method(lab.analyst, first, "Review")
    lab.approve(second)
    column = editing.register(lab.analyst, Column(name="New"))
    lab.import_rows(second, [lab.sample(second, "B", lab.run("B", HERB))], column=column)
    series = series_of(first.method.product, "Pm")
    assert (lots_in(series), series.changes()) == (["A", "B"], {1: "v2, New"})


def test_points_go_by_the_test_or_the_making_and_no_correction_moves_one(lab):
    version, product = lab.version, lab.version.method.product
    for lot, days in {"A": {"made_on": date(2024, 3, 1)}, "B": {"received_on": date(2024, 1, 1)}}.items():
        editing.register(lab.analyst, Batch(product=product, lot_number=lot, **days))
    lab.clock = lab.clock.replace(hour=8)
    tested_on = lab.clock.date()
    first, _second = lab.test(version, {"A": HERB, "B": HERB})
    lab.clock -= timedelta(days=5)
    lab.batch("Imported late")
    lab.clock = lab.clock.replace(year=2000)
    lab.batch("Lost clock")
    sequences.amend(lab.analyst, first.injections.get(), {"amount": "1.1"}, "From the printout")
    jobs.run_waiting()

    by_test = series_of(product, "Pm")
    assert lots_in(by_test) == ["Imported late", "A", "B", "Lost clock"]
    assert by_test.values[1] == pytest.approx(100 / 1.1, abs=0.5)
    assert lots_in(series_of(product, "Pm", first_day=tested_on, last_day=tested_on)) == ["A", "B"]
    assert lots_in(series_of(product, "Pm", first_day=timezone.localdate())) == ["Lost clock"]
    assert lots_in(series_of(product, "Pm", by="made")) == ["B", "A", "Imported late", "Lost clock"]
    assert lots_in(series_of(product, "Pm", by="made", last_day=date(2024, 2, 1))) == ["B"]
    page = lab.client(lab.auditor).get(page_url(product, "trends"), {"by": "made"})
    assert "Lots without a date of manufacture: 3." in page.text


def test_typed_results_have_ppk_and_are_compared_by_supplier(lab):
    root = Specified(lab, DESCRIPTION, LEAD | {"high": "12.5", "internal_high": "10"})
    suppliers = ["Anguo", "ＡＮＧＵＯ ", "Anguo", "Anguo", "Bozhou", "Bozhou", "Bozhou", ""]
    lots = [root.lot(f"L{n}", supplier=name) for n, name in enumerate(suppliers)]
    for lot, value in zip(lots, [5, 6, 7, 8, 8, 9, 10, 11], strict=True):
        root.number(lot, "Lead", str(value))
    root.describe(lots[0], conforms=False)
    (trend,) = trends_of(root.product, Period(), 100)
    described, lead = tables.summary(trend).texts()
    # s is 2, so the limit lies 4.5 / 6 above the mean.
    assert lead[1:7] + lead[9:11] == ["≤ 12.5", "8", "8.000", "2.000", "5.000", "11.00", "0.75", "0"]
    assert (described[0], described[2], described[9], described[10]) == ("Description", "1", "–", "1")
    assert tables.comparison(trend.series[1], "supplier").cells() == [
        ["Anguo", 4, 6.5, pytest.approx(statistics.stdev([5, 6, 7, 8])), 5, 8, 0],
        ["Bozhou", 3, 9, 1, 8, 10, 0],
        ["Not stated", 1, 11, None, 11, 11, 0],
    ]

    root.number(root.lot("Clean"), "Lead", "<0.05")
    assert (series_of(root.product, "Lead").ppk, len(series_of(root.product, "Lead").values)) == (None, 8)
    page = lab.client(lab.auditor).get(page_url(root.product, "trends"), {"compare": "supplier"})
    assert all(
        words in page.text for words in ("Bozhou", "Internal limit", "no number, such as “less than”: 1.")
    )


def test_a_typed_correction_stays_in_place_and_a_failure_until_it_is_invalidated(lab):
    twice = {"name": "Twice", "section": "tests", "kind": "formula", "formula": "2 × Lead", "high": "100"}
    root = Specified(lab, LEAD, twice)
    first, second = root.lot("A", supplier="S"), root.lot("B", supplier="S")
    then = timezone.localdate() - timedelta(days=3)
    with mock.patch("django.utils.timezone.localdate", return_value=then):
        root.number(first, "Lead", "1")
        root.number(second, "Lead", "9")
    root.number(first, "Lead", "2", reason="Misread")
    assert series_of(root.product, "Lead", last_day=then).values == [2, 9]
    assert series_of(root.product, "Twice", last_day=then).values == [4, 18]
    assert series_of(root.product, "Twice", first_day=timezone.localdate()) is None

    investigation = second.investigations.get()
    lab.plan(investigation)
    root.number(second, "Lead", "3", is_new_test=True)
    lead = series_of(root.product, "Lead")
    assert lead.values == [2, 9, 3]
    assert tables.comparison(lead, "supplier").cells() == [["S", 2, 4, pytest.approx(8**0.5), 2, 6, 1]]
    investigations.name_cause(lab.reviewer, investigation, "preparation", "A dirty crucible.")
    investigations.invalidate_result(lab.signing(lab.reviewer, investigation), investigation)
    assert series_of(root.product, "Lead").values == [2, 3]


def test_a_specifications_limit_joins_the_methods_quantity(lab):
    method = lab.version.method
    item = {
        "name": "Content",
        "section": "fingerprint",
        "kind": "method",
        "method": method,
        "quantity": "p_m",
    }
    Specified(lab, item | {"low": "90", "internal_low": "95"}, product=method.product)
    lab.batch("Weak", 0.85)
    (trend,) = trends_of(method.product, Period(), 100)
    (point,) = series_of(method.product, "Pm").points
    assert (len(trend.series), point.passed) == (3, False)
    assert (point.limit.low, point.limit.high, point.internal.low) == (90, 125, 95)
