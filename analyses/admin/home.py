"""The first page: what waits for the person who is logged in."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from analyses.models.batches import Batch
from analyses.models.methods import MethodVersion
from fpqc.audit.admin.pages import Page
from fpqc.audit.admin.records import list_url
from fpqc.audit.models import Role

_SHOWN = 10


@dataclass(frozen=True)
class Queue:
    title: str
    records: QuerySet[Any]
    url: str


class HomePage(Page):
    template_name = "analyses/home.html"
    title = gettext_lazy("Home")

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        return super().get_context_data(
            queues=list(self._queues()), is_analyst=self.user.has_role(Role.ANALYST)
        )

    def _queues(self) -> Iterator[Queue]:
        if self.user.has_role(Role.ANALYST):
            yield _batches(_("Batches to test"), Batch.State.REGISTERED)
            yield _versions(_("Methods in draft"), MethodVersion.State.DRAFT)
        if self.user.has_role(Role.REVIEWER):
            yield _versions(_("Methods to approve"), MethodVersion.State.SUBMITTED)
        yield _batches(_("Batches to review"), Batch.State.IN_TEST)
        yield _batches(_("Batches to release or reject"), Batch.State.REVIEWED)


def _batches(title: str, state: str) -> Queue:
    batches = Batch.objects.filter(state=state, voided=False).select_related("product")
    return Queue(title, batches[:_SHOWN], f"{list_url(Batch)}?state__exact={state}")


def _versions(title: str, state: str) -> Queue:
    versions = MethodVersion.objects.filter(state=state).select_related("method__product")
    return Queue(title, versions[:_SHOWN], f"{list_url(MethodVersion)}?state__exact={state}")
