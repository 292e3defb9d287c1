from datetime import timedelta

import pytest
from django.apps import apps
from django.test import Client
from django.utils import timezone

from analyses.api import resources as served
from analyses.api.published import FIELDS
from analyses.api.resources import resources
from analyses.models.batches import Batch
from analyses.models.laboratory import Product
from fpqc.audit import accounts, editing, history, tokens
from fpqc.audit.errors import Refusal
from fpqc.audit.models import Entry, Token
from tests.api.caller import Caller
from tests.support.lab import HERB

NOT_SERVED = {
    "admin": "never written; the history replaces it",
    "auth": "unused: roles are a field of the account",
    "axes": "counts failed logins, each of which is in the history",
    "contenttypes": "Django's list of models",
    "sessions": "secret",
}


def test_every_model_is_served_or_exempt_for_a_reason():
    models = {m._meta.label_lower for m in apps.get_models() if m._meta.app_label not in NOT_SERVED}
    assert models == {label.partition(":")[0] for label in resources()}
    assert len({resource.path for resource in resources().values()}) == len(resources())


def test_a_field_that_is_not_listed_is_public_neither_in_a_record_nor_in_its_history(lab, monkeypatch):
    monkeypatch.setitem(FIELDS, "analyses.column", "name")
    for name in ("resources", "_withheld"):
        monkeypatch.setattr(served, name, getattr(served, name).__wrapped__)
    entry = history.entries_of([lab.column]).get()
    assert served.as_json(lab.column) == {"id": lab.column.pk, "name": "C18-1"}
    assert {name: value for name, value in served.as_json(entry)["new"].items() if value} == {"name": "C18-1"}


def test_without_a_token_every_operation_answers_401_even_to_a_logged_in_browser(lab):
    browser = lab.client(lab.analyst)
    paths = Client().get("/api/v1/openapi.json").json()["paths"]
    assert "/api/v1/batches" in paths
    for path, methods in {**paths, "/api/v1/": ["get"], "/api/v1/nothing": ["post"]}.items():
        for method in methods:
            response = browser.generic(method.upper(), path.replace("{id}", "1"))
            assert (response.status_code, response["WWW-Authenticate"]) == (401, "Bearer"), path


def test_a_token_is_shown_once_and_stored_as_a_digest(lab):
    browser = lab.client(lab.reviewer)
    secret = browser.post("/admin/audit/token/new/", {"name": "LIMS"}).context["secret"]
    token = Token.objects.get()
    assert tokens.owner_of(secret) == lab.reviewer
    assert secret not in browser.get(token.get_absolute_url()).text
    assert secret not in str([*Token.objects.values(), *Entry.objects.values()])
    assert "This name is taken" in browser.post("/admin/audit/token/new/", {"name": "LIMS"}).text


def test_a_token_ends_by_revocation_expiry_or_retirement(lab, monkeypatch):
    own, by_administrator, of_retired = (Caller(lab.analyst, name) for name in "abc")
    assert own.get("me").json()["username"] == "analyst"
    with pytest.raises(Refusal, match="Administrator"):
        tokens.revoke_token(lab.reviewer, own.token, "Not mine")
    lab.client(lab.analyst).post(f"{own.token.get_absolute_url()}revoke/", {"reason": "Lost"})
    tokens.revoke_token(lab.administrator, by_administrator.token, "Lost")
    assert [one.get("me").status_code for one in (own, by_administrator, of_retired)] == [401, 401, 200]
    accounts.retire_account(lab.administrator, lab.analyst, "Left")
    assert of_retired.get("me").status_code == 401

    today = timezone.localdate()
    _token, secret = tokens.create_token(lab.auditor, "Audit", today)
    assert tokens.owner_of(secret) == lab.auditor
    monkeypatch.setattr(timezone, "localdate", lambda: today + timedelta(days=1))
    assert tokens.owner_of(secret) is None


def test_everything_reads_in_two_queries_and_no_secret_leaves(lab, django_assert_num_queries):
    lab.release(lab.batch())
    api, text = Caller(lab.auditor), ""
    for resource in resources().values():
        with django_assert_num_queries(2):
            listed = api.get(resource.path[1:], limit=500)
        text += listed.text
        for item in listed.json()["items"][-1:]:
            whole = api.get(f"{resource.path[1:]}/{item['id']}")
            assert item.items() <= whole.json().items()
            text += whole.text
    assert "Herb" in text
    secrets = [
        "pbkdf2",
        lab.analyst.snapshot()["password"],
        api.secret,
        api.token.secret_digest,
        '"template"',
    ]
    assert [secret for secret in secrets if secret in text] == []


def test_pages_hold_each_record_once_while_more_arrive(lab):
    product, api = editing.register(lab.analyst, Product(name="Herb")), Caller(lab.auditor)
    for lot in "ABCDE":
        editing.register(lab.analyst, Batch(product=product, lot_number=lot))
    page, pages = {"next": f"/api/v1/batches?limit=2&order=newest&product={product.pk}"}, []
    while page["next"]:
        page = api.client.get(page["next"]).json()
        pages.append("".join(item["lot_number"] for item in page["items"]))
        editing.register(lab.analyst, Batch(product=product, lot_number=f"Later {len(pages)}"))
    assert pages == ["ED", "CB", "A"]
    assert len(api.get("batches", lot_number="C").json()["items"]) == 1
    assert api.get("batches", lot="C").status_code == 422
    assert api.get("batches/999999").json()["code"] == "not_found"


def test_a_failure_reads_in_words_with_the_limits_last_digit(lab):
    batch = lab.batch(strength=0.5, version=lab.approved(limits=[("p_m", "80.0", "125.0")]))
    standing = Caller(lab.releaser).get(f"batches/{batch.pk}/standing").json()
    (check,) = standing["verdicts"][0]["checks"]
    assert (standing["outcome"], check["low"], check["label"]) == (
        "fail",
        "80.0",
        "Macro quantitative similarity",
    )
    assert check["value"] == pytest.approx(50, abs=0.5)


def test_a_raw_file_comes_back_unchanged(lab):
    name, data = lab.file("甲", HERB)
    run, api = lab.upload(name, data), Caller(lab.auditor)
    assert api.get(f"runs/{run.pk}/file").getvalue() == data
    assert api.get(f"raw-files/{run.raw_file_id}/file").getvalue() == data
