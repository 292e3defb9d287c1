"""A method version: its settings, and its way from draft to approval."""

from typing import Any, ClassVar

from django import forms
from django.contrib import admin
from django.contrib.admin.utils import flatten_fieldsets
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from analyses.admin.base.fields import GradeScaleField, TimeRangesField
from analyses.admin.methods import kinds
from analyses.models.laboratory import Product
from analyses.models.methods import KINDS, MethodVersion, preset_grade_scale
from analyses.services.methods import differences
from analyses.services.methods import lifecycle as methods
from fpqc.audit.models import Role, User
from fpqc.audit.signing import Signing
from fpqc.science.grades import NUMERALS
from fpqc.web.base.forms import ReasonForm
from fpqc.web.base.model_admin import RecordAdmin, state_badge
from fpqc.web.base.pages import ActionPage, Page, SigningPage, page_of, panel
from fpqc.web.base.record_pages import facts_of
from fpqc.web.site import Section

State = MethodVersion.State
SETTINGS = [
    (_("Chromatography"), ["conditions", "channel", "window_from_min", "window_to_min"]),
    (
        _("Sample preparation"),
        ["amount", "amount_unit", "final_volume_ml", "dilution", "injection_volume_ul", "dried_basis"],
    ),
    (_("Replicates"), ["injections_per_batch", "averaging", "agreement_percent"]),
    (
        _("Integration and matching"),
        [
            *("integration", "baseline", "inhibited_min", "least_height", "least_area", "least_area_percent"),
            *(
                "subtract_blank",
                "vendor_peaks",
                "max_shift_min",
                "reference_statistic",
                "reference_share_percent",
                "least_common_percent",
            ),
        ],
    ),
    (_("Reporting"), ["rounding", "grade_scale"]),
]
_FOLDED_FROM = 3
_KIND_FIELDS = tuple(f"for_{kind}" for kind in KINDS)


class SettingsForm(forms.ModelForm):
    inhibited_min = TimeRangesField(
        label=_("Inhibited ranges (min)"), required=False, help_text=_("No peak is taken there: 3-4.5; 35-39")
    )
    grade_scale = GradeScaleField(label=_("Grade scale"), initial=preset_grade_scale)


class DraftForm(SettingsForm):
    product = forms.ModelChoiceField(Product.objects.filter(voided=False), label=_("Product"))
    name = forms.CharField(label=_("Name"), max_length=200, initial=_("HPLC fingerprint"))


@admin.register(MethodVersion)
class MethodVersionAdmin(RecordAdmin):
    menu = (Section.METHODS, 10)
    form = SettingsForm
    fieldsets = [
        (title, {"fields": names, "classes": ["collapse"] if at >= _FOLDED_FROM else []})
        for at, (title, names) in enumerate(SETTINGS)
    ]
    detail_fields = ("revision_reason", "calculation_version")
    list_display = ["__str__", state_badge]
    list_select_related = ["method__product"]
    list_filter = ["state", "method__product"]
    search_fields = ["method__name", "method__product__name"]

    def get_fieldsets(self, request: HttpRequest, obj: Any = None) -> Any:
        naming = [] if obj else [(None, {"fields": ["product", "name"]})]
        version = obj or MethodVersion(**{name: name in request.GET for name in _KIND_FIELDS})
        settings = [
            (title, options | {"fields": kinds.settings_for(version, options["fields"])})
            for title, options in super().get_fieldsets(request, obj)
        ]
        return [*naming, (_("What the method tests"), {"fields": [_KIND_FIELDS]}), *settings]

    def get_form(self, request: HttpRequest, obj: Any = None, change: bool = False, **kwargs: Any) -> Any:
        form = super().get_form(request, obj, change, **kwargs)
        if "grade_scale" not in flatten_fieldsets(self.get_fieldsets(request, obj)):
            del form.base_fields["grade_scale"]
        return form

    def get_changeform_initial_data(self, request: HttpRequest) -> dict[str, Any]:
        initial: dict[str, Any] = {
            "integration": MethodVersion.Integration.GUIDED,
            **super().get_changeform_initial_data(request),
        }
        is_characteristic = "for_characteristic" in initial and "for_fingerprint" not in initial
        return {"name": str(_("Characteristic chromatogram")), **initial} if is_characteristic else initial

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> Any:
        # A new method starts on the page that asks what it is.
        return super().changelist_view(request, {"has_add_permission": False, **(extra_context or {})})

    def applies(self, page: type[Page], record: MethodVersion) -> bool:
        return kinds.applies(page, record)

    def form_for(self, record: Any) -> type[forms.ModelForm]:
        return SettingsForm if record else DraftForm

    def add_record(self, user: User, form: Any) -> None:
        methods.draft_method(user, form.cleaned_data["product"], form.cleaned_data["name"], form.instance)


@panel("analyses/methods/method_differences.html")
def what_changed(version: MethodVersion, user: User) -> dict[str, Any] | None:
    before = differences.version_before(version)
    if before is None:
        return None
    return {
        "before": before,
        "differences": differences.differences(before, version),
        "shift": differences.reference_shift(before, version),
    }


@panel("analyses/methods/method_settings.html")
def settings(version: MethodVersion, user: User) -> dict[str, Any]:
    shown = [(title, [name for name in names if name != "grade_scale"]) for title, names in SETTINGS]
    return {
        "groups": [(title, facts_of(version, kinds.settings_for(version, names))) for title, names in shown],
        "scale": kinds.settings_for(version, ["grade_scale"])
        and list(zip(NUMERALS, version.grade_scale, strict=False)),
        "versions": version.method.versions.select_related("method__product"),
    }


class _Step(ActionPage[MethodVersion]):
    from_states: tuple[str, ...]
    roles: ClassVar[tuple[Role, ...]] = (Role.ANALYST,)

    @classmethod
    def is_offered(cls, record: MethodVersion, user: User) -> bool:
        return record.state in cls.from_states


@page_of(MethodVersion, "submit")
class SubmitPage(_Step):
    title = submit_label = _("Submit for approval")
    explanation = _("The version is locked from now on. A reviewer who did not work on it approves it.")
    done_message = _("Submitted.")
    from_states = (State.DRAFT,)
    is_main_step = True

    def gaps(self) -> list[str]:
        return methods.gaps(self.record)

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        return super().get_context_data(obstacles=self.gaps(), **extra)

    def perform(self, form: Any) -> Any:
        methods.submit_for_approval(self.user, self.record)
        return self.record


@page_of(MethodVersion, "approve")
class ApprovePage(SigningPage[MethodVersion]):
    title = _("Approve")
    meaning = methods.APPROVAL

    @classmethod
    def is_offered(cls, record: MethodVersion, user: User) -> bool:
        return record.state == State.SUBMITTED

    def obstacles(self) -> list[str]:
        return methods.approval_obstacles(self.record)

    def sign(self, signing: Signing, form: Any) -> None:
        methods.approve_method(signing, self.record)


@page_of(MethodVersion, "send-back")
class SendBackPage(_Step):
    title = submit_label = _("Send back to draft")
    roles = (Role.REVIEWER, Role.ANALYST)
    from_states = (State.SUBMITTED,)
    form_class = ReasonForm

    def perform(self, form: Any) -> Any:
        methods.send_back(self.user, self.record, form.cleaned_data["reason"])
        return self.record


@page_of(MethodVersion, "revise")
class RevisePage(_Step):
    title = submit_label = _("Revise")
    explanation = _(
        "This makes a new draft from a copy. The version in force stays so until that is approved."
    )
    done_message = _("The revision is drafted.")
    from_states = (State.APPROVED, State.RETIRED, State.DISCARDED)
    form_class = ReasonForm

    def perform(self, form: Any) -> Any:
        return methods.revise_method(self.user, self.record, form.cleaned_data["reason"])


class RenameForm(ReasonForm):
    name = forms.CharField(label=_("Name"), max_length=200)
    field_order = ("name", "reason")


@page_of(MethodVersion, "rename")
class RenamePage(_Step):
    title = submit_label = _("Correct the name")
    form_class = RenameForm

    @classmethod
    def is_offered(cls, record: MethodVersion, user: User) -> bool:
        return methods.can_be_renamed(record.method)

    def get_initial(self) -> dict[str, Any]:
        return {"name": self.record.method.name}

    def perform(self, form: Any) -> Any:
        methods.rename_method(self.user, self.record, **form.cleaned_data)
        return self.record


@page_of(MethodVersion, "discard")
class DiscardPage(_Step):
    title = submit_label = _("Discard the draft")
    from_states = (State.DRAFT,)
    form_class = ReasonForm

    def perform(self, form: Any) -> Any:
        methods.discard_draft(self.user, self.record, form.cleaned_data["reason"])
        return self.record


@page_of(MethodVersion, "retire")
class RetirePage(SigningPage[MethodVersion]):
    title = _("Retire")
    explanation = _(
        "For a version that is superseded or no longer needed. If it is wrong, withdraw it instead."
    )
    meaning = methods.RETIREMENT
    needs_comment = True
    is_main_step = False

    @classmethod
    def is_offered(cls, record: MethodVersion, user: User) -> bool:
        return record.state == State.APPROVED

    def sign(self, signing: Signing, form: Any) -> None:
        methods.retire_method(signing, self.record)
