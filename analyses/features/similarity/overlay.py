"""The sample drawn over the reference."""

from collections.abc import Iterator, Sequence
from typing import Any

from django.utils.translation import gettext as _

from analyses.admin.base import charts
from analyses.admin.verdicts.detail import fingerprints_of
from analyses.calculation.details import SIMILARITY, ComparedPeak, StoredAnomaly
from analyses.calculation.plot_data import Drawing
from analyses.features.similarity.details import BRIDGE
from analyses.models.results import Fingerprint, Verdict
from fpqc.science.anomalies import AnomalyKind


def overlay(verdict: Verdict, anomalies: Sequence[StoredAnomaly] = ()) -> charts.Figure | None:
    """Sample and reference, without their baselines and at the method's own load and on the reference's scale."""
    version, rows = verdict.sequence.version, SIMILARITY.of(verdict)["peaks"]
    data = []
    if version.reference and (reference := Drawing.from_bytes(version.reference.drawing)):
        y = reference.signal * version.nominal_load
        data.append(charts.line(_("Reference"), reference.time_min, y, charts.REFERENCE))
        if missing := [row for row in rows if row["rt_min"] is None]:
            times, numbers = [row["reference_rt_min"] for row in missing], [row["number"] for row in missing]
            data.append(charts.apexes(_("Missing peaks"), reference, y, times, numbers, charts.ALARM))
    samples = [(f, d) for f in fingerprints_of(verdict) if f.matches and (d := Drawing.from_bytes(f.drawing))]
    scale = (bridge["factor"] if (bridge := BRIDGE.find(verdict)) else 1) * version.nominal_load
    for position, (fingerprint, drawing) in enumerate(samples):
        y = drawing.above_baseline * scale / (fingerprint.load or 1)
        name, dash = fingerprint.injection.run.name, "dot" if position else "solid"
        data.append(charts.line(name, drawing.time_min, y, charts.SAMPLE, dash=dash))
        if position == 0:
            data += _numbered_peaks(fingerprint, drawing, y, rows)
        data += _marked(
            [one for one in anomalies if one["injection"] == fingerprint.injection_id], drawing, y
        )
    return charts.chromatogram(data, version.reference.unit, version) if data and version.reference else None


def _marked(anomalies: Sequence[StoredAnomaly], drawing: Drawing, y: Any) -> Iterator[dict[str, Any]]:
    """With their sizes. Missing peaks are marked on the reference."""
    for kind, name, symbol in (
        (AnomalyKind.FOREIGN, _("Foreign peaks"), "triangle-down-open"),
        (AnomalyKind.ENLARGED, _("Enlarged peaks"), "square-open"),
    ):
        if own := [one for one in anomalies if one["kind"] == kind]:
            times, sizes = [one["rt_min"] or 0 for one in own], (f"{one['percent']:.1f} %" for one in own)
            marks = charts.apexes(name, drawing, y, times, sizes, charts.ALARM)
            marks["marker"] |= {"symbol": symbol, "size": 12, "line": {"width": 2}}
            yield marks | {"textposition": "middle right"}


def _numbered_peaks(
    fingerprint: Fingerprint, drawing: Drawing, y: Any, rows: list[ComparedPeak]
) -> list[dict[str, Any]]:
    found = [
        (row, fingerprint.peaks[match["index"]]["rt_min"])
        for row, match in zip(rows, fingerprint.matches, strict=True)
        if match["index"] is not None
    ]
    groups = ((_("Common peaks"), charts.SAMPLE, False), (_("Behind a failure"), charts.ALARM, True))
    return [
        charts.apexes(
            name, drawing, y, [time for _row, time in own], [row["number"] for row, _t in own], colour
        )
        for name, colour, blamed in groups
        if (own := [(row, time) for row, time in found if bool(row["causes"]) == blamed])
    ]
