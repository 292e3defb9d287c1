"""Measuring a draft's response bridge."""

from collections.abc import Sequence
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from analyses.calculation.peaks import amounts as quantifying
from analyses.calculation.peaks.signal_units import differ_in_wavelength
from analyses.features.similarity.models import BridgeRun, ResponseBridge
from analyses.models.methods import MethodVersion
from analyses.services.methods import references
from analyses.services.methods.standard_runs import measure_standards
from fpqc.audit import editing, history
from fpqc.audit.actions import Action
from fpqc.audit.actors import authorise
from fpqc.audit.errors import Refusal
from fpqc.audit.models import Role, User
from fpqc.formats import same_unit
from fpqc.messages import InputError
from fpqc.science.assay import measure_response

MEASURE = Action("method.measure_bridge", gettext_noop("Measured the response bridge"), is_own_reason=True)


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
        marker.name, weighed, bridge.standards_rsd_percent, version.rounding_rule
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


def _bridge_parts(version: MethodVersion) -> list[Any]:
    return [*version.bridges.filter(voided=False), *version.bridge_runs.filter(voided=False)]
