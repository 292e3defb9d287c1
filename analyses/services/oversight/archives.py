"""A batch's whole file as one sealed zip, which `fpqc verify ARCHIVE` checks away from the site."""

import re
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import IO, Any

from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.translation import get_language
from django.utils.translation import gettext as _

from analyses.calculation import pictures
from analyses.models.batches import Batch
from analyses.models.certificates import Certificate
from analyses.models.laboratory import Laboratory
from analyses.models.methods import MethodPart, MethodVersion
from analyses.models.results import Fingerprint
from analyses.models.runs import RawFile, Run
from analyses.models.specifications import Specification, SpecificationItem
from analyses.models.verdict_status import typed_status_of, typed_with_status, with_status
from analyses.services.batches.bearing import former_records
from analyses.services.batches.reports.handing_out import pdf_as_it_stands, stamp_of
from fpqc.audit import history, keys
from fpqc.audit.errors import Refusal
from fpqc.audit.models import Record, User
from fpqc.audit.plain_words import readable, value_in_words
from fpqc.audit.proof import stored
from fpqc.audit.proof.archiving import Archive
from fpqc.audit.proof.file_checks import verify_file
from fpqc.audit.seals import key_fingerprint, public_hex
from fpqc.translation import translate

_LONGEST_NAME_BYTES = 120


def write_archive(user: User, batch: Batch, file: IO[bytes]) -> None:
    """`file` is read back, because the site's key must not vouch for records that differ from their history."""
    with stored.snapshot():
        batch = batch.reread()
        certificates = list(batch.certificates.all())
        versions = dict.fromkeys(sequence.version for sequence in batch.sequences())
        behind = [record for version in versions for record in version.signed_records()]
        with Archive(
            file, [*batch.signed_records(), *behind, *former_records(batch), *certificates]
        ) as archive:
            documents = [one for certificate in certificates for one in _attach_pdfs(archive, certificate)]
            files = [*documents, *_attach_attachments(archive, batch), *_attach_raw_files(archive)]
            archive.add("index.html", _index(user, batch, archive, files).encode())
            archive.seal(str(batch), str(user), (certificate.head_hash for certificate in certificates))
    report, _manifest = verify_file(file, str(batch))
    if report.findings:
        first = report.findings[0]
        raise Refusal(
            _("No archive was made, because the records do not verify. %(record)s: %(cause)s")
            % {"record": first.label, "cause": translate(first.cause)}
        )
    file.seek(0)


def safe_name(text: str) -> str:
    """Fit for any file system. Give it a prefix, since Windows keeps some names for devices."""
    kept = re.sub(r"[^\w.()+-]+", "_", text).encode()[-_LONGEST_NAME_BYTES:].decode(errors="ignore")
    return re.sub(r"\.{2,}", ".", kept).strip("._") or "_"


def _attach_pdfs(archive: Archive, certificate: Certificate) -> Iterator[tuple[str, str]]:
    """The stored bytes are evidence. Where they no longer hold, a stamped copy is listed before them."""
    stamp, number = stamp_of(certificate), safe_name(certificate.number)
    names = {"pdf": f"certificate-{safe_name(certificate.batch.lot_number)}.pdf"}
    if certificate.is_report:
        names = {
            "pdf": f"report-{certificate.issue}-{number}.pdf",
            "record_pdf": f"record-{certificate.issue}-{number}.pdf",
        }
    for field, name in names.items():
        archive.attach(name, bytes(getattr(certificate, field) or b""), certificate, field)
        if stamp and field == "pdf":
            archive.add(marked := f"{stamp.prefix}-{name}", pdf_as_it_stands(certificate)[0])
            yield marked, stamp.notice()
        yield name, str(certificate) if field == "pdf" else f"{_('Test record')} {certificate}"


def _attach_attachments(archive: Archive, batch: Batch) -> Iterator[tuple[str, str]]:
    """The name's ending is the content's, so that none opens as a page."""
    for attachment in batch.attachments.select_related("raw_file"):
        stem = safe_name(PurePosixPath(attachment.file_name).stem)
        name = f"attachments/{attachment.pk}-{stem}{pictures.ENDINGS[attachment.media_type][0]}"
        archive.attach(name, attachment.raw_file.content(), attachment, "sha256")
        yield name, attachment.file_name


def _attach_raw_files(archive: Archive) -> list[tuple[str, str]]:
    """Returns each file's name in the archive, and the name that it was imported under."""
    raw_files = {record.pk: record for record in archive.records if isinstance(record, RawFile)}
    files = []
    for run in sorted(
        (record for record in archive.records if isinstance(record, Run)), key=lambda run: run.pk
    ):
        if raw_file := raw_files.pop(run.raw_file_id, None):
            name = f"raw/{run.pk}-{safe_name(PurePosixPath(run.file_name).name)}"
            archive.attach(name, raw_file.content(), raw_file, "sha256")
            files.append((name, run.file_name))
    return files


def _index(user: User, batch: Batch, archive: Archive, files: list[tuple[str, str]]) -> str:
    labels = {record.record_key: str(record) for record in archive.records}
    entries = history.entries_of(archive.records).order_by("number")
    context = {
        "language": get_language(),
        "laboratory": Laboratory.objects.first(),
        "batch": batch,
        "facts": _facts(batch, labels),
        "made_by": user,
        "made_at": timezone.now(),
        "head": history.chain_head(),
        "key": key_fingerprint(public_hex(keys.site_key())),
        "files": files,
        "verdicts": with_status(batch.verdicts.all()),
        "typed_results": [
            (one, [words for _code, words in typed_status_of(one)], _facts(one, labels))
            for one in typed_with_status(batch.typed_results.all())
        ],
        "specification": [
            (record, _facts(record, labels))
            for record in archive.records
            if isinstance(record, Specification | SpecificationItem)
        ],
        "signatures": archive.signatures,
        "fingerprints": [record for record in archive.records if isinstance(record, Fingerprint)],
        "method": [
            (record._meta.verbose_name, record, _facts(record, labels))
            for record in archive.records
            if isinstance(record, MethodVersion | MethodPart)
        ],
        "entries": [readable(entry) for entry in entries],
    }
    return render_to_string("analyses/oversight/archive_index.html", context)


def _facts(record: Record, labels: dict[str, str]) -> list[tuple[Any, str]]:
    facts = []
    for name, value in record.snapshot().items():
        field: Any = record._meta.get_field(name)
        if name not in record.digested_fields and name != "version" and (value or name != "voided"):
            link = field.is_relation and labels.get(f"{field.related_model._meta.label_lower}:{value}")
            facts.append((field.verbose_name, link or value_in_words(field, value, {})))
    return [(name, words) for name, words in facts if words]
