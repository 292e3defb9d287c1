"""Processes die and servers restart while 200 sequences are imported and calculated."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

import requests
from celery import Celery

from tests.system.faults.own_servers import wait_for
from tests.system.faults.prepare import LOTS
from tests.system.faults.sites import Browser, kill


class Analyst:
    """Imports lots in the background, and sends each again until the site accepts it."""

    def __init__(self, site):
        self.site, self.accepted = site, []
        self._send = Browser(site).log_in("analyst").importer()

    @contextmanager
    def at_work(self, count, then=lambda: None):
        """The body runs when a job is half done, and more sequences are on their way in."""
        lots, before = LOTS[len(self.accepted) :][:count], len(self.accepted)
        with ThreadPoolExecutor(1) as background:
            with self.site.in_the_middle_of_a_job() as job_is_held:
                importing = background.submit(self.import_lots, lots)
                job_is_held()
                wait_for(lambda: len(self.accepted) > before or importing.done())
                yield
            then()
            importing.result()

    def import_lots(self, lots):
        for lot in lots:
            wait_for(lambda lot=lot: self._is_accepted(lot))
            self.accepted.append(lot)

    def _is_accepted(self, lot):
        with suppress(requests.RequestException):
            response = self._send(lot)
            assert response.status_code in (302, 503), response.text
            return response.status_code == 302
        return False


def assert_nothing_is_lost(site, analyst):
    analyst.import_lots(LOTS[len(analyst.accepted) :])
    site.finish_jobs()
    assert site.jobs("failed") == 0
    assert site.value("SELECT MAX(attempts) FROM analyses_job") > 1
    site.assert_one_result_each(LOTS)
    site.assert_intact()
    wait_for(lambda: site.health() == (200, set()))


def test_a_server_loses_nothing(new_site, postgresql, broker):
    site = new_site("server", silence_seconds=12)
    worker, web = site.start_worker(), site.serve()
    analyst = Analyst(site)

    with analyst.at_work(40):
        kill(worker)
        site.start_worker()
        site.start_worker("threads")
    with analyst.at_work(40, then=site.serve):
        kill(web)
    queue = site.installed.environment["FPQC_QUEUE"]
    with analyst.at_work(40), broker.connect() as client:
        wait_for(lambda: client.llen(queue))
        broker.restart()
    with analyst.at_work(40):
        postgresql.restart()
    with analyst.at_work(40), Celery(broker=broker.url, set_as_current=False, fixups=[]) as sender:
        # The latest jobs once more, be they done, running or waiting.
        for (job,) in site.rows("SELECT id FROM analyses_job ORDER BY id DESC LIMIT 100"):
            sender.send_task("analyses.run_job", [job], queue=queue)
    with broker.connect() as client:
        wait_for(lambda: not client.llen(queue), 600)

    assert_nothing_is_lost(site, analyst)
    assert postgresql.password not in site.logs()
    assert broker.password not in site.logs()


def test_the_embedded_server_loses_nothing_even_beside_a_second_one(new_site):
    site = new_site("embedded")
    web = site.serve()
    analyst = Analyst(site)

    with analyst.at_work(50):
        kill(web)
        web = site.serve()
    # Once more at whatever moment it happens to be, such as within a commit.
    done = site.jobs("done")
    wait_for(lambda: site.jobs("done") >= min(done + 5, 50))
    kill(web)
    site.serve()
    with analyst.at_work(50):
        # It takes the first one's running jobs for lost, so both calculate them.
        site.serve(port=0)

    assert_nothing_is_lost(site, analyst)
