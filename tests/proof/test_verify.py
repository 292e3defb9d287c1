import hashlib
import json
import zlib
from decimal import Decimal

import pytest
from django.apps import apps
from django.core.management import CommandError, call_command
from django.db import connection

from analyses.calculation import recompute
from analyses.models.batches import Batch
from analyses.models.laboratory import Product
from analyses.models.limits import Limit
from analyses.models.results import Fingerprint
from analyses.models.runs import RawFile
from analyses.services.batches import release
from analyses.services.jobs import queue as jobs
from analyses.services.methods import lifecycle as methods
from analyses.services.methods import references
from analyses.services.oversight import verification
from analyses.services.sequences import editing as sequences
from fpqc.audit import editing, history, keys, signing, triggers
from fpqc.audit.actors import CONSOLE
from fpqc.audit.canonical import canonical_json, digest_of
from fpqc.audit.models import Entry, Signature
from fpqc.audit.proof import stored
from fpqc.audit.proof.trail import Trail
from tests.proof.tampering import behind_its_back, names, verify
from tests.support.lab import HERB


def change(record, column, value):
    with behind_its_back() as cursor:
        key = record._meta.pk.column
        cursor.execute(
            f'UPDATE {record._meta.db_table} SET "{column}" = %s WHERE {key} = %s', [value, record.pk]
        )
    return record


def delete(record):
    with behind_its_back() as cursor:
        cursor.execute(
            f"DELETE FROM {record._meta.db_table} WHERE {record._meta.pk.column} = %s", [record.pk]
        )


def a_lot_number(lab, batch):
    return change(batch, "lot_number", "LOT-2"), 'holds "LOT-2", and the history says "LOT-1"'


def a_limit(lab, batch):
    return change(lab.version.limits.get(quantity="s_m"), "low", "0.840"), "field low"


def a_peak_area(lab, batch):
    fingerprint = Fingerprint.objects.get()
    fingerprint.peaks[0]["area"] *= 1.000001
    return change(fingerprint, "peaks", canonical_json(fingerprint.peaks)), "field peaks"


def a_raw_byte(lab, batch):
    raw_file = batch.injections.get().run.raw_file
    data = bytearray(raw_file.content())
    data[-3] ^= 1
    return change(raw_file, "compressed", zlib.compress(data)), "The bytes of LOT-1.txt"


def the_digest_of_a_run(lab, batch):
    return change(batch.injections.get().run, "sha256", "0" * 64), "Its raw file is not"


def a_role(lab, batch):
    return change(lab.analyst, "roles", '["analyst","releaser"]'), "field roles"


def a_deleted_last_change(lab, batch):
    delete(Entry.objects.get(action="batch.release"))
    return batch, "field state"


def a_deleted_earlier_change(lab, batch):
    delete(Entry.objects.get(action="batch.review"))
    return batch, "starts from a value of state"


def a_deleted_creation(lab, batch):
    delete(history.entries_of([batch]).get(kind="create"))
    return batch, "does not show that this record was created"


def a_reason_in_the_history(lab, batch):
    change(Entry.objects.get(action="batch.release"), "reason", "Another")
    return batch, "was altered"


def an_inserted_batch(lab, batch):
    forged = Batch(product=batch.product, lot_number="FORGED", state="released")
    forged.write_allowed = True
    forged.save()
    return forged, "does not show that this record was created"


def a_deleted_record(lab, batch):
    product = editing.register(lab.analyst, Product(name="Gone"))
    delete(product)
    return product, "no longer in the database"


def a_moved_signature(lab, batch):
    other = editing.register(lab.analyst, Batch(product=batch.product, lot_number="LOT-2"))
    return change(Signature.objects.get(meaning="batch.release"), "record_id", other.pk), "seal"


@pytest.mark.parametrize(
    "tamper",
    [
        *(a_lot_number, a_limit, a_peak_area, a_raw_byte, the_digest_of_a_run, a_role, an_inserted_batch),
        *(a_deleted_last_change, a_deleted_earlier_change, a_deleted_creation, a_reason_in_the_history),
        *(a_deleted_record, a_moved_signature),
    ],
)
def test_a_change_behind_its_back_is_named(lab, released, tamper):
    record, cause = tamper(lab, released)
    assert names(verify(), record, cause)


def test_ordinary_work_raises_no_alarm(lab, released):
    second = lab.batch("LOT-2")
    lab.review(second)
    release.reopen_batch(lab.reviewer, second, "A wrong origin")
    release.amend_batch(lab.analyst, second, {"origin": "江西"}, "From the label")
    lab.review(second)
    editing.amend(lab.analyst, released.product, {"notes": "An open field"}, "A note")
    lab.client(lab.auditor)
    assert verify("--recompute") == []


def test_damaged_values_are_findings(lab, released):
    fingerprint, limit, on_sqlite = (
        Fingerprint.objects.get(),
        Limit.objects.first(),
        connection.vendor == "sqlite",
    )
    signature, entry = Signature.objects.last(), history.entries_of([lab.column]).get()
    damaged = [
        (change(fingerprint, "peaks", "{not JSON"), "peaks cannot be read"),
        (change(fingerprint, "matches", "[NaN]"), "matches cannot be read"),
        (change(limit, "low", "much"), "low cannot be read"),
        (change(released, "made_on", "2026-13-45" if on_sqlite else "infinity"), "made_on cannot be read"),
        (change(signature, "at", "soon" if on_sqlite else "infinity"), "at cannot be read"),
        (change(RawFile.objects.first(), "compressed", b"\x00"), "no longer match"),
        (change(entry, "new", "[") and lab.column, "cannot be read"),
    ]
    change(entry, "at", "soon" if on_sqlite else "-infinity")
    if on_sqlite:
        with behind_its_back() as cursor:
            cursor.execute("UPDATE analyses_instrument SET name = CAST(x'ff41' AS TEXT)")
        damaged.append((lab.instrument, "field name"))
    findings = verify("--recompute")
    assert [cause for record, cause in damaged if not names(findings, record, cause)] == []


def test_a_missing_guard_or_column_is_a_finding(lab):
    connection.check_constraints()
    triggers.drop()
    assert any("fpqc_guard_audit_entry_update is missing" in line for line in verify())
    with behind_its_back() as cursor:
        cursor.execute("ALTER TABLE analyses_product DROP COLUMN notes")
    assert any("analyses_product lacks notes" in line for line in verify())


def test_head_catches_a_shortened_chain(lab):
    earlier = history.chain_head()[1]
    lab.client(lab.auditor)
    head = history.chain_head()[1]
    delete(Entry.objects.first())
    assert not verification.verify_site(keys.trusted_keys()).findings
    assert "shortened or rewritten" in verify("--head", head)[0]
    assert verify("--head", f"{earlier[:8]} {earlier[8:20]}".upper()) == []
    for typed in ("", "abc", "g" * 64):
        with pytest.raises(CommandError, match="16 to 64"):
            call_command("verify", "--head", typed)


def test_a_deleted_login_leaves_a_gap(lab):
    lab.client(lab.auditor)
    login = Entry.objects.first()
    lab.client(lab.analyst)
    delete(login)
    assert verify() == [f" [] History entry {login.number} is missing."]


@pytest.fixture
def forge(monkeypatch):
    """Writes with good hashes and past every lock, as the owner of the database could."""

    def write(record, **values):
        with monkeypatch.context() as patch:
            patch.setattr(history, "_refuse_if_locked", lambda _record: None)
            if record.pk is None:
                return history.create(CONSOLE, editing.REGISTER, record)
            return history.change(CONSOLE, editing.AMEND, record, values, "Forged")

    return write


def test_good_hashes_do_not_stand_in_for_a_signature(lab, forge):
    batch = lab.batch()
    lab.review(batch)
    forge(batch, state="released")
    draft = forge(lab.draft("Other"), state="approved")
    failure = forge(lab.batch("L2", strength=0.5).investigations.get(), state="invalidated")
    findings = verify()
    assert names(findings, failure, "state “invalidated”")
    assert names(findings, batch, "state “released”")
    assert names(findings, draft, "state “approved”")


def test_a_method_retires_and_a_retest_is_set_aside_only_with_a_signature(lab, forge):
    failure = lab.batch(strength=0.5).investigations.get()
    lab.plan(failure)
    lab.import_rows(lab.version, [lab.sample(lab.version, "L1", lab.run("again", HERB))])
    superseded = lab.approved("Other")
    revision = methods.revise_method(lab.analyst, superseded, "Yearly review")
    lab.approve(revision)
    methods.retire_method(lab.signing(lab.reviewer, revision, "No longer made"), revision)
    assert verify() == []
    retest, version = forge(failure.retests.get(), voided=True), forge(lab.version, state="retired")
    findings = verify()
    assert names(findings, retest, "set aside without a signature")
    assert names(findings, version, "state “retired”")


def test_a_signature_cannot_be_used_twice(lab, forge):
    batch = lab.batch()
    lab.review(batch)
    release.reopen_batch(lab.reviewer, batch, "Second thoughts")
    forge(batch, state="reviewed")
    copy = Signature.objects.last()
    copy.pk, copy._state.adding, copy.seal = None, True, copy.seal.upper()
    forge(copy)
    assert names(verify(), batch, "state “reviewed”")


def test_good_hashes_do_not_hide_a_change_after_signing(lab, released, forge):
    forge(released.injections.get(), amount=Decimal(2))
    forge(Limit(version=lab.version, quantity="s_f", low="0.1"))
    findings = verify()
    assert names(findings, released, "was changed after it was signed")
    assert names(findings, lab.version, "was added after the signature")


def rewrite_chain(alter):
    previous = "0" * 64
    with behind_its_back() as cursor:
        for entry in Entry.objects.order_by("number"):
            if (entry.record_type, entry.kind) == ("analyses.batch", "create"):
                alter(entry)
            entry.previous_hash = previous
            previous = entry.calculate_hash()
            cursor.execute(
                'UPDATE audit_entry SET "new" = %s, who = %s, previous_hash = %s, hash = %s WHERE number = %s',
                [canonical_json(entry.new), entry.who, entry.previous_hash, previous, entry.number],
            )


def test_a_chain_rewritten_whole_differs_from_what_was_signed(lab, released):
    change(released, "origin", "Elsewhere")
    rewrite_chain(lambda entry: entry.new.update(origin="Elsewhere"))
    assert sum(f"What was signed differs from the history of {released}" in line for line in verify()) == 2


def test_a_signature_seals_who_did_what_before_it(lab, released):
    rewrite_chain(lambda entry: setattr(entry, "who", "Someone else"))
    findings = verify()
    assert len(findings) == 2
    assert all("The history before this signature was rewritten" in line for line in findings)


def test_what_a_signing_itself_changes_is_no_finding(lab):
    batch = editing.register(lab.analyst, Batch(product=lab.draft("Herb").method.product, lot_number="L"))
    with signing.signed(lab.signing(lab.reviewer, batch), release.REVIEWED, batch) as actor:
        history.change(actor, editing.AMEND, batch, {"origin": "Set on signing"}, "Part of signing")
    assert verify() == []


def test_a_field_of_a_later_release_must_hold_its_default(lab):
    entries = stored.entries_of("analyses.column", [lab.column.pk])
    trail = Trail(entries, {"added_later": "default"})
    assert list(trail.differences({**lab.column.snapshot(), "added_later": "default"})) == []
    assert "added_later" in next(trail.differences({"added_later": "other"}))


def test_recompute_reports_another_result_and_changes_nothing(lab, monkeypatch):
    batch = lab.batch()
    sequences.reprocess(lab.analyst, batch.injections.get().sequence, "Once more")
    jobs.run_waiting()
    counts = verification.verify_site(None, recompute=True).counts
    assert [counts[f"verdicts_{how}"] for how in ("recomputed", "superseded")] == [2, 0]
    assert counts["references_recomputed"] == 1

    def other_grade(context, batch, judge=recompute.judge):
        findings = judge(context, batch)
        findings.grade = 8
        return findings

    monkeypatch.setattr(recompute, "judge", other_grade)
    monkeypatch.setattr(references, "member", lambda *_arguments: {})
    assert verify() == []
    findings = verify("--recompute")
    assert names(findings, batch.verdicts.last(), "comes out as 8")
    assert names(findings, lab.version.reference, "members")
    assert [verdict.grade for verdict in batch.verdicts.all()] == [1, 1]


def test_the_hash_of_an_entry_is_that_of_its_documented_list(lab):
    entry = history.entries_of([lab.column]).get()
    listed = [
        *(entry.previous_hash, entry.number, entry.at.isoformat(timespec="microseconds"), entry.user_id),
        *(entry.who, entry.role, entry.kind, entry.action, entry.record_type, entry.record_id),
        *(entry.record_label, entry.old, entry.new, entry.labels, entry.reason),
    ]
    text = json.dumps(listed, sort_keys=True, separators=(",", ":"), ensure_ascii=False)
    assert hashlib.sha256(text.encode()).hexdigest() == entry.hash


def test_numbers_as_keys_have_the_digest_that_they_have_once_stored():
    assert digest_of({2: "a", 10: "b"}) == digest_of({"2": "a", "10": "b"})


def test_every_field_is_of_a_kind_that_verification_and_backup_carry():
    labels = {model._meta.app_label for model in triggers.guarded_models()}
    models = [
        model for model in apps.get_models(include_auto_created=True) if model._meta.app_label in labels
    ]
    kinds = {field.get_internal_type() for model in models for field in model._meta.concrete_fields}
    assert {kind for kind in kinds if not kind.endswith("IntegerField")} <= {
        *("BigAutoField", "ForeignKey", "OneToOneField", "CharField", "TextField", "SlugField"),
        *("BooleanField", "FloatField", "DateField", "DateTimeField", "BinaryField"),
    }
