"""The workers' queue."""

from typing import Any

from django.contrib import admin
from django.utils.html import format_html
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from analyses.models.jobs import Job
from analyses.services.jobs import queue as jobs
from fpqc.audit.models import Record, Role, User
from fpqc.audit.plain_words import record_url
from fpqc.translation import translate
from fpqc.web.base.model_admin import ReadOnlyAdmin, list_url
from fpqc.web.base.pages import ActionPage, page_of, panel
from fpqc.web.site import Section


@admin.register(Job)
class JobAdmin(ReadOnlyAdmin):
    menu = (Section.TESTING, 90)
    list_display = ["work", "about", "state", "attempts", "queued_at", "cause_in_words"]
    list_display_links = None
    list_filter = ["state"]
    search_fields = ["record_label"]

    @admin.display(description=_("work"))
    def work(self, job: Job) -> str:
        return gettext(kind.label) if (kind := jobs.kinds().get(job.kind)) else job.kind

    @admin.display(description=_("record"))
    def about(self, job: Job) -> str:
        url = record_url(job.record_type, job.record_id)
        return format_html('<a href="{}">{}</a>', url, job.record_label) if url else job.record_label

    @admin.display(description=_("cause"))
    def cause_in_words(self, job: Job) -> str:
        return translate(job.cause) if job.cause else ""


@page_of(Job, "retry")
class RetryPage(ActionPage[Any]):
    title = submit_label = _("Run again")
    done_message = _("The job is queued again.")
    roles = (Role.ANALYST,)

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        return super().get_context_data(record=None, subtitle=self.record.record_label, **extra)

    def perform(self, form: Any) -> Any:
        jobs.retry(self.user, self.record)
        return record_url(self.record.record_type, self.record.record_id) or list_url(Job)


@panel("analyses/base/job_progress.html")
def job_progress(record: Record, user: User) -> dict[str, Any] | None:
    """A panel for any record that has jobs. The page draws itself again when they end."""
    own = jobs.jobs_of(record)
    job = own.filter(state__in=Job.UNFINISHED).last() or own.first()
    if job is None or job.state == Job.State.DONE:
        return None
    return {"job": job, "retry_url": RetryPage.url(job) if RetryPage.admits(user) else ""}
