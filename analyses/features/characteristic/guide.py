"""The characteristic chromatogram's step in a draft's guide."""

from django.utils.translation import gettext as _

from analyses.admin.methods.guide import Step
from analyses.models.methods import MethodVersion


def characteristic_peaks(version: MethodVersion) -> Step | None:
    if not version.is_for("characteristic"):
        return None
    return Step(
        _("Characteristic peaks"),
        _("Give the marker, and the relative retention of each peak that a batch must show."),
        ["characteristic", "area-limits", "add-genuine-runs"],
        version.characteristic_peaks.filter(voided=False).exists(),
        version.for_characteristic,
    )
