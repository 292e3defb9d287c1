"""The factor that puts a sequence's areas on the scale of the reference fingerprint."""

from collections.abc import Sequence
from dataclasses import dataclass

from analyses.calculation.context import SequenceContext
from analyses.calculation.findings import Findings
from analyses.calculation.peaks import amounts as quantifying
from analyses.features.similarity.details import BridgeDetails
from analyses.features.similarity.models import ResponseBridge
from analyses.models.references import issued_reference_of
from analyses.models.sequences import Injection
from fpqc.formats import Channel, same_unit
from fpqc.messages import InputError
from fpqc.science.assay import measure_response, response_bridge


@dataclass(frozen=True)
class Scale:
    """`factor` is None where contents cannot be compared. `working` is the bridge's, if one was used."""

    factor: float | None
    working: BridgeDetails | None = None
    is_pattern_only: bool = False  # by the method's design, so it is no fault of the batch


def scale_to_reference(context: SequenceContext, samples: Sequence[Injection], findings: Findings) -> Scale:
    channels = [(sample.run.file_name, context.integrated(sample)[0]) for sample in samples]
    bridge = context.cached(
        "bridge", lambda: context.version.bridges.filter(voided=False).select_related("marker").first()
    )
    try:
        if bridge:
            return _bridged(context, bridge, channels, findings)
        if context.cached("issued reference", lambda: issued_reference_of(context.version)):
            return Scale(None, is_pattern_only=True)
        _refuse_foreign_units(context, [channel for _file, channel in channels])
    except InputError as error:
        findings.problems.append(error.message)
        return Scale(None)
    return Scale(1.0)


def _refuse_foreign_units(context: SequenceContext, channels: Sequence[Channel]) -> None:
    wanted = (context.version.reference and context.version.reference.unit) or None
    for channel in channels:
        if not same_unit(channel.unit, wanted):
            raise InputError(
                "The run's signal is in “%(found)s” and the reference's in “%(wanted)s”, so contents cannot be "
                "compared.",
                found=channel.unit or "?",
                wanted=wanted or "?",
            )


def _bridged(
    context: SequenceContext,
    bridge: ResponseBridge,
    channels: Sequence[tuple[str, Channel]],
    findings: Findings,
) -> Scale:
    name, weighed = bridge.marker.name, quantifying.standards_in(context, bridge.marker)
    readings = [one.reading for one in weighed]
    readings += [quantifying.Reading(file, None, None, c.unit, c.wavelength_nm) for file, c in channels]
    quantifying.refuse_unlike({name: readings})
    found = response_bridge(
        bridge.area_per_ng, measure_response(name, quantifying.as_standards(name, weighed))
    )
    findings.problems += quantifying.faults_of_standards(
        name, weighed, bridge.standards_rsd_percent, context.version.rounding_rule
    )
    findings.warnings += found.warnings
    standards, steps = quantifying.standards_json(name, weighed), quantifying.steps_json(found.steps)
    return Scale(found.scale, {**standards, "steps": steps, "factor": found.scale})
