"""The factor that puts a sequence's areas on the scale of the reference fingerprint."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from analyses.models.bridge import ResponseBridge
from analyses.models.sequences import Injection
from analyses.services.calculation import quantifying
from analyses.services.calculation.bench import Bench
from analyses.services.calculation.findings import Findings
from fpqc.formats import Channel, same_unit
from fpqc.messages import InputError
from fpqc.science.assay import measure_response, response_bridge


@dataclass(frozen=True)
class Scale:
    """`factor` is None where contents cannot be compared. `working` is the bridge's, if one was used."""

    factor: float | None
    working: dict[str, Any] | None = None


def scale_to_reference(bench: Bench, samples: Sequence[Injection], findings: Findings) -> Scale:
    channels = [(sample.run.file_name, bench.integrated(sample)[0]) for sample in samples]
    bridge = bench.once(
        "bridge", lambda: bench.version.bridges.filter(voided=False).select_related("marker").first()
    )
    try:
        if bridge:
            return _bridged(bench, bridge, channels, findings)
        _refuse_foreign_units(bench, [channel for _file, channel in channels])
    except InputError as error:
        findings.problems.append(error.message)
        return Scale(None)
    return Scale(1.0)


def _refuse_foreign_units(bench: Bench, channels: Sequence[Channel]) -> None:
    wanted = (bench.version.reference and bench.version.reference.unit) or None
    for channel in channels:
        if not same_unit(channel.unit, wanted):
            raise InputError(
                "The run's signal is in “%(found)s” and the reference's in “%(wanted)s”, so contents cannot be "
                "compared.",
                found=channel.unit or "?",
                wanted=wanted or "?",
            )


def _bridged(
    bench: Bench, bridge: ResponseBridge, channels: Sequence[tuple[str, Channel]], findings: Findings
) -> Scale:
    name, weighed = bridge.marker.name, quantifying.standards_in(bench, bridge.marker)
    readings = [one.reading for one in weighed]
    readings += [quantifying.Reading(file, None, None, c.unit, c.wavelength_nm) for file, c in channels]
    quantifying.refuse_unlike({name: readings})
    found = response_bridge(
        bridge.area_per_ng, measure_response(name, quantifying.as_standards(name, weighed))
    )
    findings.problems += quantifying.faults_of_standards(
        name, weighed, bridge.standards_rsd_percent, bench.version.rule
    )
    findings.warnings += found.warnings
    working = quantifying.standards_json(name, weighed) | {"steps": quantifying.steps_json(found.steps)}
    return Scale(found.scale, {**working, "factor": found.scale})
