"""Withdrawing a method version as wrong, and the batches that were released on it."""

from typing import Any

from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from analyses.models.batches import Batch
from analyses.models.methods import MethodVersion
from analyses.models.results import Verdict
from analyses.services.methods import lifecycle as methods
from fpqc.audit.models import User
from fpqc.audit.signing import Signing
from fpqc.web.base.pages import RecordPage, SigningPage, page_of, panel

_SHOWN, _A_PAGE = 10, 100


@page_of(MethodVersion, "withdraw")
class WithdrawPage(SigningPage[MethodVersion]):
    title = _("Withdraw as wrong")
    explanation = _(
        "No batch can be released on it from now on, and those already released on it are listed."
    )
    meaning = methods.WITHDRAWAL
    needs_comment = True
    is_main_step = False

    @classmethod
    def is_offered(cls, record: MethodVersion, user: User) -> bool:
        return not methods.withdrawal_obstacles(record)

    def obstacles(self) -> list[str]:
        return methods.withdrawal_obstacles(self.record)

    def sign(self, signing: Signing, form: Any) -> None:
        methods.withdraw_method(signing, self.record)


@page_of(MethodVersion, "released-batches")
class ReleasedBatchesPage(RecordPage[MethodVersion]):
    template_name = "analyses/laboratory/affected_batches_page.html"
    title = _("Batches released on this version")
    has_button = False

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        pages = Paginator(_released_on(self.record), _A_PAGE)
        return super().get_context_data(page=pages.get_page(self.request.GET.get("page")))


@panel("analyses/methods/method_withdrawn.html")
def withdrawn(version: MethodVersion, user: User) -> dict[str, Any] | None:
    if not version.is_withdrawn:
        return None
    batches = list(_released_on(version)[: _SHOWN + 1])
    return {
        "records": batches[:_SHOWN],
        "more_url": len(batches) > _SHOWN and ReleasedBatchesPage.url(version),
    }


def _released_on(version: MethodVersion) -> QuerySet[Batch]:
    judged = Verdict.objects.filter(sequence__version=version, sequence__voided=False).values("batch")
    return Batch.objects.filter(pk__in=judged, state=Batch.State.RELEASED).select_related("product")
