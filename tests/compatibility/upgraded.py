"""What must hold in a site whose records an earlier release stored. It runs in that site's process."""

import io
import json

from django.core.management import call_command
from django.test import Client

from analyses.demo.stage import password_of
from analyses.models.batches import Batch
from analyses.models.methods import MethodVersion
from analyses.models.results import Verdict
from analyses.services.batches import release
from analyses.services.jobs import queue as jobs
from analyses.services.sequences import editing as sequences
from analyses.services.verdicts import process_sequence
from fpqc.audit import history, keys
from fpqc.audit.actors import CONSOLE
from fpqc.audit.models import User
from fpqc.audit.signing import Signing, content_digest
from tests.compatibility import stored_facts
from tests.compatibility.released import FROZEN, facts_of


def check_whole(version):
    facts = facts_of(version)
    counts = facts.pop("counts")
    assert json.loads(json.dumps(stored_facts.gather())) == facts
    found = _verify("--recompute")
    assert found["signatures"] == counts["signatures"]
    for kind, superseded in FROZEN[version]["superseded"].items():
        stored = counts[f"{kind}_recomputed"] + counts[f"{kind}_superseded"]
        assert (found[f"{kind}_recomputed"], found[f"{kind}_superseded"]) == (
            stored - superseded,
            superseded,
        ), found


def check_pages_open():
    client = Client(headers={"host": "127.0.0.1"})
    client.force_login(User.objects.get(username="auditor"), "django.contrib.auth.backends.ModelBackend")
    one_of_each = {(one.product_id, one.state, one.outcome): one for one in Batch.objects.all()}
    for record in (*one_of_each.values(), *MethodVersion.objects.all()):
        assert client.get(record.get_absolute_url()).status_code == 200, record


def check_work_goes_on():
    """Returns the kinds of warning that first appeared after a review."""
    analyst, releaser = (User.objects.get(username=name) for name in ("analyst", "releaser"))
    for lot, outcome in (("last day", "pass"), ("day after", "invalid"), ("undated", "pass")):
        first = Verdict.objects.get(batch__lot_number=lot)
        sequences.reprocess(analyst, first.sequence, "After the upgrade")
        jobs.run_waiting()
        again = first.batch.verdicts.last()
        assert (again.number, again.outcome) == (2, outcome)
        assert again.details["suitability"]["dates"] == first.details["suitability"]["dates"]

    waiting = Verdict.objects.get(batch__lot_number="waiting")
    with history.writing():
        process_sequence.calculate_again(CONSOLE, waiting.sequence)
    jobs.run_waiting()
    assert waiting.batch.verdicts.get() == waiting, "a result that comes out the same is not stored twice"

    keys.replace_key("The private key is in no backup")
    kinds = {}
    for batch in Batch.objects.filter(state="reviewed"):
        late = release.late_warnings(batch)
        signing = Signing(releaser, "releaser", password_of("releaser"), content_digest(batch))
        release.release_batch(signing, batch, comments={one.key: "Seen" for one in late})
        kinds[batch.lot_number] = sorted(one.kind for one in late)
    jobs.run_waiting()
    assert [bool(one.certificates.get().pdf) for one in Batch.objects.filter(lot_number__in=kinds)] == [
        True
    ] * 3
    _verify()
    return kinds


def _verify(*arguments):
    call_command("verify", "--json", *arguments, stdout=(out := io.StringIO()))
    return json.loads(out.getvalue())["counts"]
