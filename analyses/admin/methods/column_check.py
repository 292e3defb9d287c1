"""A method's way of locating its peaks, and the column check that a verdict then shows."""

from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from analyses.admin.base import charts
from analyses.admin.base.drafts import PeakRowsPage
from analyses.calculation.details import COLUMN, ColumnDetails, LocatedPeak
from analyses.calculation.plot_data import Drawing
from analyses.models.methods import MethodVersion
from analyses.models.results import Fingerprint, Verdict
from analyses.models.retention import PREDICTORS, RetentionRule
from fpqc.audit.models import User
from fpqc.web.base.pages import page_of, panel


@page_of(MethodVersion, "locating")
class LocatingPage(PeakRowsPage):
    title = _("Locating peaks")
    explanation = _(
        "Without a row, peaks are sought at their own times. With one, every sequence needs a standard of the "
        "reference substances, and the other peaks are predicted from those. Adopting a column study fills it in."
    )
    empty_rows = 0
    row_form = forms.modelform_factory(
        RetentionRule, fields=["kind", "first", "second", "window_min", "residual_min"]
    )

    def suggested_rows(self) -> list[dict[str, Any]]:
        return [] if self.parts().exists() else [{}]


@panel("analyses/methods/method_locating.html")
def way_of_locating(version: MethodVersion, user: User) -> dict[str, Any] | None:
    rule = version.retention_rules.filter(voided=False).first()
    if rule is None:
        return None
    return {
        "rule": rule,
        "suitable": [column["name"] for column in rule.columns if not column["causes"]],
        "unsuitable": [column for column in rule.columns if column["causes"]],
    }


@panel("analyses/methods/column_check.html")
def column_check(verdict: Verdict, user: User) -> dict[str, Any] | None:
    details = COLUMN.find(verdict)
    if not details or not details["samples"]:
        return None
    stored = Fingerprint.objects.filter(pk__in=verdict.fingerprints, injection__batch=verdict.batch_id)
    fingerprints = {one.injection_id: one for one in stored.select_related("injection__run")}
    samples = [
        (fingerprints[one["injection"]], one)
        for one in details["samples"]
        if one["injection"] in fingerprints
    ]
    return {
        **details,
        "kind_name": dict(PREDICTORS)[details["kind"]],
        "samples": [
            {**one, "injection": fingerprint.injection, "peaks": list(map(_with_difference, one["peaks"]))}
            for fingerprint, one in samples
        ],
        "figure": _predicted_and_found(samples[0][0], samples[0][1]["peaks"], details) if samples else None,
    }


def _with_difference(peak: LocatedPeak) -> dict[str, Any]:
    found_min = peak["found_min"]
    return {**peak, "difference_min": None if found_min is None else found_min - peak["predicted_min"]}


def _predicted_and_found(
    fingerprint: Fingerprint, rows: list[LocatedPeak], details: ColumnDetails
) -> charts.Figure | None:
    drawing = Drawing.from_bytes(fingerprint.drawing)
    if drawing is None:
        return None
    y = drawing.above_baseline
    predicted = charts.points(gettext("Predicted"), [row["predicted_min"] for row in rows], [0] * len(rows))
    predicted["marker"] = {"size": 11, "symbol": "triangle-up", "color": charts.REFERENCE}
    data = [charts.line(fingerprint.injection.run.name, drawing.time_min, y, charts.SAMPLE), predicted]
    found = [(n, row, at) for n, row in enumerate(rows, start=1) if (at := row["found_min"]) is not None]
    for name, colour, unsure in (
        (gettext("Found"), charts.SAMPLE, False),
        (gettext("Not sure"), charts.ALARM, True),
    ):
        if own := {n: at for n, row, at in found if (row["doubtful"] or row["off_line"]) == unsure}:
            data.append(charts.apexes(name, drawing, y, list(own.values()), own, colour))
    band = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "fillcolor": charts.REFERENCE, "opacity": 0.1}
    reach = details["window_min"]
    windows = [
        {**band, "x0": row["predicted_min"] - reach, "x1": row["predicted_min"] + reach, "line": {"width": 0}}
        for row in rows
        if row["name"] not in details["references"]
    ]
    return charts.chromatogram(data, fingerprint.unit, None, shapes=windows, height=360)
