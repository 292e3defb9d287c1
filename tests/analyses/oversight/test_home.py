import re
from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone, translation

from analyses.models.batches import Batch, Turn
from analyses.services.batches import investigations, release
from analyses.services.oversight import verification, worklists
from analyses.services.oversight.turns import batches_in
from analyses.services.specifications import lifecycle
from fpqc.audit import editing, keys, triggers
from fpqc.audit.actors import WORKER
from tests.support.lab import HERB
from tests.support.specified_lab import DESCRIPTION, LEAD, Specified


def waiting_for(lab, user):
    lists = lab.client(user).get("/admin/").context["worklists"]
    return {one.title: [str(record) for record in one.records] for one in lists}


def test_each_role_sees_what_waits_for_it(lab):
    lab.batch("Good")
    lab.review(lab.batch("Reviewed"))
    lab.import_rows(lab.version, [lab.sample(lab.version, "Invalid", lab.run("x", {280: HERB.trace("x")}))])
    assert waiting_for(lab, lab.analyst) == {"Batches to test again": ["Herb Invalid"]}
    assert waiting_for(lab, lab.reviewer) == {"Batches to review": ["Herb Good"]}
    assert waiting_for(lab, lab.releaser) == {"Batches to release or reject": ["Herb Reviewed"]}
    lab.batch("Weak", 0.5)
    assert list(waiting_for(lab, lab.auditor)) == ["Open investigations"]
    assert waiting_for(lab, lab.reviewer)["Batches to review"] == ["Herb Good"]


def test_a_queue_is_counted_and_starts_with_what_has_waited_longest(lab, monkeypatch):
    monkeypatch.setattr(worklists, "SHOWN", 2)
    first, second, third = lab.test(lab.version, dict.fromkeys(("A", "B", "C"), HERB))
    now = timezone.now()
    for days, batch in enumerate((third, first, second)):
        monkeypatch.setattr(timezone, "now", lambda days=days: now + timedelta(days=days))
        lab.review(batch)
    monkeypatch.setattr(timezone, "now", lambda: now + timedelta(days=2))
    client = lab.client(lab.releaser)
    home = client.get("/admin/").text
    assert '<span class="count">3</span>' in home
    assert rows_of(home) == [("Herb C", "2 days"), ("Herb A", "1 day")]
    whole = client.get(re.search(r'href="([^"]+)">Show all 3', home)[1]).text
    assert rows_of(whole) == [("Herb C", "2 days"), ("Herb A", "1 day"), ("Herb B", "today")]


def rows_of(page):
    return re.findall(r">(Herb \w+)</a>(?:(?!</tr>).)*?<time[^>]*>\s*(.*?)\s*</time>", page, re.DOTALL)


def test_amending_a_batch_does_not_restart_its_wait(lab, monkeypatch):
    batch, now = lab.batch("Old"), timezone.now()
    monkeypatch.setattr(timezone, "now", lambda: now + timedelta(days=3))
    release.amend_batch(lab.analyst, batch, {"origin": 'Anhui "state":'}, "From the label")
    assert rows_of(lab.client(lab.reviewer).get("/admin/").text) == [("Herb Old", "3 days")]


def test_an_analyst_is_told_of_each_retest_until_it_is_done(lab):
    investigation = lab.batch("Weak", 0.5).investigations.get()
    assert waiting_for(lab, lab.analyst) == {}
    investigations.write_plan(
        lab.reviewer, investigation, "Prepare again", retests=2, allows_reprocessing=False
    )
    investigations.approve_plan(lab.signing(lab.reviewer, investigation), investigation)
    for number in (1, 2):
        assert waiting_for(lab, lab.analyst) == {"Retests and reprocessing to do": [str(investigation)]}
        lab.import_rows(lab.version, [lab.sample(lab.version, "Weak", lab.run(f"again {number}", HERB))])
    assert waiting_for(lab, lab.analyst) == {}


def test_typed_results_and_specifications_have_their_queues(lab):
    method = {"name": "Fingerprint", "section": "fingerprint", "kind": "method", "method": lab.version.method}
    root = Specified(lab, DESCRIPTION, LEAD, method, product=lab.version.method.product, approve=False)
    named = [str(root.specification)]
    assert waiting_for(lab, lab.analyst) == {"Specifications in draft": named}
    lifecycle.submit_specification(lab.analyst, root.specification)
    assert (waiting_for(lab, lab.analyst), waiting_for(lab, lab.reviewer)) == (
        {},
        {"Specifications to approve": named},
    )
    lifecycle.approve_specification(lab.signing(lab.reviewer, root.specification), root.specification)
    batch, lot = root.lot(), ["Herb L1"]
    assert waiting_for(lab, lab.analyst) == {"Batches to test": lot}
    root.describe(batch)
    to_type = {"Batches with results still to type": lot}
    assert waiting_for(lab, lab.analyst) == to_type | {"Batches whose testing is not finished": lot}
    lab.batch("L1")
    assert (waiting_for(lab, lab.analyst), waiting_for(lab, lab.reviewer)) == (to_type, {})
    root.number(batch, "Lead", "2")
    assert (waiting_for(lab, lab.analyst), waiting_for(lab, lab.reviewer)) == ({}, {"Batches to review": lot})


@pytest.mark.parametrize("retests", [0, 1])
def test_an_analyst_is_told_to_correct_or_repeat_a_typed_test(lab, retests):
    root = Specified(lab, LEAD)
    root.number(batch := root.lot(), "Lead", "20")
    investigation = batch.investigations.get()
    investigations.write_plan(
        lab.reviewer, investigation, "Check", retests=retests, allows_reprocessing=not retests
    )
    investigations.approve_plan(lab.signing(lab.reviewer, investigation), investigation)
    assert list(waiting_for(lab, lab.analyst)) == ["Retests and reprocessing to do"]
    root.number(batch, "Lead", "2.0", reason="As planned", is_new_test=bool(retests))
    assert waiting_for(lab, lab.analyst) == {}


def test_the_administrator_is_told_what_needs_attention(lab):
    assert "FPQC_BACKUP_DIR" in lab.client(lab.administrator).get("/admin/").text
    assert "FPQC_BACKUP_DIR" not in lab.client(lab.analyst).get("/admin/").text


def test_a_state_says_whose_turn_it_is_and_the_query_agrees(lab):
    lab.import_rows(lab.version, [lab.sample(lab.version, "invalid", lab.run("x", {280: HERB.trace("x")}))])
    editing.register(lab.analyst, Batch(product=lab.version.method.product, lot_number="new"))
    strengths = {"good": 1, "reviewed": 1, "released": 1, "weak": 0.5, "confirmed": 0.5, "doomed": 0.5}
    lots = {name: lab.batch(name, strength) for name, strength in strengths.items()}
    lab.review(lots["reviewed"])
    lab.review(lots["doomed"])
    lab.release(lots["released"])
    confirmed = lots["confirmed"].investigations.get()
    investigations.confirm_failure(lab.signing(lab.reviewer, confirmed, "No laboratory cause"), confirmed)
    with translation.override("zh-hans"):
        assert {batch.lot_number: batch.get_state_display() for batch in Batch.objects.all()} == {
            "new": "待检验",
            "invalid": "待重新检验",
            "good": "待复核",
            "reviewed": "待放行",
            "released": "已放行",
            "weak": "调查中",
            "confirmed": "待复核",
            "doomed": "待处置",
        }
    for turn in Turn:
        assert set(batches_in(turn)) == {batch for batch in Batch.objects.all() if batch.turn == turn}


def test_an_empty_site_shows_the_steps_to_a_first_verdict(lab):
    client = lab.client(lab.analyst)
    assert [step[-1] for step in client.get("/admin/").context["steps"]] == [
        True,
        False,
        False,
        True,
        True,
        *[False] * 4,
    ]
    lab.batch()
    assert client.get("/admin/").context["steps"] == []


def test_a_qualification_about_to_expire_is_shown(lab):
    day = timezone.localdate() + timedelta(days=5)
    editing.amend(lab.analyst, lab.instrument, {"qualified_until": day}, "From the certificate")
    assert lab.client(lab.analyst).get("/admin/").context["expiring"] == [(lab.instrument, day)]


def test_a_verification_with_findings_raises_the_alarm(lab):
    connection.check_constraints()
    triggers.drop()
    verification.keep(WORKER, verification.verify_site(keys.trusted_keys()), "test", recomputed=False)
    assert "not intact" in lab.client(lab.releaser).get("/admin/").text


@pytest.mark.parametrize(
    "address",
    ["/admin/", "/admin/analyses/batch/", "{batch}", "{product}trends/", "/admin/audit/entry/?record=Herb"],
)
def test_the_main_pages_make_a_fixed_number_of_queries(lab, address):
    batch, _second = lab.test(lab.version, {"First": HERB, "Second": HERB})
    address = address.format(batch=batch.get_absolute_url(), product=batch.product.get_absolute_url())
    client = lab.client(lab.reviewer)

    def queries():
        client.get(address)
        with CaptureQueriesContext(connection) as made:
            assert client.get(address).status_code == 200
        return len(made)

    few = queries()
    lab.review(lab.test(lab.version, {f"L{n}": HERB for n in range(6)})[0])
    assert queries() == few
