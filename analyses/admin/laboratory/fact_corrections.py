"""Correcting a fact that signed batches rest on, and what that means for them."""

from typing import Any

from django import forms
from django.contrib import admin
from django.utils.translation import gettext_lazy as _

from analyses.admin.base.jobs import job_progress
from analyses.models.batches import Batch, Outcome
from analyses.models.fact_corrections import CORRECTABLE, FactCorrection
from analyses.models.results import Verdict
from analyses.services.oversight import fact_corrections
from fpqc.audit import history
from fpqc.audit.errors import Refusal
from fpqc.audit.models import Role, User
from fpqc.audit.signing import Signing, signatures_of
from fpqc.web.base.forms import ReasonForm
from fpqc.web.base.model_admin import RecordAdmin, state_badge
from fpqc.web.base.pages import ActionPage, SigningPage, page_of, panel
from fpqc.web.site import Section

_MOST_LISTED = 200


@admin.register(FactCorrection)
class FactCorrectionAdmin(RecordAdmin):
    menu = (Section.LABORATORY, 90)
    detail_fields = ("reason",)
    list_display = ["__str__", "old", "new", state_badge]
    list_filter = ["state"]


class _ProposePage(ActionPage[Any]):
    title = _("Correct a fact")
    explanation = _(
        "Signed batches rest on this record, so a reviewer signs each correction. Change one value. "
        "Certificates and signatures keep the old one."
    )
    submit_label = _("Propose")
    roles = (Role.ANALYST,)

    @classmethod
    def is_offered(cls, record: Any, user: User) -> bool:
        return not record.voided and bool(record.lock_reason())

    def get_form(self, form_class: Any = None) -> Any:
        form, names = ReasonForm(**self.get_form_kwargs()), CORRECTABLE[type(self.record)]
        form.fields = forms.fields_for_model(type(self.record), names) | form.fields
        form.initial = {name: self.record.snapshot()[name] for name in names}
        return form

    def perform(self, form: Any) -> Any:
        changed = [name for name in form.changed_data if name != "reason"]
        if len(changed) != 1:
            raise Refusal(_("Change exactly one value."))
        typed = form.cleaned_data
        return fact_corrections.propose(
            self.user, self.record, changed[0], typed[changed[0]], typed["reason"]
        )


for _model in CORRECTABLE:
    page_of(_model, "correct")(type("ProposeCorrectionPage", (_ProposePage,), {}))


@page_of(FactCorrection, "sign")
class SignCorrectionPage(SigningPage[FactCorrection]):
    title = _("Sign the correction")
    meaning = fact_corrections.CORRECTION

    @classmethod
    def is_offered(cls, record: FactCorrection, user: User) -> bool:
        return not fact_corrections.obstacles(record)

    def obstacles(self) -> list[str]:
        return fact_corrections.obstacles(self.record)

    def sign(self, signing: Signing, form: Any) -> None:
        fact_corrections.sign_correction(signing, self.record)


@panel("analyses/laboratory/fact_correction.html")
def consequences(correction: FactCorrection, user: User) -> dict[str, Any]:
    released = fact_corrections.batches_behind(correction.record).filter(state__in=fact_corrections.RELEASED)
    return {
        "corrections": [(correction, _would_have_had(correction, Verdict.objects.all()))],
        "released": [] if correction.results else released[:_MOST_LISTED],
        "progress": job_progress(correction, user),
    }


@panel("analyses/laboratory/fact_correction.html")
def corrected_since(batch: Batch, user: User) -> dict[str, Any] | None:
    made = FactCorrection.objects.filter(state=FactCorrection.State.MADE)
    if not batch.is_signed or not made.exists():
        return None
    used = [batch.product]
    for sequence in batch.sequences():
        used += [sequence.instrument, sequence.column, *sequence.reference_lot_records()]  # type: ignore[list-item]
    signed_at = signatures_of(batch).filter(meaning="batch.review").values_list("at", flat=True).last()
    since = [
        one
        for one in made.filter(history.about(used))
        if signatures_of(one).filter(at__gt=signed_at).exists()
    ]
    shown = [(one, _would_have_had(one, batch.verdicts.all())) for one in since]
    return {"corrections": shown, "is_on_batch": True} if shown else None


def _would_have_had(correction: FactCorrection, verdicts: Any) -> list[dict[str, Any]]:
    """Those that would not have passed come first."""
    results = {row["verdict"]: row for row in correction.results or ()}
    rows = []
    for verdict in verdicts.filter(pk__in=results).select_related("batch__product").defer("details"):
        now, was = results[verdict.pk], {check["key"]: check["reported"] for check in verdict.checks}
        checks = [(check, was.get(check["key"])) for check in now["checks"]]
        rows.append({"verdict": verdict, "outcome": Outcome(now["outcome"]), "checks": checks})
    return sorted(rows, key=lambda row: row["outcome"] == Outcome.PASS)
