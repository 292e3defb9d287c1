from dataclasses import replace
from datetime import datetime, time
from decimal import Decimal

import pytest
from django.utils import timezone

from analyses.calculation import context, recompute
from analyses.decisions import DECISIONS
from analyses.features.similarity import step as similarity
from analyses.models.base import digests
from analyses.models.laboratory import Instrument
from analyses.models.methods import MethodVersion
from analyses.models.results import Verdict
from analyses.services.batches.review_warnings import review_warnings
from analyses.services.jobs import queue as jobs
from analyses.services.methods import lifecycle as methods
from analyses.services.methods import references
from analyses.services.oversight import verification
from analyses.services.sequences import editing as sequences
from fpqc.audit import editing
from fpqc.messages import InputError
from fpqc.science.versions import CALCULATIONS
from tests.proof.tampering import behind_its_back, names, verify
from tests.support.lab import HERB


def test_a_verdict_comes_out_the_same_until_the_calculation_changes(lab, monkeypatch):
    verdict = lab.batch().verdicts.get()
    assert recompute.can_recompute(verdict)
    assert recompute.differences(verdict) == []
    monkeypatch.setattr(similarity, "assign_grade", lambda *_: 5)
    assert recompute.differences(verdict) == [f"{verdict}: “grade” was 1, and comes out as 5 now."]


def counted(kind):
    counts = verification.verify_site(None, recompute=True).counts
    return [counts[f"{kind}_{how}"] for how in ("recomputed", "superseded", "failed")]


def add_version(monkeypatch, versions, model, field):
    monkeypatch.setitem(versions.rows, versions.newest + 1, versions[versions.newest])
    monkeypatch.setattr(model._meta.get_field(field).validators[0], "limit_value", versions.newest)


def test_only_a_change_in_the_history_supersedes_a_verdict(lab, monkeypatch):
    first, second = lab.test(lab.version, {"L1": HERB, "L2": HERB})
    sequences.amend(lab.analyst, first.injections.get(), {"amount": Decimal("1.01")}, "Mistyped")
    jobs.run_waiting()
    assert counted("verdicts") == [2, 1, 0]
    monkeypatch.setitem(digests._ALWAYS_COVERED, "analyses.injection", "amount")
    findings = verify("--recompute")
    assert all(names(findings, one.verdicts.last(), "the history shows no change") for one in (first, second))


def test_an_altered_weight_is_found(lab):
    verdict = lab.batch().verdicts.get()
    with behind_its_back() as cursor:
        cursor.execute("UPDATE analyses_injection SET amount = '0.9'")
        cursor.execute("UPDATE analyses_referencerun SET amount = '0.9'")
    findings = verify("--recompute")
    assert all(
        names(findings, one, "the history shows no change") for one in (verdict, lab.version.reference)
    )


@pytest.mark.parametrize("integration", ["free", "guided"])
def test_an_area_that_comes_out_otherwise_is_found(lab, monkeypatch, integration):
    batch = lab.batch(version=lab.approved(integration=integration))

    def with_a_larger_peak(*arguments, measure=context.under_reference):
        found = measure(*arguments)
        first, *others = found.integration.peaks
        peaks = (replace(first, area=first.area * 1.0001), *others)
        return replace(found, integration=replace(found.integration, peaks=peaks))

    monkeypatch.setattr(context, "under_reference", with_a_larger_peak)
    findings = verify("--recompute")
    assert all(names(findings, batch.verdicts.get(), f"“{field}”") for field in ("peaks", "measures"))


def test_a_sequence_is_read_once_for_all_its_verdicts(lab, monkeypatch):
    lab.test(lab.version, dict.fromkeys(("L1", "L2", "L3", "L4"), HERB))
    laid_out, init = [], context.SequenceContext.__init__
    monkeypatch.setattr(
        context.SequenceContext, "__init__", lambda *given, **named: laid_out.append(init(*given, **named))
    )
    assert (counted("verdicts"), len(laid_out)) == ([4, 0, 0], 1)


def test_a_new_decision_judges_new_work_and_tells_the_signer_of_old_work(lab, monkeypatch):
    touched, untouched = lab.test(lab.version, {"L1": HERB.lot("", 0.85), "L2": HERB})
    old = DECISIONS.newest
    add_version(monkeypatch, DECISIONS, Verdict, "decision_version")

    def stricter(own, limit, average, findings, check=similarity._check):
        found = check(own, limit, average, findings)
        is_stricter = own.decision_version > old and found.key == "p_m"
        return replace(found, bounds=replace(found.bounds, low=Decimal(90))) if is_stricter else found

    monkeypatch.setattr(similarity, "_check", stricter)
    assert [lab.outcome(touched), lab.outcome(untouched)] == ["pass", "pass"]
    assert [[one.kind for one in review_warnings(batch)] for batch in (touched, untouched)] == [
        ["newer_decision"],
        [],
    ]
    sequences.reprocess(lab.analyst, touched.injections.get().sequence, "By the new rules")
    jobs.run_waiting()
    assert [(one.decision_version, one.outcome) for one in touched.verdicts.all()] == [
        (old, "pass"),
        (old + 1, "fail"),
    ]
    assert counted("verdicts") == [4, 0, 0]


def test_a_method_keeps_its_calculation_and_its_revision_takes_the_newest(lab, monkeypatch):
    version, client = lab.version, lab.client(lab.analyst)
    assert "newer-calculation" not in client.get(version.get_absolute_url()).text
    add_version(monkeypatch, CALCULATIONS, MethodVersion, "calculation_version")
    assert "newer-calculation" in client.get(version.get_absolute_url()).text
    assert lab.batch().verdicts.get().calculation_version == CALCULATIONS.newest - 1
    revision = methods.revise_method(lab.analyst, version, "The newest calculation")
    assert "Make it again" in methods.gaps(revision)[0]
    assert references.make_reference(lab.analyst, revision).reference.version == CALCULATIONS.newest
    assert counted("references") == [2, 0, 0]

    lab.approve(revision)
    sequence = lab.batch("L2", version=revision).injections.get().sequence
    del CALCULATIONS.rows[CALCULATIONS.newest]
    with pytest.raises(InputError, match="a later release of fpqc"):
        context.SequenceContext(sequence)
    CALCULATIONS.rows[CALCULATIONS.newest + 1] = None  # for the monkeypatch to remove


def test_another_time_zone_moves_no_day(lab, settings):
    day = lab.clock.date()
    instrument = editing.register(lab.analyst, Instrument(name="Due", qualified_until=day))
    version, lab.clock = lab.version, timezone.make_aware(datetime.combine(day, time(23, 30)))
    early, late = (lab.run(name, HERB) for name in ("L1", "L2"))
    sequence = lab.import_rows(version, [lab.sample(version, "L1", early)], instrument=instrument)
    settings.TIME_ZONE = "Pacific/Kiritimati"
    sequences.reprocess(lab.analyst, sequence, "In another zone")
    lab.import_rows(version, [lab.sample(version, "L2", late)], instrument=instrument)
    assert [verdict.outcome for verdict in Verdict.objects.all()] == ["pass"] * 3
    assert late.reread().acquired_on == day
