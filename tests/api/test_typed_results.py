import pytest

from analyses.models.typed_results import TypedResult
from tests.api.caller import Caller
from tests.support.specified_lab import ASH, DESCRIPTION, LEAD, Specified
from tests.support.typing_results import plate, upload

ASH_READINGS = [
    {"vessel": "20.0000", "sample": "2.0000", "ignited": ["20.0802", "20.0800"]},
    {"vessel": "21.0000", "sample": "2000.0 mg", "ignited": ["21.0801", "21.0800"]},
]


@pytest.fixture
def herb(lab):
    return Specified(lab, DESCRIPTION | {"needs_photograph": True}, ASH, LEAD)


@pytest.fixture
def api(lab):
    return Caller(lab.analyst)


def attach(api, batch, data):
    return api.client.post("/api/v1/attachments", {"batch": batch, "file": upload("plate.jpg", data)})


def test_a_program_takes_a_lot_to_a_pass_and_may_send_everything_twice(herb, api):
    particulars = {
        "product": herb.product.pk,
        "lot_number": "L1",
        "size": "500 kg",
        "expires_on": "2999-01-01",
    }
    lot = api.post("batches", **particulars).json()
    assert (lot["size"], lot["expires_on"]) == ("500 kg", "2999-01-01")
    assert api.post("batches", **particulars | {"size": "50 kg"}).status_code == 409
    photograph, again = (attach(api, lot["id"], plate()) for _twice in range(2))
    assert (photograph.status_code, again.status_code, again.json()) == (201, 200, photograph.json())
    assert api.get(f"attachments/{again.json()['id']}/file").getvalue() == plate()

    def states():
        standing = api.get(f"batches/{lot['id']}/items").json()
        return standing["outcome"], [(row["state"], row["results"][0]["result"]) for row in standing["items"]]

    assert states() == (None, [("open", "")] * 3)
    for body in (
        {"item": "Description", "text": "Brown.", "conforms": True, "attachments": [again.json()["id"]]},
        {"item": herb.item("Ash").pk, "readings": ASH_READINGS, "balance": herb.balance.pk},
        {"item": "lead", "value": "<0.05"},
    ):
        first, again = (api.post("typed-results", batch=lot["id"], **body) for _twice in range(2))
        assert (first.status_code, again.status_code, again.json()) == (201, 200, first.json())
    assert states() == ("pass", [("pass", "Brown."), ("pass", "4.0"), ("pass", "< 0.05")])
    listed = {"specifications": 1, "specification-items": 3, "typed-results": 3, "attachments": 1}
    assert {path: len(api.get(path).json()["items"]) for path in listed} == listed


def test_a_correction_and_a_further_test_are_explicit(herb, api):
    lot = herb.lot()

    def send(value, **body):
        return api.post("typed-results", batch=lot.pk, item="Lead", value=value, **body)

    first = send("1.0").json()["id"]
    assert send("2.0").status_code == 409
    assert send("2.0", corrects=first).json()["detail"] == "Give the reason for this change."
    assert [send("2.0", corrects=first, reason="Mistyped").status_code for _twice in range(2)] == [201, 200]
    assert send("3.0", corrects=first, reason="Stale").status_code == 409
    assert send("1.0").status_code == 200  # the first request, come late, undoes no correction
    assert "has the number 2" in send("3.0", test=3, reason="Again").json()["detail"]
    assert [send("3.0", test=2, reason="Again").status_code for _twice in range(2)] == [201, 200]
    assert [(one.test, one.value) for one in lot.typed_results.all()] == [(1, 1), (1, 2), (2, 3)]


def test_a_refusal_names_its_cause_as_the_page_does(lab, herb, api):
    lot, other = herb.lot(), herb.lot("L2")
    foreign = attach(api, other.pk, plate()).json()["id"]
    ash = {"item": "Ash", "balance": herb.balance.pk}
    for body, cause in (
        (ash | {"readings": ASH_READINGS[:1]}, "needs 2 determinations"),
        (ash | {"readings": [one | {"sample": "-2"} for one in ASH_READINGS]}, "sample is negative"),
        (ash | {"readings": [one | {"dish": "2"} for one in ASH_READINGS]}, "no measurement called dish"),
        (ash | {"readings": ASH_READINGS, "balance": lab.instrument.pk}, "which balance"),
        ({"item": "Lead", "value": 1.0}, "valid string"),
        ({"item": "Lead", "value": "1", "conforms": False}, "takes no judgement"),
        ({"item": "Lead", "value": "1", "attachments": [foreign]}, "another lot"),
        ({"item": "Lead", "value": "1", "corrects": herb.number(other, "Lead", "1").pk}, "not a result of"),
        ({"item": "Description", "value": "1"}, "takes no number"),
        ({"item": "Tin", "value": "1"}, "Tin is not a typed test"),
    ):
        refused = api.post("typed-results", batch=lot.pk, **body)
        assert (refused.status_code, cause in refused.json()["detail"]) == (422, True), refused.json()
    assert "web page" in attach(api, lot.pk, b"<html>").json()["detail"]
    reader = Caller(lab.reviewer)
    assert reader.post("typed-results", batch=lot.pk, item="Lead", value="1").status_code == 403
    assert attach(reader, lot.pk, plate()).status_code == 403
    assert not TypedResult.objects.filter(batch=lot).exists()


def test_the_investigations_of_verdicts_keep_their_shape_beside_those_of_typed_results(lab, api):
    failed, root = lab.batch(strength=0.5), Specified(lab, LEAD)
    result = root.number(batch := root.lot(), "Lead", "9")
    lab.plan(batch.investigations.get())
    root.number(batch, "Lead", "2", is_new_test=True)
    assert [one["verdict"] for one in api.get("investigations").json()["items"]] == [failed.verdicts.get().pk]
    assert [one["typed_result"] for one in api.get("typed-investigations").json()["items"]] == [result.pk]
    assert [len(api.get(path).json()["items"]) for path in ("retests", "typed-retests")] == [0, 1]
