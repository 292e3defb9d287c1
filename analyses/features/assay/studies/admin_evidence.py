"""Whether a study can still be relied on, and which method versions do."""

from typing import Any

from analyses.models.methods import MethodVersion
from fpqc.audit.models import Record, User
from fpqc.web.base.pages import panel


@panel("analyses/assay/evidence_standing.html")
def standing_of_evidence(evidence: Any, user: User) -> dict[str, Any]:
    citing = getattr(evidence, evidence.cited_by).filter(voided=False).values("version")
    versions: list[Record] = list(
        MethodVersion.objects.filter(pk__in=citing).select_related("method__product")
    )
    return {"doubts": list(evidence.doubts()), "warnings": evidence.warnings, "versions": versions}
