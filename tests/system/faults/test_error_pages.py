"""Errors that are brought about inside this process."""

import shutil
from types import SimpleNamespace

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection

from analyses.models.runs import RawFile
from analyses.services.runs import upload as runs
from fpqc.audit import history
from tests.support.lab import HERB
from tests.system.faults.sites import IMPORT


@pytest.fixture
def analyst(committing_lab):
    client = committing_lab.client(committing_lab.analyst)
    client.raise_request_exception = False
    return client


@pytest.fixture
def full_database(analyst):
    """SQLite really runs out of pages. PostgreSQL is told to raise what it raises on a full disk."""
    if connection.vendor == "sqlite":
        fill, free = "PRAGMA max_page_count = 1", "PRAGMA max_page_count = 1000000"
    else:
        fill = (
            "CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE disk_full; END';"
            "CREATE TRIGGER no_room BEFORE INSERT ON analyses_run EXECUTE FUNCTION no_room()"
        )
        free = "DROP FUNCTION no_room CASCADE"
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("VACUUM")
        cursor.execute(fill)
    yield
    with connection.cursor() as cursor:
        cursor.execute(free)


def test_a_full_database_gives_a_clear_page_and_keeps_nothing(committing_lab, analyst, full_database):
    head = history.chain_head()
    page = analyst.post(IMPORT, {"files": SimpleUploadedFile(*committing_lab.file("L1", HERB))})
    assert (page.status_code, "The disk is most likely full" in page.text) == (507, True)
    assert (history.chain_head(), RawFile.objects.count()) == (head, 0)


def test_any_other_error_gets_a_plain_page_without_its_details(analyst, monkeypatch):
    monkeypatch.setattr(runs, "upload_files", lambda *arguments: 1 / 0)
    page = analyst.post(IMPORT)
    assert (page.status_code, "fpqc met an error of its own" in page.text) == (500, True)
    assert "ZeroDivisionError" not in page.text


def test_a_form_from_before_the_last_login_gets_a_page_that_says_so(analyst):
    analyst.handler.enforce_csrf_checks = True
    page = analyst.post(IMPORT)
    assert (page.status_code, "someone logged in on this browser" in page.text) == (403, True)


def test_health_names_a_disk_that_is_nearly_full_and_a_worker_that_is_not_there(
    analyst, monkeypatch, settings
):
    settings.FPQC_EMBEDDED_WORKER = True
    monkeypatch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(free=2**20))
    page = analyst.get("/health")
    assert page.status_code == 503
    assert page.json() == {
        "status": "down",
        "database": "ok",
        "broker": "ok",
        "workers": "down",
        "disk": "down",
    }
    assert not page.cookies
