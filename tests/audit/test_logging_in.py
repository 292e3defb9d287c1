"""Lock-outs, the second factor, and the clock."""

from datetime import timedelta

import lxml.html
import pyotp
import pytest
from axes.models import AccessAttempt
from django.test import Client
from django.utils import timezone

from analyses.services.batches import release
from fpqc.audit import accounts, second_factor
from fpqc.audit.errors import Refusal
from fpqc.audit.models import Entry, User

SET_UP, ENTER = (f"/admin/audit/secondfactor/{page}/" for page in ("set-up", "enter"))


def log_in(name, password=None):
    client = Client()
    client.answer = client.post("/admin/login/", {"username": name, "password": password or f"demo-{name}"})
    return client


def move_clock(monkeypatch, now=timezone.now, **by):
    monkeypatch.setattr(timezone, "now", lambda: now() + timedelta(**by))


def test_a_password_typed_as_the_user_name_is_stored_nowhere_and_is_locked_out_like_a_name(lab):
    statuses = [log_in("s3cret-Passw0rd", "x").answer.status_code for _ in range(5)]
    assert statuses == [200] * 4 + [429]
    assert "s3cret" not in repr([*AccessAttempt.objects.values(), *Entry.objects.values()])


def test_a_right_password_does_not_restart_a_lock_out_which_the_administrator_sees_and_can_end(lab):
    for _ in range(5):
        log_in("analyst", "wrong")
    locked_at = AccessAttempt.objects.get().attempt_time
    assert log_in("analyst").answer.status_code == 429
    assert AccessAttempt.objects.get().attempt_time == locked_at
    administrator = lab.client(lab.administrator)
    assert "Locked out" in administrator.get("/admin/audit/user/").text
    administrator.post(f"{lab.analyst.get_absolute_url()}unlock/", {"reason": "Asked in person"})
    assert "Locked out" not in administrator.get("/admin/audit/user/").text
    assert log_in("analyst").answer.status_code == 302


def test_wrong_passwords_at_changing_it_count(lab):
    client, typed = (
        lab.client(lab.analyst),
        dict.fromkeys(("new_password1", "new_password2"), "another-long-one"),
    )
    for _ in range(5):
        client.post("/admin/password_change/", {"old_password": "wrong", **typed})
    assert log_in("analyst").answer.status_code == 429


def test_a_new_account_has_chosen_no_password_and_a_retired_one_gets_no_link(lab):
    new = accounts.create_account(lab.administrator, User(username="new", full_name="New", roles=["analyst"]))
    assert lab.client(lab.administrator).get("/admin/audit/user/").text.count("Not chosen yet") == 1
    accounts.retire_account(lab.administrator, new, "Never came")
    with pytest.raises(Refusal, match="retired"):
        accounts.reset_password(lab.administrator, new, "Asked")


def test_a_role_that_needs_a_second_factor_sees_nothing_before_it_is_set_up(lab, settings):
    settings.FPQC_SECOND_FACTOR_ROLES = ["releaser"]
    assert log_in("analyst").get("/admin/").status_code == 200
    client = log_in("releaser")
    assert client.get("/admin/analyses/batch/").url.startswith(SET_UP)
    page = lxml.html.fromstring(client.get(SET_UP).text)
    typed = {"secret": page.xpath("//input[@name='secret']/@value")[0], "password": "demo-releaser"}
    assert "That code is wrong" in client.post(SET_UP, {**typed, "code": "000000x"}).text
    shown = client.post(SET_UP, {**typed, "code": pyotp.TOTP(page.get_element_by_id("secret").text).now()})
    assert len(shown.context["codes"]) == 10
    assert client.get("/admin/analyses/batch/").status_code == 200
    assert second_factor.factor_of(lab.releaser).secret not in repr(list(Entry.objects.values()))


def test_each_code_works_once_and_guessing_ends_even_across_logins(lab, monkeypatch):
    app = pyotp.TOTP(pyotp.random_base32())
    _factor, codes = second_factor.set_up(lab.analyst, app.secret, app.now())
    move_clock(monkeypatch, minutes=2)

    def gets_in(code):
        client = log_in("analyst")
        assert client.get("/admin/").url.startswith(ENTER)
        client.post(ENTER, {"code": code})
        return client.get("/admin/").status_code == 200

    code = app.at(timezone.now())
    assert [gets_in(one) for one in (code, code, codes[0].upper(), codes[0])] == [True, False, True, False]
    assert [gets_in(one) for one in ("1", "2", "3", codes[1])] == [False] * 4
    reason = {"reason": "Lost the phone"}
    lab.client(lab.administrator).post(f"{lab.analyst.get_absolute_url()}reset-second-factor/", reason)
    assert log_in("analyst").get("/admin/").status_code == 200


def test_no_release_is_dated_before_its_review_and_a_clock_that_went_back_is_recorded(lab, monkeypatch):
    lab.review(batch := lab.batch())
    move_clock(monkeypatch, minutes=-1)
    assert not Entry.objects.filter(action="clock.went_back").exists()
    move_clock(monkeypatch, days=-365)
    with pytest.raises(Refusal, match="clock is behind"):
        release.release_batch(lab.signing(lab.releaser, batch), batch)
    assert Entry.objects.filter(action="clock.went_back").count() == 1
    move_clock(monkeypatch, days=0)
    release.release_batch(lab.signing(lab.releaser, batch), batch)
