"""What a change to an instrument, a column or a standard means for the work that used it."""

from collections.abc import Mapping
from typing import Any

from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from analyses.calculation.context import SequenceContext
from analyses.calculation.validity.earlier_checks import CORRECTION_CODE
from analyses.calculation.validity.qualification_dates import Dated, present_uses, uses_of
from analyses.calculation.validity.suitability import counted_in
from analyses.calculation.verdict import batches_of, inputs_of
from analyses.models.batches import Batch
from analyses.models.laboratory import Column, Instrument
from analyses.models.sequences import Injection, Sequence
from analyses.models.standards import StandardSolution, Substance
from analyses.models.suitability import SuitabilityCheck
from analyses.services.verdicts.batch_standing import update_summary
from analyses.services.verdicts.independence import changes_behind
from analyses.services.verdicts.process_sequence import calculate_again
from fpqc.audit import editing, history
from fpqc.audit.actors import Actor, authorise
from fpqc.audit.errors import Refusal, refuse_any
from fpqc.audit.models import Role, User
from fpqc.audit.signing import Meaning, Signing, is_own_work, signed

Used = Dated | Substance

CORRECTION = Meaning(
    CORRECTION_CODE,
    gettext_noop(
        "The dates or purposes in this check were recorded wrongly. Those now on record were true on the day "
        "of the work."
    ),
    Role.REVIEWER,
)


def sequences_using(record: Used) -> QuerySet[Sequence]:
    if isinstance(record, Instrument | Column):
        return record.sequences.all()
    if isinstance(record, StandardSolution):
        standards = record.injections.all()
    else:
        weighed = "standard__components__lot" + ("__substance" if isinstance(record, Substance) else "")
        standards = Injection.objects.filter(**{weighed: record}, standard__components__voided=False)
    return Sequence.objects.filter(pk__in=standards.values("sequence"))


def batches_tested_with(record: Used) -> QuerySet[Batch]:
    """Also where the injection or the sequence was voided: a recall must miss none."""
    samples = Injection.objects.filter(sequence__in=sequences_using(record), batch__isnull=False)
    is_tested = Q(pk__in=samples.values("batch"))
    if isinstance(record, Instrument) and record.typed_results.exists():
        is_tested |= Q(pk__in=record.typed_results.values("batch"))
    return Batch.objects.filter(is_tested)


@history.writing()
def amend(user: User, record: Used, values: Mapping[str, Any], reason: str) -> None:
    editing.amend(user, record, values, reason)
    calculate_affected(user, record, reason)


@history.writing()
def void(user: User, record: Used, reason: str) -> None:
    editing.void(user, record, reason)
    calculate_affected(user, record, reason)


def calculate_affected(user: User, record: Used, reason: str) -> None:
    """Call in the transaction that changed the record. Only verdicts that went out of date are made again."""
    calculate_users(authorise(user, Role.ANALYST), record, reason)


def calculate_users(actor: Actor, record: Used, reason: str) -> None:
    is_open = Q(injections__batch__state=Batch.State.IN_TEST, voided=False)
    for sequence in sequences_using(record).filter(is_open).distinct():
        context = SequenceContext(sequence)
        last = {verdict.batch_id: verdict.inputs for verdict in sequence.verdicts.only("batch", "inputs")}
        if any(last.get(b.pk) != inputs_of(context, b) for b in batches_of(context) if not b.is_signed):
            calculate_again(actor, sequence, reason)
    if isinstance(record, Instrument):
        for batch in Batch.objects.filter(
            typed_results__balance=record, state=Batch.State.IN_TEST
        ).distinct():
            update_summary(actor, batch)


def correction_obstacles(check: SuitabilityCheck) -> list[str]:
    sequence = check.sequence.reread()
    if sequence.voided or check != sequence.suitability_checks.last():
        return [_("Only the last check of a sequence that is not voided can be set aside.")]
    context = SequenceContext(sequence)
    barring = [use for use in uses_of(context) if use.is_barred and use not in present_uses(context)]
    if not barring and counted_in(context) == counted_in(context, by_present_purposes=True):
        return [_("No date or purpose that counts against this sequence has been corrected.")]
    return []


def confirm_correction(signing: Signing, check: SuitabilityCheck) -> None:
    """The one way in which a corrected date, or a corrected purpose, lifts what a check held against a sequence."""
    with signed(signing, CORRECTION, check) as actor:
        refuse_any(correction_obstacles(check) + changes_behind(signing.user, [check.sequence]))
        if is_own_work(signing.user, check.sequence):
            raise Refusal(
                _("You worked on %(record)s, so someone else must sign.") % {"record": check.sequence}
            )
        if not signing.comment.strip():
            raise Refusal(_("Give the reason for this change."))
        calculate_again(actor, check.sequence, signing.comment)
