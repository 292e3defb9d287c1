import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest
from django.db import connection

from analyses.models.laboratory import Column
from analyses.services.batches import release
from analyses.services.batches.review_warnings import review_warnings
from analyses.services.jobs import queue as jobs
from analyses.services.sequences import editing as sequences
from fpqc.audit import editing
from fpqc.audit.errors import Refusal
from fpqc.audit.models import Role
from fpqc.audit.signing import signatures_of, still_covers
from tests.support.lab import HERB


def test_no_release_before_a_review(lab):
    batch = lab.batch()
    with pytest.raises(Refusal, match="after its review"):
        release.release_batch(lab.signing(lab.releaser, batch), batch)
    with pytest.raises(Refusal, match="Review the history"):
        release.review_batch(lab.signing(lab.reviewer, batch), batch, history_reviewed=False)
    lab.release(batch)
    assert batch.reread().state == "released"


def test_no_release_on_a_failing_verdict(lab):
    batch = lab.batch(strength=0.5)
    with pytest.raises(Refusal, match="is a failure"):
        lab.release(batch)
    with pytest.raises(Refusal, match="reason"):
        release.reject_batch(lab.signing(lab.releaser, batch), batch)
    release.reject_batch(lab.signing(lab.releaser, batch, "Too weak"), batch)
    assert batch.reread().state == "rejected"


def test_no_release_on_an_invalid_test_until_a_valid_one_follows(lab):
    wrong = lab.run("a", {280: HERB.trace("a")})
    batch = lab.import_rows(lab.version, [lab.sample(lab.version, "L1", wrong)]).verdicts.get().batch
    with pytest.raises(Refusal, match="not valid"):
        lab.release(batch)
    release.reopen_batch(lab.releaser, batch, "Test it at 254 nm")
    lab.release(lab.batch("L1"))
    assert batch.reread().state == "released"


def test_a_later_pass_does_not_hide_a_failure(lab):
    batch = lab.batch(strength=0.5)
    lab.plan(batch.investigations.get(), reprocessing=True)
    sequences.void(lab.analyst, batch.injections.get().sequence, "Did not like it")
    with pytest.raises(Refusal, match="failure"):
        release.void_batch(lab.analyst, batch, "Start afresh")
    lab.batch()
    assert (lab.outcome(batch), batch.reread().outcome) == ("fail", "fail")
    with pytest.raises(Refusal, match="is a failure"):
        lab.release(batch)


def test_no_review_while_the_verdict_is_out_of_date(lab):
    batch = lab.batch()
    sequences.amend(lab.analyst, batch.injections.get(), {"amount": 2}, "From the balance's printout")
    assert (lab.outcome(batch), batch.reread().outcome) == (None, "")
    with pytest.raises(Refusal, match="out of date"):
        lab.review(batch)
    jobs.run_waiting()
    assert batch.verdicts.last().measures["p_m"] == pytest.approx(50, abs=0.5)


def test_a_batch_whose_injection_was_moved_keeps_no_pass(lab):
    batch, other = lab.batch("L1"), lab.batch("L2")
    sequences.amend(lab.analyst, batch.injections.get(), {"batch": other}, "Vials were mixed up")
    jobs.run_waiting()
    assert lab.outcome(batch) is None
    with pytest.raises(Refusal, match="no verdict"):
        lab.review(batch)


def test_every_method_in_force_must_pass(lab):
    batch = lab.batch()
    second = lab.approved(name="Second")
    with pytest.raises(Refusal, match="not tested by Herb · Second"):
        lab.release(batch)
    release.reopen_batch(lab.reviewer, batch, "One test is missing")
    lab.release(lab.batch(version=second))
    assert batch.reread().state == "released"


def test_work_on_another_batch_of_the_sequence_leaves_a_review_intact(lab):
    first, second = lab.test(lab.version, {"L1": HERB, "L2": HERB})
    lab.review(first)
    sequences.amend(lab.analyst, second.injections.get(), {"amount": "1.01"}, "Typing error")
    sequences.reprocess(lab.analyst, second.injections.get().sequence, "Once more")
    editing.amend(lab.analyst, Column.objects.get(), {"notes": "Washed"}, "Routine")
    jobs.run_waiting()
    release.release_batch(lab.signing(lab.releaser, first), first)
    assert (first.reread().state, first.verdicts.count(), second.verdicts.count()) == ("released", 1, 3)


def at_once(*attempts):
    """Whether each attempt succeeded, when all start together."""
    start = threading.Barrier(len(attempts))

    def attempt(act):
        start.wait()
        try:
            act()
        except Refusal:
            return False
        finally:
            connection.close()
        return True

    with ThreadPoolExecutor(len(attempts)) as pool:
        return list(pool.map(attempt, attempts))


def test_two_people_signing_at_once_give_one_outcome(committing_lab):
    lab, batch = committing_lab, committing_lab.batch(strength=0.798)
    second = lab.account("second", Role.REVIEWER, Role.RELEASER)
    comments = {warning.key: "Seen" for warning in review_warnings(batch)}
    review = partial(release.review_batch, history_reviewed=True, comments=comments)
    reviewers = (lab.reviewer, second)
    reviewed = at_once(*(partial(review, lab.signing(user, batch), batch.reread()) for user in reviewers))
    assert sorted(reviewed) == [False, True]
    assert signatures_of(batch).get().signer == batch.acknowledgements.get().user == reviewers[reviewed[1]]

    released, rejected = at_once(
        partial(release.release_batch, lab.signing(lab.releaser, batch), batch.reread()),
        partial(release.reject_batch, lab.signing(second, batch, "Too close"), batch.reread()),
    )
    jobs.run_waiting()
    assert released != rejected
    assert (batch.reread().state, batch.certificates.count()) == (
        ("released", 1) if released else ("rejected", 0)
    )
    assert [still_covers(signature, batch) for signature in signatures_of(batch)] == [True, True]


def test_no_release_once_a_date_corrected_after_the_review_forbids_the_work(lab):
    batch = lab.batch()
    lab.review(batch)
    editing.amend(
        lab.analyst, lab.instrument, {"qualified_until": "2020-01-01"}, "The certificate was misread"
    )
    with pytest.raises(Refusal, match="out of date"):
        release.release_batch(lab.signing(lab.releaser, batch), batch)
