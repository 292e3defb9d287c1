"""Writing records, with their history and signatures, as a sealed archive."""

import json
from collections.abc import Iterable
from typing import IO, Any

from django.utils import timezone

from fpqc.audit import history, keys
from fpqc.audit.models import Record, Signature
from fpqc.audit.proof import container, file_checks, stored
from fpqc.audit.proof.trails import by_model, defaults_of


class Archive(container.Writer):
    """Use inside `stored.snapshot`. It takes in the records' signatures, and all that those cover."""

    def __init__(self, file: IO[bytes], records: Iterable[Record]) -> None:
        self._key = keys.site_key()
        super().__init__(file)
        known = {record.record_key: record for record in records}
        self.signatures = list(Signature.objects.filter(history.about(known.values())))
        covered = {key for signature in self.signatures for key in signature.content}
        for model, ids in by_model(covered - known.keys()).items():
            known |= {record.record_key: record for record in model.objects.filter(pk__in=ids)}
        self.records = [*known.values(), *self.signatures]
        self.described = {record.record_key: _described(record) for record in self.records}

    def attach(self, name: str, content: bytes, record: Record, field: str) -> None:
        """A file whose SHA-256 the record holds in `field`."""
        self.add(name, content)
        self.described[record.record_key].setdefault("files", {})[field] = name

    def seal(self, subject: str, made_by: str, earlier_heads: Iterable[str] = ()) -> None:
        entries = sorted(
            (
                entry
                for model, ids in by_model(self.described).items()
                for entry in stored.entries_of(model._meta.label_lower, ids)
            ),
            key=lambda entry: entry.number,
        )
        told = {entry.record_key: entry.values()[1] for entry in entries if entry.kind == "create"}
        for record in self.records:
            created = told.get(record.record_key, {})
            if later := {
                name: value for name, value in defaults_of(type(record)).items() if name not in created
            }:
                self.described[record.record_key]["defaults"] = later
        seals = {
            one.record_key: {"sealed": one.sealed_bytes().decode(), "seal": one.seal}
            for one in self.signatures
        }
        self.add(file_checks.RECORDS, container.readable_json(self.described))
        self.add(file_checks.SIGNATURES, container.readable_json(seals))
        lines = (json.dumps(entry._asdict(), ensure_ascii=False) + "\n" for entry in entries)
        self.add(file_checks.HISTORY, "".join(lines).encode())
        number, head = history.chain_head()
        facts = {
            "subject": subject,
            "made_at": timezone.now().isoformat(timespec="seconds"),
            "made_by": made_by,
            "head_number": number,
            "head": head,
            "earlier_heads": sorted(earlier_heads),
            "keys": sorted(keys.trusted_keys()),
        }
        self.finish(container.ARCHIVE, facts, self._key)


def _described(record: Record) -> dict[str, Any]:
    """`values` are as the history has them, and `content` is the data behind their digests."""
    described = {"label": str(record), "values": record.snapshot()}
    bulky = {name: getattr(record, name) for name in record.digested_fields}
    if content := {name: value for name, value in bulky.items() if isinstance(value, dict | list)}:
        described["content"] = content
    return described
