"""Menus, the search box, and the filters of lists."""

import csv
import io
import re
from datetime import UTC, date, datetime

import pytest
from django.contrib import admin
from django.utils import timezone

from analyses.models.batches import Batch
from analyses.models.laboratory import Product
from analyses.services.jobs import queue as jobs
from analyses.services.oversight.search import SHOWN, search
from fpqc.audit import editing
from fpqc.audit.models import Role
from fpqc.web.base.model_admin import list_url

BATCHES = "/admin/analyses/batch/"


def links_in(page, start, end):
    return re.findall(r'<a href="([^"]+)"', page.partition(start)[2].partition(end)[0])


def register(lab, product, *lot_numbers, **facts):
    stored = Product.objects.filter(name=product).first() or Product(name=product)
    if not stored.pk:
        editing.register(lab.analyst, stored)
    for lot_number in lot_numbers:
        editing.register(lab.analyst, Batch(product=stored, lot_number=lot_number, **facts))


def listed(lab, address=BATCHES, **asked):
    return [str(one) for one in lab.client(lab.auditor).get(address, asked).context["cl"].result_list]


@pytest.mark.parametrize("roles", [*([role] for role in Role), [Role.ANALYST, Role.REVIEWER, Role.RELEASER]])
def test_a_menu_is_short_and_every_list_is_two_clicks_away(lab, roles):
    client = lab.client(lab.account("someone", *roles))
    menu = links_in(client.get("/admin/").text, 'id="menu"', "</nav>")
    assert 5 < len(menu) < 12  # the manual's link is the twelfth
    assert any("trends" in url for url in menu)
    assert (Role.ADMINISTRATOR in roles) == ("/admin/audit/user/" in menu)
    assert (Role.ANALYST in roles) == ("/admin/analyses/watchedfile/" in menu)
    others = links_in(client.get(menu[-1]).text, 'id="content"', "</main>")
    assert {client.get(url).status_code for url in {*menu, *others}} == {200}
    placed = {list_url(model) for model, one in admin.site._registry.items() if getattr(one, "menu", None)}
    assert all(client.get(url).status_code == 403 for url in placed - set(others))


def test_search_forgives_case_width_spaces_and_dashes_on_both_sides(lab):
    register(lab, "赤芍", "CS-2401-A", "ｃｓ　２４０２", "甲–07", "100%_x", "É-1")
    register(lab, "Red peony", "2401", "A-2401-CS")
    expected = {
        "cs2401a": ["赤芍 CS-2401-A"],
        "ＣＳ－２４０１": ["赤芍 CS-2401-A"],
        " cs 2401\u200b—a ": ["赤芍 CS-2401-A"],
        "CS-2402": ["赤芍 ｃｓ　２４０２"],
        "甲-07": ["赤芍 甲–07"],
        "É1": ["赤芍 É-1"],
        "赤芍2401": ["赤芍 CS-2401-A"],
        "2402 赤芍": ["赤芍 ｃｓ　２４０２"],
        "redpeony a-24": ["Red peony A-2401-CS"],
        "2401": ["Red peony 2401", "Red peony A-2401-CS", "赤芍 CS-2401-A"],  # the very lot comes first
        "%": ["赤芍 100%_x"],
        "c_2401": [],
        "2403": [],
        "- -": [],
    }
    for typed, lots in expected.items():
        assert [str(batch) for batch in search(typed).batches] == lots, typed
        assert sorted(listed(lab, q=typed)) == sorted(lots), typed
    assert [str(product) for product in search("RED-PEONY").products] == ["Red peony"]


def test_search_finds_a_sequence_and_a_report_by_their_number_or_their_lot(lab):
    batch, other = lab.batch("L-77"), lab.batch("M-88")
    lab.release(batch)
    jobs.run_waiting()
    (sequence,), report = batch.sequences(), batch.certificates.get()
    assert search(f"ｓｅｑ {sequence.pk}").sequences == search("l77").sequences == [sequence]
    assert search(str(report).lower().replace("-", " ")).reports == search("l77").reports == [report]
    assert (search("m88").sequences, search("m88").reports) == (other.sequences(), [])
    page = lab.client(lab.releaser).get("/admin/search/", {"q": "l 77"}).text
    assert links_in(page, 'id="content"', "</main>") == [
        one.get_absolute_url() for one in (batch, sequence, report)
    ]


def test_search_shows_a_screenful_and_leads_to_the_rest(lab):
    register(lab, "Herb", *(f"H-{number}" for number in range(SHOWN + 3)))
    client = lab.client(lab.analyst)
    rest, *lots = links_in(client.get("/admin/search/?q=h").text, 'id="batches"', "</section>")
    assert (len(lots), client.get(rest).context["cl"].result_count) == (SHOWN, SHOWN + 3)


@pytest.mark.parametrize(
    "typed", ["", "a\x01b", "<script>x", "9" * 40, "seq-" + "9" * 18, "字 " * 3000, "\\", "'\"{0}%s"]
)
def test_any_text_can_be_searched_for(lab, typed):
    register(lab, "Herb", "L1")
    page = lab.client(lab.analyst).get("/admin/search/", {"q": typed})
    assert (page.status_code, page.context["found"].batches) == (200, [])
    assert "<script>x" not in page.text


def test_lots_are_filtered_by_a_period_and_exported_so(lab):
    for day in (1, 15, 31):
        register(lab, "Herb", f"D{day}", made_on=date(2025, 3, day))
    register(lab, "Herb", "undated")
    assert listed(lab, made_on_from="2025-03-15", made_on_to="") == ["Herb D31", "Herb D15"]
    assert listed(lab, made_on_from="2025-03-01", made_on_to="2025-03-15") == ["Herb D15", "Herb D1"]
    assert len(listed(lab, turn="to_test")) == 4
    assert listed(lab, turn="to_review") == listed(lab, turn="junk") == []
    client = lab.client(lab.auditor)
    exported = (
        client.get(BATCHES, {"made_on_to": "2025-03-01", "export": "csv"}).getvalue().decode("utf-8-sig")
    )
    (row,) = csv.DictReader(io.StringIO(exported))
    assert (row["Lot number"], row["State"]) == ("D1", "Awaiting test")
    for asked, cause in (("2025-02-30", "Enter a valid date"), ("2025-04-01", "ends before it begins")):
        page = client.get(BATCHES, {"made_on_from": asked, "made_on_to": "2025-03-31"})
        assert (cause in page.text, f'value="{asked}"' in page.text, page.context["cl"].result_count) == (
            True,
            True,
            0,
        )


def test_each_particular_of_a_lot_finds_it_and_is_exported(lab):
    texts = {"strength": "0.25 g", "size": "730 kg", "supplier": "=亳州药业", "origin": "内蒙古"}
    days = {"received_on": "2025-03-02", "sampled_on": "2025-03-03", "expires_on": "2028-02-29"}
    register(lab, "Herb", "full", **texts, **{name: date.fromisoformat(day) for name, day in days.items()})
    register(lab, "Herb", "other", supplier="=亳州药业二厂", **dict.fromkeys(days, date(2024, 1, 1)))
    for asked in ("０.２５", "730 KG", "内蒙", "亳州 full"):
        assert listed(lab, q=asked) == ["Herb full"]
    for name, day in days.items():
        assert listed(lab, **{f"{name}_from": day, f"{name}_to": day}) == ["Herb full"]
    assert (listed(lab, supplier="=亳州药业"), listed(lab, supplier="nobody")) == (["Herb full"], [])
    exported = (
        lab.client(lab.auditor).get(BATCHES, {"q": "full", "export": "csv"}).getvalue().decode("utf-8-sig")
    )
    _header, row = csv.reader(io.StringIO(exported))
    assert {*(texts | {"supplier": "'=亳州药业"}).values(), *days.values()} <= set(row)


def test_a_period_counts_the_laboratorys_days(lab, settings, monkeypatch):
    settings.TIME_ZONE = "Asia/Shanghai"
    version = lab.version
    year = timezone.now().year + 1
    with monkeypatch.context() as patch:
        patch.setattr(timezone, "now", lambda: datetime(year, 1, 1, 17, tzinfo=UTC))
        (sequence,) = lab.batch(version=version).sequences()
    for day, expected in ((1, []), (2, [str(sequence)]), (3, [])):
        period = dict.fromkeys(("imported_at_from", "imported_at_to"), date(year, 1, day))
        assert listed(lab, "/admin/analyses/sequence/", **period) == expected
