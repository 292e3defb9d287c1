"""The blend planner, and the links between a blend and its parents."""

import re
from typing import Any

from django import forms
from django.contrib import admin
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from analyses.admin.base import charts
from analyses.calculation.context import reference_in_use
from analyses.features.blends import lots
from analyses.features.blends import services as blends
from analyses.features.blends.models import Blend
from analyses.models.batches import Batch
from analyses.models.methods import MethodVersion
from analyses.services.verdicts.batch_standing import standing_of
from fpqc.audit.errors import Refusal
from fpqc.audit.fields import DecimalInput, above_zero, not_negative
from fpqc.audit.models import Role, User
from fpqc.web.base.model_admin import RecordAdmin, badge, state_badge
from fpqc.web.base.pages import ActionPage, Page, page_of, panel
from fpqc.web.site import Section

_MOST_NAMED, _CHILDREN_SHOWN = 150, 100


@admin.register(Blend)
class BlendAdmin(RecordAdmin):
    menu = (Section.TESTING, 70)
    editor = None
    list_display = ["batch", "amount", "unit", "planned_at", "batch_state"]
    list_select_related = ["batch__product"]
    search_fields = ["batch__lot_number", "shares__parent__lot_number"]
    detail_fields = ("batch", "version", "planned_at")

    @admin.display(description=_("state"))
    def batch_state(self, blend: Blend) -> str:
        return badge("voided", gettext("Voided")) if blend.voided else state_badge(blend.batch)


@page_of(Blend, "plan")
class ChooseMaterialPage(Page):
    template_name = "analyses/blends/blend_material.html"
    title = _("Plan a blend")
    roles = (Role.ANALYST,)

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        versions = MethodVersion.objects.filter(state=MethodVersion.State.APPROVED, reference__isnull=False)
        return super().get_context_data(
            versions=versions.select_related("method__product").order_by("method__product")
        )


class OrderForm(forms.Form):
    amount = DecimalInput(label=_("Amount wanted"), validators=[above_zero], max_digits=12)
    unit = forms.CharField(label=_("Unit"), initial="kg", max_length=20, widget=forms.TextInput({"size": 5}))
    most_lots = forms.IntegerField(label=_("Most lots to use"), required=False, min_value=1, max_value=200)
    older_lots = forms.CharField(
        label=_("Older lots to list too"),
        required=False,
        max_length=5000,
        help_text=_("Lot numbers: A-12; A-15"),
    )
    lot_number = forms.CharField(label=_("Lot number of the blend"), required=False, max_length=100)


@page_of(MethodVersion, "blend")
class PlanBlendPage(ActionPage[MethodVersion]):
    template_name = "analyses/blends/blend_planner.html"
    title = _("Plan a blend")
    explanation = _(
        "Give the stock of each lot that may be used. The planner meets the limits, earns the best grade, and "
        "then comes closest to the reference."
    )
    done_message = _("The blend is registered as a new batch. Next, it is made and tested.")
    roles = (Role.ANALYST,)
    form_class = OrderForm
    plan: blends.Plan | None = None

    @classmethod
    def is_offered(cls, record: MethodVersion, user: User) -> bool:
        return record.state == MethodVersion.State.APPROVED and record.reference_id is not None

    def load(self) -> None:
        super().load()
        typed = re.split(r"[;；,，、\n\0]", self.request.POST.get("older_lots", ""))
        self.named = [name.strip() for name in typed if name.strip()][:_MOST_NAMED]
        self.lots = lots.lots_for(self.record, self.named)

    def get_form(self, form_class: Any = None) -> Any:
        form = super().get_form(form_class)
        for lot in self.lots:
            form.fields[f"stock-{lot.batch.pk}"] = DecimalInput(required=False, validators=[not_negative])
        return form

    def perform(self, form: Any) -> Any:
        typed = form.cleaned_data
        stocks = {lot.batch: stock for lot in self.lots if (stock := typed[f"stock-{lot.batch.pk}"])}
        order = blends.Order(self.record, stocks, typed["amount"], typed["unit"], typed["most_lots"])
        self.plan = blends.plan(order)
        if "register" not in self.request.POST:
            return self.render_to_response(self.get_context_data(form=form))
        if not typed["lot_number"]:
            raise Refusal(gettext("Give the lot number of the blend."))
        return blends.register_blend(self.user, order, typed["lot_number"], self.request.POST["register"])

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        context = super().get_context_data(**extra)
        listed = {lot.batch.lot_number for lot in self.lots}
        return {
            **context,
            "offered": [(lot, context["form"][f"stock-{lot.batch.pk}"]) for lot in self.lots if not lot.bar],
            "barred": [lot for lot in self.lots if lot.bar],
            "unknown": [name for name in self.named if name not in listed],
            "is_cut_short": len(self.lots) >= lots.LATEST_LOTS,
            "plan": self.plan,
            **(_predicted(self.record, self.plan.prediction) if self.plan else {}),
        }


@panel("analyses/blends/blend.html")
def parents(blend: Blend, user: User) -> dict[str, Any]:
    shares = list(blend.shares.select_related("parent__product", "verdict__batch__product"))
    own = (one for one in standing_of(blend.batch).current if one.sequence.version_id == blend.version_id)
    assessed = (lots.assess_lot(blend.version, share.parent) for share in shares)
    return {
        "blend": blend,
        "shares": shares,
        "barred": [lot for lot in assessed if lot.bar],
        "tested": next(own, None),
        **_predicted(blend.version, blend.prediction),
    }


@panel("analyses/blends/blend.html")
def blended_from(batch: Batch, user: User) -> dict[str, Any] | None:
    blend = Blend.objects.filter(batch=batch).first()
    return parents(blend, user) if blend else None


@panel("analyses/blends/blended_into.html")
def blended_into(batch: Batch, user: User) -> dict[str, Any] | None:
    shares = list(
        batch.blend_shares.select_related("blend__batch__product").order_by("-pk")[:_CHILDREN_SHOWN]
    )
    return {"shares": shares} if shares else None


def _predicted(version: MethodVersion, prediction: dict[str, Any]) -> dict[str, Any]:
    reference, load = reference_in_use(version), version.nominal_load
    wanted = [peak.area for peak in reference.common_peaks] if reference else []
    data = [
        {
            "type": "bar",
            "name": name,
            "x": list(range(1, len(areas) + 1)),
            "y": [area * load for area in areas],
            "marker": {"color": colour},
        }
        for name, areas, colour in (
            (gettext("Predicted"), prediction["areas"], charts.SAMPLE),
            (gettext("Reference"), wanted, charts.REFERENCE),
        )
    ]
    figure = charts.figure(
        data, gettext("Common peak"), gettext("Area"), height=300, xaxis={"type": "category"}
    )
    return {"prediction": prediction, "figure": figure}
