"""A verdict's comparison with the reference, and a draft's response bridge."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from analyses.admin.base.drafts import DraftPage
from analyses.admin.base.standard_runs import StandardRow, StandardRunsPage
from analyses.calculation.details import SIMILARITY
from analyses.calculation.peaks.anomalies import anomalies_of, sentences_about
from analyses.features.similarity import services
from analyses.features.similarity.details import BRIDGE
from analyses.features.similarity.models import BridgeRun, ResponseBridge
from analyses.features.similarity.overlay import overlay
from analyses.models.methods import MethodVersion
from analyses.models.results import Verdict
from analyses.quantities import MEASURES
from fpqc.audit.models import Role, User
from fpqc.science.anomalies import AnomalyKind
from fpqc.web.base.forms import ReasonForm
from fpqc.web.base.pages import page_of, panel


@page_of(MethodVersion, "bridge")
class BridgePage(StandardRunsPage):
    title = _("Response bridge")
    explanation = _(
        "Drop runs of the marker's standard that were made with the reference runs, on the same instrument. "
        "Each sequence's own standard then puts its areas on the reference's scale."
    )
    submit_label = _("Measure the response")

    @classmethod
    def is_offered(cls, record: MethodVersion, user: User) -> bool:
        return not record.lock_reason() and record.reference_id is not None

    def get_form_class(self) -> Any:
        form_class: Any = forms.modelform_factory(ResponseBridge, fields=["marker", "standards_rsd_percent"])
        marker = form_class.base_fields["marker"]
        marker.queryset = self.record.named_peaks.filter(voided=False).exclude(substance=None)
        marker.help_text = _("A named peak with a reference substance.")
        return form_class

    def confirm(self, form: Any, rows: list[StandardRow]) -> Any:
        form.instance.version = self.record
        services.measure_bridge(self.user, form.instance, [BridgeRun(**row.values()) for row in rows])
        return self.record


@page_of(MethodVersion, "remove-bridge")
class RemoveBridgePage(DraftPage):
    title = submit_label = _("Remove the response bridge")
    has_button = False
    form_class = ReasonForm

    def perform(self, form: Any) -> Any:
        services.remove_bridge(self.user, self.record, form.cleaned_data["reason"])
        return self.record


@panel("analyses/similarity/method_bridge.html")
def bridge_of_version(version: MethodVersion, user: User) -> dict[str, Any] | None:
    bridge = version.bridges.filter(voided=False).select_related("marker").first()
    if bridge is None:
        return None
    may_edit = not version.lock_reason() and user.has_role(Role.ANALYST)
    return {
        "bridge": bridge,
        "doubts": list(bridge.gaps()) if version.lock_reason() else [],
        "runs": version.bridge_runs.filter(voided=False).select_related("run", "standard"),
        "remove_url": may_edit and RemoveBridgePage.url(version),
    }


@panel("analyses/similarity/verdict_similarity.html")
def comparison(verdict: Verdict, user: User) -> dict[str, Any] | None:
    details = SIMILARITY.find(verdict)
    if details is None:
        return None
    load, anomalies = verdict.sequence.version.nominal_load, anomalies_of(verdict)
    enlarged = {one["index"] + 1 for one in anomalies if one["kind"] == AnomalyKind.ENLARGED}
    return {
        **details,
        "figure": overlay(verdict, anomalies),
        "anomalies": sentences_about(anomalies),
        "enlarged": enlarged,
        "bridge": BRIDGE.find(verdict),
        "peaks": [
            {**row, "area": row["area"] * load, "reference_area": row["reference_area"] * load}
            for row in sorted(details["peaks"], key=lambda row: not row["causes"])
        ],
        "measures": [
            (quantity, verdict.measures.get(key))
            for key, quantity in MEASURES.items()
            if key in verdict.measures
        ],
        "rule": verdict.sequence.version.rounding_rule,
    }
