"""A verdict as it is shown, on its own page and on its batch's."""

from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from analyses.admin.batches.summary import problems_in_banner
from analyses.admin.runs.inbox import files_that_grew
from analyses.admin.sequences.injections import corrections_in
from analyses.models.batches import Batch
from analyses.models.results import Fingerprint, Verdict
from analyses.models.verdict_status import with_status
from analyses.services.verdicts.batch_standing import standing_of
from analyses.templatetags.laboratory import outcome_badges
from fpqc.audit.models import User
from fpqc.web.base.model_admin import RecordAdmin
from fpqc.web.base.pages import panel, panels_of


@admin.register(Verdict)
class VerdictAdmin(RecordAdmin):
    editor = None
    detail_fields = ("batch", "sequence", "made_at", "reason", "calculation_version", "decision_version")
    list_display = ["__str__", "outcome_and_status", "grade", "made_at"]

    def get_queryset(self, request: HttpRequest) -> Any:
        return with_status(super().get_queryset(request))

    @admin.display(description=_("outcome"), ordering="outcome")
    def outcome_and_status(self, verdict: Verdict) -> str:
        return outcome_badges(verdict)


@panel("analyses/batches/batch_details.html")
def deciding_verdicts(batch: Batch, user: User) -> dict[str, Any] | None:
    standing = standing_of(batch)
    # Until the batch is decided, its warnings already name the files that grew.
    is_open = batch.state in (Batch.State.IN_TEST, Batch.State.REVIEWED)
    in_banner = problems_in_banner(standing)
    shown = [
        (
            verdict,
            [problem for problem in verdict.problems if problem not in in_banner],
            [one for one in panels_of(verdict, user) if not (is_open and one[0] == files_that_grew.template)],
        )
        for verdict in standing.shown
    ]
    return {"shown": shown, "verdicts": standing.verdicts, "is_on_batch": True} if standing.verdicts else None


@panel("analyses/verdicts/verdict_checks.html")
def checks(verdict: Verdict, user: User) -> dict[str, Any]:
    return {"verdict": verdict, "sequence": verdict.sequence}


@panel("analyses/verdicts/verdict_injections.html")
def injections(verdict: Verdict, user: User) -> dict[str, Any]:
    fingerprints = fingerprints_of(verdict)
    return {"injections": [one.injection for one in fingerprints], "corrected": corrections_in(fingerprints)}


def fingerprints_of(verdict: Verdict) -> list[Fingerprint]:
    links = (f"injection__{link}" for link in ("run", "batch__product", "standard", "sequence__version"))
    fingerprints = Fingerprint.objects.filter(pk__in=verdict.fingerprints).select_related(*links)
    return list(fingerprints.order_by("injection__position"))
