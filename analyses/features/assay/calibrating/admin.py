"""The page on which a draft's compounds get a curve or an internal standard."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from analyses.admin.base.drafts import PeakRowsPage
from analyses.features.assay.calibrating.models import Calibration
from analyses.models.methods import MethodVersion
from fpqc.web.base.pages import page_of


@page_of(MethodVersion, "calibration")
class CalibrationPage(PeakRowsPage):
    title = _("Curve or internal standard")
    explanation = _(
        "Without a row, a compound is measured by external standard. A standard curve needs 5 levels and an r "
        "of 0.999 unless you give others. For an internal standard, name its peak first, and give its "
        "concentration in the solutions as they are injected."
    )
    has_button = False
    empty_rows = 1
    row_form = forms.modelform_factory(
        Calibration,
        fields=[
            "kind",
            "peak",
            "least_levels",
            "least_r",
            "internal_standard",
            "in_standard_mg_ml",
            "in_sample_mg_ml",
        ],
    )

    def prepare_row(self, row: Any) -> None:
        super().prepare_row(row)
        row.fields["peak"].empty_label = _("Every compound")
