"""No page, list, PDF or archive shows a result as counting once it does not."""

import io
import zipfile
from decimal import Decimal

import lxml.html
from pypdf import PdfReader

from analyses.models.laboratory import Instrument
from analyses.models.verdict_status import status_of
from analyses.services.batches import investigations, release
from analyses.services.jobs import queue as jobs
from analyses.services.oversight.archives import write_archive
from analyses.services.sequences import editing as sequences
from fpqc.audit import editing
from tests.support.lab import HERB


def badges(lab, address, within="//*[@id='content']"):
    page = lxml.html.fromstring(lab.client(lab.auditor).get(address).text)
    return [
        (one.get("class").split()[1], one.text)
        for one in page.xpath(f"{within}//span[starts-with(@class, 'badge')]")
    ]


def statuses(batch):
    return [(one.outcome, *(code for code, _words in status_of(one))) for one in batch.verdicts.all()]


def archive_of(lab, batch):
    write_archive(lab.auditor, batch, file := io.BytesIO())
    return zipfile.ZipFile(file)


def test_a_withdrawn_lots_certificate_is_stamped_and_no_list_shows_a_plain_pass(lab):
    lab.release(batch := lab.batch())
    certificate, client = batch.certificates.get(), lab.client(lab.auditor)
    url, issued = f"{certificate.get_absolute_url()}pdf/", bytes(certificate.pdf)
    assert client.get(url).content == issued
    assert badges(lab, "/admin/analyses/verdict/") == [("pass", "Pass")]

    release.withdraw_batch(lab.signing(lab.releaser, batch, "Recalled"), batch)
    pages = [page.extract_text() for page in PdfReader(io.BytesIO(client.get(url).content)).pages]
    assert all("WITHDRAWN" in text and "no longer holds" in text for text in pages)
    assert batch.lot_number in pages[0]
    for address in (
        "/admin/",
        "/admin/analyses/verdict/",
        "/admin/analyses/certificate/",
        "/admin/analyses/batch/",
    ):
        shown = badges(lab, address)
        assert (("withdrawn", "Withdrawn") in shown, ("pass", "Pass") in shown) == (True, False), address
    archive = archive_of(lab, batch)
    assert archive.read("certificate-L1.pdf") == issued == bytes(certificate.reread().pdf)
    assert archive.read("WITHDRAWN-certificate-L1.pdf") != issued


def test_a_lot_that_passed_and_was_rejected_says_rejected(lab):
    lab.reject(batch := lab.batch(), "Mould in the sacks")
    page = lxml.html.fromstring(lab.client(lab.auditor).get(batch.get_absolute_url()).text)
    assert page.xpath("//*[@id='standing']/*[@class='outcome']")[0].text_content().strip() == "Rejected"


def test_superseded_voided_and_invalidated_verdicts_are_marked_and_a_standing_failure_is_not(lab):
    amended, voided, weak = lab.batch("A"), lab.batch("V"), lab.batch("W", 0.5)
    sequences.amend(lab.analyst, amended.injections.get(), {"amount": Decimal("1.01")}, "Mistyped")
    sequences.void(lab.analyst, voided.injections.get().sequence, "Wrong method")
    lab.plan(case := weak.investigations.get())
    lab.import_rows(lab.version, [lab.sample(lab.version, "W", lab.run("again", HERB))])
    assert statuses(amended) == [("pass", "superseded"), ("pass",)]
    assert statuses(voided) == [("pass", "voided")]
    assert statuses(weak) == [("fail",), ("pass",)]

    investigations.name_cause(lab.reviewer, case, "preparation", "The wrong flask")
    investigations.invalidate_result(lab.signing(lab.reviewer, case), case)
    assert statuses(weak) == [("fail", "invalidated"), ("pass",)]
    assert '<span class="badge invalidated">' in archive_of(lab, weak).read("index.html").decode()
    listed = badges(lab, "/admin/analyses/verdict/")
    assert [code for code, _words in listed if code in ("pass", "fail")] == ["pass", "pass"]


def test_a_voided_product_is_marked_wherever_it_is_named(lab):
    batch = lab.batch()
    editing.void(lab.analyst, batch.product, "Registered twice")
    for address in (batch.get_absolute_url(), "/admin/analyses/batch/"):
        assert "Herb (Voided)" in lab.client(lab.auditor).get(address).text


def test_a_lots_timeline_and_archive_keep_what_was_moved_away_or_replaced(lab):
    first, second = lab.test(lab.version, {"L1": HERB, "L2": HERB})
    moved = first.injections.get()
    other = editing.register(lab.analyst, Instrument(name="HPLC-2"))
    sequences.amend(lab.analyst, moved.sequence, {"instrument": other}, "It ran on the other one")
    sequences.amend(lab.analyst, moved, {"batch": second}, "The vial was of L2")
    jobs.run_waiting()
    timeline = lab.client(lab.auditor).get(f"{first.get_absolute_url()}timeline/").text
    assert all(text in timeline for text in ("The vial was of L2", "L1.txt"))
    archive = archive_of(lab, first)
    assert archive.read(f"raw/{moved.run_id}-L1.txt") == moved.run.raw_file.content()
    assert "The vial was of L2" in archive.read("history.jsonl").decode()
    assert all(
        f'"{one.record_key}"' in archive.read("records.json").decode() for one in (moved, lab.instrument)
    )
