"""An assay at a glance: the contents of a sequence, and the chromatograms behind a verdict."""

from collections.abc import Sequence as Many
from typing import Any

from django.utils.translation import gettext as _

from analyses.admin.base import charts
from analyses.admin.verdicts.detail import fingerprints_of
from analyses.calculation.plot_data import Drawing
from analyses.features.assay.details import ASSAY, AssayDetails
from analyses.models.results import Fingerprint, Verdict
from analyses.models.sequences import Injection, Sequence
from fpqc.audit.models import User
from fpqc.web.base.pages import panel


@panel("analyses/assay/sequence_contents.html")
def contents_of_sequence(sequence: Sequence, user: User) -> dict[str, Any] | None:
    last = {verdict.batch_id: verdict for verdict in sequence.verdicts.select_related("batch__product")}
    rows = []
    for verdict in last.values():
        if details := ASSAY.find(verdict):
            checks = {check["key"]: check for check in verdict.checks}
            contents = [(row, checks.get(f"content:{row['name']}")) for row in details["contents"]]
            rows.append((verdict, details["unit"], contents))
    return {"rows": rows} if rows else None


@panel("analyses/assay/verdict_chromatograms.html")
def chromatograms(verdict: Verdict, user: User) -> dict[str, Any] | None:
    """The first injection of the sample, and of the standard. A click on the legend adds the others."""
    details = ASSAY.find(verdict)
    if details is None:
        return None
    stored = fingerprints_of(verdict)
    samples = [one for one in stored if one.injection.batch_id]
    standards = [one for one in stored if one.injection.purpose == Injection.Purpose.STANDARD]
    figures = [
        (title, figure)
        for title, group, colour in (
            (_("Sample"), samples, charts.SAMPLE),
            (_("Standard"), standards, charts.REFERENCE),
        )
        if (figure := _figure(group, details, colour))
    ]
    return {"figures": figures} if figures else None


def _figure(fingerprints: Many[Fingerprint], details: AssayDetails, colour: str) -> charts.Figure | None:
    data: list[dict[str, Any]] = []
    for fingerprint in fingerprints:
        if drawing := Drawing.from_bytes(fingerprint.drawing):
            name = fingerprint.injection.run.name
            curves = [
                charts.line(name, drawing.time_min, drawing.signal, colour),
                *_measured(fingerprint, drawing, details, colour),
            ]
            shown = {"legendgroup": str(fingerprint.pk), "visible": "legendonly" if data else True}
            data += [curve | shown | {"showlegend": at == 0} for at, curve in enumerate(curves)]
    if not data:
        return None
    first = fingerprints[0]
    return charts.chromatogram(
        data, first.unit, first.injection.sequence.version, height=320, showlegend=True
    )


def _measured(
    fingerprint: Fingerprint, drawing: Drawing, details: AssayDetails, colour: str
) -> list[dict[str, Any]]:
    """The names and baselines of the assay's peaks. One on a channel of its own is not among these peaks."""
    rows: list[Any] = [*details["contents"], *details["standards"]]
    names = {
        (one["rt_min"], one["area"]): row["name"]
        for row in rows
        for one in row.get("injections", ())
        if one["file"] == fingerprint.injection.run.file_name
    }
    peaks = {names[key]: peak for peak in fingerprint.peak_list if (key := (peak.rt_min, peak.area)) in names}
    return [
        charts.peak_bounds(_("Baseline and bounds"), drawing, peaks.values(), charts.QUIET),
        charts.apexes(
            _("Compound"), drawing, drawing.signal, [peak.rt_min for peak in peaks.values()], peaks, colour
        ),
    ]
