"""System suitability: a draft's limits, and the check on the pages of a sequence and of a verdict."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from django import forms
from django.contrib import admin
from django.utils.translation import gettext_lazy as _

from analyses.admin.base.drafts import PeakRowsPage
from analyses.calculation.context import SequenceContext
from analyses.calculation.details import SUITABILITY
from analyses.calculation.validity.qualification_dates import Use, present_uses
from analyses.calculation.validity.suitability import FIGURE_NAMES
from analyses.models.methods import MethodVersion
from analyses.models.results import Verdict
from analyses.models.sequences import Sequence
from analyses.models.suitability import StandardsRule, SuitabilityCheck, SuitabilityLimit
from analyses.services.laboratory import equipment
from fpqc.audit.models import User
from fpqc.audit.signing import Signing, signatures_of
from fpqc.web.base.formset_page import PartsPage
from fpqc.web.base.model_admin import RecordAdmin
from fpqc.web.base.pages import SigningPage, page_of, panel
from fpqc.web.base.record_pages import facts_of

_USUAL = {"resolution_low": "1.5", "tailing_low": "0.8", "tailing_high": "1.8", "repeatability_high": "2.0"}
STANDARDS_FIELDS = ["weighings", "injections", "agreement_percent", "weighed_mg", "volume_ml", "dilution"]
_DECIMALS = {"plates": 0, "signal_to_noise": 0, "peak_to_valley": 1}
_DATE_NAMES = {
    "qualified_until": _("qualified until"),
    "retired_on": _("retired on"),
    "expires_on": _("expires on"),
    "use_by": _("use by"),
}


@page_of(MethodVersion, "suitability")
class SuitabilityLimitsPage(PeakRowsPage):
    title = _("System suitability")
    explanation = _(
        "One row for each named peak that is judged; an empty cell sets no limit. Every sequence must then "
        "hold that many suitability injections. A limit on drift needs the same solution again after the samples."
    )
    empty_rows = 1
    row_form = forms.modelform_factory(
        SuitabilityLimit,
        fields=[f.name for f in SuitabilityLimit._meta.fields if f.editable and not f.primary_key],
    )

    def suggested_rows(self) -> list[dict[str, Any]]:
        usual = {name: Decimal(limit) for name, limit in _USUAL.items()}
        return [{**usual, "resolution_strict": True}] if self.request.GET.get("preset") == "usual" else []

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        return super().get_context_data(presets=[("usual", _("The usual limits"))], **extra)


@page_of(MethodVersion, "standards")
class StandardsRulePage(PartsPage[MethodVersion]):
    title = _("Weighings of the standard")
    explanation = _(
        "Say how often the standard is weighed, and how closely the weighings must agree. Under this rule the "
        "standard injections also count for system suitability."
    )
    has_button = False
    link = "version"
    row_form = forms.modelform_factory(StandardsRule, fields=STANDARDS_FIELDS)
    empty_rows = 0

    def suggested_rows(self) -> list[dict[str, Any]]:
        return [] if self.parts().exists() else [{}]

    def prepare_row(self, row: Any) -> None:
        if row.instance.pk is None:
            row.has_changed = lambda: True  # the usual values are saved as they stand


@panel("analyses/methods/method_suitability.html")
def limits(version: MethodVersion, user: User) -> dict[str, Any] | None:
    rows = [
        (row, row.limits()) for row in version.suitability_limits.filter(voided=False).select_related("peak")
    ]
    shown = [
        (row, [(name, bounds) for key, name in FIGURE_NAMES.items() if (bounds := getattr(own, key, None))])
        for row, own in rows
    ]
    rule = StandardsRule.of(version)
    return {"rows": shown, "facts": rule and facts_of(rule, STANDARDS_FIELDS)} if shown or rule else None


@admin.register(SuitabilityCheck)
class SuitabilityCheckAdmin(RecordAdmin):
    editor = None
    detail_fields = ("sequence", "made_at", "reason", "calculation_version")
    list_display = ["__str__", "passed", "made_at"]
    list_select_related = ["sequence"]


@page_of(SuitabilityCheck, "confirm")
class ConfirmCorrectionPage(SigningPage[SuitabilityCheck]):
    title = _("Confirm the correction")
    meaning = equipment.CORRECTION
    needs_comment = True

    @classmethod
    def is_offered(cls, record: SuitabilityCheck, user: User) -> bool:
        return not equipment.correction_obstacles(record)

    def obstacles(self) -> list[str]:
        return equipment.correction_obstacles(self.record)

    def sign(self, signing: Signing, form: Any) -> None:
        equipment.confirm_correction(signing, self.record)

    def perform(self, form: Any) -> Any:
        return super().perform(form).sequence


@panel("analyses/methods/suitability.html")
def check(record: SuitabilityCheck, user: User) -> dict[str, Any]:
    return {**_shown(vars(record), record.sequence), "says_causes": True}


@panel("analyses/methods/suitability.html")
def last_check(sequence: Sequence, user: User) -> dict[str, Any] | None:
    checks = list(sequence.suitability_checks.all())
    if not checks:
        return None
    shown = _shown(vars(checks[-1]), sequence)
    can_confirm = len(checks) > 1 or not checks[-1].passed
    return {
        **shown,
        "says_causes": True,
        "checks": checks if len(checks) > 1 else [],
        "confirmations": signatures_of(*checks),
        "to_confirm": checks[-1] if can_confirm and not equipment.correction_obstacles(checks[-1]) else None,
    }


@panel("analyses/methods/suitability.html")
def verdict_check(verdict: Verdict, user: User) -> dict[str, Any] | None:
    stored, sequence = SUITABILITY.of(verdict), verdict.sequence
    checks = list(sequence.suitability_checks.only("sequence", "number", "passed", "made_at", "reason"))
    shown = _shown(stored, sequence)
    if stored["passed"] and not (stored["peaks"] or shown["barred_since"] or len(checks) > 1):
        return None
    return {**shown, "checks": checks if len(checks) > 1 else [], "confirmations": signatures_of(*checks)}


def _shown(stored: Mapping[str, Any], sequence: Sequence) -> dict[str, Any]:
    uses = [Use(**row) for row in stored["dates"]]
    now = {use.record: use for use in present_uses(SequenceContext(sequence))}
    return {
        "passed": stored["passed"],
        "problems": stored["problems"],
        "warnings": stored["warnings"],
        "uses": [(use, _DATE_NAMES[use.field], now.get(use.record, use)) for use in uses],
        "barred_since": [
            now[use.record].problem()
            for use in uses
            if not use.is_barred and now.get(use.record, use).is_barred
        ],
        "peaks": [
            (
                peak["name"],
                [(FIGURE_NAMES[f["key"]], _DECIMALS.get(f["key"], 2), f) for f in _worth_showing(peak)],
            )
            for peak in stored["peaks"]
        ],
    }


def _worth_showing(peak: Mapping[str, Any]) -> list[dict[str, Any]]:
    return [figure for figure in peak["figures"] if figure["limit"] or figure["mean"] is not None]
