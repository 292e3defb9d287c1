"""Deriving stored results again from the raw bytes, for `verify --recompute`. It changes nothing."""

from collections.abc import Callable
from typing import Any

from analyses.models.references import ReferenceFingerprint
from analyses.models.results import Verdict
from analyses.services import references
from analyses.services.calculation import CALCULATION_VERSION, recompute
from analyses.services.jobs import Progress
from fpqc.audit.errors import Refusal
from fpqc.audit.proof import stored
from fpqc.audit.proof.report import Report
from fpqc.messages import InputError, Message

# Returns None for a result whose inputs have been corrected since, and else what differs.
Derivation = Callable[[Any], list[Message] | None]


def rederive(report: Report, progress: Progress) -> None:
    """Call inside `stored.snapshot`."""
    kinds: list[tuple[str, Any, Derivation]] = [
        ("references", ReferenceFingerprint, _reference_differences),
        ("verdicts", Verdict, _verdict_differences),
    ]
    for name, model, derive in kinds:
        report.counts |= {f"{name}_recomputed": 0, f"{name}_superseded": 0}
        total = model.objects.count()
        for done, pk in enumerate(model.objects.order_by("pk").values_list("pk", flat=True).iterator()):
            progress(done, total)
            label, found = _differences(model, pk, derive)
            report.count(f"{name}_superseded" if found is None else f"{name}_recomputed")
            for cause in found or ():
                report.add(cause, f"{model._meta.label_lower}:{pk}", label)


def _differences(model: Any, pk: int, derive: Derivation) -> tuple[str, list[Message] | None]:
    label = ""
    try:
        result = model.objects.get(pk=pk)
        label, found = str(result), derive(result)
    except (InputError, Refusal) as error:
        return label, [_underivable(getattr(error, "message", str(error)))]
    except stored.DAMAGE as error:
        return label, [_underivable(repr(error)[:200])]
    if found and result.calculation_version != CALCULATION_VERSION:
        found.append(
            Message(
                "It was made by version %(then)d of the calculation, and this is version %(now)d.",
                then=result.calculation_version,
                now=CALCULATION_VERSION,
            )
        )
    return label, found


def _underivable(cause: str) -> Message:
    return Message("It cannot be derived again: %(cause)s", cause=cause)


def _verdict_differences(verdict: Verdict) -> list[Message] | None:
    later = Verdict.objects.filter(batch=verdict.batch_id, sequence=verdict.sequence_id, pk__gt=verdict.pk)
    if later.exists() or not recompute.can_recompute(verdict):
        return None
    return recompute.differences(verdict)


def _reference_differences(reference: ReferenceFingerprint) -> list[Message] | None:
    version = next(filter(references.is_current, reference.versions.all()), None)
    if version is None:
        return None
    proposal = references.propose_reference(version)
    values = {
        "peaks": proposal.build.reference.to_json(),
        "members": [references.member(proposal, position) for position in range(len(proposal.candidates))],
    }
    return recompute.differing_values(reference, values)  # type: ignore[arg-type]
