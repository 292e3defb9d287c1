"""The daily verification of a long history, scheduled backups, and the page that shows both."""

from datetime import datetime, timedelta

import pytest
from django.utils import timezone

from analyses.admin.oversight.status import has_wal_fault
from analyses.models.verifications import Verification
from analyses.services.jobs import queue as jobs
from analyses.services.oversight import backups, verification
from fpqc.audit import editing, history
from fpqc.audit.actors import WORKER
from fpqc.audit.proof import share
from tests.proof.tampering import behind_its_back

DAYS = 4
TAMPERINGS = {
    "value": ("UPDATE analyses_injection SET amount = '2'", "field amount"),
    "row deleted": ("DELETE FROM analyses_certificate", "no longer in the database"),
    "row inserted": (
        "INSERT INTO analyses_product (id, voided, name, code, notes) VALUES (0, false, 'X', '', '')",
        "was created",
    ),
    "raw file": (
        "UPDATE analyses_rawfile SET size = 1 WHERE id = (SELECT max(id) FROM analyses_rawfile)",
        "no longer match",
    ),
    "entry altered": ("UPDATE audit_entry SET who = 'X' WHERE number = 20", "entry 20 was altered"),
    "entry deleted": ("DELETE FROM audit_entry WHERE number = 20", "entry 20 is missing"),
    "seal": ("UPDATE audit_signature SET comment = 'X'", "seal of this signature"),
    "state": ("UPDATE analyses_batch SET state = 'withdrawn'", "No genuine signature"),
}


def one_day():
    report = verification.verify_site(None, share=verification.todays_share())
    verification.keep(WORKER, report, "worker", False)
    return report


@pytest.fixture
def long_history(released, monkeypatch):
    """With room for the entries that the days themselves add."""
    monkeypatch.setattr(share, "ENTRIES_A_DAY", history.chain_head()[0] // DAYS + 3)
    return one_day()


def test_each_day_reads_a_share_and_all_that_is_new_and_raises_no_false_alarm(lab, long_history):
    assert "days" not in long_history.counts
    days = [one_day() for _ in range(DAYS)]
    assert [(day.counts["days"], day.findings) for day in days] == [(DAYS, [])] * DAYS
    assert max(day.counts["entries"] for day in days) < long_history.counts["entries"] / 2
    editing.amend(lab.analyst, lab.column, {"notes": "Washed"}, "Log")
    with behind_its_back() as cursor:
        cursor.execute("UPDATE analyses_column SET notes = 'Forged'")
    assert "field notes" in str(one_day().findings[0])


@pytest.mark.slow
@pytest.mark.parametrize("kind", TAMPERINGS)
def test_each_kind_of_tampering_is_found_within_the_days_that_are_stated(long_history, kind):
    one_day()
    statement, cause = TAMPERINGS[kind]
    with behind_its_back() as cursor:
        cursor.execute(statement)
    assert any(cause in str(finding) for _ in range(DAYS + 1) for finding in one_day().findings)


def test_a_moved_checkpoint_is_not_believed_and_a_rewritten_head_is_found_at_once(long_history):
    with behind_its_back() as cursor:
        cursor.execute("UPDATE audit_entry SET hash = 'f' WHERE number = %s", [long_history.head_number])
    assert any("last verified" in str(finding) for finding in one_day().findings)
    with behind_its_back() as cursor:
        cursor.execute(
            'UPDATE analyses_verification SET checkpoint = replace(checkpoint, \'"turns":{\', \'"turns":{"a":9,\')'
        )
    assert Verification.objects.first().checkpoint["state"]["turns"]["a"] == 9
    assert verification.todays_share() is None


def test_a_scheduled_backup_is_made_once_a_day_and_restores(lab, released, settings, site, tmp_path):
    settings.FPQC_BACKUP_DIR = folder = tmp_path / "备份"
    folder.mkdir()
    for _minute in range(2):
        backups.queue_if_due()
        jobs.run_waiting()
    (made,) = folder.iterdir()
    assert str(made) in lab.client(lab.administrator).get("/admin/analyses/verification/status/").text
    restored = site.run("restore", made)
    assert (restored.returncode, backups.last_backup().new["head"] in restored.stdout) == (0, True), (
        restored.stderr
    )


def test_a_backup_that_fails_is_shown_and_so_is_one_that_is_old(lab, settings, tmp_path, monkeypatch):
    settings.FPQC_BACKUP_DIR = folder = tmp_path / "unmounted"
    backups.queue_if_due()
    jobs.run_waiting()
    assert "does not exist" in lab.client(lab.analyst).get("/admin/").text
    later = timezone.now() + timedelta(days=3)
    monkeypatch.setattr(timezone, "now", lambda: later)
    assert "no good backup" in lab.client(lab.analyst).get("/admin/").text

    folder.mkdir()
    backups.queue_if_due()
    jobs.run_waiting()
    home = lab.client(lab.analyst).get("/admin/").text
    assert ("no good backup" in home, "does not exist" in home) == (False, False)


def test_old_backups_are_thinned_out_and_other_files_are_left(lab, settings, tmp_path):
    now = datetime(2030, 6, 20)
    kept = backups.worth_keeping([now - timedelta(days) for days in range(10 * 365)], now)
    # 15 days; the firsts of July 2028 to June 2030; of 2021 to 2028; and the oldest, of 2020.
    assert len(kept) == 15 + 24 + 8 + 1

    settings.FPQC_BACKUP_DIR, site = tmp_path, history.Entry.objects.get(number=1).hash[:8]
    names = [
        f"fpqc-{site}-20200101-000000.zip",
        f"fpqc-{site}-20200102-000000.zip",
        "fpqc-00000000-20200102-000000.zip",
    ]
    for name in names:
        (tmp_path / name).touch()
    backups.queue_if_due()
    jobs.run_waiting()
    assert [(tmp_path / name).exists() for name in names] == [True, False, True]


def test_the_releases_of_sqlite_with_the_fault_are_known():
    faulty, mended = (
        [(3, 40, 1), (3, 44, 5), (3, 49, 9), (3, 51, 2)],
        [(3, 44, 6), (3, 50, 7), (3, 51, 3), (3, 53, 0)],
    )
    assert [has_wal_fault(version) for version in faulty + mended] == [True] * 4 + [False] * 4
