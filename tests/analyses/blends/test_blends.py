from dataclasses import replace
from decimal import Decimal

import pytest

from analyses.features.blends import lots as blend_lots
from analyses.features.blends import services as blends
from analyses.models.batches import Batch
from analyses.models.limits import Limit
from analyses.models.references import ReferenceRun
from analyses.services.batches import release
from analyses.services.methods import lifecycle as methods
from analyses.services.methods import references
from fpqc.audit import editing
from fpqc.audit.errors import Refusal
from fpqc.audit.signing import signatures_of, still_covers
from fpqc.messages import InputError
from fpqc.science.similarity import measure_similarity
from fpqc.science.simulate import SimulatedPeak
from tests.support.developing import name_peak, page_url
from tests.support.lab import HERB
from tests.support.shared_data import shared


def lots_of(lab, version=None, **strengths):
    return lab.test(
        version or lab.version, {name: HERB.lot(name, value) for name, value in strengths.items()}
    )


def order_of(version, batches, amount=100, **options):
    return blends.Order(version, dict.fromkeys(batches, Decimal(100)), Decimal(amount), **options)


def test_a_blend_is_planned_on_the_page_and_becomes_a_new_batch_linked_to_its_parents(lab):
    strong, weak = lots_of(lab, strong=1.2, weak=0.6)
    lab.release(strong)
    client, url = lab.client(lab.analyst), page_url(lab.version, "blend")
    typed = {"amount": "90", "unit": "kg", f"stock-{strong.pk}": "100", f"stock-{weak.pk}": "５０"}
    page = client.post(url, typed)
    plan = page.context["plan"]
    assert [float(portion.amount) for portion in plan.portions] == pytest.approx([60, 30], abs=0.5)
    assert (plan.prediction["grade"], Batch.objects.count()) == (1, 2)
    assert "Content outside the limits" in page.text

    typed |= {"register": plan.digest, "lot_number": "weak"}
    assert "registered already" in client.post(url, typed).text
    assert "not the one that you saw" in client.post(url, typed | {"lot_number": "mix", "amount": "80"}).text
    client.post(url, typed | {"lot_number": "mix"})
    mix = Batch.objects.get(lot_number="mix")
    assert (mix.state, mix.grade, lab.outcome(mix)) == ("registered", None, None)
    assert release.review_obstacles(mix)
    assert mix.get_absolute_url() in client.get(strong.get_absolute_url()).text
    assert still_covers(signatures_of(strong).last(), strong.reread())

    lab.release(lab.batch("mix"))
    assert mix.blend.shares.first() in mix.signed_records()
    text = client.get(mix.get_absolute_url()).text
    assert weak.get_absolute_url() in text
    assert "Tested" in text
    for address in (
        "/admin/analyses/blend/?q=weak",
        "/admin/analyses/blend/plan/",
        mix.blend.get_absolute_url(),
    ):
        assert client.get(address).status_code == 200


@pytest.mark.parametrize("limits", [[("s_m", "0.90", None), ("p_m", "80", "125")], [("grade", None, "2")]])
def test_a_rejected_lot_or_one_that_fails_on_identity_is_never_offered(lab, limits):
    version = lab.approved(limits=limits)
    foreign = HERB.lot("foreign", changed={1: 0.05, 2: 9, 3: 0.05, 5: 0.05, 6: 0.1})
    weak, rejected, foreign = lab.test(
        version, {"weak": HERB.lot("w", 0.6), "rejected": HERB, "foreign": foreign}
    )
    lab.reject(rejected, "Mouldy")
    lots = {lot.batch: lot for lot in blend_lots.lots_for(version)}
    assert (lots[weak].bar, len(lots[weak].outside)) == (None, 1)
    client = lab.client(lab.analyst)
    assert [lot.batch for lot, _stock in client.get(page_url(version, "blend")).context["offered"]] == [weak]
    for barred, cause in ((rejected, "It is rejected"), (foreign, "It fails on identity")):
        with pytest.raises(InputError, match=cause):
            blends.plan(order_of(version, [weak, barred]))


def test_it_says_plainly_when_no_blend_will_do(lab):
    batches = lots_of(lab, a=0.6, b=0.7)
    typed = {"amount": "150", "unit": "kg"} | {f"stock-{batch.pk}": "100" for batch in batches}
    client, url = lab.client(lab.analyst), page_url(lab.version, "blend")
    page = client.post(url, typed)
    assert "No blend of these lots was found that meets the limits" in page.text
    assert 'name="register"' not in page.text
    with pytest.raises(Refusal, match="predicted to fail"):
        blends.register_blend(
            lab.analyst, order_of(lab.version, batches, 150), "mix", page.context["plan"].digest
        )
    assert "The stock cannot make 201" in client.post(url, typed | {"amount": "201"}).text
    assert "The stock cannot make 150" in client.post(url, typed | {"most_lots": "1"}).text
    assert "Give the stock" in client.post(url, {"amount": "1", "unit": "kg"}).text


def test_a_limit_on_one_peak_steers_the_plan(lab):
    version = lab.complete_draft()
    peak = name_peak(lab, version, 2, "Active")
    editing.register(lab.analyst, Limit(version=version, quantity="peak_ratio", peak=peak, low="105.0"))
    lab.approve(version)
    plan = blends.plan(order_of(version, lots_of(lab, version, strong=1.2, weak=0.6)))
    # 1.2 x + 0.6 (1 - x) = 1.05
    assert plan.meets_specification
    assert plan.portions[0].percent == pytest.approx(75, abs=1)


# The smallest of these peaks straddles one of the guide's lines, and loses a part of its foot.
@pytest.mark.parametrize(("integration", "error"), [("free", 0.02), ("guided", 0.03)])
def test_a_lot_keeps_what_its_verdict_says_of_its_non_common_peaks(lab, integration, error):
    lab.version = lab.approved(integration=integration)
    gaps = [(a.centre_min + b.centre_min) / 2 for a, b in zip(HERB.peaks, HERB.peaks[1:4], strict=False)]
    extra = (SimulatedPeak(time, area, 0.04) for time, area in zip(gaps, (120, 40, 90), strict=True))
    (batch,) = lab.test(lab.version, {"extra": replace(HERB, peaks=(*HERB.peaks, *extra))})
    lot = blend_lots.assess_lot(lab.version, batch).as_lot(1)
    assert (len(lot.other_areas), sum(lot.other_areas)) == pytest.approx((3, 250 / 0.4), rel=error)
    reference = [peak.area for peak in lab.version.reference.reference.common_peaks]
    measures = measure_similarity(lot.areas, reference, lot.other_areas)
    stored = batch.verdicts.get().measures
    del stored["largest_foreign_peak"]  # it is judged in the lot, and not predicted for a blend
    assert {key: getattr(measures, key) for key in stored} == pytest.approx(stored)


@pytest.mark.slow
def test_the_strong_and_the_weak_red_peony_each_fail_and_blend_to_a_good_grade(lab):
    files = sorted(shared("chromatograms/red-peony").glob("*.csv"))
    runs = {file.stem: lab.upload(file.name, file.read_bytes()) for file in files}
    version = lab.draft("赤芍", window_from_min=2, window_to_min=60)
    sources = [ReferenceRun(run=run, name=name, **lab.as_prescribed(version)) for name, run in runs.items()]
    references.add_reference_runs(lab.analyst, version, sources)
    references.make_reference(lab.analyst, version)
    lab.specify(version)
    lab.approve(version)
    sequence = lab.import_rows(
        version, [lab.sample(version, name, runs[name]) for name in ("peony-4", "peony-7")]
    )
    assert [verdict.outcome for verdict in sequence.verdicts.all()] == ["fail", "fail"]
    plan = blends.plan(order_of(version, Batch.objects.all()))
    assert plan.meets_specification
    assert plan.prediction["grade"] <= 2


def test_after_a_revision_the_planner_says_why_earlier_lots_are_not_offered(lab):
    lots_of(lab, earlier=1.1)
    revision = methods.revise_method(lab.analyst, lab.version, "Again")
    lab.approve(revision)
    lots_of(lab, revision, later=0.9)
    page = lab.client(lab.analyst).get(page_url(revision, "blend"))
    assert [lot.batch.lot_number for lot, _stock in page.context["offered"]] == ["later"]
    assert [lot.batch.lot_number for lot in page.context["barred"]] == ["earlier"]
    assert "It was tested under version 1 of the method." in page.text
