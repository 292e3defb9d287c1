"""No mistake traps a good lot, and the review shows the mistake at once."""

from decimal import Decimal

import pytest

from analyses.demo.herbs import Herb
from analyses.models.batches import Batch
from analyses.models.sequences import PeakCorrection
from analyses.services.batches.review_warnings import review_warnings
from analyses.services.batches.review_warnings.causes import by_cause
from analyses.services.jobs import queue as jobs
from analyses.services.sequences import editing as sequences
from fpqc.audit import editing
from fpqc.audit.errors import Refusal
from tests.analyses.batches.test_investigations import invalidate
from tests.analyses.batches.test_warnings import batch_of
from tests.support.lab import HERB


def entered_by_mistake(lab, content):
    """Under lot M2, which had passed. The plan allows reprocessing only."""
    batch = lab.batch("M2")
    row = lab.sample(lab.version, "M2", lab.run("stray", content))
    stray = lab.import_rows(lab.version, [row], retest_reason="Told to").injections.get()
    lab.plan(investigation := batch.investigations.get(), retests=0, reprocessing=True)
    return batch, stray, investigation


@pytest.mark.parametrize("way", ["moved", "blank", "voided", "sequence voided"])
def test_a_good_lot_is_released_once_the_run_that_was_not_its_own_is_gone(lab, way):
    batch, stray, investigation = entered_by_mistake(
        lab, Herb((), 12) if way == "blank" else HERB.lot("", 0.5)
    )
    with pytest.raises(Refusal, match="No reprocessed verdict passes"):
        invalidate(lab, investigation)
    owner = editing.register(lab.analyst, Batch(product=batch.product, lot_number="M20"))
    if "voided" in way:
        sequences.void(lab.analyst, stray if way == "voided" else stray.sequence, "Not a run of M2")
    else:
        values = {"batch": owner} if way == "moved" else {"batch": None, "purpose": "blank"}
        sequences.amend(lab.analyst, stray, values, "Not a run of M2")
    jobs.run_waiting()
    assert lab.outcome(batch) == "fail"
    invalidate(lab, investigation)
    lab.release(batch)
    assert (batch.reread().state, lab.outcome(owner)) == ("released", "fail" if way == "moved" else None)


def test_a_run_that_comes_back_after_the_invalidation_fails_afresh(lab):
    batch, stray, investigation = entered_by_mistake(lab, HERB.lot("", 0.5))
    sequences.amend(lab.analyst, stray, {"batch": None, "purpose": "blank"}, "A blank")
    jobs.run_waiting()
    invalidate(lab, investigation)
    sequences.amend(lab.analyst, stray, {"batch": batch, "purpose": "sample"}, "A sample after all")
    jobs.run_waiting()
    assert (lab.outcome(batch), batch.investigations.count()) == ("fail", 2)


def correct(lab, injection, kind, at_min):
    correction = PeakCorrection(
        injection=injection, kind=kind, at_min=Decimal(f"{at_min:.3f}"), reason="Seen"
    )
    sequences.correct_peaks(lab.analyst, correction)
    return correction


def test_voiding_a_correction_respects_later_ones_and_is_previewed(lab):
    batch, client = lab.batch(), lab.client(lab.analyst)
    injection = batch.injections.get()
    peaks = sorted(injection.fingerprints.get().peak_list, key=lambda peak: peak.area)
    main = peaks[-1]
    cut = (main.rt_min + 2 * main.end_min) / 3
    elsewhere = correct(lab, injection, "split", peaks[0].rt_min)
    split = correct(lab, injection, "split", cut)
    removal = correct(lab, injection, "remove", (cut + main.end_min) / 2)
    with pytest.raises(Refusal, match=f"M{removal.pk} builds on this one"):
        sequences.void(lab.analyst, split, "Undo")
    assert "builds on this one" in client.get(f"{split.get_absolute_url()}void/").text
    (_before, gone), (_after, come) = client.get(f"{elsewhere.get_absolute_url()}void/").context["sides"]
    assert (len(gone), len(come)) == (2, 1)
    for correction in (elsewhere, removal, split):
        assert client.post(f"{correction.get_absolute_url()}void/", {"reason": "Undo"}).status_code == 302
    jobs.run_waiting()
    assert batch.verdicts.last().measures["p_m"] == pytest.approx(100, abs=0.5)


def test_the_review_opens_with_a_summary_and_asks_one_comment_for_one_cause(lab):
    batch = batch_of(lab, *(lab.run(name, HERB) for name in "abc"))
    for injection in batch.injections.all():
        correct(lab, injection, "remove", min(HERB.peaks, key=lambda peak: peak.area).centre_min)
    sequences.amend(lab.analyst, injection, {"amount": Decimal("1.004")}, "From the balance's slip")
    jobs.run_waiting()
    by_hand = by_cause(review_warnings(batch))[0]
    assert sorted(one.kind for one in by_hand.warnings) == ["manual"] * 3 + ["reprocessed"]
    url = f"{batch.get_absolute_url()}review/"
    page = lab.client(lab.reviewer).get(url)
    order = (
        'id="standing"',
        'id="items"',
        'id="warnings"',
        "Changed since first entry",
        "<del>1",
        "1.004",
        "with its routine entries",
    )
    assert sorted(order, key=page.text.index) == list(order)
    asked = [name for name in page.context["form"].fields if name.startswith("warning-")]
    assert len(asked) == len(review_warnings(batch)) - 3
    lab.sign_on_page(lab.reviewer, url, history_reviewed="on", **dict.fromkeys(asked, "An artefact"))
    assert batch.reread().state == "reviewed"
    assert lab.client(lab.releaser).get(batch.get_absolute_url()).text.count("An artefact") == len(asked)
