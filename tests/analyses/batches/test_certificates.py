import pytest
from django.utils import timezone, translation

from analyses.models.laboratory import Laboratory
from analyses.models.limits import NamedPeak
from analyses.reports import blocks
from analyses.reports.typesetting import typeset
from analyses.services.batches import certificates, release
from analyses.services.jobs import queue as jobs
from analyses.services.laboratory.letterhead import set_letterhead
from analyses.services.sequences import editing as sequences
from fpqc.audit import editing, history
from fpqc.audit.actors import CONSOLE
from fpqc.audit.errors import Refusal
from fpqc.audit.models import Entry
from fpqc.audit.signing import signatures_of, still_covers
from tests.analyses.batches.test_investigations import invalidate, retest
from tests.support.lab import HERB, form_values
from tests.support.printed import lacking, text_of


def test_the_releaser_is_told_if_the_certificate_would_name_no_laboratory(lab):
    lab.review(batch := lab.batch())
    client, url = lab.client(lab.releaser), f"{batch.get_absolute_url()}release/"
    assert "would name no laboratory" in client.get(url).text
    set_letterhead(lab.administrator, "中药质量实验室", "")
    assert "would name no laboratory" not in client.get(url).text


def test_a_release_stores_a_certificate_with_all_that_it_must_show(lab):
    set_letterhead(lab.administrator, "中药质量实验室", "1 Herb Road")
    batch = lab.batch("栀-01", 0.93)
    lab.release(batch)
    certificate, (review, released) = batch.certificates.get(), signatures_of(batch)
    pdf = bytes(certificate.pdf)
    assert b"<pdfaid:part>2</pdfaid:part>" in pdf
    assert not lacking(
        pdf,
        *(
            "中药质量实验室",
            "1 Herb Road",
            "栀-01",
            "HPLC fingerprint 指纹图谱 v1",
            "II Better",
            "80 – 125 93",
        ),
        *("≥ 0.84 1.00", "≤ 0.25 0.00", "Reviewer", "I release this batch.", "I have reviewed the results"),
        *(f"{timezone.localtime(one.at):%Y-%m-%d %H:%M:%S}" for one in (review, released)),
    )
    assert lacking(pdf, "DRAFT", "SIMULATED", "Yes") == ["DRAFT", "SIMULATED", "Yes"]
    head = Entry.objects.get(number=certificate.head_number)
    assert (head.action, head.record_id) == ("signature.add", released.pk)
    assert not lacking(pdf, head.hash)
    assert still_covers(released, batch)
    response = lab.client(lab.auditor).get(f"{certificate.get_absolute_url()}pdf/")
    assert (response["Content-Type"], response.content) == ("application/pdf", pdf)


def test_the_release_itself_queues_the_certificate_and_it_is_made_once(lab):
    batch = lab.batch()
    lab.review(batch)
    release.release_batch(lab.signing(lab.releaser, batch), batch)
    assert "Waiting for a worker" in lab.client(lab.auditor).get(batch.get_absolute_url()).text
    jobs.queue(certificates.ISSUE, batch)
    jobs.run_waiting()
    assert batch.certificates.count() == 1


def test_the_certificate_is_in_both_languages_whatever_the_users(lab):
    batch = lab.batch()
    for language in ("en", "zh-hans"):
        with translation.override(language):
            assert not lacking(certificates.draft_certificate(batch), "Lot number", "批号")


def test_the_certificate_shows_changes_and_retests_and_the_invalidated_failure(lab):
    batch = lab.batch(strength=0.5)
    investigation = batch.investigations.get()
    lab.plan(investigation, reprocessing=True)
    injection = retest(lab, "a").injections.get()
    sequences.amend(lab.analyst, injection, {"amount": "1.02"}, "From the printout")
    jobs.run_waiting()
    invalidate(lab, investigation)
    lab.release(batch)
    pdf = batch.certificates.get().pdf
    assert not lacking(
        pdf, "1 → 1.02", "From the printout", "The flask was of 50 mL.", "80 – 125 50", "I invalidate"
    )
    assert text_of(pdf).count("Yes") == 3  # changed, reprocessed and retested, but not corrected by hand


def test_a_draft_and_the_demo_are_marked(lab):
    history.create(CONSOLE, editing.REGISTER, Laboratory(name="Demo", is_demo=True))
    batch = lab.batch(strength=0.5)
    pdf = lab.client(lab.analyst).get(f"{batch.get_absolute_url()}draft-certificate/").content
    assert not lacking(pdf, "DRAFT", "This is a draft", "SIMULATED", "Not met")
    assert not batch.certificates.exists()


@pytest.mark.parametrize(
    "text", ["=1+1", "<b>", "#[x] $y$ *z* \\", "30 ℃ 5 µm μ α ≥ ≤ H₃PO₄ mL⁻¹ 黄芩苷 黃連 Łódź"]
)
def test_users_text_is_printed_as_it_was_typed(db, text):
    document = blocks.document(text, text, [blocks.facts([("Lot", f"({text})")])], [])
    assert not lacking(typeset(document, timezone.now()), f"({text})")


def test_a_character_without_a_glyph_is_spelled_out_and_blocks_no_release(lab):
    batch = lab.batch()
    release.amend_batch(
        lab.analyst, batch, {"lot_number": '𠮷🌿\u202e\ue000/"℃₃\n'.strip()}, "As on the label"
    )
    lab.release(batch)
    certificate = batch.certificates.get()
    assert not lacking(certificate.pdf, '[U+20BB7][U+1F33F][U+202E][U+E000]/"℃₃')
    response = lab.client(lab.auditor).get(f"{certificate.get_absolute_url()}pdf/")
    assert response["Content-Disposition"].startswith("inline; filename*=utf-8''COA-")


def test_a_withdrawal_needs_a_signature_and_a_reason_and_voids_the_certificate(lab):
    batch = lab.batch()
    with pytest.raises(Refusal, match="Only a released batch"):
        release.withdraw_batch(lab.signing(lab.releaser, batch, "Recalled"), batch)
    lab.release(batch)
    with pytest.raises(Refusal, match="reason"):
        release.withdraw_batch(lab.signing(lab.releaser, batch), batch)
    lab.sign_on_page(lab.releaser, f"{batch.get_absolute_url()}withdraw/", comment="Recalled")
    assert (batch.reread().state, signatures_of(batch).last().comment) == ("withdrawn", "Recalled")
    for record in (batch, batch.certificates.get()):
        assert "no longer holds" in lab.client(lab.auditor).get(record.get_absolute_url()).text
    with pytest.raises(Refusal, match="locked"):
        lab.batch()


def test_a_method_version_prints_with_all_its_parts_and_its_approval(lab):
    version = lab.complete_draft(conditions="30 ℃, 5 µm")
    at_min = round(HERB.peaks[0].centre_min, 2)
    editing.register(lab.analyst, NamedPeak(version=version, name="栀子苷", rt_min=at_min))
    assert not lacking(certificates.print_method(version), "DRAFT")
    lab.approve(version)
    pdf = lab.client(lab.auditor).get(f"{version.get_absolute_url()}print/").content
    runs = [run.name for run in version.reference_runs.all()]
    assert lacking(pdf, "DRAFT", "30 ℃, 5 µm", "栀子苷", "0.84", *runs, "I approve this method") == ["DRAFT"]


def test_only_the_administrator_names_the_laboratory_and_there_is_one_row(lab):
    with pytest.raises(Refusal, match="Administrator"):
        set_letterhead(lab.analyst, "Mine", "")
    client, url = lab.client(lab.administrator), "/admin/analyses/laboratory/letterhead/"
    first = form_values(client.get(url).context["form"])
    client.post(url, first | {"name": "First"})
    assert "Someone changed" in client.post(url, first | {"name": "Stale", "reason": "x"}).text
    client.post(url, form_values(client.get(url).context["form"]) | {"name": "Second", "reason": "Moved"})
    assert Laboratory.objects.get().name == "Second"
