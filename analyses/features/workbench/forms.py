"""What can be said on a comparison's page. Each form knows the service that it calls."""

from decimal import Decimal
from statistics import median
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from analyses.admin.base.fields import TimeRangesField
from analyses.admin.base.upload_fields import QUESTIONS
from analyses.features.workbench import calculation, edits, services
from analyses.features.workbench.details import PeakChoice, Setup
from analyses.features.workbench.models import Comparison
from analyses.features.workbench.results import Results
from analyses.features.workbench.tables import LINKAGES
from analyses.models.base.preparation import implausible
from analyses.models.methods import MethodVersion
from analyses.models.runs import Run
from analyses.services.runs import upload as runs
from fpqc.audit.fields import DecimalInput, above_zero
from fpqc.audit.models import User

_AT_ONCE = {"data-at-once": ""}
_TIME: dict[str, Any] = {"min_value": -1e5, "max_value": 1e5}


class WorkbenchForm(forms.Form):
    """Each sends its key in `FORMS` as `do`."""

    def __init__(self, comparison: Comparison, data: Any = None, results: Results | None = None) -> None:
        super().__init__(data)
        self.comparison, self.setup, self.results = comparison, Setup.from_json(comparison.setup), results
        self.lay_out()

    def lay_out(self) -> None:
        """Adds the fields and first values that depend on the comparison."""

    def perform(self, user: User) -> None:
        raise NotImplementedError


class UndoForm(WorkbenchForm):
    def perform(self, user: User) -> None:
        services.undo(user, self.comparison)


class CalculateForm(WorkbenchForm):
    def perform(self, user: User) -> None:
        services.calculate_again(user, self.comparison)


class PutAwayForm(WorkbenchForm):
    is_put_away = forms.BooleanField(required=False)

    def perform(self, user: User) -> None:
        services.put_away(user, self.comparison, self.cleaned_data["is_put_away"])


class RenameForm(WorkbenchForm):
    name = forms.CharField(label=_("Name"), max_length=200)

    def perform(self, user: User) -> None:
        services.rename(user, self.comparison, self.cleaned_data["name"])


class OwnReferenceForm(WorkbenchForm):
    def perform(self, user: User) -> None:
        services.change(user, self.comparison, lambda setup: setattr(setup, "reference_file", None))


class ClickForm(WorkbenchForm):
    """Without a `run`, the click was on the reference."""

    EDITS: dict[str, Any] = {
        "mark": edits.toggle_mark,
        "move": edits.move_mark,
        "marker": edits.click_marker,
        "name": edits.name_peak,
    }
    tool = forms.ChoiceField(choices=[(key, key) for key in EDITS])
    run = forms.IntegerField(required=False)
    time_min = forms.FloatField(label=_("Time (min)"), **_TIME)
    name = forms.CharField(label=_("Name"), max_length=100, required=False)

    def perform(self, user: User) -> None:
        typed = self.cleaned_data
        arguments = (typed["run"], typed["time_min"], *[typed["name"]] * (typed["tool"] == "name"))
        edit = self.EDITS[typed["tool"]]
        services.change_peaks(user, self.comparison, lambda setup, results: edit(setup, results, *arguments))


class DragForm(WorkbenchForm):
    tool = forms.ChoiceField(choices=[("window", "window"), ("cut", "cut")])
    start_min = forms.FloatField(**_TIME)
    end_min = forms.FloatField(**_TIME)

    def perform(self, user: User) -> None:
        ends = sorted((self.cleaned_data["start_min"], self.cleaned_data["end_min"]))
        edit = edits.set_window if self.cleaned_data["tool"] == "window" else edits.cut_out
        services.change_peaks(user, self.comparison, lambda setup, results: edit(setup, results, *ends))


class ViewForm(WorkbenchForm):
    """What needs no new calculation."""

    peak_choice = forms.ChoiceField(
        label=_("Match on"),
        choices=[
            (PeakChoice.COMMON.value, _("Common peaks")),
            (PeakChoice.MARKED.value, _("Marked peaks")),
            (PeakChoice.ALL.value, _("All peaks")),
        ],
        widget=forms.Select(_AT_ONCE),
        required=False,
    )
    linkage = forms.ChoiceField(
        label=_("Linkage"), choices=list(LINKAGES.items()), widget=forms.Select(_AT_ONCE), required=False
    )
    clusters = forms.IntegerField(
        label=_("Number of clusters"),
        min_value=1,
        max_value=20,
        widget=forms.NumberInput(_AT_ONCE),
        required=False,
    )

    def lay_out(self) -> None:
        self.initial = {name: getattr(self.setup, name) for name in self.fields}

    def perform(self, user: User) -> None:
        given = {name: value for name, value in self.cleaned_data.items() if value}
        services.change(user, self.comparison, lambda setup: vars(setup).update(given))


class SettingsForm(WorkbenchForm):
    def lay_out(self) -> None:
        self.fields = forms.fields_for_model(MethodVersion, calculation.SETTINGS)
        self.fields["inhibited_min"] = TimeRangesField(label=_("Inhibited ranges (min)"), required=False)
        version = calculation.version_for(self.setup)
        self.initial = {name: getattr(version, name) for name in self.fields}
        for name, field in self.fields.items():
            field.disabled = bool(self.setup.reference_file)
            field.validators += MethodVersion._meta.get_field(name).validators  # type: ignore[union-attr]
            if isinstance(field.widget, forms.Select | forms.CheckboxInput):
                field.widget.attrs.update(_AT_ONCE)

    def perform(self, user: User) -> None:
        usual = calculation.version_for(Setup())
        typed = {
            name: f"{value:f}" if isinstance(value, Decimal) else value
            for name, value in self.cleaned_data.items()
            if value != getattr(usual, name)
        }
        services.change(user, self.comparison, lambda setup: edits.set_settings(setup, typed))


class RunsForm(WorkbenchForm):
    """A run that was added after the page was drawn has no name in the data, and stays as it is."""

    def lay_out(self) -> None:
        self.entries = [e for e in self.setup.entries if not self.is_bound or f"name-{e.run}" in self.data]
        self.stored = Run.objects.in_bulk([entry.run for entry in self.entries])
        for entry in self.entries:
            self.fields |= {f"{name}-{entry.run}": field for name, field in self._fields_of_a_run().items()}
            self.initial.update({f"{name}-{entry.run}": value for name, value in vars(entry).items()})
            for question in self._questions(entry.run):
                label, choices = QUESTIONS[question]
                self.fields[f"{question}-{entry.run}"] = forms.ChoiceField(
                    label=label,
                    choices=[("", "—"), *choices],
                    required=False,
                    widget=forms.Select({**_AT_ONCE, "data-question": question}),
                )

    def row(self, run: int) -> dict[str, Any]:
        cells = {
            name: self[f"{name}-{run}"] for name in ("name", "in_reference", "amount", "group", "remove")
        }
        return {
            **cells,
            "run": self.stored[run],
            "questions": [self[f"{q}-{run}"] for q in self._questions(run)],
        }

    def clean(self) -> None:
        amounts = [
            amount for entry in self.entries if (amount := self.cleaned_data.get(f"amount-{entry.run}"))
        ]
        if slip := next((amount for amount in amounts if implausible(amount, median(amounts))), None):
            raise ValidationError(
                _("The weight %(amount)s is far from the others. Check the unit and the decimal point.")
                % {"amount": slip}
            )

    def perform(self, user: User) -> None:
        typed = self.cleaned_data
        for pk, run in self.stored.items():
            if answers := {q: typed[f"{q}-{pk}"] for q in self._questions(pk) if typed[f"{q}-{pk}"]}:
                runs.answer_questions(user, run, answers)

        def edit(setup: Setup) -> None:
            setup.entries = [entry for entry in setup.entries if not typed.get(f"remove-{entry.run}")]
            for entry in (entry for entry in setup.entries if entry.run in self.stored):
                entry.name, entry.in_reference, entry.group, amount = (
                    typed[f"{name}-{entry.run}"] for name in ("name", "in_reference", "group", "amount")
                )
                entry.amount = f"{amount:f}" if amount else ""
            if results := services.results_of(self.comparison):
                edits.complete_pins(setup, results)

        services.change(user, self.comparison, edit)

    def _questions(self, pk: int) -> list[str]:
        run = self.stored[pk]
        return run.questions if run.questions and not (run.voided or run.lock_reason()) else []

    @staticmethod
    def _fields_of_a_run() -> dict[str, forms.Field]:
        fields = {
            "name": forms.CharField(label=_("Batch"), max_length=100, widget=forms.TextInput({"size": 16})),
            "in_reference": forms.BooleanField(
                label=_("In the reference"), required=False, widget=forms.CheckboxInput(_AT_ONCE)
            ),
            "amount": DecimalInput(label=_("Weight"), required=False, validators=[above_zero]),
            "group": forms.CharField(
                label=_("Group"), max_length=50, required=False, widget=forms.TextInput({"size": 8})
            ),
            "remove": forms.BooleanField(
                label=_("Remove"), required=False, widget=forms.CheckboxInput(_AT_ONCE)
            ),
        }
        for field in fields.values():
            field.widget.attrs["aria-label"] = field.label
        return fields


class PeaksForm(WorkbenchForm):
    """Peaks are known by their index, so it is refused if the reference has changed since it was drawn."""

    seen = forms.CharField(widget=forms.HiddenInput)
    marker = forms.IntegerField(required=False)

    def lay_out(self) -> None:
        self.results = self.results or services.results_of(self.comparison)
        self.counted = self.results.counted if self.results else []
        self.initial["seen"] = self._stamp()
        for index in self.counted:
            widget = forms.TextInput({"size": 14, "aria-label": _("Name")})
            self.fields[f"peak-{index}"] = forms.CharField(
                label=_("Name"), max_length=100, required=False, widget=widget
            )
            self.initial[f"peak-{index}"] = self.results and self.results.names.get(index)

    def clean(self) -> None:
        if self.cleaned_data.get("seen") != self._stamp():
            raise ValidationError(
                _("Someone changed this record after you opened it. Open it again to see how it stands.")
            )

    def perform(self, user: User) -> None:
        def edit(setup: Setup, results: Results) -> None:
            edits.name_peaks(
                setup, results, {index: self.cleaned_data[f"peak-{index}"] for index in self.counted}
            )
            if (index := self.cleaned_data["marker"]) in results.counted and index != results.counted[
                results.marker
            ]:
                edits.choose_marker(setup, results, index)

        services.change_peaks(user, self.comparison, edit)

    def _stamp(self) -> str:
        return f"{calculation.inputs_digest(self.setup)} {self.counted}"


FORMS: dict[str, type[WorkbenchForm]] = {
    "undo": UndoForm,
    "calculate": CalculateForm,
    "put-away": PutAwayForm,
    "rename": RenameForm,
    "own-reference": OwnReferenceForm,
    "click": ClickForm,
    "drag": DragForm,
    "view": ViewForm,
    "settings": SettingsForm,
    "runs": RunsForm,
    "peaks": PeaksForm,
}
