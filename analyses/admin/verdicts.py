"""A verdict as it is shown, on its own page and on its batch's."""

from typing import Any

from django.contrib import admin
from django.utils.translation import gettext as _

from analyses.admin import charts
from analyses.admin.injections import corrections_in
from analyses.models.batches import Batch
from analyses.models.results import Fingerprint, Verdict
from analyses.quantities import MEASURES
from analyses.services.drawings import Drawing
from analyses.services.standing import standing_of
from fpqc.audit.admin.pages import panel_of, panels_of
from fpqc.audit.admin.records import RecordAdmin
from fpqc.audit.models import User


@admin.register(Verdict)
class VerdictAdmin(RecordAdmin):
    editor = None
    detail_fields = ("batch", "sequence", "made_at", "reason", "calculation_version", "decision_version")
    list_display = ["__str__", "outcome", "grade", "made_at"]
    list_select_related = ["batch__product"]


@panel_of(Batch, 10, "analyses/batch_verdicts.html")
def deciding_verdicts(batch: Batch, user: User) -> dict[str, Any] | None:
    standing = standing_of(batch)
    shown = [(verdict, panels_of(verdict, user)) for verdict in standing.shown]
    return {"shown": shown, "verdicts": standing.verdicts} if standing.verdicts else None


@panel_of(Verdict, 10, "analyses/verdict_checks.html")
def checks(verdict: Verdict, user: User) -> dict[str, Any]:
    return {"verdict": verdict, "sequence": verdict.sequence}


@panel_of(Verdict, 30, "analyses/verdict_similarity.html")
def similarity(verdict: Verdict, user: User) -> dict[str, Any] | None:
    details = verdict.details.get("similarity")
    if details is None:
        return None
    load = verdict.sequence.version.nominal_load
    return {
        **details,
        "figure": overlay(verdict),
        "bridge": verdict.details.get("bridge"),
        "peaks": [
            {**row, "area": row["area"] * load, "reference_area": row["reference_area"] * load}
            for row in sorted(details["peaks"], key=lambda row: not row["causes"])
        ],
        "measures": [(quantity, verdict.measures.get(key)) for key, quantity in MEASURES.items()],
        "rule": verdict.sequence.version.rule,
    }


@panel_of(Verdict, 27, "analyses/verdict_assay.html")
def assay(verdict: Verdict, user: User) -> dict[str, Any] | None:
    details = verdict.details.get("assay")
    if details is None:
        return None
    checks = {check["key"]: check for check in verdict.checks}
    return {
        **details,
        "contents": [(row, checks.get(f"content:{row['name']}")) for row in details["contents"]],
    }


@panel_of(Verdict, 70, "analyses/verdict_injections.html")
def injections(verdict: Verdict, user: User) -> dict[str, Any]:
    fingerprints = fingerprints_of(verdict)
    return {"injections": [one.injection for one in fingerprints], "corrected": corrections_in(fingerprints)}


def fingerprints_of(verdict: Verdict) -> list[Fingerprint]:
    links = (f"injection__{link}" for link in ("run", "batch__product", "standard", "sequence__version"))
    fingerprints = Fingerprint.objects.filter(pk__in=verdict.fingerprints).select_related(*links)
    return list(fingerprints.order_by("injection__position"))


def overlay(verdict: Verdict) -> charts.Figure | None:
    """Sample and reference, without their baselines and at the method's own load and on the reference's scale."""
    version, rows = verdict.sequence.version, verdict.details["similarity"]["peaks"]
    data = []
    if version.reference and (reference := Drawing.from_bytes(version.reference.drawing)):
        y = reference.signal * version.nominal_load
        data.append(charts.line(_("Reference"), reference.time_min, y, charts.REFERENCE))
        if missing := [row for row in rows if row["rt_min"] is None]:
            times, numbers = ([row[key] for row in missing] for key in ("reference_rt_min", "number"))
            data.append(charts.apexes(_("Missing peaks"), reference, y, times, numbers, charts.ALARM))
    samples = [(f, d) for f in fingerprints_of(verdict) if f.matches and (d := Drawing.from_bytes(f.drawing))]
    scale = verdict.details.get("bridge", {}).get("factor", 1) * version.nominal_load
    for position, (fingerprint, drawing) in enumerate(samples):
        y = drawing.above_baseline * scale / (fingerprint.load or 1)
        name, dash = fingerprint.injection.run.name, "dot" if position else "solid"
        data.append(charts.line(name, drawing.time_min, y, charts.SAMPLE, dash=dash))
        if position == 0:
            data += _numbered_peaks(fingerprint, drawing, y, rows)
    return charts.chromatogram(data, version.reference.unit, version) if data and version.reference else None


def _numbered_peaks(
    fingerprint: Fingerprint, drawing: Drawing, y: Any, rows: list[Any]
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
