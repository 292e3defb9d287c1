"""What a batch's page and its signing pages open with: the outcome, its reason, the items and the warnings."""

from typing import Any

from analyses.admin.base.jobs import job_progress
from analyses.models.batches import Batch, Outcome
from analyses.services.batches import release
from analyses.services.verdicts.batch_standing import Standing, standing_of
from analyses.services.verdicts.second_tests import unexplained
from fpqc.audit.models import User
from fpqc.audit.signing import signatures_of
from fpqc.web.base.pages import panel

State = Batch.State
MOST_REASONS = 3  # so that the banner fits the first screen; the rest follow below it
_DECISIONS: dict[str, str] = {State.REJECTED: release.REJECTED.code, State.WITHDRAWN: release.WITHDRAWN.code}


def results_of(batch: Batch, found: Standing) -> dict[str, Any]:
    return {"batch": batch, "standing": found, "checks": [c for one in found.shown for c in one.checks]}


@panel("analyses/batches/items.html")
def items(batch: Batch, user: User) -> dict[str, Any] | None:
    results = results_of(batch, standing_of(batch))
    return results if results["checks"] else None


def outcome_of(batch: Batch, found: Standing) -> dict[str, Any]:
    decision = _DECISIONS.get(batch.state)
    missed = [check for verdict in found.failures for check in verdict.checks if not check["passed"]]
    problems = [problem for verdict in found.current for problem in verdict.problems]
    is_usable = found.outcome == Outcome.PASS and not decision and not batch.voided
    return {
        "tone": "fail" if decision else "voided" if batch.voided else found.outcome or "open",
        "decision": decision and signatures_of(batch).filter(meaning=decision).last(),
        "missed": missed[:MOST_REASONS],
        "more_missed": len(missed[MOST_REASONS:]),
        "problems": problems[:MOST_REASONS] if found.outcome == Outcome.INVALID else [],
        # A grade speaks of the fingerprint alone, and would flatter a lot that failed on anything else.
        "grade": found.grade if is_usable else None,
    }


@panel("analyses/batches/batch_standing.html")
def standing(batch: Batch, user: User) -> dict[str, Any]:
    found = standing_of(batch)
    progress = (job_progress(sequence, user) for sequence in found.pending)
    is_suspect = any(verdict.is_suspect for verdict in found.verdicts)
    awaits_a_test = is_suspect and not batch.voided and found.outcome in (None, Outcome.INVALID)
    return {
        **outcome_of(batch, found),
        "batch": batch,
        "standing": found,
        "progress": next(filter(None, progress), None),
        "is_suspect": is_suspect,
        "suspect": unexplained(batch) if awaits_a_test else [],
    }
