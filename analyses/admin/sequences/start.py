"""Starting a sequence: one page, from the instrument's files to the workers."""

from collections.abc import Sequence as Many
from functools import cached_property
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from analyses.admin.base.run_table import RunTablePage
from analyses.admin.sequences import new_solutions
from analyses.admin.sequences.questions import AskingForm
from analyses.admin.sequences.rows import NEW, InjectionRow, checked_rows
from analyses.models.batches import Batch
from analyses.models.laboratory import Column, Instrument
from analyses.models.methods import MethodVersion
from analyses.models.runs import Run
from analyses.models.sequences import Injection, Sequence, new_submission_key
from analyses.services.sequences import lot_water, sample_names, shared_values, water
from analyses.services.sequences.new_solutions import import_with_solutions, substances_of
from fpqc.audit.errors import Refusal
from fpqc.web.base.pages import page_of

Purpose = Injection.Purpose
_APPROVED = MethodVersion.objects.filter(state=MethodVersion.State.APPROVED).select_related("method__product")


class SequenceForm(AskingForm):
    version = forms.ModelChoiceField(
        _APPROVED, label=_("Method"), widget=forms.Select({"data-refresh": ""}), empty_label="—"
    )
    instrument = forms.ModelChoiceField(
        Instrument.objects.filter(voided=False, is_balance=False), label=_("Instrument")
    )
    column = forms.ModelChoiceField(Column.objects.filter(voided=False), label=_("Column"))
    submission_key = forms.CharField(max_length=100, widget=forms.HiddenInput, initial=new_submission_key)


@page_of(Sequence, "import")
class ImportSequencePage(RunTablePage):
    title = _("Start a sequence")
    explanation = _(
        "Choose the method, drop the exported files, and check each row. New lots are registered for you."
    )
    submit_label = _("Import and calculate")
    done_message = _("The sequence is imported.")
    template_name = "analyses/sequences/import.html"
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
        # The method is never carried over: a wrong one would grade a batch as another product.
        initial = {"version": self._only_version or self.named_version}
        for name in ("instrument", "column"):
            choices = SequenceForm.base_fields[name].queryset.all()  # type: ignore[attr-defined]
            used = choices.filter(pk=getattr(last, f"{name}_id", None)).first()
            initial[name] = choices.get() if choices.count() == 1 else used
        return initial

    def version(self) -> MethodVersion | None:
        if self.request.method != "POST":
            return self._only_version or self.named_version
        form = SequenceForm(self.request.POST)
        form.is_valid()
        return form.cleaned_data.get("version") or self.named_version

    @cached_property
    def _only_version(self) -> MethodVersion | None:
        approved = list(_APPROVED.all()[:2])
        return approved[0] if len(approved) == 1 else None

    def suggest(self, new_runs: Many[Run]) -> list[dict[str, Any]]:
        version = self.version()
        rows = sample_names.suggest_rows(version, new_runs)
        is_weighed = bool(substances_of(version))
        for run, row in zip(new_runs, rows, strict=True):
            if row["purpose"] == Purpose.STANDARD and "standard" not in row and is_weighed:
                row["standard"] = NEW + sample_names.solution_name(run)
            elif row["purpose"] == Purpose.SAMPLE and version and version.dried_basis:
                lot = _lot(version, row["lot_number"])
                # A tested water is shown, and not filled in: it would stay behind if the lot number were changed.
                is_typed_here = lot.pk and not lot_water.has_water_test(lot)
                row["moisture_percent"] = water.known_water(lot) if is_typed_here else None
        return shared_values.without_repeats(rows)

    @cached_property
    def solutions(self) -> new_solutions.SolutionsTable:
        """Ask once the rows stand."""
        by_id = self._runs([row["run"].value() for row in self.rows])
        runs = [by_id[pk] for row in self.rows if (pk := str(row["run"].value())) in by_id]
        return new_solutions.SolutionsTable(self.version(), runs, self.request.POST)

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        offered = [(NEW + name, _("New: %(name)s") % {"name": name}) for name in self.solutions.names]
        if offered and self.rows.forms:
            empty, *stored = self.rows.forms[0].fields["standard"].choices
            for row in self.rows:
                row.fields["standard"].widget.choices = [empty, *offered, *stored]
        self._tell_of_water()
        return super().get_context_data(solutions=self.solutions, **extra)

    def _tell_of_water(self) -> None:
        """Under the first row of each lot whose specification has a test for it."""
        version = self.version()
        samples = (row for row in reversed(self.rows.forms) if row["purpose"].value() == Purpose.SAMPLE)
        first_rows = {row["lot_number"].value() or "": row for row in samples}
        for lot_number, row in first_rows.items() if version and version.dried_basis else ():
            if "\0" not in lot_number and lot_water.has_water_test(lot := _lot(row.version, lot_number)):
                tested = lot_water.tested_water(lot)
                row.note = (
                    gettext(
                        "Leave the water empty: it will come from the lot's own test, which is still to be entered."
                    )
                    if tested is None
                    else gettext("The lot's water is %(water)s %%, by its test. You need not type it.")
                    % {"water": f"{tested:.2f}"}
                )

    def confirm(self, form: Any, rows: list[InjectionRow]) -> Any:
        checked = checked_rows(rows)
        standards = filter(None, (row.injection.standard for row in checked))
        new = self.solutions.checked({one.name for one in standards if not one.pk})
        if new is None or any(row.errors for row in rows):
            raise Refusal(gettext("Correct the rows that are marked."))
        with form.asking(checked) as sequence:
            return import_with_solutions(self.user, sequence, checked, new)


def _lot(version: MethodVersion, lot_number: str) -> Batch:
    new = Batch(product=version.method.product, lot_number=lot_number)
    return new.registered_already() or new
