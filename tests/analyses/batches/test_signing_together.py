"""The clean batches of a sequence are signed at one sitting, past every guard of a single signature."""

import re
from datetime import date, timedelta
from decimal import Decimal

import pytest

from analyses.admin.batches import signing_together as pages
from analyses.demo.stage import password_of
from analyses.models.batches import Batch
from analyses.services.batches import release
from analyses.services.batches import signing_together as together
from analyses.services.jobs import queue as jobs
from analyses.services.sequences import editing as sequences
from fpqc.audit.models import Entry, Role, Signature
from fpqc.audit.signing import content_digest, signatures_of, still_covers
from tests.support.lab import HERB


def sequence_of(lab, **strengths):
    batches = lab.test(lab.version, {name: HERB.lot(name, one) for name, one in strengths.items()})
    return batches[0].sequences()[0], batches


def states(batches):
    return [batch.reread().state for batch in batches]


def by_service(lab, user, sequence, batches, **how):
    ticked = {together.Candidate(together.REVIEW, user, one): content_digest(one.reread()) for one in batches}
    return together.sign_together(lab.signing(user, batches[0]), sequence, ticked, **how)


class Sitting:
    """The page as a signer has it open."""

    def __init__(self, lab, user, sequence, stage="review"):
        self.user, self.client = user, lab.client(user)
        self.url = f"{sequence.get_absolute_url()}{stage}-together/"
        self.page = self.client.get(self.url)
        self.ticks = re.findall(r'name="batch"\s+value="([^"]+)"', self.page.text)

    @property
    def not_clean(self):
        return {one["batch"].lot_number: " ".join(one["doubts"]) for one in self.page.context["others"]}

    def sign(self, **typed):
        name = self.user.username
        given = {
            "username": name,
            "password": password_of(name),
            "history_reviewed": "on",
            "batch": self.ticks,
        }
        return self.client.post(self.url, given | typed, follow=True)


def test_each_ticked_batch_gets_a_review_and_a_release_of_its_own(lab):
    sequence, batches = sequence_of(lab, A=1, B=0.96, C=1.04)
    sitting = Sitting(lab, lab.reviewer, sequence)
    shown = [batch.verdicts.get().checks[1]["reported"] for batch in batches]
    assert [float(one) for one in shown] == pytest.approx([100, 96, 104], abs=2)
    assert all(re.search(rf">\s*{one} %\s*<", sitting.page.text) for one in shown)
    assert " checked" not in sitting.page.text

    assert "Batches signed: 2 (A, C)." in sitting.sign(batch=sitting.ticks[::2], comment="Seen").text
    assert states(batches) == ["reviewed", "in_test", "reviewed"]
    for batch in batches[::2]:
        signature = signatures_of(batch).get()
        assert (signature.meaning, signature.comment) == ("batch.review", "Seen")
        assert still_covers(signature, batch.reread())

    Sitting(lab, lab.releaser, sequence, "release").sign()
    jobs.run_waiting()
    assert states(batches) == ["released", "in_test", "released"]
    assert [batch.certificates.exists() for batch in batches] == [True, False, True]


def test_a_batch_that_is_not_clean_is_listed_with_its_reason_and_cannot_be_slipped_in(lab):
    sequence, batches = sequence_of(lab, good=1, weak=0.5, reweighed=1, dated=1, moved=1)
    _good, _weak, reweighed, dated, moved = batches
    sequences.amend(lab.analyst, reweighed.injections.get(), {"amount": Decimal("1.004")}, "The slip")
    jobs.run_waiting()
    release.amend_batch(lab.analyst, dated, {"made_on": date(2020, 1, 1)}, "From the label")
    for origin in ("Anhui", "Gansu"):
        release.amend_batch(lab.analyst, moved, {"origin": origin}, "From the label")

    sitting = Sitting(lab, lab.reviewer, sequence)
    assert set(sitting.not_clean) == {"weak", "reweighed", "moved"}
    assert "fails" in sitting.not_clean["weak"]
    assert "was reprocessed" in sitting.not_clean["reweighed"]
    assert "changed" in sitting.not_clean["moved"]
    assert f'href="{reweighed.get_absolute_url()}review/"' in sitting.page.text
    assert "From the label" in sitting.page.text  # a blank that was filled in is shown, and bars nothing

    batches.append(lab.batch("elsewhere"))
    answer = sitting.sign(batch=[f"{one.pk}:{content_digest(one.reread())}" for one in batches])
    assert states(batches) == ["reviewed", "in_test", "in_test", "reviewed", "in_test", "in_test"]
    assert answer.text.count("was not signed") == Entry.objects.filter(action="signature.refuse").count() == 4


def test_a_batch_with_an_item_still_open_is_not_clean(lab):
    sequence, _batches = sequence_of(lab, A=1)
    lab.approved(name="A second method")
    assert Sitting(lab, lab.reviewer, sequence).not_clean == {"A": "Its testing is not complete."}


def test_what_changed_after_it_was_shown_is_not_signed_and_loses_its_tick(lab):
    sequence, batches = sequence_of(lab, A=1, B=1)
    sitting = Sitting(lab, lab.reviewer, sequence)
    release.amend_batch(lab.analyst, batches[0], {"origin": "Anhui"}, "From the label")
    again = sitting.sign(password="a slip")
    assert [card["is_ticked"] for card in again.context["clean"]] == [False, True]
    assert "changed after you ticked it" in again.text
    assert "The record changed after you opened it" in sitting.sign().text
    assert states(batches) == ["in_test", "reviewed"]


def test_nothing_is_signed_without_the_password_a_tick_and_the_history(lab):
    sequence, batches = sequence_of(lab, **dict.fromkeys("ABCDEF", 1))
    sitting = Sitting(lab, lab.reviewer, sequence)
    answer = sitting.sign(password="a slip", comment="Typed with care")
    assert "not your user name and password" in answer.text
    assert "Typed with care" in answer.text
    assert Entry.objects.filter(action="signature.fail").count() == 1  # six would lock the account
    assert "Tick each batch" in sitting.sign(batch=["", "x:y", "²:1"]).text
    assert "history_reviewed" in sitting.sign(history_reviewed="").context["form"].errors
    ((_batch, cause),) = by_service(lab, lab.reviewer, sequence, batches[:1], history_reviewed=False).refused
    assert "Review the history" in cause
    assert by_service(lab, lab.releaser, sequence, batches[:1], history_reviewed=True).refused
    assert not Signature.objects.filter(meaning="batch.review").exists()


def test_nobody_signs_a_batch_that_they_worked_on(lab):
    sequence, batches = sequence_of(lab, A=1, B=1)
    both = lab.account("both", Role.ANALYST, Role.REVIEWER)
    release.amend_batch(both, batches[0], {"origin": "Anhui"}, "From the label")
    sitting = Sitting(lab, both, sequence)
    assert "someone else must sign" in sitting.not_clean["A"]
    sitting.sign(batch=[f"{one.pk}:{content_digest(one.reread())}" for one in batches])
    assert states(batches) == ["in_test", "reviewed"]


def test_a_warning_about_the_whole_sequence_is_answered_once_for_each_batch(lab):
    rows = []
    for name in "ABCD":
        lab.clock += timedelta(hours=name == "D")
        rows.append(lab.sample(lab.version, name, lab.run(name, HERB.lot(name, 1))))
    sequence = lab.import_rows(lab.version, rows)
    batches = list(Batch.objects.order_by("pk"))
    sitting = Sitting(lab, lab.reviewer, sequence)
    (asked,) = sitting.page.context["asked"]
    assert "time for a further injection" in asked.label
    assert "Comment on this warning." in sitting.sign().text
    unanswered = by_service(lab, lab.reviewer, sequence, batches, history_reviewed=True)
    assert (unanswered.signed, len(unanswered.refused)) == ([], 4)

    sitting.sign(**{asked.name: "The eluent was topped up"})
    assert states(batches) == ["reviewed"] * 4
    assert {batch.acknowledgements.get().comment for batch in batches} == {"The eluent was topped up"}
    releasing = Sitting(lab, lab.releaser, sequence, "release")
    assert (releasing.page.text.count("The eluent was topped up"), releasing.page.context["asked"]) == (4, [])


def test_a_failure_and_a_warning_since_the_review_keep_a_batch_from_the_joint_release(lab):
    sequence, batches = sequence_of(lab, good=1, weak=0.5, late=1)
    for batch in batches:
        lab.review(batch)
    sitting = Sitting(lab, lab.releaser, sequence, "release")
    assert (set(sitting.not_clean), len(sitting.ticks)) == ({"weak"}, 2)
    lab.clock = batches[2].injections.get().run.acquired_at - timedelta(minutes=30)
    lab.run("late", HERB.lot("a trial", 0.6))
    sitting.sign(batch=[*sitting.ticks, f"{batches[1].pk}:{content_digest(batches[1].reread())}"])
    assert states(batches) == ["released", "reviewed", "reviewed"]


def test_a_long_sequence_is_signed_in_parts(lab, monkeypatch):
    monkeypatch.setattr(pages, "MOST_AT_ONCE", 2)
    sequence, batches = sequence_of(lab, A=1, B=1, C=1)
    first = Sitting(lab, lab.reviewer, sequence)
    assert (len(first.ticks), first.page.context["further"]) == (2, 1)
    assert [card["batch"] for card in first.sign().context["clean"]] == batches[2:]
