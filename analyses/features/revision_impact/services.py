"""The impact of a revision: the method's past batches, judged again under the draft. No verdict changes."""

from dataclasses import dataclass
from typing import Any

from django.db.models import Max, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from analyses.calculation.context import SequenceContext
from analyses.calculation.peaks.guiding import MATCHING_KINDS
from analyses.calculation.verdict import judge
from analyses.features.revision_impact.models import WhatIf, WhatIfSlice
from analyses.models.base.digests import covered_values
from analyses.models.batches import Batch, Outcome
from analyses.models.methods import MethodVersion
from analyses.models.results import Verdict
from analyses.services.jobs import queue as jobs
from analyses.services.methods import lifecycle as methods
from analyses.services.verdicts.batch_standing import standing_of
from fpqc.audit import history
from fpqc.audit.actions import Action
from fpqc.audit.actors import WORKER, authorise
from fpqc.audit.canonical import digest_of
from fpqc.audit.errors import Refusal, refuse_any
from fpqc.audit.models import Role, User

ASK = Action("what_if.ask", gettext_noop("Asked for a what-if"))
CALCULATE = Action("what_if.calculate", gettext_noop("Calculated a part of a what-if"))

USUAL_BATCHES, MOST_BATCHES = 200, 5000
# Each slice is a job that queues the next, so a new sequence never waits for thousands of batches.
BATCHES_PER_JOB = 20
OPEN_STATES = (MethodVersion.State.DRAFT, MethodVersion.State.SUBMITTED)


@dataclass(frozen=True)
class Impact:
    what_if: WhatIf
    done: int
    compared: int
    changes: list[dict[str, Any]]  # those that would newly pass come first
    is_stale: bool
    has_newer_verdicts: bool

    @property
    def is_finished(self) -> bool:
        return self.done == len(self.what_if.batches)

    @property
    def new_passes(self) -> int:
        return sum(change["outcome"] == Outcome.PASS != change["was_outcome"] for change in self.changes)

    @property
    def lost_passes(self) -> int:
        return sum(change["was_outcome"] == Outcome.PASS != change["outcome"] for change in self.changes)


def past_verdicts(version: MethodVersion) -> QuerySet[Verdict]:
    """Those that the method's other versions gave."""
    others = list(version.method.versions.exclude(pk=version.pk).values_list("pk", flat=True))
    return Verdict.objects.filter(sequence__version__in=others, sequence__voided=False, batch__voided=False)


@history.writing()
def ask_what_if(user: User, version: MethodVersion, latest: int = USUAL_BATCHES) -> WhatIf:
    version.refresh_from_db()
    actor = authorise(user, Role.ANALYST, Role.REVIEWER)
    if version.state not in OPEN_STATES:
        raise Refusal(_("A what-if is for a version that is not approved yet."))
    if not 1 <= latest <= MOST_BATCHES:
        raise Refusal(_("A what-if takes from 1 to %(most)d batches.") % {"most": MOST_BATCHES})
    refuse_any(methods.gaps(version))
    verdicts = past_verdicts(version)
    tested = verdicts.order_by("-batch_id").values_list("batch", flat=True).distinct()
    if not (batches := list(tested[:latest])):
        raise Refusal(_("No batch has been tested by this method yet."))
    asked = {
        "draft_digest": _digest(version),
        "batches": batches,
        "last_verdict": verdicts.aggregate(last=Max("pk"))["last"],
    }
    earlier = version.what_ifs.last()
    if earlier and all(getattr(earlier, name) == value for name, value in asked.items()):
        impact = impact_of(earlier)
        if impact.is_finished or jobs.jobs_of(earlier).filter(state__in=jobs.Job.UNFINISHED).exists():
            return earlier
    what_if = WhatIf(version=version, asked_at=timezone.now(), batches_in_all=tested.count(), **asked)
    history.create(actor, ASK, what_if)
    jobs.queue(WHAT_IF, what_if, start=0)
    return what_if


def ask_for_the_approver(user: User, version: MethodVersion) -> None:
    """Sees to it that a what-if is there when the reviewer comes."""
    if past_verdicts(version).exists():
        earlier = version.what_ifs.last()
        ask_what_if(user, version, max(USUAL_BATCHES, len(earlier.batches) if earlier else 0))


def impact_of(what_if: WhatIf) -> Impact:
    slices, version = list(what_if.slices.all()), what_if.version
    changes = [change for one in slices for change in one.changes]
    return Impact(
        what_if,
        done=slices[-1].end if slices else 0,
        compared=sum(one.compared for one in slices),
        changes=sorted(
            changes, key=lambda c: (c["outcome"] == c["was_outcome"], c["outcome"] != Outcome.PASS)
        ),
        is_stale=what_if.draft_digest != _digest(version),
        has_newer_verdicts=version.state in OPEN_STATES
        and past_verdicts(version).filter(pk__gt=what_if.last_verdict).exists(),
    )


def _digest(version: MethodVersion) -> str:
    records = (version, *(part for part in version.parts() if not part.is_evidence))
    return digest_of({record.record_key: covered_values(record) for record in records})


def _is_wanted(what_if: WhatIf) -> bool:
    version = what_if.version.reread()
    return (
        version.state in OPEN_STATES
        and version.what_ifs.last() == what_if
        and what_if.draft_digest == _digest(version)
    )


def _calculate(what_if: WhatIf, progress: jobs.Progress, start: int) -> jobs.Store:
    if not _is_wanted(what_if):
        return lambda: None
    ids, version = what_if.batches[start : start + BATCHES_PER_JOB], what_if.version
    verdicts = [
        verdict
        for batch in Batch.objects.filter(pk__in=ids)
        for verdict in standing_of(batch).shown
        if verdict.sequence.version.method_id == version.method_id
    ]
    changes, context = [], None
    for done, verdict in enumerate(sorted(verdicts, key=lambda verdict: -verdict.sequence_id)):
        progress(done, len(verdicts))
        if context is None or context.sequence != verdict.sequence:
            context = SequenceContext(verdict.sequence, version)
        if change := _change(context, verdict):
            changes.append(change)
    end = start + len(ids)

    def store() -> None:
        if _is_wanted(what_if):
            one = WhatIfSlice(what_if=what_if, start=start, end=end, compared=len(verdicts), changes=changes)
            history.create(WORKER, CALCULATE, one)
            if end < len(what_if.batches):
                jobs.queue(WHAT_IF, what_if, start=end)

    return store


def _change(context: SequenceContext, verdict: Verdict) -> dict[str, Any] | None:
    found = judge(context, verdict.batch).values()
    if (found["outcome"], found["grade"]) == (verdict.outcome, verdict.grade):
        return None
    corrections = (c for one in context.samples_of(verdict.batch) for c in context.corrections_of(one))
    return {
        "batch": verdict.batch_id,
        "lot_number": verdict.batch.lot_number,
        "state": verdict.batch.state,
        "verdict": verdict.pk,
        "was_outcome": verdict.outcome,
        "was_grade": verdict.grade,
        "was_missed": [check for check in verdict.checks if not check["passed"]],
        "outcome": found["outcome"],
        "grade": found["grade"],
        "missed": [check for check in found["checks"] if not check["passed"]],
        "problems": found["problems"],
        "assigned_by_hand": any(correction.kind in MATCHING_KINDS for correction in corrections),
    }


WHAT_IF = jobs.JobKind("what_if", gettext_noop("Judge past batches under a draft"), _calculate)
