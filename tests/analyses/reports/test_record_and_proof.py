"""The test record, and what archives, the timeline and verification make of a specified lot."""

import hashlib
import io
import json
import zlib
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from pypdf import PdfReader

from analyses.services.batches import attachments
from analyses.services.batches.reports import issuing
from analyses.services.batches.typed_results import Typed
from analyses.services.jobs import queue as jobs
from analyses.services.oversight.archives import write_archive
from fpqc.audit.errors import Refusal
from tests.proof.tampering import behind_its_back, members, names, verify, zip_of
from tests.support.printed import lacking, printed
from tests.support.specified_lab import ASH, DESCRIPTION, LEAD, Specified


def attach(lab, batch, name, data):
    stored = attachments.store_file(lab.analyst, SimpleUploadedFile(name, data))
    return attachments.attach(lab.analyst, batch, stored)[0]


def whole_lot(lab, picture):
    """A lot with a photograph, a contract laboratory's PDF, and a weighing that was corrected."""
    root = Specified(lab, DESCRIPTION, ASH, LEAD)
    batch = root.lot()
    plate, paper = attach(lab, batch, "plate.html", picture()), attach(lab, batch, "lead.pdf", picture("PDF"))
    root.enter(batch, "Description", Typed(text="As it should be.", conforms=True, attachments=[plate]))
    root.enter(
        batch, "Lead", Typed([{"Lead": [Decimal(2)]}], contract_laboratory="Metals Ltd", attachments=[paper])
    )
    for gross, reason in (("40.0900", ""), ("40.0800", "Misread the slip")):
        taken = {
            "vessel": ["40.0000"],
            "sample": ["2.0000"],
            "ignited": ["40.0802" if reason else gross, gross],
        }
        other = {"vessel": ["41.0000"], "sample": ["2.0000"], "ignited": [gross.replace("40.", "41.")] * 2}
        readings = [{name: list(map(Decimal, read)) for name, read in one.items()} for one in (taken, other)]
        root.enter(batch, "Ash", Typed(readings, balance=root.balance), reason)
    return batch.reread()


@pytest.fixture
def report(lab, picture, reviewed):
    return reviewed(whole_lot(lab, picture))


def test_the_record_has_all_that_the_report_leaves_out(lab, report):
    paper = report.batch.attachments.get(media_type="application/pdf")
    inside = (
        *("40.0802 → 40.0800", "100 × (40.0800 − 40.0000) / 2.0000 = 4.00000%", "4.50000%", "Balance 1"),
        *("Superseded", "ignited (2): 41.0900, 41.0900 → 41.0800, 41.0800", "Misread the slip", "plate.html"),
        *("lead.pdf", hashlib.sha256(paper.raw_file.content()).hexdigest(), "Checked against the raw data."),
    )
    assert lacking(report.record_pdf, *inside, report.number, report.head_hash, "I have reviewed") == []
    assert printed(report.pdf, *inside) == []
    assert not lacking(report.pdf, "Tested under contract by Metals Ltd: Lead.")
    pages = PdfReader(io.BytesIO(report.record_pdf)).pages
    assert {one.image.size for page in pages for one in page.images} == {(90, 60)}

    timeline = lab.client(lab.auditor).get(f"{report.batch.get_absolute_url()}timeline/").text
    told = ("Corrected a result", "Attached a file", "SPEC v1", "Balance 1", "Issued the report")
    assert [one for one in told if one not in timeline] == []


def test_the_archive_holds_results_attachments_specification_and_every_issue(lab, report, tmp_path, fpqc):
    issuing.reissue(lab.reviewer, report, "In English", "en")
    jobs.run_waiting()
    batch = report.batch.reread()
    with (path := tmp_path / "lot.zip").open("w+b") as file:
        write_archive(lab.auditor, batch, file)
    files, (plate, paper) = members(path), batch.attachments.all()
    for one in batch.certificates.all():
        assert files[f"report-{one.issue}-{one.number}.pdf"] == bytes(one.pdf)
        assert files[f"record-{one.issue}-{one.number}.pdf"] == bytes(one.record_pdf)
    assert [name for name in files if name.startswith("SUPERSEDED")] == [
        f"SUPERSEDED-report-1-{report.number}.pdf"
    ]
    assert files[photograph := f"attachments/{plate.pk}-plate.png"] == plate.raw_file.content()
    assert files[f"attachments/{paper.pk}-lead.pdf"] == paper.raw_file.content()
    held = [*batch.typed_results.all(), *batch.specification.own_records()]
    assert {one.record_key for one in held} <= json.loads(files["records.json"]).keys()
    assert all(text in files["index.html"].decode() for text in ("Ash R2", "40.0802", "Simulated monograph"))
    assert fpqc("verify", path).status == 0
    assert f"{photograph} is altered" in fpqc("verify", zip_of(path, files | {photograph: b"x"})).out


def test_verify_names_a_typed_result_a_photograph_and_a_document_that_were_altered(lab, report, picture):
    result, plate = report.batch.typed_results.last(), report.batch.attachments.first()
    assert verify("--recompute") == []
    with behind_its_back() as cursor:
        cursor.execute("UPDATE analyses_typedresult SET readings = REPLACE(readings, '40.0800', '40.0700')")
    assert names(verify(), result, "readings")
    with pytest.raises(Refusal, match="differs from what was reviewed"):
        issuing.reissue(lab.reviewer, report, "With the new figures", "en")

    with behind_its_back() as cursor:
        other = zlib.compress(picture(size=(9, 9)))
        cursor.execute(
            "UPDATE analyses_rawfile SET compressed = %s WHERE id = %s", [other, plate.raw_file_id]
        )
        cursor.execute("UPDATE analyses_certificate SET pdf = record_pdf, record_pdf = pdf")
    findings = verify()
    assert names(findings, plate.raw_file, "plate.html")
    assert names(findings, report, "field pdf")
    assert names(findings, report, "record_pdf")
    assert (
        "no longer matches its digest" in lab.client(lab.auditor).get(f"{report.get_absolute_url()}pdf/").text
    )
