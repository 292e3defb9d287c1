"""Importing a sequence, and every later change that makes it calculate again."""

from collections.abc import Iterable, Mapping
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from analyses.calculation.context import SequenceContext
from analyses.calculation.peaks.fingerprints import Fingerprinted, fingerprint
from analyses.calculation.peaks.guiding import MATCHING_KINDS
from analyses.calculation.verdict import batches_of
from analyses.models.batches import Batch
from analyses.models.methods import MethodVersion
from analyses.models.sequences import Injection, PeakCorrection, Sequence
from analyses.services.sequences.lot_water import with_lot_water
from analyses.services.sequences.new_injections import IMPORT, add_injections
from analyses.services.sequences.new_injections import Row as Row
from analyses.services.sequences.undoing import try_voiding
from analyses.services.verdicts import retest_guards, second_tests
from analyses.services.verdicts.batch_standing import update_summary
from analyses.services.verdicts.process_sequence import calculate_again
from fpqc.audit import editing, history
from fpqc.audit.actions import Action
from fpqc.audit.actors import Actor, authorise
from fpqc.audit.errors import Refusal, refuse_any
from fpqc.audit.models import Record, Role, User, VoidableRecord
from fpqc.messages import InputError

REPROCESS = Action("sequence.reprocess", gettext_noop("Asked for reprocessing"))
CORRECT = Action("injection.correct", gettext_noop("Corrected peaks by hand"))


@history.writing()
def import_sequence(user: User, sequence: Sequence, rows: Iterable[Row], can_ask: bool = True) -> Sequence:
    """Whole or not at all. `sequence` is not saved yet, and names the method version and the equipment."""
    actor = authorise(user, Role.ANALYST)
    if repeated := Sequence.objects.filter(submission_key=sequence.submission_key, analyst=user).first():
        return repeated
    sequence.version = sequence.version.reread()
    if sequence.version.state != MethodVersion.State.APPROVED:
        raise Refusal(_("%(version)s is not approved.") % {"version": sequence.version})
    history.refuse_voided(sequence.instrument, sequence.column, sequence.version.method.product)
    sequence.analyst, sequence.imported_at = user, timezone.now()
    sequence.time_zone = timezone.get_current_timezone_name()
    history.create(actor, IMPORT, sequence)
    add_injections(actor, sequence, list(rows))
    retest_guards.admit_retests(actor, sequence)
    second_tests.admit(sequence, can_ask)
    calculate_again(actor, sequence)
    return sequence


@history.writing()
def reprocess(user: User, sequence: Sequence, reason: str) -> None:
    sequence.refresh_from_db()
    actor = authorise(user, Role.ANALYST)
    history.refuse_voided(sequence)
    if not reason.strip():
        raise Refusal(_("Give the reason for this change."))
    if (batches := batches_of(SequenceContext(sequence))) and all(batch.is_signed for batch in batches):
        raise Refusal(_("Every batch of this sequence is signed."))
    held = retest_guards.reprocessing_blocks(sequence)
    if held and all(batch.is_signed or batch.pk in held for batch in batches):
        refuse_any(held.values())
    history.note(actor, REPROCESS, sequence, reason)
    # Beside a batch that is held, only a verdict that comes out differently is stored.
    calculate_again(actor, sequence, reason, again=not held)


@history.writing()
def amend(user: User, record: Sequence | Injection, values: Mapping[str, Any], reason: str) -> None:
    if apply_amendment(user, record, values, reason):
        calculate_again(authorise(user, Role.ANALYST), _sequence_of(record), reason)


@history.writing()
def void(user: User, record: Sequence | Injection | PeakCorrection, reason: str) -> None:
    apply_voiding(user, record, reason)
    calculate_again(authorise(user, Role.ANALYST), _sequence_of(record), reason)


def apply_amendment(user: User, record: Sequence | Injection, values: Mapping[str, Any], reason: str) -> bool:
    """With every guard. If anything changed, the caller has the sequence calculated again in this transaction."""
    actor = authorise(user, Role.ANALYST)
    if "version" in values:
        raise Refusal(_("A sequence keeps its method version. Void it and import it again."))
    history.refuse_voided(*(value for value in values.values() if isinstance(value, VoidableRecord)))
    before = record.reread()
    if isinstance(before, Injection):
        values = with_lot_water(before, values)
    editing.amend(user, record, values, reason)
    if record.snapshot() == before.snapshot():
        return False
    retest_guards.check_change(before, record)
    if (
        isinstance(before, Injection)
        and isinstance(record, Injection)
        and before.batch not in (None, record.batch)
    ):
        update_summary(actor, before.batch)
    return True


def apply_voiding(user: User, record: Sequence | Injection | PeakCorrection, reason: str) -> None:
    """As `apply_amendment`."""
    before = record.reread()
    if isinstance(before, PeakCorrection) and not before.voided:
        try_voiding(before)
    editing.void(user, record, reason)
    retest_guards.check_change(before, record)


def batch_of_lot(actor: Actor, sequence: Sequence, lot_number: str) -> Batch:
    """Registers the lot if it is new."""
    new = Batch(product=sequence.version.method.product, lot_number=lot_number.strip())
    return new.registered_already() or history.create(actor, editing.REGISTER, new)


def try_correction(correction: PeakCorrection) -> Fingerprinted:
    """The fingerprint that this correction would give. Stores nothing."""
    injection = correction.injection
    context = SequenceContext(injection.sequence)
    if correction.channel:
        if correction.channel not in context.other_selectors(injection) or correction.kind in MATCHING_KINDS:
            raise InputError("On another channel of the method, only the bounds of peaks can be corrected.")
        context.corrections.append(correction)
        return Fingerprinted(*context.integrated(injection, correction.channel))
    if correction.kind in MATCHING_KINDS:
        if context.reference is None or injection.purpose != Injection.Purpose.SAMPLE:
            raise InputError("Only a sample's peaks are assigned, and only under a reference fingerprint.")
        if correction.common_peak is None:
            raise InputError("Give the number of the common peak.")
        if (correction.at_min is None) == (correction.kind == PeakCorrection.Kind.ASSIGN):
            raise InputError("Give a time to assign a peak, and none to mark one as missing.")
    context.corrections.append(correction)
    corrected = fingerprint(context, injection)
    if corrected.problem:
        raise InputError(corrected.problem)
    return corrected


def correct_peaks(user: User, correction: PeakCorrection) -> None:
    try_correction(correction)
    with history.writing():
        actor = authorise(user, Role.ANALYST)
        history.refuse_voided(correction.injection)
        history.create(actor, CORRECT, correction, correction.reason)
        retest_guards.check_change(correction, correction)
        calculate_again(actor, correction.injection.sequence, correction.reason)


def _sequence_of(record: Record) -> Sequence:
    while not isinstance(record, Sequence):
        record = getattr(record, record.part_of[0])
    return record.reread()
