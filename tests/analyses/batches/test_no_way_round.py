"""A bad result cannot be left behind by testing again, voiding, respelling or moving."""

from datetime import date, timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from analyses.models.batches import Batch
from analyses.models.laboratory import Product
from analyses.models.sequences import Sequence
from analyses.services.batches import certificates, mistakes, release
from analyses.services.batches.review_warnings import review_warnings
from analyses.services.jobs import queue as jobs
from analyses.services.laboratory import equipment
from analyses.services.oversight.worklists import worklists_of
from analyses.services.sequences import editing as sequences
from analyses.services.sequences.idempotent_import import register_batch
from analyses.services.verdicts.independence import own_changes
from fpqc.audit import editing
from fpqc.audit.errors import Refusal
from fpqc.audit.models import Role
from tests.analyses.batches.test_warnings import batch_of, kinds
from tests.proof.tampering import verify
from tests.support.assay_lab import Root
from tests.support.lab import HERB, form_values, formset_values


def warned(batch, kind):
    return [one.message for one in review_warnings(batch.reread()) if one.kind == kind]


def test_a_suspect_test_is_repeated_only_after_a_reviewer_has_signed_why(lab):
    root = Root(lab).with_assay().approved()
    trial = root.verdict([root.standard_row(), root.sample_row(M=1)])
    batch, other = trial.batch, root.verdict(lot="K9").batch
    assert [one.records for one in worklists_of(lab.reviewer) if "Suspect" in one.title] == [[batch]]
    page = lab.client(lab.analyst).get(batch.get_absolute_url()).text
    assert ("must first sign why" in page, "says nothing against" in page) == (True, False)
    sequences.void(lab.analyst, trial.sequence, "Incomplete")
    for route in (
        root.verdict,
        lambda: sequences.amend(lab.analyst, other.injections.first(), {"batch": batch}, "x"),
        lambda: release.amend_batch(lab.analyst, batch.reread(), {"lot_number": "junk"}, "x"),
        lambda: release.void_batch(lab.analyst, batch, "x"),
    ):
        with pytest.raises(Refusal, match="reviewer"):
            route()
    with pytest.raises(Refusal, match="what went wrong"):
        mistakes.allow_further_test(lab.signing(lab.reviewer, batch), batch)
    lab.sign_on_page(lab.reviewer, f"{batch.get_absolute_url()}allow-test/", comment="The flask leaked.")
    root.verdict([root.standard_row(), root.sample_row(M=1)])
    with pytest.raises(Refusal, match="must first sign why"):
        root.verdict()
    mistakes.allow_further_test(lab.signing(lab.reviewer, batch, "So did the next."), batch)
    root.verdict()
    assert all("missed a limit" in message for message in warned(batch, "invalid"))
    lab.release(batch)
    assert (batch.reread().state, batch.certificates.count()) == ("released", 1)


def test_an_invalid_test_that_missed_nothing_is_simply_repeated(lab):
    root = Root(lab).with_assay().approved()
    assert root.verdict([root.standard_row(), root.sample_row()]).outcome == "invalid"
    assert root.verdict().outcome == "pass"


def start_on_page(lab, version, lot_number):
    """Returns what submits the filled form, with further answers."""
    client, url = lab.client(lab.analyst), "/admin/analyses/sequence/import/"
    page, file = client.get(url).context, SimpleUploadedFile(*lab.file("vial", HERB))
    typed = form_values(page["form"]) | formset_values(page["rows"]) | {"version": version.pk}
    page = client.post(url, typed | {"files": file}).context
    typed = form_values(page["form"]) | formset_values(page["rows"])
    typed |= {"row-0-purpose": "sample", "row-0-lot_number": lot_number, "row-0-amount": "1", "confirm": "1"}
    return lambda **answers: client.post(url, typed | answers)


def test_a_second_test_of_a_lot_that_passed_asks_for_its_reason(lab):
    batch = lab.batch()
    submit = start_on_page(lab, lab.version, "l1")
    asked = submit().text
    assert "passed this test already: L1" in asked
    assert 'name="retest_reason"' in asked
    assert Sequence.objects.count() == 1
    assert submit(retest_reason="The customer asked.").status_code == 302
    jobs.run_waiting()
    assert warned(batch, "second_test")[0].endswith("Reason: The customer asked.")


def test_importing_a_lot_of_another_product_asks_first(lab):
    lab.batch("CS2604", strength=0.5)
    submit = start_on_page(lab, lab.approved("Other herb"), "cs2604")
    asked = submit().text
    assert "Registered under another product: Herb CS2604" in asked
    assert 'name="lots_are_right"' in asked
    assert submit(lots_are_right="on").status_code == 302
    assert "failed a test" in warned(Batch.objects.first(), "lookalike")[0]


def test_a_batch_with_a_verdict_is_voided_only_by_signature_and_its_successor_shows_it(lab):
    blank, good = lab.test(lab.version, {"L1": HERB.lot("", 0.5), "K2": HERB})
    sequences.void(lab.analyst, good.injections.get(), "Not wanted")
    with pytest.raises(Refusal, match="reviewer's signature"):
        release.void_batch(lab.analyst, good, "It passed, but even so")
    lab.sign_on_page(lab.reviewer, f"{blank.get_absolute_url()}in-error/", comment="No such lot was made.")
    jobs.run_waiting()
    assert (blank.reread().voided, blank.investigations.get().state) == (True, "closed")
    sequences.reprocess(lab.analyst, blank.verdicts.get().sequence, "The voided batch holds nothing up")
    again = lab.batch("l1")
    assert "This is a retest" in warned(again, "predecessor")[0]
    page = lab.client(lab.reviewer).get(again.get_absolute_url()).text
    assert all(text in page for text in ("No such lot was made.", "Herb L1 V1", "Not met"))
    assert again.predecessors() == [blank]
    assert certificates.draft_certificate(again).startswith(b"%PDF")
    assert verify("--recompute") == []


SPELLINGS = (
    "cs-2604",
    "ＣＳ－２６０４",
    "CS - 2604",
    "CS—2604",
    "CS\u2011\u200b2604",
    "\ufeffCS−2604\u3000",
    "CS-2604\u3164",
)


def test_a_lot_and_a_product_have_one_identity_however_they_are_spelt(lab):
    batch = lab.batch("CS-2604")
    lab.release(batch)
    release.withdraw_batch(lab.signing(lab.releaser, batch, "Recalled"), batch)
    run, other = lab.run("again", HERB), lab.batch("X9")
    for spelling in SPELLINGS:
        with pytest.raises(Refusal, match="CS-2604 is signed"):
            batch_of(lab, run, lot_number=spelling)
        assert register_batch(lab.analyst, Batch(product=batch.product, lot_number=spelling)) == (
            batch,
            False,
        )
        with pytest.raises(Refusal, match="registered already"):
            editing.register(lab.analyst, Batch(product=batch.product, lot_number=spelling))
        with pytest.raises(Refusal, match="registered already"):
            release.amend_batch(lab.analyst, other.reread(), {"lot_number": spelling}, "x")
    with pytest.raises(Refusal, match="registered already"):
        editing.register(lab.analyst, Product(name="ＨＥＲＢ\u200d"))
    assert "was withdrawn" in warned(lab.batch("CS2604"), "lookalike")[0]
    assert kinds(lab.batch("CS-2605")) == []


def test_twins_that_are_stored_already_stay_and_each_names_the_other(lab, monkeypatch):
    first = lab.batch("ａ ｂ7")
    with monkeypatch.context() as earlier_release:
        earlier_release.setattr("analyses.models.batches.newly_taken", lambda *_arguments: None)
        editing.register(lab.analyst, Batch(product=first.product, lot_number="AB7"))
    second = lab.batch("AB7")
    release.amend_batch(lab.analyst, second, {"origin": "Gansu"}, "From the label")
    assert (warned(first, "twin"), warned(second, "twin")) == (
        ["The same lot is also registered as Herb AB7."],
        ["The same lot is also registered as Herb ａ ｂ7."],
    )
    assert second.get_absolute_url() in lab.client(lab.auditor).get(first.get_absolute_url()).text


def test_a_renamed_lot_and_a_moved_injection_warn(lab):
    renamed, source, target = lab.test(lab.version, dict.fromkeys(("A1", "B2", "C3"), HERB))
    release.amend_batch(lab.analyst, renamed, {"lot_number": "D4"}, "Mistyped")
    sequences.amend(lab.analyst, source.injections.get(), {"batch": target}, "Mixed up")
    jobs.run_waiting()
    assert warned(renamed, "renamed") == ["The lot number was changed from A1 to D4 after testing began."]
    assert warned(target, "moved_in")[0].endswith("moved to this batch from Herb B2.")
    assert warned(source, "moved_away")[0].endswith("moved from this batch to Herb C3.")


def test_a_failed_lots_former_number_warns(lab):
    failed = lab.batch("A1", strength=0.5)
    lab.plan(failed.investigations.get(), retests=0, reprocessing=True)
    release.amend_batch(lab.analyst, failed, {"lot_number": "junk"}, "Out of the way")
    assert "Herb junk has or had" in warned(lab.batch("A1"), "lookalike")[0]


def test_a_poor_grade_and_a_preparation_outside_the_limit_warn_of_a_pass(lab):
    lenient = lab.approved("Lenient", limits=[("s_f", "0.90", None)])
    weak, good = lab.test(lenient, {"weak": HERB.lot("", 0.55), "good": HERB})
    assert (lab.outcome(weak), kinds(weak), kinds(good)) == ("pass", ["poor_grade"], [])
    scattered = batch_of(lab, lab.run("a", HERB.lot("", 0.79)), lab.run("b", HERB.lot("", 0.83)))
    assert warned(scattered, "passing_mean")[0].endswith("preparation: 79.")
    root = Root(lab).with_assay([("M", "3.00", None)]).approved()
    verdict = root.verdict([root.standard_row(), root.sample_row(M=2.98), root.sample_row("L1", 2, M=3.06)])
    assert (verdict.outcome, len(warned(verdict.batch, "passing_mean"))) == ("pass", 1)


def test_nobody_confirms_their_own_correction_or_signs_what_it_made_valid(lab):
    both = lab.account("both", Role.ANALYST, Role.REVIEWER, Role.RELEASER)
    routine = lab.batch("K9")
    equipment.amend(
        both, lab.instrument, {"qualified_until": date.today() + timedelta(days=700)}, "Requalified"
    )
    assert own_changes(both, routine) == []
    equipment.amend(lab.analyst, lab.instrument, {"qualified_until": date(2020, 1, 1)}, "Mistyped")
    batch = lab.batch()
    equipment.amend(both, lab.instrument, {"qualified_until": date(2999, 1, 1)}, "From the certificate")
    check = batch.sequences()[0].suitability_checks.last()
    with pytest.raises(Refusal, match="your change to HPLC-1"):
        equipment.confirm_correction(lab.signing(both, check, "Seen"), check)
    equipment.confirm_correction(lab.signing(lab.reviewer, check, "Seen"), check)
    jobs.run_waiting()
    with pytest.raises(Refusal, match="your change to HPLC-1"):
        release.review_batch(lab.signing(both, batch), batch, history_reviewed=True)
    lab.review(batch)
    with pytest.raises(Refusal, match="your change to HPLC-1"):
        release.release_batch(lab.signing(both, batch), batch)
    release.release_batch(lab.signing(lab.releaser, batch), batch)
    assert batch.reread().state == "released"
