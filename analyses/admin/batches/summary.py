"""What a batch's page and its signing pages open with: the outcome, its reason and the table of items."""

from typing import Any

from django.contrib import admin

from analyses.admin.base.jobs import job_progress
from analyses.admin.batches.item_lines import lines_of
from analyses.models.batches import Batch, Outcome
from analyses.services.batches import release
from analyses.services.verdicts.batch_standing import Standing, standing_of
from analyses.services.verdicts.item_table import open_rows
from analyses.services.verdicts.second_tests import unexplained
from fpqc.audit.models import User
from fpqc.audit.signing import signatures_of
from fpqc.web.base.pages import panel, panels_of
from fpqc.web.base.record_pages import Fact, facts_of

State = Batch.State
MOST_REASONS = 3  # so that the banner fits the first screen; the rest follow below it
_DECISIONS: dict[str, str] = {State.REJECTED: release.REJECTED.code, State.WITHDRAWN: release.WITHDRAWN.code}


def facts_about(batch: Batch) -> list[Fact]:
    """Those of its own page. Its name says the product."""
    model_admin: Any = admin.site.get_model_admin(Batch)
    return facts_of(batch, [name for name in model_admin.detail_fields if name != "product"])


def results_of(batch: Batch, found: Standing) -> dict[str, Any]:
    """For the table of items."""
    lines = lines_of(batch, found)
    missed = [line for line in lines if line.is_missed]
    return {
        "batch": batch,
        "standing": found,
        "lines": lines,
        "has_sections": any(line.row.item for line in lines),
        "has_waits": any(line.row.waits_for for line in lines),
        "missed": missed[:MOST_REASONS],
        "more_missed": len(missed[MOST_REASONS:]),
    }


def problems_in_banner(found: Standing) -> list[Any]:
    problems = [problem for result in found.all_current for problem in result.problems]
    return problems[:MOST_REASONS] if found.outcome == Outcome.INVALID else []


@panel("analyses/batches/batch_standing.html")
def standing(batch: Batch, user: User) -> dict[str, Any]:
    found = standing_of(batch)
    results = results_of(batch, found)
    progress = (job_progress(sequence, user) for sequence in found.pending)
    is_suspect = any(one.is_suspect for one in found.verdicts) or any(
        one.is_suspect for one in found.items.results
    )
    awaits_a_test = is_suspect and not batch.voided and found.outcome in (None, Outcome.INVALID)
    decision = _DECISIONS.get(batch.state)
    tone = Outcome.FAIL if decision else "voided" if batch.voided else found.outcome or "open"
    return results | {
        "tone": tone,
        # A grade speaks of the fingerprint alone, and would flatter a lot that may not be used.
        "grade": found.grade if tone == Outcome.PASS else None,
        "decision": decision and signatures_of(batch).filter(meaning=decision).last(),
        "problems": problems_in_banner(found),
        "open_items": [one.name for one in results["lines"] if one.span and open_rows([one.row])],
        "progress": next(filter(None, progress), None),
        "is_suspect": is_suspect,
        "suspect": unexplained(batch) if awaits_a_test else [],
    }


@panel("analyses/batches/typed_details.html")
def typed_details(batch: Batch, user: User) -> dict[str, Any] | None:
    """The weighings and photographs of the typed results that decide."""
    if not batch.specification_id:
        return None
    found = standing_of(batch)
    if not found.items.results:
        return None
    deciding = dict.fromkeys([*found.typed_current, *found.typed_failures, *found.items.latest.values()])
    in_banner = problems_in_banner(found)
    return {
        "shown": [(result, [one for one in result.problems if one not in in_banner]) for result in deciding],
        "panels": [one for result in deciding for one in panels_of(result, user)],
    }
