import json
import sqlite3
from contextlib import closing
from itertools import pairwise

import pytest
from scipy.ndimage import minimum_filter1d
from scipy.signal import find_peaks

from analyses.demo.stories.gardenia import GARDENIA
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
    outcomes = dict(
        one.split() for one in column(demo_site, "SELECT lot_number || ' -' || outcome FROM analyses_batch")
    )
    failing = "BY-2602 BY-2603 ZZ-2603 GZ-2602 GC-2602 NH-2604 NH-2609 SHL-2602 CX261102 YM261102 GH261102"
    passing = (
        "BY-2604 ZZ-2604 GZ-2601 GZ-2603 GC-2601 NH-2603 CS261101 DS-2620 SHL-2601 CX261101 YM261101 GH261101"
    )
    assert [{outcomes[lot] for lot in lots.split()} for lots in (failing, passing)] == [{"-fail"}, {"-pass"}]
    assert column(demo_site, "SELECT count(*) FROM analyses_comparisonresult") == [1]
    assert b"SIMULATED" in next((demo_site.data_dir / "files-to-try/gardenia").glob("*.txt")).read_bytes()
    assert column(demo_site, "SELECT count(*) FROM audit_entry") == entries, "a second start adds nothing"


def test_the_demo_has_the_tables_that_the_migrations_make(demo_site, embedded):
    embedded.run("migrate", check=True)
    of_tables = "FROM sqlite_master m, {} p WHERE m.type = 'table'"
    for query in (
        "SELECT app || name FROM django_migrations",
        "SELECT sql FROM sqlite_master WHERE type = 'trigger'",
        "SELECT m.name || p.name || p.type || p.[notnull] " + of_tables.format("pragma_table_info(m.name)"),
        "SELECT m.name || p.[from] || p.[table] " + of_tables.format("pragma_foreign_key_list(m.name)"),
        "SELECT m.name || p.[unique] || (SELECT group_concat(name) FROM pragma_index_info(p.name)) "
        + of_tables.format("pragma_index_list(m.name)"),
    ):
        assert set(column(demo_site, query)) == set(column(embedded, query))


def test_no_demo_is_made_beside_real_records(embedded):
    embedded.run("migrate")
    embedded.run("createsuperuser", "--username", "root", "--no-input")
    refused = embedded.run("demo", "--no-serve")
    assert (refused.returncode, len(refused.stderr.splitlines())) == (1, 1)
    assert "real records" in refused.stderr


def test_a_demo_trace_has_a_hump_a_crowd_of_small_peaks_and_pairs_that_overlap():
    """Found by scipy, and not by the integrator."""
    signal = GARDENIA.trace("any").signal
    tops, found = find_peaks(signal, prominence=0.2)
    shares = found["prominences"] / signal.max()
    assert sum(shares < 0.01) > 20
    assert sum(shares > 0.25) <= 4
    floor = minimum_filter1d(signal, 150)
    assert floor.max() > 0.01 * signal.max()
    main = tops[shares > 0.02]
    valleys = [(signal[a:b].min() - floor[a]) / min(signal[a], signal[b]) for a, b in pairwise(main)]
    assert sum(valley > 0.05 for valley in valleys) >= 3
