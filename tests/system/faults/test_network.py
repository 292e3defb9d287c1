"""HTTPS without a proxy, TLS to Redis, a port that is taken, and a writer that never ends."""

import sqlite3
import subprocess
from contextlib import closing, contextmanager

import psycopg
import pytest
import requests

from tests.support.certificates import self_signed
from tests.support.servers import installation
from tests.system.faults.own_servers import free_port, wait_for
from tests.system.faults.sites import Browser, form_on

PING = "from fpqc.celery import broker_answers; print(broker_answers())"


def test_the_site_serves_https_with_its_own_certificate_and_keeps_its_port(new_site, tmp_path):
    certificate, key = self_signed(tmp_path)
    site = new_site("embedded", FPQC_TLS_CERTIFICATE=certificate, FPQC_TLS_KEY=key)
    site.data_dir.chmod(0o755)
    site.address = site.serve().announced["address"]
    assert site.address == f"https://127.0.0.1:{site.port}"
    with pytest.raises(requests.exceptions.SSLError):
        Browser(site).get("/health")
    browser = Browser(site)
    browser.verify, browser.headers["Origin"] = certificate, site.address
    browser.log_in("analyst").upload_and_import("over TLS")
    assert all(cookie.secure for cookie in browser.cookies)
    assert "Try another --port" in site.installed.run("serve", "--port", site.port).stderr
    assert site.data_dir.stat().st_mode & 0o777 == 0o700


def test_rediss_trusts_only_the_certificate_that_it_is_given(tmp_path):
    (certificate, key), port = self_signed(tmp_path), free_port()
    options = [
        "--port",
        "0",
        "--tls-port",
        str(port),
        "--bind",
        "127.0.0.1",
        "--tls-auth-clients",
        "no",
        "--save",
        "",
    ]
    command = ["redis-server", *options, "--tls-cert-file", certificate, "--tls-key-file", key]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.DEVNULL) as server:
        try:
            with installation(tmp_path, DATABASE_URL=None, REDIS_URL=None) as site:
                site.environment["REDIS_URL"] = f"rediss://localhost:{port}/0"
                wait_for(lambda: "CERTIFICATE_VERIFY_FAILED" in site.run("shell", "-c", PING).stderr, 60)
                site.environment["FPQC_REDIS_CA_FILE"] = certificate
                assert site.run("shell", "-v0", "-c", PING).stdout == "True\n"
        finally:
            server.kill()


@contextmanager
def lock_held(site):
    if url := site.installed.environment.get("DATABASE_URL"):
        database, statement = psycopg.connect(url), f"SELECT pg_advisory_lock({int.from_bytes(b'fpqc')})"
    else:
        database, statement = sqlite3.connect(site.data_dir / "fpqc.sqlite3"), "BEGIN IMMEDIATE"
    with closing(database):
        database.execute(statement)
        yield


@pytest.mark.parametrize("way", ["embedded", "server"])
def test_while_a_writer_is_stuck_pages_open_and_a_login_is_told_why_it_fails(new_site, way):
    site = new_site(way, FPQC_LOCK_SECONDS="2")
    site.serve()
    reader, late = Browser(site).log_in("analyst"), Browser(site)
    pages = (
        "",
        "batch/",
        "batch/1/",
        "product/1/change/",
        "product/add/",
        "sequence/import/",
        "methodversion/1/",
    )
    with lock_held(site):
        assert {
            reader.get(f"/admin/analyses/{page}" if page else "/admin/").status_code for page in pages
        } == {200}
        typed = form_on(late.get("/admin/login/"), "password") | {
            "username": "reviewer",
            "password": "demo-reviewer",
        }
        refused = late.post("/admin/login/", typed)
    assert (refused.status_code, "not answering" in refused.text) == (503, True)
    late.log_in("reviewer")
