from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone, translation

from analyses.demo.herbs import Herb
from analyses.demo.stage import password_of
from analyses.models.sequences import Injection, PeakCorrection
from analyses.services.batches import release
from analyses.services.batches.review_warnings import review_warnings
from analyses.services.jobs import queue as jobs
from analyses.services.sequences import editing as sequences
from fpqc.audit.errors import Refusal
from fpqc.audit.signing import signatures_of, still_covers
from fpqc.science.trace import Trace
from tests.support.lab import HERB


def kinds(batch):
    return [warning.kind for warning in review_warnings(batch.reread())]


def batch_of(lab, *runs, lot_number="L1", before=()):
    rows = [*before, *(lab.sample(lab.version, lot_number, run) for run in runs)]
    return lab.import_rows(lab.version, rows).verdicts.get().batch


def reuse(lab, batch, lot_number):
    """Another batch, from the same numbers under another name."""
    data = batch.injections.get().run.raw_file.content().replace(b"Name\tL1", f"Name\t{lot_number}".encode())
    return batch_of(lab, lab.upload(f"{lot_number}.txt", data), lot_number=lot_number)


def test_routine_work_gives_no_warning(lab):
    batches = lab.test(lab.approved(injections_per_batch=2), {"1": HERB, "2": HERB, "L-1": HERB.lot("", 0.9)})
    assert [kinds(batch) for batch in batches] == [[], [], []]


def test_the_same_numbers_under_another_name_warn_both_batches(lab):
    first = lab.batch()
    second = reuse(lab, first, "L2")
    assert (kinds(first), kinds(second)) == (["reused"], ["reused"])
    assert kinds(batch_of(lab, lab.version.reference_runs.first().run, lot_number="L3")) == ["reference_run"]


@pytest.mark.parametrize(
    ("purpose", "content", "expected"),
    [
        ("blank", HERB.lot("", 0.6), ["trial"]),
        ("unassigned", HERB.lot("x", 1, 0.2), ["trial"]),
        ("blank", HERB.lot("", 0.03), []),
        ("unassigned", replace(HERB, peaks=tuple(sorted(HERB.peaks, key=lambda p: p.area)[-3:])), []),
        ("blank", Herb((), 12), []),
    ],
)
def test_another_injection_that_resembles_the_product_is_a_trial(lab, purpose, content, expected):
    assert lab.version
    other = sequences.Row(Injection(run=lab.run("wash", content), purpose=purpose))
    assert kinds(batch_of(lab, lab.run("a", HERB), before=[other])) == expected


@pytest.mark.parametrize(("pause_min", "expected"), [(3, []), (14, ["gap"]), (-6, ["overlap"])])
def test_gaps_and_overlaps_in_the_times_warn(lab, pause_min, expected):
    assert lab.version
    runs = [lab.run(name, HERB) for name in "abc"]
    lab.clock += timedelta(minutes=pause_min)
    assert kinds(batch_of(lab, *runs, lab.run("d", HERB))) == expected


def test_a_date_in_the_future_or_before_the_batch_was_made_warns(lab):
    old = lab.batch()
    release.amend_batch(lab.analyst, old, {"made_on": timezone.localdate()}, "From the label")
    lab.clock = timezone.localtime() + timedelta(hours=2)
    assert (kinds(old), kinds(lab.batch("L2"))) == (["before_made"], ["future"])


def test_a_file_that_names_another_batch_warns(lab):
    lab.batch("ZZ-26")
    assert kinds(batch_of(lab, lab.run("供试品zz-26_1", HERB))) == ["other_batch"]
    assert kinds(batch_of(lab, lab.run("ZZ-261", HERB), lot_number="L2")) == []


def test_a_file_of_the_batch_that_was_left_unused_warns(lab):
    lab.run("L1-first", HERB.lot("", 0.7))
    lab.run("L11", HERB)
    (warning,) = review_warnings(lab.batch())
    assert warning.message.endswith("not used: L1-first.txt.")


def test_a_failed_lot_under_a_new_spelling_warns(lab):
    lab.batch("AB-7", strength=0.5)
    found = {
        name: "lookalike" in kinds(lab.batch(name))
        for name in ("ab7", "AB-7 复测", "AB-7R", "AB-71", "B-7", "AB-007", "AB-8")
    }
    assert found == dict.fromkeys(found, True) | {"AB-8": False}


def test_manual_integration_and_reprocessing_warn(lab):
    batch = lab.batch()
    at_min = round(min(HERB.peaks, key=lambda peak: peak.area).centre_min, 2)
    sequences.correct_peaks(
        lab.analyst,
        PeakCorrection(injection=batch.injections.get(), kind="remove", at_min=at_min, reason="x"),
    )
    jobs.run_waiting()
    assert kinds(batch)[:2] == ["reprocessed", "manual"]


def test_an_invalid_verdict_that_hid_a_low_result_and_a_voided_injection_warn(lab):
    batch = batch_of(lab, lab.run("a", HERB.lot("", 0.4)), lab.run("b", HERB))
    sequences.void(lab.analyst, batch.injections.first(), "An air bubble")
    jobs.run_waiting()
    assert (lab.outcome(batch), kinds(batch)) == ("pass", ["reprocessed", "invalid", "voided"])
    assert "missed a limit" in review_warnings(batch)[1].message


def test_a_clipped_signal_warns(lab):
    trace = HERB.trace("a")
    clipped = Trace(trace.time_min, np.minimum(trace.signal, 0.7 * trace.signal.max()))
    assert "clipped" in kinds(batch_of(lab, lab.run("a", {254: clipped})))


def test_a_common_peak_on_a_gradient_step_warns(lab):
    peak, trace = HERB.peaks[3], HERB.trace("a", drift_min=0)
    step = 0.3 * peak.signal(trace.time_min).max() * np.tanh((trace.time_min - peak.centre_min) / 0.1)
    batch = batch_of(lab, lab.run("a", {254: Trace(trace.time_min, trace.signal + step)}))
    (warning,) = (warning.message for warning in review_warnings(batch) if warning.kind == "baseline")
    assert warning.endswith(": 4.")


def test_a_doubtful_match_warns(lab):
    peak = HERB.peaks[3]
    twins = [replace(peak, centre_min=peak.centre_min + shift) for shift in (-0.12, 0.12)]
    assert "doubtful" in kinds(
        batch_of(lab, lab.run("a", Herb((*HERB.peaks[:3], *twins, *HERB.peaks[4:]), 12)))
    )


def test_a_result_within_rounding_of_its_limit_warns_under_one_key_in_every_language(lab):
    batch = lab.batch(strength=0.798)
    (warning,) = review_warnings(batch)
    assert (lab.outcome(batch), warning.kind) == ("pass", "marginal")
    with translation.override("zh-hans"):
        assert review_warnings(batch)[0].key == warning.key


def test_the_queries_do_not_grow_with_the_database(lab):
    batch, counts = lab.batch(), []
    for _round in range(2):
        with CaptureQueriesContext(connection) as queries:
            review_warnings(batch)
        counts.append(len(queries))
        lab.test(lab.version, {f"M{len(counts)}{n}": HERB.lot("", 0.5 + n / 4) for n in range(3)})
    assert counts[0] == counts[1]


def test_each_warning_needs_its_own_comment_which_the_signature_covers(lab):
    batch = lab.batch(strength=0.798)
    reuse(lab, batch, "L2")
    first, second = (warning.key for warning in review_warnings(batch))
    for comments in ({}, {first: "Seen"}, {first: "Seen", second: " "}):
        with pytest.raises(Refusal, match="needs your comment"):
            release.review_batch(
                lab.signing(lab.reviewer, batch), batch, history_reviewed=True, comments=comments
            )
    comments = {first: "A copy", second: "79.8 rounds to 80"}
    release.review_batch(lab.signing(lab.reviewer, batch), batch, history_reviewed=True, comments=comments)
    signed = signatures_of(batch).get().content.values()
    covered = {(values["key"], values["comment"]) for values in signed if "warning" in values}
    assert covered == {*comments.items(), (first, "Seen")}
    assert release.release_obstacles(batch) == []


def test_a_warning_that_appears_while_the_page_is_open_is_not_waved_through(lab):
    batch, client = lab.batch(), lab.client(lab.reviewer)
    url = f"{batch.get_absolute_url()}review/"
    typed = {"username": "reviewer", "password": password_of("reviewer"), "history_reviewed": "on"}
    typed["seen_digest"] = client.get(url).context["form"]["seen_digest"].value()
    reuse(lab, batch, "L2")
    assert "Comment on this warning" in client.post(url, typed).text

    typed[f"warning-{review_warnings(batch)[0].key}"] = "<b>L2 has the wrong file</b>"
    mistyped = client.post(url, typed | {"password": "x"})
    assert batch.reread().state == "in_test"
    client.post(url, typed | {"seen_digest": mistyped.context["form"]["seen_digest"].value()})
    assert (batch.reread().state, batch.acknowledgements.count()) == ("reviewed", 1)
    assert "&lt;b&gt;L2 has" in client.get(batch.get_absolute_url()).text


def test_a_warning_that_appears_after_the_review_goes_to_the_releaser(lab):
    batch = lab.batch()
    lab.review(batch)
    reuse(lab, batch, "L2")
    with pytest.raises(Refusal, match="needs your comment"):
        release.release_batch(lab.signing(lab.releaser, batch), batch)
    url = f"{batch.get_absolute_url()}release/"
    assert "This appeared after the review" in lab.sign_on_page(lab.releaser, url).text
    lab.sign_on_page(
        lab.releaser, url, **{f"warning-{review_warnings(batch)[0].key}": "L2 has the wrong file"}
    )
    review, released = signatures_of(batch)
    assert "L2 has the wrong file" in released.comment
    assert still_covers(review, batch)
    assert still_covers(released, batch)
