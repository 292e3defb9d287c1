from datetime import date

import pytest

from analyses.features.trends.selection import Period, verdict_findings
from analyses.models.investigations import Investigation
from analyses.models.sequences import Injection, PeakCorrection
from analyses.models.standards import ReferenceLot, StandardComponent, StandardSolution, Substance
from analyses.services.batches import investigations, release
from analyses.services.batches.review_warnings import review_warnings
from analyses.services.jobs import queue as jobs
from analyses.services.methods import lifecycle as methods
from analyses.services.sequences import editing as sequences
from analyses.services.verdicts.batch_standing import standing_of
from fpqc.audit import editing
from fpqc.audit.errors import Refusal
from fpqc.audit.models import Role
from fpqc.audit.signing import signatures_of, still_covers
from tests.audit.test_signatures import behind_its_back
from tests.support.lab import HERB


@pytest.fixture
def failed(lab):
    """The investigation of lot L1, which is at half strength."""
    return lab.batch(strength=0.5).investigations.get()


def retest(lab, name, strength=1, version=None, wavelength_nm=254):
    version = version or lab.version
    run = lab.run(name, {wavelength_nm: HERB.lot("", strength).trace(name)})
    return lab.import_rows(version, [lab.sample(version, "L1", run)])


def invalidate(lab, investigation):
    investigations.name_cause(lab.reviewer, investigation, "preparation", "The flask was of 50 mL.")
    investigations.invalidate_result(lab.signing(lab.reviewer, investigation), investigation)


def reweigh(lab, injection, amount):
    sequences.amend(lab.analyst, injection.reread(), {"amount": amount}, "From the balance's printout")
    jobs.run_waiting()


def test_a_failing_verdict_opens_an_investigation_and_no_other_does(lab):
    weak, _good = lab.test(lab.version, {"L1": HERB.lot("", 0.5), "L2": HERB})
    lab.import_rows(lab.version, [lab.sample(lab.version, "L3", lab.run("a", {280: HERB.trace("a")}))])
    investigation = Investigation.objects.get()
    assert (investigation.verdict, investigation.state) == (weak.verdicts.get(), "open")


def test_every_route_to_another_result_needs_the_signed_plan(lab):
    details = {"lot_number": "1", "purity_percent": 99, "expires_on": date(2999, 1, 1)}
    substances = (editing.register(lab.analyst, Substance(name=name)) for name in ("Marker", "Second"))
    lot, second_lot = (
        editing.register(lab.analyst, ReferenceLot(substance=s, **details)) for s in substances
    )
    solution = editing.register(lab.analyst, StandardSolution(name="S", prepared_on=date(2020, 1, 1)))
    weighing = {"solution": solution, "lot": lot, "weighed_mg": 5, "volume_ml": 10}
    component = editing.register(lab.analyst, StandardComponent(**weighing))
    rows = [
        sequences.Row(
            Injection(run=lab.run("S", HERB), purpose="standard", standard=solution, injection_volume_ul=10)
        ),
        lab.sample(lab.version, "L1", lab.run("a", HERB.lot("", 0.5))),
        lab.sample(lab.version, "L2", lab.run("b", HERB)),
    ]
    sequence = lab.import_rows(lab.version, rows)
    shared, own, other = sequence.injections.all()
    batch, user, at_min = own.batch, lab.analyst, round(HERB.peaks[2].centre_min, 2)

    def correct(injection):
        sequences.correct_peaks(
            user, PeakCorrection(injection=injection, kind="remove", at_min=at_min, reason="x")
        )

    routes = (
        lambda: retest(lab, "again"),
        lambda: correct(own),
        lambda: correct(shared),
        lambda: sequences.amend(user, own.reread(), {"amount": "0.5"}, "x"),
        lambda: sequences.amend(user, own.reread(), {"batch": other.batch}, "x"),
        lambda: sequences.amend(user, own.reread(), {"batch": None, "purpose": "unassigned"}, "x"),
        lambda: sequences.amend(user, other.reread(), {"batch": batch}, "x"),
        lambda: sequences.amend(user, other.reread(), {"batch": None, "purpose": "blank"}, "x"),
        lambda: sequences.amend(user, shared.reread(), {"injection_volume_ul": 20}, "x"),
        lambda: sequences.amend(user, sequence.reread(), {"column": spare}, "x"),
        lambda: sequences.void(user, own.reread(), "x"),
        lambda: sequences.void(user, shared.reread(), "x"),
        lambda: sequences.void(user, sequence.reread(), "x"),
        lambda: editing.amend(user, component.reread(), {"weighed_mg": 10}, "x"),
        lambda: editing.void(user, component.reread(), "x"),
        lambda: editing.register(user, StandardComponent(**{**weighing, "lot": second_lot})),
        lambda: editing.void(user, solution.reread(), "x"),
        lambda: editing.amend(user, lot.reread(), {"purity_percent": 50}, "x"),
        lambda: release.amend_batch(user, batch.reread(), {"lot_number": "L1-old"}, "x"),
    )
    spare = editing.register(user, type(lab.column)(name="Spare"))
    investigation = batch.investigations.get()
    investigations.write_plan(
        lab.reviewer, investigation, "Written, not signed.", retests=1, allows_reprocessing=True
    )
    for route in routes:
        with pytest.raises(Refusal, match="needs the signed plan"):
            route()

    correct(other)
    reweigh(lab, other, "1.01")
    sequences.reprocess(user, sequence, "For the other batch")
    editing.amend(user, lot, {"expires_on": date(2998, 1, 1)}, "A new leaflet")
    jobs.run_waiting()
    assert (batch.verdicts.count(), other.batch.verdicts.count() > 1) == (1, True)

    lab.plan(investigation, retests=1)
    for route in routes[1:]:
        with pytest.raises(Refusal, match="allows no reprocessing"):
            route()


def test_reprocessing_after_a_failure_needs_the_signed_plan(lab, failed):
    with pytest.raises(Refusal, match="needs the signed plan"):
        sequences.reprocess(lab.analyst, failed.verdict.sequence, "Once more")
    lab.plan(failed, retests=0, reprocessing=True)
    sequences.reprocess(lab.analyst, failed.verdict.sequence, "Once more")
    jobs.run_waiting()
    assert [verdict.outcome for verdict in failed.batch.verdicts.all()] == ["fail", "fail"]
    assert Investigation.objects.count() == 1
    with pytest.raises(Refusal, match="No reprocessed verdict passes"):
        invalidate(lab, failed)
    with pytest.raises(Refusal, match="no further retest"):
        retest(lab, "a")


def test_the_plan_fixes_the_number_of_retests_and_all_must_be_done(lab, failed):
    lab.plan(failed, retests=2)
    with pytest.raises(Refusal, match="cannot change"):
        investigations.write_plan(lab.reviewer, failed, "More", retests=3, allows_reprocessing=False)
    retest(lab, "a")
    with pytest.raises(Refusal, match="must be done, and pass"):
        invalidate(lab, failed)
    retest(lab, "b", 0.82)
    with pytest.raises(Refusal, match="no further retest"):
        retest(lab, "c")
    assert lab.outcome(failed.batch) == "fail"
    invalidate(lab, failed)
    standing = standing_of(failed.batch)
    assert [verdict.measures["p_m"] for verdict in standing.shown] == pytest.approx([100, 82], abs=0.5)
    assert (failed.batch.reread().outcome, standing.grade) == ("pass", 3)
    with pytest.raises(Refusal, match="rests on this retest"):
        sequences.void(lab.analyst, standing.shown[1].sequence, "The other is better")


def test_a_result_is_invalidated_only_with_a_cause_and_a_signature_and_stays_visible(lab, failed):
    batch = failed.batch
    lab.plan(failed)
    retest(lab, "a")
    with pytest.raises(Refusal, match="Name the laboratory cause"):
        investigations.invalidate_result(lab.signing(lab.reviewer, failed), failed)
    with pytest.raises(Refusal, match="role of Reviewer"):
        investigations.name_cause(lab.analyst, failed, "preparation", "Trust me")
    invalidate(lab, failed)
    assert [one.kind for one in review_warnings(batch.reread())] == ["invalidated", "early_retest"]
    lab.release(batch)
    for signature in signatures_of(batch):
        assert still_covers(signature, batch)
        assert signature.content[failed.record_key]["cause"] == "preparation"
    client = lab.client(lab.auditor)
    assert "Result invalidated" in client.get(batch.get_absolute_url()).text
    assert "was invalidated by" in client.get(failed.verdict.get_absolute_url()).text


def test_a_failure_leaves_the_trend_only_when_it_is_invalidated(lab, failed):
    def outcomes():
        return [one.result.outcome for one in verdict_findings(lab.version.method, Period(), 100, False)[0]]

    lab.plan(failed)
    retest(lab, "a")
    assert outcomes() == ["fail", "pass"]
    invalidate(lab, failed)
    assert outcomes() == ["pass"]


def test_an_invalidation_that_nobody_signed_releases_nothing(lab, failed):
    lab.plan(failed)
    retest(lab, "a")
    with behind_its_back() as cursor:
        cursor.execute("UPDATE analyses_investigation SET state = 'invalidated'")
    with pytest.raises(Refusal, match="differs from what was signed"):
        lab.release(failed.batch)


def test_whoever_analysed_the_batch_cannot_judge_its_failure(lab):
    lab.analyst = both = lab.account("both", Role.ANALYST, Role.REVIEWER)
    investigation = lab.batch(strength=0.5).investigations.get()
    investigations.write_plan(both, investigation, "Again", retests=1, allows_reprocessing=False)
    with pytest.raises(Refusal, match="someone else must sign"):
        investigations.approve_plan(lab.signing(both, investigation), investigation)


def test_a_failed_retest_is_neither_outvoted_nor_retested(lab, failed):
    lab.plan(failed, retests=3)
    for name, strength in (("a", 1.2), ("b", 0.75), ("c", 1.2)):
        if name == "c":
            second = Investigation.objects.exclude(pk=failed.pk).get()
            with pytest.raises(Refusal, match="number of retests was fixed"):
                lab.plan(second, retests=1)
            lab.plan(second, retests=0, reprocessing=True)
        retest(lab, name, strength)
    # The mean of the four results, 91 %, would pass.
    with pytest.raises(Refusal, match="must be done, and pass"):
        invalidate(lab, failed)
    assert lab.outcome(failed.batch) == "fail"


def test_a_failure_is_never_averaged_with_an_injection_moved_to_it(lab):
    weak, good = lab.test(lab.version, {"L1": HERB.lot("", 0.78), "L2": HERB.lot("", 0.84)})
    elsewhere = lab.batch("L3")
    lab.plan(weak.investigations.get(), retests=0, reprocessing=True)
    with pytest.raises(Refusal, match="never averaged"):
        sequences.amend(lab.analyst, good.injections.get(), {"batch": weak}, "Mixed up")
    with pytest.raises(Refusal, match="planned retest"):
        sequences.amend(lab.analyst, elsewhere.injections.get(), {"batch": weak}, "Mixed up")


def test_the_failing_run_cannot_serve_as_its_own_retest(lab, failed):
    lab.plan(failed)
    copy = lab.upload("copy.txt", failed.batch.injections.get().run.raw_file.content())
    with pytest.raises(Refusal, match="needs new runs"):
        lab.import_rows(lab.version, [lab.sample(lab.version, "L1", copy, amount="0.5")])


def test_an_invalid_retest_is_repeated_only_with_a_signature(lab, failed):
    lab.plan(failed)
    retest(lab, "a", wavelength_nm=280)
    with pytest.raises(Refusal, match="no further retest"):
        retest(lab, "b")
    investigations.set_aside_invalid_retests(lab.signing(lab.reviewer, failed, "Wrong wavelength"), failed)
    retest(lab, "b")
    with pytest.raises(Refusal, match="No retest is without"):
        investigations.set_aside_invalid_retests(lab.signing(lab.reviewer, failed, "Again"), failed)
    invalidate(lab, failed)
    assert lab.outcome(failed.batch) == "pass"


def test_a_reprocessed_pass_replaces_the_failure_and_a_new_failure_is_a_new_matter(lab, failed):
    batch, injection = failed.batch, failed.batch.injections.get()
    lab.plan(failed, retests=0, reprocessing=True)
    reweigh(lab, injection, "0.5")
    assert lab.outcome(batch) == "fail"
    assert "failure_to_pass" in [one.kind for one in review_warnings(batch)]
    invalidate(lab, failed)
    assert lab.outcome(batch) == "pass"
    reweigh(lab, injection, "0.9")
    assert (lab.outcome(batch), batch.investigations.count()) == ("fail", 2)


def test_a_revised_method_is_no_way_round_but_another_method_is_no_retest(lab, failed):
    revision = methods.revise_method(lab.analyst, lab.version, "Wider limits")
    lab.approve(revision)
    with pytest.raises(Refusal, match="needs the signed plan"):
        retest(lab, "a", version=revision)
    retest(lab, "b", version=lab.approved(name="Second"))
    lab.plan(failed)
    retest(lab, "c", version=revision)
    assert "retest_version" in [one.kind for one in review_warnings(failed.batch)]


def test_a_confirmed_failure_blocks_release_and_further_tests(lab, failed):
    lab.plan(failed, retests=2)
    retest(lab, "a")
    investigations.confirm_failure(lab.signing(lab.reviewer, failed, "No laboratory cause."), failed)
    with pytest.raises(Refusal, match="the test is final"):
        retest(lab, "b")
    with pytest.raises(Refusal, match="concluded"):
        invalidate(lab, failed)
    with pytest.raises(Refusal, match="is a failure"):
        lab.release(failed.batch)


def test_a_rejection_needs_no_conclusion_and_closes_the_investigation(lab, failed):
    lab.reject(failed.batch, "Too weak")
    assert failed.reread().state == "closed"
    assert all(still_covers(signature, failed.batch) for signature in signatures_of(failed.batch))


def test_the_pages_lead_from_the_failure_to_its_invalidation(lab, failed):
    client, url = lab.client(lab.reviewer), failed.get_absolute_url()
    assert url in client.get(failed.batch.get_absolute_url()).text
    refused = client.post(f"{url}plan/", {"plan": "<b>Flask</b>", "planned_retests": 0})
    assert "Plan a retest or reprocessing" in refused.text
    assert "&lt;b&gt;Flask" in refused.text
    signing_page = client.post(f"{url}plan/", {"plan": "<b>Flask</b>", "planned_retests": 1}).url
    assert "&lt;b&gt;Flask" in client.get(signing_page).text
    lab.sign_on_page(lab.reviewer, signing_page, client)
    assert "Retests still to do: 1" in client.get(url).text
    retest(lab, "a")
    signing_page = client.post(f"{url}cause/", {"cause": "preparation", "evidence": "50 mL"}).url
    lab.sign_on_page(lab.reviewer, signing_page, client)
    assert failed.reread().state == "invalidated"
