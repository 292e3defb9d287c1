"""The first page: alarms, and what waits for the person who is logged in."""

from typing import Any

from django.conf import settings
from django.core.paginator import Paginator
from django.http import Http404
from django.utils.translation import gettext_lazy as _

from analyses.admin.batches.signing_together import offers_to
from analyses.admin.oversight.status import clock_went_back, status_lines
from analyses.models.results import Verdict
from analyses.models.specifications import Specification
from analyses.models.verdict_status import with_status
from analyses.services.oversight import alarms, backups, verification, worklists
from fpqc.audit import keys
from fpqc.audit.models import Role, Signature
from fpqc.audit.plain_words import record_url
from fpqc.web.base.model_admin import list_url
from fpqc.web.base.pages import Page

_QUEUE_ROWS = 100


class HomePage(Page):
    template_name = "analyses/oversight/home.html"
    title = _("Home")

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        is_administrator = self.user.has_role(Role.ADMINISTRATOR)
        verdicts = with_status(Verdict.objects.all()).defer("details", "checks", "inputs")
        return super().get_context_data(
            verification=verification.last_verification(),
            alarms=alarms.open_alarms()[: worklists.SHOWN],
            # Where no folder is set, the operator may back up in another way, so only the administrator is asked.
            backup_is_overdue=(settings.FPQC_BACKUP_DIR or is_administrator)
            and backups.is_overdue(backups.last_backup()),
            clock_went_back=clock_went_back(),
            key_is_missing=not keys.key_path().exists() and Signature.objects.exists(),
            failed_jobs=[
                (job, record_url(job.record_type, job.record_id)) for job in worklists.failed_jobs()
            ],
            steps=[
                (text, role, list_url(model), done) for text, role, model, done in worklists.first_steps()
            ],
            worklists=[one for one in worklists.worklists_of(self.user) if one.count],
            together=offers_to(self.user),
            troubles=[line for line in status_lines() if not line.is_well] if is_administrator else [],
            has_specifications=Specification.objects.filter(state=Specification.State.APPROVED).exists(),
            expiring=worklists.about_to_expire(),
            verdicts=verdicts.order_by("-pk")[: worklists.SHOWN],
        )


class QueuePage(Page):
    """The whole of one of the home page's lists."""

    template_name = "analyses/oversight/queue.html"

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        own = {one.key: one for one in worklists.worklists_of(self.user)}
        if not (worklist := own.get(self.kwargs["key"])):
            raise Http404
        page = Paginator(worklist.oldest_first(), _QUEUE_ROWS).get_page(self.request.GET.get("page"))
        return super().get_context_data(title=worklist.title, worklist=worklist, page=page)
