"""Years of simulated records in minutes: copies of one real sequence, with a sound chain and real seals."""

import json
from collections import Counter
from copy import copy
from datetime import timedelta

from django.apps import apps
from django.core.management.color import no_style
from django.db import connection, models, transaction

from analyses.models.runs import RawFile
from fpqc.audit import history, keys
from fpqc.audit.canonical import digest_of
from fpqc.audit.models import Entry, Signature

MARK = "T00000"  # in every name of the pattern; each copy puts its own number there


class Pattern:
    """All that was recorded after entry `since`. Raw files and pictures shrink to a few bytes in the copies."""

    def __init__(self, since):
        self.entries = list(Entry.objects.filter(number__gt=since).order_by("number"))
        made = [(entry.record_type, entry.record_id) for entry in self.entries if entry.kind == "create"]
        self.records = {key: apps.get_model(key[0]).objects.get(pk=key[1]) for key in made}
        self.stride = Counter(kind for kind, _pk in made)
        self.changed = {}
        for entry in self.entries:
            self.changed.setdefault((entry.record_type, entry.record_id), set()).update(entry.old)
        self.copies, self.key = 0, keys.site_key()

    def multiply_to(self, count):
        number, head = history.chain_head()
        while self.copies + 1 < count:
            rows = {}
            for _copy in range(min(50, count - 1 - self.copies)):
                self.copies += 1
                records, snapshots = self._records()
                for record in records:
                    rows.setdefault(type(record), []).append(record)
                signatures = {one.pk: one for one in records if isinstance(one, Signature)}
                for entry in self._entries(snapshots):
                    number += 1
                    if entry.record_type == "audit.signature":
                        entry.new = self._seal(signatures[entry.record_id], head)
                    entry.number, entry.previous_hash = number, head
                    entry.hash = head = entry.calculate_hash()
                    rows.setdefault(Entry, []).append(entry)
            with transaction.atomic():
                for model, some in rows.items():
                    _copy_into(model, some)
        with connection.cursor() as cursor:
            for statement in connection.ops.sequence_reset_sql(no_style(), map(apps.get_model, self.stride)):
                cursor.execute(statement)
            if connection.vendor == "postgresql":  # which does this by itself, in time; SQLite never does
                cursor.execute("VACUUM ANALYZE")

    def _id(self, kind, pk):
        return pk + self.copies * self.stride[kind] if (kind, pk) in self.records else pk

    def _text(self, text):
        return text.replace(MARK, f"T{self.copies:05}")

    def _records(self):
        records, snapshots = [], {}
        for (kind, pk), original in self.records.items():
            record = copy(original)
            record.pk = self._id(kind, pk)
            for field in record._meta.concrete_fields:
                value = getattr(record, field.attname)
                if field.is_relation:
                    setattr(record, field.attname, self._id(field.related_model._meta.label_lower, value))
                elif isinstance(field, models.BinaryField):
                    setattr(record, field.attname, b"")
                elif isinstance(value, str):
                    setattr(record, field.attname, self._text(value))
            self._mend(record, snapshots)
            records.append(record)
            snapshots[kind, pk] = record.snapshot()
        return records, snapshots

    def _mend(self, record, snapshots):
        kind = record._meta.label_lower
        if kind == "analyses.rawfile":
            small = RawFile.of(f"simulated {record.pk}".encode())
            record.sha256, record.size, record.compressed = small.sha256, small.size, small.compressed
        elif kind == "analyses.run":
            record.sha256 = record.signal_digest = RawFile.of(
                f"simulated {record.raw_file_id}".encode()
            ).sha256
        elif kind == "analyses.verdict":
            record.fingerprints = [self._id("analyses.fingerprint", pk) for pk in record.fingerprints]
            record.made_at += timedelta(seconds=self.copies)
        elif isinstance(record, Signature):
            record.record_id, content = self._id(record.record_type, record.record_id), {}
            for key, values in record.content.items():
                kind, pk = key.split(":")
                own = snapshots.get((kind, int(pk)), values)
                content[f"{kind}:{self._id(kind, int(pk))}"] = {name: own[name] for name in values}
            record.content, record.content_digest = content, digest_of(content)

    def _seal(self, signature, head):
        signature.chain_head = head
        signature.seal = self.key.sign(signature.sealed_bytes()).hex()
        return signature.snapshot()

    def _entries(self, snapshots):
        for original in self.entries:
            entry, key = copy(original), (original.record_type, original.record_id)
            entry.record_id, entry.record_label = self._id(*key), self._text(entry.record_label)
            entry.labels = json.loads(self._text(json.dumps(entry.labels)))
            if entry.kind == "create":
                entry.new = snapshots[key] | {name: entry.new[name] for name in self.changed[key]}
            yield entry


def _copy_into(model, rows):
    if connection.vendor == "sqlite":
        models.QuerySet(model).bulk_create(rows)
        return
    fields = model._meta.concrete_fields
    columns = ", ".join(connection.ops.quote_name(field.column) for field in fields)
    with (
        connection.cursor() as cursor,
        cursor.copy(f"COPY {model._meta.db_table} ({columns}) FROM STDIN") as stream,
    ):
        for row in rows:
            stream.write_row([field.get_prep_value(getattr(row, field.attname)) for field in fields])
