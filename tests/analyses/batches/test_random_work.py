"""Random work by every role, and what must hold whatever they do. FPQC_WALKS sets the number of seeds."""

import os
import random
from collections import Counter
from contextlib import suppress
from decimal import Decimal

import pytest

from analyses.models.batches import Batch
from analyses.models.investigations import Investigation
from analyses.models.sequences import Injection, Sequence
from analyses.services.batches import investigations, mistakes, release
from analyses.services.jobs import queue as jobs
from analyses.services.methods import lifecycle as methods
from analyses.services.sequences import editing as sequences
from fpqc.audit.errors import Refusal
from fpqc.audit.signing import signatures_of
from tests.analyses.batches.test_investigations import invalidate
from tests.proof.tampering import verify
from tests.support.lab import HERB

LOTS, STEPS = ("A1", "a1", "B2", "C3"), 45
GOOD, WEAK = 1, 0.5


class Walk:
    def __init__(self, lab, seed):
        self.lab, self.dice, self.version = lab, random.Random(seed), lab.version
        self.done, self.runs = Counter(), 0

    def step(self):
        """An action that is refused must leave all as it was, which the checks at the end would show."""
        weights = {"test": 5, "amend": 2, "move": 2, "void": 2, "reprocess": 1, "rename": 1, "plan": 4}
        weights |= {"conclude": 4, "excuse": 2, "sign": 4, "retire": 1}
        (name,) = self.dice.choices(list(weights), list(weights.values()))
        with suppress(Refusal, IndexError):
            getattr(self, name)()
            self.done[name] += 1
        if self.dice.random() < 0.8:
            jobs.run_waiting()

    def any(self, model, **filters):
        return self.dice.choice(list(model.objects.filter(**filters).order_by("pk")))

    def signing(self, user, record):
        return self.lab.signing(user, record, "Looked into"), record

    def enter(self, made, reason=""):
        rows = []
        for lot, strength in made:
            self.runs += 1
            rows.append(
                self.lab.sample(self.version, lot, self.lab.run(f"r{self.runs}", HERB.lot("", strength)))
            )
        sequence = Sequence(
            version=self.version, instrument=self.lab.instrument, column=self.lab.column, retest_reason=reason
        )
        sequences.import_sequence(self.lab.analyst, sequence, rows)

    def test(self):
        made = [
            (self.dice.choice(LOTS), self.dice.choice((GOOD, GOOD, WEAK)))
            for _ in range(self.dice.randint(1, 3))
        ]
        self.enter(made, self.dice.choice(("", "Asked for")))

    def amend(self):
        amount = Decimal(self.dice.choice(("0.5", "1", "2")))
        sequences.amend(self.lab.analyst, self.any(Injection, voided=False), {"amount": amount}, "Mistyped")

    def move(self):
        batch = self.dice.choice([self.any(Batch, voided=False)] * 3 + [None])
        values = {"batch": batch, "purpose": "sample" if batch else "unassigned"}
        sequences.amend(self.lab.analyst, self.any(Injection, voided=False), values, "Mixed up")

    def void(self):
        record = self.any(self.dice.choice((Injection, Injection, Sequence, Batch)), voided=False)
        (release.void_batch if isinstance(record, Batch) else sequences.void)(
            self.lab.analyst, record, "Wrong"
        )

    def reprocess(self):
        sequences.reprocess(self.lab.analyst, self.any(Sequence, voided=False), "Again")

    def rename(self):
        values = {"lot_number": self.dice.choice((*LOTS, "D4"))}
        release.amend_batch(self.lab.analyst, self.any(Batch, voided=False), values, "Mistyped")

    def plan(self):
        retests, reprocessing = self.dice.choice(((0, True), (1, False), (1, True), (2, False)))
        self.lab.plan(self.any(Investigation, state="open"), retests=retests, reprocessing=reprocessing)

    def conclude(self):
        case, throw = self.any(Investigation, state="planned"), self.dice.random()
        if throw < 0.1:
            investigations.confirm_failure(*self.signing(self.lab.reviewer, case))
        elif throw < 0.3:
            investigations.set_aside_invalid_retests(*self.signing(self.lab.reviewer, case))
        else:
            self.meet_plan(case)
            invalidate(self.lab, case)

    def excuse(self):
        act = mistakes.void_in_error if self.dice.random() < 0.2 else mistakes.allow_further_test
        act(*self.signing(self.lab.reviewer, self.any(Batch, voided=False)))

    def sign(self):
        lab, batch = self.lab, self.any(Batch, voided=False)
        if batch.state == "released":
            release.withdraw_batch(*self.signing(lab.releaser, batch))
        elif batch.state == "reviewed":
            release.reopen_batch(lab.releaser, batch, "Look again")
        else:
            lab.review(batch)
            if self.dice.random() < 0.8:
                release.release_batch(*self.signing(lab.releaser, batch))

    def retire(self):
        old, self.version = self.version, methods.revise_method(self.lab.analyst, self.version, "Yearly")
        self.lab.approve(self.version)
        if self.dice.random() < 0.5:
            methods.withdraw_method(*self.signing(self.lab.reviewer, old))

    def meet_plan(self, case):
        """As if the lot were good: new runs of it, or else the removal of what was entered wrongly."""
        jobs.run_waiting()
        if not case.planned_retests and not investigations.case_of(case).has_passed:
            sequence = case.verdict.sequence.reread()
            own = case.batch.injections.filter(sequence=sequence, voided=False, sequence__voided=False)
            with suppress(Refusal):
                for injection in own:
                    sequences.void(self.lab.analyst, injection, "Not this lot's")
            jobs.run_waiting()
            if not investigations.case_of(case).has_passed:
                self.restore(own.all())
        if investigations.case_of(case).invalid_retests:
            investigations.set_aside_invalid_retests(*self.signing(self.lab.reviewer, case))
        while investigations.case_of(case).retests_to_do > 0:
            self.test_afresh(case.batch)

    def restore(self, injections):
        """A retest that a conclusion rests on cannot be voided, but a slip in it can be undone."""
        for injection in injections:
            passed = injection.sequence.verdicts.filter(batch=injection.batch, outcome="pass").last()
            stood = injection.fingerprints.filter(pk__in=passed.fingerprints if passed else []).first()
            if stood:
                amount = Decimal(f"{stood.load / injection.sequence.version.nominal_load:g}")
                sequences.amend(self.lab.analyst, injection, {"amount": amount}, "As it was")
        jobs.run_waiting()

    def test_afresh(self, batch):
        if not mistakes.further_test_obstacles(batch := batch.reread()):
            mistakes.allow_further_test(*self.signing(self.lab.reviewer, batch))
        self.enter([(batch.lot_number, GOOD)], "To be sure")
        jobs.run_waiting()

    def find_the_way_out(self, batch):
        """Returns how it ended. Unless a reviewer confirmed a failure, the lot is taken to be good."""
        lab = self.lab
        if batch.state == "reviewed":
            release.reopen_batch(lab.reviewer, batch, "To mend it")
        jobs.run_waiting()
        if batch.investigations.filter(state="confirmed"):
            lab.reject(batch, "Confirmed")
            return "rejected"
        if self.dice.random() < 0.2:
            mistakes.void_in_error(*self.signing(lab.reviewer, batch))
            return "voided"
        while unfinished := batch.investigations.filter(state__in=Investigation.UNFINISHED).order_by("-pk"):
            for case in unfinished.filter(state="open"):
                lab.plan(case, retests=0, reprocessing=True)
            for case in list(unfinished.all()):
                self.meet_plan(case)
                invalidate(lab, case)
        for case in batch.investigations.all():
            if investigations.doubts_about(found := investigations.case_of(case)):
                self.restore(
                    batch.injections.filter(
                        sequence__in=[one.retest.sequence for one in found.counted], voided=False
                    )
                )
        self.test_afresh(batch)
        lab.release(batch)
        return "released"


def misses(verdict):
    """From the figures alone. Every limit of this method is met by the herb at its full strength."""
    return any(check["reported"] is not None and not check["passed"] for check in verdict.checks)


def assert_every_miss_has_a_signed_reason(batch):
    review = signatures_of(batch).filter(meaning="batch.review").last()
    comments = [part for part in review.content.values() if part.get("warning") and part["comment"].strip()]
    for verdict in filter(misses, batch.verdicts.all()):
        if verdict.outcome == "fail":
            cases = batch.investigations.filter(verdict__sequence=verdict.sequence).exclude(evidence="")
            assert signatures_of(*cases).filter(meaning="investigation.invalidate", role="reviewer"), verdict
        else:
            named = (part["warning"]["values"].get("verdict", "") for part in comments)
            assert any(name.endswith(f" V{verdict.number}") for name in named), verdict
    for earlier in Batch.objects.filter(voided=True, lot_number__iexact=batch.lot_number, pk__lt=batch.pk):
        if any(map(misses, earlier.verdicts.all())):
            assert signatures_of(earlier).filter(meaning="batch.void", role="reviewer").exclude(comment="")


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(int(os.environ.get("FPQC_WALKS", "2"))))
def test_no_way_round_a_missed_limit_and_a_way_out_of_every_state(lab, seed):
    walk = Walk(lab, seed)
    for _step in range(STEPS):
        walk.step()
    assert len(walk.done) >= 5, walk.done
    for batch in Batch.objects.filter(voided=False, state__in=("in_test", "reviewed")).order_by("pk"):
        ending = walk.find_the_way_out(batch.reread())
        assert ending == ("voided" if batch.reread().voided else batch.reread().state)
    for batch in Batch.objects.filter(state__in=("released", "withdrawn")):
        assert_every_miss_has_a_signed_reason(batch)
    assert verify("--recompute") == []
