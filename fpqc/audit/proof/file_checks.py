"""Verifying an archive or a backup, with no database."""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import IO, Any

from fpqc.audit.canonical import digest_of
from fpqc.audit.proof import container
from fpqc.audit.proof.chain import StoredEntry, check_chain, check_entry
from fpqc.audit.proof.report import Report
from fpqc.audit.proof.trail import Trail, differing, rewritten_history, unsigned_content
from fpqc.audit.seals import has_fingerprint, seal_holds
from fpqc.messages import Message

RECORDS, HISTORY, SIGNATURES = "records.json", "history.jsonl", "signatures.json"
_ENTRY_TABLE = "audit.entry"


def verify_file(
    file: IO[bytes], name: str | Path, head: str = "", key: str = ""
) -> tuple[Report, dict[str, Any]]:
    """The report and the manifest. `key` is the fingerprint that the laboratory gave for its site key."""
    report = Report()
    with container.opened(file, name) as reader:
        manifest = reader.manifest
        report.head_number, report.head = int(manifest["head_number"]), str(manifest["head"])
        report.count("files", len(manifest["files"]))
        for cause in reader.file_faults():
            report.add(cause)
        if manifest["format"] == container.BACKUP:
            report.keys = vouched = set(map(str, manifest["keys"]))
            if not report.findings:
                _check_backup(reader, report, head)
        elif sealing_key := reader.sealing_key():
            # Only the sealing key counts: anyone can list the laboratory's key in a manifest of their own.
            report.keys = vouched = {sealing_key}
            if not report.findings:
                _check_archive(reader, report, head)
        else:
            vouched = set()
            report.add(Message("The seal of the archive does not hold."))
    if key and not any(has_fingerprint(public_key, key) for public_key in vouched):
        report.add(Message("This file is not from the site whose key is %(fingerprint)s.", fingerprint=key))
    return report, manifest


def table_file(table: str) -> str:
    return f"tables/{table}.jsonl"


def _check_backup(reader: container.Reader, report: Report, head: str) -> None:
    columns = reader.manifest["tables"][_ENTRY_TABLE]["columns"]
    places = [columns.index(name) for name in StoredEntry._fields]
    rows = reader.lines(table_file(_ENTRY_TABLE))
    check_chain((StoredEntry._make(row[place] for place in places) for row in rows), report, head)
    if report.head != reader.manifest["head"]:
        report.add(Message("The history does not end at the head that the backup names."))


def _check_archive(reader: container.Reader, report: Report, head: str) -> None:
    manifest, records, signatures = reader.manifest, reader.document(RECORDS), reader.document(SIGNATURES)
    entries, hashes = defaultdict(list), {manifest["head"], *manifest["earlier_heads"]}
    for values in reader.lines(HISTORY):
        entry = StoredEntry(**values)
        check_entry(entry, report)
        entries[entry.record_key].append(entry)
        hashes |= {entry.hash, entry.previous_hash}
        report.count("entries")
    trails = {key: Trail(entries[key], record.get("defaults", {})) for key, record in records.items()}
    for key, record in records.items():
        causes = [*trails[key].faults, *trails[key].differences(record["values"])]
        causes += _content_faults(record, manifest["files"])
        if key in signatures:
            causes += _signature_faults(signatures[key], record, trails[key], trails, manifest["keys"])
        for cause in causes:
            report.add(cause, key, record["label"])
    report.counts |= {"records": len(records), "signatures": len(signatures)}
    if not any(one.startswith(head) for one in hashes):
        report.add(Message("The head %(head)s is not in this archive.", head=head))


def _content_faults(record: Mapping[str, Any], digests: Mapping[str, str]) -> Iterator[Message]:
    """Bulky fields and files, of which the history holds the digest alone."""
    found = {name: digest_of(content) for name, content in record.get("content", {}).items()}
    found |= {name: digests[file] for name, file in record.get("files", {}).items()}
    for name, digest in found.items():
        if record["values"][name].removeprefix("sha256:") != digest:
            yield Message("The field %(field)s differs from its digest in the history.", field=name)


def _signature_faults(
    signature: Mapping[str, str],
    record: Mapping[str, Any],
    own: Trail,
    trails: Mapping[str, Trail],
    keys: list[str],
) -> Iterator[Message]:
    values, content = record["values"], record["content"]["content"]
    if (
        values["public_key"] in keys
        and seal_holds(values["public_key"], signature["seal"], signature["sealed"].encode())
        and not differing(json.loads(signature["sealed"]), values)
        and digest_of(content) == values["content_digest"]
    ):
        yield from unsigned_content(content, own, trails)
        yield from rewritten_history(values["chain_head"], own)
    else:
        yield Message("The seal of this signature does not hold.")
