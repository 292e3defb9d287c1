from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from analyses.services.oversight import verification
from fpqc.audit import editing, keys, triggers
from fpqc.audit.actors import WORKER
from tests.support.lab import HERB


def waiting_for(lab, user):
    lists = lab.client(user).get("/admin/").context["worklists"]
    return {one.title: [str(record) for record in one.records] for one, _url in lists if one.records}


def test_each_role_sees_what_waits_for_it(lab):
    lab.batch("Good")
    lab.review(lab.batch("Reviewed"))
    lab.import_rows(lab.version, [lab.sample(lab.version, "Invalid", lab.run("x", {280: HERB.trace("x")}))])
    assert waiting_for(lab, lab.analyst) == {"Batches to test again": ["Herb Invalid"]}
    assert waiting_for(lab, lab.reviewer) == {"Batches to review": ["Herb Good"]}
    assert waiting_for(lab, lab.releaser) == {"Batches to release or reject": ["Herb Reviewed"]}
    lab.batch("Weak", 0.5)
    assert list(waiting_for(lab, lab.auditor)) == ["Open investigations"]
    client = lab.client(lab.reviewer)
    for worklist, url in client.get("/admin/").context["worklists"]:
        assert list(client.get(url).context["cl"].result_list) == worklist.records


def test_an_empty_site_shows_the_steps_to_a_first_verdict(lab):
    client = lab.client(lab.analyst)
    assert [step[-1] for step in client.get("/admin/").context["steps"]] == [
        True,
        False,
        False,
        True,
        True,
        *[False] * 3,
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
    batch = lab.batch("First")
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
