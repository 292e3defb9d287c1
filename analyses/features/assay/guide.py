"""The assay's steps in a draft's guide."""

from django.utils.translation import gettext as _

from analyses.admin.methods.guide import Step
from analyses.models.methods import MethodVersion


def compounds(version: MethodVersion) -> Step | None:
    if not version.is_for("assay"):
        return None
    has_assay = version.assays.filter(voided=False).exists()
    return Step(
        _("Compounds"),
        _("Choose the unit of the contents, and say where each compound elutes and how it is measured."),
        ["assay", *(["add-compound", "compounds", "calibration"] if has_assay else []), "adopt-factors"],
        has_assay and version.analytes.filter(voided=False).exists(),
        version.for_assay,
    )


def content_limits(version: MethodVersion) -> Step | None:
    has_compounds = version.analytes.filter(voided=False).exists()
    if not (version.for_assay or has_compounds):
        return None
    return Step(
        _("Content limits"),
        _("Say which contents pass."),
        ["content-limits"] if has_compounds else [],
        version.content_limits.filter(voided=False).exists(),
        version.for_assay,
    )
