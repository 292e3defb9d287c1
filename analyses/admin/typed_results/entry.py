"""Typing results: all of one lot, one test of many lots, a correction, and a further test."""

from collections.abc import Iterator
from typing import Any
from urllib.parse import urlencode

from django.http import Http404, HttpRequest, QueryDict
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from analyses.admin.typed_results.entry_page import EntryPage
from analyses.admin.typed_results.forms import ResultForm
from analyses.models.batches import Batch
from analyses.models.investigations import Investigation
from analyses.models.specifications import Specification, SpecificationItem
from analyses.models.typed_results import TypedResult
from analyses.models.verdict_status import typed_with_status
from analyses.services.batches import open_tests
from analyses.services.batches.submitted_results import next_test, results_of
from analyses.services.verdicts.batch_standing import standing_of
from analyses.services.verdicts.item_standing import fits, specification_of
from fpqc.audit.models import User
from fpqc.web.base.pages import RecordPage, page_of

MOST_LOTS = 100


@page_of(Batch, "results")
class LotResultsPage(RecordPage[Batch], EntryPage):
    title = _("Enter results")

    @classmethod
    def is_offered(cls, record: Batch, user: User) -> bool:
        specification = None if record.voided or record.is_signed else specification_of(record)[0]
        typed = {"voided": False, "kind__in": SpecificationItem.TYPED}
        return specification is not None and specification.items.filter(**typed).exists()

    @classmethod
    def is_main_for(cls, record: Batch) -> bool:
        return bool(open_tests.untyped_items(record))

    def blank_forms(self) -> list[ResultForm]:
        batch = self.record
        items = open_tests.untyped_items(batch)
        return [ResultForm(None, batch, item, next_test(results_of(batch, item))) for item in items]

    def destination(self) -> Batch:
        return self.record

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        batch, standing = self.record.reread(), standing_of(self.record.reread())
        counting = {
            one.pk for one in (*standing.items.latest.values(), *standing.all_current) if _is_typed(one)
        }
        results = typed_with_status(batch.typed_results.filter(pk__in=counting))
        order = [item.key for item in standing.items.items]
        return super().get_context_data(
            obstacles=open_tests.obstacles_to_entry(batch),
            stored=_with_steps(sorted(results, key=lambda one: order.index(one.item.key)), self.user),
            links_to_many=True,
            **extra,
        )


@page_of(Batch, "one-test")
class ManyLotsPage(EntryPage):
    """Without `item` in its address, it lists the tests that lots wait for."""

    title = _("Enter one test for many lots")
    template_name = "analyses/typed_results/many_lots.html"
    shares_photograph = True

    @classmethod
    def url_for(cls, item: SpecificationItem, of_all_products: bool = False) -> str:
        return f"{cls.url()}?{urlencode({'item': item.pk} | ({'all': 1} if of_all_products else {}))}"

    def load(self) -> None:
        self.item, self.of_all_products = None, "all" in self.request.GET
        if pk := self.request.GET.get("item"):
            if not (pk.isdecimal() and len(pk) < 16):
                raise Http404
            typed = SpecificationItem.objects.filter(voided=False, kind__in=SpecificationItem.TYPED)
            self.item = get_object_or_404(typed.select_related("specification__product"), pk=pk)

    def blank_forms(self) -> list[ResultForm]:
        waiting = open_tests.lots_awaiting(self.item, self.of_all_products) if self.item else []
        self.left_out = max(0, len(waiting) - MOST_LOTS)
        return [ResultForm(None, batch, item, 1) for batch, item in waiting[-MOST_LOTS:]]

    def posted_forms(self, data: QueryDict) -> Iterator[ResultForm]:
        return (form for form in super().posted_forms(data) if self.item and fits(form.item, self.item))

    def destination(self) -> str:
        return self.request.get_full_path()

    def name_of(self, result: TypedResult) -> str:
        return str(result.batch) if self.of_all_products else result.batch.lot_number

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        if self.item is None:
            return super().get_context_data(awaited=open_tests.awaited_items(), **extra)
        forms, product = extra["result_forms"], self.item.specification.product
        widths = [max(column) for column in zip(*(form.widths for form in forms), strict=True)]
        for form in forms:
            form.widths = widths
        latest = TypedResult.objects.filter(item__name=self.item.name).order_by("-pk")
        return super().get_context_data(
            item=self.item,
            subtitle=self.item.name if self.of_all_products else f"{product} · {self.item}",
            all_products_url=self.url_for(self.item, of_all_products=True),
            latest=typed_with_status(
                latest if self.of_all_products else latest.filter(batch__product=product)
            )[:20],
            **extra,
        )


@page_of(SpecificationItem, "results")
class ItemResultsPage(RecordPage[SpecificationItem]):
    title, roles, is_main_step = ManyLotsPage.title, EntryPage.roles, True

    @classmethod
    def is_offered(cls, record: SpecificationItem, user: User) -> bool:
        return (
            record.is_typed
            and not record.voided
            and record.specification.state == Specification.State.APPROVED
        )

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        return redirect(
            ManyLotsPage.url_for(self.record) if self.is_offered(self.record, self.user) else self.record
        )


class _AfterResultPage(RecordPage[TypedResult], EntryPage):
    """One test, of an item that has a result already."""

    is_correction: bool

    @classmethod
    def is_offered(cls, record: TypedResult, user: User) -> bool:
        return not open_tests.obstacles_after(record, is_correction=cls.is_correction)

    def form(self, data: QueryDict | None) -> ResultForm:
        result = self.record
        item = open_tests.present_item(result) or result.item
        if self.is_correction:
            return ResultForm(data, result.batch, item, result.test, corrects=result)
        return ResultForm(data, result.batch, item, next_test(results_of(result.batch, item)))

    def blank_forms(self) -> list[ResultForm]:
        return [self.form(None)] if self.is_offered(self.record, self.user) else []

    def destination(self) -> Any:
        return self.record.batch

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        obstacles = open_tests.obstacles_after(self.record, is_correction=self.is_correction)
        return super().get_context_data(obstacles=obstacles, **extra)


@page_of(TypedResult, "correct")
class CorrectPage(_AfterResultPage):
    title = _("Correct what was typed")
    explanation = _(
        "For a mistake in typing. The earlier result stays on record, and the reviewer sees both."
    )
    is_correction = True

    def posted_forms(self, data: QueryDict) -> Iterator[ResultForm]:
        yield self.form(data)

    def shared_initial(self) -> dict[str, Any]:
        return {name: getattr(self.record, name) for name in ("tested_on", "balance", "contract_laboratory")}


@page_of(TypedResult, "test-again")
class TestAgainPage(_AfterResultPage):
    title = _("Enter a further test")
    explanation = _(
        "For a test that was done again. The earlier test stays on record, and the reviewer sees both."
    )
    is_correction = False

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        if planned := open_tests.awaiting_retest(self.record):
            for form in extra["result_forms"]:
                form.fields.pop("reason", None)
            words = gettext("It counts as a retest of %(record)s, and cannot be taken back.")
            extra |= {"title": RetestPage.title, "explanation": words % {"record": planned[0]}}
        return super().get_context_data(**extra)


@page_of(Investigation, "retest")
class RetestPage(RecordPage[Investigation]):
    title = _("Enter the planned retest")
    roles = EntryPage.roles
    is_main_step = True

    @classmethod
    def is_offered(cls, record: Investigation, user: User) -> bool:
        return record.typed_result is not None and record in open_tests.awaiting_retest(record.typed_result)

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        failure = self.record.typed_result
        return redirect(
            TestAgainPage.url(failure) if failure and self.is_offered(self.record, self.user) else self.record
        )


def _is_typed(result: Any) -> bool:
    return isinstance(result, TypedResult) and result.item.is_typed


def _with_steps(results: list[TypedResult], user: User) -> list[tuple[TypedResult, list[tuple[Any, str]]]]:
    """Each with the title and address of what may follow it."""
    listed = []
    for result in results:
        steps = [
            (page.title, page.url(result))
            for page in (CorrectPage, TestAgainPage)
            if page.is_offered(result, user)
        ]
        if open_tests.awaiting_retest(result):
            steps[-1] = (RetestPage.title, steps[-1][1])
        listed.append((result, steps))
    return listed
