"""Correcting all of a sequence's injections in one table, and entering a lot's water."""

from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from analyses.admin.base.model_fields import fields_of
from analyses.admin.sequences.rows import InjectionRow, checked_rows
from analyses.admin.typed_results.entry import LotResultsPage
from analyses.models.base.preparation import SAMPLE_FIELDS
from analyses.models.batches import Batch
from analyses.models.sequences import Injection, Sequence
from analyses.models.standards import StandardSolution
from analyses.services.sequences import shared_values, water
from analyses.services.sequences.corrections import Change, correct_sequence
from analyses.services.sequences.editing import Row
from analyses.services.sequences.lot_water import has_water_test
from fpqc.audit import history
from fpqc.audit.errors import Refusal
from fpqc.audit.models import Role, User
from fpqc.web.base.forms import ReasonField
from fpqc.web.base.pages import ActionPage, page_of, panel
from fpqc.web.base.recent_choices import latest

_GROUPING = ("purpose", "lot_number", "preparation")


class CorrectionsForm(forms.Form):
    reason = ReasonField(
        required=False, help_text=_("One for all changes. Water that was awaited needs none.")
    )
    seen = forms.CharField(widget=forms.HiddenInput)


class CorrectionRow(InjectionRow):
    leave_out = forms.BooleanField(label=_("Void"), required=False)

    def __init__(self, *args: Any, injection: Injection, **options: Any) -> None:
        super().__init__(*args, version=injection.sequence.version, **options)
        self.injection = injection
        self.fields["run"].disabled = True
        standards: Any = self.fields["standard"]
        standards.queryset, standards.takes_new = (
            latest(StandardSolution.objects.all(), injection.standard_id),
            False,
        )


@page_of(Sequence, "correct")
class CorrectSequencePage(ActionPage[Sequence]):
    template_name = "analyses/sequences/correct_sequence.html"
    title = _("Correct the injections")
    explanation = _(
        "Change all that is wrong, and give one reason. Each batch that this touches gets one new verdict, and the "
        "earlier ones stay on record."
    )
    submit_label = _("Save and calculate")
    done_message = _("The sequence is being calculated again.")
    roles = (Role.ANALYST,)
    form_class = CorrectionsForm

    @classmethod
    def is_offered(cls, record: Sequence, user: User) -> bool:
        samples = record.injections.filter(voided=False, batch__state=Batch.State.IN_TEST)
        return not record.voided and (not record.lock_reason() or samples.exists())

    def load(self) -> None:
        super().load()
        injections = self.record.injections.filter(voided=False).select_related("run", "batch")
        is_locked = bool(self.record.lock_reason())
        self.injections = [one for one in injections if not (one.batch.is_signed if one.batch else is_locked)]
        self.has_locked = len(self.injections) < len(injections)
        posted = self.request.POST if self.request.method == "POST" else None
        shown = shared_values.without_repeats([_cells(one) for one in self.injections])
        self.rows = [
            CorrectionRow(posted, prefix=f"row-{one.position}", initial=cells, injection=one)
            for one, cells in zip(self.injections, shown, strict=True)
        ]

    def get_initial(self) -> dict[str, Any]:
        return {"seen": history.stamp(*self.injections)}

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        return super().get_context_data(rows=self.rows, has_locked=self.has_locked, **extra)

    @history.writing()
    def perform(self, form: Any) -> Any:
        history.refuse_if_stale(form.cleaned_data["seen"], *(one.reread() for one in self.injections))
        # Rows to be voided are read too: one of them may hold the weight that its preparation shares.
        checked = self._checked() if all([row.is_valid() for row in self.rows]) else []  # noqa: C419
        if any(row.errors for row in self.rows):
            raise Refusal(gettext("Correct the rows that are marked."))
        changes = [
            Change(
                row.injection, _values(row, new.injection), _lot_number(row), row.cleaned_data["leave_out"]
            )
            for row, new in zip(self.rows, checked, strict=True)
        ]
        correct_sequence(self.user, self.record, changes, form.cleaned_data["reason"])
        return self.record

    def _checked(self) -> list[Row]:
        """A program may have given each preparation its own water. That alone is no reason to refuse."""
        changed = {name for row in self.rows for name in row.changed_data}
        return checked_rows(
            self.rows, () if changed.intersection(_GROUPING) else set(SAMPLE_FIELDS) - changed
        )


def _cells(injection: Injection) -> dict[str, Any]:
    return {
        "run": injection.run_id,
        "lot_number": injection.batch.lot_number if injection.batch else "",
        "standard": injection.standard_id,
        **{name: getattr(injection, name) for name in ("purpose", "preparation", *SAMPLE_FIELDS)},
    }


def _values(row: CorrectionRow, new: Injection) -> dict[str, Any]:
    """A value that the table does not show stays as it is."""
    return {
        name: getattr(new, name)
        for name in ("purpose", "standard", "preparation", *SAMPLE_FIELDS)
        if name in row.fields
    }


def _lot_number(row: CorrectionRow) -> str | None:
    if not {"purpose", "lot_number"}.intersection(row.changed_data):
        return None
    return row.cleaned_data["lot_number"] if row.cleaned_data["purpose"] == Injection.Purpose.SAMPLE else ""


@page_of(Batch, "water")
class WaterPage(ActionPage[Batch]):
    title = _("Enter the water")
    explanation = _("It serves every test of this lot that is on the dried basis.")
    submit_label = _("Save and calculate")
    roles = (Role.ANALYST,)

    @classmethod
    def is_offered(cls, record: Batch, user: User) -> bool:
        needs_water = not record.is_signed and water.on_dried_basis().filter(batch=record).exists()
        return needs_water and not has_water_test(record)

    def get_form_class(self) -> Any:
        fields = fields_of(Injection, ["moisture_percent"])
        known = water.known_water(self.record)
        fields["moisture_percent"].required, fields["moisture_percent"].initial = True, known
        if known is not None or self.record.verdicts.exists():
            fields["reason"] = ReasonField(
                required=False, help_text=_("Needed when you change what was saved.")
            )
        return type("WaterForm", (forms.Form,), fields)

    def perform(self, form: Any) -> Any:
        typed = form.cleaned_data
        water.enter_water(self.user, self.record, typed["moisture_percent"], typed.get("reason", ""))
        return self.record


@panel("analyses/sequences/awaiting_water.html")
def awaiting_water(record: Batch | Sequence, user: User) -> dict[str, Any] | None:
    samples = water.awaiting_water().filter(**{"batch" if isinstance(record, Batch) else "sequence": record})
    batches = Batch.objects.filter(pk__in=samples.values("batch")).select_related("product").order_by("pk")
    pages = ((batch, LotResultsPage if has_water_test(batch) else WaterPage) for batch in batches)
    rows = [(batch, page.admits(user) and page.url(batch)) for batch, page in pages]
    return {"rows": rows} if rows else None
