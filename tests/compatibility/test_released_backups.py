"""`backups/` holds one small backup of simulated records from each release. None is ever replaced."""

import json
from pathlib import Path

import pytest

from tests.proof.tampering import members

BACKUPS = sorted(Path(__file__).with_name("backups").glob("*.zip"))
REPORT_KEYS = {"intact", "findings", "counts", "head"}
LIST_BATCHES = """
from analyses.models.batches import Batch
from django.test import Client
from fpqc.audit.models import User
client = Client(headers={"host": "127.0.0.1"})
client.force_login(User.objects.get(username="auditor"), "django.contrib.auth.backends.ModelBackend")
for batch in Batch.objects.order_by("pk"):
    print(batch.lot_number, batch.state, batch.outcome, client.get(batch.get_absolute_url()).status_code)
"""


@pytest.mark.parametrize("backup", BACKUPS or [None], ids=lambda path: path.stem)
def test_it_restores_migrates_verifies_and_opens(backup, site):
    head = json.loads(members(backup)["manifest.json"])["head"]
    for command in (("restore", backup), ("verify", "--recompute", "--head", head)):
        result = site.run(*command, "--json")
        assert result.returncode == 0, result.stdout + result.stderr
        assert json.loads(result.stdout).keys() >= REPORT_KEYS
    listed = site.run("shell", "--verbosity=0", "--command", LIST_BATCHES)
    assert listed.stdout.splitlines() == ["批-1 released pass 200", "批-2 rejected fail 200"], listed.stderr
