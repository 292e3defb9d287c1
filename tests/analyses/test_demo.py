import json
import sqlite3
from contextlib import closing

import pytest

from tests.support.servers import installation


@pytest.fixture
def embedded(tmp_path):
    with installation(tmp_path, DATABASE_URL=None, REDIS_URL=None) as site:
        yield site


def column(site, query):
    with closing(sqlite3.connect(site.data_dir / "fpqc.sqlite3")) as database:
        return [row[0] for row in database.execute(query)]


def test_the_demo_has_every_grade_and_state_and_files_to_try(demo_site):
    entries = column(demo_site, "SELECT count(*) FROM audit_entry")
    made = demo_site.run("demo", "--no-serve", "--json")
    assert made.returncode == 0, made.stderr
    assert set(json.loads(made.stdout)["passwords"]) == {
        "analyst",
        "reviewer",
        "releaser",
        "auditor",
        "administrator",
    }
    assert set(column(demo_site, "SELECT grade FROM analyses_batch")) >= set(range(1, 9))
    states = set(column(demo_site, "SELECT state FROM analyses_batch"))
    assert states >= {"registered", "in_test", "reviewed", "released", "rejected"}
    references = column(demo_site, "SELECT peaks FROM analyses_referencefingerprint")
    assert {len(json.loads(peaks)["common_peaks"]) for peaks in references} >= {35, 53}
    assert b"SIMULATED" in next((demo_site.data_dir / "files-to-try/gardenia").glob("*.txt")).read_bytes()
    assert column(demo_site, "SELECT count(*) FROM audit_entry") == entries, "a second start adds nothing"


def test_no_demo_is_made_beside_real_records(embedded):
    embedded.run("migrate")
    embedded.run("createsuperuser", "--username", "root", "--no-input")
    refused = embedded.run("demo", "--no-serve")
    assert (refused.returncode, len(refused.stderr.splitlines())) == (1, 1)
    assert "real records" in refused.stderr
