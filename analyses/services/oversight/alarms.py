"""What a verification found stays on everybody's home page until a reviewer has signed its explanation."""

from django.db.models import Exists, OuterRef, QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from analyses.models.verifications import Verification
from fpqc.audit import history
from fpqc.audit.actions import Action
from fpqc.audit.errors import Refusal, refuse_any
from fpqc.audit.models import Role, Signature
from fpqc.audit.signing import Meaning, Signing, signed

EXPLAIN = Action("verification.explain", gettext_noop("Explained what a verification found"))
EXPLANATION = Meaning(
    "verification.explain",
    gettext_noop("I have looked into these findings, and my comment explains them."),
    Role.REVIEWER,
)


def open_alarms() -> QuerySet[Verification]:
    """The first with each set of findings. Damage is found again every day, and one explanation serves for all."""
    with_findings = Verification.objects.filter(finding_count__gt=0)
    alike = with_findings.filter(findings=OuterRef("findings"), finding_count=OuterRef("finding_count"))
    explained = Signature.objects.filter(record_type=Verification._meta.label_lower, meaning=EXPLANATION.code)
    unexplained = with_findings.exclude(Exists(alike.filter(pk__in=explained.values("record_id"))))
    return unexplained.exclude(Exists(alike.filter(pk__lt=OuterRef("pk")))).defer("findings")


def explanation_obstacles(verification: Verification) -> list[str]:
    is_open = (
        open_alarms()
        .filter(findings=verification.findings, finding_count=verification.finding_count)
        .exists()
    )
    return [] if is_open else [_("This verification has no finding that waits for an explanation.")]


def explain_alarm(signing: Signing, verification: Verification) -> None:
    with signed(signing, EXPLANATION, verification) as actor:
        refuse_any(explanation_obstacles(verification))
        if not signing.comment.strip():
            raise Refusal(_("Say what caused the findings, and what was done about them."))
        history.note(actor, EXPLAIN, verification, signing.comment)
