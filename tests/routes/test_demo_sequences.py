"""The demo's folders of files to try, sent to the API as they are."""

import json

import pytest

from analyses.models.sequences import Sequence
from analyses.services.jobs import queue as jobs
from fpqc.audit.models import User
from tests.api.caller import Caller

pytestmark = pytest.mark.django_db


def test_every_sequence_json_is_taken_and_has_a_lot_that_passes(demo, demo_folder):
    api, outcomes = Caller(User.objects.get(username="analyst")), {}
    for path in sorted(demo_folder.glob("files-to-try/*/sequence.json")):
        files = [(file.name, file.read_bytes()) for file in path.parent.iterdir() if file != path]
        answer = api.send("sequences", files, sequence=json.loads(path.read_text()))
        assert answer.status_code == 201, (path, answer.text)
        jobs.run_waiting()
        verdicts = Sequence.objects.get(pk=answer.json()["id"]).verdicts
        outcomes[path.parent.name] = set(verdicts.values_list("outcome", flat=True))
    assert outcomes.keys() >= {"buyang", "guizhi", "niuhuang", "peony-assay"}
    assert outcomes == {folder: {"pass"} for folder in outcomes} | {"gardenia": {"pass", "fail"}}
