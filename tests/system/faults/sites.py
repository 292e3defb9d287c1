"""A running site, as its users, its operator and its database see it."""

import json
import os
import signal
import sqlite3
from contextlib import ExitStack, closing, contextmanager, suppress
from datetime import datetime

import lxml.html
import psycopg
import requests

from analyses.demo.herbs import export
from analyses.demo.stage import password_of
from tests.support.lab import HERB
from tests.system.faults.own_servers import free_port, wait_for

IMPORT = "/admin/analyses/sequence/import/"
PATIENCE_SECONDS = 120


def kill(process):
    """With all that it started, as when the power fails."""
    if process.returncode is None:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


class Site(ExitStack):
    def __init__(self, installed):
        super().__init__()
        self.installed, self.data_dir, self.port = installed, installed.data_dir, free_port()
        self.address = f"http://127.0.0.1:{self.port}"

    def start(self, *arguments):
        process = self.installed.start(*arguments, start_new_session=True)
        self.callback(kill, process)
        return process

    def serve(self, port=None):
        web = self.start("manage.py", "serve", "--port", self.port if port is None else port, "--json")
        web.announced = json.loads(web.stdout.readline() or "null")
        assert web.announced, self.installed.log.read_text()
        return web

    def start_worker(self, pool="prefork", slots=1):
        return self.start("-m", "celery", "-A", "fpqc", "worker", f"--pool={pool}", f"--concurrency={slots}")

    def health(self):
        with Browser(self) as monitor:
            response = monitor.request("GET", "/health")
        return response.status_code, {part for part, state in response.json().items() if state == "down"}

    def logs(self):
        return self.installed.log.read_text() + (self.data_dir / "logs/fpqc.log").read_text()

    def rows(self, query):
        if url := self.installed.environment.get("DATABASE_URL"):
            database = psycopg.connect(url, autocommit=True)
        else:
            database = sqlite3.connect(self.data_dir / "fpqc.sqlite3", timeout=PATIENCE_SECONDS)
        with closing(database):
            cursor = database.execute(query)
            return cursor.fetchall() if cursor.description else None

    def value(self, query):
        return self.rows(query)[0][0]

    def jobs(self, *states):
        return sum(state in states for (state,) in self.rows("SELECT state FROM analyses_job"))

    def finish_jobs(self):
        wait_for(lambda: not self.jobs("queued", "running"), 600)

    @contextmanager
    def in_the_middle_of_a_job(self):
        """Jobs stop inside the reader from now on; the body waits for that with the function it is given."""
        gate, held = self.data_dir / "gate", self.data_dir / "held"
        held.unlink(missing_ok=True)
        gate.touch()
        yield lambda: wait_for(held.exists)
        gate.unlink()

    def assert_one_result_each(self, lots):
        for results in (
            "analyses_verdict r ON r.batch_id = b.id AND r.outcome = 'pass'",
            "analyses_verdict r ON r.batch_id = b.id",
            "analyses_injection i ON i.batch_id = b.id JOIN analyses_fingerprint r ON r.injection_id = i.id",
        ):
            found = self.rows(f"SELECT lot_number FROM analyses_batch b JOIN {results}")
            assert sorted(lot for (lot,) in found if not lot.startswith("tested")) == sorted(lots)

    def assert_intact(self):
        chain = self.rows("SELECT number, previous_hash, hash FROM audit_entry ORDER BY number")
        assert [entry[0] for entry in chain] == list(range(1, len(chain) + 1))
        assert [entry[1] for entry in chain[1:]] == [entry[2] for entry in chain[:-1]]
        verified = self.installed.run("verify")
        assert verified.returncode == 0, verified.stdout + verified.stderr


class Browser(requests.Session):
    def __init__(self, site):
        super().__init__()
        self.site, self.address, self.trust_env = site, site.address, False

    def request(self, method, url, **options):
        options |= {"timeout": PATIENCE_SECONDS, "allow_redirects": False}
        return super().request(method, self.address + url, **options)

    def log_in(self, name):
        form = form_on(self.get("/admin/login/"), "password")
        response = self.post("/admin/login/", form | {"username": name, "password": password_of(name)})
        assert response.status_code == 302, response.text
        self.name = name
        return self

    def upload(self, lot, padding=0):
        data = export(lot, datetime(2024, 9, 1), {254: HERB.trace(lot)}, ["Note\t" + "x" * padding])
        form = form_on(self.get(IMPORT), "version")
        return self.post(IMPORT, form, files={"files": (f"{lot}.txt", data)})

    def confirm(self, form, lot):
        typed = {"row-0-purpose": "sample", "row-0-lot_number": lot, "row-0-amount": "1", "confirm": "1"}
        return self.post(IMPORT, form | typed)

    def upload_and_import(self, lot):
        response = self.confirm(form_on(self.upload(lot), "version"), lot)
        assert response.status_code == 302, response.text

    def importer(self):
        """A function that makes a sequence of a run which is uploaded already. Repeating it is safe."""
        runs = dict(self.site.rows("SELECT sample_name, id FROM analyses_run"))
        form = form_on(self.get(f"{IMPORT}?run={runs['L0']}"), "version")
        return lambda lot: self.confirm(form | {"row-0-run": runs[lot], "submission_key": lot}, lot)

    def review(self, lot):
        batch = self.site.value(f"SELECT id FROM analyses_batch WHERE lot_number = '{lot}'")
        url = f"/admin/analyses/batch/{batch}/review/"
        form = form_on(self.get(url), "seen_digest", fill_in="Seen")
        response = self.post(url, form | {"username": self.name, "password": password_of(self.name)})
        assert response.status_code == 302, response.text


def form_on(response, field, fill_in=None):
    """The values of the form with this field. With `fill_in`, every box is ticked and every blank filled."""
    assert response.status_code == 200, response.text
    form = next(form for form in lxml.html.fromstring(response.text).forms if field in form.inputs)
    values = dict(form.form_values())
    if fill_in:
        values |= {name: fill_in for name in form.fields if not values.get(name, "").strip()}
    return values
