"""A typed result as it is shown: what was typed, how it was calculated, and what became of it."""

from decimal import Decimal
from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from analyses.calculation import typed
from analyses.models.typed_results import TypedResult
from analyses.models.verdict_status import invalidation_of, typed_with_status
from analyses.services.batches import typed_results
from analyses.templatetags.typed_results import result_badges, result_in_short
from fpqc.audit.models import Role, User
from fpqc.web.base.forms import ReasonForm
from fpqc.web.base.model_admin import RecordAdmin
from fpqc.web.base.pages import ActionPage, page_of, panel
from fpqc.web.site import Section


@admin.register(TypedResult)
class TypedResultAdmin(RecordAdmin):
    menu = (Section.TESTING, 22)
    editor = None
    detail_fields = ("batch", "made_at", "calculation_version")
    list_display = ["__str__", "result", "outcome_and_status", "tested_on", "typed_by"]
    list_filter = ["outcome", "batch__product"]
    search_fields = ["batch__lot_number", "batch__product__name", "item__name"]
    ordering = ["-id"]

    def get_queryset(self, request: HttpRequest) -> Any:
        return typed_with_status(super().get_queryset(request))

    @admin.display(description=_("result"))
    def result(self, result: TypedResult) -> str:
        return result_in_short(result)

    @admin.display(description=_("outcome"), ordering="outcome")
    def outcome_and_status(self, result: TypedResult) -> str:
        return result_badges(result)

    @admin.display(description=_("analyst"))
    def typed_by(self, result: TypedResult) -> str:
        return result.analyst.full_name if result.analyst else ""


@panel("analyses/batches/verdict_invalidated.html")
def invalidated(result: TypedResult, user: User) -> dict[str, Any] | None:
    investigation = invalidation_of(result)
    return {"investigation": investigation, "verdict": result} if investigation else None


@panel("analyses/typed_results/result.html")
def working(result: TypedResult, user: User) -> dict[str, Any]:
    """It serves any page that shows the result in full."""
    return {
        "result": result,
        "item": result.item,
        "readings": [
            (measurement, [one.get(measurement.name, []) for one in result.readings])
            for measurement in typed.measurements_of(result)
        ],
        "working": [(one["numbers"], Decimal(one["value"])) for one in result.working],
        "has_formula": bool(result.item.formula) and not result.contract_laboratory,
        "waits_for": [name for name in typed.rests_on(result) if name not in result.inputs["items"]],
        "attachments": result.attached(),
    }


@panel("analyses/typed_results/results.html")
def results_of_the_item(result: TypedResult, user: User) -> dict[str, Any] | None:
    results = typed_with_status(result.batch.typed_results.all())
    own = [one for one in results if one.item.key == result.item.key]
    return {"heading": _("Every result of this item"), "results": own, "shown": result} if own[1:] else None


@page_of(TypedResult, "take-back")
class TakeBackPage(ActionPage[TypedResult]):
    title = submit_label = _("Take it back")
    explanation = _(
        "For a result that was typed on the wrong lot. It stays on record, and the item must be entered anew."
    )
    roles = (Role.ANALYST,)
    form_class = ReasonForm

    @classmethod
    def is_offered(cls, record: TypedResult, user: User) -> bool:
        return typed_results.can_be_taken_back(record)

    def perform(self, form: Any) -> Any:
        return typed_results.take_back(self.user, self.record, form.cleaned_data["reason"]).batch
