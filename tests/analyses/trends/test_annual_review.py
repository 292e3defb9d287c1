import io
from datetime import date

import openpyxl
import pypdf
from django.utils import timezone

from analyses.services.batches import release
from analyses.services.specifications import lifecycle as specifications
from fpqc.audit import editing
from tests.support.developing import page_url
from tests.support.specified_lab import LEAD, Specified


def test_a_review_has_the_years_lots_rejections_investigations_and_changes(lab):
    root, today = Specified(lab, LEAD), timezone.localdate()
    new_year = date(today.year, 1, 1)
    good, bad, untested = (
        root.lot(name, made_on=new_year, supplier=supplier)
        for name, supplier in (("=Good $x$", "Anguo"), ("Bad", "Bozhou"), ("Untested", "Bozhou"))
    )
    old = root.lot("Old", made_on=date(today.year - 1, 12, 31))
    for lot, value in ((good, "1.5"), (bad, "7"), (old, "2")):
        root.number(lot, "Lead", value)
    lab.review(old)
    release.release_batch(lab.signing(lab.releaser, old), old)
    release.withdraw_batch(lab.signing(lab.releaser, old, "Recalled"), old)
    lab.reject(bad, "Too much lead")
    revision = specifications.revise_specification(lab.analyst, root.specification, "A tighter limit")
    editing.amend(lab.analyst, revision.items.get(), {"high": "4"}, "Tighter")
    root.approve(revision)
    other = lab.approved("Another product")
    client, url = lab.client(lab.auditor), page_url(root.product, "annual-review")
    year = {"first_day": new_year, "last_day": date(today.year, 12, 31), "by": "made"}

    def sheets(address=url, **changed):
        content = client.get(address, year | changed | {"export": "xlsx"}).getvalue()
        return {sheet.title: list(sheet.values)[1:] for sheet in openpyxl.load_workbook(io.BytesIO(content))}

    book = sheets()
    counts = dict(book["Overview"])
    assert [counts[name] for name in ("Number of lots", "Released", "Rejected", "Not yet decided")] == [
        3,
        0,
        1,
        2,
    ]
    assert [row[0] for row in book["Lots"]] == [good.lot_number, "Bad", untested.lot_number]
    assert book["Lots by supplier"] == [("Anguo", 1, 0, 0, 0), ("Bozhou", 2, 0, 1, 0)]
    assert [(row[0], row[2], row[5]) for row in book["Rejections and withdrawals"]] == [
        ("Old", "Withdrawn", "Recalled"),
        ("Bad", "Rejected", "Too much lead"),
    ]
    assert [(row[1], row[3]) for row in book["Investigations"]] == [("Bad", "Lead: 7 (≤ 5)")]
    _first, change = next(rows for title, rows in book.items() if title.startswith("Changes"))
    assert (change[3], change[4].endswith("5 → 4")) == ("A tighter limit", True)
    assert [(row[0], row[7]) for row in book["Typed results"]] == [(good.lot_number, 1.5), ("Bad", 7)]
    assert [row[0] for row in sheets(by="tested")["Lots"]] == [good.lot_number, "Bad", "Old"]
    empty = {"first_day": "2020-01-01", "last_day": "2020-12-31"}
    assert {title for title, rows in sheets(**empty).items() if rows} == {"Overview"}
    methods = sheets(page_url(other.method.product, "annual-review"))
    assert [row[1] for title, rows in methods.items() if title.startswith("Changes") for row in rows] == [
        f"{other.method.name} v1"
    ]

    assert "Too much lead" in client.get(url, year).text
    assert "required" in client.get(url, {"first_day": ""}).text
    assert client.get(url, empty | {"export": "pdf"}).getvalue().startswith(b"%PDF")
    pdf = client.get(url, year | {"export": "pdf"}, headers={"Accept-Language": "zh-hans"}).getvalue()
    text = "".join(page.extract_text() for page in pypdf.PdfReader(io.BytesIO(pdf)).pages)
    assert all(words in text for words in ("年度质量回顾", "Too much lead", "=Good $x$", "Ppk", "Bozhou"))
