import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from django.db import connection
from django.utils import timezone

from analyses.admin.oversight.verification import VerifyPage
from analyses.models.jobs import Job
from analyses.models.laboratory import Product
from analyses.models.verifications import Verification
from analyses.services.jobs import queue as jobs
from analyses.services.jobs import relay
from analyses.services.oversight import verification
from analyses.services.oversight.verification import last_verification, queue_if_due
from fpqc.audit import editing, keys
from fpqc.audit.errors import Refusal
from fpqc.audit.models import Entry
from fpqc.web.base.model_admin import list_url
from tests.proof.tampering import behind_its_back


def elsewhere(work):
    """On another connection, as another process would."""
    try:
        return work()
    finally:
        connection.close()


def test_a_worker_verifies_once_a_day(lab, monkeypatch, django_assert_num_queries):
    for _worker in range(2):
        queue_if_due()
        queue_if_due()
        jobs.run_waiting()
    assert Verification.objects.count() == 1
    with django_assert_num_queries(1):
        assert last_verification().is_intact
    later = timezone.now() + timedelta(hours=49)
    monkeypatch.setattr(timezone, "now", lambda: later)
    assert last_verification().is_overdue
    queue_if_due()
    jobs.run_waiting()
    assert (Verification.objects.count(), last_verification().is_overdue) == (2, False)


def test_an_empty_site_stays_empty(db):
    queue_if_due()
    assert not Job.objects.exists()


def test_a_failed_verification_shows_and_is_not_repeated_at_once(lab, monkeypatch):
    monkeypatch.setattr(verification, "verify_records", lambda *_arguments: 1 / 0)
    for _minute in range(2):
        queue_if_due()
        jobs.run_waiting()
    assert Job.objects.count() == 1
    assert "could not be finished" in lab.client(lab.auditor).get(list_url(Verification)).text


def test_several_workers_make_one_job(committing_lab):
    start = threading.Barrier(4)
    with ThreadPoolExecutor(4) as workers:
        list(workers.map(elsewhere, [lambda: (start.wait(), queue_if_due())] * 4))
    assert Job.objects.count() == 1


def test_it_sees_one_moment_blocks_no_writer_and_shows_progress(committing_lab, monkeypatch):
    before, verify_records = Entry.objects.count(), verification.verify_records

    def meanwhile():
        editing.register(committing_lab.analyst, Product(name="Made meanwhile"))
        while not Job.objects.get().steps_done:
            threading.Event().wait(0.01)

    def slowly(rules, trusted, head, progress, share):
        Entry.objects.count()  # the snapshot starts with its first read
        progress(1, 2)
        ThreadPoolExecutor(1).submit(elsewhere, meanwhile).result(timeout=30)
        return verify_records(rules, trusted, head, progress, share)

    monkeypatch.setattr(relay, "_RELAY_EVERY_SECONDS", 0.01)
    monkeypatch.setattr(verification, "verify_records", slowly)
    queue_if_due()
    jobs.run_waiting()
    assert (last_verification().is_intact, last_verification().head_number) == (True, before)
    assert Product.objects.exists()


def test_a_worker_without_keys_makes_none_and_the_site_judges_them(lab, settings, tmp_path):
    lab.approved()
    own_folder, settings.FPQC_KEY_DIR = settings.FPQC_KEY_DIR, tmp_path / "worker"
    queue_if_due()
    jobs.run_waiting()
    assert not settings.FPQC_KEY_DIR.exists()
    keys.replace_key("Another site's key")
    assert not last_verification().is_intact
    assert "does not trust" in lab.client(lab.auditor).get(last_verification().get_absolute_url()).text
    settings.FPQC_KEY_DIR = own_folder
    assert last_verification().is_intact


def test_an_auditor_asks_on_the_page_and_reads_the_findings(lab):
    product = editing.register(lab.analyst, Product(name="<b>Herb"))
    with behind_its_back() as cursor:
        cursor.execute("UPDATE analyses_product SET code = '<i>'")
    assert lab.client(lab.analyst).post(VerifyPage.url()).status_code == 403
    with pytest.raises(Refusal, match="role"):
        verification.request_verification(lab.reviewer)
    client = lab.client(lab.auditor)
    assert "16 to 64" in client.post(VerifyPage.url(), {"head": "nonsense"}).text
    assert "Waiting for a worker" in client.post(VerifyPage.url(), follow=True).text
    assert "under way" in lab.client(lab.administrator).post(VerifyPage.url()).text
    jobs.run_waiting()
    assert "Not intact" in client.get(list_url(Verification)).text
    text = client.get(last_verification().get_absolute_url()).text
    assert f'<a href="{product.get_absolute_url()}">&lt;b&gt;Herb</a>' in text
    assert "<i>" not in text
    assert last_verification().asked_by == str(lab.auditor)
