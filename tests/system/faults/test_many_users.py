import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.system.faults.prepare import USERS_OF_A_ROLE
from tests.system.faults.sites import Browser


@pytest.mark.parametrize("way", ["embedded", "server"])
def test_twenty_users_at_once_meet_no_lock_and_fork_no_chain(new_site, way):
    site = new_site(way)
    if way == "server":
        site.start_worker(slots=2)
    site.serve()
    together = threading.Barrier(2 * USERS_OF_A_ROLE, timeout=240)

    def log_in(name):
        together.wait()
        try:
            return Browser(site).log_in(name)
        finally:
            together.wait()

    def analyse(number):
        analyst = log_in(f"analyst{number}")
        analyst.upload_and_import(f"new{number}")
        assert analyst.importer()(f"L{number}").status_code == 302

    def review(number):
        log_in(f"reviewer{number}").review(f"tested{number}")

    numbers = range(USERS_OF_A_ROLE)
    with ThreadPoolExecutor(together.parties) as users:
        for user in [users.submit(work, number) for number in numbers for work in (analyse, review)]:
            user.result()
    site.finish_jobs()

    site.assert_one_result_each([f"{name}{number}" for name in ("new", "L") for number in numbers])
    assert site.value("SELECT COUNT(*) FROM analyses_batch WHERE state = 'reviewed'") == 10
    assert site.value("SELECT COUNT(DISTINCT user_id) FROM audit_entry WHERE action = 'login'") == 20
    assert "OperationalError" not in site.logs()
    site.assert_intact()
