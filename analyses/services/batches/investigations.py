"""From a failing result to a signed conclusion. `batch_standing` opens it, and `retest_guards` enforces its plan."""

from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from analyses.models.batches import Batch, Outcome
from analyses.models.investigations import Investigation, Retest
from analyses.models.results import Verdict
from analyses.services.verdicts.batch_standing import Case, standing_of, update_summary
from analyses.services.verdicts.independence import own_changes
from fpqc.audit import history
from fpqc.audit.actions import Action
from fpqc.audit.actors import Actor, authorise
from fpqc.audit.errors import Refusal, refuse_any
from fpqc.audit.models import Role, User
from fpqc.audit.signing import Meaning, Signing, is_genuine, signatures_of, signed

State = Investigation.State

WRITE_PLAN = Action("investigation.plan", gettext_noop("Wrote the plan"), is_own_reason=True)
APPROVE_PLAN = Action("investigation.approve", gettext_noop("Approved the plan"), is_own_reason=True)
SET_ASIDE = Action("investigation.set_aside", gettext_noop("Set aside an invalid retest"))
NAME_CAUSE = Action("investigation.cause", gettext_noop("Named the laboratory cause"), is_own_reason=True)
INVALIDATE = Action("investigation.invalidate", gettext_noop("Invalidated the result"), is_own_reason=True)
CONFIRM = Action("investigation.confirm", gettext_noop("Confirmed the failure"))
CLOSE = Action("investigation.close", gettext_noop("Closed with its batch"), is_own_reason=True)

PLAN_APPROVAL = Meaning(
    "investigation.approve", gettext_noop("I approve this plan, and its number of retests."), Role.REVIEWER
)
SETTING_ASIDE = Meaning(
    "investigation.set_aside",
    gettext_noop("I allow the retests that gave no valid result to be repeated."),
    Role.REVIEWER,
)
INVALIDATION = Meaning(
    "investigation.invalidate",
    gettext_noop("I invalidate the failing result, for the laboratory cause named."),
    Role.REVIEWER,
)
CONFIRMATION = Meaning("investigation.confirm", gettext_noop("I confirm the failure."), Role.REVIEWER)


def case_of(investigation: Investigation) -> Case:
    cases = standing_of(investigation.batch.reread()).cases
    return next(case for case in cases if case.investigation == investigation)


@history.writing()
def write_plan(
    user: User, investigation: Investigation, plan: str, *, retests: int, allows_reprocessing: bool
) -> None:
    investigation.refresh_from_db()
    actor = authorise(user, Role.REVIEWER)
    values = {"plan": plan.strip(), "planned_retests": retests, "allows_reprocessing": allows_reprocessing}
    history.change(actor, WRITE_PLAN, investigation, values)
    refuse_any(plan_obstacles(investigation))


def plan_obstacles(investigation: Investigation) -> list[str]:
    if found := conclusion_obstacles(investigation):
        return found
    if investigation.state != State.OPEN:
        return [_("The plan is signed, and cannot change.")]
    if not investigation.plan:
        return [_("The plan is not written yet.")]
    if not investigation.planned_retests and not investigation.allows_reprocessing:
        return [_("Plan a retest or reprocessing. To confirm the failure, no plan is needed.")]
    typed = investigation.typed_result
    if investigation.planned_retests and typed and not typed.item.is_typed:
        return [
            _(
                "This item is calculated from others, and has no test of its own to repeat. Allow reprocessing, "
                "which lets those be corrected or tested again."
            )
        ]
    retests = Retest.objects.filter(investigation__batch=investigation.batch_id)
    if investigation.planned_retests and investigation.failure.test_key in {one.test_key for one in retests}:
        return [_("This failure is itself a retest, and the number of retests was fixed before it.")]
    return []


def approve_plan(signing: Signing, investigation: Investigation) -> None:
    with signed(signing, PLAN_APPROVAL, investigation) as actor:
        refuse_any(plan_obstacles(investigation))
        history.change(actor, APPROVE_PLAN, investigation, {"state": State.PLANNED}, signing.comment)


def setting_aside_obstacles(investigation: Investigation) -> list[str]:
    if found := conclusion_obstacles(investigation):
        return found
    return [] if case_of(investigation).invalid_retests else [_("No retest is without a valid result.")]


def set_aside_invalid_retests(signing: Signing, investigation: Investigation) -> None:
    """An invalid test still shows its figures, so the analyst alone may not decide to repeat it."""
    with signed(signing, SETTING_ASIDE, investigation) as actor:
        refuse_any(setting_aside_obstacles(investigation))
        for retest in case_of(investigation).invalid_retests:
            history.void(actor, SET_ASIDE, retest, signing.comment)
        update_summary(actor, investigation.batch)


@history.writing()
def name_cause(user: User, investigation: Investigation, cause: str, evidence: str) -> None:
    investigation.refresh_from_db()
    actor = authorise(user, Role.REVIEWER)
    if not cause or not evidence.strip():
        raise Refusal(_("Name the laboratory cause, and the evidence for it."))
    history.change(actor, NAME_CAUSE, investigation, {"cause": cause, "evidence": evidence.strip()})


def conclusion_obstacles(investigation: Investigation) -> list[str]:
    return [reason] if (reason := investigation.lock_reason()) else []


def invalidation_obstacles(investigation: Investigation) -> list[str]:
    if found := conclusion_obstacles(investigation):
        return found
    if investigation.state != State.PLANNED:
        return [_("The plan is not signed yet.")]
    if not case_of(investigation).has_passed:
        found.append(_shortfall(investigation))
    if not investigation.cause:
        found.append(_("Name the laboratory cause, and the evidence for it."))
    return found


def invalidate_result(signing: Signing, investigation: Investigation) -> None:
    with signed(signing, INVALIDATION, investigation) as actor:
        refuse_any(invalidation_obstacles(investigation) + own_changes(signing.user, investigation.batch))
        last = case_of(investigation).last
        replaced_by = None if investigation.planned_retests or last.outcome == Outcome.FAIL else last
        link = "replaced_by" if isinstance(last, Verdict) else "replaced_by_result"
        values = {"state": State.INVALIDATED, link: replaced_by}
        history.change(actor, INVALIDATE, investigation, values, signing.comment)
        update_summary(actor, investigation.batch)


def confirm_failure(signing: Signing, investigation: Investigation) -> None:
    with signed(signing, CONFIRMATION, investigation) as actor:
        refuse_any(conclusion_obstacles(investigation))
        history.change(actor, CONFIRM, investigation, {"state": State.CONFIRMED}, signing.comment)


def close_with_batch(actor: Actor, batch: Batch) -> None:
    """A batch that is rejected or voided is never released, so its failure needs no conclusion."""
    for investigation in batch.investigations.filter(state__in=Investigation.UNFINISHED):
        history.change(actor, CLOSE, investigation, {"state": State.CLOSED})


def doubts_about(case: Case) -> list[str]:
    """Why a release cannot rely on this invalidation. The stored state alone is not believed."""
    investigation = case.investigation
    if not investigation.is_invalidated:
        return []
    signature = signatures_of(investigation).filter(meaning=INVALIDATION.code).last()
    signed_values = signature.content.get(investigation.record_key) if signature else None
    if not (signature and signed_values and is_genuine(signature)) or not (
        signed_values.items() <= investigation.signed_snapshot().items()
    ):
        return [_("%(record)s differs from what was signed.") % {"record": investigation}]
    return [_shortfall(investigation)] if investigation.planned_retests and not case.has_passed else []


def _shortfall(investigation: Investigation) -> str:
    if investigation.planned_retests:
        return _("Every retest of %(record)s must be done, and pass.") % {"record": investigation}
    return _("No reprocessed verdict passes in place of the failure.")
