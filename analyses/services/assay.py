"""Setting a draft's assay up from its studies, and measuring its response bridge."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from analyses.models.assay import Analyte, names_of
from analyses.models.bridge import BridgeRun, ResponseBridge
from analyses.models.factor_studies import FactorStudy, RuggednessStudy
from analyses.models.methods import MethodVersion
from analyses.services import references
from analyses.services.calculation import quantifying
from analyses.services.calculation.signals import differ_in_wavelength
from analyses.services.standard_runs import measure_standards
from fpqc.audit import editing, history
from fpqc.audit.actions import Action
from fpqc.audit.actors import authorise
from fpqc.audit.errors import Refusal, refuse_any
from fpqc.audit.models import Role, User
from fpqc.formats import same_unit
from fpqc.messages import InputError
from fpqc.science.assay import Direction, measure_response

ADOPT = Action(
    "method.adopt_factors", gettext_noop("Took correction factors from a study"), is_own_reason=True
)
MEASURE = Action("method.measure_bridge", gettext_noop("Measured the response bridge"), is_own_reason=True)


@history.writing()
def adopt_factors(
    user: User, version: MethodVersion, study: FactorStudy, ruggedness: RuggednessStudy | None = None
) -> list[str]:
    """Sets factor and range of each named peak that the study accepts. Returns the study's other compounds."""
    actor, study = authorise(user, Role.ANALYST), study.reread()
    refuse_any(study.doubts())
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


def measure_bridge(user: User, bridge: ResponseBridge, sources: Sequence[BridgeRun]) -> ResponseBridge:
    """`bridge` and `sources` are not saved yet. They replace the draft's earlier ones."""
    version, marker = bridge.version, bridge.marker
    if version.reference is None or not references.is_current(version):
        raise Refusal(_("Make the reference fingerprint first."))
    if marker.version_id != version.pk or marker.channel not in ("", version.channel):
        raise Refusal(_("The marker must be a named peak on the fingerprint's own channel."))
    bridge.inputs_digest = bridge.digest_from(sources)
    weighed = measure_standards(version, sources, timezone.localdate()).get(marker, [])
    if len(weighed) < len(sources) or not weighed:
        raise InputError("Every run must be of a solution that holds %(name)s.", name=marker.name)
    signal, wanted_nm = weighed[0].reading, version.reference.wavelength_nm
    unlike_nm = differ_in_wavelength(signal.wavelength_nm, wanted_nm)
    if unlike_nm or not same_unit(signal.unit, version.reference.unit or None):
        raise InputError("These runs differ from the reference runs in their signal unit or wavelength.")
    response = measure_response(marker.name, quantifying.as_standards(marker.name, weighed))
    for fault in quantifying.faults_of_standards(
        marker.name, weighed, bridge.standards_rsd_percent, version.rule
    ):
        raise InputError(fault)
    bridge.area_per_ng, bridge.steps = response.area_per_ng, quantifying.steps_json(response.steps)
    with history.writing():
        actor = authorise(user, Role.ANALYST)
        for earlier in _bridge_parts(version):
            history.void(actor, MEASURE, earlier, "")
        for source in sources:
            source.version = version
            history.create(actor, MEASURE, source)
        return history.create(actor, MEASURE, bridge)


@history.writing()
def remove_bridge(user: User, version: MethodVersion, reason: str) -> None:
    editing.edit_parts(user, voided=_bridge_parts(version), reason=reason)


@history.writing()
def remove_assay(user: User, version: MethodVersion, reason: str) -> None:
    kinds = (version.content_limits, version.analytes, version.assays)
    editing.edit_parts(
        user, voided=[part for kind in kinds for part in kind.filter(voided=False)], reason=reason
    )


def _bridge_parts(version: MethodVersion) -> list[Any]:
    return [*version.bridges.filter(voided=False), *version.bridge_runs.filter(voided=False)]
