"""The real program, on the demo."""

import json
import os
import re
import shutil
import sqlite3
import uuid
from contextlib import closing
from urllib.parse import urlsplit

import psycopg
import pytest

from tests.proof.tampering import members, with_fresh_digests, zip_of
from tests.support.servers import ROOT, installation

needs_postgresql = pytest.mark.skipif(not os.environ.get("DATABASE_URL"), reason="DATABASE_URL is not set")


def embedded(folder):
    return installation(folder, DATABASE_URL=None, REDIS_URL=None)


def succeeds(site, *arguments):
    result = site.run(*arguments, "--json")
    assert result.returncode == 0, result.stdout + result.stderr
    return json.loads(result.stdout)


def refusal(site, *arguments):
    result = site.run(*arguments)
    assert (result.returncode, len(result.stderr.splitlines())) == (1, 1), result.stderr
    return result.stderr


def sql(site, statement):
    if url := site.environment.get("DATABASE_URL"):
        database = psycopg.connect(url, autocommit=True)
    else:
        database = sqlite3.connect(site.data_dir / "fpqc.sqlite3", isolation_level=None)
    with closing(database):
        cursor = database.execute(statement)
        return cursor.fetchall() if cursor.description else None


def tables(site):
    if site.environment.get("DATABASE_URL"):
        return sql(site, "SELECT tablename FROM pg_tables WHERE schemaname = 'public'")
    return sql(site, "SELECT name FROM sqlite_master")


@pytest.fixture(scope="module")
def demo(demo_folder, tmp_path_factory):
    with embedded(tmp_path_factory.mktemp("demo")) as site:
        shutil.copytree(demo_folder, site.data_dir)
        sql(site, "UPDATE analyses_job SET state = 'queued' WHERE id = 1")
        site.backup = site.data_dir.parent / "备份.zip"
        site.head = succeeds(site, "backup", site.backup)["head"]
        yield site


def test_recompute_on_the_demo_finds_no_difference(demo):
    report = succeeds(demo, "verify", "--recompute", "--head", demo.head)
    assert report["findings"] == []
    assert report["counts"]["verdicts_recomputed"] >= 13
    assert report["counts"]["references_recomputed"] >= 2


def test_a_backup_holds_public_keys_alone_and_verifies_as_a_file(demo, fpqc):
    private = (demo.data_dir / "keys/site-key.pem").read_bytes().splitlines()[1]
    assert not any(private in content for content in members(demo.backup).values())
    assert fpqc("verify", demo.backup, "--head", demo.head).status == 0
    assert fpqc("verify", demo.backup, "--head", "f" * 64).status == 1


def test_a_backup_replaces_no_other_file_than_an_earlier_one_of_its_site(demo, tmp_path):
    assert "is not a backup" in refusal(demo, "backup", demo.data_dir / "fpqc.sqlite3")
    nightly = shutil.copy(demo.backup, tmp_path / "nightly.zip")
    with embedded(tmp_path) as other:
        assert other.run("migrate").returncode == 0
        assert "another site's backup" in refusal(other, "backup", nightly)
    assert nightly.read_bytes() == demo.backup.read_bytes()
    succeeds(demo, "backup", nightly)


def test_a_restore_verifies_with_no_further_step_and_never_replaces_records(demo, site):
    restored = succeeds(site, "restore", demo.backup)
    assert (restored["head"], len(restored["keys"])) == (demo.head, 1)
    assert not (site.data_dir / "keys/site-key.pem").exists()
    assert sql(site, "SELECT id FROM analyses_job WHERE state = 'queued'") == [(1,)]
    succeeds(site, "verify", "--head", demo.head)
    for kept in (
        "pdf, record_pdf FROM analyses_certificate WHERE number <> ''",
        "readings, text, checks FROM analyses_typedresult",
        "compressed FROM analyses_rawfile WHERE id IN (SELECT raw_file_id FROM analyses_attachment)",
    ):
        assert sql(site, f"SELECT {kept} ORDER BY id") == sql(demo, f"SELECT {kept} ORDER BY id") != []
    assert "holds records" in refusal(site, "restore", demo.backup)

    sql(site, "UPDATE analyses_batch SET lot_number = 'Forged' WHERE lot_number = 'ZZ-2601'")
    altered = site.run("verify")
    assert (altered.returncode, "ZZ-2601" in altered.stdout) == (1, True)


def test_a_damaged_backup_leaves_the_target_as_it_was(demo, site, tmp_path):
    copy, files, batches = tmp_path / "copy.zip", members(demo.backup), "tables/analyses.batch.jsonl"
    copy.write_bytes(demo.backup.read_bytes()[:-1000])
    assert "copy.zip is damaged, cut off" in refusal(site, "restore", copy)
    files[batches] = files[batches].replace(b"ZZ-2601", b"ZZ-9999")
    assert f"{batches} is altered" in refusal(site, "restore", zip_of(copy, files))

    assert site.run("migrate").returncode == 0
    before = sql(site, "SELECT * FROM django_migrations"), sorted(tables(site))
    assert "ZZ-2601" in refusal(site, "restore", zip_of(copy, with_fresh_digests(files)))
    assert (sql(site, "SELECT * FROM django_migrations"), sorted(tables(site))) == before
    assert sql(site, "SELECT count(*) FROM audit_entry") == [(0,)]
    assert not (site.data_dir / "keys/trusted").exists()
    assert not succeeds(site, "restore", copy, "--despite-findings")["intact"]


@needs_postgresql
def test_from_sqlite_to_postgresql_and_back(demo, site, tmp_path):
    succeeds(site, "restore", demo.backup)
    # Six of a lot, one of a report's number, and two of the history.
    assert sql(site, "SELECT count(*) FROM pg_indexes WHERE indexdef LIKE '%gin_trgm_ops%'") == [(9,)]
    succeeds(site, "verify", "--recompute")
    assert site.run("createsuperuser", "--username", "new", "--no-input").returncode == 0  # ids go on
    succeeds(site, "backup", tmp_path / "server.zip")
    with embedded(tmp_path) as back:
        succeeds(back, "restore", tmp_path / "server.zip")
        succeeds(back, "verify", "--recompute", "--head", demo.head)
        for table in ("analyses_batch", "analyses_rawfile", "analyses_fingerprint", "audit_signature"):
            # By name, since migrations and the demo put the columns in different orders.
            names = sql(demo, f"SELECT name FROM pragma_table_info('{table}')")
            query = f"SELECT {', '.join(f'[{name}]' for (name,) in names)} FROM {table}"
            assert sql(back, query) == sql(demo, query)


_STEP = """
from django.db import migrations, models

class Migration(migrations.Migration):
    dependencies = [("analyses", "{after}"), ("audit", "__latest__")]
    operations = [migrations.{operation}]
"""


def with_two_releases(site, folder):
    """In the earlier release, a product has no code."""
    steps = shutil.copytree(ROOT / "analyses/migrations", folder / "steps", dirs_exist_ok=True)
    last = max(path.stem for path in (ROOT / "analyses/migrations").glob("0*.py"))
    add = 'AddField("product", "code", models.CharField(max_length=50, blank=True))'
    (steps / "9001_earlier.py").write_text(
        _STEP.format(after=last, operation='RemoveField("product", "code")')
    )
    (steps / "9002_later.py").write_text(_STEP.format(after="9001_earlier", operation=add))
    (folder / "releases.py").write_text(
        'from fpqc.settings import *\nMIGRATION_MODULES = {"analyses": "steps"}'
    )
    site.environment |= {"DJANGO_SETTINGS_MODULE": "releases", "PYTHONPATH": str(folder)}


def test_an_upgrade_takes_a_backup_which_the_later_release_restores(site, tmp_path):
    with_two_releases(site, tmp_path)
    assert site.run("migrate", "analyses", "9001").returncode == 0
    assert site.run("createsuperuser", "--username", "root", "--no-input").returncode == 0
    assert not (site.data_dir / "backups").exists()
    assert "earlier release" in refusal(site, "verify")
    site.serve()
    (backup,) = (site.data_dir / "backups").iterdir()
    assert "code" not in json.loads(members(backup)["manifest.json"])["tables"]["analyses.product"]["columns"]

    with installation(tmp_path) as other:
        assert "later release" in refusal(other, "restore", backup)
        with_two_releases(other, tmp_path)
        assert succeeds(other, "restore", backup)["counts"]["records"] == 1
        assert sql(other, "SELECT code FROM analyses_product") == []


@needs_postgresql
def test_the_role_of_the_manual_runs_the_site_and_cannot_drop_the_guards(demo, site):
    role, owner_url = f"fpqc_site_{uuid.uuid4().hex}", site.environment["DATABASE_URL"]
    statements = re.search(r"```sql\n(.*?)```", (ROOT / "docs/backups.md").read_text("utf-8"), re.DOTALL)[1]
    succeeds(site, "restore", demo.backup)
    sql(site, statements.replace("fpqc_site", role))
    try:
        url = urlsplit(owner_url)
        password = re.search("PASSWORD '(.*)'", statements)[1]
        netloc = f"{role}:{password}@{url.netloc.rpartition('@')[2]}"
        site.environment["DATABASE_URL"] = url._replace(netloc=netloc).geturl()
        site.serve()
        succeeds(site, "verify")
        assert sql(site, "SELECT count(*) FROM analyses_verification") == [(1,)]
        for statement in (
            "DROP TRIGGER fpqc_guard_audit_entry_update ON audit_entry",
            "ALTER TABLE audit_entry DISABLE TRIGGER ALL",
            "DROP FUNCTION fpqc_refuse CASCADE",
            "SET session_replication_role = replica",
            "TRUNCATE audit_entry",
        ):
            with pytest.raises(psycopg.errors.InsufficientPrivilege):
                sql(site, statement)
    finally:
        site.environment["DATABASE_URL"] = owner_url
        sql(site, f"DROP OWNED BY {role}; DROP ROLE {role}")
