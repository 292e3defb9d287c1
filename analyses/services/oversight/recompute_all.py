"""Deriving stored results again from the raw bytes, for `verify --recompute`. It changes nothing."""

from collections.abc import Callable, Iterable
from typing import Any

from django.db.models import QuerySet

from analyses.calculation import recompute
from analyses.calculation.comparing import differing_values
from analyses.calculation.context import SequenceContext
from analyses.calculation.details import SUITABILITY
from analyses.calculation.validity.earlier_checks import CORRECTION_CODE
from analyses.calculation.verdict import records_behind
from analyses.models.base.preparation import PREPARATION_FIELDS
from analyses.models.references import GuideAdjustment, IssuedReference, ReferenceFingerprint, ReferenceRun
from analyses.models.results import Fingerprint, Verdict
from analyses.models.sequences import Injection, PeakCorrection
from analyses.models.typed_results import TypedResult
from analyses.services.jobs.queue import Progress
from analyses.services.methods import references
from analyses.services.verdicts.recalculation import outcome_of
from fpqc.audit import history
from fpqc.audit.errors import Refusal
from fpqc.audit.models import Entry, Record
from fpqc.audit.proof import stored
from fpqc.audit.proof.report import Report
from fpqc.audit.signing import signatures_of
from fpqc.messages import InputError, Message

# Returns None for a result whose inputs the history shows to have been corrected since, and else what differs.
Derivation = Callable[[Any], list[Message] | None]


def rederive(report: Report, progress: Progress) -> None:
    """Call inside `stored.snapshot`. Every result is counted: as recomputed, superseded or failed."""
    kinds: list[tuple[str, QuerySet[Any], Derivation]] = [
        ("references", ReferenceFingerprint.objects.order_by("pk"), _reference_differences),
        ("verdicts", Verdict.objects.order_by("sequence_id", "pk"), _VerdictDerivation()),
    ]
    if TypedResult.objects.exists():
        kinds.append(("typed_results", TypedResult.objects.order_by("pk"), _typed_differences))
    for name, results, derive in kinds:
        report.counts |= {f"{name}_{how}": 0 for how in ("recomputed", "superseded", "failed")}
        total = results.count()
        for done, pk in enumerate(results.values_list("pk", flat=True).iterator()):
            progress(done, total)
            label, found = _differences(results.model, pk, derive)
            report.count(f"{name}_{'superseded' if found is None else 'failed' if found else 'recomputed'}")
            for cause in found or ():
                report.add(cause, f"{results.model._meta.label_lower}:{pk}", label)


def _differences(model: Any, pk: int, derive: Derivation) -> tuple[str, list[Message] | None]:
    label = ""
    try:
        result = model.objects.get(pk=pk)
        label = str(result)
        return label, derive(result)
    except (InputError, Refusal) as error:
        cause = getattr(error, "message", str(error))
    except stored.DAMAGE as error:
        cause = repr(error)[:200]
    return label, [Message("It cannot be derived again: %(cause)s", cause=cause)]


def _unexplained() -> list[Message]:
    return [
        Message("What it was calculated from differs now, and the history shows no change that explains it.")
    ]


def _typed_differences(result: TypedResult) -> list[Message]:
    """It holds all that it was calculated from, so none is ever superseded."""
    return differing_values(result, outcome_of(result))


class _VerdictDerivation:
    """Verdicts come sequence by sequence, so that each sequence is laid out once."""

    context: SequenceContext | None = None

    def __call__(self, verdict: Verdict) -> list[Message] | None:
        context = self.context = recompute.laid_out_for(verdict, self.context)
        if not recompute.can_recompute(verdict, context):
            return None if _was_superseded(verdict, context) else _unexplained()
        found = recompute.differences(verdict, context)
        # A correction to another batch's injection that counts for suitability is in no digest of this batch.
        later = verdict.batch.verdicts.filter(sequence=verdict.sequence_id, pk__gt=verdict.pk)
        return None if found and later.exists() and _was_superseded(verdict, context) else found


def _was_superseded(verdict: Verdict, context: SequenceContext) -> bool:
    """By a change to what it rested on then, or rests on now."""
    now = records_behind(context, verdict.batch)
    ids = set(Fingerprint.objects.filter(pk__in=verdict.fingerprints).values_list("injection", flat=True))
    ids |= {pk for counted in SUITABILITY.of(verdict)["counted"].values() for pk in counted}
    ids |= {record.pk for record in now if isinstance(record, Injection)}
    injections = [injection for injection in context.all_injections if injection.pk in ids]
    records = {*now, *injections, *PeakCorrection.objects.filter(injection__in=injections)}
    open_fields = {record._meta.label_lower: set(record.open_fields) for record in records}
    confirmations = signatures_of(*context.sequence.suitability_checks.only("pk")).filter(
        meaning=CORRECTION_CODE
    )
    changes = _entries_since(verdict, [*records, *confirmations])
    if _entries_since(verdict, [verdict.batch]).filter(new__contains='"specification":').exists():
        return True
    return any(set(entry.new) - open_fields.get(entry.record_type, set()) for entry in changes)


def _reference_differences(reference: ReferenceFingerprint) -> list[Message] | None:
    version = next(filter(references.is_current, reference.versions.all()), None)
    if version is None:
        return None if _was_replaced(reference) else _unexplained()
    fresh = references.calculate_reference(version)
    return differing_values(reference, {name: getattr(fresh, name) for name in ("peaks", "members")})


def _was_replaced(reference: ReferenceFingerprint) -> bool:
    """The version that it was made for has another by now, or has changed its runs or its settings."""
    linkings = _entries_since(reference, reference.method.versions.all()).filter(action=references.MAKE.code)
    made_for = next((one.record_id for one in linkings if one.new.get("reference") == reference.pk), None)
    if made_for is None:
        return False
    changes = _entries_since(reference, reference.method.versions.filter(pk=made_for))
    issued = list(IssuedReference.objects.filter(version=made_for))
    # An issued reference stands for one injection as the method prescribes it.
    shaping = {*references.SETTINGS_THAT_SHAPE_IT, *(PREPARATION_FIELDS if issued else ())}
    parts = [
        *issued,
        *ReferenceRun.objects.filter(version=made_for),
        *GuideAdjustment.objects.filter(version=made_for),
    ]
    return _entries_since(reference, parts).exists() or any(
        entry.old.get("reference") == reference.pk or entry.new.keys() & shaping for entry in changes
    )


def _entries_since(result: Record, records: Iterable[Record]) -> QuerySet[Entry]:
    made = (
        history.entries_of([result]).filter(kind=Entry.Kind.CREATE).values_list("number", flat=True).first()
    )
    if made is None:
        return Entry.objects.none()
    return history.entries_of(records).filter(number__gt=made).exclude(kind=Entry.Kind.EVENT)
