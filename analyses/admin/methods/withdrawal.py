"""Withdrawing a method version as wrong, and the batches that were released on it."""

from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from analyses.admin.base.batch_lists import BatchListPage
from analyses.models.batches import Batch
from analyses.models.methods import MethodVersion
from analyses.models.results import Verdict
from analyses.services.methods import lifecycle as methods
from fpqc.audit.models import User
from fpqc.audit.signing import Signing
from fpqc.web.base.pages import SigningPage, page_of, panel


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
class ReleasedBatchesPage(BatchListPage):
    title = _("Batches released on this version")

    @staticmethod
    def batches_of(record: MethodVersion) -> QuerySet[Batch]:
        judged = Verdict.objects.filter(sequence__version=record, sequence__voided=False).values("batch")
        return Batch.objects.filter(pk__in=judged, state=Batch.State.RELEASED)


@panel("analyses/methods/method_withdrawn.html")
def withdrawn(version: MethodVersion, user: User) -> dict[str, Any] | None:
    return ReleasedBatchesPage.first_few(version) if version.is_withdrawn else None
