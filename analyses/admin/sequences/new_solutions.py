"""The import page's table of standard solutions that are weighed for this sequence."""

from collections.abc import Sequence, Set
from dataclasses import dataclass
from datetime import date
from typing import Any

from django import forms
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from analyses.admin.base.model_fields import fields_of
from analyses.admin.sequences.rows import NEW
from analyses.models.base.preparation import implausible
from analyses.models.methods import MethodVersion
from analyses.models.runs import Run
from analyses.models.sequences import Injection
from analyses.models.standards import ReferenceLot, StandardComponent, StandardSolution, Substance
from analyses.models.suitability import StandardsRule
from analyses.services.sequences import sample_names
from analyses.services.sequences.new_solutions import NewSolution, lots_of, substances_of
from fpqc.audit.canonical import digest_of
from fpqc.audit.errors import Refusal

_WEIGHING = ["lot", "weighed_mg", "volume_ml", "dilution"]
_SPARE_NAME = "STD{}"


class DayForm(forms.Form):
    prepared_on = forms.DateField(
        label=_("Prepared on"), widget=forms.DateInput({"type": "date"}, format="%Y-%m-%d")
    )


class WeighingForm(forms.Form):
    rule: StandardsRule | None = None  # its figures are those of the first compound
    is_level = False  # of a curve, which is diluted at will

    def __init__(self, *args: Any, substance: Substance, lots: list[ReferenceLot], **options: Any) -> None:
        super().__init__(*args, **options)
        self.substance = substance
        self.fields.update(fields_of(StandardComponent, _WEIGHING))
        choice: Any = self.fields["lot"]
        choice.queryset = ReferenceLot.objects.filter(pk__in=[lot.pk for lot in lots])
        choice.label_from_instance = lambda lot: (
            f"{lot.lot_number} ({lot.percent_by_substance[substance.pk]} %)"
        )

    def clean(self) -> None:
        """The same slip in every weighing would leave them in agreement."""
        typed, rule = self.cleaned_data, self.rule
        # An extract is weighed by the tens of mg where its compound is weighed by the mg.
        if rule is None or ("lot" in typed and typed["lot"].substance != self.substance):
            return
        if rule.weighed_mg and (slip := implausible(typed.get("weighed_mg"), rule.weighed_mg)):
            self.add_error("weighed_mg", slip)
        if self.errors or self.is_level or not (rule.weighed_mg and rule.volume_ml):
            return
        usual_mg_ml = rule.weighed_mg / (rule.volume_ml * rule.dilution)
        mg_ml = typed["weighed_mg"] / (typed["volume_ml"] * typed["dilution"])
        if implausible(mg_ml, usual_mg_ml):
            self.add_error(
                "volume_ml",
                _(
                    "This makes %(typed).3g mg/mL, and the method about %(usual).3g. Check the volume and the dilution."
                )
                % {"typed": mg_ml, "usual": usual_mg_ml},
            )


@dataclass
class _Solution:
    name: str
    day: DayForm
    weighings: list[WeighingForm]

    @property
    def choice(self) -> str:
        return NEW + self.name


class SolutionsTable:
    """A solution for each name among the standards' runs, and spare ones for runs whose names say nothing."""

    def __init__(self, version: MethodVersion | None, runs: Sequence[Run], posted: Any) -> None:
        self.version, self.posted, self.substances = version, posted, substances_of(version)
        self.rule = StandardsRule.of(version) if version else None
        guesses = sample_names.suggest_rows(version, runs) if self.substances else []
        standards = [
            run
            for run, guess in zip(runs, guesses, strict=False)
            if guess["purpose"] == Injection.Purpose.STANDARD
        ]
        named = [sample_names.solution_name(run) for run in standards]
        self.has_curve = bool(version and version.calibrations.filter(voided=False, internal_standard=None))
        if self.has_curve:
            named += [run.name[:100].strip() for run in standards]  # STD-1 to STD-5 may be a curve's levels
        self.lots = {substance: lots_of(substance) for substance in self.substances}
        spare = [_SPARE_NAME.format(n + 1) for n in range(max(2, self.rule.weighings if self.rule else 0))]
        self.names = list(dict.fromkeys([*named, *spare])) if self.substances and runs else []
        self.day = min(filter(None, (run.acquired_on for run in runs)), default=timezone.localdate())
        self.solutions = {name: self._solution(name) for name in self.names}

    @property
    def without_lot(self) -> list[Substance]:
        return [substance for substance, lots in self.lots.items() if not lots]

    def checked(self, names: Set[str]) -> list[NewSolution] | None:
        """None if something is wrong, which is then marked. A substance without a weight was not put in."""
        if unknown := names - set(self.names):
            raise Refusal(_("Give the weighing of %(solution)s.") % {"solution": min(unknown)})
        new, is_valid = [], True
        for name in (name for name in self.names if name in names):
            solution = self.solutions[name]
            weighed = [form for form in solution.weighings if self.posted.get(form.add_prefix("weighed_mg"))]
            weighed = weighed or solution.weighings[:1]
            for form in (solution.day, *weighed):
                form.data, form.is_bound = self.posted, True
                is_valid = form.is_valid() and is_valid
            if is_valid:
                components = [StandardComponent(**form.cleaned_data) for form in weighed]
                new.append(NewSolution(StandardSolution(name=name, **solution.day.cleaned_data), components))
        return new if is_valid else None

    def _solution(self, name: str) -> _Solution:
        prefix = f"new-{digest_of([self.version and self.version.pk, name])[:10]}"
        day = DayForm(prefix=prefix, initial=self._as_typed(prefix, {"prepared_on": self.day}))
        usual = {"volume_ml": self.rule.volume_ml, "dilution": self.rule.dilution} if self.rule else {}
        weighings = []
        for substance, lots in self.lots.items():
            own = f"{prefix}-{substance.pk}"
            offered = dict.fromkeys(_WEIGHING) | {
                "dilution": 1,
                **usual,
                "lot": _only_lot(lots, self.day),
            }
            weighings.append(
                WeighingForm(prefix=own, initial=self._as_typed(own, offered), substance=substance, lots=lots)
            )
        weighings[0].rule, weighings[0].is_level = self.rule, self.has_curve
        return _Solution(name, day, weighings)

    def _as_typed(self, prefix: str, offered: dict[str, Any]) -> dict[str, Any]:
        return {name: self.posted.get(f"{prefix}-{name}") or value for name, value in offered.items()}


def _only_lot(lots: list[ReferenceLot], day: date) -> int | None:
    """Among several the analyst chooses, since their purities differ."""
    valid = [lot.pk for lot in lots if lot.expires_on >= day]
    return valid[0] if len(valid) == 1 else None
