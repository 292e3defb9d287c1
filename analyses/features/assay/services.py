"""Setting a draft's assay up from its studies."""

from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from analyses.features.assay.models import Analyte, ContentLimit, names_of
from analyses.features.assay.studies.adopting import name_peaks
from analyses.features.assay.studies.models import FactorStudy, RuggednessStudy
from analyses.models.limits import NamedPeak
from analyses.models.methods import MethodVersion
from fpqc.audit import editing, history
from fpqc.audit.actions import Action
from fpqc.audit.actors import authorise
from fpqc.audit.errors import Refusal, refuse_any
from fpqc.audit.models import Role, User
from fpqc.science.assay import Direction

ADOPT = Action(
    "method.adopt_factors", gettext_noop("Took correction factors from a study"), is_own_reason=True
)


@history.writing()
def adopt_factors(
    user: User, version: MethodVersion, study: FactorStudy, ruggedness: RuggednessStudy | None = None
) -> list[str]:
    """Sets factor and range of each named peak that the study accepts. Returns the study's other compounds."""
    actor, study = authorise(user, Role.ANALYST), study.reread()
    refuse_any(study.doubts())
    name_peaks(actor, ADOPT, version, study)
    results = {
        peak: found
        for peak in version.named_peaks.filter(voided=False).select_related("substance")
        if (found := study.result_for(names_of(peak))) and not found["faults"]
    }
    marker = next((peak for peak in results if study.is_against(names_of(peak))), None)
    if marker is None:
        raise Refusal(
            _("The study's marker, %(name)s, needs an accepted line, and a named peak of that name.")
            % {"name": study.marker}
        )
    for peak, found in results.items():
        values: dict[str, Any] = {"marker": None, "factor": None, "direction": "", "ruggedness": None}
        if peak != marker:
            covering = ruggedness if ruggedness and ruggedness.result_for(names_of(peak)) else None
            values = {"marker": marker, "direction": Direction.DIVIDES.value, "ruggedness": covering}
            values["factor"] = Decimal(f"{found['f']:.{max(4, 3 - Decimal(found['f']).adjusted())}f}")
        low, high = map(Decimal, found["range_ng"])
        values |= {"low_ng": low, "high_ng": high, "study": study, "source": ""}
        if known := version.analytes.filter(voided=False, peak=peak).first():
            history.change(actor, ADOPT, known, values)
        else:
            history.create(actor, ADOPT, Analyte(version=version, peak=peak, **values))
    return [found["name"] for found in study.compounds if found not in results.values()]


@history.writing()
def add_compound(user: User, peak: NamedPeak, analyte: Analyte, limit: ContentLimit) -> None:
    """None of them is saved yet, or linked to another. A limit with nothing in it is left out."""
    if analyte.factor and not analyte.marker:
        analyte.marker = peak.relative_to
    if not (analyte.factor or peak.substance):
        raise Refusal(
            _("%(name)s has no factor, so its named peak needs a reference substance.") % {"name": peak}
        )
    analyte.peak = editing.register(user, peak)
    editing.register(user, analyte)
    if any(value is not None for value in (limit.low, limit.high, limit.labelled)):
        limit.compounds = [peak.name]
        editing.register(user, limit)


@history.writing()
def remove_assay(user: User, version: MethodVersion, reason: str) -> None:
    kinds = (
        version.content_limits,
        version.calibrations,
        version.analytes,
        version.standards_rules,
        version.assays,
    )
    editing.edit_parts(
        user, voided=[part for kind in kinds for part in kind.filter(voided=False)], reason=reason
    )
