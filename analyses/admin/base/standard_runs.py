"""The rows of a page onto which runs of standard solutions are dropped."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from analyses.admin.base.run_table import RunRow, RunTablePage
from analyses.models.methods import MethodVersion
from analyses.models.runs import Run
from analyses.models.standards import StandardSolution
from analyses.services.sequences import sample_names
from fpqc.audit.fields import DecimalInput, above_zero
from fpqc.web.base.pages import RecordPage
from fpqc.web.base.recent_choices import latest


class StandardRow(RunRow):
    standard = forms.ModelChoiceField(StandardSolution.objects.none(), label=_("Standard solution"))
    dilution = DecimalInput(label=_("Further dilution"), validators=[above_zero])
    injection_volume_ul = DecimalInput(label=_("Injected (µL)"), validators=[above_zero])

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        solutions = latest(StandardSolution.objects.all())
        self.fields["standard"].queryset = solutions  # type: ignore[attr-defined]

    def values(self) -> dict[str, Any]:
        return {name: value for name, value in self.cleaned_data.items() if name != "leave_out"}


class StandardRunsPage(RecordPage[MethodVersion], RunTablePage):
    row_form = StandardRow

    def version(self) -> MethodVersion:
        return self.record

    def suggest(self, new_runs: Sequence[Run]) -> list[dict[str, Any]]:
        """A run that was injected in a sequence is offered as it was recorded there."""
        rows = []
        for run, guess in zip(new_runs, sample_names.suggest_rows(self.record, new_runs), strict=True):
            earlier = run.injections.filter(voided=False).exclude(standard=None).last()
            rows.append(
                {
                    "run": run.pk,
                    "standard": earlier.standard_id if earlier else guess.get("standard"),
                    "dilution": Decimal(1),
                    "injection_volume_ul": earlier.injection_volume_ul
                    if earlier
                    else guess["injection_volume_ul"],
                }
            )
        return rows
