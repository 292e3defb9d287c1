import shutil

import pytest
from django.core.management import CommandError, call_command
from django.db import connection

from analyses.management.serving import prepare_database
from analyses.services.methods import lifecycle as methods
from fpqc.audit import keys, triggers
from fpqc.audit.errors import Refusal
from fpqc.audit.models import Entry, Signature
from fpqc.audit.seals import key_fingerprint
from fpqc.messages import InputError
from tests.proof.tampering import verify


@pytest.fixture
def signed_once(lab, settings, tmp_path):
    """The fingerprint of the key, in a folder of this test's own, that sealed the one signature."""
    settings.FPQC_KEY_DIR = tmp_path / "keys"
    lab.approved()
    return key_fingerprint(Signature.objects.get().public_key)


@pytest.mark.parametrize("lose", [lambda path: path.unlink(), lambda path: path.write_text("damaged")])
def test_a_lost_key_is_replaced_only_on_purpose_and_old_signatures_verify(lab, signed_once, lose, caplog):
    lose(keys.key_path())
    prepare_database()
    assert "site key is missing" in caplog.text
    assert keys.current_key() is None
    assert verify() == []
    second = lab.complete_draft("Second")
    with pytest.raises(Refusal, match="site key is missing"):
        lab.approve(second)
    assert second.reread().state == "submitted"

    with pytest.raises(CommandError, match="reason"):
        call_command("key", "--replace")
    call_command("key", "--replace", "--reason", "The disk failed")
    prepare_database()
    assert Entry.objects.get(action="key.replace").reason == "The disk failed"
    methods.approve_method(lab.signing(lab.reviewer, second), second)
    assert len(keys.keys_in_signatures()) == 2
    assert verify() == []


def test_a_lost_folder_is_trusted_again_by_the_fingerprint_on_paper(signed_once, settings):
    shutil.rmtree(settings.FPQC_KEY_DIR)
    prepare_database()
    assert not keys.key_path().exists()
    assert f"{signed_once}, which this site does not trust" in verify()[0]
    with pytest.raises(CommandError, match="No signature"):
        call_command("key", "--trust", "0" * 32, "--reason", "Mistyped")
    call_command("key", "--trust", signed_once.upper(), "--reason", "From the safe")
    assert verify() == []


def test_a_key_exchanged_by_hand_is_recorded_once(signed_once):
    keys.key_path().write_bytes(keys._new_key_pem())
    prepare_database()
    prepare_database()
    assert Entry.objects.filter(action="key.replace").count() == 1
    assert verify() == []


def test_missing_guards_stop_the_site_until_they_are_put_back_with_a_reason(lab):
    connection.check_constraints()
    triggers.drop()
    with pytest.raises(InputError, match="guards --put-back"):
        prepare_database()
    for arguments in ([], ["--put-back", " "]):
        with pytest.raises(CommandError):
            call_command("guards", *arguments)
    call_command("guards", "--put-back", "Lost when the database was copied")
    prepare_database()
    entry = Entry.objects.get(action="guards.put_back")
    assert entry.reason == "Lost when the database was copied"
    assert "fpqc_guard_audit_entry_update" in entry.new["guards"]
