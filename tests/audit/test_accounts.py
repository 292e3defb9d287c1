import csv
import time
from datetime import timedelta
from types import SimpleNamespace

import pytest
from django.contrib.auth.hashers import make_password
from django.test import Client
from django.utils import timezone

from analyses.demo.stage import password_of
from analyses.models.laboratory import Product
from fpqc.audit import accounts, editing
from fpqc.audit.errors import Refusal
from fpqc.audit.models import Entry, Role, User
from fpqc.web import session_middleware


def log_in(username, password):
    return Client().post("/admin/login/", {"username": username, "password": password})


def last_actions(count):
    return list(Entry.objects.values_list("action", flat=True)[:count])[::-1]


def test_logins_failures_and_lock_outs_are_history(lab):
    assert log_in("analyst", password_of("analyst")).status_code == 302
    assert last_actions(1) == ["login"]
    for _attempt in range(5):
        log_in("analyst", "wrong")
    assert sorted(last_actions(6)) == [*["login.fail"] * 5, "login.lock_out"]
    assert log_in("analyst", password_of("analyst")).status_code == 429
    assert log_in("reviewer", password_of("reviewer")).status_code == 302


def test_an_unknown_name_is_not_kept(lab):
    log_in("my-secret-password", "x")
    assert (Entry.objects.first().action, Entry.objects.first().who) == ("login.fail", "?")


def test_a_change_of_role_is_history_and_counts_at_once(lab):
    accounts.change_account(lab.administrator, lab.analyst.reread(), {"roles": ["auditor"]}, "Moved to QA")
    entry = Entry.objects.first()
    assert (entry.old, entry.new) == ({"roles": ["analyst"]}, {"roles": ["auditor"]})
    with pytest.raises(Refusal, match="Analyst"):
        editing.register(lab.analyst, Product(name="x"))


def test_an_administrator_cannot_gain_a_signing_role(lab):
    with pytest.raises(Refusal, match="own roles"):
        accounts.change_account(lab.administrator, lab.administrator, {"roles": ["releaser"]}, "why")
    with pytest.raises(Refusal, match="no other role"):
        accounts.change_account(
            lab.administrator, lab.releaser, {"roles": ["releaser", "administrator"]}, "why"
        )


def test_a_retired_account_cannot_log_in_and_its_name_is_never_reused(lab):
    accounts.retire_account(lab.administrator, lab.analyst, "Left")
    assert log_in("analyst", password_of("analyst")).status_code == 200
    with pytest.raises(Refusal, match="taken"):
        accounts.create_account(
            lab.administrator, User(username="Analyst", full_name="Another", roles=["analyst"])
        )


def test_a_reset_gives_a_link_that_works_once(lab):
    link = accounts.reset_password(lab.administrator, lab.analyst, "Forgotten")
    assert not lab.analyst.reread().has_usable_password()
    chosen = {"new_password1": "geniposide-238", "new_password2": "geniposide-238"}
    assert Client().post(link, chosen).status_code == 302
    assert lab.analyst.reread().check_password("geniposide-238")
    assert Client().get(link).status_code == 404
    assert lab.analyst.reread().password not in str(list(Entry.objects.values()))


def test_changing_ones_own_password_is_history(lab):
    client = lab.client(lab.auditor)
    typed = {
        "old_password": password_of("auditor"),
        "new_password1": "baicalin-280",
        "new_password2": "baicalin-280",
    }
    assert client.post("/admin/password_change/", typed).status_code == 302
    assert last_actions(1) == ["account.set_password"]
    assert client.get("/admin/").status_code == 200


def test_the_first_start_link_works_only_on_an_empty_site(db):
    link = accounts.first_start_link()
    assert Client().get(link).status_code == 200
    assert Client().get("/accounts/first-start/guess/").status_code == 404
    User.objects.create_superuser("root")
    assert Client().get(link).status_code == 404


def test_an_administrator_cannot_set_someone_elses_password(lab):
    with pytest.raises(Refusal, match="Only the full name"):
        accounts.change_account(lab.administrator, lab.analyst, {"password": make_password("known")}, "why")
    typed = {"username": "new", "full_name": "New", "roles": ["releaser"], "password": make_password("known")}
    lab.client(lab.administrator).post("/admin/audit/user/add/", typed)
    assert not User.objects.get(username="new").has_usable_password()


def test_a_reset_shows_in_the_persons_history_and_at_their_next_login(lab):
    link = accounts.reset_password(lab.administrator, lab.analyst, "Forgotten")
    Client().post(link, {"new_password1": "geniposide-238", "new_password2": "geniposide-238"})
    typed = {"username": "analyst", "password": "geniposide-238"}
    logins = [Client().post("/admin/login/", typed, follow=True).text for _time in range(2)]
    assert ["reset your password" in page for page in logins] == [True, False]
    assert "Forgotten" in lab.client(lab.auditor).get(f"{lab.analyst.get_absolute_url()}history/").text


def test_an_idle_session_ends_and_polling_does_not_keep_it_alive(lab, monkeypatch):
    client, start = lab.client(lab.analyst), time.time()

    def status_after(minutes, **headers):
        monkeypatch.setattr(session_middleware, "time", SimpleNamespace(time=lambda: start + 60 * minutes))
        return client.get("/admin/", headers=headers).status_code

    polling = {"X-Polling": "1"}
    assert [status_after(0), status_after(25), status_after(50, **polling), status_after(60)] == [
        200,
        200,
        200,
        302,
    ]
    assert last_actions(2) == ["login.time_out", "logout"]


def test_an_expired_password_must_be_changed_before_anything_else(lab, settings, monkeypatch):
    settings.FPQC_PASSWORD_DAYS = 90
    client, later = lab.client(lab.reviewer), timezone.now() + timedelta(days=5)
    assert client.get("/admin/").status_code == 200
    settings.FPQC_PASSWORD_DAYS = 4
    monkeypatch.setattr(timezone, "now", lambda: later)
    assert client.get("/admin/").url == "/admin/password_change/"
    old = password_of("reviewer")
    typed = {"old_password": old, "new_password1": "baicalin-280", "new_password2": "baicalin-280"}
    assert client.post("/admin/password_change/", typed).status_code == 302
    assert client.get("/admin/").status_code == 200


def test_who_holds_which_role_can_be_listed_and_exported(lab):
    lab.account("both", Role.REVIEWER, Role.RELEASER)
    export = lab.client(lab.auditor).get("/admin/audit/user/?role=releaser&export=csv").getvalue()
    rows = list(csv.reader(export.decode("utf-8-sig").splitlines()))
    assert [(row[0], row[2]) for row in rows[1:]] == [
        ("both", "Reviewer, Releaser"),
        ("releaser", "Releaser"),
    ]


@pytest.mark.parametrize("name", ["Reviewer", "ＲＥＶＩＥＷＥＲ ", "Re\u200bviewer."])
def test_two_accounts_never_print_the_same_name(lab, name):
    with pytest.raises(Refusal, match="Another account has this name"):
        accounts.create_account(lab.administrator, User(username="twin", full_name=name, roles=["analyst"]))
    with pytest.raises(Refusal, match="Another account has this name"):
        accounts.change_account(lab.administrator, lab.analyst, {"full_name": name}, "Married")
    accounts.change_account(lab.administrator, lab.reviewer, {"full_name": "REVIEWER"}, "Their own name")


def test_a_signature_shows_its_account_beside_the_name(lab):
    assert "Reviewer (reviewer)" in lab.client(lab.auditor).get(lab.version.get_absolute_url()).text
