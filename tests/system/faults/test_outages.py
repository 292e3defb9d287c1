"""The broker, the database or the disk is not there when it is needed."""

import sys

import pytest

from tests.system.faults.own_servers import wait_for
from tests.system.faults.sites import IMPORT, Browser, form_on, kill

ALL_WELL = (200, set())


def test_work_goes_on_without_redis_and_health_names_what_is_down(new_site, postgresql, broker):
    site = new_site("server")
    with broker.stopped():
        site.serve()
        analyst, reviewer = Browser(site).log_in("analyst"), Browser(site).log_in("reviewer")
        analyst.upload_and_import("while-down")
        reviewer.review("tested0")
        assert site.health() == (503, {"status", "broker"})
    wait_for(lambda: site.health() == (503, {"status", "workers"}))
    assert site.jobs("queued") == 1
    worker = site.start_worker()
    wait_for(lambda: site.health() == ALL_WELL)
    site.finish_jobs()

    with broker.hanging():
        # More than the web server has threads, so it would stop if each import kept one.
        lots = [f"L{number}" for number in range(10)]
        assert [response.status_code for response in map(analyst.importer(), lots)] == [302] * 10
        analyst.upload_and_import("while-hanging")
        reviewer.review("tested1")
        assert site.health() == (503, {"status", "broker"})
    site.finish_jobs()
    site.assert_one_result_each(["while-down", "while-hanging", *lots])

    with postgresql.stopped():
        for browser, url in ((analyst, IMPORT), (Browser(site), "/accounts/password/1/some-token/")):
            page = browser.get(url)
            assert page.status_code == 503
            assert "The database is not answering" in page.text
        wait_for(lambda: site.health() == (503, {"status", "database"}))
    assert analyst.get(IMPORT).status_code == 200

    kill(worker)
    site.assert_intact()
    wait_for(lambda: site.health() == (503, {"status", "workers"}))
    logs = site.logs()
    assert "Traceback" in logs
    assert "/accounts/password/1/***" in logs
    for secret in (postgresql.password, broker.password, "some-token", "demo-analyst", "demo-reviewer"):
        assert secret not in logs


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux limits the files of a running process.")
def test_a_disk_that_fills_up_gives_a_clear_page_and_no_half_record(new_site):
    import resource

    site = new_site("embedded")
    web = site.serve()
    analyst = Browser(site).log_in("analyst")
    tables = [
        "audit_entry",
        *(f"analyses_{name}" for name in ("rawfile", "run", "sequence", "injection", "batch", "job")),
    ]

    def counts():
        return [site.value(f"SELECT COUNT(*) FROM {table}") for table in tables]

    def limit_files_to(size):
        resource.prlimit(web.pid, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))

    form = form_on(analyst.upload("first"), "version")
    before = counts()
    # SQLite's index of its log fits, and so do the first pages of a transaction.
    limit_files_to(33_000)
    for page in (
        analyst.confirm(form, "first"),
        analyst.upload("second"),
        analyst.upload("too-large-for-memory", padding=3_000_000),
    ):
        assert page.status_code == 507
        assert "The disk is most likely full" in page.text
    assert counts() == before

    limit_files_to(resource.RLIM_INFINITY)
    assert analyst.confirm(form, "first").status_code == 302
    site.finish_jobs()
    site.assert_one_result_each(["first"])
    site.assert_intact()
    assert site.health() == ALL_WELL
