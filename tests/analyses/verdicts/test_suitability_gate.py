from dataclasses import replace
from datetime import timedelta

import pytest
from django.utils import timezone

from analyses.calculation import recompute
from analyses.demo.herbs import Herb
from analyses.demo.solutions import injected, mixed_standard
from analyses.models.limits import NamedPeak
from analyses.models.standards import Substance
from analyses.models.suitability import SuitabilityLimit
from analyses.services.batches.review_warnings import review_warnings
from analyses.services.jobs import queue as jobs
from analyses.services.laboratory import equipment
from analyses.services.sequences import editing as sequences
from analyses.services.verdicts.batch_standing import standing_of
from fpqc.audit import editing
from fpqc.audit.errors import Refusal
from fpqc.audit.models import Role
from fpqc.audit.signing import content_digest
from fpqc.messages import Message
from tests.support.lab import HERB, form_values, formset_values

MARKER = replace(HERB.peaks[3], area=900, sigma_min=0.05, tail_min=0)
DAY = timedelta(days=1)


def said(messages):
    return " ".join(map(Message.from_json, messages))


def last_verdict(sequence, lot_number="L1"):
    jobs.run_waiting()
    return sequence.verdicts.filter(batch__lot_number=lot_number).last()


class Gated:
    """A method that asks for three suitability injections."""

    def __init__(self, lab, **limits):
        self.lab, self.version = lab, lab.complete_draft()
        substance = editing.register(lab.analyst, Substance(name="A"))
        peak = NamedPeak(
            version=self.version, name="A", rt_min=f"{MARKER.centre_min:.2f}", substance=substance
        )
        editing.register(lab.analyst, peak)
        limits = {"injections": 3, "repeatability_high": "2.0", **limits}
        editing.register(lab.analyst, SuitabilityLimit(version=self.version, peak=peak, **limits))
        lab.approve(self.version)
        self.solution = mixed_standard(lab, "S", [substance])
        self.lot = substance.lots.get()

    def standard(self, strength=1, purpose="suitability", **shape):
        herb = Herb((replace(MARKER, area=900 * strength, **shape),), 12)
        return injected(self.lab.run(f"S {self.lab.clock:%H%M}", herb), self.solution, purpose)

    def sample(self, name="L1", strength=1):
        return self.lab.sample(self.version, name, self.lab.run(name, HERB.lot(name, strength)))

    def run(self, *rows):
        return self.lab.import_rows(self.version, rows)

    def usual(self, strengths=(0.99, 1, 1.01), **shape):
        return self.run(*(self.standard(strength, **shape) for strength in strengths), self.sample())


def test_a_suitable_system_gives_the_figures_of_theory(lab):
    sequence = Gated(lab, plates_low=2000, tailing_low="0.8", tailing_high="1.8").usual()
    check, verdict = sequence.suitability_checks.get(), last_verdict(sequence)
    figures = {figure["key"]: figure["mean"] for figure in check.peaks[0]["figures"]}
    assert (check.passed, verdict.outcome, verdict.warnings) == (True, "pass", [])
    assert figures["plates"] == pytest.approx((MARKER.centre_min / 0.05) ** 2, rel=0.03)
    assert (figures["tailing"], figures["repeatability"]) == pytest.approx((1, 1), abs=0.05)
    assert recompute.differences(verdict) == []
    page = lab.client(lab.auditor).get(lab.column.get_absolute_url())
    assert "Plates over time" in page.text
    assert verdict.batch.get_absolute_url() in page.text


@pytest.mark.parametrize(
    ("strengths", "shape", "cause"),
    [
        ((0.95, 1, 1.05), {}, "RSD of area (%) of A: 5.0, against a limit of ≤ 2.0"),
        ((1, 1), {}, "asks for 3 suitability injections, and the sequence has 2"),
        ((), {}, "the sequence has 0"),
        ((1, 1, 1, 1.2), {}, "RSD of area"),
        ((1, 1, 0), {}, "not found in suitability injection 3"),
        ((1, 1, 1), {"tail_min": 0.15}, "Tailing of A"),
    ],
)
def test_an_unsuitable_system_makes_even_a_weak_batch_invalid_and_not_failed(lab, strengths, shape, cause):
    method = Gated(lab, tailing_high="1.8")
    sequence = method.run(*(method.standard(one, **shape) for one in strengths), method.sample(strength=0.5))
    verdict = last_verdict(sequence)
    assert verdict.outcome == "invalid"
    assert cause in said(verdict.problems)
    assert "no failure of its batches" in lab.client(lab.auditor).get(verdict.batch.get_absolute_url()).text


def test_no_voiding_or_relabelling_rescues_a_sequence(lab):
    method = Gated(lab)
    sequence = method.usual((1, 1, 1, 1.2))
    outlier = sequence.injections.get(position=4)
    sequences.amend(lab.analyst, outlier, {"purpose": "unassigned", "standard": None}, "A bubble")
    assert last_verdict(sequence).outcome == "invalid"
    sequences.void(lab.analyst, outlier, "A bubble")
    verdict = last_verdict(sequence)
    assert (verdict.number, verdict.outcome) == (3, "invalid")
    assert "still counts" in said(verdict.warnings)


def test_importing_a_sequence_again_without_its_bad_injection_is_put_to_the_signer(lab):
    method = Gated(lab)
    first = method.usual((1, 1, 1, 1.2))
    *good, _outlier, sample = (injection.run for injection in first.injections.all())
    sequences.void(lab.analyst, first, "A bubble")
    rows = [injected(run, method.solution, "suitability") for run in good]
    batch = last_verdict(method.run(*rows, lab.sample(method.version, "L1", sample))).batch
    (warning,) = (one.message for one in review_warnings(batch) if one.kind == "unsuitable_again")
    assert f"uses runs of {first} again" in warning
    assert "RSD of area" in warning


def test_one_file_under_three_names_is_no_repeatability(lab):
    method = Gated(lab)
    _name, data = lab.file("S", Herb((MARKER,), 12))
    copies = [injected(lab.upload(f"{n}.txt", data), method.solution, "suitability") for n in range(3)]
    assert "very same data" in said(last_verdict(method.run(*copies, method.sample())).problems)


@pytest.mark.parametrize(
    ("strength", "purpose", "outcome"),
    [(1.01, "standard", "pass"), (1.01, "suitability", "pass"), (0.96, "standard", "invalid")],
)
def test_samples_must_lie_before_a_bracket_that_has_not_drifted(lab, strength, purpose, outcome):
    method = Gated(lab, drift_high="2.0")
    rows = [*(method.standard() for _ in range(3)), method.sample(), method.standard(strength, purpose)]
    sequence = method.run(*rows, method.sample("L2"))
    assert last_verdict(sequence).outcome == outcome
    assert "No bracketing standard follows L2.txt" in said(last_verdict(sequence, "L2").problems)


@pytest.mark.parametrize(
    ("record", "field", "last_good", "cause"),
    [
        ("instrument", "qualified_until", 0, "HPLC-1 was qualified until"),
        ("column", "retired_on", 1, "C18-1 was retired on"),
        ("lot", "expires_on", 0, "A S expired on"),
    ],
)
def test_a_date_that_forbids_the_work_invalidates_it_for_good(lab, record, field, last_good, cause):
    lab.clock = lab.clock.replace(hour=8)
    method, day = Gated(lab), lab.clock.date()
    record = method.lot if record == "lot" else getattr(lab, record)
    sequence = method.usual()
    first = last_verdict(sequence)

    equipment.amend(lab.analyst, record, {field: day + last_good * DAY}, "From the certificate")
    assert standing_of(first.batch).outcome == "pass"
    editing.amend(lab.analyst, record, {field: day + (last_good - 1) * DAY}, "From the certificate")
    assert standing_of(first.batch).pending == [sequence]
    assert recompute.can_recompute(first)
    assert recompute.differences(first) == []

    equipment.amend(lab.analyst, record, {field: day - 2 * DAY}, "From the certificate")
    assert cause in said(last_verdict(sequence).problems)
    equipment.amend(lab.analyst, record, {field: day + 400 * DAY}, "Qualified again")
    sequences.reprocess(lab.analyst, sequence, "Qualified again")
    assert last_verdict(sequence).outcome == "invalid"
    assert recompute.differences(last_verdict(sequence)) == []
    assert list(equipment.batches_tested_with(record)) == [first.batch]


def test_only_an_independent_reviewer_confirms_a_mistyped_date(lab):
    both = lab.account("both", Role.ANALYST, Role.REVIEWER)
    equipment.amend(lab.analyst, lab.instrument, {"qualified_until": "2016-01-01"}, "Mistyped")
    sequence = lab.batch().sequences()[0]
    check = sequence.suitability_checks.get()
    with pytest.raises(Refusal, match="has been corrected"):
        equipment.confirm_correction(lab.signing(lab.reviewer, check, "Typo"), check)
    equipment.amend(lab.analyst, lab.instrument, {"qualified_until": "2096-01-01"}, "From the certificate")
    sequences.reprocess(both, sequence, "Corrected")
    assert last_verdict(sequence).outcome == "invalid"
    assert "a reviewer confirms the correction" in lab.client(both).get(sequence.get_absolute_url()).text
    with pytest.raises(Refusal, match="someone else must sign"):
        equipment.confirm_correction(lab.signing(both, check, "Typo"), check)
    lab.sign_on_page(lab.reviewer, f"{check.get_absolute_url()}confirm/", comment="The certificate says 2096")
    verdict = last_verdict(sequence)
    assert verdict.outcome == "pass"
    assert "The certificate says 2096" in lab.client(both).get(verdict.batch.get_absolute_url()).text


def test_a_requalification_between_the_work_and_the_import_is_pointed_out(lab):
    equipment.amend(lab.analyst, lab.instrument, {"qualified_until": lab.clock.date() - DAY}, "Lapsed")
    equipment.amend(lab.analyst, lab.instrument, {"qualified_until": "2096-01-01"}, "Qualified again")
    assert "changed before the import" in said(lab.batch().verdicts.get().warnings)


@pytest.mark.parametrize(
    ("acquired", "outcome"), [(None, "pass"), (b"", "invalid"), (b"1980/01/01 00:10:00", "invalid")]
)
def test_without_a_day_that_can_be_trusted_the_import_counts(lab, acquired, outcome):
    version = lab.version
    equipment.amend(lab.analyst, lab.instrument, {"qualified_until": timezone.localdate() - DAY}, "Lapsed")
    written = f"{lab.clock:%Y/%m/%d %H:%M:%S}".encode()
    name, data = lab.file("L1", HERB)
    run = lab.upload(name, data if acquired is None else data.replace(written, acquired))
    assert last_verdict(lab.import_rows(version, [lab.sample(version, "L1", run)])).outcome == outcome


def test_a_signed_batch_keeps_its_content_while_its_neighbour_turns_invalid(lab):
    signed, other = lab.test(lab.version, {"L1": HERB, "L2": HERB})
    lab.review(signed)
    digest, sequence = content_digest(signed.reread()), signed.sequences()[0]
    equipment.amend(lab.analyst, lab.column, {"retired_on": "2020-01-01"}, "From the logbook")
    assert last_verdict(sequence, "L2").outcome == "invalid"
    assert "now forbids the work" in lab.client(lab.releaser).get(signed.get_absolute_url()).text
    equipment.amend(lab.analyst, lab.column, {"retired_on": None}, "Back in use")
    sequences.reprocess(lab.analyst, sequence, "Back in use")
    assert last_verdict(sequence, "L2").outcome == lab.outcome(other) == "invalid"
    assert (sequence.suitability_checks.count(), content_digest(signed.reread())) == (1, digest)


def test_limits_are_typed_on_the_drafts_page(lab):
    version, client = lab.complete_draft(), lab.client(lab.analyst)
    peak = editing.register(lab.analyst, NamedPeak(version=version, name="A", rt_min=5))
    url = f"{version.get_absolute_url()}suitability/"
    shown = client.get(f"{url}?preset=usual").context
    typed = form_values(shown["form"]) | formset_values(shown["rows"]) | {"row-0-peak": peak.pk}
    assert "at least two" in client.post(url, typed | {"row-0-injections": 1}).text
    assert "0.8 – 1.8" in client.post(url, typed, follow=True).text


def test_the_lists_of_a_column_are_paged(lab):
    batch, client = lab.batch(), lab.client(lab.auditor)
    for slug in ("batches", "injections"):
        assert batch.get_absolute_url() in client.get(f"{lab.column.get_absolute_url()}{slug}/?page=x").text
