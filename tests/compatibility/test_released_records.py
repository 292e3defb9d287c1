"""`releases/` holds simulated records of every kind from each release. None is ever replaced."""

import json
import shutil
import subprocess
import sys

import pytest

from tests.compatibility.released import FROZEN, RELEASES, facts_of, in_shell, put_in_place
from tests.proof.tampering import members
from tests.support.servers import ROOT

each_release = pytest.mark.parametrize("release", FROZEN)
CHECKS = "import json; from tests.compatibility.upgraded import *; "
BROKEN_STEP = """
from django.db import migrations

def damage_and_fail(apps, editor):
    editor.execute("DELETE FROM analyses_acknowledgement")
    raise RuntimeError("the power went")

class Migration(migrations.Migration):
    dependencies = [("analyses", "{after}")]
    operations = [migrations.RunPython(damage_and_fail)]
"""


def with_own_migrations(site, folder):
    steps = shutil.copytree(ROOT / "analyses/migrations", folder / "steps")
    site.environment |= {"PYTHONPATH": str(folder), "LATER_MIGRATIONS": "steps"}
    return steps


def test_every_release_is_listed():
    assert {path.name for path in RELEASES.iterdir()} == set(FROZEN)


@each_release
def test_the_database_upgrades_in_place_and_work_goes_on(release, site):
    put_in_place(site, release)
    site.environment["FPQC_TIME_ZONE"] = "Pacific/Kiritimati"  # where the last qualified day was over
    upgrade = site.run("migrate")
    assert upgrade.returncode == 0, upgrade.stderr
    applied = json.loads(members(RELEASES / release / "backup.zip")["manifest.json"])["migrations"]
    steps = [path for app in ("analyses", "fpqc/audit") for path in ROOT.glob(f"{app}/migrations/0*.py")]
    named = [str(backup) in upgrade.stderr for backup in site.data_dir.glob("backups/*")]
    # The newest release may have nothing to upgrade, and then needs no backup.
    assert named == [True] or (named == [] and len(steps) == len(applied))
    printed = in_shell(site, f"{CHECKS}check_whole({release!r}); print(json.dumps(check_work_goes_on()))")
    assert json.loads(printed) == {"reviewed": [], "genuine": [], "assayed": []}


@each_release
def test_the_backup_restores_and_opens(release, site):
    site.environment["FPQC_TIME_ZONE"] = "America/Lima"  # where the day after had not begun
    restored = site.run("restore", RELEASES / release / "backup.zip")
    assert restored.returncode == 0, restored.stderr
    in_shell(site, f"{CHECKS}check_whole({release!r}); check_pages_open(); check_work_goes_on()")


@each_release
def test_a_batchs_archive_still_verifies(release, fpqc):
    assert fpqc("verify", RELEASES / release / "batch-archive.zip", "--json").json["intact"]


def test_new_fields_wording_keys_and_versions_harm_nothing_and_signers_are_told(site, tmp_path):
    put_in_place(site, "0.1.0")
    released = dict(site.environment)
    with_own_migrations(site, tmp_path)
    site.environment["DJANGO_SETTINGS_MODULE"] = "tests.compatibility.later_release.settings"
    site.run("makemigrations", "analyses", "--no-input", check=True)
    site.run("migrate", check=True)
    printed = in_shell(site, f"{CHECKS}check_whole('0.1.0'); print(json.dumps(check_work_goes_on()))")
    # Half the signal halves a content by fingerprint, and cancels in a ratio to a standard or to another peak.
    # Without its last peaks, a run lacks two characteristic peaks.
    assert json.loads(printed) == {
        "reviewed": ["newer_reader"],
        "genuine": ["newer_calculation"],
        "assayed": [],
    }

    site.environment = released
    for command in (["serve", "--port", "0"], ["verify"], ["reset_password", "analyst", "--reason", "Lost"]):
        refused = site.run(*command)
        assert (refused.returncode, "upgraded by a later release" in refused.stderr) == (1, True), command
    for program in (["-m", "celery", "-A", "fpqc", "worker", "--pool=threads"], ["-c", "import fpqc.wsgi"]):
        refused = subprocess.run(
            [sys.executable, *program], env=released, cwd=ROOT, capture_output=True, text=True, timeout=120
        )
        assert (refused.returncode, "upgraded by a later release" in refused.stderr) == (1, True), (
            refused.stderr
        )


def test_an_upgrade_that_fails_leaves_the_old_records_and_names_their_backup(site, tmp_path):
    put_in_place(site, "0.1.0")
    steps = with_own_migrations(site, tmp_path)
    last = max(path.stem for path in steps.glob("0*.py"))
    (steps / "9001_broken.py").write_text(BROKEN_STEP.format(after=last))
    (tmp_path / "broken.py").write_text(
        'from fpqc.settings import *\nMIGRATION_MODULES = {"analyses": "steps"}'
    )
    site.environment["DJANGO_SETTINGS_MODULE"] = "broken"
    failed = site.run("serve", "--port", "0")
    (backup,) = (site.data_dir / "backups").iterdir()
    assert failed.returncode == 1
    assert all(
        text in failed.stderr.splitlines()[-1] for text in ("the power went", "as they were", str(backup))
    )

    assert site.run("guards").returncode == 0
    site.run("backup", after := tmp_path / "after.zip", check=True)
    now, frozen = (
        json.loads(members(path)["manifest.json"]) for path in (after, RELEASES / "0.1.0/backup.zip")
    )
    assert [now[key] for key in ("migrations", "tables", "head")] == [
        frozen[key] for key in ("migrations", "tables", "head")
    ]
    assert now["tables"]["audit.signature"]["rows"] == facts_of("0.1.0")["counts"]["signatures"]
