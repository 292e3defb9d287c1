"""What the pages for typing results have in common."""

import re
from collections.abc import Iterator
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponseBase, QueryDict
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext

from analyses.admin.typed_results.file_field import with_uploads
from analyses.admin.typed_results.forms import ResultForm, SharedForm
from analyses.models.batches import Batch, Outcome
from analyses.models.specifications import SpecificationItem
from analyses.models.typed_results import TypedResult
from analyses.services.batches.submitted_results import submit_result
from analyses.templatetags.typed_results import result_in_short
from fpqc.audit.errors import Refusal
from fpqc.audit.models import Role
from fpqc.messages import InputError
from fpqc.translation import translate
from fpqc.web.base.pages import Page, cause_of

_OPENED_FOR = re.compile(r"r([0-9]{1,15})-([0-9]{1,15})-test")


class EntryPage(Page):
    """Each test that is filled in is stored by itself. One that is refused comes back with its cause."""

    roles = (Role.ANALYST,)
    template_name = "analyses/typed_results/entry.html"
    shares_photograph = False

    def blank_forms(self) -> list[ResultForm]:
        raise NotImplementedError

    def destination(self) -> Any:
        raise NotImplementedError

    def name_of(self, result: TypedResult) -> str:
        return result.item.name

    def posted_forms(self, data: QueryDict) -> Iterator[ResultForm]:
        """Those that the page had when it was opened, whatever has happened since: nothing typed is dropped."""
        opened = [
            (int(found[1]), int(found[2]), data[name])
            for name in data
            if (found := _OPENED_FOR.fullmatch(name))
        ]
        batches = Batch.objects.select_related("product").in_bulk({one[0] for one in opened})
        items = SpecificationItem.objects.in_bulk({one[1] for one in opened})
        for batch, item, test in opened:
            if batch in batches and item in items:
                yield ResultForm(data, batches[batch], items[item], 1 if test == "1" else 2)

    def shared_initial(self) -> dict[str, Any]:
        """The only balance, or else the one that this analyst used last."""
        balances = SharedForm.base_fields["balance"].queryset.all()  # type: ignore[attr-defined]
        weighed = TypedResult.objects.filter(analyst=self.user, balance__in=balances, is_recalculated=False)
        balance = (
            balances.get() if balances.count() == 1 else weighed.values_list("balance", flat=True).last()
        )
        return {"tested_on": timezone.localdate(), "balance": balance}

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        forms = self.blank_forms()
        return self._render(self._shared_form(None, forms), forms)

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        data, refused = with_uploads(request, self.user)
        forms = list(self.posted_forms(data))
        shared = self._shared_form(data, forms)
        for form in (shared, *forms):
            form.full_clean()
            for field in form:
                for cause in refused.get(field.html_name, ()):
                    form.add_error(field.name, cause)
        filled = [form for form in forms if form.is_filled or form["files"].errors]
        for form in forms:
            if form not in filled:
                form.errors.clear()
        _check_together(shared, filled)
        ready = [] if shared.errors else [form for form in filled if not form.errors]
        # Water first, so that what rests on it need not wait.
        ready.sort(key=lambda form: bool(form.item.rests_on))
        stored = {form: result for form in ready if (result := self._store(form, shared))}
        self._announce(list(stored.values()))
        if stored and len(stored) == len(filled):
            return redirect(self.destination())
        left = [form for form in forms if form not in stored]
        if stored and not any(form["by_contract"].value() for form in left):
            data["contract_laboratory"] = ""
            data.setlist("report", [])
        return self._render(shared, left, refused=[form for form in filled if form not in stored])

    def _shared_form(self, data: QueryDict | None, forms: list[ResultForm]) -> SharedForm:
        shared = SharedForm(data, initial=self.shared_initial())
        if not any(form.item.needs_balance for form in forms):
            del shared.fields["balance"]
        if not self.shares_photograph:
            del shared.fields["files"]
        return shared

    def _store(self, form: ResultForm, shared: SharedForm) -> TypedResult | None:
        own, common = form.cleaned_data, shared.cleaned_data
        try:
            return submit_result(
                self.user,
                form.batch,
                form.item,
                form.typed(common),
                own.get("reason", ""),
                test=own["test"],
                corrects=form.corrects,
                files=form.stored_files(common),
            )[0]
        except (Refusal, InputError) as refusal:
            form.add_error(None, cause_of(refusal))
            return None

    def _announce(self, results: list[TypedResult]) -> None:
        if results:
            names = ", ".join(map(self.name_of, results))
            messages.success(self.request, gettext("Stored: %(names)s.") % {"names": names})
        for result in results:
            words = {"name": self.name_of(result), "result": result_in_short(result)}
            if result.outcome == Outcome.FAIL:
                cause = gettext("%(name)s fails, with %(result)s. An investigation is open.")
                messages.error(self.request, cause % words)
            elif result.outcome == Outcome.INVALID:
                words["causes"] = " ".join(map(translate, result.problems))
                messages.warning(self.request, gettext("%(name)s is not valid. %(causes)s") % words)

    def _render(self, shared: SharedForm, forms: list[ResultForm], **extra: Any) -> Any:
        return self.render_to_response(self.get_context_data(form=shared, result_forms=forms, **extra))


def _check_together(shared: SharedForm, filled: list[ResultForm]) -> None:
    if shared.errors:
        return
    typed = shared.cleaned_data
    is_ticked = any(form["by_contract"].value() for form in filled)
    if not filled:
        shared.add_error(None, gettext("Nothing is filled in, so nothing was stored."))
    elif is_ticked and not typed["contract_laboratory"]:
        shared.add_error("contract_laboratory", gettext("Name the contract laboratory."))
    elif not is_ticked and (typed["contract_laboratory"] or typed["report"]):
        shared.add_error(
            "contract_laboratory",
            gettext("Tick each result that this laboratory gave, or clear its name and report."),
        )
    if typed["tested_on"] > timezone.localdate():
        shared.add_error("tested_on", gettext("The day of the test is in the future."))
