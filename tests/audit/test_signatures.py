from contextlib import contextmanager
from dataclasses import replace

import pytest
from django.db import connection, transaction

from analyses.demo.stage import password_of
from analyses.models.batches import Batch
from analyses.services.batches import release
from analyses.services.methods import lifecycle as methods
from analyses.services.sequences import editing as sequences
from fpqc.audit import editing, keys, triggers
from fpqc.audit.errors import Refusal
from fpqc.audit.models import Entry, Role, Signature
from fpqc.audit.seals import seal_holds
from fpqc.audit.signing import is_genuine, signatures_of, still_covers


@pytest.fixture
def submitted(lab):
    version = lab.complete_draft()
    methods.submit_method(lab.analyst, version)
    return version


@contextmanager
def behind_its_back():
    connection.check_constraints()
    triggers.drop()
    with connection.cursor() as cursor:
        yield cursor


@pytest.mark.parametrize(
    "typed", [{"password": "wrong"}, {"username": "releaser", "password": password_of("releaser")}]
)
def test_signing_needs_the_name_and_password_of_the_person_logged_in(lab, submitted, typed):
    with pytest.raises(Refusal, match="not your user name"):
        methods.approve_method(replace(lab.signing(lab.reviewer, submitted), **typed), submitted)
    assert submitted.reread().state == "submitted"
    failure = Entry.objects.first()
    assert (failure.action, failure.user, failure.record_id) == ("signature.fail", lab.reviewer, submitted.pk)


def test_failed_signings_lock_the_account_out(lab, submitted):
    url = f"{submitted.get_absolute_url()}approve/"
    client = lab.client(lab.reviewer)
    statuses = [lab.sign_on_page(lab.reviewer, url, client, password="x").status_code for _try in range(5)]
    assert statuses == [200, 200, 200, 200, 429]
    lab.sign_on_page(lab.reviewer, url, client)
    assert submitted.reread().state == "submitted"


def test_a_failed_signing_survives_the_rollback(committing_lab):
    lab, batch = committing_lab, committing_lab.batch(strength=0.5)
    lab.review(batch)
    with pytest.raises(Refusal):
        release.release_batch(lab.signing(lab.releaser, batch), batch)
    assert Entry.objects.first().action == "signature.refuse"
    with pytest.raises(RuntimeError, match="durable"), transaction.atomic():
        release.release_batch(lab.signing(lab.releaser, batch), batch)


def test_a_signature_keeps_and_shows_the_name_time_and_meaning(lab, submitted):
    methods.approve_method(lab.signing(lab.reviewer, submitted, "<b>fine</b>"), submitted)
    (signature,) = signatures_of(submitted)
    page = lab.client(lab.auditor).get(submitted.get_absolute_url()).text
    shown = page[page.index('id="signatures"') :]
    assert "Reviewer" in shown
    assert "I approve this method version for use." in shown
    assert f"{signature.at:%M:%S} +0800" in shown
    assert "&lt;b&gt;fine" in shown


def test_a_record_that_changed_since_it_was_shown_is_refused(lab):
    batch = lab.batch()
    signing = lab.signing(lab.reviewer, batch)
    editing.amend(lab.analyst, batch, {"origin": "Jiangxi"}, "From the label")
    with pytest.raises(Refusal, match="changed after you opened"):
        release.review_batch(signing, batch, history_reviewed=True)


def test_signing_locks_all_that_was_signed(lab):
    batch = lab.batch()
    lab.review(batch)
    injection = batch.injections.get()
    for change in (
        lambda: editing.amend(lab.analyst, batch, {"lot_number": "L2"}, "why"),
        lambda: editing.amend(lab.analyst, batch.product, {"name": "Other"}, "why"),
        lambda: editing.amend(lab.analyst, lab.column, {"name": "Other"}, "why"),
        lambda: editing.void(lab.analyst, injection.run, "why"),
        lambda: sequences.amend(lab.analyst, injection, {"amount": 2}, "why"),
        lambda: sequences.void(lab.analyst, injection.sequence, "why"),
        lambda: lab.batch(batch.lot_number),
    ):
        with pytest.raises(Refusal, match="locked"):
            change()


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE analyses_rawfile SET compressed = (SELECT compressed FROM analyses_rawfile WHERE id = "
        "(SELECT min(id) FROM analyses_rawfile))",
        "UPDATE analyses_injection SET amount = '2'",
        "UPDATE analyses_limit SET low = '0'",
        "UPDATE analyses_fingerprint SET peaks = '[]'",
    ],
)
def test_a_signature_is_bound_to_the_whole_content(lab, statement):
    batch = lab.batch()
    lab.review(batch)
    assert still_covers(signatures_of(batch).get(), batch)
    with behind_its_back() as cursor:
        cursor.execute(statement)
    with pytest.raises(Refusal, match="differs from what was reviewed"):
        release.release_batch(lab.signing(lab.releaser, batch), batch)


def test_the_database_alone_cannot_forge_a_signature(lab, settings, tmp_path):
    batch = lab.batch()
    real_folder, settings.FPQC_KEY_DIR = settings.FPQC_KEY_DIR, tmp_path / "forger"
    keys.replace_key("A key of the forger's own")
    lab.review(batch)
    settings.FPQC_KEY_DIR = real_folder
    forged, real = signatures_of(batch).get(), signatures_of(lab.version).get()
    assert seal_holds(forged.public_key, forged.seal, forged.sealed_bytes())
    assert not is_genuine(forged)
    assert is_genuine(real)
    real.record_id += 1
    assert not is_genuine(real)


def test_nobody_signs_their_own_work_whatever_their_roles(lab):
    batch = lab.batch()
    everything = lab.account("everything", Role.ANALYST, Role.REVIEWER, Role.RELEASER)
    sequences.reprocess(everything, batch.injections.get().sequence, "To be sure")
    with pytest.raises(Refusal, match="someone else must sign"):
        release.review_batch(lab.signing(everything, batch), batch, history_reviewed=True)

    version = lab.complete_draft("Other")
    editing.amend(everything, version.limits.first(), {"low": "0.5"}, "Looser")
    methods.submit_method(lab.analyst, version)
    with pytest.raises(Refusal, match="someone else must sign"):
        methods.approve_method(lab.signing(everything, version), version)
    assert Signature.objects.filter(signer=everything).count() == 0


def test_the_other_roles_cannot_sign(lab):
    batch = lab.batch()
    superuser = lab.administrator
    for user in (lab.analyst, lab.releaser, lab.auditor, superuser):
        with pytest.raises(Refusal, match="role of Reviewer"):
            release.review_batch(lab.signing(user, batch), batch, history_reviewed=True)
    assert batch.reread().state == Batch.State.IN_TEST
