import pytest

from analyses.models.batches import Batch
from analyses.models.laboratory import Product
from analyses.models.sequences import Injection, Sequence
from analyses.services.jobs import queue as jobs
from analyses.services.sequences import editing as sequences
from fpqc.audit import editing
from fpqc.audit.models import Entry, Role
from tests.api.caller import Caller
from tests.support.lab import HERB


@pytest.fixture
def submit(lab):
    api, file = Caller(lab.analyst), lab.file("L1", HERB)
    head = {"version": lab.version.pk, "instrument": lab.instrument.pk, "column": lab.column.pk}

    def send(files=(file,), caller=api, **changed):
        sample = {"file": "L1.txt", "purpose": "sample", "lot_number": "L1", "amount": "1.0000", **changed}
        return caller.send(
            "sequences", files, sequence={**head, "submission_key": "k", "injections": [sample]}
        )

    return send


def test_a_batch_is_registered_once_and_only_by_an_analyst(lab):
    body = {"product": editing.register(lab.analyst, Product(name="Herb")).pk, "lot_number": "007"}
    api = Caller(lab.analyst)
    first, again = (api.post("batches", **body, made_on="2026-01-31") for _ in range(2))
    assert (first.status_code, again.status_code, again.json()) == (201, 200, first.json())
    assert api.post("batches", **body, made_on="2026-02-01").status_code == 409
    assert api.post("batches", **body, state="released").status_code == 422
    assert Caller(lab.auditor).post("batches", **body).status_code == 403
    assert Batch.objects.get().lot_number == "007"
    assert Entry.objects.get(record_type="analyses.batch").user == lab.analyst


def test_one_request_takes_files_to_a_verdict(lab, submit):
    assert submit().status_code == 201
    jobs.run_waiting()
    api = Caller(lab.reviewer)
    assert api.get(f"batches/{Batch.objects.get().pk}/standing").json()["outcome"] == "pass"
    (injection,) = api.get("injections").json()["items"]
    assert (injection["amount"], injection["final_volume_ml"]) == ("1.0000", "25")


def test_a_repeat_changes_nothing_and_other_content_is_a_conflict(lab, submit):
    first = submit().json()
    sequences.amend(lab.analyst, Injection.objects.get(), {"amount": "1.0100"}, "Misread the balance")
    entries, again = Entry.objects.count(), submit()
    assert (again.status_code, again.json(), Entry.objects.count()) == (200, first, entries)
    conflicts = [
        submit(amount="1.0001"),
        submit(lot_number="L2"),
        submit([lab.file("L1", HERB.lot("L1", 0.5))]),
        submit(caller=Caller(lab.account("second", Role.ANALYST))),
    ]
    assert [response.status_code for response in conflicts] == [409] * 4
    assert (Sequence.objects.count(), Batch.objects.count()) == (1, 1)


@pytest.mark.parametrize(("given", "shown"), [({}, "–"), ({"retest_reason": "Stability"}, "Stability")])
def test_a_second_test_of_a_passed_lot_is_taken_and_its_reviewer_is_warned(lab, given, shown):
    batch = lab.batch("L1")
    sample = {"file": "again.txt", "purpose": "sample", "lot_number": "L1", "amount": "1.0000"}
    head = {"version": lab.version.pk, "instrument": lab.instrument.pk, "column": lab.column.pk}
    sequence = {**head, "submission_key": "k", "injections": [sample], **given}
    files = [lab.file("again", HERB.lot("again", 1.02))]
    assert Caller(lab.analyst).send("sequences", files, sequence=sequence).status_code == 201
    jobs.run_waiting()
    page = lab.client(lab.reviewer).get(f"{batch.get_absolute_url()}review/").text
    assert f"replaces that result. Reason: {shown}" in page


def test_a_bad_sequence_is_refused_with_its_cause(submit):
    refusals = {
        "A sample needs this": submit(amount=None),
        "valid string": submit(amount=1.0),
        "Check the unit": submit(amount="1000"),
        "weight: Extra inputs": submit(weight="1"),
        "one file named other.txt": submit(file="other.txt"),
        "L1.txt: ": submit([("L1.txt", b"CDF\x01cut")]),
        "no record has the id 999999": submit(file=None, run=999999),
    }
    for cause, response in refusals.items():
        assert (response.status_code, cause in response.json()["detail"]) == (422, True), response.text
    assert not Sequence.objects.exists()


def test_an_ambiguous_run_is_uploaded_answered_and_submitted_by_its_id(lab, submit):
    api = Caller(lab.analyst, "Instrument")
    long = "\n".join(f"{second},{second % 7}" for second in range(3601)).encode()
    upload = api.send("runs", [("long.csv", long), ("bad.cdf", b"CDF\x01")]).json()
    (run,) = upload["runs"]
    assert (run["questions"], upload["refused"][0]["file"]) == (["time_unit"], "bad.cdf")
    assert submit([], file=None, run=run["id"]).status_code == 422
    for _ in range(2):
        assert api.post(f"runs/{run['id']}/answers", time_unit="s").json()["questions"] == []
    assert submit([], file=None, run=run["id"]).status_code == 201
