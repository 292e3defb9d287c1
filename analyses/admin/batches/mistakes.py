"""The reviewer's ways out for a batch, and the other records of its lot."""

from typing import Any

from django.utils.translation import gettext_lazy as _

from analyses.models.batches import Batch
from analyses.services.batches import mistakes, release
from analyses.services.verdicts.second_tests import FURTHER_TEST
from fpqc.audit.models import User
from fpqc.audit.signing import Signing, signatures_of
from fpqc.web.base.pages import SigningPage, page_of, panel


@page_of(Batch, "allow-test")
class FurtherTestPage(SigningPage[Batch]):
    title = _("Allow another test")
    meaning = FURTHER_TEST
    needs_comment = True

    @classmethod
    def is_offered(cls, record: Batch, user: User) -> bool:
        return not mistakes.further_test_obstacles(record)

    def obstacles(self) -> list[str]:
        return mistakes.further_test_obstacles(self.record)

    def sign(self, signing: Signing, form: Any) -> None:
        mistakes.allow_further_test(signing, self.record)


@page_of(Batch, "in-error")
class InErrorPage(SigningPage[Batch]):
    title = _("Void as registered in error")
    meaning = mistakes.IN_ERROR
    needs_comment = True
    is_main_step = False

    @classmethod
    def is_offered(cls, record: Batch, user: User) -> bool:
        return not mistakes.voiding_obstacles(record) and not release.can_be_voided(record)

    def obstacles(self) -> list[str]:
        return mistakes.voiding_obstacles(self.record)

    def sign(self, signing: Signing, form: Any) -> None:
        mistakes.void_in_error(signing, self.record)


@panel("analyses/batches/other_records.html")
def other_records(batch: Batch, user: User) -> dict[str, Any] | None:
    others = [
        (other, verdicts, signatures_of(other).filter(meaning=mistakes.IN_ERROR.code).last())
        for other in batch.namesakes()
        if (verdicts := list(other.verdicts.all())) or not other.voided
    ]
    return {"others": others} if others else None
