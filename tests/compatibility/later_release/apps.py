from dataclasses import replace

from django.apps import AppConfig

from fpqc import channel_peaks, formats
from fpqc.formats.versions import READERS
from fpqc.messages import Message
from fpqc.science.versions import CALCULATIONS


class LaterRelease(AppConfig):
    name = "tests.compatibility.later_release"

    def ready(self):
        from analyses.calculation.findings import Findings

        values, to_json, read, integrate = (
            Findings.values,
            Message.to_json,
            formats.read,
            channel_peaks.integrate,
        )

        def with_more_keys(findings):
            found = values(findings)
            details = {
                **found["details"],
                "added": 1,
                "suitability": {**found["details"]["suitability"], "added": 2},
            }
            return {**found, "details": details, "checks": [{**one, "added": 3} for one in found["checks"]]}

        def read_at_half_the_scale(data, name, options, *, version):
            run = read(data, name, options, version=version)
            halved = (
                replace(c, trace=c.trace and replace(c.trace, signal=c.trace.signal / 2))
                for c in run.channels
            )
            return replace(run, channels=tuple(halved)) if version == READERS.newest else run

        def integrate_only_the_first_peaks(trace, settings, blank):
            found = integrate(trace, settings, blank)
            return replace(found, peaks=found.peaks[:5]) if settings.version == CALCULATIONS.newest else found

        Findings.values, formats.read, channel_peaks.integrate = (
            with_more_keys,
            read_at_half_the_scale,
            integrate_only_the_first_peaks,
        )
        Message.to_json = lambda message: {**to_json(message), "template": f"Reworded: {message.template}"}
