"""What a sequence's earlier checks settled, so that no later edit rescues it unseen.

Only a reviewer's signature on a check sets them aside.
"""

from dataclasses import dataclass
from typing import Any

from analyses.calculation.context import SequenceContext
from analyses.models.suitability import SuitabilityCheck
from fpqc.audit.models import Signature

CORRECTION_CODE = "suitability.confirm"


@dataclass(frozen=True)
class EarlierChecks:
    dates: list[dict[str, Any]]  # oldest first
    replicates: set[int]
    brackets: set[int]


def earlier_checks_of(context: SequenceContext) -> EarlierChecks:
    return context.cached("precedents", lambda: _read(context))


def _read(context: SequenceContext) -> EarlierChecks:
    sequence = context.sequence
    checks = list(sequence.suitability_checks.values("pk", "made_at", "dates", "counted"))
    # A locked sequence takes no new check, so there only its verdicts remember a date.
    verdicts = list(sequence.verdicts.order_by("-pk").values("made_at", "inputs")[:1])
    confirmation = Signature.objects.filter(
        record_type=SuitabilityCheck._meta.label_lower,
        record_id__in=[check["pk"] for check in checks],
        meaning=CORRECTION_CODE,
    )
    if confirmed_at := confirmation.values_list("at", flat=True).last():
        checks = [check for check in checks if check["made_at"] > confirmed_at]
        verdicts = [verdict for verdict in verdicts if verdict["made_at"] > confirmed_at]
    return EarlierChecks(
        [row for check in checks for row in check["dates"]]
        + [row for verdict in verdicts for row in verdict["inputs"]["barred"]],
        *({pk for check in checks for pk in check["counted"][key]} for key in ("replicates", "brackets")),
    )
