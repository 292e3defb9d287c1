"""No testing into compliance: after a failure, a batch's tests change only as a signed plan allows.

The checks run in the transaction of the change, after it: a refusal rolls it back.
"""

from collections.abc import Iterable
from typing import Any

from django.db.models import Q, QuerySet
from django.db.models.signals import pre_save
from django.dispatch import receiver
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from analyses.models.batches import Batch
from analyses.models.investigations import Investigation, Retest
from analyses.models.results import Fingerprint
from analyses.models.sequences import Injection, PeakCorrection, Sequence
from analyses.models.standards import ReferenceLot, StandardComponent, StandardSolution
from analyses.services.verdicts.item_standing import sources_of
from analyses.services.verdicts.second_tests import refuse_while_suspect
from fpqc.audit import history
from fpqc.audit.actions import Action
from fpqc.audit.actors import Actor
from fpqc.audit.errors import Refusal, refuse_any
from fpqc.audit.models import Record

State = Investigation.State
RETEST = Action("investigation.retest", gettext_noop("Began a planned retest"))


def reprocessing_blocks(sequence: Sequence, batch_ids: Iterable[int] | None = None) -> dict[int, str]:
    """For each batch whose test in this sequence may not be reprocessed, by its id: why not."""
    if batch_ids is None:
        batch_ids = _batches_in(sequence)
    batch_ids = list(batch_ids)
    unresolved = list(_unresolved(sequence).filter(batch__in=batch_ids))
    # A retest that failed has an investigation of its own, and then that one decides.
    own = {one.batch_id for one in unresolved if one.failure.test_key == sequence.pk}
    deciding = [one for one in unresolved if one.batch_id not in own or one.failure.test_key == sequence.pk]
    deciding += _of_formulas(sequence, batch_ids)
    return {one.batch_id: reason for one in deciding if (reason := why_no_change(one))}


def check_change(
    before: Sequence | Injection | PeakCorrection, after: Sequence | Injection | PeakCorrection
) -> None:
    if isinstance(before, PeakCorrection):
        before = after = before.injection.reread()
    if isinstance(before, Injection) and isinstance(after, Injection):
        sequence, owners = after.sequence, {before.batch_id, after.batch_id}
        # An injection without a batch serves all of them.
        refuse_any(reprocessing_blocks(sequence, None if None in owners else filter(None, owners)).values())
        if after.batch and after.batch_id != before.batch_id:
            _check_arrival(after, after.batch)
        if before.batch_id and (after.voided or after.batch_id != before.batch_id):
            _keep_retests(sequence.retests.filter(investigation__batch=before.batch_id))
    elif isinstance(after, Sequence):
        refuse_any(reprocessing_blocks(after).values())
        if after.voided:
            _keep_retests(after.retests.all())


def obstacles_to_change(batch: Batch) -> list[str]:
    """To one that bears on all of the lot's tests."""
    return list(filter(None, map(why_no_change, batch.investigations.exclude(state=State.INVALIDATED))))


def check_renaming(batch: Batch) -> None:
    """Another lot number would leave the failed one free to be registered afresh."""
    refuse_any(obstacles_to_change(batch))
    refuse_while_suspect(batch)


def admit_retests(actor: Actor, sequence: Sequence) -> None:
    """Ties a new sequence to the plan of every failed batch in it."""
    held = _batches_in(sequence)
    refuse_any(filter(None, map(why_no_change, _of_formulas(sequence, held))))
    unresolved = list(_unresolved(sequence).filter(batch__in=held))
    refuse_any(filter(None, map(why_no_plan, unresolved)))
    for batch in dict.fromkeys(one.batch for one in unresolved):
        own = [one for one in unresolved if one.batch == batch]
        waiting = [one for one in own if one.retests.filter(voided=False).count() < one.planned_retests]
        if not waiting:
            raise Refusal(_("The plan of %(record)s allows no further retest.") % {"record": own[0]})
        earlier = batch.injections.exclude(sequence=sequence).values("run__signal_digest")
        if old := batch.injections.filter(sequence=sequence, run__signal_digest__in=earlier).first():
            raise Refusal(
                _("%(file)s was used for this batch before. A retest needs new runs.") % {"file": old.run}
            )
        for investigation in waiting:
            history.create(actor, RETEST, Retest(investigation=investigation, sequence=sequence))


@receiver(pre_save, sender=StandardSolution)
@receiver(pre_save, sender=StandardComponent)
@receiver(pre_save, sender=ReferenceLot)
def _check_standard(instance: Record, raw: bool, update_fields: Any, **_details: Any) -> None:
    # A signal, because these records have no service of their own: any form may amend them.
    if (
        raw
        or instance.is_signed_correction
        or (update_fields and set(update_fields) <= set(instance.open_fields))
    ):
        return
    if isinstance(instance, StandardComponent):
        stored = StandardComponent.objects.filter(pk=instance.pk).values("solution")
        using = Q(injections__standard=instance.solution_id) | Q(injections__standard__in=stored)
    elif instance.pk is None:
        return
    elif isinstance(instance, ReferenceLot):
        using = Q(injections__standard__components__lot=instance.pk)
    else:
        using = Q(injections__standard=instance.pk)
    failed = Investigation.objects.filter(batch__state=Batch.State.IN_TEST).values("batch")
    sequences = Sequence.objects.filter(pk__in=Injection.objects.filter(batch__in=failed).values("sequence"))
    for sequence in sequences.filter(using).distinct():
        refuse_any(reprocessing_blocks(sequence).values())


def _check_arrival(injection: Injection, batch: Batch) -> None:
    """An injection that is moved to a failed batch must be neither a hidden retest nor a way to average."""
    sequence = injection.sequence
    refuse_while_suspect(batch, sequence)
    _keep_retests(sequence.retests.filter(investigation__batch=batch))
    unresolved = list(_unresolved(sequence).filter(batch=batch))
    own = [one for one in unresolved if one.failure.test_key == sequence.pk]
    for failure in (one.verdict for one in own if one.verdict):
        behind = Fingerprint.objects.filter(pk__in=failure.fingerprints, injection__batch=batch)
        is_returning = behind.filter(injection=injection).exists()
        if not is_returning and behind.filter(injection__voided=False).exists():
            raise Refusal(_("A failure is never averaged with further injections."))
    if unresolved and not own and not sequence.retests.filter(investigation__in=unresolved).exists():
        raise Refusal(
            _("%(batch)s has failed, so a further test of it is imported as a planned retest.")
            % {"batch": batch}
        )


def _keep_retests(retests: QuerySet[Retest]) -> None:
    if retest := retests.filter(voided=False, investigation__state=State.INVALIDATED).first():
        raise Refusal(
            _("The conclusion of %(record)s rests on this retest, so it must count.")
            % {"record": retest.investigation}
        )


def _batches_in(sequence: Sequence) -> set[int]:
    held = sequence.injections.exclude(batch=None).values_list("batch", flat=True)
    return {*held, *sequence.verdicts.values_list("batch", flat=True)}


def _unresolved(sequence: Sequence) -> QuerySet[Investigation]:
    """Of failures by the sequence's method, in any version. A test by another method is no retest."""
    by_method = Investigation.objects.filter(
        batch__state=Batch.State.IN_TEST,
        batch__voided=False,
        verdict__sequence__version__method=sequence.version.method_id,
    )
    return (
        by_method.exclude(state=State.INVALIDATED).select_related("verdict", "batch__product").order_by("pk")
    )


def _of_formulas(sequence: Sequence, batch_ids: Iterable[int]) -> list[Investigation]:
    """Of items that failed, and whose formula rests on the sequence's method."""
    typed = Investigation.objects.filter(
        batch__in=batch_ids, batch__state=Batch.State.IN_TEST, typed_result__isnull=False
    )
    return [
        one
        for one in typed.exclude(state=State.INVALIDATED).select_related("typed_result__item")
        if one.typed_result
        and sequence.version.method_id in {item.method_id for item in sources_of(one.typed_result.item)}
    ]


def why_no_plan(investigation: Investigation) -> str | None:
    if investigation.state == State.OPEN:
        return _("The batch has failed, so this needs the signed plan of %(record)s.") % {
            "record": investigation
        }
    if investigation.state != State.PLANNED:
        return _("%(record)s confirmed the failure, so the test is final.") % {"record": investigation}
    return None


def why_no_change(investigation: Investigation) -> str | None:
    if investigation.state == State.PLANNED and not investigation.allows_reprocessing:
        return _("The plan of %(record)s allows no reprocessing.") % {"record": investigation}
    return why_no_plan(investigation)
