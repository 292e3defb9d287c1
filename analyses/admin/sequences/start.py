"""Starting a sequence: one page, from the instrument's files to the workers."""

from collections.abc import Sequence as Many
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from analyses.admin.base.run_table import RunRow, RunTablePage
from analyses.models.laboratory import Column, Instrument
from analyses.models.methods import MethodVersion
from analyses.models.preparation import PREPARATION_FIELDS
from analyses.models.runs import Run
from analyses.models.sequences import Injection, Sequence, new_submission_key
from analyses.models.standards import StandardSolution
from analyses.services.sequences import editing as sequences
from analyses.services.sequences import sample_names
from analyses.services.sequences.idempotent_import import import_from_page
from fpqc.web.base.pages import page_of
from fpqc.web.base.recent_choices import latest

Purpose = Injection.Purpose
_APPROVED = MethodVersion.objects.filter(state=MethodVersion.State.APPROVED).select_related("method__product")


class SequenceForm(forms.Form):
    version = forms.ModelChoiceField(
        _APPROVED, label=_("Method"), widget=forms.Select({"data-refresh": ""}), empty_label="—"
    )
    instrument = forms.ModelChoiceField(Instrument.objects.filter(voided=False), label=_("Instrument"))
    column = forms.ModelChoiceField(Column.objects.filter(voided=False), label=_("Column"))
    submission_key = forms.CharField(max_length=100, widget=forms.HiddenInput, initial=new_submission_key)


class PreparationRow(RunRow):
    """A row with what was weighed. The method decides whether moisture is asked for."""

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields.update(forms.fields_for_model(Injection, PREPARATION_FIELDS))
        if self.version:
            self.fields[
                "amount"
            ].label = f"{self.fields['amount'].label} ({self.version.get_amount_unit_display()})"
        if not (self.version and self.version.dried_basis):
            del self.fields["moisture_percent"]

    def weighing(self) -> dict[str, Any]:
        return {name: self.cleaned_data.get(name) for name in PREPARATION_FIELDS}


class InjectionRow(PreparationRow):
    purpose = forms.ChoiceField(label=_("Purpose"), choices=Purpose.choices)
    lot_number = forms.CharField(
        label=_("Lot number"), max_length=100, required=False, widget=forms.TextInput({"size": 14})
    )
    standard = forms.ModelChoiceField(
        StandardSolution.objects.none(), label=_("Standard solution"), required=False
    )
    preparation = forms.IntegerField(label=_("Preparation"), min_value=1, max_value=99, required=False)

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["standard"].queryset = latest(StandardSolution.objects.all())  # type: ignore[attr-defined]
        if self.version and self.version.tablet_mass_g:
            self.fields.update(forms.fields_for_model(Injection, ["tablet_mass_g"]))

    def weighing(self) -> dict[str, Any]:
        return super().weighing() | {"tablet_mass_g": self.cleaned_data.get("tablet_mass_g")}

    def clean(self) -> None:
        if self.errors or self.version is None:
            return
        if self.cleaned_data["purpose"] == Purpose.SAMPLE and not self.cleaned_data["lot_number"]:
            raise ValidationError({"lot_number": _("A sample needs this.")})
        self.row().injection.check_purpose(self.version)

    def row(self) -> sequences.Row:
        """Cells that the purpose has no use for are dropped, as the page hides them."""
        typed, weighing = self.cleaned_data, self.weighing()
        purpose = typed["purpose"]
        if purpose != Purpose.SAMPLE:
            weighing = {"injection_volume_ul": weighing["injection_volume_ul"]}
        standard = typed["standard"] if purpose in (Purpose.STANDARD, Purpose.SUITABILITY) else None
        injection = Injection(
            run=typed["run"],
            purpose=purpose,
            standard=standard,
            preparation=typed["preparation"] or 1,
            **weighing,
        )
        return sequences.Row(injection, typed["lot_number"])


@page_of(Sequence, "import")
class ImportSequencePage(RunTablePage):
    title = _("Start a sequence")
    explanation = _(
        "Choose the method, drop the exported files, and check each row. New lots are registered for you."
    )
    submit_label = _("Import and calculate")
    done_message = _("The sequence is imported.")
    form_class = SequenceForm
    row_form = InjectionRow
    named_version: MethodVersion | None = None  # by the lots in the files' names

    def notice(self, new_runs: Many[Run]) -> None:
        self.named_version = sample_names.suggest_version(new_runs)

    def as_typed(self) -> dict[str, Any]:
        return super().as_typed() | {"version": self.version()}

    def get_initial(self) -> dict[str, Any]:
        """The only choice, or else what this analyst used last."""
        last = Sequence.objects.filter(analyst=self.user).first()
        initial = {}
        for name in ("version", "instrument", "column"):
            choices = SequenceForm.base_fields[name].queryset.all()  # type: ignore[attr-defined]
            # The method is never carried over: a wrong one would grade a batch as another product.
            used = choices.filter(pk=getattr(last, f"{name}_id", None) if name != "version" else None).first()
            initial[name] = choices.get() if choices.count() == 1 else used
        return initial | {"version": initial["version"] or self.named_version}

    def version(self) -> MethodVersion | None:
        if self.request.method != "POST":
            return self.get_initial()["version"]
        form = SequenceForm(self.request.POST)
        form.is_valid()
        return form.cleaned_data.get("version") or self.named_version

    def suggest(self, new_runs: Many[Run]) -> list[dict[str, Any]]:
        return sample_names.suggest_rows(self.version(), new_runs)

    def confirm(self, form: Any, rows: list[InjectionRow]) -> Any:
        return import_from_page(self.user, Sequence(**form.cleaned_data), [row.row() for row in rows])
