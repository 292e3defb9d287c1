import hashlib
import json
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.apps import apps
from django.core import serializers
from django.db import DatabaseError, connection, transaction

from analyses.models.laboratory import Product
from analyses.models.results import Fingerprint, Verdict
from analyses.models.runs import RawFile
from fpqc.audit import editing, history, triggers
from fpqc.audit.errors import Refusal, UnrecordedWriteError
from fpqc.audit.models import Entry, Record, Signature, User
from fpqc.audit.plain_words import readable

EXEMPT = {
    "analyses.droppedfile": "waits to become a run, or for its refusal to enter the history",
    "admin.logentry": "never written; the history replaces it",
    "auth.group": "unused: roles are a field of the account",
    "auth.group_permissions": "unused",
    "auth.permission": "unused",
    "contenttypes.contenttype": "Django's list of models",
    "sessions.session": "logins are in the history",
    "audit.entry": "the history itself",
    "analyses.job": "bookkeeping; failures, retries and results are in the history",
}


@pytest.fixture
def product(lab):
    return editing.register(lab.analyst, Product(name="栀子"))


def test_every_model_is_a_record_or_exempt_for_a_reason():
    models = apps.get_models(include_auto_created=True)
    # The tables of django-axes only count failed logins, each of which is in the history too.
    others = {
        m._meta.label_lower for m in models if not issubclass(m, Record) and m._meta.app_label != "axes"
    }
    assert others == set(EXEMPT)


def test_a_change_keeps_who_role_time_action_values_and_reason(lab, product):
    editing.amend(lab.analyst, product, {"name": "山栀", "code": ""}, "The monograph's name")
    entry = Entry.objects.first()
    assert (entry.user, entry.role, entry.action) == (lab.analyst, "analyst", "record.amend")
    assert (entry.old, entry.new, entry.reason) == (
        {"name": "栀子"},
        {"name": "山栀"},
        "The monograph's name",
    )
    assert entry.at >= Entry.objects.get(pk=entry.pk - 1).at


def test_a_change_or_a_void_needs_a_reason(lab, product):
    with pytest.raises(Refusal, match="reason"):
        editing.amend(lab.analyst, product, {"name": "Other"}, " ")
    with pytest.raises(Refusal, match="reason"):
        editing.void(lab.analyst, product, "")
    assert (product.reread().name, product.reread().voided) == ("栀子", False)


def test_a_record_and_its_entry_stand_or_fall_together(lab, monkeypatch):
    monkeypatch.setattr(Entry, "calculate_hash", lambda entry: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        editing.register(lab.analyst, Product(name="Lost"))
    assert not Product.objects.exists()


def test_a_voided_record_stays_readable_and_frees_its_name(lab, product):
    editing.void(lab.analyst, product, "Registered twice")
    assert "Voided" in lab.client(lab.auditor).get(product.get_absolute_url()).text
    with pytest.raises(Refusal, match="voided"):
        editing.amend(lab.analyst, product, {"name": "Other"}, "why")
    assert editing.register(lab.analyst, Product(name="栀子")).pk != product.pk


@pytest.mark.parametrize(
    "write",
    [
        lambda product: product.save(),
        lambda product: product.delete(),
        lambda product: Product.objects.create(name="x"),
        lambda product: Product.objects.update(name="x"),
        lambda product: Product.objects.all().delete(),
        lambda product: Product._base_manager.update(name="x"),
        lambda product: Product.objects.bulk_create([Product(name="x")]),
        lambda product: Product.objects.bulk_update([product], ["name"]),
        lambda product: product.batches.update(lot_number="x"),
        lambda product: User.objects.update(roles=["releaser"]),
        lambda product: Entry.objects.first().save(),
        lambda product: next(
            serializers.deserialize("json", serializers.serialize("json", [product]))
        ).save(),
    ],
)
def test_a_write_that_would_skip_the_history_fails_loudly(product, write):
    with pytest.raises(UnrecordedWriteError):
        write(product)


def test_entries_form_a_sha256_chain(lab):
    lab.release(lab.batch())
    previous = "0" * 64
    for number, e in enumerate(Entry.objects.order_by("number"), start=1):
        fields = [previous, number, e.at.isoformat(timespec="microseconds"), e.user_id, e.who, e.role, e.kind]
        fields += [e.action, e.record_type, e.record_id, e.record_label, e.old, e.new, e.labels, e.reason]
        text = json.dumps(fields, sort_keys=True, separators=(",", ":"), ensure_ascii=False)
        previous = hashlib.sha256(text.encode()).hexdigest()
        assert e.hash == previous


def test_the_history_replays_to_every_stored_record(lab):
    lab.release(lab.batch())
    for model in (model for model in apps.get_models() if issubclass(model, Record)):
        for record in model.objects.all():
            replayed = {}
            for entry in history.entries_of([record]).exclude(kind="event").order_by("number"):
                replayed |= entry.new
            assert replayed == record.snapshot()


def test_triggers_refuse_update_delete_and_truncate(lab):
    lab.release(lab.batch())
    statements = [f"DELETE FROM {Product._meta.db_table}"]
    for model in (Entry, Signature, RawFile, Verdict, Fingerprint):
        table, key = model._meta.db_table, model._meta.pk.column
        statements += [f"UPDATE {table} SET {key} = {key}", f"DELETE FROM {table}"]
        sqlite = connection.vendor == "sqlite"
        statements += [
            f"INSERT OR REPLACE INTO {table} SELECT * FROM {table}" if sqlite else f"TRUNCATE {table} CASCADE"
        ]
    connection.check_constraints()
    for statement in statements:
        with pytest.raises(DatabaseError, match="cannot be changed"), transaction.atomic():
            connection.cursor().execute(statement)


def test_missing_triggers_are_noticed(db):
    assert triggers.missing() == []
    triggers.drop()
    assert "fpqc_guard_audit_entry_update" in triggers.missing()
    triggers.install()
    assert triggers.missing() == []


def test_writers_at_once_leave_one_chain(committing_lab):
    def register(number):
        try:
            editing.register(committing_lab.analyst, Product(name=f"P{number}"))
        finally:
            connection.close()

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(register, range(40)))
    entries = list(Entry.objects.order_by("number"))
    assert Product.objects.count() == 40
    assert [entry.previous_hash for entry in entries[1:]] == [entry.hash for entry in entries[:-1]]


def test_history_reads_in_labels_and_not_ids(lab):
    batch = lab.batch("L-7")
    created = readable(history.entries_of([batch]).last())
    assert {change.field: change.new for change in created.changes} == {
        "Product": "Herb",
        "Lot number": "L-7",
        "State": "Registered",
    }
