"""When a report is issued, how it is numbered, and how it leaves the site once it no longer holds."""

import io
from datetime import date

import pytest
from django.core.exceptions import ValidationError
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone
from PIL import Image
from pypdf import PdfReader

from analyses.models.base.report_numbers import NumberPattern, validate_pattern
from analyses.models.certificates import Certificate
from analyses.models.laboratory import Laboratory
from analyses.services.batches import release
from analyses.services.batches.reports import issuing
from analyses.services.jobs import queue as jobs
from analyses.services.laboratory.letterhead import set_letterhead
from analyses.services.oversight import fact_corrections
from analyses.services.oversight.search import search
from fpqc.audit.errors import Refusal
from tests.api.caller import Caller
from tests.support.lab import form_values
from tests.support.printed import lacking, printed
from tests.support.specified_lab import assert_verifies

STAMPS = ("SUPERSEDED", "SENT BACK", "IN DOUBT", "REJECTED", "WITHDRAWN")


def passing(root, lot="L1"):
    root.weigh(batch := root.lot(lot), "Ash", "0.0800")
    return batch.reread()


def stamps(lab, report, slug="pdf"):
    return printed(lab.client(lab.auditor).get(f"{report.get_absolute_url()}{slug}/").content, *STAMPS)


def test_the_review_issues_the_report_and_the_release_adds_none(lab, root):
    batch, client = passing(root), lab.client(lab.releaser)
    assert "would name no laboratory" in client.get(batch.get_absolute_url()).text
    lab.review(batch)
    assert "Waiting for a worker" in client.get(batch.get_absolute_url()).text
    jobs.queue(issuing.ISSUE, batch)
    jobs.run_waiting()
    report = batch.certificates.get()
    release.release_batch(lab.signing(lab.releaser, batch), batch)
    jobs.run_waiting()
    assert list(batch.certificates.all()) == [report]
    assert report.number == f"R{timezone.localdate().year}-0001"
    assert report.number in client.get(batch.get_absolute_url()).text
    assert search(report.number.lower().replace("-", " ")).reports == [report]

    program = Caller(lab.auditor)
    (listed,) = program.get("certificates", batch=batch.pk).json()["items"]
    assert (listed["number"], listed["conclusion"], listed["issue"]) == (report.number, "conforms", 1)
    for slug, stored in (("pdf", report.pdf), ("record", report.record_pdf)):
        assert client.get(f"{report.get_absolute_url()}{slug}/").content == bytes(stored)
        assert program.get(f"certificates/{report.pk}/{slug}").getvalue() == bytes(stored)

    release.withdraw_batch(lab.signing(lab.releaser, batch, "Recalled"), batch)
    assert stamps(lab, report) == stamps(lab, report, "record") == ["WITHDRAWN"]
    assert not lacking(program.get(f"certificates/{report.pk}/pdf").getvalue(), "WITHDRAWN")
    with pytest.raises(Refusal, match="withdrawn"):
        issuing.reissue(lab.releaser, report.reread(), "Again", "en")


def test_a_lot_that_is_sent_back_gets_a_new_report_and_the_old_one_a_stamp(lab, root, reviewed):
    lab.review(batch := passing(root))
    release.reopen_batch(lab.reviewer, batch, "Before any worker came")
    jobs.run_waiting()
    assert not batch.certificates.exists()

    first = reviewed(batch)
    release.reopen_batch(lab.reviewer, batch, "A weighing looks odd")
    assert stamps(lab, first) == ["SENT BACK"]
    with pytest.raises(Refusal, match="sent back"):
        issuing.reissue(lab.reviewer, first, "Again", "en")
    root.weigh(batch, "Ash", "0.0840", reason="Misread")
    lab.review(batch.reread())
    assert stamps(lab, first) == ["SENT BACK"]  # reviewed again, and its new report is still to come
    jobs.run_waiting()
    second = batch.certificates.first()
    assert (stamps(lab, first), stamps(lab, second)) == (["SUPERSEDED"], [])
    assert not lacking(second.pdf, "4.2%", f"Issue 2. It replaces report {first.number}.")

    release.reject_batch(lab.signing(lab.releaser, batch, "Mouldy sacks"), batch)
    assert stamps(lab, first) == stamps(lab, second) == ["REJECTED"]


def test_a_reissue_needs_a_role_and_a_reason_and_has_the_corrected_name(lab, root):
    lab.release(batch := passing(root))
    first = batch.certificates.get()
    correction = fact_corrections.propose(lab.analyst, root.product, "name", "Radix", "Misspelt")
    fact_corrections.sign_correction(lab.signing(lab.reviewer, correction), correction)
    with pytest.raises(Refusal, match="Reviewer"):
        issuing.reissue(lab.analyst, first, "Mine", "en")
    with pytest.raises(Refusal, match="reason"):
        issuing.reissue(lab.reviewer, first, " ", "en")
    client, url, typed = (
        lab.client(lab.releaser),
        f"{first.get_absolute_url()}reissue/",
        {"language": "en", "reason": "New name"},
    )
    assert url in client.get(batch.get_absolute_url()).text
    assert client.post(url, typed).status_code == 302
    assert "is being made" in client.post(url, typed).text
    jobs.run_waiting()
    second = batch.certificates.first()
    assert (second.issue, second.count, second.language, second.review) == (2, 2, "en", first.review)
    assert not lacking(second.pdf, "Radix", "Released by")
    assert not lacking(second.record_pdf, "New name")
    assert "has replaced this one" in client.post(url, typed).text
    assert f"Report {second.number} replaced this one" in client.get(first.get_absolute_url()).text
    assert "Superseded" in client.get("/admin/analyses/certificate/").text
    assert_verifies()


def test_a_product_without_a_specification_keeps_its_one_certificate_at_release(lab):
    lab.review(batch := lab.batch())
    jobs.run_waiting()
    assert not batch.certificates.exists()
    release.release_batch(lab.signing(lab.releaser, batch), batch)
    jobs.run_waiting()
    certificate = batch.certificates.get()
    assert (str(certificate), certificate.record_pdf) == (f"COA-{batch.pk}", None)
    assert Caller(lab.auditor).get(f"certificates/{certificate.pk}/record").status_code == 404
    with pytest.raises(Refusal, match="only once"):
        issuing.reissue(lab.reviewer, certificate, "Again", "en")


@pytest.mark.parametrize(
    ("pattern", "number"),
    [
        ("", "R2026-0007"),
        ("QC-{YY}{MM}{DD}-{NN}", "QC-260305-07"),
        ("质检〔{yyyy}〕{CODE}/{n}号", "质检〔2026〕COA/7号"),
        ("ＱＣ｛ＮＮＮ｝", "QC007"),
        ("{CODE}-{N}", "RCOA-7"),  # COA-7 is the certificate of batch 7
    ],
)
def test_a_pattern_is_filled_in(pattern, number):
    validate_pattern(pattern or "{N}")
    assert NumberPattern(pattern, date(2026, 3, 5), "COA").number(7) == number


@pytest.mark.parametrize(
    ("pattern", "cause"),
    [
        ("QC-{YYYY}", "exactly one count"),
        ("{NN}-{NN}", "exactly one count"),
        ("{year}-{NN}", "{year} is none of"),
        ("{0.__class__}{NN}", "is none of"),
        ("{NN}-{YYYY", "not closed"),
        ("<b>{NN}", "cannot hold “<”"),
        ("\u202e{NN}", "U\\+202E"),
        ("coa-{YYYY}{NN}", "is kept for products"),
    ],
)
def test_a_bad_pattern_is_refused_with_its_cause(pattern, cause):
    with pytest.raises(ValidationError, match=cause):
        validate_pattern(pattern)


def test_no_number_is_given_twice_whatever_becomes_of_the_pattern(lab, root, reviewed):
    numbers = []
    for lot, pattern in enumerate(("A1{N}", "A{NN}", "a1{N}", "A1{N}", "A{N}1")):
        set_letterhead(lab.administrator, "Lab", "", "Changed", report_pattern=pattern)
        numbers.append(reviewed(passing(root, f"L{lot}")).number)
    assert numbers == ["A11", "A01", "a12", "A13", "A21"]


def test_of_two_workers_with_one_number_the_second_starts_again(lab, root):
    for batch in (batches := [passing(root, "L1"), passing(root, "L2")]):
        lab.review(batch)
    first, second = (issuing.ISSUE.calculate(one.reread(), lambda *_steps: None) for one in batches)
    first()
    with pytest.raises(jobs.InputsChanged):
        second()
    jobs.run_waiting()
    assert sorted(Certificate.objects.values_list("count", flat=True)) == [1, 2]


def test_the_logo_is_known_by_its_content_and_heads_the_report(lab, root, reviewed, picture):
    client, url = lab.client(lab.administrator), "/admin/analyses/laboratory/letterhead/"

    def save(logo=None, **typed):
        files = {"logo": SimpleUploadedFile("logo.png", logo)} if logo else {}
        return client.post(
            url, form_values(client.get(url).context["form"]) | {"name": "Lab", "reason": "x"} | typed | files
        )

    for data, cause in (
        (b"<svg onload='x()'/>", "SVG"),
        (picture()[:60], "damaged"),
        (picture("PDF"), "must be a picture"),
        (picture() + bytes(5 * 10**6), "at most 5 MB"),
    ):
        refused = save(data, address="Kept as typed").text
        assert (cause in refused, "Kept as typed" in refused) == (True, True)
    assert "exactly one count" in save(report_pattern="QC").text
    assert not Laboratory.objects.exists()

    save(picture("BMP", (1800, 600)), report_pattern="QC{NN}", report_language="zh-hans")
    save(address="Moved")
    assert Image.open(io.BytesIO(Laboratory.objects.get().logo)).size == (600, 200)
    assert "QC01" in client.get(Laboratory.objects.get().get_absolute_url()).text
    report = reviewed(passing(root))
    assert (report.number, report.language) == ("QC01", "zh-hans")
    assert [one.image.size for one in PdfReader(io.BytesIO(report.pdf)).pages[0].images] == [(600, 200)]
    save(without_logo="on")
    assert Laboratory.objects.get().logo is None
    assert_verifies()
